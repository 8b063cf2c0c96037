// All that the page knows and what the user has chosen. Views are functions of it.

export const state = {
  standing: /** @type {Standing | null} */ (null),
  needsToken: false,
  status: /** @type {Status | null} */ (null),
  network: /** @type {Network} */ ({ sequence: 0, nodes: [], links: [] }),
  vpns: /** @type {Vpn[]} */ ([]),
  history: /** @type {Samples | null} */ (null),
  refusals: /** @type {Refusals} */ ({ total: 0, refusals: [] }),
  log: /** @type {ChangeLog} */ ({ changes: [], older: 0 }),
  /** When all of the above was last read, in Unix seconds, and why the next try failed. */
  updated: 0,
  trouble: "",

  tab: /** @type {Tab} */ ("overview"),
  measure: /** @type {Measure} */ ("reserved"),
  subject: /** @type {Subject | null} */ (null),
  /** The part of the plan, and of the history, that concerns the subject. */
  detail: /** @type {{sequence: number, plan: Plan, history: Samples | null} | null} */ (null),
  /** The one tree of the chosen VPN that the map shows. */
  tree: /** @type {string | null} */ (null),
  /** A past change that is unfolded. */
  change: /** @type {number | null} */ (null),
  filters: { vpns: "", links: "" },
};

export const events = new EventTarget();

/** @param {Partial<typeof state>} changes */
export function set(changes) {
  Object.assign(state, changes);
  events.dispatchEvent(new Event("change"));
}

/** @param {Subject | null} subject */
export function choose(subject) {
  const tab = subject ? (subject.kind === "vpn" ? "vpns" : "links") : state.tab;
  set({ subject, tab, detail: null, tree: null });
  events.dispatchEvent(new Event("choice"));
}

/** @param {Subject["kind"]} kind */
export const chosen = (kind) => (state.subject?.kind === kind ? state.subject.name : null);

export const mayOperate = () => state.standing?.role === "operate";
