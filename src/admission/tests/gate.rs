use std::sync::Arc;

use super::*;
use crate::model::{Bps, Mbps, Timestamp};
use crate::planner::{Options, plan};
use crate::scenario::{Plan, Scenario};
use crate::testing::{build, key};

const NOW: Timestamp = Timestamp::from_millis(0);
const LINE: [&str; 2] = ["A-B 1000", "B-C 1000"];

/// Two demands that share their last hop, and a plan for these loads.
pub fn sized_for(from_a: u32, from_b: u32) -> (Arc<Scenario>, Arc<Plan>) {
    let scenario =
        build(&LINE, &["ip"], &[&format!("v/ip/A/C {from_a}"), &format!("v/ip/B/C {from_b}")]);
    let plan = Arc::new(plan(&scenario, &Options::default()));
    (scenario, plan)
}

fn install(gate: &Gate, scenario: &Arc<Scenario>) -> bool {
    let plan = Arc::new(plan(scenario, &Options::default()));
    gate.install(Arc::clone(scenario), plan, gate.accounts(scenario)).is_ok()
}

fn open(scenario: &Arc<Scenario>) -> Arc<Gate> {
    let gate = Arc::new(Gate::new());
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

fn reservation(id: &str, mbps: f64, expires_ms: Option<i64>) -> Reservation {
    let expires = expires_ms.map(Timestamp::from_millis);
    Reservation { id: id.into(), demand: key("v/ip/B/C"), rate: Mbps(mbps).ceil(), expires }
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

#[test]
fn an_id_is_admitted_once_and_free_again_when_it_expires() {
    let ledger = Ledger::new(open(&sized_for(0, 10).0));
    assert!(!ledger.admit(reservation("call", 10.0, Some(500)), NOW).unwrap().repeat);
    assert!(ledger.admit(reservation("call", 10.0, Some(900)), NOW).unwrap().repeat);
    assert!(matches!(ledger.admit(reservation("call", 1.0, None), NOW), Err(AdmitError::IdInUse)));
    assert!(matches!(
        ledger.admit(reservation("next", 1.0, None), NOW),
        Err(AdmitError::Refused(_))
    ));

    assert!(ledger.get("call", Timestamp::from_millis(499)).is_some());
    assert!(
        !ledger.admit(reservation("call", 9.0, None), Timestamp::from_millis(500)).unwrap().repeat
    );
    assert_eq!((ledger.count(), ledger.admitted()), (1, Bps(9_000_000)));
}

#[test]
fn a_failed_write_undoes_every_unsaved_admission() {
    let gate = open(&sized_for(0, 10).0);
    let ledger = Ledger::new(Arc::clone(&gate));
    let admit = |id| ledger.admit(reservation(id, 1.0, None), NOW).unwrap().ticket;
    let saved = admit("saved");
    assert_eq!(ledger.take_batch().ticket, saved);

    admit("in the write");
    let failed = ledger.take_batch();
    let waiting = admit("after it");
    assert!(ledger.abort(failed) >= waiting);

    assert_eq!((ledger.count(), room(&gate, "v/ip/B/C").1), (1, 9.0));
    let next = ledger.take_batch();
    assert!(next.ticket > waiting);
    assert_eq!(next.entries, ["in the write", "after it"].map(|id| Entry::Delete(id.into())));
}
