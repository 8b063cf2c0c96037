//! Ending the reservations that a plan has no place for.

use crate::admission::{Ledger, Listed, Reservation};
use crate::drift::Forecast;
use crate::model::Timestamp;
use crate::planner::{self, Claim};
use crate::scenario::{Plan, Scenario};

/// A reservation that was ended against its holder's will.
#[derive(Clone, Debug)]
pub struct Eviction {
    pub time: Timestamp,
    pub reservation: Reservation,
    pub(super) ground: Ground,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Ground {
    NoPath,
    NoRoom,
    Preempted,
}

impl Eviction {
    pub const REASONS: [&str; 3] = ["no_path", "no_room", "preempted"];

    pub fn reason(&self) -> &'static str {
        Self::REASONS[self.ground as usize]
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
