//! Decisions a second on one core, alone and while another core swaps plans.

mod support;

use std::collections::BTreeSet;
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
    println!("By name, in random order; while swapping, a whole new plan every {SWAP_INTERVAL:?}");
    [10, 100, 2000].into_iter().for_each(measure);
}

fn measure(vpns: usize) {
    let scenario = Arc::new(Scenario::new(&support::backbone(25, vpns)).expect("a valid scenario"));
    // Two plans that share no tree, so that every swap replaces all of them.
    let plans = [(); 2].map(|()| Arc::new(plan(&scenario, &Options::default())));
    let gate = Gate::new();
    let accounts = gate.accounts(&scenario);
    let install = |plan: &Arc<Plan>| {
        let (scenario, plan, up) =
            (Arc::clone(&scenario), Arc::clone(plan), vec![true; scenario.network.links.len()]);
        gate.install(Edition { scenario, plan, accounts: accounts.clone(), up }).expect("it fits")
    };
    install(&plans[0]);

    // Requests share their strings, which are then in the cache as they would be after parsing.
    let names: BTreeSet<&str> =
        scenario.demands.iter().flat_map(|demand| parts(&demand.key)).collect();
    let copies: Vec<String> = names.into_iter().map(String::from).collect();
    let position = |name| copies.partition_point(|copy| copy.as_str() < name) as u16;
    let mut order: Vec<_> =
        scenario.demands.iter().map(|demand| parts(&demand.key).map(position)).collect();
    order.shuffle(&mut rand_pcg::Pcg64::seed_from_u64(1));
    let name = |position: u16| copies[usize::from(position)].as_str();
    let requests = || {
        order.iter().map(|&[vpn, class, from, to]| DemandRef {
            vpn: name(vpn),
            class: name(class),
            from: name(from),
            to: name(to),
        })
    };
    assert!(
        requests().all(|demand| gate.admit(demand, RATE).is_ok()),
        "some load to decide against"
    );

    let check = || requests().filter(|&demand| black_box(gate.check(demand, RATE)).is_ok()).count();
    let admit = || {
        let admitted = requests().filter_map(|demand| gate.admit(demand, RATE).ok());
        admitted.map(|account| account.release(RATE)).count()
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

    println!("{} demands in {} trees", order.len(), plans[0].trees.len());
    for (name, work) in [("check", &check as &dyn Fn() -> usize), ("admit and release", &admit)] {
        let (alone, swapping) =
            (0..ROUNDS).map(|_| (support::rate(SPAN, work), while_swapping(work))).unzip();
        let [alone, swapping] = [alone, swapping].map(support::median);
        println!(
            "  {name:<18} {:6.1} M/s alone {:6.1} M/s while swapping  ratio {:.2}",
            alone / 1e6,
            swapping / 1e6,
            swapping / alone
        );
    }
}

fn parts(key: &DemandKey) -> [&str; 4] {
    [&key.vpn, &key.class, &key.from, &key.to]
}
