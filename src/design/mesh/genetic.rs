//! The first phase: a population of topologies, bred and repaired under the simple cost.

use rand::RngExt;
use rand_pcg::Pcg64;

use super::estimate::Estimator;
use super::problem::Problem;
use super::topology::Topology;

const PARENTS: usize = 30;
const CHILDREN: usize = 30;
const MUTANTS: usize = 6;
/// Generations without a new best, after which the search ends.
const PATIENCE: usize = 8;
/// Links that each newcomer tries to add, and to drop.
const TRIALS: usize = 2;

pub fn evolve(
    problem: &Problem,
    estimator: &mut Estimator,
    start: &Topology,
    random: &mut Pcg64,
    is_spent: &dyn Fn(&Estimator) -> bool,
) {
    let mut population = vec![(estimator.cost(start), start.clone())];
    let mut newcomers: Vec<_> = (1..PARENTS).map(|_| scattered(problem, random)).collect();
    let mut stale = 0;
    while stale < PATIENCE {
        let best = population[0].0;
        for newcomer in newcomers {
            if is_spent(estimator) {
                return;
            }
            population.push(tuned(problem, estimator, newcomer.repaired(problem), random));
        }
        population.sort_by(|a, b| a.0.total_cmp(&b.0));
        population.dedup_by(|a, b| a.1 == b.1);
        while population.len() > PARENTS {
            // The dearer of two dies, and never the best.
            let [one, other] = [(); 2].map(|()| random.random_range(1..population.len()));
            population.remove(one.max(other));
        }
        stale = if population[0].0 < best { 0 } else { stale + 1 };
        let breed = |birth| {
            let [one, other] =
                [(); 2].map(|()| &population[random.random_range(0..population.len())].1);
            match birth < CHILDREN {
                true => crossed(problem, [one, other], random),
                false => rotated(problem, one),
            }
        };
        newcomers = (0..CHILDREN + MUTANTS).map(breed).collect();
    }
}

/// A link from `node`: the shortest of a few drawn at random.
fn nearby(problem: &Problem, node: usize, random: &mut Pcg64) -> usize {
    let count = problem.nodes().len();
    let draws = (0..count.div_ceil(3))
        .map(|_| problem.joining(node, (node + random.random_range(1..count)) % count));
    draws.min_by_key(|&span| problem.spans[span].km.to_bits()).unwrap_or_default()
}

fn scattered(problem: &Problem, random: &mut Pcg64) -> Topology {
    Topology::new(problem, problem.nodes().map(|node| nearby(problem, node, random)))
}

/// Replaces a weak region of one parent, round a long link that the other does without, by the
/// same region of the other.
fn crossed(problem: &Problem, [basic, auxiliary]: [&Topology; 2], random: &mut Pcg64) -> Topology {
    let mut weak = basic.longest_first(problem);
    weak.retain(|&span| !auxiliary.has(span));
    let rank = random.random::<f64>().powi(2) * weak.len() as f64;
    let Some(&weakest) = weak.get(rank as usize) else { return scattered(problem, random) };
    let mut region = problem.spans[weakest].ends.to_vec();
    let mut others: Vec<_> = problem.nodes().filter(|node| !region.contains(node)).collect();
    others.sort_by_key(|&node| problem.spans[problem.joining(region[0], node)].km.to_bits());
    region.extend(&others[..random.random_range(0..=others.len() / 2)]);
    let inside = |span: &&usize| problem.spans[**span].ends.iter().any(|end| region.contains(end));
    let kept = basic.spans().iter().filter(|span| !inside(span));
    Topology::new(problem, kept.chain(auxiliary.spans().iter().filter(inside)).copied())
}

/// Moves every link one node on round the centre of gravity.
fn rotated(problem: &Problem, parent: &Topology) -> Topology {
    let (points, count) = (&problem.points, problem.nodes().len());
    let [x, y] =
        [0, 1].map(|axis| points.iter().map(|point| point[axis]).sum::<f64>() / count as f64);
    let angle = |node: usize| (points[node][1] - y).atan2(points[node][0] - x);
    let mut order: Vec<_> = problem.nodes().collect();
    order.sort_by(|&a, &b| angle(a).total_cmp(&angle(b)));
    let mut next = vec![0; count];
    (0..count).for_each(|place| next[order[place]] = order[(place + 1) % count]);
    let ends = parent.longest_first(problem).into_iter().map(|span| problem.spans[span].ends);
    Topology::new(problem, ends.map(|[a, b]| problem.joining(next[a], next[b])))
}

/// Drops long links that survival does not need, and adds short cuts, where that pays.
fn tuned(
    problem: &Problem,
    estimator: &mut Estimator,
    topology: Topology,
    random: &mut Pcg64,
) -> (f64, Topology) {
    let mut best = (estimator.cost(&topology), topology);
    let mut attempt = |best: &mut (f64, Topology), dropped: &[usize], added: &[usize]| {
        let edited = best.1.edited(problem, dropped, added);
        let cost = estimator.cost(&edited);
        if cost < best.0 {
            *best = (cost, edited);
            return false;
        }
        cost.is_finite()
    };
    let mut failures = 0;
    for span in best.1.longest_first(problem) {
        if failures < TRIALS {
            failures += usize::from(attempt(&mut best, &[span], &[]));
        }
    }
    for _ in 0..TRIALS {
        let node = random.random_range(problem.nodes());
        attempt(&mut best, &[], &[nearby(problem, node, random)]);
    }
    best
}
