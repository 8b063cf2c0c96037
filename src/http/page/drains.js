// Taking a link or node out for maintenance, and putting it back.

import { attempt, command, confirmed, order } from "./actions.js";
import { ApiError, send } from "./api.js";
import { h } from "./dom.js";
import * as format from "./format.js";
import { state } from "./state.js";
import { badge, field, mention, note, section, submitting, table } from "./widgets.js";

/** @param {Drain[]} drains */
export const drainList = (drains) => drains.length > 0 && section("Drains", drainTable(drains));

/** @param {"link" | "node"} kind @param {string} name */
export function drainForm(kind, name) {
  const drains = state.status?.drains.filter((it) => it.kind === kind && it.name === name) ?? [];
  return [
    drains.length > 0 && drainTable(drains),
    h("details", {}, h("summary", {}, "Drain for maintenance"),
      h("form.grid", { onsubmit: submitting((values) => drain(kind, name, values)) },
        field("From (empty: now)", h("input", { name: "from", type: "datetime-local" })),
        field("Hours (empty: until ended)", h("input", { name: "hours", type: "number", min: 0.01, step: "any" })),
        field("Reason", h("input", { name: "reason", autocomplete: "off" })),
        command("Drain…", {}))),
  ];
}

/** @param {Drain[]} drains */
function drainTable(drains) {
  return table(["Drain", "Action"], drains, (it) => [
    [
      it.kind === "link" || it.kind === "node" ? mention(it.kind, it.name) : it.name,
      badge(it.state, "warning"),
      note(`From ${format.time(it.from)}`, it.until !== null && ` until ${format.time(it.until)}`, it.reason && `: ${it.reason}`),
    ],
    command("End drain", { onclick: () => end(it) }),
  ], { key: (it) => it.id });
}

/** @param {Drain} drain */
async function end({ id, name }) {
  if (await confirmed(`End the drain of ${name}?`, "Traffic may return to it at once.", "End drain")) {
    await order("DELETE", `drains/${encodeURIComponent(id)}`, `The drain of ${name} has ended.`);
  }
}

/** @param {"link" | "node"} kind @param {string} name @param {Record<string, string>} values */
async function drain(kind, name, { from, hours, reason }) {
  const start = from ? Date.parse(from) / 1000 : null;
  const request = { [kind]: name, from: start, for_s: hours ? Number(hours) * 3600 : null, reason: reason || null };
  const when = start === null ? "now" : `for ${format.time(start)}`;
  if (!(await confirmed(`Drain ${name}?`, `weir will move traffic off it ${when}.`, "Drain"))) return;
  await attempt(async () => {
    const accepted = await send("POST", "drains", request).catch(async (error) => {
      if (!(error instanceof ApiError && error.code === "would_strand")) throw error;
      const insists = await confirmed("This would strand traffic", error.message, "Drain anyway");
      return insists ? send("POST", "drains", { ...request, force: true }) : null;
    });
    if (!accepted) return null;
    const warning = accepted.warnings.length ? " Some traffic will lose room or protection." : "";
    return `The drain of ${name} is accepted.${warning}`;
  });
}
