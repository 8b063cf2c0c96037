// The pieces that panels are made of.

import { h } from "./dom.js";
import * as format from "./format.js";
import { band, outage, peak } from "./load.js";
import { choose, set, state } from "./state.js";

/** @param {string} title @param {Content[]} content */
export const section = (title, ...content) => h("section", { key: title }, h("h3", {}, title), content);

/** @param {Content[]} text */
export const note = (...text) => h("p.note", {}, text);

/** @param {string} text @param {string} tone */
export const badge = (text, tone) => h("span.badge", { class: tone }, text);

/** A name that leads to its panel. @param {Subject["kind"]} kind @param {string} name */
export const mention = (kind, name) => h("button.mention", { onclick: () => choose({ kind, name }) }, name);

/** @param {string} name @param {Content[]} facts */
export function heading(name, ...facts) {
  return h("header.subject", {},
    h("div", {}, h("h2", {}, name), note(facts)),
    h("button", { onclick: () => choose(null), title: "Escape" }, "Close"));
}

/** @param {[string, Content][]} pairs */
export const facts = (pairs) =>
  h("dl.facts", {}, pairs.map(([name, value]) => h("div", {}, h("dt", {}, name), h("dd", {}, value))));

/** The lists that have been asked to show more, and how much. @type {Map<string, number>} */
const lengths = new Map();

/**
 * The first column is text, and the others are figures.
 * @template T
 * @param {string[]} columns @param {T[]} items @param {(item: T) => Content[]} cells
 * @param {{key?: (item: T) => string, empty?: string, first?: number}} options
 */
export function table(columns, items, cells, { key, empty = "None.", first = 12 } = {}) {
  if (!items.length) return note(empty);
  const id = JSON.stringify([state.tab, state.subject, columns]);
  const length = lengths.get(id) ?? first;
  const showMore = () => {
    lengths.set(id, length + 100);
    set({});
  };
  return h("div", {},
    h("table", {},
      h("thead", {}, h("tr", {}, columns.map((name) => h("th", { scope: "col" }, name)))),
      h("tbody", {}, items.slice(0, length).map((item) =>
        h("tr", { key: key?.(item) }, cells(item).map((cell) => h("td", {}, cell)))))),
    items.length > length && h("button.mention.more", { onclick: showMore }, `${items.length - length} more…`));
}

/** @param {"vpns" | "links"} list @param {string} label */
export function filterBox(list, label) {
  return h("input.filter", {
    type: "search", placeholder: label, "aria-label": label, value: state.filters[list],
    oninput: (/** @type {{target: HTMLInputElement}} */ { target }) =>
      set({ filters: { ...state.filters, [list]: target.value } }),
  });
}

/** @param {string} name @param {string} text */
export const matches = (name, text) => name.toLowerCase().includes(text.trim().toLowerCase());

/** @param {string} label @param {Shape} control */
export const field = (label, control) => h("label.field", {}, h("span", {}, label), control);

/** @param {(values: Record<string, string>) => void} act */
export const submitting = (act) => (/** @type {SubmitEvent} */ event) => {
  event.preventDefault();
  const entries = [...new FormData(/** @type {HTMLFormElement} */ (event.target))];
  act(Object.fromEntries(entries.map(([name, value]) => [name, String(value).trim()])));
};

/** @param {number} share */
const width = (share) => `${Math.min(100, share * 100 || 0)}%`;

/** @param {number} load */
export function gauge(load) {
  return h("span.gauge", {},
    h("svg", { "aria-hidden": true }, h("rect", { class: band(load), width: width(load), height: "100%" })),
    h("span", {}, format.percent(load)));
}

/** @param {Link[]} links @param {number} first */
export function linkTable(links, first) {
  return table(["Link", "Capacity", "Fuller direction"], links, (link) => {
    const out = outage(link);
    const load = out ? badge(out, link.up ? "warning" : "critical") : gauge(peak(link, state.measure));
    return [mention("link", link.name), format.rate(link.capacity_mbps), load];
  }, { key: (link) => link.name, first, empty: "No such link." });
}

/** Working, spare and admitted bandwidth, each way. @param {Link} link */
export function directions(link) {
  return link.arcs.map((arc) => {
    const of = (/** @type {number} */ mbps) => width(mbps / arc.limit_mbps);
    const part = (/** @type {string} */ name, /** @type {number} */ mbps) =>
      h("span", {}, h("i", { class: name }), `${name} `, h("b", {}, format.rate(mbps)));
    return h("div.direction", {},
      h("p", {}, h("b", {}, format.direction(arc)), h("span", {}, `limit ${format.rate(arc.limit_mbps)}`)),
      h("svg", { "aria-hidden": true },
        h("rect.spare", { x: of(arc.working_mbps), width: of(arc.spare_mbps), height: "100%" }),
        h("rect.working", { width: of(arc.working_mbps), height: "100%" }),
        h("rect.admitted", { y: "35%", width: of(arc.admitted_mbps), height: "30%" })),
      h("p.keys", {},
        part("working", arc.working_mbps), part("spare", arc.spare_mbps), part("admitted", arc.admitted_mbps),
        arc.measured_mbps !== null && part("measured", arc.measured_mbps)));
  });
}

/** @param {Unprotected[]} entries */
export function unprotectedTable(entries) {
  return entries.length > 0 && section("Unprotected", table(["Link", "If this fails"], entries,
    (entry) => [[mention("link", entry.link), note(entry.reason)], entry.failure]));
}
