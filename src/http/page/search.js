// One box that finds any node, link or VPN.

import { byId, h, patch } from "./dom.js";
import { choose, state } from "./state.js";
import { matches } from "./widgets.js";

const MOST = 10;

const input = /** @type {HTMLInputElement} */ (byId("search"));
/** @type {Subject[]} */
let found = [];
let active = 0;

export function startSearch() {
  input.addEventListener("input", () => show(find(input.value), 0));
  input.addEventListener("blur", close);
  input.addEventListener("keydown", (event) => {
    if (event.key === "Escape") close();
    else if (!found.length) return;
    else if (event.key === "ArrowDown") show(found, (active + 1) % found.length);
    else if (event.key === "ArrowUp") show(found, (active + found.length - 1) % found.length);
    else if (event.key === "Enter") pick(found[active]);
    else return;
    event.preventDefault();
  });
}

/** The shortest match is the closest. @param {string} text @returns {Subject[]} */
function find(text) {
  if (!text.trim()) return [];
  const among = (/** @type {Subject["kind"]} */ kind, /** @type {{name: string}[]} */ all) =>
    all.filter(({ name }) => matches(name, text)).map(({ name }) => ({ kind, name }));
  const vpns = state.vpns.filter((vpn) => vpn.source !== "removed");
  return [...among("node", state.network.nodes), ...among("vpn", vpns), ...among("link", state.network.links)]
    .sort((a, b) => a.name.length - b.name.length)
    .slice(0, MOST);
}

/** @param {Subject} subject */
function pick(subject) {
  choose(subject);
  byId("panel").focus();
}

function close() {
  input.value = "";
  show([], 0);
}

/** @param {Subject[]} subjects @param {number} index */
function show(subjects, index) {
  [found, active] = [subjects, index];
  input.setAttribute("aria-expanded", String(found.length > 0));
  input.setAttribute("aria-activedescendant", found.length ? `found-${active}` : "");
  patch(byId("found"),
    found.map((subject, i) => h("li", {
      id: `found-${i}`, role: "option", "aria-selected": i === active,
      onmousedown: (/** @type {Event} */ event) => {
        event.preventDefault();
        pick(subject);
      },
    }, subject.name, h("small", {}, subject.kind))),
    input.value.trim() && !found.length ? h("li.note", {}, "Nothing has that name.") : []);
}
