//! A change under way. Each step is verified, saved, sent and awaited, in that order.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use super::{Latest, Purpose, Rollout, Stage, Verdict};
use crate::model::{ChangeState, Name, Order, Phase, Timestamp, TreeDocument};
use crate::rollout::memory::{Fact, Topic};
use crate::rollout::verify;

const RETRY_AFTER: Duration = Duration::from_secs(1);

pub(super) struct Run {
    step: usize,
    wait: Wait,
    /// The routers that have yet to carry out the step.
    owing: BTreeSet<Name>,
    /// Those of them that have failed the latest order, and why.
    faults: BTreeMap<Name, String>,
    retries: u8,
    /// Whether only cleaning up is left.
    pub is_carried: bool,
}

#[derive(Clone, Copy)]
enum Wait {
    Until(Timestamp),
    /// For the memo of this number to be saved.
    Disk(u64),
    Routers {
        order: u64,
        deadline: Timestamp,
    },
}

impl Rollout {
    /// Starts the pending change.
    pub fn begin(&mut self, now: Timestamp) {
        let Some(mut latest) = self.latest.take() else { return };
        self.keep_colours(&latest.draft.colours);
        self.log.set_state(latest.id, ChangeState::Applying);
        let (owing, faults) = Default::default();
        latest.stage = Stage::Running(Run {
            step: 0,
            wait: Wait::Until(now),
            owing,
            faults,
            retries: 0,
            is_carried: false,
        });
        self.latest = Some(latest);
        self.enter_step(0, now);
    }

    fn run(&mut self) -> Option<&mut Run> {
        match &mut self.latest {
            Some(Latest { stage: Stage::Running(run), .. }) => Some(run),
            _ => None,
        }
    }

    /// Without an `order`, the answer holds for any.
    pub(super) fn note_answer(
        &mut self,
        order: Option<u64>,
        router: Name,
        result: Result<(), String>,
    ) {
        let Some(run) = self.run() else { return };
        let is_awaited = matches!(run.wait, Wait::Routers { order: sent, .. } if order.is_none_or(|order| order == sent));
        match result {
            _ if !is_awaited || !run.owing.contains(&router) => {}
            Ok(()) => drop(run.owing.remove(&router)),
            Err(cause) => drop(run.faults.insert(router, cause)),
        }
    }

    /// Says whether it got any further.
    pub(super) fn advance(&mut self, now: Timestamp) -> bool {
        let saved = self.memos_saved;
        let Some(run) = self.run() else { return false };
        match run.wait {
            Wait::Until(time) if time <= now => self.prepare(now),
            Wait::Disk(memo) if memo <= saved => self.send(now),
            Wait::Routers { .. } if run.owing.is_empty() => self.finish_step(now),
            Wait::Routers { deadline, .. }
                if deadline <= now || run.faults.len() >= run.owing.len() =>
            {
                self.retry(now)
            }
            _ => return false,
        }
        true
    }

    fn enter_step(&mut self, step: usize, now: Timestamp) {
        let Some(Latest { draft, stage: Stage::Running(run), .. }) = &mut self.latest else {
            return;
        };
        let next = draft.steps.get(step).map(|(step, _)| step);
        (run.step, run.retries, run.wait) = (step, 0, Wait::Until(now));
        run.owing = next.into_iter().flat_map(|step| step.routers.keys().cloned()).collect();
        if next.is_none_or(|step| step.phase == Phase::Clean) && !run.is_carried {
            (run.is_carried, run.wait) = (true, Wait::Until(now + self.settings.linger));
            self.verdict = Some(Verdict::Carried);
        }
        if next.is_none() {
            self.end(ChangeState::Applied, None, now);
        }
    }

    fn prepare(&mut self, now: Timestamp) {
        self.suppose_step(now);
        let Some(Latest { id, draft, stage: Stage::Running(run), .. }) = &mut self.latest else {
            return;
        };
        let (step, moved) = &draft.steps[run.step];
        if let Err(anomaly) = verify::check(&draft.scenario, &self.tables, step) {
            return self.fail(format!("the next step is not safe: {anomaly}"), now);
        }
        for difference in moved.iter().filter_map(|id| draft.differences.get(id)) {
            let [before, after] = [&difference.before, &difference.after]
                .map(|hops| TreeDocument { key: difference.tree.clone(), hops: hops.clone() });
            let versions =
                self.positions.entry(difference.tree.clone()).or_insert_with(|| vec![before]);
            versions.retain(|version| *version != after);
            versions.push(after);
            self.unsaved.insert(
                Topic::Position(difference.tree.clone()),
                Some(Fact::Position(versions.clone())),
            );
        }
        // So that there is a memo to wait for, even on a retry.
        self.log.advance(*id, run.step);
        run.wait = Wait::Disk(self.memos_taken + 1);
    }

    /// Says whether the tables had not supposed all of it.
    fn suppose_step(&mut self, now: Timestamp) -> bool {
        let Some(Latest { draft, stage: Stage::Running(run), .. }) = &self.latest else {
            return false;
        };
        let edits = &draft.steps[run.step].0.routers;
        run.owing.iter().filter(|&router| self.tables.suppose(router, &edits[router], now)).count()
            > 0
    }

    fn send(&mut self, now: Timestamp) {
        // A router's own table may have come in since.
        if self.suppose_step(now) {
            return self.prepare(now);
        }
        let Some(Latest { id, draft, stage: Stage::Running(run), .. }) = &mut self.latest else {
            return;
        };
        self.orders_given += 1;
        let (step, order, mut routers) =
            (&draft.steps[run.step].0, self.orders_given, BTreeMap::new());
        run.faults.clear();
        for router in &run.owing {
            match self.fleet.loss(router) {
                Some(cause) => drop(run.faults.insert(router.clone(), cause.into())),
                None => drop(routers.insert(router.clone(), step.routers[router].clone())),
            }
        }
        routers.iter().for_each(|(router, edit)| self.fleet.send(router, order, edit));
        run.wait = Wait::Routers { order, deadline: now + self.settings.timeout };
        if !routers.is_empty() {
            let (change, steps, phase) = (*id, draft.steps.len(), step.phase);
            self.orders.push_back(Order {
                id: order,
                change,
                step: run.step + 1,
                steps,
                phase,
                routers,
            });
        }
    }

    fn finish_step(&mut self, now: Timestamp) {
        let Some(Latest { id, draft, stage: Stage::Running(run), .. }) = &self.latest else {
            return;
        };
        for difference in draft.steps[run.step].1.iter().filter_map(|id| draft.differences.get(id))
        {
            let versions =
                vec![TreeDocument { key: difference.tree.clone(), hops: difference.after.clone() }];
            self.unsaved.insert(
                Topic::Position(difference.tree.clone()),
                Some(Fact::Position(versions.clone())),
            );
            self.positions.insert(difference.tree.clone(), versions);
        }
        let next = run.step + 1;
        self.log.advance(*id, next);
        self.enter_step(next, now);
    }

    fn retry(&mut self, now: Timestamp) {
        // Twice the pause, so that the next proposal goes ahead without them.
        let (retries, shunned_until) = (self.settings.retries, now + 2 * self.settings.pause);
        let Some(run) = self.run() else { return };
        if run.retries < retries {
            (run.retries, run.wait) = (run.retries + 1, Wait::Until(now + RETRY_AFTER));
            return;
        }
        let cause = |router: &Name| {
            run.faults.get(router).cloned().unwrap_or_else(|| "no answer in time".into())
        };
        let (step, faults): (_, Vec<_>) = (
            run.step + 1,
            run.owing.iter().map(|router| (router.clone(), cause(router))).collect(),
        );
        let (router, cause) = &faults[0];
        let others = if faults.len() > 1 {
            format!(" and {} more", faults.len() - 1)
        } else {
            String::new()
        };
        let why = format!("step {step} failed at `{router}`{others}: {cause}");
        faults
            .into_iter()
            .for_each(|(router, cause)| self.fleet.shun(router, cause, shunned_until));
        self.repair = Some(Purpose::Reconcile);
        self.fail(why, now);
    }

    fn fail(&mut self, why: String, now: Timestamp) {
        let is_carried = self.run().is_some_and(|run| run.is_carried);
        if !is_carried
            && self.latest.as_ref().is_some_and(|latest| matches!(latest.purpose, Purpose::Plan(_)))
        {
            self.request_rollback();
        }
        self.end(ChangeState::Failed, Some(why), now);
    }
}
