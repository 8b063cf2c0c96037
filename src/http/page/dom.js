// Views describe elements with `h`, and `patch` changes only what differs. So focus, scrolling and
// half-filled forms outlive every update, and a name can only ever become text.

const SVG = "http://www.w3.org/2000/svg";

/** @type {WeakMap<Node, Shape>} */
const shapes = new WeakMap();

/**
 * `tag` may carry classes, as in "td.number". A `key` ties an element to the thing that it shows.
 * @param {string} tag @param {Record<string, unknown>} attributes @param {Content[]} children
 * @returns {Shape}
 */
export function h(tag, attributes = {}, ...children) {
  return { tag, attributes, children };
}

/** @param {string} id */
export function byId(id) {
  const element = document.getElementById(id);
  if (!element) throw new Error(`the page has no #${id}`);
  return element;
}

/** @param {Element} parent @param {Content[]} content */
export function patch(parent, ...content) {
  const old = new Map([...parent.childNodes].map((node, i) => [identity(shapes.get(node), i), node]));
  const unused = new Set(parent.childNodes);
  const nodes = flatten(content).map((item, i) => {
    const id = identity(typeof item === "string" ? undefined : item, i);
    const node = old.get(id) ?? create(parent, item);
    old.delete(id);
    unused.delete(node);
    if (typeof item !== "string") update(/** @type {Element} */ (node), item);
    else if (node.nodeValue !== item) node.nodeValue = item;
    return node;
  });
  for (const node of unused) node.remove();
  arrange(parent, nodes);
}

/** What is absent keeps its place as empty text. @param {Content} content @returns {(Shape | string)[]} */
function flatten(content) {
  if (Array.isArray(content)) return content.flatMap(flatten);
  return [typeof content === "number" ? String(content) : content || ""];
}

/** @param {Shape | undefined} shape @param {number} position */
function identity(shape, position) {
  const key = shape?.attributes.key;
  return key === undefined ? `${shape?.tag} at ${position}` : `${shape?.tag} for ${key}`;
}

/** @param {Element} parent @param {Shape | string} item @returns {ChildNode} */
function create(parent, item) {
  if (typeof item === "string") return document.createTextNode(item);
  const [name] = item.tag.split(".");
  const isSvg = name === "svg" || parent.namespaceURI === SVG;
  return isSvg ? document.createElementNS(SVG, name) : document.createElement(name);
}

/** @param {Element} element @param {Shape} shape */
function update(element, shape) {
  const before = shapes.get(element)?.attributes ?? {};
  const classes = [...shape.tag.split(".").slice(1), shape.attributes.class].filter(Boolean).join(" ");
  /** @type {Record<string, unknown>} */
  const attributes = { ...shape.attributes, class: classes || null };
  for (const name in { ...before, ...attributes }) {
    const value = attributes[name];
    if (name === "key" || value === before[name]) continue;
    if (name.startsWith("on")) Reflect.set(element, name, value ?? null);
    else if (name.startsWith("aria-") && value != null) element.setAttribute(name, String(value));
    else if (value == null || value === false) element.removeAttribute(name);
    else element.setAttribute(name, value === true ? "" : String(value));
  }
  shapes.set(element, { tag: shape.tag, attributes, children: [] });
  if (shape.children.length || element.firstChild) patch(element, shape.children);
}

/** Moving an element would blur it, so the others move around the one that has focus.
 * @param {Element} parent @param {ChildNode[]} nodes */
function arrange(parent, nodes) {
  let next = parent.firstChild;
  for (const node of nodes) {
    if (node === next || node.contains(document.activeElement)) next = node.nextSibling;
    else parent.insertBefore(node, next);
  }
}
