// What must be seen from across the room: freshness, alerts and the main figures.

import { command, confirmed, order } from "./actions.js";
import { byId, h, patch } from "./dom.js";
import * as format from "./format.js";
import { fullestFirst, MEASURES, outage, peak } from "./load.js";
import { isStale } from "./poll.js";
import { set, state } from "./state.js";

export function drawHeadline() {
  const stale = isStale();
  const since = state.updated ? `This is the network as it was at ${format.time(state.updated)}.` : "";
  const isLive = !stale && state.updated > 0 && !state.needsToken;
  document.body.classList.toggle("stale", stale);
  patch(byId("pulse"), h("span.pulse", { class: isLive && "live" },
    isLive ? `Live ${format.time(state.updated)}` : stale ? "Stale" : "Connecting"));
  patch(byId("stale"), stale && h("p", {},
    h("strong", {}, "Stale: "), `${state.trouble || "weir is slow to answer"}. ${since} Trying again.`));
  patch(byId("alerts"), state.status && alerts(state.status).filter(Boolean));
  patch(byId("figures"), state.status?.plan && figures(state.status, state.status.plan));
}

/** @param {Status} status */
function alerts({ plan, hold, broker, rollout, ...status }) {
  /** @param {string} tone @param {string} title @param {string} text @param {Content} [action] */
  const alert = (tone, title, text, action) =>
    h("p.alert", { key: title, class: tone }, h("strong", {}, title), h("span", {}, text), action);
  const unreachable = rollout?.unreachable.map(({ router, cause }) => `${router} (${cause})`) ?? [];
  const distrust = hold?.reason === "vanished" ? "Much of the demand has vanished" : "Counters and demand disagree";
  return [
    !plan && alert("warning", "Not ready", "No plan is in force yet."),
    status.store_error && alert("critical", "Store error", status.store_error),
    status.down_links.length > 0 && alert("critical", "Down", format.some(status.down_links)),
    !broker.connected && alert("critical", "No broker", `No telemetry arrives from ${broker.url}.`),
    unreachable.length > 0 && alert("critical", "Routers unreachable", format.some(unreachable)),
    hold && alert("warning", "Plan held", `${distrust} since ${format.time(hold.since)}.`,
      command("End hold", { onclick: endHold })),
    status.reload_error && alert("warning", "Reload refused", status.reload_error),
    status.damped_links.length > 0 && alert("warning", "Damped", format.some(status.damped_links)),
    status.silent_demands > 0 && alert("warning", "Silent", `No telemetry for ${format.count(status.silent_demands, "demand")}.`),
    rollout?.open?.state === "pending" && !rollout.frozen && state.tab !== "changes" &&
      alert("notice", "Approval", `Change ${rollout.open.id} is waiting.`,
        h("button.mention", { onclick: () => set({ tab: "changes", change: null }) }, "Review")),
    rollout?.frozen && alert("warning", "Frozen", "Changes wait until the freeze ends."),
  ];
}

async function endHold() {
  if (await confirmed("End the hold?", "The plan will follow the telemetry that it now distrusts.", "End hold")) {
    await order("DELETE", "hold", "The hold has ended.");
  }
}

/** @param {Status} status @param {PlanStatus} plan */
function figures(status, plan) {
  /** @param {Tab} tab @param {string} name @param {string} value @param {string} detail @param {string | false} tone */
  const figure = (tab, name, value, detail, tone = false) =>
    h("button.figure", { class: tone, onclick: () => set({ tab }) },
      h("span", {}, name), h("b", {}, value), h("small", {}, detail));
  const { links } = state.network;
  const inService = links.filter((link) => !outage(link)).length;
  const [fullest] = fullestFirst(links, state.measure);
  const latest = state.history?.points.at(-1);
  const { rollout } = status;
  const [refusal] = state.refusals.refusals;
  return [
    figure("overview", "Demand", latest ? format.rate(latest.offered_mbps) : "–",
      latest ? `${format.rate(latest.reserved_mbps)} reserved` : "no sample yet"),
    figure("overview", "Admitted", format.rate(status.admitted_mbps), format.count(status.reservations, "reservation")),
    figure("links", "Links in service", `${inService} / ${links.length}`,
      plan.unprotected ? `${plan.unprotected} unprotected` : format.count(state.network.nodes.length, "node"),
      status.down_links.length ? "critical" : plan.unprotected > 0 && "warning"),
    fullest && figure("links", "Fullest link", format.percent(peak(fullest, state.measure)),
      `${fullest.name}, ${MEASURES[state.measure].label.toLowerCase()}`, peak(fullest, state.measure) >= 0.9 && "warning"),
    figure("vpns", "Demands placed", `${plan.demands - plan.unplaced} / ${plan.demands}`,
      format.count(plan.trees, "tree"), plan.unplaced > 0 && "critical"),
    figure("overview", "Proven gap", plan.gap === null ? "–" : format.gap(plan.gap),
      plan.gap === null ? "no bound yet" : "most left to save"),
    figure("refusals", "Refusals", format.number(state.refusals.total),
      refusal ? `last at ${format.time(refusal.time)}` : "since the start"),
    rollout && figure("changes", "Rollout", rollout.open ? `#${rollout.open.id} ${rollout.open.state}` : "Settled",
      `${rollout.mode} mode`, rollout.open?.state === "pending" && "notice"),
  ];
}
