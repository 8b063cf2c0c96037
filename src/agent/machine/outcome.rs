//! From the outcome of a job to a plan in force.

use std::sync::Arc;
use std::time::Duration;

use super::Agent;
use super::failures::Standing;
use crate::admission::Listed;
use crate::agent::change::{Cause, Change};
use crate::agent::eviction::Eviction;
use crate::agent::job::{Outcome, Running, Solution, Work};
use crate::model::Timestamp;
use crate::planner::{self, Request};
use crate::scenario::{Plan, TreeId};

/// How long a solve that panicked waits before it is tried again.
const PAUSE_AFTER_PANIC: Duration = Duration::from_secs(5);

impl Agent {
    pub fn handle_outcome(&mut self, outcome: Outcome, now: Timestamp) {
        let Some(Running { mut work, up, .. }) =
            self.running.take_if(|running| running.number == outcome.number)
        else {
            return;
        };
        let Some(Solution { plan, deferred, evicted }) = outcome.result else {
            self.paused_until = now + PAUSE_AFTER_PANIC;
            // The advice may be the cause, and must not hold up the rest.
            work.advice = None;
            return self.pending.resume(work);
        };
        self.evict(&evicted, &plan, now);
        let plan = Arc::new(plan);
        match self.gate.install(
            Arc::clone(&self.scenario),
            Arc::clone(&plan),
            self.accounts.clone(),
        ) {
            Ok(()) => {
                if !deferred.is_empty() {
                    // An advised move waits for its advice, not for a route of its own.
                    let reconsidered = |tree: &TreeId| {
                        work.requests.get(tree).is_some_and(|request| request.reconsider)
                    };
                    self.deferred.extend(deferred.into_iter().filter(reconsidered));
                    self.deferred_advice = work.advice.take().or(self.deferred_advice.take());
                    self.deferred_until = now + self.settings.moves.pause;
                }
                self.look_for_strays(&plan);
                self.announce(Arc::clone(&plan), work, now);
                let (scenario, accounts) = (Arc::clone(&self.scenario), self.accounts.clone());
                self.standing =
                    Some(Standing { scenario, accounts, solved: Arc::clone(&plan), plan, up });
            }
            // More was admitted during the solve than its plan leaves room for.
            Err(overfull) => {
                self.pending.resume(work);
                self.pending.request(Cause::Retry, overfull, Request::default());
            }
        }
    }

    fn announce(&mut self, plan: Arc<Plan>, work: Work, time: Timestamp) {
        let whole = !std::mem::replace(&mut self.in_force, true);
        let before = self.plan.replace(Arc::clone(&plan));
        let changed = |&id: &TreeId| {
            whole
                || before
                    .as_ref()
                    .is_none_or(|before| !Arc::ptr_eq(&before.trees[id], &plan.trees[id]))
        };
        let trees: Vec<_> = self.scenario.trees().filter(changed).collect();
        let same_spare = before.as_ref().is_some_and(|before| {
            before.protection == plan.protection && before.in_use == plan.in_use
        });
        self.fresher_proof = !whole && trees.is_empty() && same_spare && work.links.is_empty();
        if self.fresher_proof {
            return;
        }
        // Not the plan of a failover, in which the trees that it cut have no route to move from.
        let settled = self.standing.as_ref().filter(|_| !whole).map(|standing| &standing.solved);
        let settled = settled.cloned().or(before.clone());
        if let Some(settled) =
            settled.as_ref().filter(|_| matches!(work.cause, Some(Cause::LinkDown | Cause::Drain)))
        {
            self.note_homes(settled, &plan);
        }
        let moved = |&&id: &&TreeId| {
            let old = settled.as_ref().map_or(&[][..], |settled| settled.trees[id].route.arcs());
            !old.is_empty() && old != plan.trees[id].route.arcs()
        };
        let (cause, rerouted) =
            (work.cause.unwrap_or(Cause::Retry), trees.iter().filter(moved).count());
        let worse = before.is_some_and(|before| plan.unplaced_count() > before.unplaced_count());
        if cause <= Cause::Schedule || worse || (cause == Cause::Overflow && rerouted > 0) {
            self.background.note_upheaval(time);
        } else {
            self.background.note_change();
        }
        self.sequence += 1;
        self.changes.push_back(Change {
            sequence: self.sequence,
            time,
            cause,
            links: work.links,
            rerouted,
            trees,
            scenario: Arc::clone(&self.scenario),
            plan,
        });
    }

    fn evict(&mut self, evicted: &[Listed], plan: &Plan, time: Timestamp) {
        let Some(ledger) = &self.ledger else { return };
        for reservation in evicted.iter().filter_map(|listed| ledger.evict(listed)) {
            let place = self.scenario.locate(reservation.demand.borrowed());
            let has_path =
                place.is_some_and(|place| plan.trees[place.tree].route.carries(place.member));
            self.evictions.push_back(Eviction { time, reservation, has_path });
        }
    }

    /// The gate does not see what was admitted, during the solve, for a demand that lost its path.
    fn look_for_strays(&mut self, plan: &Plan) {
        if self.ledger.is_none() || plan.unplaced_count() == 0 {
            return;
        }
        let (scenario, admitted) = (&self.scenario, self.accounts.admitted());
        let strays = scenario.trees().filter(|&id| {
            let tree = &plan.trees[id];
            !tree.unplaced.is_empty() && !planner::holds(scenario, id, tree, &admitted)
        });
        self.pending.request(Cause::Retry, strays, Request::default());
    }

    /// The next reservation that was ended. The ledger has its delete in the journal already.
    pub fn poll_eviction(&mut self) -> Option<Eviction> {
        self.evictions.pop_front()
    }
}
