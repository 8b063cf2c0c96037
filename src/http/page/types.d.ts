// The parts of ../openapi.json that the page reads. Only the type checker sees this file.

interface Standing { role: "read" | "admit" | "operate"; tokens: boolean }
interface Direction { link: string; from: string; to: string }
interface Demand { vpn: string; class: string; from: string; to: string }

interface Network { sequence: number; nodes: Site[]; links: Link[] }
interface Site { name: string; lon: number | null; lat: number | null }
interface Link {
  name: string; a: string; b: string; capacity_mbps: number;
  up: boolean; damped: boolean; drained: boolean; srlg: string[]; arcs: Arc[];
}
interface Arc {
  from: string; to: string; limit_mbps: number; working_mbps: number; spare_mbps: number;
  admitted_mbps: number; measured_mbps: number | null; price: number;
}

interface Status {
  version: string; plan: PlanStatus | null; reservations: number; admitted_mbps: number;
  broker: { url: string; connected: boolean }; silent_demands: number;
  hold?: { reason: string; since: number; until: number } | null;
  down_links: string[]; damped_links: string[]; drains: Drain[]; rollout: Rollout | null;
  store_error: string | null; reload_error: string | null;
}
interface PlanStatus {
  sequence: number; time: number; cause: string; trees: number; demands: number;
  working_cost: number; spare_cost: number; lower_bound: number | null; gap: number | null;
  prices: (Direction & { price: number })[]; period: string | null;
  unplaced: number; unprotected: number;
}
interface Drain {
  id: string; kind: string; name: string; from: number; until: number | null;
  reason: string | null; state: string;
}

interface Plan {
  trees: Tree[]; unplaced: (Demand & { reason: string })[];
  bypasses: Bypass[]; bypasses_in_use: Bypass[]; unprotected: Unprotected[];
}
interface TreeName { vpn: string; class: string; kind: string; root: string | null }
interface Tree extends TreeName { hops: Hop[] }
interface Hop extends Direction { reserved_mbps: number }
interface Bypass extends Direction { failure: string; mbps: number; path: string[] }
interface Unprotected { failure: string; link: string; reason: string }
interface Vpn {
  name: string; source: string; planned_demands: number; unplaced_demands: number;
  mbps: number; working_cost: number;
}

interface Sample { time: number; offered_mbps: number; reserved_mbps: number; admitted_mbps: number }
interface Samples { interval_s: number; points: Sample[] }
interface Refusal extends Demand {
  time: number; mbps: number; code: string; error: string; bottleneck: Direction | null;
}
interface Refusals { total: number; refusals: Refusal[] }

interface Rollout {
  mode: string; frozen: boolean; open: { id: number; state: string } | null;
  unreachable: { router: string; cause: string }[];
}
interface Difference extends TreeName { before: Hop[]; after: Hop[] }
interface Change {
  id: number; proposed: number; cause: string; state: string; detail: string | null; trees: number;
  differences: Difference[]; held_back: { what: string; reason: string }[];
  steps: number; steps_done: number; rules_put: number; rules_removed: number;
}
interface ChangeLog { changes: Change[]; older: number }

interface Question {
  fail?: string[]; fail_links?: string[]; fail_nodes?: string[]; all_failures?: boolean;
  scale?: { factor: number; vpn?: string }[]; capacity?: { link: string; mbps: number }[];
}
interface Answer {
  failed_links: string[]; before: { working_cost: number }; after: { working_cost: number };
  lost_mbps: number; ended_mbps: number; lost: (Demand & { lost_mbps: number; reason: string })[];
  bypassed: Demand[]; interrupted: Demand[]; moved: (Demand & { before: string[]; after: string[] })[];
  unprotected: Unprotected[]; busiest: (Direction & { utilization: number })[];
  failures?: { kind: string; name: string; lost_mbps: number; local_mbps: number; interrupted_mbps: number }[];
}

// The page's own.

interface Point { x: number; y: number }
type Measure = "reserved" | "working" | "spare" | "admitted" | "measured";
type Tab = "overview" | "vpns" | "links" | "whatif" | "changes" | "refusals";
interface Subject { kind: "vpn" | "link" | "node"; name: string }
/** Links that stand out on the map, and what each kind of mark means there. */
interface Emphasis {
  title: string;
  marks: { style: "route" | "detour" | "gone"; meaning: string; links: string[] }[];
}

interface Shape { tag: string; attributes: Record<string, unknown>; children: Content[] }
type Content = Shape | string | number | false | null | undefined | Content[];
