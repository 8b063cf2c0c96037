//! How one state differs from another on the same links.

use foldhash::{HashMap, HashSet};

use super::state::State;
use crate::graph::ArcId;
use crate::model::{Bps, Busy, Loss, Mbps, Move, UnprotectedDocument};
use crate::scenario::Demand;

const BUSIEST_LISTED: usize = 10;

pub(super) struct Impact<'a> {
    before: &'a State<'a>,
    after: &'a State<'a>,
}

impl<'a> Impact<'a> {
    pub fn new(before: &'a State<'a>, after: &'a State<'a>) -> Self {
        Self { before, after }
    }

    fn earlier(&self, demand: &Demand) -> Option<&Demand> {
        let scenario = self.before.scenario;
        Some(&scenario.demands[scenario.find_demand(demand.key.borrowed())?])
    }

    pub fn lost(&self) -> Vec<Loss> {
        let scenario = self.after.scenario;
        let unplaced = self.after.plan.unplaced(scenario);
        let reasons: HashMap<_, _> =
            unplaced.iter().map(|why| (&why.demand, why.reason.as_str())).collect();
        let (held, kept) = (self.before.admitted(), self.after.admitted());
        let carried = |state: &State<'_>, demand: &Demand| {
            state.plan.trees[demand.tree].route.carries(demand.member)
        };
        let loss = |(demand, kept): (&Demand, Bps)| {
            let earlier = self.earlier(demand);
            let already = earlier.map_or(Mbps::ZERO, |old| self.before.shortfall(old));
            let lost_mbps = (self.after.shortfall(demand) - already).max(Mbps::ZERO);
            let held = earlier
                .map_or(0, |old| held[self.before.scenario.bundles[old.tree].demand(old.member)].0);
            let ended = Bps(held.saturating_sub(kept.0));
            // A demand that is idle now still loses its path.
            let cut =
                !carried(self.after, demand) && earlier.is_none_or(|old| carried(self.before, old));
            (cut || ended.0 > 0 || lost_mbps.exceeds(Mbps::ZERO)).then(|| {
                let reason =
                    reasons.get(&demand.key).unwrap_or(&"no room for all that is admitted");
                let loss = Loss {
                    demand: demand.key.clone(),
                    mbps: self.after.level(demand),
                    lost_mbps,
                    ended_mbps: ended.into(),
                    reason: reason.to_string(),
                };
                (scenario.class_of(demand.tree).priority, loss)
            })
        };
        let mut lost: Vec<_> = scenario.demands.iter().zip(kept).filter_map(loss).collect();
        lost.sort_by(|a, b| a.0.cmp(&b.0).then(b.1.lost_mbps.0.total_cmp(&a.1.lost_mbps.0)));
        lost.into_iter().map(|(_, loss)| loss).collect()
    }

    /// The largest first.
    pub fn moved(&self) -> Vec<Move> {
        let network = &self.after.scenario.network;
        let moved = |demand: &Demand| {
            let earlier = self.earlier(demand)?;
            let old = || self.before.plan.trees[earlier.tree].route.path(earlier.member);
            let new = || self.after.plan.trees[demand.tree].route.path(demand.member);
            let name = |arc| network.link(arc).name.clone();
            (old().next().and(new().next()).is_some() && old().ne(new())).then(|| Move {
                demand: demand.key.clone(),
                mbps: self.after.level(demand),
                before: old().map(name).collect(),
                after: new().map(name).collect(),
            })
        };
        let mut moved: Vec<_> = self.after.scenario.demands.iter().filter_map(moved).collect();
        moved.sort_by(|a, b| b.mbps.0.total_cmp(&a.mbps.0));
        moved
    }

    pub fn unprotected(&self) -> Vec<UnprotectedDocument> {
        let [before, mut after] =
            [self.before, self.after].map(|state| state.plan.unprotected(state.scenario));
        let known: HashSet<_> = before.iter().map(|old| (&old.failure, &old.link)).collect();
        after.retain(|new| !known.contains(&(&new.failure, &new.link)));
        after
    }

    pub fn busiest(&self) -> Vec<Busy> {
        let [before, working] =
            [self.before, self.after].map(|state| state.plan.working(state.scenario));
        let (network, spare) = (&self.after.scenario.network, &self.after.plan.protection.spare);
        let held = |arc: ArcId| working[arc] + spare[arc];
        let fill = |arc: ArcId| held(arc).0 / network.link(arc).limit.max(Mbps::RESOLUTION).0;
        let in_use = |&arc: &ArcId| self.after.up[arc.link()] && held(arc) > Mbps::ZERO;
        let mut arcs: Vec<_> = network.graph.arcs().filter(in_use).collect();
        arcs.sort_by(|&one, &other| fill(other).total_cmp(&fill(one)));
        let busy = |arc| Busy {
            arc: network.arc_name(arc),
            working_before_mbps: before[arc],
            working_mbps: working[arc],
            spare_mbps: spare[arc],
            limit_mbps: network.link(arc).limit,
            utilization: fill(arc),
        };
        arcs.into_iter().take(BUSIEST_LISTED).map(busy).collect()
    }
}
