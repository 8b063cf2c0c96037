//! The four phases, each with a finer model and a narrower search than the one before.

use std::collections::BTreeSet;

use rand_pcg::Pcg64;

use super::confirm::confirmed;
use super::estimate::Estimator;
use super::exact::{Design, Unmet};
use super::genetic::evolve;
use super::problem::Problem;
use super::refine::{reroute, respare};
use super::topology::Topology;
use crate::design::{Effort, Error};

/// For each of the first three phases, the estimator's steps for each node squared.
const ESTIMATE_STEPS: f64 = 12_000.0;
/// The third phase sizes this many topologies, over their number of links.
const SIZINGS: f64 = 1_200.0;
/// The fourth makes this many trials of each kind, over the number of links.
const TRIALS: f64 = 1_200.0;
/// Topologies that one phase hands to the next.
const FINALISTS: usize = 10;

pub struct Outcome {
    pub design: Design,
    /// The shortest survivable cable layout, sized on shortest paths.
    pub baseline_cost: f64,
    /// The best after each phase: by the simple cost for two, then by the exact one.
    pub phases: [f64; 4],
}

pub fn zoom_in(problem: &Problem, effort: &Effort) -> Result<Outcome, Error> {
    let (stop, mut random) = (&|| effort.stop.is_due(), effort.random());
    let shortest =
        descend(problem, Topology::new(problem, []).repaired(problem), &mut |topology, best| {
            let km: f64 = topology.spans().iter().map(|&span| problem.spans[span].km).sum();
            (!stop()).then(|| {
                if km < best && topology.is_survivable(problem) { km } else { f64::INFINITY }
            })
        });
    let baseline = mended(problem, shortest.clone(), stop).map_err(|unmet| unmet.error(problem))?;

    let mut estimator = Estimator::new(problem, &baseline);
    let allowance = problem.effort * ESTIMATE_STEPS * problem.nodes().len().pow(2) as f64;
    let spent = |estimator: &Estimator, phases: f64| stop() || estimator.steps > phases * allowance;
    evolve(problem, &mut estimator, &shortest, &mut random, &|estimator| spent(estimator, 1.0));
    let least = |estimator: &mut Estimator| {
        estimator.cheapest(1).first().map_or(0.0, |best| estimator.cost(best))
    };
    let bred = least(&mut estimator);
    for start in estimator.cheapest(3) {
        descend(problem, start, &mut |topology, _| {
            (!spent(&estimator, 2.0)).then(|| estimator.cost(topology))
        });
    }
    let descended = least(&mut estimator);

    let mut designs = size_topologies(
        problem,
        &mut estimator,
        &baseline,
        &|estimator| spent(estimator, 3.0),
        stop,
    );
    let sized = designs[0].cost;
    let mut trials = (problem.effort * TRIALS / designs[0].mixes.len() as f64) as usize;
    for finalist in designs.clone() {
        if trials > 0 {
            designs.extend(refined(problem, finalist, &mut trials, &mut random, stop));
        }
    }
    designs.sort_by(|a, b| a.cost.total_cmp(&b.cost));
    designs.dedup_by(|a, b| a.cost == b.cost);
    let phases = [bred, descended, sized, designs[0].cost];

    designs.truncate(if stop() { 1 } else { 3 });
    let mut best = confirmed(problem, designs, f64::INFINITY, stop).unwrap_or_default();
    let mut baseline_cost = baseline.cost;
    if best.as_ref().is_none_or(|best| best.cost > baseline_cost)
        && let Some(baseline) = confirmed(problem, vec![baseline], f64::INFINITY, stop)
            .or_else(|error| best.as_ref().map(|_| None).ok_or(error))?
    {
        baseline_cost = baseline.cost;
        best = best.filter(|best| best.cost <= baseline_cost).or(Some(baseline));
    }
    let design = best.ok_or_else(|| Error::infeasible("demands", "found no design"))?;
    Ok(Outcome { design, baseline_cost, phases })
}

/// Makes every move that saves, until none does. `cost` is told the cost to beat, and ends the
/// search with `None`.
fn descend(
    problem: &Problem,
    mut best: Topology,
    cost: &mut dyn FnMut(&Topology, f64) -> Option<f64>,
) -> Topology {
    let Some(mut least) = cost(&best, f64::INFINITY) else { return best };
    loop {
        let before = least;
        for [dropped, added] in best.moves(problem) {
            let moved = best.edited(problem, &dropped, &added);
            match cost(&moved, least) {
                None => return best,
                Some(cost) if cost < least => (least, best) = (cost, moved),
                Some(_) => {}
            }
        }
        if least == before {
            return best;
        }
    }
}

/// Sizes a topology, first adding links for what the simple cost does not see: the limits of
/// classes and bypasses, and shared risks.
fn mended(
    problem: &Problem,
    mut topology: Topology,
    stop: &dyn Fn() -> bool,
) -> Result<Design, Unmet> {
    let most_links = topology.spans().len() + 4 * problem.nodes().len();
    loop {
        let unmet = match Design::direct(problem, &topology)
            .and_then(|design| design.sized(problem, None, stop))
        {
            Ok(design) => return Ok(design),
            Err(unmet) => unmet,
        };
        let [a, b] = match unmet {
            Unmet::Reach(flow) => problem.flows[flow].ends.map(|end| end.index()),
            Unmet::Bypass(span) => problem.spans[span].ends,
            Unmet::Scenario(_) => return Err(unmet),
        };
        let vias = problem.nodes().filter(|&via| via != a && via != b);
        let ways = vias.map(|via| vec![problem.joining(a, via), problem.joining(via, b)]);
        let ways = ways.chain([vec![problem.joining(a, b)]]);
        let km = |way: &Vec<usize>| {
            way.iter().map(|&span| problem.spans[span].km).sum::<f64>().to_bits()
        };
        match ways.filter(|way| way.iter().any(|&span| !topology.has(span))).min_by_key(km) {
            Some(way) if topology.spans().len() < most_links => {
                topology = topology.edited(problem, &[], &way)
            }
            _ => return Err(unmet),
        }
    }
}

/// The third phase: local search on the exact cost, trying first what the simple cost favours.
/// Gives the cheapest designs in order.
fn size_topologies(
    problem: &Problem,
    estimator: &mut Estimator,
    baseline: &Design,
    is_spent: &dyn Fn(&Estimator) -> bool,
    stop: &dyn Fn() -> bool,
) -> Vec<Design> {
    let mut queue = estimator.cheapest(FINALISTS);
    let mut designs = vec![baseline.clone()];
    designs.extend(
        queue.first().filter(|_| !stop()).and_then(|best| mended(problem, best.clone(), stop).ok()),
    );
    let mut seen: BTreeSet<_> =
        designs.iter().map(|design| design.layout.topology.clone()).collect();
    let mut expanded = BTreeSet::new();
    let mut left = problem.effort * SIZINGS;
    loop {
        designs.sort_by(|a, b| a.cost.total_cmp(&b.cost));
        let mut improved = false;
        for topology in &queue {
            if left <= 0.0 || stop() || (improved && !expanded.is_empty()) {
                break;
            }
            if seen.insert(topology.clone())
                && let Ok(design) = Design::direct(problem, topology)
                && design.cost < designs[0].cost
            {
                left -= topology.spans().len() as f64;
                if let Ok(design) = design.sized(problem, None, stop) {
                    improved |= design.is_cheaper_than(designs[0].cost);
                    designs.push(design);
                }
            }
        }
        designs.sort_by(|a, b| a.cost.total_cmp(&b.cost));
        designs.truncate(FINALISTS);
        let mut topologies = designs.iter().map(|design| &design.layout.topology);
        let centre = topologies.find(|&topology| expanded.insert(topology.clone()));
        let Some(centre) = centre.filter(|_| left > 0.0 && !stop()) else { return designs };
        let mut ranked = Vec::new();
        for [dropped, added] in centre.moves(problem) {
            if !is_spent(estimator) {
                let moved = centre.edited(problem, &dropped, &added);
                ranked.push((estimator.cost(&moved), moved));
            }
        }
        ranked.retain(|(cost, _)| cost.is_finite());
        ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
        queue = ranked.into_iter().map(|(_, topology)| topology).collect();
    }
}

/// The fourth phase. Gives the design before demands are split too, which the planner may like more.
pub fn refined(
    problem: &Problem,
    design: Design,
    trials: &mut usize,
    random: &mut Pcg64,
    stop: &dyn Fn() -> bool,
) -> [Design; 2] {
    let shakes = (2 * design.mixes.len()).min(*trials / 2);
    let unit = problem.systems.iter().map(|system| system.mbps).fold(f64::MAX, f64::min);
    let mut unit_trials = *trials / 2;
    let whole = reroute(problem, design, None, trials, stop);
    let whole = respare(problem, whole, shakes, random, stop);
    let split = reroute(problem, whole.clone(), Some(unit), &mut unit_trials, stop);
    *trials = trials.saturating_sub(shakes + 1);
    [whole, respare(problem, split, shakes / 2, random, stop)]
}
