//! The gate's own source, compiled against loom's atomics and run through their interleavings.

#![allow(clippy::duplicate_mod, dead_code)]

#[path = "account.rs"]
mod account;
#[path = "gate.rs"]
mod gate;
#[path = "quota.rs"]
mod quota;
#[path = "snapshot.rs"]
mod snapshot;

mod sync {
    use std::sync::atomic::Ordering::{Acquire, Release};
    use std::sync::{Arc, Mutex};

    pub use loom::sync::atomic::{AtomicU64, fence};

    pub type Guard<T> = T;

    /// Promises only acquire and release, which is less than arc-swap gives.
    pub struct ArcSwap<T> {
        latest: AtomicU64,
        values: Mutex<Vec<Arc<T>>>,
    }

    impl<T> ArcSwap<T> {
        pub fn new(value: Arc<T>) -> Self {
            Self { latest: AtomicU64::new(0), values: Mutex::new(vec![value]) }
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

use self::gate::Gate;
use super::tests::sized_for;
use crate::model::Bps;
use crate::testing::key;

const MEGABIT: u64 = 1_000_000;

/// Explores every schedule with up to three pre-emptions, under the C++ memory model.
fn explore(model: impl Fn() + Send + Sync + 'static) {
    let mut builder = loom::model::Builder::new();
    builder.preemption_bound = Some(3);
    builder.check(model);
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
        let gate = Arc::new(Gate::new());
        let accounts = gate.accounts(&scenario);
        gate.install(Arc::clone(&scenario), Arc::clone(&wide), accounts.clone()).unwrap();
        gate.admit(key("v/ip/A/C").borrowed(), Bps(2 * MEGABIT)).unwrap();
        let leaving = gate.admit(key("v/ip/A/C").borrowed(), Bps(MEGABIT)).unwrap();

        let admit = admit_in_thread(&gate, "v/ip/B/C", 5);
        let release = thread::spawn(move || leaving.release(Bps(MEGABIT)));
        let swapped =
            gate.install(Arc::clone(&scenario), Arc::clone(&narrow), accounts.clone()).is_ok();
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
        let gate = Arc::new(Gate::new());
        let accounts = gate.accounts(&scenario);
        gate.install(Arc::clone(&scenario), Arc::clone(&plan), accounts.clone()).unwrap();

        let rivals = ["v/ip/A/C", "v/ip/B/C"].map(|demand| admit_in_thread(&gate, demand, 3));
        let _ = gate.install(Arc::clone(&scenario), Arc::clone(&next), accounts.clone());
        let granted = rivals.map(|rival| rival.join().unwrap());

        assert_eq!(granted.iter().sum::<u64>(), 3);
        assert_eq!(accounts.admitted(), granted.map(|mbps| Bps(mbps * MEGABIT)));
    });
}
