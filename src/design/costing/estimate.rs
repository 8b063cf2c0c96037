//! The trunks, trunk cards and switches that one plan needs for a given demand.

use serde::Serialize;

use super::input::{Office, Plan, Routing};
use crate::design::Error;

pub struct Estimator<'p> {
    pub plan: &'p Plan,
    routing: &'p Routing,
    ports_per_switch: f64,
    pub circuits_by_bandwidth: f64,
    /// The lesser of that and the card's own limit.
    pub circuits_per_trunk: f64,
}

#[derive(Serialize)]
pub struct Equipment {
    pub trunk_ends: u64,
    /// What the trunk ends fill. Every switch is bought with its full set all the same.
    pub cards_in_use: u64,
    pub switches_for_ports: u64,
    pub switches_for_trunks: u64,
    /// Enough for both, and no fewer than are installed.
    pub switches: u64,
}

/// Rounds up, but not for the rounding error on a number that is whole.
fn whole(amount: f64) -> u64 {
    let is_whole = (amount - amount.round()).abs() <= 1e-12 * amount;
    (if is_whole { amount.round() } else { amount.ceil() }) as u64
}

impl<'p> Estimator<'p> {
    pub fn new(
        name: &str,
        plan: &'p Plan,
        routing: &'p Routing,
        ports_per_switch: f64,
    ) -> Result<Self, Error> {
        let (trunk_kbps, circuit_kbps) = (1000.0 * plan.trunk_mbps, routing.circuit_kbps);
        if circuit_kbps > trunk_kbps {
            let cause = format!(
                "an average circuit of {circuit_kbps} kbit/s is faster than the {name} plan's \
                 trunks of {} Mbit/s",
                plan.trunk_mbps
            );
            return Err(Error::infeasible("trunk_mbps", cause));
        }
        let circuits_by_bandwidth = routing.overbooking * trunk_kbps / circuit_kbps;
        let circuits_per_trunk = circuits_by_bandwidth.min(plan.circuits_per_trunk.into());
        Ok(Self { plan, routing, ports_per_switch, circuits_by_bandwidth, circuits_per_trunk })
    }

    pub fn inter_office_trunks(&self, circuits: f64) -> u64 {
        self.trunks(circuits * self.routing.inter_office_hops)
    }

    /// With those between the switches of one office.
    pub fn all_trunks(&self, circuits: f64) -> u64 {
        self.trunks(circuits * self.routing.total_hops)
    }

    fn trunks(&self, circuit_hops: f64) -> u64 {
        whole(circuit_hops / (self.routing.utilization * self.circuits_per_trunk))
    }

    /// What the inter-office trunks cost a month, on average, while circuits change linearly.
    pub fn mean_rent(&self, from_circuits: f64, to_circuits: f64) -> f64 {
        let both = self.inter_office_trunks(from_circuits) + self.inter_office_trunks(to_circuits);
        both as f64 / 2.0 * self.plan.trunk_monthly_cost
    }

    /// `ports` and `circuits` are the whole network's.
    pub fn equip(&self, office: &Office, installed: u64, ports: u32, circuits: f64) -> Equipment {
        let trunk_ends = self.trunks(2.0 * office.share * circuits * self.routing.total_hops);
        let cards_in_use = trunk_ends.div_ceil(self.plan.trunks_per_card.into());
        let switches_for_trunks = cards_in_use.div_ceil(self.plan.cards_per_switch.into());
        let switches_for_ports = whole(office.share * f64::from(ports) / self.ports_per_switch);
        let switches = installed.max(switches_for_ports).max(switches_for_trunks);
        Equipment { trunk_ends, cards_in_use, switches_for_ports, switches_for_trunks, switches }
    }
}
