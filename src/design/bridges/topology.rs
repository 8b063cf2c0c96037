//! A choice of links, and whether the traffic fits on it.

use std::time::Duration;

use microlp::ComparisonOp::{Eq, Le};
use microlp::{OptimizationDirection, Variable};

use super::problem::Problem;
use crate::graph::{ArcId, Graph, LinkId, NodeId, ShortestPaths};

/// Rates below this are the solver's rounding.
pub const NOISE: f64 = 1e-10;
const PRICE_ROUNDS: usize = 60;
/// Far more than a program of the largest input takes: only against a solver that cycles.
pub const PATIENCE: Duration = Duration::from_secs(60);

pub type Row = Vec<(Variable, f64)>;

/// Vectors of room, load or price have an entry for each node's transit, then one for each link.
#[derive(Clone)]
pub struct Topology<'p> {
    pub problem: &'p Problem,
    /// The candidate behind each link of `graph`.
    pub links: Vec<LinkId>,
    pub graph: Graph,
}

/// All that one node sends, on each arc.
#[derive(Clone)]
pub struct Commodity {
    pub source: NodeId,
    pub on_arc: Vec<f64>,
}

/// A topology with a routing that fits.
#[derive(Clone)]
pub struct Design<'p> {
    pub topology: Topology<'p>,
    pub commodities: Vec<Commodity>,
}

impl<'p> Topology<'p> {
    pub fn new(problem: &'p Problem, links: Vec<LinkId>) -> Self {
        let ends = links.iter().map(|&link| problem.candidates[link].ends);
        Self { problem, graph: Graph::new(problem.sites.len(), ends), links }
    }

    pub fn cost(&self) -> f64 {
        self.problem.cost(&self.links)
    }

    /// Where a link stands in a vector of room, load or price.
    pub fn slot(&self, link: LinkId) -> usize {
        self.graph.node_count() + link.index()
    }

    pub fn room(&self) -> Vec<f64> {
        let links = self.links.iter().map(|&link| self.problem.candidates[link].capacity);
        self.problem.transit_room.iter().copied().chain(links).collect()
    }

    pub fn zeros(&self) -> Vec<f64> {
        vec![0.0; self.graph.node_count() + self.links.len()]
    }

    pub fn sources(&self) -> Vec<NodeId> {
        let sends = |&node: &NodeId| self.problem.demands[node].iter().any(|&rate| rate > 0.0);
        self.graph.nodes().filter(sends).collect()
    }

    /// What traffic from `source` draws on as it takes `arc`.
    fn slots(&self, source: NodeId, arc: ArcId) -> impl Iterator<Item = usize> + use<> {
        let tail = self.graph.tail(arc);
        (tail != source).then_some(tail.index()).into_iter().chain([self.slot(arc.link())])
    }

    pub fn loads(&self, commodities: &[Commodity]) -> Vec<f64> {
        let mut loads = self.zeros();
        for Commodity { source, on_arc } in commodities {
            for arc in self.graph.arcs() {
                self.slots(*source, arc).for_each(|slot| loads[slot] += on_arc[arc]);
            }
        }
        loads
    }

    pub fn is_connected(&self, is_kept: impl Fn(LinkId) -> bool) -> bool {
        self.graph.components(is_kept).windows(2).all(|pair| pair[0] == pair[1])
    }

    /// The loads when all traffic takes its cheapest route.
    pub fn loads_at(&self, prices: &[f64]) -> Vec<f64> {
        let (mut paths, mut loads) = (ShortestPaths::new(&self.graph), self.zeros());
        for source in self.graph.nodes() {
            // The source's own price is in every route alike, so it changes no choice.
            let price = |arc: ArcId| prices[self.slot(arc.link())] + prices[self.graph.tail(arc)];
            let uplinks = paths.explore(source, price).uplinks();
            for target in (source.index() + 1..self.graph.node_count()).map(NodeId::new) {
                let (rate, mut node) = (self.problem.demands[source][target], target);
                while let Some(arc) = uplinks[node] {
                    loads[self.slot(arc.link())] += rate;
                    node = self.graph.head(arc);
                    loads[node] += if node == source { 0.0 } else { rate };
                }
            }
        }
        loads
    }

    /// Prices that make the routes with the fewest hops the cheapest.
    pub fn hop_prices(&self) -> Vec<f64> {
        let mut prices = vec![1.0; self.graph.node_count()];
        prices.resize(prices.len() + self.links.len(), 0.01);
        prices
    }

    /// Looks for prices at which the cheapest routes cost more than all capacity is worth. Those
    /// prove that the traffic cannot fit, far sooner than the linear program would.
    pub fn is_priced_out(&self, steps: &mut usize) -> bool {
        let (room, mut prices) = (self.room(), self.hop_prices());
        let mean = room.iter().sum::<f64>() / room.len() as f64;
        for round in 1..=PRICE_ROUNDS {
            *steps += self.graph.node_count().pow(2);
            let loads = self.loads_at(&prices);
            if worth(&loads, &prices) > worth(&room, &prices) * (1.0 + 1e-9) {
                return true;
            }
            if loads.iter().zip(&room).all(|(load, room)| load <= room) {
                break;
            }
            let stride = 1.0 / (round as f64).sqrt();
            for ((price, load), room) in prices.iter_mut().zip(loads).zip(&room) {
                *price *= (stride * ((load - room) / (room + 0.1 * mean)).min(2.0)).exp();
            }
        }
        false
    }

    /// Adds a flow from each of `sources` to `program`, on the links that have a `price`. Returns
    /// each flow's variables by arc, and the terms of each load.
    pub fn add_flows(
        &self,
        program: &mut microlp::Problem,
        sources: &[NodeId],
        price: impl Fn(LinkId) -> Option<f64>,
    ) -> (Vec<Vec<Option<Variable>>>, Vec<Row>) {
        let (graph, mut flows, mut spread) = (&self.graph, Vec::new(), 0.0);
        let mut loads = vec![Row::new(); self.zeros().len()];
        for &source in sources {
            let mut arriving = vec![Row::new(); graph.node_count()];
            let variable = |arc: ArcId| {
                let price = price(arc.link()).filter(|_| graph.head(arc) != source)?;
                // The simplex method can cycle among equal prices, so each is lowered a little.
                spread = (spread + 0.618_033_988_75) % 1.0;
                let flow = program.add_var(price * (1.0 - 0.1 * spread), (0.0, f64::INFINITY));
                arriving[graph.head(arc)].push((flow, 1.0));
                arriving[graph.tail(arc)].push((flow, -1.0));
                self.slots(source, arc).for_each(|slot| loads[slot].push((flow, 1.0)));
                Some(flow)
            };
            flows.push(graph.arcs().map(variable).collect());
            for node in graph.nodes().filter(|&node| node != source) {
                program.add_constraint(&arriving[node], Eq, self.problem.demands[source][node]);
            }
        }
        (flows, loads)
    }

    /// Routes `sources` within `room`, by preference on links that are cheap for their capacity.
    pub fn route(
        &self,
        sources: &[NodeId],
        room: &[f64],
        steps: &mut usize,
    ) -> Option<Vec<Commodity>> {
        let dearness = |link: LinkId| {
            let candidate = &self.problem.candidates[self.links[link]];
            candidate.cost / candidate.capacity
        };
        let dearest = self.graph.links().map(dearness).fold(f64::MIN_POSITIVE, f64::max);
        // Even a free link has a price, so that no flow runs in circles.
        let price = |link| (room[self.slot(link)] > 0.0).then(|| 0.1 + dearness(link) / dearest);
        let mut program = microlp::Problem::new(OptimizationDirection::Minimize);
        program.set_time_limit(PATIENCE);
        let (flows, loads) = self.add_flows(&mut program, sources, price);
        for (load, &room) in loads.iter().zip(room).filter(|(load, _)| !load.is_empty()) {
            program.add_constraint(load, Le, room.max(0.0));
        }
        *steps += 500 + sources.len().pow(2) * self.graph.node_count() * self.links.len() / 2;
        let solution = program.solve().ok()?.into_solution().ok()?;
        let value = |flow: Option<Variable>| flow.map_or(0.0, |it| solution.var_value(it).max(0.0));
        let commodity = |(&source, flows): (&NodeId, Vec<_>)| Commodity {
            source,
            on_arc: flows.into_iter().map(value).collect(),
        };
        Some(sources.iter().zip(flows).map(commodity).collect())
    }

    pub fn into_design(self, steps: &mut usize) -> Option<Design<'p>> {
        *steps += self.links.len();
        if !self.is_connected(|_| true) || self.is_priced_out(steps) {
            return None;
        }
        let commodities = self.route(&self.sources(), &self.room(), steps)?;
        Some(Design { topology: self, commodities })
    }
}

impl Design<'_> {
    pub fn is_allowed(&self) -> bool {
        self.rank().0 == 0
    }

    /// The links above the limit, then the cost: less is better.
    pub fn rank(&self) -> (usize, f64) {
        let Topology { problem, links, .. } = &self.topology;
        (links.len().saturating_sub(problem.max_links), self.topology.cost())
    }
}

pub fn worth(amounts: &[f64], prices: &[f64]) -> f64 {
    amounts.iter().zip(prices).map(|(amount, price)| amount * price).sum()
}
