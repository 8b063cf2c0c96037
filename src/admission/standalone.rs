//! Admission without an agent.

use std::sync::Arc;

use super::gate::Gate;
use super::ledger::Ledger;
use super::policy::Policy;
use super::snapshot::Edition;
use crate::scenario::{Plan, Scenario};

impl Ledger {
    /// An empty ledger over one plan that never changes, with every link up.
    pub fn over(scenario: &Arc<Scenario>, plan: &Arc<Plan>, policy: Policy) -> Self {
        let gate = Gate::new();
        gate.set_policy(policy);
        let edition = Edition {
            scenario: Arc::clone(scenario),
            plan: Arc::clone(plan),
            accounts: gate.accounts(scenario),
            up: vec![true; scenario.network.links.len()],
        };
        gate.install(edition).expect("every plan holds an empty ledger");
        Self::new(Arc::new(gate))
    }
}
