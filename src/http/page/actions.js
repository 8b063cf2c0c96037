// Commands to the daemon: who may give them, asking first, and saying how they went.

import { ApiError, send } from "./api.js";
import { byId, h, patch } from "./dom.js";
import { isStale, refresh } from "./poll.js";
import { mayOperate, set } from "./state.js";

const TOAST_MS = 6000;

let isBusy = false;
let toastTimer = 0;

/** A button that only an operator who sees current data can press.
 * @param {string} label @param {Record<string, unknown>} attributes */
export function command(label, attributes) {
  const obstacle = isStale() ? "Not while the page is stale" : !mayOperate() && "Needs an operate token";
  return h("button", { ...attributes, disabled: Boolean(obstacle), title: obstacle }, label);
}

/** Sends one command at a time, so that a double click is one click.
 * @param {string} method @param {string} route @param {string} done */
export const order = (method, route, done) => attempt(() => send(method, route).then(() => done));

/** @param {() => Promise<string | null>} work gives what to tell the user */
export async function attempt(work) {
  if (isBusy) return;
  isBusy = true;
  try {
    const done = await work();
    if (done) toast(done, false);
  } catch (error) {
    const unknown = "weir did not answer. Check whether the command took effect.";
    toast(error instanceof ApiError ? error.message : unknown, true);
    // The token's role may have changed.
    if (error instanceof ApiError && error.status === 403) set({ standing: null });
  }
  await refresh();
  isBusy = false;
}

/** A failure stays until it is dismissed. @param {string} text @param {boolean} failed */
function toast(text, failed) {
  const dismiss = () => patch(byId("toast"));
  clearTimeout(toastTimer);
  patch(byId("toast"),
    h("p", { class: failed && "failed" }, text, failed && h("button", { onclick: dismiss }, "Dismiss")));
  if (!failed) toastTimer = setTimeout(dismiss, TOAST_MS);
}

/** @param {string} title @param {string} text @param {string} verb @returns {Promise<boolean>} */
export function confirmed(title, text, verb) {
  const dialog = /** @type {HTMLDialogElement} */ (byId("confirm"));
  patch(dialog, h("form", { method: "dialog" },
    h("h2", { id: "confirm-title" }, title),
    h("p", {}, text),
    h("div.buttons", {}, h("button", {}, "Cancel"), h("button.primary", { value: "yes" }, verb))));
  dialog.returnValue = "";
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.addEventListener("close", () => resolve(dialog.returnValue === "yes"), { once: true });
  });
}
