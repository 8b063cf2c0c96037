//! A disagreement that outlives its evidence.
//!
//! Once paths have changed, a link's counters say nothing of the demands that were on it. That
//! does not make their samples right, so they stay in dispute until they have moved to match.

use super::pulse::Pulse;
use crate::graph::ArcId;
use crate::model::{Disagreement, Mbps};
use crate::scenario::{DemandId, Plan, Scenario};

pub(super) struct Dispute {
    pub last_seen: Disagreement,
    demands: Vec<DemandId>,
    /// The sum of their samples then.
    claimed: Mbps,
    /// How much more the link carried; below zero if less.
    excess: Mbps,
}

impl Dispute {
    /// Of the demands that `plan` has on `arc`. `pulses` are by demand.
    pub fn new(
        (scenario, plan, arc): (&Scenario, &Plan, ArcId),
        pulses: &[Option<Pulse>],
        last_seen: Disagreement,
        excess: Mbps,
    ) -> Self {
        let bypassed = plan.in_use.iter().filter(|bypass| bypass.path.contains(&arc));
        let arcs: Vec<_> = bypassed.map(|bypass| bypass.around).chain([arc]).collect();
        let mut demands = Vec::new();
        for (bundle, tree) in scenario.bundles.iter().zip(&plan.trees) {
            for (_, members) in tree.route.hops().filter(|(hop, _)| arcs.contains(hop)) {
                demands.extend(members.iter().map(|&member| bundle.demand(member)));
            }
        }
        Self { last_seen, claimed: sum(&demands, pulses), demands, excess }
    }

    /// Whether the samples have yet to make up half of the difference.
    pub fn stands(&self, pulses: &[Option<Pulse>]) -> bool {
        let moved = sum(&self.demands, pulses) - self.claimed;
        !self.demands.is_empty() && moved.0 / self.excess.0 < 0.5
    }

    /// Gives the demands their numbers in another scenario. `pulses` are by the old ones.
    pub fn carry_over(&mut self, [old, new]: [&Scenario; 2], pulses: &[Option<Pulse>]) {
        for id in std::mem::take(&mut self.demands) {
            match new.find_demand(old.demands[id].key.borrowed()) {
                Some(kept) => self.demands.push(kept),
                None => self.claimed -= sum(&[id], pulses),
            }
        }
    }
}

fn sum(demands: &[DemandId], pulses: &[Option<Pulse>]) -> Mbps {
    demands.iter().filter_map(|&id| Some(pulses[id]?.latest.mbps)).sum()
}
