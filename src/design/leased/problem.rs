//! The lines on offer, what each would cost, and the traffic between the sites.

use std::collections::BTreeMap;

use crate::design::{At, Error, Invalid};
use crate::graph::{ArcId, Graph, Length, LinkId, NodeId, ShortestPaths, cheapest_bounded};
use crate::model::{Mbps, Name, NodeSpec, great_circle_km};
use crate::scenario::{Class, ClassId, Scenario};

use super::settings::Settings;

const MAX_SITES: usize = 120;
const MAX_LINES: usize = 10_000;
const MAX_CLASSES: usize = 16;
const FIBRE_KM_PER_MS: f64 = 200.0;
const TOP: At = At::table("");

type Measure = fn(Length) -> f64;

/// What a class may limit along a route, by the key that does so.
pub const MEASURES: [(&str, Measure); 4] = [
    ("max_hops", |length| if length.hops == u32::MAX { f64::INFINITY } else { length.hops.into() }),
    ("max_delay_ms", |length| length.delay_ms),
    ("max_jitter_ms", |length| length.jitter_ms),
    ("max_loss", |length| length.loss),
];

/// A two-way line that could be leased.
pub struct Line {
    pub name: Name,
    pub km: f64,
    pub fixed: f64,
    pub per_mbps: f64,
    /// The most bandwidth on offer.
    pub limit: Mbps,
    pub length: Length,
}

impl Line {
    pub fn charge(&self, bandwidth: Mbps) -> f64 {
        self.fixed + self.per_mbps * bandwidth.0
    }
}

/// All the traffic of one class between two sites. Both directions take the same route.
pub struct Flow {
    pub class: ClassId,
    pub ends: [NodeId; 2],
    /// From the first end, which is never zero, and back. In bit/s, so that sums do not drift.
    pub loads: [u64; 2],
}

pub fn mbps(load: u64) -> Mbps {
    Mbps(load as f64 / 1e6)
}

pub struct Problem<'s> {
    pub scenario: &'s Scenario,
    /// Has a link for each of the lines.
    pub graph: Graph,
    pub lines: Vec<Line>,
    pub flows: Vec<Flow>,
    /// More than any design can cost.
    pub penalty: f64,
}

impl<'s> Problem<'s> {
    pub fn new(scenario: &'s Scenario, tariff: &Settings) -> Result<Self, Invalid> {
        let network = &scenario.network;
        let sites = &network.nodes;
        for (table, count, most) in [
            ("nodes", sites.len(), MAX_SITES),
            ("links", network.links.len(), MAX_LINES),
            ("classes", scenario.classes.len(), MAX_CLASSES),
        ] {
            if count > most {
                return Err(
                    TOP.fault(table, format!("this study takes at most {most}, not {count}"))
                );
            }
        }
        let places = sites.iter().enumerate().map(place).collect::<Result<Vec<_>, _>>()?;
        let graph = if network.links.is_empty() {
            let pairs = (0..sites.len()).flat_map(|a| (a + 1..sites.len()).map(move |b| [a, b]));
            Graph::new(sites.len(), pairs.map(|pair| pair.map(NodeId::new)))
        } else {
            network.graph.clone()
        };
        let line = |id: LinkId| {
            let [a, b] = id.arcs().map(|arc| graph.tail(arc));
            let km = great_circle_km(places[a], places[b]);
            let (name, limit, length) = match network.links.get(id.index()) {
                Some(link) => (link.name.clone(), link.limit, link.length),
                None => (
                    format!("{}-{}", sites[a].name, sites[b].name).into(),
                    Mbps(f64::INFINITY),
                    Length { hops: 1, delay_ms: km / FIBRE_KM_PER_MS, ..Length::default() },
                ),
            };
            let fixed = tariff.fixed + tariff.fixed_per_km * km;
            let per_mbps = tariff.per_mbps + tariff.per_mbps_km * km;
            Line { name, km, fixed, per_mbps, limit, length }
        };
        let lines: Vec<_> = graph.links().map(line).collect();
        let flows = flows(scenario)?;
        let total = mbps(flows.iter().map(|flow| flow.loads[0] + flow.loads[1]).sum());
        let widest = scenario.classes.iter().map(|class| class.reserve(total)).sum();
        let penalty = 1.0 + lines.iter().map(|line| line.charge(widest)).sum::<f64>();
        Ok(Self { scenario, graph, lines, flows, penalty })
    }

    pub fn class(&self, flow: &Flow) -> &Class {
        &self.scenario.classes[flow.class]
    }

    pub fn site(&self, node: NodeId) -> &Name {
        &self.scenario.network.nodes[node].name
    }

    pub fn ends(&self, line: LinkId) -> [NodeId; 2] {
        line.arcs().map(|arc| self.graph.tail(arc))
    }

    pub fn allows(&self, flow: &Flow, line: LinkId) -> bool {
        self.scenario.network.links.is_empty() || self.class(flow).allows(line)
    }

    /// Whether `route` keeps to the tags and the reach of the flow's class.
    pub fn permits(&self, flow: &Flow, route: &[ArcId]) -> bool {
        let add = |sum, arc: &ArcId| sum + self.lines[arc.link()].length;
        route.iter().all(|arc| self.allows(flow, arc.link()))
            && route.iter().fold(Length::default(), add).within(self.class(flow).reach)
    }

    /// The permitted route of least `weight`. An infinite weight bars its arc.
    pub fn cheapest(&self, flow: &Flow, weight: impl Fn(ArcId) -> f64) -> Option<Vec<ArcId>> {
        let weight =
            |arc: ArcId| if self.allows(flow, arc.link()) { weight(arc) } else { f64::INFINITY };
        let [from, to] = flow.ends;
        let route = ShortestPaths::new(&self.graph).between(from, to, weight)?;
        if self.permits(flow, &route) {
            return Some(route);
        }
        let step = |arc: ArcId| (weight(arc), self.lines[arc.link()].length);
        let exit = |node| (node == to).then(Default::default);
        Some(cheapest_bounded(&self.graph, from, self.class(flow).reach, step, exit)?.1)
    }

    /// The route that `flow` would take with the network to itself, or what rules out every one.
    pub fn route_alone(&self, flow: &Flow) -> Result<Vec<ArcId>, Error> {
        let class = self.class(flow);
        let needed = class.reserve(mbps(flow.loads[0].max(flow.loads[1])));
        let charge = |arc: ArcId| match &self.lines[arc.link()] {
            line if needed.exceeds(line.limit) => f64::INFINITY,
            line => line.charge(needed),
        };
        self.cheapest(flow, charge).ok_or_else(|| {
            let [from, to] = flow.ends.map(|end| self.site(end));
            let (constraint, lack) = self.obstacle(flow, needed);
            let cause = format!("no route for class {} between {from} and {to} {lack}", class.name);
            Error::infeasible(constraint, cause)
        })
    }

    /// The key of the input that leaves `flow` without a route, and what every route fails to do.
    fn obstacle(&self, flow: &Flow, needed: Mbps) -> (&'static str, String) {
        let [from, to] = flow.ends;
        let mut paths = ShortestPaths::new(&self.graph);
        if paths.between(from, to, |_| 1.0).is_none() {
            return ("links", "exists".into());
        }
        let mut least = |measure: Measure| {
            let weight = |arc: ArcId| match self.allows(flow, arc.link()) {
                true => measure(self.lines[arc.link()].length),
                false => f64::INFINITY,
            };
            paths.explore(from, weight).distances()[to]
        };
        if least(|_| 1.0).is_infinite() {
            return ("avoid", "keeps off the links that the class avoids".into());
        }
        if self.cheapest(flow, |_| 1.0).is_some() {
            return ("capacity_mbps", format!("has room for {needed}"));
        }
        let reach = self.class(flow).reach;
        match MEASURES.into_iter().find(|&(_, measure)| least(measure) > measure(reach)) {
            Some((key, _)) => (key, "is within that limit".into()),
            None => ("classes", "is within all the limits of the class at once".into()),
        }
    }
}

fn flows(scenario: &Scenario) -> Result<Vec<Flow>, Invalid> {
    if scenario.demands.iter().map(|demand| demand.nominal).sum::<Mbps>() > Mbps::MAX {
        return Err(TOP.fault("demands", format!("together they may offer at most {}", Mbps::MAX)));
    }
    let mut pairs = BTreeMap::<_, [u64; 2]>::new();
    for demand in scenario.demands.iter().filter(|demand| demand.nominal > Mbps::ZERO) {
        let ends = [demand.from.min(demand.to), demand.from.max(demand.to)];
        let loads = pairs.entry((ends, scenario.bundles[demand.tree].class)).or_default();
        loads[usize::from(demand.from > demand.to)] += demand.nominal.ceil().0.max(1);
    }
    if pairs.is_empty() {
        return Err(TOP.fault("demands", "there is no traffic to carry"));
    }
    let flow = |(([a, b], class), loads): (([NodeId; 2], ClassId), [u64; 2])| match loads {
        [0, back] => Flow { class, ends: [b, a], loads: [back, 0] },
        loads => Flow { class, ends: [a, b], loads },
    };
    Ok(pairs.into_iter().map(flow).collect())
}

/// Longitude and latitude in radians.
fn place((row, site): (usize, &NodeSpec)) -> Result<[f64; 2], Invalid> {
    let (lon, lat) = site.lon.zip(site.lat).ok_or_else(|| {
        let field = if site.lon.is_none() { "lon" } else { "lat" };
        At::row("nodes", row).fault(field, "is needed, since lines are charged by distance")
    })?;
    Ok([lon, lat])
}
