// Puts the page together: the tabs, the address, the shortcuts, and drawing whenever the state changes.

import * as changes from "./changes.js";
import { byId, h, patch } from "./dom.js";
import { drawHeadline } from "./headline.js";
import { drawLegend } from "./legend.js";
import * as links from "./links.js";
import { drawMap, reveal, viewport } from "./map.js";
import * as overview from "./overview.js";
import { refresh } from "./poll.js";
import * as refusals from "./refusals.js";
import { startSearch } from "./search.js";
import { drawSignIn, startSignIn } from "./signin.js";
import { choose, events, set, state } from "./state.js";
import { startTheme } from "./theme.js";
import * as vpns from "./vpns.js";
import * as whatif from "./whatif.js";

/** @type {Record<Tab, {label: string, view: () => Content, emphasis?: () => Emphasis | null}>} */
const PANELS = {
  overview: { label: "Overview", ...overview },
  vpns: { label: "VPNs", ...vpns },
  links: { label: "Links", ...links },
  whatif: { label: "What if", ...whatif },
  changes: { label: "Changes", ...changes },
  refusals: { label: "Refusals", ...refusals },
};
const TABS = /** @type {Tab[]} */ (Object.keys(PANELS));
const KINDS = /** @type {const} */ (["vpn", "link", "node"]);

const panel = byId("panel");
let address = "";
let mustReveal = false;

function draw() {
  const { view, emphasis } = PANELS[state.tab];
  const marks = emphasis?.() ?? null;
  const hadFocus = panel.contains(document.activeElement);
  drawHeadline();
  drawTabs();
  patch(panel, h("div", { key: state.tab }, view()));
  if (hadFocus && !panel.contains(document.activeElement)) panel.focus({ preventScroll: true });
  drawMap(marks);
  drawLegend(marks);
  drawSignIn();
  writeAddress();
  if (mustReveal && marks && state.network.nodes.length) {
    mustReveal = false;
    reveal(marks.marks.flatMap((mark) => mark.links));
  }
}

function drawTabs() {
  const isWaiting = state.status?.rollout?.open?.state === "pending";
  panel.setAttribute("aria-labelledby", `tab-${state.tab}`);
  patch(byId("tabs"), TABS.map((tab) => h("button", {
    id: `tab-${tab}`, role: "tab", "aria-controls": "panel", "aria-selected": tab === state.tab,
    tabindex: tab === state.tab ? 0 : -1, onclick: () => set({ tab }),
  }, PANELS[tab].label, tab === "changes" && isWaiting && h("span.waiting", { title: "A change is pending" }, "1"))));
}

/** The address names the tab and the subject, so that it can be sent to a colleague. */
function writeAddress() {
  const fields = new URLSearchParams({ tab: state.tab });
  if (state.subject) fields.set(state.subject.kind, state.subject.name);
  if (address === `#${fields}`) return;
  address = `#${fields}`;
  history.replaceState(null, "", address);
  panel.scrollTop = 0;
}

function readAddress() {
  const fields = new URLSearchParams(location.hash.slice(1));
  const kind = KINDS.find((it) => fields.has(it));
  choose(kind ? { kind, name: fields.get(kind) ?? "" } : null);
  set({ tab: TABS.find((tab) => tab === fields.get("tab")) ?? state.tab });
}

/** @param {Tab} tab */
function focusTab(tab) {
  set({ tab });
  byId(`tab-${tab}`).focus();
}

/** @param {KeyboardEvent} event */
function shortcut(event) {
  const isTyping = event.target instanceof HTMLInputElement;
  if (isTyping || event.ctrlKey || event.metaKey || event.altKey || document.querySelector("dialog[open]")) return;
  const step = byId("tabs").contains(document.activeElement) && { ArrowLeft: -1, ArrowRight: 1 }[event.key];
  const tab = TABS[step ? (TABS.indexOf(state.tab) + step + TABS.length) % TABS.length : Number(event.key) - 1];
  if (tab) focusTab(tab);
  else if (event.key === "/") byId("search").focus();
  else if (event.key === "m") byId("map").focus();
  else if (event.key === "?") showKeys();
  else if (event.key === "Escape") choose(null);
  else return;
  event.preventDefault();
}

const showKeys = () => /** @type {HTMLDialogElement} */ (byId("keys")).showModal();

events.addEventListener("change", draw);
events.addEventListener("choice", () => {
  mustReveal = state.subject !== null;
  refresh();
});
addEventListener("hashchange", readAddress);
addEventListener("keydown", shortcut);
document.addEventListener("visibilitychange", () => document.hidden || state.needsToken || refresh());
byId("show-keys").addEventListener("click", showKeys);
byId("zoom-in").addEventListener("click", () => viewport.zoom(1.5));
byId("zoom-out").addEventListener("click", () => viewport.zoom(1 / 1.5));
byId("zoom-whole").addEventListener("click", () => viewport.showWhole());
// An answer that never comes changes no state, and must still show.
setInterval(drawHeadline, 1000);
startTheme();
startSearch();
startSignIn();
readAddress();
