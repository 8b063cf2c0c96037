// The latest requests for bandwidth that were refused, and why.

import * as format from "./format.js";
import { state } from "./state.js";
import { badge, mention, note, section, table } from "./widgets.js";

export function view() {
  const { total, refusals } = state.refusals;
  return section("Latest refusals",
    table(["Request and reason", "Asked for"], refusals, (it) => [
      [
        mention("vpn", it.vpn), ` ${it.class} ${format.direction(it)}`, badge(format.words(it.code), "warning"),
        note(it.error),
        it.bottleneck && note("Bottleneck: ", mention("link", it.bottleneck.link), ` towards ${it.bottleneck.to}`),
      ],
      [format.rate(it.mbps), note(format.time(it.time))],
    ], { key: (it) => `${it.time} ${format.demand(it)}`, first: 25, empty: "No request has been refused." }),
    total > refusals.length && note(`${format.number(total)} in all since the daemon started.`));
}

/** @returns {Emphasis | null} */
export function emphasis() {
  const links = state.refusals.refusals.flatMap(({ bottleneck }) => (bottleneck ? [bottleneck.link] : []));
  return links.length ? { title: "Refusals", marks: [{ style: "detour", meaning: "bottlenecks", links }] } : null;
}
