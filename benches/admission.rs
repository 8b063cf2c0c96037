//! Decisions a second on one core, alone and while another core swaps plans.

mod support;

use std::hint::black_box;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

use rand::SeedableRng;
use rand::seq::SliceRandom;
use weir::internals::*;

const SWAP_INTERVAL: Duration = Duration::from_millis(10);
const ROUNDS: usize = 9;
const SPAN: Duration = Duration::from_millis(200);
const RATE: Bps = Bps(1_000_000);

fn main() {
    let scenario = Arc::new(Scenario::new(&support::backbone(25, 100)).expect("a valid scenario"));
    // Two plans that share no tree, so that every swap replaces all of them.
    let plans = [(); 2].map(|()| Arc::new(plan(&scenario, &Options::default())));
    let gate = Gate::new();
    let accounts = gate.accounts(&scenario);
    let install = |plan: &Arc<Plan>| {
        gate.install(Arc::clone(&scenario), Arc::clone(plan), accounts.clone()).expect("it fits")
    };
    install(&plans[0]);

    let mut demands: Vec<_> = scenario.demands.iter().map(|demand| demand.key.clone()).collect();
    demands.shuffle(&mut rand_pcg::Pcg64::seed_from_u64(1));
    let requests: Vec<_> = demands.iter().map(DemandKey::borrowed).collect();
    let check =
        || requests.iter().filter(|&&demand| black_box(gate.check(demand, RATE)).is_ok()).count();
    let admit = || {
        requests
            .iter()
            .filter_map(|&demand| gate.admit(demand, RATE).ok())
            .map(|account| account.release(RATE))
            .count()
    };

    let while_swapping = |work: &dyn Fn() -> usize| {
        let done = AtomicBool::new(false);
        std::thread::scope(|scope| {
            scope.spawn(|| {
                for plan in plans.iter().cycle().take_while(|_| !done.load(Relaxed)) {
                    install(plan);
                    std::thread::sleep(SWAP_INTERVAL);
                }
            });
            let rate = support::rate(SPAN, work);
            done.store(true, Relaxed);
            rate
        })
    };

    println!(
        "{} demands in {} trees, by name, in random order; a whole new plan every {SWAP_INTERVAL:?}",
        requests.len(),
        plans[0].trees.len()
    );
    for (name, work) in [("check", &check as &dyn Fn() -> usize), ("admit and release", &admit)] {
        let (alone, swapping) =
            (0..ROUNDS).map(|_| (support::rate(SPAN, work), while_swapping(work))).unzip();
        let [alone, swapping] = [alone, swapping].map(support::median);
        println!(
            "{name:<18} {:6.1} M/s alone {:6.1} M/s while swapping  ratio {:.2}",
            alone / 1e6,
            swapping / 1e6,
            swapping / alone
        );
    }
}
