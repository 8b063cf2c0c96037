use super::fixture::{DEMAND, NOW, Office, call, second, told};
use crate::admission::{Amendment, Reservation, Routing};
use crate::model::Bps;

/// From now if it starts at zero.
fn during(id: &str, demand: &str, mbps: f64, [starts, ends]: [i64; 2]) -> Reservation {
    Reservation {
        starts: Some(second(starts)),
        expires: Some(second(ends)),
        ..call(id, demand, mbps)
    }
}

#[test]
fn windows_that_do_not_overlap_share_their_room() {
    let office = Office::new(&["A-B 10"], &["ip"], &["v/ip/A/B 10"]).routing(Routing::Tree);
    let book = |id, mbps, window| office.ask(&during(id, DEMAND, mbps, window));
    assert_eq!(book("morning", 10.0, [100, 200]), "tree A-B");
    assert_eq!(book("noon", 6.0, [200, 300]), "tree A-B");
    assert_eq!(book("lunch", 6.0, [250, 350]), "full: 4 on A-B");
    assert_eq!(book("short", 10.0, [0, 100]), "tree A-B");
    assert_eq!(office.admit("open-ended", DEMAND, 1.0), "full: 0 on A-B");
    assert_eq!(book("backwards", 1.0, [400, 400]), "EmptyWindow");

    let longer = Amendment { rate: None, expires: Some(Some(second(101))) };
    assert_eq!(told(office.ledger.amend("short", longer, NOW)), "full: 0 on A-B");
    office.ledger.expire(second(200));
    assert_eq!(office.edition.accounts.admitted(), [Bps(6_000_000)]);
}

#[test]
fn unreserved_capacity_is_booked_for_the_window_alone() {
    let office = Office::new(&["A-B 100"], &["ip"], &["v/ip/A/B 10", "w/ip/A/B 10"]);
    assert_eq!(office.ask(&during("first", DEMAND, 80.0, [100, 200])), "borrow A-B");
    assert_eq!(office.ask(&during("second", "w/ip/A/B", 80.0, [200, 300])), "borrow A-B");
    assert_eq!(office.ask(&during("before", "w/ip/A/B", 80.0, [0, 100])), "borrow A-B");
    assert_eq!(office.admit("open-ended", "w/ip/A/B", 11.0), "full: 10 on A-B");
}
