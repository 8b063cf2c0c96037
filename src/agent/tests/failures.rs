use std::path::Path;
use std::sync::Arc;

use super::invariants::audit_promises;
use super::rig::{DEMAND, Rig, TRIANGLE};
use crate::admission::{AdmitError, Policy, Reservation, Routing, Span};
use crate::agent::Cause;
use crate::formats::read_scenario;
use crate::model::{Bps, Mbps, NodeReport};
use crate::scenario::Scenario;
use crate::testing::{build, key, random_spec};

/// No way round A-B takes the whole demand, but any two of them do.
const NARROW: [&str; 7] =
    ["A-B 100", "A-C 60", "C-B 60", "A-D 60", "D-B 60", "A-E 60 cost = 3", "E-B 60"];
const PROTECTED: &str = "ip protected = true";

fn held(rig: &Rig) -> Vec<Reservation> {
    let all = rig.ledger.page(0, usize::MAX, rig.now, |_| true).holdings;
    all.into_iter().map(|holding| holding.reservation).collect()
}

fn evicted(rig: &Rig) -> Vec<&str> {
    rig.evictions.iter().map(|eviction| eviction.reservation.id.as_str()).collect()
}

fn audit(rig: &Rig, owed: &[Reservation]) {
    let (scenario, down) = (&rig.last().scenario, rig.agent.down_links());
    let up: Vec<_> = scenario.network.links.iter().map(|link| !down.contains(&link.name)).collect();
    let mut owing = rig.disk.clone();
    owing.0.retain(|_, stored| owed.contains(&stored.reservation));
    audit_promises(rig, &owing, &up);
    let has_path =
        |held: &Reservation| !rig.ledger.get(&held.id, rig.now).unwrap().placement.path.is_empty();
    assert!(owed.iter().all(has_path));
}

fn fail_over(rig: &mut Rig, links: &[&str]) {
    links.iter().for_each(|link| rig.report(link, false));
    rig.agent.fail_over(rig.now);
    rig.collect();
    assert_eq!(rig.last().cause, Cause::Failover);
}

/// Returns how many failures were covered and hit protected load.
fn fail_each_in_turn(scenario: Scenario) -> usize {
    let scenario = Arc::new(scenario);
    let mut rig = Rig::new(Arc::clone(&scenario));
    rig.gate.set_policy(Policy { routing: Routing::Tree, ..Policy::default() });
    for demand in scenario.demands.iter() {
        let most = rig.ledger.check(demand.key.borrowed(), Bps(1 << 60), Span::ALWAYS, rig.now);
        let Err(AdmitError::Refused(most)) = most else { panic!("there is no end to it") };
        let rate = Mbps::from(most.available).min(demand.nominal);
        assert!(
            rate == Mbps::ZERO
                || rig.admit(&demand.key.to_string(), &demand.key.to_string(), rate.0)
        );
    }
    rig.collect();
    let (checkpoint, disk, all, mut covered) = (rig.checkpoint(), rig.disk.clone(), held(&rig), 0);
    let is_protected = |held: &&Reservation| {
        scenario.class_of(scenario.locate(held.demand.borrowed()).unwrap().tree).protected
    };
    let protected: Vec<_> = all.iter().filter(is_protected).cloned().collect();
    for (index, failure) in scenario.network.failures.iter().enumerate() {
        let mut rig = Rig::restored(Arc::clone(&scenario), checkpoint.clone(), disk.clone());
        let restoration = rig.last().plan.protection.restorations[index].clone();
        let owed = if restoration.exposed.is_empty() { &protected[..] } else { &[] };
        covered += usize::from(!owed.is_empty() && !restoration.bypasses.is_empty());
        let links: Vec<_> =
            failure.links.iter().map(|&link| scenario.network.links[link].name.as_str()).collect();
        // Every other risk group is reported a link at a time.
        links
            .chunks(if index % 2 == 0 { 1 } else { links.len() })
            .for_each(|batch| fail_over(&mut rig, batch));
        audit(&rig, owed);
        rig.settle();
        audit(&rig, &held(&rig));
        links.iter().for_each(|link| rig.link(link, true));
        rig.wait(10);
        let left = held(&rig);
        audit(&rig, &left);
        assert!(rig.last().plan.in_use.is_empty());
        assert!(
            owed.iter().all(|owed| left.contains(owed)),
            "{} lost {:?}",
            failure.name,
            evicted(&rig)
        );
        assert_eq!(left.len() + rig.evictions.len(), all.len());
    }
    covered
}

#[test]
fn no_single_failure_of_the_example_loses_a_protected_reservation() {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("config/scenario.toml");
    assert!(fail_each_in_turn(read_scenario(&path).unwrap()) > 3);
}

#[test]
fn no_covered_failure_of_a_random_network_loses_a_protected_reservation() {
    let covered =
        (0..150).map(|seed| fail_each_in_turn(Scenario::new(&random_spec(seed, 7)).unwrap()));
    assert!(covered.sum::<usize>() > 50);
}

#[test]
fn before_any_solve_protected_demands_keep_their_tree_and_others_take_a_detour() {
    let mut rig =
        Rig::new(build(&TRIANGLE, &[PROTECTED, "web"], &["v/ip/A/B 100", "v/web/A/B 50"]));
    fail_over(&mut rig, &["A-B"]);
    assert!(rig.admit("call", DEMAND, 100.0) && rig.admit("page", "v/web/A/B", 1.0));
    assert_eq!(rig.ledger.gauges().detours, 1);
    rig.settle();
    rig.wait(5);
    assert!(rig.last().plan.in_use.is_empty() && rig.ledger.gauges().detours == 0);
}

#[test]
fn a_short_bypass_goes_to_the_higher_priority() {
    let classes = ["ip protected = true, priority = 1", "web protected = true"];
    let mut rig = Rig::new(build(
        &["A-B 100", "A-C 70", "C-B 70"],
        &classes,
        &["v/ip/A/B 50", "a/web/A/B 50"],
    ));
    fail_over(&mut rig, &["A-B"]);
    assert_eq!([rig.path(DEMAND), rig.path("a/web/A/B")], ["A-B:50", "A-B:20"]);
    assert!(!rig.admit("page", "a/web/A/B", 21.0));
}

#[test]
fn a_tree_that_no_route_holds_stays_on_its_bypasses_through_everything() {
    let scenario =
        || build(&NARROW, &[PROTECTED, "web priority = 0"], &["v/ip/A/B 100", "v/web/A/C 5"]);
    let mut rig = Rig::new(scenario());
    assert!(rig.admit("call", DEMAND, 100.0));
    rig.collect();
    let call = held(&rig);
    let rides = |rig: &Rig| {
        audit(rig, &call);
        assert_eq!((rig.path(DEMAND).as_str(), held(rig)), ("A-B:100", call.clone()));
    };
    rig.link("A-B", false);
    rides(&rig);
    rig.wait(5);
    assert!(rig.search());
    rides(&rig);
    rig = rig.restarted();
    rides(&rig);
    rig.agent.handle_scenario(scenario());
    rig.settle();
    rides(&rig);
    fail_over(&mut rig, &["D-B"]);
    rides(&rig);
    rig.settle();
    rides(&rig);
    rig.sample_at("v/web/A/C", 60.0, rig.now).unwrap();
    rides(&rig);
    rig.link("A-B", true);
    rig.wait(10);
    rides(&rig);
    assert!(rig.last().plan.in_use.is_empty());
}

#[test]
fn the_lowest_priority_goes_first_and_the_newest_within_it() {
    let links = ["A-B 100", "A-C 100", "C-B 100"];
    let demands = ["v/ip/A/B 60", "v/web/A/C 40", "w/web/A/C 50"];
    let mut rig = Rig::new(build(&links, &["ip priority = 1", "web"], &demands));
    for (id, demand) in [
        ("first", "w/web/A/C"),
        ("second", "v/web/A/C"),
        ("third", "w/web/A/C"),
        ("fourth", "v/web/A/C"),
    ] {
        assert!(rig.admit(id, demand, 20.0));
    }
    assert!(rig.admit("call", DEMAND, 55.0));
    rig.link("A-B", false);
    assert_eq!(evicted(&rig), ["fourth", "third"]);
    assert_eq!(rig.evictions[0].reason(), "no_room");
    audit(&rig, &held(&rig));
}

#[test]
fn a_node_takes_its_links_down_and_a_restart_remembers() {
    let mut rig = Rig::triangle();
    assert!(rig.admit("call", DEMAND, 1.0));
    let report = |up| NodeReport { node: "B".into(), up, time: None };
    rig.agent.handle_node(&report(false), rig.now).unwrap();
    rig.settle();
    assert_eq!((evicted(&rig), rig.evictions[0].reason()), (vec!["call"], "no_path"));
    rig = rig.restarted();
    assert_eq!(rig.agent.down_links(), ["A-B", "C-B"]);
    rig.agent.handle_node(&report(true), rig.now).unwrap();
    rig.wait(10);
    assert!(rig.gate.path(key(DEMAND).borrowed()).is_some());
}

#[test]
fn a_displaced_tree_goes_back_after_the_hold_down_however_little_that_saves() {
    let mut rig = Rig::new(build(
        &["A-B 1000 cost = 1.99", "A-C 1000", "C-B 1000"],
        &["ip"],
        &["v/ip/A/B 100"],
    ));
    rig.link("A-B", false);
    rig.link("A-B", true);
    rig.wait(9);
    assert_eq!(rig.path(DEMAND), "A-C:100 C-B:100");
    rig.wait(1);
    assert_eq!((rig.last().cause, rig.path(DEMAND).as_str()), (Cause::LinkUp, "A-B:100"));
}
