// How full a link is. Each band has its own width and lightness, so hue never has to be told apart.

/** @type {Record<Measure, {label: string, mbps: (arc: Arc) => number | null}>} */
export const MEASURES = {
  reserved: { label: "Working + spare", mbps: (arc) => arc.working_mbps + arc.spare_mbps },
  working: { label: "Working", mbps: (arc) => arc.working_mbps },
  spare: { label: "Spare", mbps: (arc) => arc.spare_mbps },
  admitted: { label: "Admitted", mbps: (arc) => arc.admitted_mbps },
  measured: { label: "Measured", mbps: (arc) => arc.measured_mbps },
};

/** Where each band begins, as a share of the limit. */
export const BANDS = [0, 0.25, 0.5, 0.75, 0.9];

/** @param {Arc} arc @param {Measure} measure */
export function share(arc, measure) {
  const mbps = MEASURES[measure].mbps(arc);
  if (mbps === null) return null;
  return arc.limit_mbps > 0 ? mbps / arc.limit_mbps : Number(mbps > 0);
}

/** The share of the fuller direction. @param {Link} link @param {Measure} measure */
export const peak = (link, measure) => Math.max(...link.arcs.map((arc) => share(arc, measure) ?? 0));

/** @param {Link[]} links @param {Measure} measure */
export function fullestFirst(links, measure) {
  const ranked = links.map((link) => ({ link, load: peak(link, measure) }));
  return ranked.sort((a, b) => b.load - a.load).map(({ link }) => link);
}

/** The class that draws a share. @param {number | null} load */
export const band = (load) => (load ? `band-${BANDS.filter((start) => load >= start).length}` : "band-0");

/** Why a link carries nothing, if so. @param {Link} link */
export function outage(link) {
  if (!link.up) return "down";
  if (link.drained) return "drained";
  return link.damped ? "damped" : null;
}
