//! All that is out on loan, and how it passes from one plan to the next.

use std::borrow::Cow;
use std::sync::Arc;

use super::alternates::Alternates;
use super::calendar::Span;
use super::detours::Detours;
use super::loans::Loans;
use super::policy::Policy;
use super::pool::Pool;
use super::snapshot::Snapshot;
use crate::graph::ArcId;
use crate::model::Mbps;
use crate::scenario::{Scenario, TreeId};

/// In bit/s. Plans are floats and each debt is rounded up, so a full link adds up to a little more.
const ROUNDING: i64 = 1000;

#[derive(Default)]
pub struct Lender {
    pub policy: Policy,
    /// `None` until a plan is in force.
    pub pool: Option<Pool>,
    pub detours: Detours,
    pub alternates: Alternates,
    /// A plan is on its way, and must not find more lent than it knows of.
    pub suspended: bool,
}

impl Lender {
    pub fn pool(&self) -> &Pool {
        self.pool.as_ref().expect("a plan is in force")
    }

    pub fn pool_mut(&mut self) -> &mut Pool {
        self.pool.as_mut().expect("a plan is in force")
    }

    /// What is neither reserved nor lent on an arc at any time in `span`.
    pub fn room(&self, arc: ArcId, span: Span) -> i64 {
        self.pool().left(arc) - self.detours.peak(arc, span)
    }

    pub fn is_lending(&self) -> bool {
        self.pool.as_ref().is_some_and(Pool::has_tabs)
    }

    /// The loans under `next`, if it has room for everything. Otherwise its trees that are too
    /// small, which are among the `changed`. Nothing more is lent until a plan is adopted.
    pub fn examine(
        &mut self,
        next: &Arc<Snapshot>,
        mut changed: Vec<TreeId>,
    ) -> Result<Pool, Vec<TreeId>> {
        self.suspended = true;
        let (pool, misplaced) = self.carried_to(next);
        changed.retain(|&id| !pool.has_tab(id) && !next.holds(id));
        changed.extend(misplaced);
        let detours = self.detours.on(&next.scenario);
        let overdrawn = next.scenario.network.graph.arcs().any(|arc| {
            let detoured = detours.peak(arc, Span::ALWAYS);
            (detoured > 0 || pool.is_drawn(arc)) && detoured > pool.left(arc) + ROUNDING
        });
        let fits = !overdrawn && changed.is_empty() && detours.broken(&next.up).is_empty();
        if fits { Ok(pool) } else { Err(changed) }
    }

    /// Moves on to `next` whether or not it has room.
    pub fn submit(&mut self, next: &Arc<Snapshot>) {
        self.adopt(self.carried_to(next).0);
    }

    fn carried_to(&self, next: &Arc<Snapshot>) -> (Pool, Vec<TreeId>) {
        match &self.pool {
            Some(pool) => pool.carried_to(next),
            None => (Pool::new(Arc::clone(next)), Vec::new()),
        }
    }

    pub fn adopt(&mut self, pool: Pool) {
        self.suspended = false;
        if let Cow::Owned(detours) = self.detours.on(&pool.snapshot.scenario) {
            self.detours = detours;
        }
        if let Some(old) = self.pool.take() {
            let (before, after) = (&old.snapshot, &pool.snapshot);
            if !Arc::ptr_eq(&before.scenario, &after.scenario) || before.up != after.up {
                self.alternates = Alternates::default();
            }
            old.retire(&pool);
        }
        self.pool = Some(pool);
        self.restitute();
    }

    /// Trees that were cut come before any new borrower.
    pub fn restitute(&mut self) {
        if let Some(pool) = self.pool.as_mut().filter(|pool| pool.has_seized() && !self.suspended) {
            pool.restitute(|arc| self.detours.peak(arc, Span::ALWAYS));
        }
    }

    pub fn loans(&self, scenario: &Arc<Scenario>) -> Loans {
        let detours = self.detours.on(scenario);
        let mbps = |bits: i64| Mbps(bits as f64 / 1e6);
        let detoured = scenario
            .network
            .graph
            .arcs()
            .map(|arc| mbps(detours.peak(arc, Span::ALWAYS)))
            .collect();
        let mut loans = Loans { detoured, ..Loans::default() };
        if let Some(pool) =
            self.pool.as_ref().filter(|pool| Arc::ptr_eq(&pool.snapshot.scenario, scenario))
        {
            for (id, hop, debt) in pool.debts() {
                let tree = &pool.snapshot.plan.trees[id];
                // A hundredth of a bit makes up for what `bits` forgives.
                let held = (tree.reserved()[hop] + mbps(debt) + Mbps(1e-8)).max(Mbps::ZERO);
                loans.held.entry(id).or_default().push((tree.route.arcs()[hop], held));
                loans.cut.extend((debt < 0).then_some(id));
            }
            loans.cut.dedup();
        }
        loans
    }
}
