//! Where a plan's trees lie, worked out before any failure so that a failover need not walk them.

use std::sync::Arc;

use crate::graph::{Jagged, LinkId};
use crate::model::Mbps;
use crate::scenario::{Plan, Scenario, Tree, TreeId};

pub struct Footprint {
    trees: Vec<Arc<Tree>>,
    loads: Loads,
    by_link: Jagged<TreeId>,
}

/// By arc.
#[derive(Clone)]
pub(super) struct Loads {
    pub working: Vec<Mbps>,
    pub protected: Vec<Mbps>,
}

impl Footprint {
    pub fn new(scenario: &Scenario, plan: &Plan) -> Self {
        let nothing = vec![Mbps::ZERO; scenario.network.graph.arc_count()];
        let mut loads = Loads { working: nothing.clone(), protected: nothing };
        let mut by_link = vec![Vec::new(); scenario.network.links.len()];
        for id in scenario.trees() {
            loads.add(scenario, id, &plan.trees[id], 1.0);
            plan.trees[id].route.arcs().iter().for_each(|arc| by_link[arc.link()].push(id));
        }
        Self { trees: plan.trees.clone(), loads, by_link: by_link.into_iter().collect() }
    }

    /// The trees with a hop on a link that is not `up`, ascending.
    pub fn hit(&self, up: &[bool]) -> Vec<TreeId> {
        let down = (0..up.len()).map(LinkId::new).filter(|&link| !up[link]);
        let mut hit: Vec<_> =
            down.flat_map(|link| self.by_link.row(link.index())).copied().collect();
        hit.sort();
        hit.dedup();
        hit
    }

    /// Of a `plan` with the same routes, whatever they reserve.
    pub(super) fn loads(&self, scenario: &Scenario, plan: &Plan) -> Loads {
        let mut loads = self.loads.clone();
        for id in scenario.trees().filter(|&id| !Arc::ptr_eq(&self.trees[id], &plan.trees[id])) {
            loads.add(scenario, id, &self.trees[id], -1.0);
            loads.add(scenario, id, &plan.trees[id], 1.0);
        }
        loads
    }
}

impl Loads {
    pub fn add(&mut self, scenario: &Scenario, id: TreeId, tree: &Tree, sign: f64) {
        tree.hops().for_each(|(arc, mbps)| self.working[arc] += mbps * sign);
        if scenario.class_of(id).protected {
            tree.hops().for_each(|(arc, mbps)| self.protected[arc] += mbps * sign);
        }
    }
}
