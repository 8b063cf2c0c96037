// Asks what a failure or a change would do, and shows the answer.

import { explain, send } from "./api.js";
import { h } from "./dom.js";
import * as format from "./format.js";
import { set, state } from "./state.js";
import { facts, field, gauge, mention, note, section, submitting, table, unprotectedTable } from "./widgets.js";

/** @type {{title: string, sequence: number, stop: AbortController, answer?: Answer, error?: string} | null} */
let inquiry = null;

/** @param {Question} question @param {string} title */
export async function ask(question, title) {
  inquiry?.stop.abort();
  inquiry = { title, sequence: state.network.sequence, stop: new AbortController() };
  const mine = inquiry;
  set({ tab: "whatif" });
  try {
    mine.answer = await send("POST", "whatif", question, mine.stop.signal);
  } catch (error) {
    mine.error = explain(error);
  }
  set({});
}

function clear() {
  inquiry?.stop.abort();
  inquiry = null;
  set({});
}

export function view() {
  return [
    form(),
    inquiry && h("header.subject", {},
      h("div", {}, h("h2", {}, `If ${inquiry.title}`), note(`Asked of plan ${inquiry.sequence}. Nothing is changed.`)),
      h("button", { onclick: clear }, inquiry.answer || inquiry.error ? "Clear" : "Cancel")),
    h("div", { role: "status" }, inquiry && verdict(inquiry)),
    inquiry?.answer && (inquiry.answer.failures ? ranking(inquiry.answer.failures) : details(inquiry.answer)),
  ];
}

/** @returns {Emphasis | null} */
export function emphasis() {
  if (!inquiry?.answer || inquiry.answer.failures) return null;
  const { moved, failed_links } = inquiry.answer;
  return {
    title: `If ${inquiry.title}`,
    marks: [
      { style: "route", meaning: "new paths", links: moved.flatMap((move) => move.after) },
      { style: "gone", meaning: "failed", links: failed_links },
    ],
  };
}

function form() {
  const { links, nodes } = state.network;
  const options = (/** @type {string[]} */ names) => [...new Set(names)].map((value) => h("option", { value }));
  const named = (/** @type {string} */ name, /** @type {string} */ list, /** @type {string} */ placeholder) =>
    h("input", { name, list, placeholder, autocomplete: "off" });
  return h("section", {},
    h("form.grid", { onsubmit: submitting(submit) },
      field("This fails", named("fail", "elements", "link, node or SRLG")),
      field("And this", named("also", "elements", "nothing else")),
      field("Demand is multiplied by", h("input", { name: "factor", type: "number", min: 0, max: 1000, step: "any", placeholder: "1" })),
      field("For", named("vpn", "vpn-names", "every VPN")),
      field("This link", named("link", "link-names", "none")),
      field("Has this capacity, in Mbit/s", h("input", { name: "mbps", type: "number", min: 0, step: "any" })),
      h("label.check", {}, h("input", { name: "all", type: "checkbox" }), "Rank every failure"),
      h("button.primary", {}, "Ask")),
    h("datalist", { id: "elements" },
      options([...[...links, ...nodes].map((it) => it.name), ...links.flatMap((link) => link.srlg)])),
    h("datalist", { id: "link-names" }, options(links.map((link) => link.name))),
    h("datalist", { id: "vpn-names" }, options(state.vpns.map((vpn) => vpn.name))));
}

/** @param {Record<string, string>} values */
function submit({ fail, also, factor, vpn, link, mbps, all }) {
  const failing = [fail, also].filter(Boolean);
  const parts = [
    ...failing.map((name) => `${name} fails`),
    factor && `${vpn || "all"} demand is ×${factor}`,
    link && mbps && `${link} has ${format.rate(Number(mbps))}`,
    all && "any one thing fails",
  ].filter(Boolean);
  const error = (!link !== !mbps && "Give both a link and its capacity.")
    || (vpn && !factor && "Give a factor for that VPN.")
    || (!parts.length && "Name a failure, a factor or a capacity.");
  if (error) {
    inquiry?.stop.abort();
    inquiry = { title: "…", sequence: state.network.sequence, stop: new AbortController(), error };
    return set({});
  }
  ask({
    fail: failing,
    scale: factor ? [{ factor: Number(factor), vpn: vpn || undefined }] : [],
    capacity: link ? [{ link, mbps: Number(mbps) }] : [],
    all_failures: Boolean(all),
  }, parts.join(" and "));
}

/** @param {{answer?: Answer, error?: string}} inquiry */
function verdict({ answer, error }) {
  if (error) return h("p.verdict.critical", {}, error);
  if (!answer) return h("p.verdict", {}, "Working it out…");
  if (answer.lost.length) {
    const ended = answer.ended_mbps > 0 ? ` ${format.rate(answer.ended_mbps)} of reservations would end.` : "";
    return h("p.verdict.critical", {},
      `${format.rate(answer.lost_mbps)} would be lost, from ${format.count(answer.lost.length, "demand")}.${ended}`);
  }
  if (!answer.failures) return h("p.verdict.good", {}, "Nothing would be lost.");
  const costly = answer.failures.filter((failure) => failure.lost_mbps > 0).length;
  return h("p.verdict", { class: costly ? "warning" : "good" },
    `${costly} of ${format.count(answer.failures.length, "failure")} would lose traffic.`);
}

/** @param {NonNullable<Answer["failures"]>} failures */
function ranking(failures) {
  return section("Failures, worst first", table(["Failure", "Lost", "Interrupted"], failures, (it) => [
    [it.kind === "link" || it.kind === "node" ? mention(it.kind, it.name) : it.name, ` ${it.kind}`],
    [format.rate(it.lost_mbps), it.local_mbps > 0 && note(`${format.rate(it.local_mbps)} its own`)],
    format.rate(it.interrupted_mbps),
  ], { first: 25 }));
}

/** @param {Answer} answer */
function details({ before, after, lost, bypassed, interrupted, moved, busiest, unprotected }) {
  return [
    h("section", {}, facts([
      ["Bypassed", format.count(bypassed.length, "demand")],
      ["Interrupted", format.count(interrupted.length, "demand")],
      ["Moved", format.count(moved.length, "demand")],
    ]), note(`The working cost goes from ${format.number(before.working_cost)} to ${format.number(after.working_cost)}.`)),
    lost.length > 0 && section("Lost", table(["Demand", "Lost"], lost,
      (it) => [[format.demand(it), note(it.reason)], format.rate(it.lost_mbps)], { first: 6 })),
    section("Fullest afterwards", table(["Link", "Working + spare"], busiest,
      (it) => [[mention("link", it.link), ` towards ${it.to}`], gauge(it.utilization)], { first: 5 })),
    unprotectedTable(unprotected),
    moved.length > 0 && section("Moved", table(["Demand and new path"], moved,
      (it) => [[format.demand(it), note(it.after.join(", "))]], { first: 6 })),
  ];
}
