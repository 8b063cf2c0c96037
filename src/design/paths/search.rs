//! A descent by extending, then annealing with every move. Each layout visited meets the blocking
//! limits; the hop limit is a penalty until it is met.

use std::collections::BTreeMap;

use rand::RngExt;
use rand_pcg::Pcg64;

use super::curve::Curves;
use super::layout::{Layout, Recut};
use crate::design::Effort;
use crate::graph::ArcId;

/// The work of annealing, which grows with the streams up to a point.
const STEPS_A_STREAM: u64 = 600_000;
const MOST_STEPS: u64 = 400_000_000;
/// At the start and the end, in hops of an average stream.
const TEMPERATURES: [f64; 2] = [0.5, 0.08];
/// What a hop beyond the limit counts for, in the same unit.
const PENALTY: f64 = 8.0;

/// The best of the extreme layouts that meet the blocking limits, or else the one that shares most;
/// and whether it meets them.
pub fn start<'a>(curves: &'a Curves<'a>) -> (Layout<'a>, bool) {
    // Links that carry the very same streams gain nothing from being apart.
    let mut users = vec![Vec::new(); curves.problem.limits.len()];
    for (id, stream) in curves.problem.streams.iter().enumerate() {
        stream.route.iter().for_each(|&arc| users[arc].push(id));
    }
    let mut by_link = Layout::new(curves, &|one: ArcId, next| users[one] == users[next]);
    let mut end_to_end = Layout::new(curves, &|_, _| true);
    match (by_link.allocate(), end_to_end.allocate()) {
        (true, true) if rank(&by_link) < rank(&end_to_end) => (by_link, true),
        (_, true) => (end_to_end, true),
        (is_sound, false) => (by_link, is_sound),
    }
}

fn rank(layout: &Layout<'_>) -> (usize, f64) {
    (layout.excess, layout.cost)
}

/// The unit of the temperatures.
fn unit(layout: &Layout<'_>) -> f64 {
    let problem = layout.curves.problem;
    let weights: f64 = problem.streams.iter().map(|stream| stream.weight).sum();
    (weights / problem.streams.len() as f64).max(problem.path_link_cost)
}

/// What `recut` would add to the cost and the penalty.
fn rise(layout: &mut Layout<'_>, recut: &mut Recut, unit: f64) -> f64 {
    let (excess, cost) = rank(layout);
    layout.swap(recut);
    let rise = layout.cost - cost + PENALTY * unit * (layout.excess as f64 - excess as f64);
    layout.swap(recut);
    layout.cost = cost;
    rise
}

/// Extends while that pays and fits, first where it saves most for the links of the new path.
pub fn descend(layout: &mut Layout<'_>, effort: &Effort) {
    let (problem, unit) = (layout.curves.problem, unit(layout));
    let end = layout.curves.steps() + 4 * MOST_STEPS;
    let mut has_moved = true;
    while std::mem::take(&mut has_moved) {
        let mut joints = BTreeMap::new();
        for (legs, stream) in layout.legs.iter().zip(&problem.streams) {
            let penalty = if legs.len() > problem.max_hops { PENALTY * unit } else { 0.0 };
            for pair in legs.windows(2) {
                let links = layout.paths[pair[0]].arcs.len() + layout.paths[pair[1]].arcs.len();
                *joints.entry((pair[0], pair[1])).or_insert(0.0) +=
                    (stream.weight + penalty) / links as f64;
            }
        }
        let mut joints: Vec<_> = joints.into_iter().collect();
        joints.sort_by(|a, b| f64::total_cmp(&b.1, &a.1));
        for ((first, second), _) in joints {
            if effort.stop.is_due() || layout.curves.steps() > end {
                return;
            }
            let mut recut = layout.extend(first, second);
            has_moved |= rise(layout, &mut recut, unit) < -1e-9 * unit && layout.attempt(recut);
        }
    }
}

/// Returns the best layout met.
pub fn anneal<'a>(mut layout: Layout<'a>, effort: &Effort) -> Layout<'a> {
    let (curves, unit) = (layout.curves, unit(&layout));
    let budget = (STEPS_A_STREAM * layout.legs.len() as u64).min(MOST_STEPS);
    let (begun, bound) = (curves.steps(), curves.problem.lower_bound() + 1e-9 * unit);
    let mut rng = effort.random();
    let mut best = layout.clone();
    loop {
        let progress = (curves.steps() - begun) as f64 / budget as f64;
        if progress >= 1.0 || rank(&layout) <= (0, bound) || effort.stop.is_due() {
            return if rank(&layout) < rank(&best) { layout } else { best };
        }
        curves.spend(100);
        let [hot, cold] = TEMPERATURES;
        let tolerated =
            -unit * hot * (cold / hot).powf(progress) * (1.0 - rng.random::<f64>()).ln();
        let mut recut = propose(&mut layout, &mut rng);
        let rise = rise(&mut layout, &mut recut, unit);
        if !recut.is_empty() && rise <= tolerated {
            if rise > 0.0 && rank(&layout) < rank(&best) {
                best = layout.clone();
            }
            layout.attempt(recut);
        }
    }
}

fn propose(layout: &mut Layout<'_>, rng: &mut Pcg64) -> Recut {
    let mut below = |count: usize| rng.random_range(0..count);
    let stream = below(layout.legs.len());
    let at = below(layout.legs[stream].len());
    let (path, next) = (layout.legs[stream][at], layout.legs[stream].get(at + 1).copied());
    match (below(4), next) {
        (0 | 1, Some(next)) => layout.extend(path, next),
        (2, _) => layout.transfer(stream, path),
        _ => {
            let arcs = &layout.paths[path].arcs;
            let rivals = &layout.crossing[arcs[below(arcs.len())]];
            layout.contract(path, rivals[below(rivals.len())])
        }
    }
}
