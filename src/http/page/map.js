// The map. Each half of a link shows the traffic that leaves the node at that end.

import { byId, h, patch } from "./dom.js";
import * as format from "./format.js";
import { Space } from "./labels.js";
import { layOut, mean } from "./layout.js";
import { band, fullestFirst, outage, share } from "./load.js";
import { choose, chosen, state } from "./state.js";
import { distance, Viewport } from "./viewport.js";
import { directions } from "./widgets.js";

/** With more nodes than this in view, lines are thinner and labels fewer. */
const CROWD = 120;
const REACH_PX = 12;

const element = byId("map");
export const viewport = new Viewport(element, moved);

let topology = "";
/** @type {Map<string, Point>} */
let places = new Map();
/** The ends and the middle of each link. @type {Map<string, Point[]>} */
let courses = new Map();
/** @type {Map<string, Point[]>} */
let neighbours = new Map();
/** @type {Set<string> | null} */
let marked = null;
/** @type {Point | null} */
let pointer = null;
let drawn = { network: state.network, look: "" };
let frame = 0;

element.addEventListener("click", (event) => viewport.dragged || choose(subjectAt(viewport.locate(event))));
element.addEventListener("pointermove", (event) => hover(event.buttons ? null : viewport.locate(event)));
element.addEventListener("pointerleave", () => hover(null));

/** @param {Emphasis | null} emphasis */
export function drawMap(emphasis) {
  const { network, measure, subject } = state;
  const look = JSON.stringify([emphasis, measure, subject]);
  if (network === drawn.network && look === drawn.look) return;
  drawn = { network, look };
  survey(network);
  marked = emphasis && new Set(emphasis.marks.flatMap((mark) => mark.links));
  element.classList.toggle("emphasised", emphasis !== null);

  // One path for each look keeps the document small, however large the network.
  /** @type {Map<string, Point[][]>} */
  const strokes = new Map();
  for (const link of network.links) {
    const [a, middle, b] = course(link.name);
    const out = outage(link);
    if (out) append(strokes, `out ${out}`, [a, middle, b]);
    else link.arcs.forEach((arc, i) => append(strokes, band(share(arc, measure)), [i ? b : a, middle]));
  }
  const dots = path([...places.values()].map((point) => [point, point]));
  patch(byId("world"),
    [...strokes.keys()].sort().map((style) => h("path.link", { key: style, class: style, d: path(strokes.get(style) ?? []) })),
    emphasis?.marks.map(({ style, links }) =>
      h("path.mark", { key: style, class: style, d: path([...new Set(links)].map(course)) })),
    h("path.node-rim", { key: "rims", d: dots }),
    h("path.node", { key: "nodes", d: dots }));
  moved();
}

/** Brings links, or else the chosen node, into view. @param {string[]} links */
export function reveal(links) {
  const node = places.get(chosen("node") ?? "");
  viewport.reveal([...links.flatMap(course), ...(node ? [node] : [])]);
}

/** @param {string} link */
const course = (link) => courses.get(link) ?? [];

/** @param {Point[][]} lines */
function path(lines) {
  const points = (/** @type {Point[]} */ line) => line.map(({ x, y }) => `${x.toFixed(6)} ${y.toFixed(6)}`);
  return lines.filter((line) => line.length).map((line) => `M${points(line).join("L")}`).join("");
}

/** @template T @param {Map<string, T[]>} groups @param {string} key @param {T} item */
function append(groups, key, item) {
  if (!groups.get(key)?.push(item)) groups.set(key, [item]);
}

/** Lays the network out, if it is another than before. @param {Network} network */
function survey(network) {
  const now = JSON.stringify([network.nodes, network.links.map(({ name, a, b }) => [name, a, b])]);
  if (now === topology) return;
  topology = now;
  places = layOut(network);
  courses = new Map();
  neighbours = new Map();
  /** @type {Map<string, Link[]>} */
  const bundles = new Map();
  for (const link of network.links) append(bundles, JSON.stringify([link.a, link.b].sort()), link);
  for (const bundle of bundles.values()) {
    bundle.forEach((link, i) => {
      const [a, b] = [places.get(link.a), places.get(link.b)];
      if (!a || !b) return;
      // Parallel links bow apart.
      const bow = (i - (bundle.length - 1) / 2) * (link.a < link.b ? 0.16 : -0.16);
      const { x, y } = mean([a, b]);
      courses.set(link.name, [a, { x: x + (a.y - b.y) * bow, y: y + (b.x - a.x) * bow }, b]);
      append(neighbours, link.a, b);
      append(neighbours, link.b, a);
    });
  }
  viewport.setWhole([...places.values()]);
}

function moved() {
  cancelAnimationFrame(frame);
  frame = requestAnimationFrame(() => {
    const { origin, scale } = viewport;
    byId("world").setAttribute("transform", `translate(${origin.x} ${origin.y}) scale(${scale})`);
    drawLabels();
    hover(pointer);
  });
}

function drawLabels() {
  const { size } = viewport;
  const space = new Space(size);
  const links = fullestFirst(state.network.links, state.measure);
  const involved = new Set(links.flatMap((link) => (marked?.has(link.name) ? [link.a, link.b] : [])));
  const nodes = [...places].map(([name, place]) => {
    const around = neighbours.get(name) ?? [];
    const rank = (name === chosen("node") ? 2e6 : involved.has(name) ? 1e6 : 0) + around.length;
    return { name, around, rank, at: viewport.toScreen(place) };
  }).filter(({ at }) => at.x > 0 && at.y > 0 && at.x < size.x && at.y < size.y);
  const isCrowded = nodes.length > CROWD;
  element.classList.toggle("crowded", isCrowded);
  if (!isCrowded) for (const { at } of nodes) space.claim(at, 12, 12);

  const outages = links.map((link) => {
    const out = outage(link);
    if (!out) return null;
    const at = viewport.toScreen(course(link.name)[1]);
    return space.claim(at, 60, 18) ? tag(at, out, `out ${out}`) : null;
  });
  const names = nodes.sort((a, b) => b.rank - a.rank).slice(0, isCrowded ? CROWD / 2 : CROWD).map((node) => {
    const around = node.around.map((point) => viewport.toScreen(point));
    const spot = space.beside(node.at, around, node.name, isCrowded ? 16 : 0);
    const faint = marked !== null && !involved.has(node.name);
    return spot && h("text.name", { x: spot.x, y: spot.y, class: faint && "faint" }, node.name);
  });
  // On marked links, today's loads would be taken for those of the VPN, the change or the what-if.
  const loads = links.filter((link) => !marked && !outage(link)).flatMap((link) => {
    const [a, middle, b] = course(link.name).map((point) => viewport.toScreen(point));
    if (distance(a, b) < 110) return [];
    return link.arcs.map((arc, i) => {
      const load = share(arc, state.measure);
      const at = mean([i ? b : a, middle]);
      return load && space.claim(at, 36, 18) ? tag(at, format.percent(load), "") : null;
    });
  });
  const node = nodes.find(({ name }) => name === chosen("node"));
  patch(byId("labels"),
    node && h("circle.ring", { cx: node.at.x, cy: node.at.y, r: 11 }),
    [...loads, ...names, ...outages].filter(Boolean));
}

/** @param {Point} at @param {string} text @param {string} style */
function tag({ x, y }, text, style) {
  const width = text.length * 6.5 + 12;
  return h("g.tag", { class: style, transform: `translate(${x} ${y})` },
    h("rect", { x: -width / 2, y: -8, width, height: 16, rx: 8 }), h("text", {}, text));
}

/** @param {Point} at @returns {Subject | null} */
function subjectAt(at) {
  /** @type {Subject | null} */
  let nearest = null;
  let least = REACH_PX;
  for (const [name, place] of places) {
    const away = distance(at, viewport.toScreen(place));
    if (away < Math.min(least, REACH_PX / 1.5)) [nearest, least] = [{ kind: "node", name }, away];
  }
  if (nearest) return nearest;
  for (const [name, points] of courses) {
    const [a, middle, b] = points.map((point) => viewport.toScreen(point));
    const away = Math.min(distanceToLine(at, a, middle), distanceToLine(at, middle, b));
    if (away < least) [nearest, least] = [{ kind: "link", name }, away];
  }
  return nearest;
}

/** @param {Point} point @param {Point} a @param {Point} b */
function distanceToLine(point, a, b) {
  const [dx, dy] = [b.x - a.x, b.y - a.y];
  const along = ((point.x - a.x) * dx + (point.y - a.y) * dy) / (dx * dx + dy * dy || 1);
  const within = Math.max(0, Math.min(1, along));
  return distance(point, { x: a.x + within * dx, y: a.y + within * dy });
}

/** @param {Point | null} at */
function hover(at) {
  pointer = at;
  const tip = byId("tip");
  const subject = at && subjectAt(at);
  // The panel says as much of what is chosen, and the tip would cover its bypasses.
  tip.hidden = !subject || chosen(subject.kind) === subject.name;
  element.classList.toggle("pointing", subject !== null);
  if (!at || !subject) return;
  const link = subject.kind === "link" && state.network.links.find(({ name }) => name === subject.name);
  patch(tip, h("strong", {}, subject.name), link && directions(link));
  const { size } = viewport;
  tip.style.left = `${Math.max(0, at.x + tip.offsetWidth + 24 > size.x ? at.x - tip.offsetWidth - 16 : at.x + 16)}px`;
  tip.style.top = `${Math.min(at.y + 16, size.y - tip.offsetHeight - 8)}px`;
}
