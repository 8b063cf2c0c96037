// Chooses the labels that fit. The most important are asked for first, and none covers another.

const CELL_PX = 6;

/** The parts of the screen that are taken, on a coarse grid. */
export class Space {
  /** @param {Point} size */
  constructor(size) {
    this.columns = Math.ceil(size.x / CELL_PX);
    this.rows = Math.ceil(size.y / CELL_PX);
    this.taken = new Uint8Array(this.columns * this.rows);
  }

  /** Takes a box if it is on screen and free.
   * @param {Point} centre @param {number} width @param {number} height */
  claim({ x, y }, width, height) {
    const [left, right, top, bottom] = [x - width / 2, x + width / 2, y - height / 2, y + height / 2]
      .map((edge) => Math.round(edge / CELL_PX));
    if (left < 0 || top < 0 || right > this.columns || bottom > this.rows) return false;
    const rows = [];
    for (let row = top; row < bottom; row++) {
      rows.push(this.taken.subarray(row * this.columns + left, row * this.columns + right));
    }
    if (rows.some((row) => row.includes(1))) return false;
    for (const row of rows) row.fill(1);
    return true;
  }

  /** Finds room for a name beside its node, as far from the node's links as it can.
   * @param {Point} node @param {Point[]} neighbours @param {string} name @param {number} air */
  beside(node, neighbours, name, air) {
    const width = name.length * 7.5 + 4;
    const bearings = neighbours.map(({ x, y }) => Math.atan2(y - node.y, x - node.x));
    const sides = [[0, -1], [1, 0], [0, 1], [-1, 0], [0.8, -0.8], [0.8, 0.8], [-0.8, 0.8], [-0.8, -0.8]];
    const spots = sides.map(([dx, dy]) => ({
      x: node.x + dx * (width / 2 + 12),
      y: node.y + dy * 19,
      crowding: Math.max(0, ...bearings.map((bearing) => Math.cos(bearing - Math.atan2(dy, dx)))),
    }));
    return spots.sort((a, b) => a.crowding - b.crowding).find((spot) => this.claim(spot, width + air, 14 + air));
  }
}
