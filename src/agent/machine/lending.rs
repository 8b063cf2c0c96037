//! Planning around what admission has lent, and growing the trees that keep borrowing.

use super::{Agent, GROW};
use crate::admission::Loans;
use crate::agent::change::Cause;
use crate::model::{Bps, Timestamp};
use crate::scenario::Plan;

/// After so many plans turned down in a row, the next is free to move every detour.
const MOST_TURNED_DOWN: u32 = 3;

impl Agent {
    /// Gives the job the detours that cannot stay, and the trees that were pre-empted, to place.
    pub(super) fn loans_for_job(&mut self) -> (Loans, Vec<Bps>) {
        if let Some(ledger) = &self.ledger {
            ledger.recall_broken(&self.scenario, &self.usable());
            if self.turned_down >= MOST_TURNED_DOWN {
                ledger.recall_from(0);
            }
        }
        let (loans, admitted) = self.gate.loans_and_load(&self.scenario, &self.accounts);
        self.pending.request(Cause::Retry, loans.cut.iter().copied(), GROW);
        (loans, admitted)
    }

    pub(super) fn follow_requests(&mut self, plan: &Plan, now: Timestamp) {
        if let Some(ledger) = self.ledger.as_ref().filter(|_| self.tracker.wants_strains(now)) {
            ledger.rehome(now);
            let too_small = self.tracker.observe_strains(ledger.take_strains(now), plan, now);
            self.pending.request(Cause::Overflow, too_small, GROW);
        }
    }
}
