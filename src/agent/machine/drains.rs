//! Leaving links for maintenance, and using them again.

use std::sync::Arc;

use super::{Agent, RECONSIDER};
use crate::agent::change::Cause;
use crate::model::{Drain, Timestamp};

impl Agent {
    /// All the drains, in place of those known so far.
    pub fn handle_drains(&mut self, drains: Vec<Drain>) {
        self.drains = drains;
    }

    /// By link, whether it is up and not drained.
    pub(super) fn usable(&self) -> Vec<bool> {
        self.up.iter().zip(&self.drained).map(|(&up, &drained)| up && !drained).collect()
    }

    /// Opens and closes the windows that are due.
    pub(super) fn follow_drains(&mut self, now: Timestamp) {
        let scenario = Arc::clone(&self.scenario);
        let was = std::mem::replace(&mut self.drained, scenario.network.drained(&self.drains, now));
        for link in scenario.network.graph.links() {
            match (was[link], self.drained[link]) {
                (false, true) => {
                    self.pending.note(Cause::Drain);
                    self.paused_until = now;
                    // A solve under way may be putting trees on it.
                    self.cancel_job();
                }
                (true, false) if self.up[link] => {
                    self.pending.note(Cause::Undrain);
                    self.pending.request(Cause::Undrain, scenario.trees(), RECONSIDER);
                    self.send_home();
                }
                _ => continue,
            }
            self.pending.links.push(scenario.network.links[link].name.clone());
            self.drop_advice();
        }
    }
}
