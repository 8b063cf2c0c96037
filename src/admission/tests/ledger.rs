//! Ids, amendments, batches, lists and the journal.

use super::disk::Disk;
use super::fixture::{DEMAND, NOW, Office, TRIANGLE, call, second, told};
use crate::admission::{AdmitError, Amendment, Reservation, Routing, Tally};
use crate::model::{Bps, Mbps};

fn ten_megabits() -> Office {
    Office::new(&["A-B 10"], &["ip"], &["v/ip/A/B 10", "v/ip/B/A 4"]).routing(Routing::Tree)
}

fn resize(office: &Office, id: &str, mbps: f64) -> String {
    let amendment = Amendment { rate: Some(Mbps(mbps).ceil()), expires: None };
    told(office.ledger.amend(id, amendment, NOW))
}

#[test]
fn an_id_is_admitted_once_and_free_again_when_it_expires() {
    let Office { ledger, .. } = ten_megabits();
    let until =
        |end, mbps| Reservation { expires: Some(second(end)), ..call("call", DEMAND, mbps) };
    assert!(!ledger.admit(&until(5, 10.0), NOW).unwrap().repeat);
    assert!(ledger.admit(&until(9, 10.0), NOW).unwrap().repeat);
    assert_eq!(ledger.admit(&until(5, 1.0), NOW).unwrap_err(), AdmitError::IdInUse);
    assert_eq!(told(ledger.admit(&call("next", DEMAND, 1.0), NOW)), "full: 0 on A-B");

    assert!(ledger.get("call", second(4)).is_some());
    assert!(!ledger.admit(&until(9, 9.0), second(5)).unwrap().repeat);
    assert_eq!(
        (ledger.count(), ledger.admitted(), ledger.gauges().expired),
        (1, Bps(9_000_000), 1)
    );
    assert_eq!(ledger.tallies()[0].1, Tally { granted: 2, refused: 1 });
}

#[test]
fn a_resize_needs_only_the_difference_and_changes_nothing_if_refused() {
    let office = ten_megabits();
    office.admit("call", DEMAND, 6.0);
    office.admit("other", DEMAND, 1.0);
    assert_eq!(resize(&office, "call", 9.0), "tree A-B");
    assert_eq!(resize(&office, "call", 9.5), "full: 9 on A-B");
    assert_eq!(office.admit("more", DEMAND, 1.0), "full: 0 on A-B");
    assert_eq!(resize(&office, "call", 2.0), "tree A-B");
    assert_eq!(office.admit("more", DEMAND, 8.0), "full: 7 on A-B");
    assert_eq!(resize(&office, "none", 1.0), "UnknownId");
}

#[test]
fn a_resize_moves_to_another_path_if_it_must() {
    let office = Office::new(&TRIANGLE, &["ip"], &["v/ip/A/B 30", "w/ip/A/B 70"]);
    office.admit("call", DEMAND, 30.0);
    assert_eq!(resize(&office, "call", 50.0), "alternate A-C C-B");
    assert_eq!(office.admit("next", DEMAND, 30.0), "tree A-B");
}

#[test]
fn a_renewal_moves_the_expiry() {
    let Office { ledger, .. } = ten_megabits();
    ledger
        .admit(&Reservation { expires: Some(second(5)), ..call("call", DEMAND, 10.0) }, NOW)
        .unwrap();
    let renew = |end, now| {
        told(ledger.amend(
            "call",
            Amendment { rate: None, expires: Some(Some(second(end))) },
            second(now),
        ))
    };
    assert_eq!([renew(9, 4), renew(3, 8), renew(20, 9)], ["tree A-B", "EmptyWindow", "UnknownId"]);
}

#[test]
fn a_batch_is_admitted_whole_or_not_at_all() {
    let office = ten_megabits();
    let both = |mbps| [call("there", DEMAND, mbps), call("back", "v/ip/B/A", mbps)];
    let (failed, error) = office.ledger.admit_all(&both(5.0), NOW).unwrap_err();
    assert_eq!((failed, told(Err(error))), (1, "full: 4 on A-B".into()));
    assert!(office.ledger.count() == 0 && office.ledger.take_batch().entries.is_empty());

    for repeat in [false, true] {
        let admitted = office.ledger.admit_all(&both(4.0), NOW).unwrap();
        assert!(
            admitted
                .iter()
                .all(|member| member.repeat == repeat && member.ticket == admitted[0].ticket)
        );
    }
    let twice = [call("twin", DEMAND, 1.0), call("twin", DEMAND, 1.0)];
    assert_eq!(office.ledger.admit_all(&twice, NOW).unwrap_err(), (1, AdmitError::IdInUse));
}

#[test]
fn pages_list_each_wanted_reservation_once_whatever_happens_between_them() {
    let office = ten_megabits();
    (0..3000).for_each(|id| drop(office.admit(&id.to_string(), DEMAND, 0.001)));
    let (mut from, mut listed) = (Some(0), Vec::new());
    while let Some(cursor) = from {
        let page = office.ledger.page(cursor, 7, NOW, |held| held.id.ends_with("00"));
        office.release(&page.holdings[0].reservation.id);
        listed.extend(page.holdings.into_iter().map(|held| held.reservation.id));
        from = page.next;
    }
    assert_eq!(listed, (1..30).map(|hundreds| format!("{hundreds}00")).collect::<Vec<_>>());
}

#[test]
fn a_failed_write_undoes_every_unsaved_admission_and_repeats_the_rest() {
    let (office, mut disk) = (ten_megabits(), Disk::default());
    let admit = |id| office.ledger.admit(&call(id, DEMAND, 1.0), NOW).unwrap().ticket;
    admit("resized");
    admit("released");
    disk.sync(&office.ledger);

    admit("in the write");
    office.release("released");
    let failed = office.ledger.take_batch();
    resize(&office, "resized", 3.0);
    let waiting = admit("after it");
    assert!(office.ledger.abort(failed) >= waiting);

    assert_eq!(office.admit("probe", DEMAND, 10.0), "full: 7 on A-B");
    assert!(admit("next") > waiting);
    disk.sync(&office.ledger);
    assert_eq!(disk.reservations(), [call("resized", DEMAND, 3.0), call("next", DEMAND, 1.0)]);
}
