// Where nodes go: by their coordinates, and by their links where they have none.

/** @param {Network} network @returns {Map<string, Point>} positions within the unit square */
export function layOut({ nodes, links }) {
  const index = new Map(nodes.map((node, i) => [node.name, i]));
  const neighbours = nodes.map(() => /** @type {number[]} */ ([]));
  for (const link of links) {
    const [a, b] = [index.get(link.a), index.get(link.b)];
    if (a === undefined || b === undefined) continue;
    neighbours[a].push(b);
    neighbours[b].push(a);
  }
  const known = project(nodes);
  const places = new Set(known.flatMap((point) => (point ? [`${point.x} ${point.y}`] : [])));
  const isMap = places.size > 1 && known.filter(Boolean).length * 2 >= nodes.length;
  const points = isMap ? separate(normalise(fillIn(known, neighbours))) : normalise(byHops(neighbours));
  return new Map(nodes.map((node, i) => [node.name, points[i]]));
}

/** Mercator, cut at the widest ocean so that a Pacific network stays whole.
 * @param {Site[]} nodes @returns {(Point | null)[]} */
function project(nodes) {
  const given = nodes.map(({ lon, lat }) => (lon === null || lat === null ? null : { lon, lat }));
  const placed = given.filter((it) => it !== null);
  if (placed.some(({ lon, lat }) => Math.abs(lon) > 180 || Math.abs(lat) > 90)) {
    return given.map((it) => it && { x: it.lon, y: -it.lat });
  }
  const lons = placed.map((it) => it.lon).sort((a, b) => a - b);
  let [west, widest] = [lons[0], lons[0] + 360 - lons[lons.length - 1]];
  for (let i = 1; i < lons.length; i++) {
    if (lons[i] - lons[i - 1] > widest) [west, widest] = [lons[i], lons[i] - lons[i - 1]];
  }
  const radians = Math.PI / 180;
  return given.map((it) => it && {
    x: (it.lon < west ? it.lon + 360 : it.lon) * radians,
    y: -Math.asinh(Math.tan(Math.max(-85, Math.min(85, it.lat)) * radians)),
  });
}

/** Each node without a position settles amid its neighbours.
 * @param {(Point | null)[]} known @param {number[][]} neighbours */
function fillIn(known, neighbours) {
  const centre = mean(known.filter((point) => point !== null));
  const points = known.map((point) => point ?? centre);
  const loose = [...known.keys()].filter((i) => !known[i] && neighbours[i].length);
  for (let round = 0; round < 200; round++) {
    for (const i of loose) points[i] = mean(neighbours[i].map((j) => points[j]));
  }
  return points;
}

/** Nodes of one site spiral out from it, so that zooming in tells them apart. @param {Point[]} points */
function separate(points) {
  const goldenAngle = Math.PI * (3 - Math.sqrt(5));
  const step = 0.15 / Math.sqrt(points.length);
  const taken = new Map();
  return points.map(({ x, y }) => {
    const site = `${x.toFixed(4)} ${y.toFixed(4)}`;
    const rank = taken.get(site) ?? 0;
    taken.set(site, rank + 1);
    const radius = step * Math.sqrt(rank);
    return { x: x + radius * Math.cos(rank * goldenAngle), y: y + radius * Math.sin(rank * goldenAngle) };
  });
}

/** Lowers the stress between distances and hop counts by stochastic gradient descent. It is seeded,
 * so every screen shows the same picture. @param {number[][]} neighbours */
function byHops(neighbours) {
  const [epochs, size] = [30, neighbours.length];
  const seed = Uint32Array.of(1);
  const random = () => {
    seed[0] = Math.imul(seed[0], 1664525) + 1013904223;
    return seed[0] / 2 ** 32;
  };
  const points = neighbours.map(() => ({ x: random(), y: random() }));
  const pivots = [...neighbours.keys()].filter((i) => i % Math.ceil(size / 1000) === 0);
  const hops = pivots.map((pivot) => hopsFrom(pivot, neighbours));
  const diameter = hops.reduce((most, row) => row.reduce((a, b) => Math.max(a, b), most), 1);
  const draws = size * 60;
  for (let epoch = 0; epoch < epochs; epoch++) {
    const pace = diameter ** 2 * (0.05 / diameter ** 2) ** (epoch / (epochs - 1));
    for (let draw = 0; draw < draws; draw++) {
      const [row, other] = [Math.floor(random() * pivots.length), Math.floor(random() * size)];
      // Islands lie just beyond the farthest node.
      const apart = hops[row][other] < 0 ? diameter + 1 : hops[row][other];
      if (apart > 0) pull(points[pivots[row]], points[other], apart, pace);
    }
    neighbours.forEach((around, i) => around.forEach((j) => pull(points[i], points[j], 1, pace)));
  }
  return lieFlat(points);
}

/** @param {Point} a @param {Point} b @param {number} wanted @param {number} pace */
function pull(a, b, wanted, pace) {
  const dx = a.x - b.x, dy = a.y - b.y;
  const distance = Math.sqrt(dx * dx + dy * dy) || 1;
  const move = (Math.min(1, pace / (wanted * wanted)) * (distance - wanted)) / (2 * distance);
  a.x -= move * dx;
  a.y -= move * dy;
  b.x += move * dx;
  b.y += move * dy;
}

/** -1 for a node out of reach. @param {number} start @param {number[][]} neighbours */
function hopsFrom(start, neighbours) {
  const hops = new Int32Array(neighbours.length).fill(-1);
  const queue = [start];
  hops[start] = 0;
  for (const node of queue) {
    for (const next of neighbours[node]) {
      if (hops[next] >= 0) continue;
      hops[next] = hops[node] + 1;
      queue.push(next);
    }
  }
  return hops;
}

/** Screens are wide, so the longest axis is turned level. @param {Point[]} points */
function lieFlat(points) {
  const centre = mean(points);
  const offsets = points.map(({ x, y }) => ({ x: x - centre.x, y: y - centre.y }));
  const doubled = mean(offsets.map(({ x, y }) => ({ x: x * x - y * y, y: 2 * x * y })));
  const angle = Math.atan2(doubled.y, doubled.x) / 2;
  const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
  return offsets.map(({ x, y }) => ({ x: x * cos + y * sin, y: y * cos - x * sin }));
}

/** @param {Point[]} points */
function normalise(points) {
  const { left, top, width, height } = bounds(points);
  const side = Math.max(width, height) || 1;
  return points.map(({ x, y }) => ({ x: (x - left) / side, y: (y - top) / side }));
}

/** @param {Point[]} points */
export function bounds(points) {
  const [xs, ys] = [points.map((point) => point.x), points.map((point) => point.y)];
  const [left, top] = [Math.min(...xs), Math.min(...ys)];
  return { left, top, width: Math.max(...xs) - left, height: Math.max(...ys) - top };
}

/** @param {Point[]} points @returns {Point} */
export function mean(points) {
  const sum = points.reduce((a, b) => ({ x: a.x + b.x, y: a.y + b.y }), { x: 0, y: 0 });
  return { x: sum.x / points.length, y: sum.y / points.length };
}
