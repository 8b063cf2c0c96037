//! Admission's own source, compiled against loom's primitives and run through their interleavings.

#![allow(clippy::duplicate_mod, dead_code)]

#[path = "account.rs"]
mod account;
#[path = "alternates.rs"]
mod alternates;
#[path = "book.rs"]
mod book;
#[path = "custody.rs"]
mod custody;
#[path = "desk.rs"]
mod desk;
#[path = "detours.rs"]
mod detours;
#[path = "diagnosis.rs"]
mod diagnosis;
#[path = "gate.rs"]
mod gate;
#[path = "inquiry.rs"]
mod inquiry;
#[path = "journal.rs"]
mod journal;
#[path = "ledger.rs"]
mod ledger;
#[path = "lender.rs"]
mod lender;
#[path = "loans.rs"]
mod loans;
#[path = "pool.rs"]
mod pool;
#[path = "preemption.rs"]
mod preemption;
#[path = "quota.rs"]
mod quota;
#[path = "reservation.rs"]
mod reservation;
#[path = "snapshot.rs"]
mod snapshot;
#[path = "tallies.rs"]
mod tallies;

mod sync {
    use std::sync::atomic::Ordering::{Acquire, Release};
    use std::sync::{self, Arc};

    pub use loom::sync::atomic::{AtomicU64, fence};
    pub use loom::sync::{Mutex, MutexGuard};

    pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
        mutex.lock().unwrap()
    }

    pub type Guard<T> = T;

    /// Promises only acquire and release, which is less than arc-swap gives.
    pub struct ArcSwap<T> {
        latest: AtomicU64,
        values: sync::Mutex<Vec<Arc<T>>>,
    }

    impl<T> ArcSwap<T> {
        pub fn new(value: Arc<T>) -> Self {
            Self { latest: AtomicU64::new(0), values: sync::Mutex::new(vec![value]) }
        }

        pub fn load(&self) -> Arc<T> {
            let index = self.latest.load(Acquire);
            Arc::clone(&self.values.lock().unwrap()[index as usize])
        }

        pub fn swap(&self, value: Arc<T>) -> Arc<T> {
            let index = {
                let mut values = self.values.lock().unwrap();
                values.push(value);
                values.len() - 1
            };
            self.latest.store(index as u64, Release);
            Arc::clone(&self.values.lock().unwrap()[index - 1])
        }
    }
}

use std::sync::Arc;

use loom::thread;

use self::account::Accounts;
use self::gate::Gate;
use self::ledger::Ledger;
use self::reservation::Reservation;
use self::snapshot::Edition;
use super::tests::sized_for;
use super::{calendar, policy, victims};
use crate::model::{Bps, Timestamp};
use crate::planner::{Options, plan};
use crate::scenario::{Plan, Scenario};
use crate::testing::{build, key};

const NOW: Timestamp = Timestamp::from_millis(0);
const MEGABIT: u64 = 1_000_000;

/// Explores every schedule with up to three pre-emptions, under the C++ memory model.
fn explore(model: impl Fn() + Send + Sync + 'static) {
    let mut builder = loom::model::Builder::new();
    builder.preemption_bound = Some(3);
    builder.check(model);
}

/// A gate with a plan in force.
struct Open {
    gate: Arc<Gate>,
    scenario: Arc<Scenario>,
    accounts: Accounts,
}

impl Open {
    fn new(scenario: &Arc<Scenario>, plan: &Arc<Plan>) -> Self {
        let gate = Arc::new(Gate::new());
        let open = Self { accounts: gate.accounts(scenario), gate, scenario: Arc::clone(scenario) };
        assert!(open.swap(plan));
        open
    }

    fn swap(&self, plan: &Arc<Plan>) -> bool {
        let (scenario, plan) = (Arc::clone(&self.scenario), Arc::clone(plan));
        let up = vec![true; scenario.network.links.len()];
        self.gate.install(Edition { scenario, plan, accounts: self.accounts.clone(), up }).is_ok()
    }

    fn ledger(&self) -> Arc<Ledger> {
        Arc::new(Ledger::new(Arc::clone(&self.gate)))
    }

    /// By demand.
    fn mbps(&self) -> Vec<u64> {
        self.accounts.admitted().iter().map(|rate| rate.0 / MEGABIT).collect()
    }
}

/// A link of 10 Mbit/s, on which `high` may pre-empt `low` and so much is reserved for each.
fn shared_link(high: u32, low: u32) -> (Arc<Scenario>, Arc<Plan>) {
    let classes = ["high priority = 1, preempt = true", "low"];
    let scenario =
        build(&["A-B 10"], &classes, &[&format!("v/high/A/B {high}"), &format!("v/low/A/B {low}")]);
    let plan = Arc::new(plan(&scenario, &Options::default()));
    (scenario, plan)
}

fn call(class: &str, id: &str, mbps: u64) -> Reservation {
    Reservation::new(id.into(), key(&format!("v/{class}/A/B")), Bps(mbps * MEGABIT))
}

fn batch_in_thread(ledger: &Arc<Ledger>, batch: Vec<Reservation>) -> thread::JoinHandle<bool> {
    let ledger = Arc::clone(ledger);
    thread::spawn(move || ledger.admit_all(&batch, NOW).is_ok())
}

fn admit_in_thread(gate: &Arc<Gate>, demand: &'static str, mbps: u64) -> thread::JoinHandle<u64> {
    let gate = Arc::clone(gate);
    thread::spawn(move || {
        gate.admit(key(demand).borrowed(), Bps(mbps * MEGABIT)).map_or(0, |_| mbps)
    })
}

#[test]
fn admit_release_and_a_shrinking_swap_never_over_commit() {
    // A and B share the hop from B to C: 10 Mbit/s before the swap, 6 after.
    let (scenario, wide) = sized_for(5, 5);
    let (_, narrow) = sized_for(3, 3);
    explore(move || {
        let open = Open::new(&scenario, &wide);
        let Open { gate, accounts, .. } = &open;
        gate.admit(key("v/ip/A/C").borrowed(), Bps(2 * MEGABIT)).unwrap();
        let leaving = gate.admit(key("v/ip/A/C").borrowed(), Bps(MEGABIT)).unwrap();

        let admit = admit_in_thread(gate, "v/ip/B/C", 5);
        let release = thread::spawn(move || leaving.release(Bps(MEGABIT)));
        let swapped = open.swap(&narrow);
        let granted = admit.join().unwrap();
        release.join().unwrap();

        assert!(2 + granted <= if swapped { 6 } else { 10 }, "over-committed");
        assert_eq!(
            accounts.admitted(),
            [Bps(2 * MEGABIT), Bps(granted * MEGABIT)],
            "lost or leaked"
        );
    });
}

#[test]
fn one_of_two_rivals_gets_the_last_room_during_a_swap() {
    let (scenario, plan) = sized_for(4, 1);
    let (_, next) = sized_for(3, 2);
    explore(move || {
        let open = Open::new(&scenario, &plan);
        let Open { gate, accounts, .. } = &open;

        let rivals = ["v/ip/A/C", "v/ip/B/C"].map(|demand| admit_in_thread(gate, demand, 3));
        open.swap(&next);
        let granted = rivals.map(|rival| rival.join().unwrap());

        assert_eq!(granted.iter().sum::<u64>(), 3);
        assert_eq!(accounts.admitted(), granted.map(|mbps| Bps(mbps * MEGABIT)));
    });
}

#[test]
fn a_loan_and_a_growing_plan_never_take_the_same_room() {
    let ((scenario, plan), (_, grown)) = (shared_link(2, 2), shared_link(7, 2));
    explore(move || {
        let open = Open::new(&scenario, &plan);
        let borrower = batch_in_thread(&open.ledger(), vec![call("low", "loan", 6)]);
        let swapped = open.swap(&grown);
        assert!(swapped != borrower.join().unwrap());
    });
}

#[test]
fn a_booking_and_a_growing_plan_never_take_the_same_room() {
    let ((scenario, plan), (_, grown)) = (shared_link(2, 2), shared_link(7, 2));
    explore(move || {
        let open = Open::new(&scenario, &plan);
        let booking =
            Reservation { starts: Some(Timestamp::from_millis(9)), ..call("low", "later", 5) };
        let booker = batch_in_thread(&open.ledger(), vec![booking]);
        let swapped = open.swap(&grown);
        assert!(swapped != booker.join().unwrap());
    });
}

#[test]
fn idle_room_goes_to_the_preemptor_or_to_its_owner_but_never_to_both() {
    let (scenario, plan) = shared_link(2, 8);
    explore(move || {
        let open = Open::new(&scenario, &plan);
        let owner = admit_in_thread(&open.gate, "v/low/A/B", 5);
        let preempted = open.ledger().admit(&call("high", "call", 7), NOW).is_ok();
        let granted = owner.join().unwrap();
        assert_eq!(open.mbps(), [7 * u64::from(preempted), granted]);
        assert!(open.mbps().iter().sum::<u64>() <= 10, "over-committed");
    });
}

#[test]
fn a_batch_that_fails_during_a_swap_gives_its_victim_a_seat_that_is_still_there() {
    let ((scenario, plan), (_, shifted)) = (shared_link(2, 8), shared_link(6, 4));
    explore(move || {
        let open = Open::new(&scenario, &plan);
        let ledger = open.ledger();
        ledger.admit(&call("low", "victim", 8), NOW).unwrap();
        let batch =
            batch_in_thread(&ledger, vec![call("high", "first", 6), call("high", "second", 6)]);
        assert!(!open.swap(&shifted), "the victim needs its 8 Mbit/s before and after");
        assert!(!batch.join().unwrap());
        assert_eq!((open.mbps(), ledger.count()), (vec![0, 8], 1));
    });
}

#[test]
fn of_two_batches_that_cross_one_gets_all_and_the_other_nothing() {
    let (scenario, plan) = shared_link(5, 5);
    explore(move || {
        let open = Open::new(&scenario, &plan);
        let ledger = open.ledger();
        let batches = [["low", "high"], ["high", "low"]].map(|classes| {
            let member = |class| call(class, &format!("{}-{class}", classes[0]), 5);
            batch_in_thread(&ledger, classes.map(member).into())
        });
        let [one, other] = batches.map(|batch| batch.join().unwrap());
        assert!(one != other);
        assert_eq!((open.mbps(), ledger.count()), (vec![5, 5], 2));
    });
}
