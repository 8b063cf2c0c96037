// Changes to routers: the open one with its difference, and those before it.

import { command, confirmed, order } from "./actions.js";
import { h } from "./dom.js";
import * as format from "./format.js";
import { set, state } from "./state.js";
import { badge, mention, note, section, table } from "./widgets.js";

/** @type {Record<string, string>} */
const TONES = { pending: "notice", applying: "notice", applied: "good", failed: "critical", refused: "critical", interrupted: "warning" };

/** @param {Change} change */
const isOpen = (change) => change.state === "pending" || change.state === "applying";

export function view() {
  const rollout = state.status?.rollout;
  if (!rollout) return h("section", {}, note("No driver is configured, so plans take effect at once and no router is programmed."));
  const { changes, older } = state.log;
  const open = changes.find(isOpen);
  return [
    h("section.bar", {},
      h("span", {}, "Mode ", h("b", {}, rollout.mode), rollout.frozen && badge("frozen", "warning")),
      rollout.frozen
        ? command("End freeze", { onclick: () => order("DELETE", "freeze", "The freeze has ended.") })
        : command("Freeze", { onclick: () => order("PUT", "freeze", "Changes are frozen.") }),
      command("Roll back…", { onclick: rollBack })),
    open ? openChange(open, rollout) : h("section", {}, note("No change is waiting.")),
    section("History",
      changes.filter((change) => !isOpen(change)).map(pastChange),
      changes.every(isOpen) && note("None yet."),
      older > 0 && note(`weir changes lists ${older} older.`)),
  ];
}

/** @returns {Emphasis | null} */
export function emphasis() {
  const { changes } = state.log;
  const change = changes.find(({ id }) => id === state.change) ?? changes.find(isOpen);
  if (!change) return null;
  /** A link on which trees fare differently counts as resized. @type {Map<string, string>} */
  const fates = new Map();
  for (const { hop, fate } of change.differences.flatMap(compare)) {
    fates.set(hop.link, (fates.get(hop.link) ?? fate) === fate ? fate : "resized");
  }
  const links = (/** @type {string} */ fate) => [...fates.keys()].filter((link) => fates.get(link) === fate);
  return {
    title: `Change ${change.id}`,
    marks: [
      { style: "route", meaning: "resized", links: links("resized") },
      { style: "detour", meaning: "trees arrive", links: links("added") },
      { style: "gone", meaning: "trees leave", links: links("removed") },
    ],
  };
}

async function rollBack() {
  if (await confirmed("Roll back?", "This undoes the change under way, or else the last one applied, and then freezes.", "Roll back")) {
    await order("POST", "rollback", "The rollback has begun.");
  }
}

/** Keyed by its id, so that focus on Approve never passes to a change that has replaced this one.
 * @param {Change} change @param {Rollout} rollout */
function openChange(change, rollout) {
  const { id } = change;
  return h("section.open-change", { key: id },
    h("h2", {}, `Change ${id}`, badge(change.state, "notice")),
    note(`Proposed at ${format.time(change.proposed)} (${format.words(change.cause)})`),
    change.state === "pending"
      ? h("div.buttons", {},
        !rollout.frozen && command("Approve", {
          class: "primary", onclick: () => order("POST", `changes/${id}/approve`, `Change ${id} is approved.`),
        }),
        command("Reject", { onclick: () => order("POST", `changes/${id}/reject`, `Change ${id} is rejected.`) }))
      : h("progress", { max: change.steps, value: change.steps_done, "aria-label": "Steps done" }),
    contents(change));
}

/** @param {Change} change */
function pastChange(change) {
  const isShown = state.change === change.id;
  return h("div.past-change", { key: change.id },
    h("button", { "aria-expanded": isShown, onclick: () => set({ change: isShown ? null : change.id }) },
      h("b", {}, `#${change.id}`),
      h("span", {}, `${format.words(change.cause)}, ${format.count(change.trees, "tree")}`),
      h("time", {}, format.time(change.proposed)),
      badge(change.state, TONES[change.state] ?? "")),
    isShown && contents(change));
}

/** @param {Change} change */
function contents(change) {
  const unlisted = change.trees - change.differences.length;
  return [
    change.detail && note(change.detail),
    note(`${format.count(change.trees, "tree")} in ${format.count(change.steps, "step")}: `,
      `${format.count(change.rules_put, "rule")} put, ${change.rules_removed} removed.`),
    change.held_back.map(({ what, reason }) => note(badge("held back", "warning"), ` ${what}: ${reason}`)),
    table([`Difference of change ${change.id}`], change.differences, (difference) => [[
      mention("vpn", difference.vpn), ` ${format.tree(difference)}`,
      compare(difference).map(({ hop, fate, amount }) =>
        h("p.hop", { class: fate }, h("span", { title: hop.link }, format.direction(hop)), h("span", {}, amount))),
    ]], { first: 5, empty: "No tree differs." }),
    unlisted > 0 && note(`${format.count(unlisted, "more tree")} not listed.`),
  ];
}

/** The hops that differ. @param {Difference} difference */
function compare({ before, after }) {
  const among = (/** @type {Hop[]} */ hops, /** @type {Hop} */ hop) =>
    hops.find(({ link, from }) => link === hop.link && from === hop.from);
  const rate = (/** @type {Hop} */ hop) => format.rate(hop.reserved_mbps);
  return [
    ...before.filter((hop) => !among(after, hop)).map((hop) => ({ hop, fate: "removed", amount: rate(hop) })),
    ...after.flatMap((hop) => {
      const old = among(before, hop);
      if (!old) return [{ hop, fate: "added", amount: rate(hop) }];
      return old.reserved_mbps === hop.reserved_mbps ? [] : [{ hop, fate: "resized", amount: `${rate(old)} → ${rate(hop)}` }];
    }),
  ];
}
