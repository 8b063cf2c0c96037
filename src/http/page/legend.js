// What the lines on the map mean, and the choice of what they show.

import { byId, h, patch } from "./dom.js";
import { BANDS, MEASURES } from "./load.js";
import { set, state } from "./state.js";

/** @param {Emphasis | null} emphasis */
export function drawLegend(emphasis) {
  patch(byId("measures"), Object.entries(MEASURES).map(([measure, { label }]) => h("button", {
    "aria-pressed": measure === state.measure,
    onclick: () => set({ measure: /** @type {Measure} */ (measure) }),
  }, label)));
  patch(byId("legend"), emphasis
    ? [h("strong", {}, emphasis.title), emphasis.marks.map(({ style, meaning }) => key(`mark ${style}`, meaning))]
    : [
      h("strong", {}, "Share of limit"),
      key("link band-0", state.measure === "measured" ? "none" : "idle"),
      BANDS.map((start, i) => key(`link band-${i + 1}`, i ? `${start * 100}%+` : `<${BANDS[1] * 100}%`)),
      key("link out down", "down"),
      key("link out drained", "drained"),
    ]);
}

/** @param {string} style @param {string} meaning */
function key(style, meaning) {
  const line = h("svg", { width: 28, height: 12, "aria-hidden": true }, h("path", { class: style, d: "M4 6H24" }));
  return h("span", {}, line, meaning);
}
