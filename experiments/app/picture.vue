<template>
  <div class="picture" :class="{ pickable: marker }" @click="choose">
    <img :src="picture.src" :alt="label" draggable="false" />
    <span v-if="place" class="marker" :style="place"><b>your bid</b></span>
  </div>
</template>

<script>
module.exports = {
  computed: {
    place() {
      if (!this.marker) return null;
      const [left, bottom, width, height] = this.picture.frame;
      const [x0, x1, y0, y1] = this.picture.limits;
      const inside = (share) => Math.min(Math.max(share, 0), 1);
      const x = left + width * inside((this.marker[0] - x0) / (x1 - x0));
      const y = bottom + height * inside((this.marker[1] - y0) / (y1 - y0));
      return { left: 100 * x + "%", bottom: 100 * y + "%" };
    },
  },
  methods: {
    choose(event) {
      if (!this.marker) return;
      const box = event.currentTarget.getBoundingClientRect();
      const [left, bottom, width, height] = this.picture.frame;
      const [x0, x1, y0, y1] = this.picture.limits;
      const x = ((event.clientX - box.left) / box.width - left) / width;
      const y = ((box.bottom - event.clientY) / box.height - bottom) / height;
      if (x >= 0 && x <= 1 && y >= 0 && y <= 1) this.pick([x0 + x * (x1 - x0), y0 + y * (y1 - y0)]);
    },
  },
};
</script>
