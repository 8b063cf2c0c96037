use std::sync::Arc;

use super::account::{Account, Accounts};
use super::quota::{Ceiling, Quota};
use crate::model::{ArcName, Bps, DemandKey};
use crate::scenario::{DemandId, Member, Place, Plan, Scenario, TreeId};

/// A plan as admission sees it. Nothing in it changes but the accounts' counters.
#[derive(Debug)]
pub struct Snapshot {
    pub scenario: Arc<Scenario>,
    plan: Arc<Plan>,
    accounts: Accounts,
    /// By tree; `None` for a shared one.
    quotas: Vec<Option<Quota>>,
}

impl Snapshot {
    /// The snapshot, and the trees that it does not share with the one `before`.
    pub fn new(
        scenario: Arc<Scenario>,
        plan: Arc<Plan>,
        accounts: Accounts,
        before: Option<&Self>,
    ) -> (Self, Vec<TreeId>) {
        let before = before.filter(|before| Arc::ptr_eq(&before.scenario, &scenario));
        let mut changed = Vec::new();
        let quota = |id: TreeId| {
            if let Some(before) =
                before.filter(|before| Arc::ptr_eq(&before.plan.trees[id], &plan.trees[id]))
            {
                return before.quotas[id].clone();
            }
            changed.push(id);
            let (bundle, tree) = (&scenario.bundles[id], &plan.trees[id]);
            bundle
                .root
                .map(|_| Quota::new(bundle.key.kind, tree, &accounts.0[bundle.demands.clone()]))
        };
        let quotas = scenario.trees().map(quota).collect();
        (Self { scenario, plan, accounts, quotas }, changed)
    }

    #[inline]
    pub fn account(&self, demand: DemandId) -> &Arc<Account> {
        &self.accounts.0[demand]
    }

    /// `None` if the demand has no path.
    #[inline(always)]
    pub fn ceiling(&self, demand: Place) -> Option<Ceiling> {
        match &self.quotas[demand.tree] {
            Some(quota) => quota.ceiling(demand.member),
            None => self.shared_ceiling(demand),
        }
    }

    /// Likewise, for a demand of another scenario.
    #[cold]
    pub fn ceiling_of(&self, demand: &DemandKey) -> Option<Ceiling> {
        self.ceiling(self.scenario.locate(demand.borrowed())?)
    }

    /// In a shared tree the demands of one source count once, so there is no running sum.
    fn shared_ceiling(&self, demand: Place) -> Option<Ceiling> {
        let (bundle, tree) = (&self.scenario.bundles[demand.tree], &self.plan.trees[demand.tree]);
        let rival = |member: Member| match bundle.same_stream(member, demand.member) {
            true => 0,
            false => self.account(bundle.demand(member)).admitted().0,
        };
        let on_hop = |hop| {
            let rivals = bundle.hop_load(tree.route.crossing(hop), rival);
            Ceiling {
                total: Bps(tree.admissible()[hop].0.saturating_sub(rivals)),
                arc: tree.route.arcs()[hop],
            }
        };
        tree.route.hops_of(demand.member).map(on_hop).min_by_key(|ceiling| ceiling.total)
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
