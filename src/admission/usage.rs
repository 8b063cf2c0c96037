//! Where the admitted load lies.

use std::sync::Arc;

use super::ledger::Ledger;
use super::snapshot::{AS_IT_IS, Snapshot};
use crate::graph::ArcId;
use crate::model::{Bps, Mbps, Timestamp};
use crate::scenario::{Scenario, TreeId};

/// The plan in force with its live counters. Reading it holds up no request.
pub struct Usage {
    snapshot: Arc<Snapshot>,
    /// Those that have started.
    detours: Vec<(TreeId, Bps, Vec<ArcId>)>,
}

impl Ledger {
    /// `None` until a plan is in force.
    pub fn usage(&self, now: Timestamp) -> Option<Usage> {
        let mut desk = self.desk();
        let lender = &*desk.lender();
        let snapshot = Arc::clone(&lender.pool.as_ref()?.snapshot);
        let detours = lender.detours.on(&snapshot.scenario);
        let started = detours.courses().filter(|(_, detour, _)| detour.span.start <= now);
        let detours = started
            .map(|(_, detour, course)| (course.tree, detour.rate, course.arcs.clone()))
            .collect();
        Some(Usage { snapshot, detours })
    }
}

impl Usage {
    /// The one whose arcs and trees are meant.
    pub fn scenario(&self) -> &Scenario {
        &self.snapshot.scenario
    }

    /// Load that a bypass has taken over counts on the bypass.
    pub fn by_arc(&self) -> Vec<Mbps> {
        let Snapshot { scenario, plan, .. } = &*self.snapshot;
        let mut loads = vec![Mbps::ZERO; scenario.network.graph.arc_count()];
        for id in scenario.trees() {
            for (hop, &arc) in plan.trees[id].route.arcs().iter().enumerate() {
                loads[arc] += Mbps::from(self.snapshot.load(id, hop, AS_IT_IS));
            }
        }
        for bypass in plan.in_use.iter().filter(|bypass| bypass.mbps > Mbps::ZERO) {
            let alongside = plan.in_use.iter().filter(|other| other.around == bypass.around);
            let share = bypass.mbps.0 / alongside.map(|other| other.mbps.0).sum::<f64>();
            let diverted = loads[bypass.around] * share;
            bypass.path.iter().for_each(|&arc| loads[arc] += diverted);
        }
        plan.in_use.iter().for_each(|bypass| loads[bypass.around] = Mbps::ZERO);
        for (_, rate, arcs) in &self.detours {
            arcs.iter().for_each(|&arc| loads[arc] += Mbps::from(*rate));
        }
        loads
    }

    /// Each stream counts once, however many hops it takes.
    pub fn by_tree(&self) -> Vec<Mbps> {
        let on_trees = self.scenario().bundles.iter().map(|bundle| {
            let admitted =
                |member| Mbps::from(self.snapshot.account(bundle.demand(member)).admitted());
            bundle.hop_load(&bundle.members().collect::<Vec<_>>(), admitted)
        });
        let mut loads: Vec<_> = on_trees.collect();
        self.detours.iter().for_each(|&(tree, rate, _)| loads[tree] += Mbps::from(rate));
        loads
    }
}
