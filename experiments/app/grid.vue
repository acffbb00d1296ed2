<template>
  <table class="grid">
    <thead>
      <tr><th v-for="title in header">{{ title }}</th></tr>
    </thead>
    <tbody v-for="row in rows" :class="row.tone">
      <tr><td v-for="cell in row.cells">{{ cell }}</td></tr>
      <tr v-if="row.note"><td class="note" :colspan="header.length">{{ row.note }}</td></tr>
    </tbody>
  </table>
</template>
