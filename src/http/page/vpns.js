// The VPNs, and the trees of one.

import { chart } from "./chart.js";
import { h } from "./dom.js";
import * as format from "./format.js";
import { chosen, set, state } from "./state.js";
import { badge, facts, filterBox, heading, matches, mention, note, section, table } from "./widgets.js";

export function view() {
  const vpn = state.vpns.find(({ name }) => name === chosen("vpn"));
  return vpn ? one(vpn) : all();
}

/** @returns {Emphasis | null} */
export function emphasis() {
  const name = chosen("vpn");
  if (name === null || !state.detail) return null;
  const { trees } = state.detail.plan;
  const only = trees.find((tree) => format.tree(tree) === state.tree);
  const links = (only ? [only] : trees).flatMap((tree) => tree.hops.map((hop) => hop.link));
  const meaning = only ? format.tree(only) : format.count(trees.length, "tree");
  return { title: name, marks: [{ style: "route", meaning, links }] };
}

function all() {
  const vpns = state.vpns
    .filter((vpn) => vpn.source !== "removed" && matches(vpn.name, state.filters.vpns))
    .sort((a, b) => b.unplaced_demands - a.unplaced_demands);
  return h("section", {}, filterBox("vpns", "Filter VPNs"), table(["VPN", "Demands", "Load"], vpns, (vpn) => [
    [mention("vpn", vpn.name), vpn.unplaced_demands > 0 && badge(`${vpn.unplaced_demands} unplaced`, "critical")],
    vpn.planned_demands,
    format.rate(vpn.mbps),
  ], { key: (vpn) => vpn.name, first: 50, empty: "No such VPN." }));
}

/** @param {Vpn} vpn */
function one(vpn) {
  const plan = state.detail?.plan;
  return [
    heading(vpn.name, vpn.source === "file" ? "VPN from the scenario" : "VPN set through the API"),
    h("section", {}, facts([
      ["Demands", vpn.planned_demands],
      ["Load", format.rate(vpn.mbps)],
      ["Working cost", format.number(vpn.working_cost)],
    ])),
    plan && plan.unplaced.length > 0 && section("Unplaced", table(["Demand"], plan.unplaced,
      (it) => [[`${it.class} ${format.direction(it)}`, note(it.reason)]])),
    section("Demand against reservation", chart(state.detail?.history)),
    plan && section("Trees", table(["Tree", "Hops", "Widest hop"], plan.trees, treeRow, { key: format.tree })),
  ];
}

/** @param {Tree} tree */
function treeRow(tree) {
  const name = format.tree(tree);
  const isShown = state.tree === name;
  const toggle = { "aria-pressed": isShown, onclick: () => set({ tree: isShown ? null : name }) };
  const hops = tree.hops.map((hop) => note(`${format.direction(hop)}, ${format.rate(hop.reserved_mbps)}`));
  return [
    [h("button.mention", toggle, name), isShown && hops],
    tree.hops.length,
    format.rate(Math.max(0, ...tree.hops.map((hop) => hop.reserved_mbps))),
  ];
}
