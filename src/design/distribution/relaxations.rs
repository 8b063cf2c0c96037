//! The two Lagrangian relaxations. Each proves a bound, and offers the designs that it meets.

use super::ascent::{Round, ascend};
use super::flow;
use super::plant::Plant;
use super::problem::{MOST_CABLES, MOST_SIZES, Problem};
use crate::design::Effort;
use crate::graph::{ArcId, ShortestPaths, Step};

const MOST_ROUNDS: usize = 1000;
/// Rounds times the multipliers and bundles that each one visits.
const MOST_WORK: usize = 150_000_000;
/// The first relaxation's flow is cabled once in so many rounds.
const ROUNDS_PER_DESIGN: usize = 20;

/// A bound on every design. Prices stand in for three rules: lines fit their cables; a cable that
/// starts at a node is spliced there; and cabled arcs lead from a cabinet to each terminal.
/// The third tightens the paper's rule that there are as many cabled arcs as terminals.
pub fn free_flows(best: &mut Plant, effort: &Effort) -> f64 {
    let (problem, graph) = (best.problem, &best.problem.graph);
    let (arcs, splices) = (graph.arc_count(), problem.nodes.len() * problem.cables.len());
    let demand: i64 = problem.nodes.iter().map(|node| node.demand).sum();
    // Counting lines in typical loads puts their prices on the scale of the others.
    let loads = best.lines.iter().filter(|&&lines| lines > 0);
    let unit = loads.clone().sum::<i64>() as f64 / loads.count() as f64;

    let start = vec![0.0; arcs + splices + problem.terminals.len() * arcs];
    let rounds = MOST_ROUNDS.min(MOST_WORK / (start.len() + arcs * problem.bundles.len()));
    let (mut paths, mut round) = (ShortestPaths::new(graph), 0);
    ascend(start, rounds, effort, &mut |prices, slope| {
        let (line_prices, prices) = prices.split_at(arcs);
        let (splice_prices, path_prices) = prices.split_at(splices);
        let (line_slope, slope) = slope.split_at_mut(arcs);
        let (splice_slope, path_slope) = slope.split_at_mut(splices);
        let mut bound = buy_splices(problem, splice_prices, splice_slope);

        // Prices cannot undo the flow that was found at the start.
        let lines = flow::cheapest(problem, problem.link_capacity(), &|arc| line_prices[arc]);
        let lines = lines.unwrap_or_else(|_| vec![0; arcs]);
        for arc in graph.arcs() {
            line_slope[arc] = lines[arc].max(0) as f64 / unit;
            bound += line_prices[arc] * line_slope[arc];
        }
        round += 1;
        if round % ROUNDS_PER_DESIGN == 0 && lines.iter().any(|&lines| lines > 0) {
            best.keep_better(&Plant::greedy(problem, lines));
        }

        let mut rewards = vec![0.0; arcs];
        for prices in path_prices.chunks(arcs) {
            rewards.iter_mut().zip(prices).for_each(|(reward, price)| *reward += price);
        }
        let mut cabled = vec![0.0; arcs];
        for pair in graph.links().map(|link| link.arcs()) {
            let filled = |bundle: usize| problem.bundles[bundle].capacity.min(demand) as f64 / unit;
            let [there, back] = pair.map(|arc| {
                let credit = |bundle| line_prices[arc] * filled(bundle) + rewards[arc];
                cheapest_bundles(problem, arc, 1, splice_prices, credit)
            });
            let mut least = (0.0, [0, 0]);
            for (count, there) in there.iter().enumerate().take(problem.max_cables + 1) {
                for back in &back[..=problem.max_cables - count] {
                    if there.0 + back.0 < least.0 {
                        least = (there.0 + back.0, [there.1, back.1]);
                    }
                }
            }
            bound += least.0;
            for (arc, bundle) in pair.into_iter().zip(least.1) {
                line_slope[arc] -= filled(bundle);
                cabled[arc] = f64::from(bundle > 0);
                count_cables(problem, arc, bundle, splice_slope);
            }
        }

        let by_terminal = path_prices.chunks(arcs).zip(path_slope.chunks_mut(arcs));
        for (&terminal, (prices, slope)) in problem.terminals.iter().zip(by_terminal) {
            let mut cabinet = terminal;
            let settle = |node, _| {
                cabinet = node;
                if problem.nodes[cabinet].supply > 0 { Step::Stop } else { Step::Expand }
            };
            paths.search([(terminal, 0.0)], |back| prices[back.reversed()], settle);
            bound += paths.distances()[cabinet];
            slope.iter_mut().zip(&cabled).for_each(|(slope, cabled)| *slope = -cabled);
            graph.climb(paths.uplinks(), cabinet).for_each(|arc| slope[arc] += 1.0);
        }
        Round { bound, target: best.cost() }
    })
}

/// A bound on the designs that cable just the arcs of `best`, for its lines. Only splices are priced.
pub fn fixed_flows(best: &mut Plant, effort: &Effort) -> f64 {
    let problem = best.problem;
    let mut plant = Plant::bare(problem, best.lines.clone());
    let loaded: Vec<_> = problem.graph.arcs().filter(|&arc| plant.lines[arc] > 0).collect();
    let start = vec![0.0; problem.nodes.len() * problem.cables.len()];
    let rounds = MOST_ROUNDS.min(MOST_WORK / (loaded.len() * problem.bundles.len()));
    ascend(start, rounds, effort, &mut |prices, slope| {
        let mut bound = buy_splices(problem, prices, slope);
        for &arc in &loaded {
            let smallest = problem.smallest_for(plant.lines[arc]);
            let [_, by_count @ ..] = cheapest_bundles(problem, arc, smallest, prices, |_| 0.0);
            let (value, bundle) =
                by_count.into_iter().fold(by_count[0], |a, b| if b.0 < a.0 { b } else { a });
            bound += value;
            count_cables(problem, arc, bundle, slope);
            plant.lay(arc, bundle);
        }
        best.keep_better(&plant);
        Round { bound, target: best.cost() }
    })
}

/// For each number of cables, the least net price on `arc` and its bundle, from `smallest` up.
fn cheapest_bundles(
    problem: &Problem,
    arc: ArcId,
    smallest: usize,
    splice_prices: &[f64],
    credit: impl Fn(usize) -> f64,
) -> [(f64, usize); MOST_CABLES + 1] {
    let [tail, head] = first_splices(problem, arc);
    let mut splicing = [0.0; MOST_SIZES];
    for size in 0..problem.cables.len() {
        splicing[size] = splice_prices[tail + size] - splice_prices[head + size];
    }
    let mut best = [(f64::INFINITY, 0); MOST_CABLES + 1];
    best[0].0 = 0.0;
    let prices = problem.prices(arc);
    for (bundle, price) in prices.iter().enumerate().skip(smallest) {
        let sizes = &problem.bundles[bundle].sizes;
        let value = sizes.iter().fold(price - credit(bundle), |sum, &size| sum + splicing[size]);
        if value < best[sizes.len()].0 {
            best[sizes.len()] = (value, bundle);
        }
    }
    best
}

/// Where the multipliers of an arc's tail and head begin.
fn first_splices(problem: &Problem, arc: ArcId) -> [usize; 2] {
    [problem.graph.tail(arc), problem.graph.head(arc)].map(|it| it.index() * problem.cables.len())
}

fn count_cables(problem: &Problem, arc: ArcId, bundle: usize, slope: &mut [f64]) {
    let [tail, head] = first_splices(problem, arc);
    for size in &problem.bundles[bundle].sizes {
        slope[tail + size] += 1.0;
        slope[head + size] -= 1.0;
    }
}

/// Takes every splice that costs less than its price, and returns the net cost.
fn buy_splices(problem: &Problem, prices: &[f64], slope: &mut [f64]) -> f64 {
    let mut net = 0.0;
    for node in problem.graph.nodes() {
        for size in 0..problem.cables.len() {
            let index = node.index() * problem.cables.len() + size;
            let count = match prices[index] > problem.splice_price(node, size) {
                true => problem.max_splices,
                false => problem.existing_splices[node][size].min(problem.max_splices),
            };
            net += problem.splices_cost(node, size, count) - prices[index] * f64::from(count);
            slope[index] -= f64::from(count);
        }
    }
    net
}
