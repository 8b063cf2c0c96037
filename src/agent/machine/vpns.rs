//! Taking on a change to one VPN.

use std::sync::Arc;

use super::Agent;
use crate::agent::change::Cause;
use crate::agent::vpn;
use crate::scenario::Scenario;

impl Agent {
    /// A reload in which only `vpn` differs.
    pub fn handle_vpn(&mut self, vpn: &str, scenario: Arc<Scenario>) {
        self.handle_scenario(scenario);
        self.pending.cause = Some(Cause::Vpn);
        self.pending.requests = vpn::requests(&self.scenario, &self.tracker, vpn);
    }
}
