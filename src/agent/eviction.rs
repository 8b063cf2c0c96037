//! Ending the reservations that a plan has no place for.

use crate::admission::{Ledger, Listed, Reservation};
use crate::drift::Forecast;
use crate::model::Timestamp;
use crate::planner::{self, Claim};
use crate::scenario::{Plan, Scenario};

/// A reservation that was ended because the network can no longer carry it.
#[derive(Clone, Debug)]
pub struct Eviction {
    pub time: Timestamp,
    pub reservation: Reservation,
    /// Whether its demand still has a path.
    pub has_path: bool,
}

impl Eviction {
    pub const REASONS: [&str; 2] = ["no_path", "no_room"];

    pub fn reason(&self) -> &'static str {
        Self::REASONS[usize::from(self.has_path)]
    }
}

/// A plan that holds the reservations that are kept, and the others in the order they must go.
/// `revise` makes a plan from a start, for the traffic given.
pub(super) fn make_fit(
    scenario: &Scenario,
    forecast: &Forecast,
    up: &[bool],
    ledger: &Ledger,
    plan: Plan,
    revise: impl FnOnce(&Plan, &Forecast) -> Plan,
) -> (Plan, Vec<Listed>) {
    if scenario.trees().all(|id| planner::holds(scenario, id, &plan.trees[id], forecast.admitted()))
    {
        return (plan, Vec::new());
    }
    // One whose demand a reload removed takes no room, and the next reload may bring it back.
    let claim = |listed: Listed| {
        let demand = scenario.find_demand(listed.demand.borrowed())?;
        Some((Claim { demand, rate: listed.rate, kept: true }, listed))
    };
    let (mut claims, listed): (Vec<_>, Vec<_>) =
        ledger.list().into_iter().filter_map(claim).unzip();
    let start = planner::triage(scenario, &plan, up, &mut claims);
    let plan = revise(&start, &forecast.with_admitted(planner::admitted_by(scenario, &claims)));
    planner::misfits(scenario, &plan, &mut claims);

    let mut lost: Vec<_> =
        claims.into_iter().zip(listed).filter(|(claim, _)| !claim.kept).collect();
    lost.sort_by_key(|(claim, _)| scenario.class_of(scenario.demands[claim.demand].tree).priority);
    (plan, lost.into_iter().rev().map(|(_, listed)| listed).collect())
}
