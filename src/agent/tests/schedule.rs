use std::sync::Arc;

use super::rig::{DEMAND, Rig, TRIANGLE};
use crate::agent::Cause;
use crate::model::PeriodSpec;
use crate::scenario::Scenario;
use crate::testing::spec;

const HOUR: u64 = 3600;

/// The rig starts at 08:00, as the day does. The night starts twelve hours later.
fn shifts(demands: &[&str]) -> Rig {
    let mut spec = spec(&TRIANGLE, &["ip"], demands);
    spec.periods = [("day", "08:00"), ("night", "20:00")]
        .map(|(name, start)| PeriodSpec { name: name.into(), start: start.parse().ok() })
        .into();
    Rig::new(Arc::new(Scenario::new(&spec).unwrap()))
}

#[test]
fn trees_are_resized_as_a_period_starts_but_not_below_what_is_admitted() {
    let mut rig = shifts(&["v/ip/A/B [300,20]", "w/ip/A/B 50"]);
    assert!(rig.admit("call", DEMAND, 35.0));
    rig.wait(12 * HOUR - 1);
    assert_eq!((rig.changes.len(), rig.reserved()), (1, 300.0));
    rig.wait(1);
    assert_eq!(
        (rig.last().cause, rig.last().trees.len(), rig.reserved()),
        (Cause::Schedule, 1, 35.0)
    );
    rig.wait(12 * HOUR);
    assert_eq!((rig.last().cause, rig.reserved()), (Cause::Schedule, 300.0));
}

#[test]
fn a_demand_leaves_the_schedule_with_its_first_sample_and_its_neighbour_does_not() {
    let mut rig = shifts(&["v/ip/A/B [100,400]", "v/ip/C/B [100,400]"]);
    rig.feed(DEMAND, 90.0, 300, 13 * 60);
    let reserved = |demand| rig.path(demand)[4..].parse::<f64>().unwrap();
    assert!(reserved(DEMAND) < 110.0 && reserved("v/ip/C/B") == 400.0, "{}", rig.path(DEMAND));
}
