//! From the outcome of a job to a plan in force.

use std::sync::Arc;
use std::time::Duration;

use super::Agent;
use super::failures::Standing;
use crate::admission::{Edition, Listed};
use crate::agent::change::{Cause, Change};
use crate::agent::eviction::{Eviction, Ground};
use crate::agent::job::{Outcome, Running, Solution, Work};
use crate::model::{Bps, Timestamp};
use crate::planner::Request;
use crate::scenario::{Plan, TreeId};

/// How long a solve that panicked waits before it is tried again.
const PAUSE_AFTER_PANIC: Duration = Duration::from_secs(5);

impl Agent {
    pub fn handle_outcome(&mut self, outcome: Outcome, now: Timestamp) {
        if self.running.as_ref().is_none_or(|running| running.number != outcome.number) {
            return;
        }
        let Some(solution) = outcome.result else {
            // The advice may be the cause, and must not hold up the rest.
            return self.give_up(now + PAUSE_AFTER_PANIC);
        };
        if self.recall_below(&solution.evicted) {
            self.cancel_job();
        } else if self.routers.is_some() {
            self.roll_out(solution, now);
        } else {
            self.enact(solution, now);
        }
    }

    /// Its work goes to the next job.
    pub(super) fn cancel_job(&mut self) {
        self.pending.resume(self.running.take().map(|running| running.work).unwrap_or_default());
    }

    /// Likewise, without its advice and not before `until`.
    pub(super) fn give_up(&mut self, until: Timestamp) {
        self.running.iter_mut().for_each(|running| running.work.advice = None);
        self.cancel_job();
        self.paused_until = until;
    }

    /// More was admitted or lent during the solve than its plan leaves room for.
    pub(super) fn turn_down(&mut self, overfull: Vec<TreeId>) {
        self.turned_down += 1;
        self.cancel_job();
        self.pending.request(Cause::Retry, overfull, Request::default());
    }

    /// Puts the running job's plan in force, and says whether the gate took it.
    pub(super) fn enact(&mut self, solution: Solution, now: Timestamp) -> bool {
        let Solution { plan, footprint, deferred, evicted, is_whole } = solution;
        if let Err(overfull) = self.install(&plan, &evicted, now) {
            self.turn_down(overfull);
            return false;
        }
        let Some(Running { mut work, up, .. }) = self.running.take() else { return false };
        self.turned_down = 0;
        if !deferred.is_empty() {
            // An advised move waits for its advice, not for a route of its own.
            let reconsidered =
                |tree: &TreeId| work.requests.get(tree).is_some_and(|request| request.reconsider);
            self.deferred.extend(deferred.into_iter().filter(reconsidered));
            self.deferred_advice = work.advice.take().or(self.deferred_advice.take());
            self.deferred_until = now + self.settings.moves.pause;
        }
        if is_whole {
            self.look_for_strays(&plan);
        }
        self.announce(Arc::clone(&plan), work, now);
        let (scenario, accounts, solved) =
            (Arc::clone(&self.scenario), self.accounts.clone(), Arc::clone(&plan));
        self.standing = Some(Standing { scenario, accounts, solved, footprint, plan, up });
        true
    }

    /// For the links that the running job assumes.
    pub(super) fn edition(&self, plan: &Arc<Plan>) -> Edition {
        Edition {
            scenario: Arc::clone(&self.scenario),
            plan: Arc::clone(plan),
            accounts: self.accounts.clone(),
            up: self.running.as_ref().map_or_else(|| self.usable(), |running| running.up.clone()),
        }
    }

    fn announce(&mut self, plan: Arc<Plan>, work: Work, time: Timestamp) {
        self.note_paths(&plan, time);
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

    /// No reservation is ended while a lower priority keeps a detour. Says whether any did.
    fn recall_below(&self, misfits: &[Listed]) -> bool {
        let places =
            misfits.iter().filter_map(|listed| self.scenario.locate(listed.demand.borrowed()));
        let highest = places.map(|place| self.scenario.class_of(place.tree).priority).min();
        self.ledger
            .as_ref()
            .zip(highest)
            .is_some_and(|(ledger, highest)| ledger.recall_from(highest + 1))
    }

    /// Ends those of the `misfits` for which there is no detour either.
    fn install(
        &mut self,
        plan: &Arc<Plan>,
        misfits: &[Listed],
        time: Timestamp,
    ) -> Result<(), Vec<TreeId>> {
        let edition = self.edition(plan);
        let install = || self.gate.install(edition);
        let Some(ledger) = &self.ledger else { return install() };
        for reservation in ledger.make_way(misfits, time, install)? {
            let place = self.scenario.locate(reservation.demand.borrowed());
            let has_path =
                place.is_some_and(|place| plan.trees[place.tree].route.carries(place.member));
            let ground = if has_path { Ground::NoRoom } else { Ground::NoPath };
            self.evictions.push_back(Eviction { time, reservation, ground });
        }
        Ok(())
    }

    /// The gate does not see what was admitted, during the solve, for a demand that lost its path.
    fn look_for_strays(&mut self, plan: &Plan) {
        if self.ledger.is_none() || plan.unplaced_count() == 0 {
            return;
        }
        let (scenario, admitted) = (&self.scenario, self.accounts.admitted());
        let strays = scenario.trees().filter(|&id| {
            let (tree, bundle) = (&plan.trees[id], &scenario.bundles[id]);
            let is_stray =
                |member| !tree.route.carries(member) && admitted[bundle.demand(member)] > Bps(0);
            tree.unplaced.iter().any(|unplaced| is_stray(unplaced.member))
        });
        self.pending.request(Cause::Retry, strays, Request::default());
    }

    /// The next reservation that was ended. The ledger has its delete in the journal already.
    pub fn poll_eviction(&mut self) -> Option<Eviction> {
        if self.evictions.is_empty() {
            let (time, ground) = (self.now, Ground::Preempted);
            let preempted = self.ledger.iter().flat_map(|ledger| ledger.take_preempted());
            self.evictions.extend(preempted.map(|reservation| Eviction {
                time,
                reservation,
                ground,
            }));
        }
        self.evictions.pop_front()
    }
}
