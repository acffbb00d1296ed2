// How a page talks to its server.

import { byId } from "/static/plots/elements.js";

// A POST if there is a `body`. A refusal becomes an Error with the server's words and `status`.
export async function api(path, body = null, key = null) {
  const headers = { "Content-Type": "application/json" };
  if (key) headers.Authorization = `Bearer ${key}`;
  const request = body ? { method: "POST", headers, body: JSON.stringify(body) } : { headers };
  let reply;
  try {
    reply = await fetch(`/api/${path}`, request);
  } catch {
    throw new Error("The server does not answer. Is it still running?");
  }
  if (!reply.ok) {
    throw Object.assign(new Error(await wordsOfRefusal(reply)), { status: reply.status });
  }
  const isJson = reply.headers.get("content-type") === "application/json";
  return isJson ? reply.json() : reply.blob();
}

async function wordsOfRefusal(reply) {
  try {
    return (await reply.json()).error;
  } catch {
    return "The server failed. Its terminal says why.";
  }
}

export function showError(error) {
  byId("error").textContent = error.message;
}

export function clearError() {
  byId("error").textContent = "";
}

// A key comes in the address, and leaves it at once, since the screen may be on show.
export function keyFromAddress(name) {
  if (location.hash) sessionStorage.setItem(name, location.hash.slice(1));
  history.replaceState(null, "", location.pathname);
  return sessionStorage.getItem(name);
}
