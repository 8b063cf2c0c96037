// Keeps the state up to date, and knows when it is not.

import { ApiError, explain, get } from "./api.js";
import { set, state } from "./state.js";

const INTERVAL_MS = 2000;
const STALE_AFTER_S = 8;

let round = 0;
let timer = 0;

export function isStale() {
  return state.trouble !== "" || (state.updated > 0 && Date.now() / 1000 - state.updated > STALE_AFTER_S);
}

/** Reads everything now, and from then on at intervals. A newer call overrides an older one. */
export async function refresh() {
  const mine = ++round;
  clearTimeout(timer);
  const news = await read().catch((error) => {
    if (error instanceof ApiError && error.status === 401) return { needsToken: true, standing: null };
    return { trouble: explain(error), standing: null, needsToken: false };
  });
  if (mine !== round) return;
  set(news);
  if (!state.needsToken) timer = setTimeout(refresh, INTERVAL_MS);
}

/** @returns {Promise<Partial<typeof state>>} */
async function read() {
  /** @type {Standing} */
  const standing = state.standing ?? (await get("whoami"));
  /** @type {Status} */
  const status = await get("status");
  const always = { standing, status, needsToken: false, trouble: "" };
  if (!status.plan) return { ...always, updated: Date.now() / 1000 };
  const [network, vpns, history, refusals, log] = await Promise.all([
    get("network"), get("vpns"), get("history"), get("refusals"),
    status.rollout ? get("changes") : { changes: [], older: 0 },
  ]);
  const subject = await readSubject(network, vpns);
  return { ...always, network, vpns, history, refusals, log, ...subject, updated: Date.now() / 1000 };
}

/** @param {Network} network @param {Vpn[]} vpns @returns {Promise<Partial<typeof state>>} */
async function readSubject(network, vpns) {
  if (!state.subject) return {};
  const { kind, name } = state.subject;
  const known = { vpn: vpns.filter((vpn) => vpn.source !== "removed"), link: network.links, node: network.nodes };
  if (!known[kind].some((it) => it.name === name)) return { subject: null, detail: null };
  if (kind === "node") return {};
  const [plan, history] = await Promise.all([
    state.detail?.sequence === network.sequence ? state.detail.plan : get("plan", { [kind]: name }),
    kind === "vpn" ? get("history", { vpn: name }) : null,
  ]);
  return { detail: { sequence: network.sequence, plan, history } };
}
