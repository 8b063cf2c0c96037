//! What routers say, and what that means for the open change.

use super::{Purpose, Rollout};
use crate::model::{ChangeState, Name, Report, Timestamp};

impl Rollout {
    pub fn handle_report(&mut self, report: Report, now: Timestamp) {
        match report {
            Report::Blind => (self.fleet.is_blind, self.has_gained) = (true, true),
            Report::Lost { router, cause } => {
                self.fleet.hear(&router, Some(cause.clone()));
                if !self.is_running() && self.steps().any(|step| step.routers.contains_key(&router))
                {
                    self.drop_change(ChangeState::Stale, &format!("`{router}` was lost"), now);
                }
                self.note_answer(None, router, Err(cause));
            }
            Report::Table { router, rules } => {
                let (is_back, is_surprise) =
                    (self.fleet.hear(&router, None), self.tables.observe(&router, rules, now));
                self.suppose_unanswered(&router, now);
                self.has_gained |= is_back;
                let could_do_more = is_back
                    && !self.is_running()
                    && self
                        .latest
                        .as_ref()
                        .is_some_and(|latest| !latest.draft.held_back.is_empty());
                if is_surprise {
                    self.drop_change(
                        ChangeState::Stale,
                        &format!("`{router}` has other rules than weir thought"),
                        now,
                    );
                } else if could_do_more {
                    self.drop_change(
                        ChangeState::Stale,
                        &format!("`{router}` can be reached again"),
                        now,
                    );
                }
                if is_back || is_surprise {
                    self.repair = self.repair.or(Some(Purpose::Reconcile));
                }
            }
            Report::Done { order, router, result } => {
                if let Some(edit) = self.fleet.answer(&router, order).filter(|_| result.is_ok()) {
                    self.tables.confirm(&router, &edit, now);
                    self.suppose_unanswered(&router, now);
                }
                self.note_answer(Some(order), router, result);
            }
        }
    }

    fn suppose_unanswered(&mut self, router: &Name, now: Timestamp) {
        for edit in self.fleet.unanswered(router) {
            self.tables.suppose(router, edit, now);
        }
    }
}
