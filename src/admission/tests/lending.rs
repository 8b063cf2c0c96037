//! Borrowing and other paths.

use std::collections::BTreeSet;

use super::fixture::{DEMAND, Office, TRIANGLE};
use crate::admission::{Edition, Routing};

#[test]
fn a_request_tries_its_tree_then_the_rest_of_the_link_then_another_path() {
    let office = Office::new(&TRIANGLE, &["ip"], &["v/ip/A/B 30", "w/ip/A/B 50"]);
    assert_eq!(office.admit("first", DEMAND, 30.0), "tree A-B");
    assert_eq!(office.admit("second", DEMAND, 20.0), "borrow A-B");
    assert_eq!(office.admit("third", DEMAND, 90.0), "alternate A-C C-B");
    assert!(office.admit("fourth", DEMAND, 6.0).starts_with("full: 5 on"), "the trunk reserve");
    assert_eq!(office.admit("neighbour", "w/ip/A/B", 50.0), "tree A-B");
}

#[test]
fn each_policy_stops_at_its_own_step() {
    let most = |routing| {
        Office::new(&TRIANGLE, &["ip"], &["v/ip/A/B 30", "w/ip/A/B 50"])
            .routing(routing)
            .admit("call", DEMAND, 99.0)
    };
    assert_eq!(most(Routing::Tree), "full: 30 on A-B");
    assert_eq!(most(Routing::Borrow), "full: 50 on A-B");
    assert_eq!(most(Routing::Alternates), "full: 95 on A-C");
}

#[test]
fn whichever_reservation_ends_first_repays_the_loan() {
    let office = Office::new(&["A-B 100"], &["ip"], &["v/ip/A/B 30", "w/ip/A/B 50"]);
    office.admit("first", DEMAND, 30.0);
    office.admit("second", DEMAND, 20.0);
    assert_eq!(office.admit("rival", "w/ip/A/B", 70.0), "full: 50 on A-B");
    office.release("first");
    assert_eq!(office.admit("rival", "w/ip/A/B", 70.0), "borrow A-B");
}

#[test]
fn nothing_is_lent_past_the_maximum_on_any_path() {
    let office = Office::new(&TRIANGLE, &["ip"], &["v/ip/A/B 30 max_mbps = 60", "w/ip/A/B 70"]);
    assert_eq!(office.admit("first", DEMAND, 61.0), "capped: 60 on A-B");
    assert_eq!(office.admit("first", DEMAND, 45.0), "alternate A-C C-B");
    assert_eq!(office.admit("second", DEMAND, 20.0), "capped: 15 on A-B");
    assert_eq!(office.admit("second", DEMAND, 15.0), "tree A-B");
}

#[test]
fn spare_is_never_lent() {
    let classes = ["ip protected = true", "web"];
    let office = Office::new(&TRIANGLE, &classes, &["v/ip/A/B 70", "v/web/A/C 10"]);
    assert_eq!(office.admit("page", "v/web/A/C", 31.0), "full: 30 on A-C");
}

#[test]
fn a_protected_class_borrows_only_what_its_bypass_can_take_too() {
    let classes = ["ip protected = true", "web"];
    let office = Office::new(&TRIANGLE, &classes, &["v/ip/A/B 30", "v/web/A/C 50"]);
    assert_eq!(office.admit("call", DEMAND, 60.0), "unprotected: 50 on A-C");
    assert_eq!(office.admit("call", DEMAND, 50.0), "borrow A-B");
    assert!(office.admit("page", "v/web/A/C", 51.0).starts_with("full: 50"));

    let bridge = Office::new(&["A-B 100"], &classes, &["v/ip/A/B 30"]);
    assert_eq!(bridge.admit("call", DEMAND, 31.0), "unprotected: 30 on A-B");
}

#[test]
fn other_paths_keep_to_every_limit_of_the_class() {
    let round = "A-C 100 delay_ms = 3, jitter_ms = 2, loss = 0.01, tags = ['radio']";
    let via = |limit: &str| {
        let office = Office::new(
            &["A-B 10", round, "C-B 100 loss = 0.01"],
            &[&format!("ip {limit}")],
            &["v/ip/A/B 10"],
        );
        office.admit("call", DEMAND, 20.0)
    };
    for limit in [
        "max_hops = 1",
        "max_delay_ms = 2",
        "max_jitter_ms = 1",
        "max_loss = 0.0198",
        "avoid = ['radio']",
    ] {
        assert_eq!(via(limit), "full: 10 on A-B", "{limit}");
    }
    assert_eq!(
        via("max_hops = 2, max_delay_ms = 3, max_jitter_ms = 2, max_loss = 0.0199"),
        "alternate A-C C-B"
    );
}

/// A direct link that is all reserved, and ways round through nodes 0 to 5 at these costs.
fn fan(costs: [u32; 6]) -> Office {
    let round = |(node, cost)| [format!("A-{node} 100 cost = {cost}"), format!("{node}-B 100")];
    let links: Vec<_> = (0..).zip(costs).flat_map(round).chain(["A-B 1".into()]).collect();
    Office::new(&links.iter().map(String::as_str).collect::<Vec<_>>(), &["ip"], &["v/ip/A/B 1"])
}

#[test]
fn four_alternates_are_tried_by_weight_and_then_a_search() {
    let office = fan([1, 2, 3, 4, 5, 6]);
    let taken: Vec<_> = (0..7).map(|id| office.admit(&id.to_string(), DEMAND, 90.0)).collect();
    assert_eq!(taken[..4], [0, 1, 2, 3].map(|node| format!("alternate A-{node} {node}-B")));
    assert!(
        taken[4..6].iter().all(|way| way.starts_with("search")) && taken[6].starts_with("full: 5")
    );
}

#[test]
fn equal_alternates_take_turns() {
    let office = fan([1, 1, 1, 4, 5, 6]);
    let taken: BTreeSet<_> = (0..40).map(|id| office.admit(&id.to_string(), DEMAND, 2.0)).collect();
    assert_eq!(taken, [0, 1, 2].map(|node| format!("alternate A-{node} {node}-B")).into());
}

#[test]
fn a_demand_that_is_cut_off_is_told_which_link_did_it() {
    let office = Office::new(&["A-C 100", "C-B 100"], &["ip"], &["v/ip/A/B 10"]);
    let Edition { scenario, plan, .. } = &office.edition;
    let up = vec![true, false];
    let plan = crate::planner::fail_over(scenario, plan, &up).into();
    office.gate.impose(Edition { plan, up, ..office.edition.clone() });
    assert_eq!(office.admit("call", DEMAND, 1.0), "no_path: 0 on C-B");
}
