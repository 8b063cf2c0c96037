//! The plan follows what admission lends and refuses.

use super::invariants::audit_promises;
use super::rig::{DEMAND, Rig};
use crate::admission::{Gauges, Policy, Routing};
use crate::agent::Cause;
use crate::testing::build;

const TRIANGLE: [&str; 3] = ["A-B 100", "A-C 100", "C-B 100"];

fn links(rig: &Rig, id: &str) -> Vec<String> {
    let path = rig.ledger.get(id, rig.now).unwrap().placement.path;
    path.into_iter().map(|arc| arc.link.into()).collect()
}

fn audit(rig: &Rig, up: [bool; 3]) {
    audit_promises(rig, &rig.disk, &up);
}

#[test]
fn a_tree_that_keeps_borrowing_grows_and_shrinks_again_long_after() {
    let mut rig = Rig::new(build(&TRIANGLE, &["ip"], &["v/ip/A/B 10"]));
    assert!(rig.admit("call", DEMAND, 40.0));
    (0..2).for_each(|_| rig.wait(5));
    assert_eq!(rig.reserved(), 10.0);
    rig.wait(5);
    assert_eq!((rig.last().cause, rig.path(DEMAND).as_str()), (Cause::Overflow, "A-B:40"));
    assert_eq!(rig.ledger.gauges(), Gauges::default());

    rig.ledger.release("call", rig.now);
    (0..60).for_each(|_| rig.wait(300));
    assert!(rig.reserved() < 13.0, "{}", rig.reserved());
}

#[test]
fn a_burst_that_passes_changes_no_plan() {
    let mut rig = Rig::new(build(&TRIANGLE, &["ip"], &["v/ip/A/B 10"]));
    for _ in 0..5 {
        assert!(rig.admit("call", DEMAND, 40.0));
        rig.wait(5);
        rig.ledger.release("call", rig.now);
        rig.wait(5);
    }
    assert_eq!(rig.changes.len(), 1);
}

#[test]
fn refusals_grow_a_tree_by_what_they_would_have_carried_and_a_flood_no_further_than_allowed() {
    let reserved_after = |demand, refusals| {
        let mut rig = Rig::new(build(&TRIANGLE, &["ip"], &[demand]));
        rig.gate.set_policy(Policy { routing: Routing::Tree, ..Policy::default() });
        assert!(rig.admit("call", DEMAND, 10.0));
        for _ in 0..3 {
            assert!((0..refusals).all(|_| !rig.admit("more", DEMAND, 1.0)));
            rig.wait(5);
        }
        rig.path(DEMAND)
    };
    assert_eq!(reserved_after("v/ip/A/B 10", 3), "A-B:13");
    assert_eq!(reserved_after("v/ip/A/B 10", 1000), "A-B:20");
    assert_eq!(reserved_after("v/ip/A/B 10 max_mbps = 12", 1000), "A-B:12");
}

#[test]
fn no_plan_grows_into_a_detour_and_a_restart_keeps_it() {
    let mut rig =
        Rig::new(build(&TRIANGLE, &["ip"], &["v/ip/A/B 10", "w/ip/A/B 90", "w/ip/A/C 10"]));
    assert!(rig.admit("call", DEMAND, 60.0));
    rig.sample_at("w/ip/A/C", 80.0, rig.now).unwrap();
    assert_eq!(rig.path("w/ip/A/C"), "A-C:40");
    rig = rig.restarted();
    assert_eq!(links(&rig, "call"), ["A-C", "C-B"]);
    audit(&rig, [true; 3]);
}

#[test]
fn a_detour_over_a_failed_link_is_placed_again_if_there_is_room() {
    let mut rig = Rig::new(build(&TRIANGLE, &["ip"], &["v/ip/A/B 10", "w/ip/A/B 90"]));
    assert!(
        rig.admit("first", DEMAND, 60.0)
            && rig.admit("share", "w/ip/A/B", 30.0)
            && rig.admit("last", DEMAND, 20.0)
    );
    rig.link("A-C", false);
    assert_eq!(links(&rig, "first"), ["A-B"]);
    assert_eq!(
        rig.evictions.iter().map(|ended| ended.reservation.id.as_str()).collect::<Vec<_>>(),
        ["last"]
    );
    audit(&rig, [true, false, true]);
}

#[test]
fn what_a_protected_class_has_borrowed_rides_the_bypass_at_once() {
    let mut rig = Rig::new(build(&TRIANGLE, &["ip protected = true"], &["v/ip/A/B 30"]));
    assert!(rig.admit("call", DEMAND, 70.0));
    rig.report("A-B", false);
    rig.agent.fail_over(rig.now);
    rig.collect();
    assert_eq!((rig.last().cause, rig.path(DEMAND).as_str()), (Cause::Failover, "A-B:70"));
    audit(&rig, [false, true, true]);
}

#[test]
fn a_victim_is_announced_and_its_tree_is_given_another_route() {
    let classes = ["ip priority = 1, preempt = true, max_hops = 1", "web"];
    let mut rig = Rig::new(build(&TRIANGLE, &classes, &["v/ip/A/B 10", "v/web/A/B 90"]));
    assert!(rig.admit("page", "v/web/A/B", 90.0) && rig.admit("call", DEMAND, 50.0));
    (0..3).for_each(|_| rig.wait(5));
    assert_eq!(
        (rig.evictions[0].reservation.id.as_str(), rig.evictions[0].reason()),
        ("page", "preempted")
    );
    assert_eq!([rig.path(DEMAND), rig.path("v/web/A/B")], ["A-B:50", "A-C:90 C-B:90"]);
}
