use super::fixture::{DEMAND, NOW, Office, call, second};
use crate::admission::Reservation;

const CLASSES: [&str; 4] = [
    "ip priority = 1, preempt = true",
    "polite priority = 1",
    "web priority = 5",
    "bulk priority = 7",
];

fn full_link() -> Office {
    Office::new(
        &["A-B 100"],
        &CLASSES,
        &["v/ip/A/B 10", "v/polite/A/B 10", "v/web/A/B 40", "v/bulk/A/B 40"],
    )
}

#[test]
fn idle_reservation_is_taken_before_any_connection_and_comes_back() {
    let office = full_link();
    office.admit("page", "v/web/A/B", 20.0);
    assert_eq!(office.admit("other", "v/polite/A/B", 11.0), "full: 10 on A-B");
    assert_eq!(office.admit("call", DEMAND, 60.0), "preemption A-B");
    assert!(office.preempted().is_empty());
    assert_eq!(office.admit("backup", "v/bulk/A/B", 1.0), "full: 0 on A-B");
    assert_eq!(office.admit("more", "v/web/A/B", 20.0), "full: 10 on A-B");
    office.release("call");
    assert_eq!(office.admit("backup", "v/bulk/A/B", 40.0), "tree A-B");
}

#[test]
fn the_fewest_go_and_of_those_the_lowest_smallest_and_newest() {
    let ended = |mbps| {
        let office = full_link();
        for (id, demand, mbps) in [
            ("old", "bulk", 10.0),
            ("small", "bulk", 10.0),
            ("large", "bulk", 20.0),
            ("page", "web", 30.0),
            ("mail", "web", 10.0),
        ] {
            assert_eq!(office.admit(id, &format!("v/{demand}/A/B"), mbps), "tree A-B");
        }
        assert_eq!(office.admit("call", DEMAND, mbps), "preemption A-B");
        office.preempted()
    };
    assert_eq!(ended(15.0), ["small"]);
    assert_eq!(ended(25.0), ["large"]);
    assert_eq!(ended(35.0), ["page"]);
    assert_eq!(ended(60.0), ["large", "page"]);
}

#[test]
fn one_victim_on_both_links_goes_rather_than_one_on_each() {
    let demands = ["v/ip/A/C 0", "long/web/A/C 10", "v/bulk/A/B 10", "v/bulk/B/C 10"];
    let office = Office::new(&["A-B 20", "B-C 20"], &CLASSES, &demands);
    demands[1..]
        .iter()
        .for_each(|demand| drop(office.admit(demand, &demand[..demand.len() - 3], 10.0)));
    assert_eq!(office.admit("call", "v/ip/A/C", 10.0), "preemption A-B B-C");
    assert_eq!(office.preempted(), ["long/web/A/C 10"]);
}

#[test]
fn nobody_goes_for_a_request_that_would_still_not_fit() {
    let office = full_link();
    office.admit("page", "v/web/A/B", 40.0);
    assert_eq!(office.admit("call", DEMAND, 91.0), "full: 90 on A-B");
    let batch = [call("call", DEMAND, 90.0), call("other", "v/polite/A/B", 11.0)];
    assert_eq!(office.ledger.admit_all(&batch, NOW).unwrap_err().0, 1);
    assert!(office.preempted().is_empty() && office.ledger.get("page", NOW).is_some());
    assert_eq!(office.admit("backup", "v/bulk/A/B", 40.0), "tree A-B");
}

#[test]
fn a_booking_takes_nothing_from_anyone() {
    let booking = Reservation { starts: Some(second(60)), ..call("later", DEMAND, 20.0) };
    assert_eq!(full_link().ask(&booking), "full: 10 on A-B");
}
