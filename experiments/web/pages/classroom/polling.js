// How the class's pages keep up with the server.

import { byId } from "/static/plots/elements.js";

const lastSeen = new Map();

// Calls `refresh` again and again, and shows what keeps it from succeeding.
export async function poll(refresh, milliseconds) {
  try {
    await refresh();
    byId("link").textContent = "";
  } catch (error) {
    byId("link").textContent = error.message;
  }
  setTimeout(() => poll(refresh, milliseconds), milliseconds);
}

// Redraws only on a change, so that focus and selection survive polling.
export function whenChanged(name, value, draw) {
  const seen = JSON.stringify(value);
  if (lastSeen.get(name) !== seen) draw(value);
  lastSeen.set(name, seen);
}
