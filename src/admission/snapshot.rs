use std::sync::Arc;

use super::account::{Account, Accounts};
use crate::graph::ArcId;
use crate::model::{ArcName, Bps, Kind};
use crate::scenario::{DemandId, Member, Plan, Scenario, TreeId};

/// A plan as admission sees it. Nothing in it changes but the accounts' counters.
#[derive(Debug)]
pub struct Snapshot {
    pub scenario: Arc<Scenario>,
    pub plan: Arc<Plan>,
    pub accounts: Accounts,
}

/// The most that a demand may have admitted in all, and the arc that sets it.
#[derive(Clone, Copy, Debug)]
pub struct Ceiling {
    pub total: Bps,
    pub arc: ArcId,
}

impl Snapshot {
    pub fn account(&self, demand: DemandId) -> &Arc<Account> {
        &self.accounts.0[demand]
    }

    /// `None` if the demand has no path.
    pub fn ceiling(&self, demand: DemandId) -> Option<Ceiling> {
        let demand = &self.scenario.demands[demand];
        let (bundle, tree) = (&self.scenario.bundles[demand.tree], &self.plan.trees[demand.tree]);
        let accounts = &self.accounts.0[bundle.demands.clone()];
        let rival = |member: Member| match bundle.same_stream(member, demand.member) {
            true => 0,
            false => accounts[member as usize].admitted().0,
        };
        let left_on = |hop| {
            let rivals = match bundle.key.kind {
                Kind::Merge | Kind::Broadcast => 0,
                Kind::Unicast | Kind::Shared => bundle.hop_load(tree.route.crossing(hop), rival),
            };
            (tree.admissible()[hop].0.saturating_sub(rivals), hop)
        };
        let (total, hop) =
            tree.route.hops_of(demand.member).map(left_on).min_by_key(|&(left, _)| left)?;
        Some(Ceiling { total: Bps(total), arc: tree.route.arcs()[hop] })
    }

    /// Whether every hop of a tree has room for what is admitted on it.
    pub fn holds(&self, id: TreeId) -> bool {
        let (bundle, tree) = (&self.scenario.bundles[id], &self.plan.trees[id]);
        let admitted = |member| self.account(bundle.demand(member)).admitted().0;
        let mut hops = tree.route.hops().zip(tree.admissible());
        hops.all(|((_, members), admissible)| bundle.hop_load(members, admitted) <= admissible.0)
    }

    pub fn path(&self, demand: DemandId) -> Vec<ArcName> {
        let demand = &self.scenario.demands[demand];
        let path = self.plan.trees[demand.tree].route.path(demand.member);
        path.map(|arc| self.scenario.network.arc_name(arc)).collect()
    }
}
