// The links, one link with who crosses it and its bypasses, or one node.

import { h } from "./dom.js";
import { drainForm } from "./drains.js";
import * as format from "./format.js";
import { fullestFirst, outage } from "./load.js";
import { chosen, state } from "./state.js";
import { ask } from "./whatif.js";
import {
  badge, directions, filterBox, heading, linkTable, matches, mention, note, section, table, unprotectedTable,
} from "./widgets.js";

export function view() {
  const link = state.network.links.find(({ name }) => name === chosen("link"));
  const node = chosen("node");
  if (link) return oneLink(link);
  if (node !== null) return oneNode(node);
  const found = fullestFirst(state.network.links.filter(({ name }) => matches(name, state.filters.links)), state.measure);
  const outFirst = [...found.filter(outage), ...found.filter((it) => !outage(it))];
  return h("section", {}, filterBox("links", "Filter links"), linkTable(outFirst, 50));
}

/** @returns {Emphasis | null} */
export function emphasis() {
  const [link, node] = [chosen("link"), chosen("node")];
  if (node !== null) {
    return { title: node, marks: [{ style: "route", meaning: "its links", links: linksAt(node).map((it) => it.name) }] };
  }
  return link === null ? null : {
    title: link,
    marks: [
      { style: "detour", meaning: "its bypasses", links: bypasses(link).flatMap((bypass) => bypass.path) },
      { style: "route", meaning: "the link", links: [link] },
    ],
  };
}

/** @param {string} node */
const linksAt = (node) => state.network.links.filter(({ a, b }) => a === node || b === node);

/** @param {string} link */
function bypasses(link) {
  const plan = state.detail?.plan;
  return plan ? [...plan.bypasses_in_use, ...plan.bypasses].filter((bypass) => bypass.link === link) : [];
}

/** @param {Link} link */
function oneLink(link) {
  const plan = state.detail?.plan;
  const out = outage(link);
  const crossings = plan?.trees
    .flatMap((tree) => tree.hops.filter((hop) => hop.link === link.name).map((hop) => ({ tree, hop })))
    .sort((a, b) => b.hop.reserved_mbps - a.hop.reserved_mbps);
  return [
    heading(link.name, mention("node", link.a), " to ", mention("node", link.b), `, ${format.rate(link.capacity_mbps)}`,
      link.srlg.length > 0 && `, risk groups: ${link.srlg.join(", ")}`, out && badge(out, link.up ? "warning" : "critical")),
    h("section", {}, directions(link), link.arcs.map((arc) => arc.price > 0 &&
      note(`One more Mbit/s towards ${arc.to} would save ${format.number(arc.price)}.`))),
    maintenance("link", link.name, { fail_links: [link.name] }),
    crossings && section("Who crosses it", table(["Tree", "Towards", "Reserved"], crossings,
      ({ tree, hop }) => [[mention("vpn", tree.vpn), ` ${format.tree(tree)}`], hop.to, format.rate(hop.reserved_mbps)],
      { key: ({ tree, hop }) => `${tree.vpn} ${format.tree(tree)} ${hop.to}`, first: 8, empty: "No tree." })),
    plan && section("Bypasses", table(["Way round", "Carries"], bypasses(link.name), (bypass) => [
      [
        `${format.direction(bypass)} if ${bypass.failure} fails`,
        plan.bypasses_in_use.includes(bypass) && badge("in use", "warning"),
        note(bypass.path.join(", ")),
      ],
      format.rate(bypass.mbps),
    ])),
    plan && unprotectedTable(plan.unprotected),
  ];
}

/** @param {string} node */
function oneNode(node) {
  const links = linksAt(node);
  return [
    heading(node, `Node with ${format.count(links.length, "link")}`),
    h("section", {}, linkTable(links, 20)),
    maintenance("node", node, { fail_nodes: [node] }),
  ];
}

/** @param {"link" | "node"} kind @param {string} name @param {Question} failure */
function maintenance(kind, name, failure) {
  return h("section", { key: `${kind} ${name}` },
    h("button.primary.wide", { onclick: () => ask(failure, `${name} fails`) }, "What if it fails?"),
    drainForm(kind, name));
}
