//! The input, checked.

use serde::Deserialize;

use crate::design::{At, Error, Invalid, Names};
use crate::formats::{Source, StudyFile};
use crate::graph::{Graph, LinkId, NodeId};
use crate::model::{Mbps, Name};

const MOST_NODES: usize = 30;
const LEAST_MBPS: f64 = 1e-3;
const MOST_MBPS: f64 = 1e8;
const MOST_COST: f64 = 1e9;
const MOST_DISTANCE: f64 = 1e7;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Input {
    max_links: Option<usize>,
    #[serde(default)]
    link_cost: f64,
    #[serde(default)]
    distance_cost: f64,
    link_mbps: Option<f64>,
    nodes: Source<Site>,
    links: Option<Source<Offer>>,
    demands: Source<Demand>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Site {
    pub name: Name,
    pub capacity_mbps: f64,
    local_mbps: Option<f64>,
    pub x: Option<f64>,
    pub y: Option<f64>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Offer {
    a: Name,
    b: Name,
    cost: Option<f64>,
    capacity_mbps: Option<f64>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Demand {
    from: Name,
    to: Name,
    mbps: f64,
}

/// A link that may be installed.
pub struct Candidate {
    pub ends: [NodeId; 2],
    pub cost: f64,
    /// For both directions together, and no more than either end can take from outside.
    pub capacity: f64,
}

/// Rates are multiples of `unit`, so that the solver sees numbers near 1.
pub struct Problem {
    pub sites: Vec<Site>,
    pub unit: f64,
    /// What each node can relay beside its own traffic.
    pub transit_room: Vec<f64>,
    pub candidates: Vec<Candidate>,
    /// Of all the candidates.
    pub graph: Graph,
    /// Both directions draw on the same capacities, so they are summed at `[lower][higher]`.
    pub demands: Vec<Vec<f64>>,
    pub max_links: usize,
}

impl Site {
    /// What local traffic leaves.
    fn slack(&self) -> f64 {
        self.capacity_mbps - self.local_mbps.unwrap_or(0.0)
    }

    fn check(&self, at: At) -> Result<(), Invalid> {
        at.between("capacity_mbps", self.capacity_mbps, LEAST_MBPS, MOST_MBPS)?;
        let most_local = self.capacity_mbps - LEAST_MBPS;
        at.between("local_mbps", self.local_mbps.unwrap_or(0.0), 0.0, most_local)?;
        for (field, value, other) in [("x", self.x, self.y), ("y", self.y, self.x)] {
            if value.is_none() && other.is_some() {
                return Err(at.fault(field, "give both `x` and `y`, or neither"));
            }
            at.between(field, value.unwrap_or(0.0), -MOST_DISTANCE, MOST_DISTANCE)?;
        }
        Ok(())
    }
}

impl Problem {
    pub fn read(file: &StudyFile) -> Result<Self, Error> {
        let (input, top): (Input, _) = (file.parse()?, At::table(""));
        let link_cost = top.between("link_cost", input.link_cost, 0.0, MOST_COST)?;
        let distance_cost = top.between("distance_cost", input.distance_cost, 0.0, MOST_COST)?;
        let link_mbps = input.link_mbps.unwrap_or(MOST_MBPS);
        top.between("link_mbps", link_mbps, LEAST_MBPS, MOST_MBPS)?;

        let sites = file.rows("nodes", input.nodes)?;
        let count = top.between("nodes", sites.len(), 2, MOST_NODES)?;
        let names = Names::of("nodes", "node", sites.iter().map(|site| &site.name))?;
        for (row, site) in sites.iter().enumerate() {
            site.check(At::row("nodes", row))?;
        }
        let unit = sites.iter().map(Site::slack).fold(0.0, f64::max);
        let pair = |at: At, fields: [&'static str; 2], ends: [&Name; 2]| {
            let one = names.find(at, fields[0], ends[0])?;
            match names.find(at, fields[1], ends[1])? {
                other if other == one => Err(at.fault(fields[1], "both ends are the same node")),
                other => Ok([one.min(other), one.max(other)]),
            }
        };

        let candidate = |ends: [usize; 2], cost: Option<f64>, mbps: f64| {
            let place = |end: usize| {
                let missing = || At::row("nodes", end).fault("x", "is needed for `distance_cost`");
                sites[end].x.zip(sites[end].y).ok_or_else(missing)
            };
            let cost = match cost {
                None if distance_cost > 0.0 => {
                    let (one, other) = (place(ends[0])?, place(ends[1])?);
                    link_cost + distance_cost * (one.0 - other.0).hypot(one.1 - other.1)
                }
                given => given.unwrap_or(link_cost),
            };
            let capacity = ends.iter().map(|&end| sites[end].slack()).fold(mbps, f64::min) / unit;
            Ok::<_, Invalid>(Candidate { ends: ends.map(NodeId::new), cost, capacity })
        };
        let mut candidates: Vec<Candidate> = Vec::new();
        if let Some(offers) = input.links {
            for (row, offer) in file.rows("links", offers)?.iter().enumerate() {
                let (at, mbps) = (At::row("links", row), offer.capacity_mbps.unwrap_or(link_mbps));
                let ends = pair(at, ["a", "b"], [&offer.a, &offer.b])?;
                at.between("cost", offer.cost.unwrap_or(0.0), 0.0, MOST_COST)?;
                at.between("capacity_mbps", mbps, LEAST_MBPS, MOST_MBPS)?;
                if candidates.iter().any(|it| it.ends == ends.map(NodeId::new)) {
                    return Err(at.fault("b", "these two nodes have a link already").into());
                }
                candidates.push(candidate(ends, offer.cost, mbps)?);
            }
        } else {
            for ends in (0..count).flat_map(|one| (one + 1..count).map(move |other| [one, other])) {
                candidates.push(candidate(ends, None, link_mbps)?);
            }
        }

        let mut demands = vec![vec![0.0; count]; count];
        let mut transit_room: Vec<_> = sites.iter().map(|site| site.slack() / unit).collect();
        for (row, demand) in file.rows("demands", input.demands)?.iter().enumerate() {
            let at = At::row("demands", row);
            let [one, other] = pair(at, ["from", "to"], [&demand.from, &demand.to])?;
            let rate = at.between("mbps", demand.mbps, 0.0, MOST_MBPS)? / unit;
            demands[one][other] += rate;
            transit_room[one] -= rate;
            transit_room[other] -= rate;
        }
        for (site, room) in sites.iter().zip(&mut transit_room) {
            if *room * unit < -1e-9 * site.capacity_mbps {
                let (name, excess) = (&site.name, Mbps(-*room * unit));
                let cause = format!("the traffic of `{name}` itself is {excess} too much for it");
                return Err(Error::infeasible("capacity_mbps", cause));
            }
            *room = room.max(0.0);
        }

        let graph = Graph::new(count, candidates.iter().map(|it| it.ends));
        let parts = graph.components(|_| true);
        if let Some(apart) = parts.iter().position(|&part| part != parts[0]) {
            let cause = format!("none lead from `{}` to `{}`", sites[0].name, sites[apart].name);
            return Err(Error::infeasible("links", cause));
        }
        let max_links = input.max_links.unwrap_or(usize::MAX).min(candidates.len());
        if max_links < count - 1 {
            let cause = format!("it takes {} to join {count} nodes", count - 1);
            return Err(Error::infeasible("max_links", cause));
        }
        Ok(Self { sites, unit, transit_room, candidates, graph, demands, max_links })
    }

    pub fn demand(&self, [one, other]: [NodeId; 2]) -> f64 {
        self.demands[one.min(other)][one.max(other)]
    }

    pub fn cost(&self, links: &[LinkId]) -> f64 {
        links.iter().map(|&link| self.candidates[link].cost).sum()
    }

    /// The candidates by falling `merit`, and then by rising cost.
    pub fn ranked(&self, merit: impl Fn(LinkId) -> f64) -> Vec<LinkId> {
        let cost = |link: LinkId| self.candidates[link].cost;
        let mut links: Vec<_> = self.graph.links().collect();
        links.sort_by(|&a, &b| merit(b).total_cmp(&merit(a)).then(cost(a).total_cmp(&cost(b))));
        links
    }
}
