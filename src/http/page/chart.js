// Demand against reservation over time.

import { h } from "./dom.js";
import * as format from "./format.js";
import { set } from "./state.js";
import { note } from "./widgets.js";

const [WIDTH, HEIGHT, LEFT, TOP, BOTTOM] = [400, 170, 66, 8, 150];
const SERIES = /** @type {const} */ ([
  ["reserved", "reserved_mbps"], ["demand", "offered_mbps"], ["admitted", "admitted_mbps"],
]);

/** Where the pointer is, as a share of the time axis. @type {number | null} */
let cursor = null;

/** @param {Samples | null | undefined} history */
export function chart(history) {
  const points = history?.points ?? [];
  if (points.length < 2) return note("Waiting for the first samples.");
  const [first, last] = [points[0], points[points.length - 1]];
  const span = last.time - first.time || 1;
  const step = roundUp(Math.max(1, ...points.flatMap((point) => SERIES.map(([, key]) => point[key]))) / 4);
  const x = (/** @type {number} */ time) => LEFT + ((time - first.time) / span) * (WIDTH - LEFT);
  const y = (/** @type {number} */ mbps) => BOTTOM - (mbps / (4 * step)) * (BOTTOM - TOP);
  const line = (/** @type {keyof Sample} */ key) =>
    points.map((point) => `${x(point.time).toFixed(1)} ${y(point[key]).toFixed(1)}`).join("L");
  const shown = points.find((point) => point.time >= first.time + (cursor ?? 1) * span) ?? last;

  return h("figure.chart", {},
    h("svg", {
      viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": "Demand against reservation over time",
      onpointermove: follow, onpointerleave: follow,
    },
    [0, 1, 2, 3, 4].map((i) => [
      h("path.rule", { d: `M${LEFT} ${y(i * step)}H${WIDTH}` }),
      h("text", { x: LEFT - 6, y: y(i * step) + 3, "text-anchor": "end" }, i ? format.rate(i * step) : "0"),
    ]),
    h("text", { x: LEFT, y: HEIGHT - 4 }, format.time(first.time)),
    h("text", { x: WIDTH, y: HEIGHT - 4, "text-anchor": "end" }, format.time(shown.time)),
    h("path.area", { d: `M${LEFT} ${BOTTOM}L${line("offered_mbps")}V${BOTTOM}Z` }),
    SERIES.map(([name, key]) => h("path.series", { class: name, d: `M${line(key)}` })),
    cursor !== null && h("path.cursor", { d: `M${x(shown.time)} ${TOP}V${BOTTOM}` })),
    h("figcaption.keys", {}, SERIES.map(([name, key]) => h("span", {},
      h("svg", { width: 18, height: 8, "aria-hidden": true }, h("path.series", { class: name, d: "M0 4H18" })),
      `${name} `, h("b", {}, format.rate(shown[key]))))));
}

/** @param {PointerEvent} event */
function follow(event) {
  const box = /** @type {Element} */ (event.currentTarget).getBoundingClientRect();
  const along = (((event.clientX - box.left) / box.width) * WIDTH - LEFT) / (WIDTH - LEFT);
  cursor = event.type === "pointerleave" || along < 0 ? null : along;
  set({});
}

/** @param {number} value */
function roundUp(value) {
  const power = 10 ** Math.floor(Math.log10(value));
  return power * ([1, 1.5, 2, 2.5, 3, 4, 5, 6, 8].find((nice) => nice * power >= value) ?? 10);
}
