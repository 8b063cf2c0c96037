//! The fourth phase: working paths and spare, on a fixed topology.

use rand::RngExt;
use rand_pcg::Pcg64;

use super::exact::Design;
use super::problem::Problem;

/// Moves demands between their two paths while that saves: whole, or `unit` Mbit/s at a time.
/// Each trial is counted off `trials`.
pub fn reroute(
    problem: &Problem,
    mut best: Design,
    unit: Option<f64>,
    trials: &mut usize,
    stop: &dyn Fn() -> bool,
) -> Design {
    let layout = best.layout.clone();
    let mut flows: Vec<_> =
        (0..problem.flows.len()).filter(|&flow| !layout.paths[flow][1].is_empty()).collect();
    flows.sort_by_key(|&flow| {
        layout.paths[flow][1].len() as isize - layout.paths[flow][0].len() as isize
    });
    loop {
        let before = best.cost;
        for (&flow, sign) in flows.iter().flat_map(|flow| [(flow, 1.0), (flow, -1.0)]) {
            let whole = problem.flows[flow].mbps;
            loop {
                if *trials == 0 || stop() {
                    return best;
                }
                let mut diverted = best.diverted.clone();
                diverted[flow] = (diverted[flow] + sign * unit.unwrap_or(whole)).clamp(0.0, whole);
                if diverted[flow] == best.diverted[flow] {
                    break;
                }
                *trials -= 1;
                match Design::routed(problem, layout.clone(), diverted).sized(
                    problem,
                    Some(&best),
                    stop,
                ) {
                    Ok(design) if design.is_cheaper_than(best.cost) => best = design,
                    _ => break,
                }
            }
        }
        if best.cost == before {
            return best;
        }
    }
}

/// Tightens the spare again in other orders, each time lending a few links one more system in the
/// hope that others give up more.
pub fn respare(
    problem: &Problem,
    mut best: Design,
    trials: usize,
    random: &mut Pcg64,
    stop: &dyn Fn() -> bool,
) -> Design {
    for _ in (0..trials).take_while(|_| !stop()) {
        let mut limits = best.limits(problem);
        let mut bias: Vec<f64> = limits.iter().map(|_| random.random_range(0.1..1.0)).collect();
        for _ in 0..random.random_range(1..=3) {
            let link = random.random_range(0..limits.len());
            limits[link] += problem.systems[random.random_range(0..problem.systems.len())].mbps;
            bias[link] = 1e6;
        }
        let design = best.clone().tightened(problem, limits, &bias, stop);
        if design.cost <= best.cost {
            best = design;
        }
    }
    best
}
