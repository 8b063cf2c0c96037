use std::sync::Arc;

use super::fixture::{LINE, edition, sized_for};
use crate::admission::gate::{Gate, Refusal};
use crate::model::{Bps, Mbps};
use crate::scenario::Scenario;
use crate::testing::{build, key};

fn install(gate: &Gate, scenario: &Arc<Scenario>) -> bool {
    gate.install(edition(gate, scenario)).is_ok()
}

fn open(scenario: &Arc<Scenario>) -> Gate {
    let gate = Gate::new();
    assert!(install(&gate, scenario));
    gate
}

fn admit(gate: &Gate, demand: &str, mbps: f64) -> bool {
    gate.admit(key(demand).borrowed(), Mbps(mbps).ceil()).is_ok()
}

/// The link that limits a demand, and what is left on it.
fn room(gate: &Gate, demand: &str) -> (String, f64) {
    let Err(Refusal::Full(bottleneck)) = gate.check(key(demand).borrowed(), Bps(u64::MAX)) else {
        panic!("{demand} has no bottleneck");
    };
    (bottleneck.arc().link.into(), Mbps::from(bottleneck.available()).0)
}

#[test]
fn unicast_demands_share_their_common_hop() {
    let gate = open(&sized_for(10, 20).0);
    assert_eq!(room(&gate, "v/ip/A/C"), ("A-B".into(), 10.0));
    assert!(admit(&gate, "v/ip/B/C", 26.0));
    assert_eq!(room(&gate, "v/ip/A/C"), ("B-C".into(), 4.0));
}

#[test]
fn one_stream_counts_once_however_many_demands_carry_it() {
    let demands = [
        "tv/ip/A/B 8 kind = 'broadcast'",
        "tv/ip/A/C 8 kind = 'broadcast'",
        "meet/ip/A/B 5 kind = 'shared'",
        "meet/ip/A/C 5 kind = 'shared'",
        "meet/ip/B/C 2 kind = 'shared'",
    ];
    let gate = open(&build(&LINE, &["ip"], &demands));
    assert!(admit(&gate, "tv/ip/A/B", 8.0) && admit(&gate, "tv/ip/A/C", 8.0));
    assert!(!admit(&gate, "tv/ip/A/C", 0.001));
    assert!(admit(&gate, "meet/ip/A/B", 5.0) && admit(&gate, "meet/ip/A/C", 4.0));
    assert_eq!(room(&gate, "meet/ip/B/C"), ("B-C".into(), 3.0));
}

#[test]
fn a_hop_admits_exactly_the_circuits_it_was_sized_for() {
    let class = "voice connection_mbps = 0.064, blocking = 0.01, overbooking = 3";
    let gate = open(&build(&LINE, &[class], &["v/voice/A/C 6.4"]));
    assert_eq!((0..200).filter(|_| admit(&gate, "v/voice/A/C", 0.064)).count(), 117);
}

#[test]
fn a_plan_below_the_admitted_load_is_turned_down_and_stops_the_load_rising() {
    let gate = open(&sized_for(0, 60).0);
    assert!(admit(&gate, "v/ip/B/C", 40.0));
    assert!(!install(&gate, &sized_for(0, 30).0));
    assert!(!admit(&gate, "v/ip/B/C", 1.0));
    assert!(install(&gate, &sized_for(0, 45).0));
    assert_eq!(room(&gate, "v/ip/B/C").1, 5.0);
}

#[test]
fn a_demand_that_leaves_the_scenario_and_returns_keeps_its_load() {
    let gate = open(&sized_for(0, 60).0);
    assert!(admit(&gate, "v/ip/B/C", 40.0));
    assert!(install(&gate, &build(&LINE, &["ip"], &["other/ip/A/B 1"])));
    assert!(matches!(gate.check(key("v/ip/B/C").borrowed(), Bps(1)), Err(Refusal::UnknownDemand)));
    assert!(install(&gate, &sized_for(0, 60).0));
    assert_eq!(room(&gate, "v/ip/B/C").1, 20.0);
}
