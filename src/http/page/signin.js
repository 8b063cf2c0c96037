// Asks for a token when the daemon wants one.

import { hasToken, setToken } from "./api.js";
import { byId, h, patch } from "./dom.js";
import { refresh } from "./poll.js";
import { state } from "./state.js";
import { badge, submitting } from "./widgets.js";

const dialog = /** @type {HTMLDialogElement} */ (byId("signin"));
const form = /** @type {HTMLFormElement} */ (byId("signin-form"));

export function startSignIn() {
  dialog.addEventListener("cancel", (event) => event.preventDefault());
  dialog.addEventListener("close", drawSignIn);
  form.addEventListener("submit", submitting(({ token }) => {
    setToken(token);
    form.reset();
    refresh();
  }));
}

export function drawSignIn() {
  if (state.needsToken && !dialog.open) dialog.showModal();
  if (!state.needsToken && dialog.open) dialog.close();
  patch(byId("signin-error"), state.needsToken && hasToken() && "weir does not know that token.");
  patch(byId("standing"), state.standing?.tokens && [
    badge(state.standing.role, ""), h("button", { onclick: signOut }, "Sign out"),
  ]);
}

/** Loading the page anew drops all that the token has shown. */
function signOut() {
  setToken(null);
  location.reload();
}
