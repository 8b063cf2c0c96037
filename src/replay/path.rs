//! Where a demand would go if it had the network to itself.

use crate::graph::{ArcId, cheapest_bounded};
use crate::scenario::{Demand, Scenario};

/// The cheapest path that a demand's class allows, whatever its capacity.
#[derive(Default)]
pub struct ShortestPath {
    /// Empty if there is none.
    pub arcs: Vec<ArcId>,
    /// Of one Mbit/s.
    pub cost: f64,
}

impl ShortestPath {
    /// By demand.
    pub fn all(scenario: &Scenario) -> Vec<Self> {
        scenario.demands.iter().map(|demand| Self::of(scenario, demand)).collect()
    }

    fn of(scenario: &Scenario, demand: &Demand) -> Self {
        let (network, class) = (&scenario.network, scenario.class_of(demand.tree));
        let step = |arc: ArcId| {
            let cost =
                if class.allows(arc.link()) { network.link(arc).cost } else { f64::INFINITY };
            (cost, network.length(arc))
        };
        let exit = |node| (node == demand.to).then(Default::default);
        cheapest_bounded(&network.graph, demand.from, class.reach, step, exit)
            .map_or_else(Self::default, |(cost, arcs)| Self { arcs, cost })
    }
}
