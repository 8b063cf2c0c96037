//! The modules to install on each link.

use super::Network;
use super::catalogue::Mix;
use crate::graph::{ArcId, LinkId};
use crate::model::{Mbps, ModuleDocument, PlanDocument};

#[derive(Clone, Debug, PartialEq)]
pub struct Installation {
    /// By link.
    mixes: Vec<Mix>,
}

impl Installation {
    /// The cheapest modules for what is `held` on each arc.
    pub fn holding(network: &Network, held: impl Fn(ArcId) -> Mbps) -> Self {
        let mix = |link: LinkId| {
            let [one, other] = link.arcs().map(&held);
            let catalogue = network.links[link].catalogue.as_ref();
            catalogue.map(|catalogue| catalogue.cheapest(one.max(other))).unwrap_or_default()
        };
        Self { mixes: network.graph.links().map(mix).collect() }
    }

    pub fn cost(&self) -> f64 {
        self.mixes.iter().fold(0.0, |cost, mix| cost + mix.cost)
    }

    /// Lists the modules in `plan`, if the network is built from any.
    pub(super) fn added_to(&self, plan: PlanDocument, network: &Network) -> PlanDocument {
        if !network.is_modular() {
            return plan;
        }
        let mut modules = Vec::new();
        for (link, mix) in network.links.iter().zip(&self.mixes) {
            let items = link.catalogue.iter().flat_map(|catalogue| catalogue.items(mix));
            modules.extend(items.map(|(kind, count, cost)| ModuleDocument {
                link: link.name.clone(),
                module: kind.name.clone(),
                count,
                mbps: kind.mbps,
                cost,
            }));
        }
        PlanDocument { module_cost: Some(self.cost()), modules: Some(modules), ..plan }
    }
}
