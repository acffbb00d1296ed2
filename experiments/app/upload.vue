<template>
  <div>
    <v-btn small outlined color="primary" @click="$refs.input.click()">{{ label }}</v-btn>
    <input ref="input" type="file" hidden @change="send" />
    <div v-if="tooLarge" class="error--text caption">
      That file is over 5 MB. For a measured series, make a w,p table with `bidlab supply`.
    </div>
  </div>
</template>

<script>
module.exports = {
  data: () => ({ tooLarge: false }),
  methods: {
    send(event) {
      const file = event.target.files[0];
      if (!file) return;
      this.tooLarge = file.size > 5e6;
      if (!this.tooLarge) {
        const reader = new FileReader();
        reader.onload = () => this.chosen({ name: file.name, content: reader.result.split(",")[1] || "" });
        reader.readAsDataURL(file);
      }
      event.target.value = "";
    },
  },
};
</script>
