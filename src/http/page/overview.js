// The panel for the wall: demand, the fullest links, how good the plan is and what to upgrade.

import { chart } from "./chart.js";
import { drainList } from "./drains.js";
import * as format from "./format.js";
import { fullestFirst } from "./load.js";
import { state } from "./state.js";
import { facts, linkTable, mention, note, section, table } from "./widgets.js";

export function view() {
  const { status, network } = state;
  if (!status) return null;
  if (!status.plan) return note("No plan is in force yet.");
  const { plan } = status;
  const period = plan.period ? `, for ${plan.period}` : "";
  return [
    section("Demand against reservation", chart(state.history)),
    drainList(status.drains),
    section("Fullest links", linkTable(fullestFirst(network.links, state.measure).slice(0, 5), 5)),
    section("Plan in force",
      facts([
        ["Working cost", format.number(plan.working_cost)],
        ["Lower bound", plan.lower_bound === null ? "–" : format.number(plan.lower_bound)],
        ["Spare cost", format.number(plan.spare_cost)],
      ]),
      note(`Plan ${plan.sequence}, since ${format.time(plan.time)} (${format.words(plan.cause)})${period}. `,
        plan.gap !== null && `No plan can save more than ${format.gap(plan.gap)} of its working cost.`)),
    section("Worth upgrading", table(["Link", "Saves per Mbit/s"], plan.prices,
      (it) => [[mention("link", it.link), ` towards ${it.to}`], format.number(it.price)],
      { key: (it) => `${it.link} ${it.to}`, empty: "No link has a price: none is known to hold the plan back." })),
  ];
}
