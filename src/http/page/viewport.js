// Panning and zooming, by mouse, touch and keys.

import { bounds, mean } from "./layout.js";

const MARGIN = { x: 70, y: 72 };
const DRAG_FROM_PX = 4;
const KEY_STEP_PX = 80;

export class Viewport {
  scale = 1;
  origin = { x: 0, y: 0 };
  /** Whether the last press moved the map, and so was no click. */
  dragged = false;
  /** @type {Point[]} */
  #whole = [];
  #wholeScale = 1;
  #followsWhole = true;
  /** @type {Map<number, Point>} */
  #pointers = new Map();

  /** @param {HTMLElement} element @param {() => void} onMove */
  constructor(element, onMove) {
    this.element = element;
    this.onMove = onMove;
    new ResizeObserver(() => this.setWhole(this.#whole)).observe(element);
    element.addEventListener("wheel", (event) => {
      event.preventDefault();
      this.zoom(Math.exp(-event.deltaY * (event.deltaMode ? 0.05 : 0.002)), this.locate(event));
    }, { passive: false });
    element.addEventListener("pointerdown", (event) => {
      this.dragged = false;
      if (event.button === 0) this.#pointers.set(event.pointerId, this.locate(event));
    });
    addEventListener("pointermove", (event) => this.#drag(event));
    addEventListener("pointerup", (event) => this.#pointers.delete(event.pointerId));
    addEventListener("pointercancel", (event) => this.#pointers.delete(event.pointerId));
    element.addEventListener("keydown", (event) => this.#press(event));
  }

  get size() {
    return { x: this.element.clientWidth, y: this.element.clientHeight };
  }

  /** @param {Point} point @returns {Point} */
  toScreen({ x, y }) {
    return { x: x * this.scale + this.origin.x, y: y * this.scale + this.origin.y };
  }

  /** @param {MouseEvent} event @returns {Point} */
  locate(event) {
    const box = this.element.getBoundingClientRect();
    return { x: event.clientX - box.left, y: event.clientY - box.top };
  }

  /** All of it stays in view until the user moves the map. @param {Point[]} points */
  setWhole(points) {
    this.#whole = points;
    if (this.#followsWhole) this.showWhole();
    else this.onMove();
  }

  showWhole() {
    if (!this.#whole.length) return;
    this.#frame(this.#whole, 2000);
    this.#wholeScale = this.scale;
    this.#followsWhole = true;
  }

  /** Moves only if the points are out of view or too close to tell apart. @param {Point[]} points */
  reveal(points) {
    if (!points.length) return;
    const { left, top, width, height } = bounds(points.map((point) => this.toScreen(point)));
    const isInside = left > 0 && top > 0 && left + width < this.size.x && top + height < this.size.y;
    if (isInside && Math.max(width, height) > 60) return;
    this.#frame(points, this.#wholeScale * Math.max(1, Math.sqrt(this.#whole.length) / 4));
    this.#followsWhole = false;
  }

  /** @param {number} factor @param {Point} about */
  zoom(factor, about = { x: this.size.x / 2, y: this.size.y / 2 }) {
    const scale = Math.max(this.#wholeScale / 2, Math.min(this.#wholeScale * 200, this.scale * factor));
    const growth = scale / this.scale - 1;
    this.scale = scale;
    this.#pan((this.origin.x - about.x) * growth, (this.origin.y - about.y) * growth);
  }

  /** @param {Point[]} points @param {number} largestScale */
  #frame(points, largestScale) {
    const { left, top, width, height } = bounds(points);
    const { x, y } = this.size;
    const room = { x: Math.max(x - 2 * MARGIN.x, 50), y: Math.max(y - 2 * MARGIN.y, 50) };
    this.scale = Math.min(room.x / width, room.y / height, largestScale);
    this.origin = { x: x / 2 - (left + width / 2) * this.scale, y: y / 2 - (top + height / 2) * this.scale };
    this.onMove();
  }

  /** @param {number} dx @param {number} dy */
  #pan(dx, dy) {
    this.origin = { x: this.origin.x + dx, y: this.origin.y + dy };
    this.#followsWhole = false;
    this.onMove();
  }

  /** @param {PointerEvent} event */
  #drag(event) {
    const from = this.#pointers.get(event.pointerId);
    if (!from) return;
    const to = this.locate(event);
    if (!this.dragged && distance(from, to) < DRAG_FROM_PX) return;
    this.dragged = true;
    const other = [...this.#pointers].find(([id]) => id !== event.pointerId)?.[1];
    this.#pointers.set(event.pointerId, to);
    this.#pan((to.x - from.x) / this.#pointers.size, (to.y - from.y) / this.#pointers.size);
    if (other) this.zoom(distance(to, other) / (distance(from, other) || 1), mean([to, other]));
  }

  /** @param {KeyboardEvent} event */
  #press(event) {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    switch (event.key) {
      case "ArrowLeft": this.#pan(KEY_STEP_PX, 0); break;
      case "ArrowRight": this.#pan(-KEY_STEP_PX, 0); break;
      case "ArrowUp": this.#pan(0, KEY_STEP_PX); break;
      case "ArrowDown": this.#pan(0, -KEY_STEP_PX); break;
      case "+": case "=": this.zoom(1.5); break;
      case "-": this.zoom(1 / 1.5); break;
      case "0": this.showWhole(); break;
      default: return;
    }
    event.preventDefault();
  }
}

/** @param {Point} a @param {Point} b */
export const distance = (a, b) => Math.hypot(a.x - b.x, a.y - b.y);
