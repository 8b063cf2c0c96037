// Numbers, times and names as people read them.

const threeDigits = new Intl.NumberFormat("en", { maximumSignificantDigits: 3 });
const whole = new Intl.NumberFormat("en", { maximumFractionDigits: 0 });

/** @param {number} value */
export const number = (value) => (Math.abs(value) < 100 ? threeDigits : whole).format(value);

/** @param {number} mbps */
export function rate(mbps) {
  if (mbps >= 999_500) return `${number(mbps / 1e6)} Tbit/s`;
  if (mbps >= 999.5) return `${number(mbps / 1e3)} Gbit/s`;
  return mbps > 0 && mbps < 0.1 ? `${number(Math.round(mbps * 1e6) / 1e3)} kbit/s` : `${number(mbps)} Mbit/s`;
}

/** @param {number} share */
export const percent = (share) => `${(share * 100).toFixed(share > 0 && share < 0.01 ? 1 : 0)}%`;

/** Rounded up, so that it stays a bound. @param {number} share */
export const gap = (share) => `${Math.max(0, Math.ceil(share * 1000 - 1e-6)) / 10}%`;

/** @param {number} amount @param {string} noun */
export const count = (amount, noun) => `${whole.format(amount)} ${noun}${amount === 1 ? "" : "s"}`;

/** Local time, with the date unless that is today. @param {number} seconds */
export function time(seconds) {
  const date = new Date(seconds * 1000);
  const clock = date.toTimeString().slice(0, 8);
  if (date.toDateString() === new Date().toDateString()) return clock;
  return `${date.toLocaleDateString("en-GB", { day: "numeric", month: "short" })} ${clock.slice(0, 5)}`;
}

/** @param {string} code */
export const words = (code) => code.replaceAll("_", " ");

/** @param {string[]} names */
export function some(names) {
  const first = names.slice(0, 4).join(", ");
  return names.length > 4 ? `${first} and ${names.length - 4} more` : first;
}

/** @param {{from: string, to: string}} it */
export const direction = (it) => `${it.from} → ${it.to}`;

/** @param {Demand} it */
export const demand = (it) => `${it.vpn} ${it.class} ${direction(it)}`;

/** @param {TreeName} it */
export function tree(it) {
  if (it.root === null) return `${it.class}, ${it.kind}`;
  const kind = it.kind === "unicast" ? "" : ` ${it.kind}`;
  return `${it.class}${kind} ${it.kind === "broadcast" ? "from" : "to"} ${it.root}`;
}
