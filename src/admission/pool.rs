//! Unreserved link capacity, and what trees have drawn from it.
//!
//! A hop with more load than it reserves is in debt for the difference. One whose idle reservation
//! a higher priority has cut is in credit. Both follow from the counters, so no reservation is
//! marked as the borrowed one, and whichever ends first repays.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::Ordering::SeqCst;

use super::snapshot::{AS_IT_IS, Snapshot, bits};
use super::sync::fence;
use crate::graph::ArcId;
use crate::model::Bps;
use crate::scenario::{Place, TreeId};

/// Amounts in bit/s, by arc. An arc is listed once.
pub type Draws = Vec<(ArcId, i64)>;

pub struct Pool {
    pub snapshot: Arc<Snapshot>,
    /// By arc, the sum of the debts, with what protected ones hold on their bypasses.
    drawn: Vec<i64>,
    tabs: BTreeMap<TreeId, Tab>,
    /// The trees whose requests must go to the lender, since they may have been cut.
    seized: Vec<TreeId>,
}

/// By hop.
#[derive(Clone)]
struct Tab {
    debts: Vec<i64>,
    cuts: Vec<i64>,
}

impl Pool {
    pub fn new(snapshot: Arc<Snapshot>) -> Self {
        let drawn = vec![0; snapshot.scenario.network.graph.arc_count()];
        Self { snapshot, drawn, tabs: BTreeMap::new(), seized: Vec::new() }
    }

    /// The same debts under another plan, and the trees whose debt has no place in it.
    pub fn carried_to(&self, next: &Arc<Snapshot>) -> (Self, Vec<TreeId>) {
        let (mut pool, mut misplaced) = (Self::new(Arc::clone(next)), Vec::new());
        let tabs =
            self.tabs.iter().filter(|_| Arc::ptr_eq(&self.snapshot.scenario, &next.scenario));
        for (&id, tab) in tabs {
            let tree = &next.plan.trees[id];
            if self.seized.contains(&id) && Arc::ptr_eq(tree, &self.snapshot.plan.trees[id]) {
                pool.tab(id).cuts.clone_from(&tab.cuts);
                pool.seized.push(id);
            }
            for (hop, &arc) in tree.route.arcs().iter().enumerate() {
                let debt = pool.debt(id, hop, next.load(id, hop, AS_IT_IS));
                match debt <= 0 || pool.charges(id, arc, debt).is_some() {
                    true => pool.record(id, hop, debt),
                    false => misplaced.push(id),
                }
            }
            pool.close_if_clear(id);
        }
        misplaced.dedup();
        (pool, misplaced)
    }

    /// Gives way to the pool of the next plan.
    pub fn retire(self, next: &Self) {
        self.seized
            .iter()
            .filter(|id| !next.seized.contains(id))
            .for_each(|&id| self.mark(id, false));
    }

    /// Negative if more is out than there is.
    pub fn left(&self, arc: ArcId) -> i64 {
        self.snapshot.unreserved(arc) - self.drawn[arc]
    }

    pub fn is_drawn(&self, arc: ArcId) -> bool {
        self.drawn[arc] != 0
    }

    pub fn has_tab(&self, id: TreeId) -> bool {
        self.tabs.contains_key(&id)
    }

    pub fn has_tabs(&self) -> bool {
        !self.tabs.is_empty()
    }

    /// Each hop that is in debt or credit, with the amount.
    pub fn debts(&self) -> impl Iterator<Item = (TreeId, usize, i64)> {
        let debts = self
            .tabs
            .iter()
            .flat_map(|(&id, tab)| (0..).zip(&tab.debts).map(move |(hop, &debt)| (id, hop, debt)));
        debts.filter(|&(.., debt)| debt != 0)
    }

    /// What `more` for a demand would draw, or the hop on which it may not borrow.
    pub fn draws(&self, demand: Place, more: Bps) -> Result<Draws, ArcId> {
        let (id, mut draws) = (demand.tree, Draws::new());
        let route = &self.snapshot.plan.trees[id].route;
        for hop in route.hops_of(demand.member) {
            let (arc, old) = (route.arcs()[hop], self.recorded(id, hop));
            let new =
                self.debt(id, hop, self.snapshot.load(id, hop, (demand.member, more.0 as i64)));
            if new > old {
                let repaid = self.charges(id, arc, old).into_iter().flatten();
                let charges = self.charges(id, arc, new).ok_or(arc)?.into_iter();
                charges
                    .chain(repaid.map(|(arc, amount)| (arc, -amount)))
                    .for_each(|(arc, amount)| add(&mut draws, arc, amount));
            }
        }
        Ok(draws)
    }

    /// Books what a demand's path has drawn.
    pub fn charge(&mut self, demand: Place) {
        self.settle(demand, |_, new| new);
    }

    /// Takes back what a demand's path no longer needs. Load that was never lent for, as after a
    /// failure, is the next plan's business.
    pub fn repay(&mut self, demand: Place) {
        if self.has_tab(demand.tree) {
            self.settle(demand, i64::min);
        }
    }

    fn settle(&mut self, Place { tree: id, member, .. }: Place, choose: fn(i64, i64) -> i64) {
        let snapshot = Arc::clone(&self.snapshot);
        for hop in snapshot.plan.trees[id].route.hops_of(member) {
            let new = self.debt(id, hop, snapshot.load(id, hop, AS_IT_IS));
            self.record(id, hop, choose(self.recorded(id, hop), new));
        }
        self.close_if_clear(id);
    }

    /// What a hop holds, lent or reserved.
    pub fn held(&self, id: TreeId, hop: usize) -> i64 {
        self.recorded(id, hop) - self.excess(id, hop, Bps(0))
    }

    /// What a hop holds and its load does not need.
    pub fn idle(&self, id: TreeId, hop: usize) -> i64 {
        (self.recorded(id, hop) - self.excess(id, hop, self.snapshot.load(id, hop, AS_IT_IS)))
            .max(0)
    }

    /// From now on no request gets into the tree without the lender.
    pub fn seize(&mut self, id: TreeId) {
        if !self.seized.contains(&id) {
            self.tab(id);
            self.seized.push(id);
            self.mark(id, true);
            fence(SeqCst);
        }
    }

    /// Takes up to `wanted` of a hop's idle reservation, and says how much.
    pub fn cut(&mut self, id: TreeId, hop: usize, wanted: i64) -> i64 {
        self.seize(id);
        let taken = self.idle(id, hop).min(wanted);
        let debt = self.recorded(id, hop) - taken;
        let cut = &mut self.tab(id).cuts[hop];
        *cut = (-debt).max(*cut);
        self.record(id, hop, debt);
        taken
    }

    /// Gives cut trees their reservations back, as far as there is room beside what is `detoured`.
    pub fn restitute(&mut self, detoured: impl Fn(ArcId) -> i64) {
        let snapshot = Arc::clone(&self.snapshot);
        for id in std::mem::take(&mut self.seized) {
            for (hop, &arc) in snapshot.plan.trees[id].route.arcs().iter().enumerate() {
                let debt = self.recorded(id, hop);
                let debt = debt + (self.left(arc) - detoured(arc)).min(-debt).max(0);
                self.tab(id).cuts[hop] = (-debt).max(0);
                self.record(id, hop, debt);
            }
            if self.tab(id).cuts.iter().any(|&cut| cut > 0) {
                self.seized.push(id);
            } else {
                self.mark(id, false);
                self.close_if_clear(id);
            }
        }
    }

    pub fn has_seized(&self) -> bool {
        !self.seized.is_empty()
    }

    /// By how much the need of `load` is above the hop's reservation.
    fn excess(&self, id: TreeId, hop: usize, load: Bps) -> i64 {
        let tree = &self.snapshot.plan.trees[id];
        let excess =
            bits(self.snapshot.scenario.class_of(id).need(load.into()) - tree.reserved()[hop]);
        // The gate's own limit decides the sign, whatever the rounding.
        if load <= tree.admissible()[hop] { excess.min(0) } else { excess.max(1) }
    }

    fn debt(&self, id: TreeId, hop: usize, load: Bps) -> i64 {
        self.excess(id, hop, load).max(self.tabs.get(&id).map_or(0, |tab| -tab.cuts[hop]))
    }

    fn recorded(&self, id: TreeId, hop: usize) -> i64 {
        self.tabs.get(&id).map_or(0, |tab| tab.debts[hop])
    }

    fn record(&mut self, id: TreeId, hop: usize, debt: i64) {
        let (arc, old) = (self.snapshot.plan.trees[id].route.arcs()[hop], self.recorded(id, hop));
        if debt != old {
            for (debt, sign) in [(old, -1), (debt, 1)] {
                let charges = self.charges(id, arc, debt).unwrap_or_else(|| vec![(arc, debt)]);
                charges.into_iter().for_each(|(arc, amount)| self.drawn[arc] += sign * amount);
            }
            self.tab(id).debts[hop] = debt;
        }
    }

    /// What a debt on `arc` takes. A protected one takes as much again on the arc's bypasses, and
    /// is not to be had where those are missing or short.
    fn charges(&self, id: TreeId, arc: ArcId, debt: i64) -> Option<Draws> {
        let Snapshot { scenario, plan, up, .. } = &*self.snapshot;
        let mut charges = vec![(arc, debt)];
        if !up[arc.link()] {
            return None;
        }
        if debt > 0 && scenario.class_of(id).protected {
            let shares = plan.protection.shares(&scenario.network, arc)?.into_iter();
            charges.extend(shares.map(|(arc, share)| (arc, (debt as f64 * share).ceil() as i64)));
        }
        Some(charges)
    }

    fn tab(&mut self, id: TreeId) -> &mut Tab {
        let hops = self.snapshot.plan.trees[id].reserved().len();
        self.tabs.entry(id).or_insert_with(|| Tab { debts: vec![0; hops], cuts: vec![0; hops] })
    }

    fn close_if_clear(&mut self, id: TreeId) {
        if !self.seized.contains(&id)
            && self.tabs.get(&id).is_some_and(|tab| tab.debts.iter().all(|&debt| debt == 0))
        {
            self.tabs.remove(&id);
        }
    }

    fn mark(&self, id: TreeId, seized: bool) {
        let bundle = &self.snapshot.scenario.bundles[id];
        bundle
            .members()
            .for_each(|member| self.snapshot.account(bundle.demand(member)).set_seized(seized));
    }
}

fn add(draws: &mut Draws, arc: ArcId, amount: i64) {
    match draws.iter_mut().find(|draw| draw.0 == arc) {
        Some(draw) => draw.1 = draw.1.saturating_add(amount),
        None => draws.push((arc, amount)),
    }
}
