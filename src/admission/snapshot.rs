use std::sync::{Arc, OnceLock};

use super::account::{Account, Accounts};
use super::quota::{Ceiling, Quota};
use crate::graph::{ArcId, Jagged};
use crate::model::{ArcName, Bps, DemandKey, Mbps};
use crate::scenario::{DemandId, Member, Place, Plan, Scenario, TreeId};

/// A plan, with what it was made for.
#[derive(Clone, Debug)]
pub struct Edition {
    pub scenario: Arc<Scenario>,
    pub plan: Arc<Plan>,
    pub accounts: Accounts,
    /// By link, whether it may be used.
    pub up: Vec<bool>,
}

/// A plan as admission sees it. Nothing in it changes but the accounts' counters.
#[derive(Debug)]
pub struct Snapshot {
    pub scenario: Arc<Scenario>,
    pub plan: Arc<Plan>,
    pub up: Vec<bool>,
    accounts: Accounts,
    /// By tree; `None` for a shared one.
    quotas: Vec<Option<Quota>>,
    /// By arc, the trees on it, each with its hop.
    users: OnceLock<Jagged<(TreeId, usize)>>,
    /// By arc. Like `users`, it waits for the first loan, so that no failover waits for it.
    unreserved: OnceLock<Vec<i64>>,
}

impl Snapshot {
    /// The snapshot, and the trees that it does not share with the one `before`.
    pub fn new(edition: Edition, before: Option<&Self>) -> (Self, Vec<TreeId>) {
        let Edition { scenario, plan, accounts, up } = edition;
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
        let (users, unreserved) = Default::default();
        (Self { scenario, plan, up, accounts, quotas, users, unreserved }, changed)
    }

    /// The bit/s that neither a tree nor spare reserves.
    pub fn unreserved(&self, arc: ArcId) -> i64 {
        let all = || {
            let Self { scenario, plan, up, .. } = self;
            let (network, working) = (&scenario.network, plan.working(scenario));
            let left = |arc: ArcId| match up[arc.link()] {
                true => -bits(working[arc] + plan.protection.spare[arc] - network.limit(arc)),
                false => 0,
            };
            network.graph.arcs().map(left).collect()
        };
        self.unreserved.get_or_init(all)[arc]
    }

    pub fn users(&self, arc: ArcId) -> &[(TreeId, usize)] {
        let index = || {
            let mut users = vec![Vec::new(); self.scenario.network.graph.arc_count()];
            for id in self.scenario.trees() {
                (0..)
                    .zip(self.plan.trees[id].route.arcs())
                    .for_each(|(hop, &arc)| users[arc].push((id, hop)));
            }
            users.into_iter().collect()
        };
        self.users.get_or_init(index).row(arc.index())
    }

    /// What is admitted on a hop, if one member had `change` more.
    pub fn load(&self, id: TreeId, hop: usize, (changed, change): (Member, i64)) -> Bps {
        let bundle = &self.scenario.bundles[id];
        let admitted = |member| {
            let admitted = self.account(bundle.demand(member)).admitted().0;
            admitted.saturating_add_signed(if member == changed { change } else { 0 })
        };
        Bps(bundle.hop_load(self.plan.trees[id].route.crossing(hop), admitted))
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
        (0..)
            .zip(self.plan.trees[id].admissible())
            .all(|(hop, &most)| self.load(id, hop, AS_IT_IS) <= most)
    }

    pub fn arcs(&self, demand: DemandId) -> impl Iterator<Item = ArcId> {
        let demand = &self.scenario.demands[demand];
        self.plan.trees[demand.tree].route.path(demand.member)
    }

    pub fn path(&self, demand: DemandId) -> Vec<ArcName> {
        self.arcs(demand).map(|arc| self.scenario.network.arc_name(arc)).collect()
    }
}

/// For [`Snapshot::load`].
pub const AS_IT_IS: (Member, i64) = (0, 0);

/// Whole bit/s, rounded up but for the error of a sum of decimal fractions.
pub fn bits(rate: Mbps) -> i64 {
    (rate.0 * 1e6 - 0.01).ceil() as i64
}
