//! The daemon's own gate and ledger, with numbered calls and no disk.

use std::sync::Arc;

use smol_str::ToSmolStr;

use super::arrivals::Source;
use crate::admission::{Ledger, Policy, Reservation, Via};
use crate::model::{Mbps, Timestamp};
use crate::scenario::{Plan, Scenario};

/// Only the ledger's clock depends on it.
const MEAN_HOLDING_S: f64 = 300.0;

pub type CallId = u64;

pub struct Exchange<'a> {
    scenario: &'a Scenario,
    ledger: Ledger,
}

impl<'a> Exchange<'a> {
    pub fn new(scenario: &'a Arc<Scenario>, plan: &Arc<Plan>, policy: Policy) -> Self {
        Self { scenario, ledger: Ledger::over(scenario, plan, policy) }
    }

    /// The step that found room, and the calls that were ended for it. `None` if it is blocked.
    pub fn admit(&self, id: CallId, source: &Source, now: f64) -> Option<(Via, Vec<CallId>)> {
        let demand = self.scenario.demands[source.demand].key.clone();
        let call = Reservation::new(id.to_smolstr(), demand, Mbps(source.size).ceil());
        let admitted = self.ledger.admit(&call, clock(now)).ok()?;
        // Nothing else would empty the journal.
        self.ledger.take_batch();
        let victims =
            self.ledger.take_preempted().into_iter().filter_map(|victim| victim.id.parse().ok());
        Some((admitted.holding.placement.via, victims.collect()))
    }

    pub fn release(&self, id: CallId, now: f64) {
        self.ledger.release(&id.to_smolstr(), clock(now));
    }
}

fn clock(holding_times: f64) -> Timestamp {
    Timestamp::from_seconds(holding_times * MEAN_HOLDING_S)
}
