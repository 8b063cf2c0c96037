//! Between the agent's rollout and the driver, the disk and operators.

use tracing::{debug, info, warn};

use super::Control;
use crate::daemon::clock::now;
use crate::daemon::inbox::RolloutMail;
use crate::daemon::threads::lock;
use crate::model::{ChangeRecord, ChangeState, Report};

impl Control {
    pub(super) fn read_rollout(
        &mut self,
        RolloutMail { reports, commands, askers, memos }: RolloutMail,
    ) {
        for (memo, is_saved) in memos {
            match self.agent.rollout() {
                Some(rollout) if is_saved => rollout.handle_saved(memo),
                // The writer keeps it, and tries again in its own time.
                _ => self.await_memo(memo),
            }
        }
        for report in reports {
            note(&report);
            if let Some(rollout) = self.agent.rollout() {
                rollout.handle_report(report, now());
            }
        }
        for (command, commander) in commands {
            let outcome = self.agent.handle_command(command, now());
            info!(?outcome, "an operator asked for {command:?}");
            self.drive();
            // It may have left.
            lock(&self.backlog).waiters.push(Box::new(|_| drop(commander.send(outcome))));
            self.service.commits.wake_writer();
        }
        askers.into_iter().for_each(|asker| drop(asker.send(self.agent.rollout_status())));
    }

    pub(super) fn drive(&mut self) {
        // First, so that the disk never forgets where trees are before it has the plan that says so.
        self.announce_changes();
        let Some(rollout) = self.agent.rollout() else { return };
        while let Some(order) = rollout.poll_order() {
            debug!(
                routers = order.routers.len(),
                "change {}: step {} of {}", order.change, order.step, order.steps
            );
            if let Some(driver) = &mut self.driver {
                driver.send(order);
            }
        }
        std::iter::from_fn(|| rollout.poll_news()).for_each(|record| log(&record));
        if let Some((number, memo)) = rollout.poll_memo() {
            lock(&self.backlog).rollout.extend(memo);
            self.await_memo(number);
            self.service.commits.wake_writer();
        }
        self.note_rollout();
    }

    pub(super) fn note_rollout(&self) {
        let summary = self.agent.rollout_summary();
        self.service.with_conditions(|conditions| conditions.rollout = summary);
    }

    fn await_memo(&self, number: u64) {
        let inbox = self.inbox.clone();
        let tell = move |is_saved| inbox.post(|mail| mail.rollout.memos.push((number, is_saved)));
        lock(&self.backlog).waiters.push(Box::new(tell));
    }
}

fn note(report: &Report) {
    match report {
        Report::Table { router, rules } => {
            info!("router {router} has {} of weir's rules", rules.len())
        }
        Report::Lost { router, cause } => warn!("router {router} is lost: {cause}"),
        Report::Done { router, result: Err(cause), .. } => {
            warn!("router {router} failed an order: {cause}")
        }
        Report::Done { .. } | Report::Blind => {}
    }
}

fn log(ChangeRecord { id, cause, state, detail, trees, steps, held_back, .. }: &ChangeRecord) {
    let (label, held_back) = (state.label(), held_back.len());
    let detail = detail.as_ref().map(|detail| format!(": {detail}")).unwrap_or_default();
    if held_back > 0
        || matches!(state, ChangeState::Refused | ChangeState::Failed | ChangeState::Interrupted)
    {
        warn!(%cause, trees, steps, held_back, "change {id} is {label}{detail}");
    } else {
        info!(%cause, trees, steps, "change {id} is {label}{detail}");
    }
}
