//! The operator's say in rollouts.

use super::Routers;
use crate::agent::change::Cause;
use crate::agent::job::{Running, Solution, Work};
use crate::agent::leash::Leash;
use crate::agent::machine::Agent;
use crate::model::{ChangeState, Command, CommandError, RolloutStatus, RolloutSummary, Timestamp};
use crate::rollout::Purpose;

impl Agent {
    pub fn handle_command(&mut self, command: Command, now: Timestamp) -> Result<(), CommandError> {
        // What has happened before it may have made its change stale.
        self.follow_events(now);
        let obey = |agent: &mut Self, routers: &mut Routers| {
            let outcome = agent.obey(routers, command, now);
            agent.take_verdicts(routers, now);
            outcome
        };
        self.with_routers(obey).unwrap_or(Err(CommandError::NoDriver))
    }

    fn obey(
        &mut self,
        routers: &mut Routers,
        command: Command,
        now: Timestamp,
    ) -> Result<(), CommandError> {
        match command {
            Command::Approve(id) => {
                routers.rollout.check_pending(id)?;
                if routers.rollout.is_frozen() {
                    return Err(CommandError::Frozen);
                }
                if !self.begin(routers, now) {
                    return Err(CommandError::NotPending(id, ChangeState::Stale));
                }
            }
            Command::Reject(id) => {
                routers.rollout.check_pending(id)?;
                routers.rollout.drop_change(ChangeState::Rejected, "by an operator", now);
            }
            Command::Freeze(frozen) => routers.rollout.freeze(frozen),
            Command::Rollback => {
                self.roll_back(routers, now).map_err(|why| CommandError::NoWayBack(why.into()))?;
                // Or the optimiser would make the same change again.
                routers.rollout.freeze(true);
            }
        }
        Ok(())
    }

    fn roll_back(&mut self, routers: &mut Routers, now: Timestamp) -> Result<(), &'static str> {
        if routers.rollout.is_shadow() {
            return Err("in shadow mode no router is changed");
        }
        if routers.proposal.is_some() && routers.rollout.is_running()
            || !routers.rollout.is_settled()
        {
            routers.rollout.drop_change(ChangeState::Stale, "an operator rolled it back", now);
            routers.rollout.request_rollback();
            self.give_up(now + routers.rollout.settings().pause);
            return Ok(());
        }
        let plan = routers.previous.clone().filter(|_| self.in_force);
        let plan = plan.ok_or("no change was applied since the last start, reload or rollback")?;
        let up = self.usable();
        if !self.scenario.trees().all(|id| plan.trees[id].route.is_usable(&self.scenario, id, &up))
        {
            return Err("the plan before uses a link that is down or drained");
        }

        routers.rollout.drop_change(ChangeState::Stale, "an operator asked for a rollback", now);
        self.take_verdicts(routers, now);
        self.cancel_job();
        self.jobs_started += 1;
        let work = Work { cause: Some(Cause::Rollback), ..Work::default() };
        self.running =
            Some(Running { number: self.jobs_started, work, up, _leash: Leash::default() });
        self.propose(routers, Solution::new(&self.scenario, plan), Purpose::Rollback, now);
        let is_going = match routers.proposal {
            Some(_) => self.begin(routers, now),
            None => self.changes.back().is_some_and(|change| change.cause == Cause::Rollback),
        };
        if !is_going {
            self.pending.cause = self
                .pending
                .cause
                .map(|cause| if cause == Cause::Rollback { Cause::Retry } else { cause });
            return Err(
                "the plan before no longer holds what is admitted, or no order leads back to it",
            );
        }
        routers.previous = None;
        Ok(())
    }

    pub fn rollout_summary(&self) -> Option<RolloutSummary> {
        Some(self.routers.as_ref()?.rollout.summary(&self.scenario.network))
    }

    pub fn rollout_status(&self) -> Option<RolloutStatus> {
        Some(self.routers.as_ref()?.rollout.status(&self.scenario.network))
    }
}
