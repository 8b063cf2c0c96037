//! With routers to program, a job's plan is only a proposal until they carry it.
//!
//! The job counts as running all that time, so whatever would cancel a solve drops its change too.

mod commands;

use std::sync::Arc;
use std::time::Duration;

use super::Agent;
use super::failures::Standing;
use crate::agent::change::{Cause, Change};
use crate::agent::job::{Solution, Work};
use crate::model::{ChangeState, Timestamp};
use crate::planner::{self, Footprint};
use crate::rollout::{Course, Draft, Purpose, Rollout, Verdict};
use crate::scenario::{Link, Plan};

/// Routers report one by one after a start, and the late ones are no reason to hold trees back.
const ROLL_CALL: Duration = Duration::from_secs(2);

pub(super) struct Routers {
    rollout: Rollout,
    /// That of the open change, unless that is a repair.
    proposal: Option<Solution>,
    /// What the trees that were held back are owed, and when it is tried again unprompted.
    held: Work,
    held_until: Timestamp,
    /// What was in force before the last change that routers were told.
    previous: Option<Arc<Plan>>,
    /// Until when the first change waits for routers that have not reported.
    roll_call_ends: Timestamp,
}

impl Routers {
    /// They were for another scenario.
    pub(super) fn forget_plans(&mut self) {
        (self.held, self.previous) = Default::default();
    }
}

impl Agent {
    /// From now on a plan takes effect once `rollout` has carried it. Call it before any job.
    pub fn with_rollout(mut self, rollout: Rollout) -> Self {
        self.is_shadow = rollout.is_shadow();
        if !self.is_shadow {
            self.resume_from(&rollout);
        }
        let (proposal, held, previous) = Default::default();
        self.routers = Some(Routers {
            rollout,
            proposal,
            held,
            held_until: self.now,
            previous,
            roll_call_ends: self.now + ROLL_CALL,
        });
        self
    }

    /// The plan that routers last confirmed is in force again at once, since they may take long to
    /// confirm another. A change that was cut short goes on from where it was.
    fn resume_from(&mut self, rollout: &Rollout) {
        let scenario = Arc::clone(&self.scenario);
        let plan = self.plan_or_nothing();
        // As if all were up: the first failover is for those that are not.
        let (accounts, up) = (self.accounts.clone(), vec![true; self.up.len()]);
        let mut edition = self.edition(&plan);
        edition.up.clone_from(&up);
        self.gate.impose(edition);
        self.gate.suspend_lending();
        if !rollout.is_settled() {
            let mut trees = plan.document(&scenario).trees;
            trees.extend(rollout.heading().cloned());
            let heading =
                Arc::new(Plan::adopt(&scenario, &trees, &plan.saved_bypasses(&scenario.network)));
            // Whether or not it holds what is admitted, requests must fit both.
            let _ = self.gate.propose(self.edition(&heading));
            self.plan = Some(heading);
        }
        self.sequence += 1;
        self.changes.push_back(Change {
            sequence: self.sequence,
            time: self.now,
            cause: Cause::Start,
            links: Vec::new(),
            trees: scenario.trees().collect(),
            rerouted: 0,
            scenario: Arc::clone(&scenario),
            plan: Arc::clone(&plan),
        });
        let (footprint, solved) = (Footprint::new(&scenario, &plan), Arc::clone(&plan));
        self.standing = Some(Standing { scenario, accounts, solved, footprint, plan, up });
    }

    pub fn rollout(&mut self) -> Option<&mut Rollout> {
        self.routers.as_mut().map(|routers| &mut routers.rollout)
    }

    /// Whether traffic takes the paths of the plan in force, as far as is known.
    pub(super) fn is_on_routers(&self) -> bool {
        self.routers.as_ref().is_none_or(|Routers { rollout, .. }| {
            !rollout.is_shadow() && rollout.is_settled() && !rollout.is_running()
        })
    }

    fn plan_or_nothing(&self) -> Arc<Plan> {
        self.plan.clone().unwrap_or_else(|| Arc::new(Plan::adopt(&self.scenario, &[], &[])))
    }

    /// Takes the running job's solution.
    pub(super) fn roll_out(&mut self, solution: Solution, now: Timestamp) {
        let cause = self.running.as_ref().and_then(|running| running.work.cause);
        let purpose = Purpose::Plan(cause.unwrap_or(Cause::Retry).label());
        self.with_routers(|agent, routers| agent.propose(routers, solution, purpose, now));
    }

    fn with_routers<Answer>(
        &mut self,
        act: impl FnOnce(&mut Self, &mut Routers) -> Answer,
    ) -> Option<Answer> {
        let mut routers = self.routers.take()?;
        let answer = act(self, &mut routers);
        self.routers = Some(routers);
        Some(answer)
    }

    fn propose(
        &mut self,
        routers: &mut Routers,
        mut solution: Solution,
        purpose: Purpose,
        now: Timestamp,
    ) {
        let mut drafted = self.draft(routers, &solution.plan, purpose, now);
        if routers.rollout.is_shadow() {
            match drafted {
                _ if !self.enact(solution, now) => {}
                Ok(draft) => routers.rollout.shadow(draft, purpose, now),
                Err(why) => routers.rollout.refuse(purpose, why, now),
            }
            return;
        }
        let pause = now + routers.rollout.settings().pause;
        if let Some(whole) = drafted.as_ref().ok().filter(|draft| !draft.held_trees.is_empty()) {
            let (held, held_back) = (whole.held_trees.clone(), whole.held_back.clone());
            let requests = self.running.as_ref().map(|running| &running.work.requests);
            for &id in &held {
                let request = requests.and_then(|requests| requests.get(&id)).copied();
                routers.held.request(Cause::Retry, [id], request.unwrap_or_default());
            }
            routers.held_until = pause;
            let (before, links) = (self.plan_or_nothing(), [&self.usable()[..], &self.up]);
            let plan = Arc::new(planner::hold_back(
                &self.scenario,
                [&before, &solution.plan],
                &held,
                links,
            ));
            drafted = self.draft(routers, &plan, purpose, now);
            if let Ok(draft) = &mut drafted {
                draft.held_back = held_back;
            }
            solution = Solution {
                evicted: solution.evicted,
                is_whole: false,
                ..Solution::new(&self.scenario, plan)
            };
        }
        match drafted {
            Err(why) => {
                routers.rollout.refuse(purpose, why, now);
                self.give_up(pause);
            }
            Ok(draft) if draft.is_empty() => {
                // A first plan is far better made whole than a tree at a time, so it waits.
                let is_too_early = self.plan.is_none() && !solution.is_whole;
                routers.rollout.propose(draft, purpose, now);
                if is_too_early || !self.enact(solution, now) && !routers.held.requests.is_empty() {
                    self.give_up(pause);
                }
            }
            Ok(draft) => {
                routers.rollout.propose(draft, purpose, now);
                routers.proposal = Some(solution);
            }
        }
    }

    fn draft(
        &self,
        routers: &mut Routers,
        next: &Plan,
        purpose: Purpose,
        now: Timestamp,
    ) -> Result<Draft, String> {
        let (loans, in_force) = (self.gate.loans(&self.scenario), &self.plan_or_nothing());
        let (scenario, stretched) =
            (&loans.narrowed(&self.scenario), &loans.stretched(&self.scenario, in_force));
        routers.rollout.draft(
            Course { scenario, in_force, stretched, next, working: &self.up },
            purpose,
            now,
        )
    }

    /// Says whether jobs must wait for the routers.
    pub(super) fn follow_rollout(&mut self, now: Timestamp) -> bool {
        let follow = |agent: &mut Self, routers: &mut Routers| {
            if now < routers.roll_call_ends
                && !routers.rollout.has_heard_all(&agent.scenario.network)
            {
                return true;
            }
            if !routers.rollout.is_shadow() {
                agent.steer(routers, now);
                agent.guard_admission(routers);
            }
            !routers.rollout.is_idle()
        };
        self.with_routers(follow).unwrap_or(false)
    }

    fn steer(&mut self, routers: &mut Routers, now: Timestamp) {
        let is_urgent = |agent: &Self| {
            agent.pending.cause.is_some_and(|cause| cause <= Cause::Drain)
                && now >= agent.paused_until
        };
        if self.running.is_none() && (routers.proposal.is_some() || is_urgent(self)) {
            routers.rollout.drop_change(
                ChangeState::Stale,
                "the network or the scenario changed",
                now,
            );
        }
        self.take_verdicts(routers, now);
        if routers.rollout.take_gain() || now >= routers.held_until {
            if self.plan.is_none() && routers.held.cause.is_some() {
                self.paused_until = now;
            }
            self.pending.resume(std::mem::take(&mut routers.held));
        }
        // A job's own change would repair the routers too.
        if let Some(purpose) = routers.rollout.wants_repair()
            && self.running.is_none()
            && !is_urgent(self)
        {
            self.repair(routers, purpose, now);
        }
        if routers.rollout.is_due() {
            self.begin(routers, now);
        }
        self.take_verdicts(routers, now);
    }

    fn take_verdicts(&mut self, routers: &mut Routers, now: Timestamp) {
        while let Some(verdict) = routers.rollout.poll_verdict(now) {
            match (verdict, routers.proposal.take()) {
                (Verdict::Carried, None) => routers.rollout.confirm(),
                (Verdict::Carried, Some(solution)) => {
                    let cause = self.running.as_ref().and_then(|running| running.work.cause);
                    let previous = self
                        .plan
                        .clone()
                        .filter(|_| self.in_force && cause != Some(Cause::Rollback));
                    if self.enact(solution, now) {
                        routers.rollout.confirm();
                        routers.previous = previous;
                    }
                }
                (Verdict::Dropped(ChangeState::Failed | ChangeState::Rejected), Some(_)) => {
                    self.give_up(now + routers.rollout.settings().pause);
                }
                (Verdict::Dropped(_), Some(_)) => self.cancel_job(),
                (Verdict::Dropped(_), None) => {}
            }
        }
    }

    /// Takes the routers to the plan in force, which during a reload is of the old scenario.
    fn repair(&mut self, routers: &mut Routers, purpose: Purpose, now: Timestamp) {
        let Some(Standing { scenario, solved, plan, up, .. }) = &self.standing else { return };
        let (loans, latest) = (self.gate.loans(scenario), &self.scenario.network);
        let forwards =
            |(link, &up): (&Link, &bool)| latest.find_link(&link.name).map_or(up, |id| self.up[id]);
        let working: Vec<_> = scenario.network.links.iter().zip(up).map(forwards).collect();
        let (scenario, stretched) = (&loans.narrowed(scenario), &loans.stretched(scenario, plan));
        let course =
            Course { scenario, in_force: solved, stretched, next: solved, working: &working };
        match routers.rollout.draft(course, purpose, now) {
            Ok(draft) => routers.rollout.propose(draft, purpose, now),
            Err(why) => routers.rollout.refuse(purpose, why, now),
        }
    }

    /// Starts the pending change, unless its plan no longer holds what is admitted.
    fn begin(&mut self, routers: &mut Routers, now: Timestamp) -> bool {
        if let Some(Solution { plan, evicted, .. }) = &routers.proposal {
            let propose = || self.gate.propose(self.edition(plan));
            let outcome = match &self.ledger {
                Some(ledger) => ledger.without(evicted, propose),
                None => propose(),
            };
            if let Err(overfull) = outcome {
                routers.rollout.drop_change(
                    ChangeState::Stale,
                    "more was admitted than it has room for",
                    now,
                );
                routers.proposal = None;
                self.turn_down(overfull);
                if !routers.held.requests.is_empty() {
                    // What is held back may be the cause, and would be again.
                    self.paused_until = routers.held_until;
                }
                return false;
            }
        }
        if let Some(Solution { plan, .. }) = &routers.proposal {
            self.note_paths(plan, now);
        }
        routers.rollout.begin(now);
        true
    }

    /// While routers may have other trees than the plan in force, requests must fit the plan that
    /// was last proposed as well, and nothing is lent.
    fn guard_admission(&self, routers: &Routers) {
        let rollout = &routers.rollout;
        let is_switching = routers.proposal.is_some() && rollout.is_running();
        let is_retrying =
            self.turned_down > 0 && routers.proposal.is_none() && self.now >= self.paused_until;
        if !rollout.is_settled() || self.plan.is_none() {
            self.gate.suspend_lending();
        } else if !is_switching && !is_retrying {
            self.gate.withdraw();
        }
    }
}
