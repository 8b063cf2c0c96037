//! Builds one tree leaf by leaf, each on the path that adds least.

use super::sketch::Sketch;
use super::task::{Leaf, Task, Terrain};
use crate::graph::{ArcId, Length, LinkId, ShortestPaths};

/// Attaches the leaves in `order`, preferring `spine` links as MCSTA does.
pub fn grow<'t>(
    task: &'t Task<'t>,
    terrain: Terrain<'_>,
    order: &[Leaf],
    spine: &[LinkId],
) -> Sketch<'t> {
    let spine = task.graph().uplinks(task.anchor, spine.iter().copied());
    let along_spine = |order: &[Leaf]| {
        let mut sketch = Sketch::new(task);
        order.iter().for_each(|&leaf| join(&mut sketch, leaf, terrain, &spine));
        sketch
    };
    let mut best = along_spine(order);
    let consider = |best: &mut Sketch<'t>, other: Sketch<'t>| {
        if other.dropped() < best.dropped() {
            *best = other;
        }
    };
    if best.dropped() > 0 {
        // Early paths can wall in a later leaf, which may do better by going first.
        let missing: Vec<_> = best.missing().collect();
        let others = order.iter().filter(|leaf| !missing.contains(leaf));
        let retried = along_spine(&missing.iter().chain(others).copied().collect::<Vec<_>>());
        consider(&mut best, retried);
    }
    let measures: [fn(Length) -> f64; 4] = [
        |length| length.delay_ms,
        |length| length.hops.into(),
        |length| length.jitter_ms,
        |length| length.loss,
    ];
    for measure in measures {
        if best.dropped() > 0 && measure(task.class.reach) < measure(Length::UNLIMITED) {
            consider(&mut best, along_shortest(task, terrain, order, measure));
        }
    }
    best
}

fn join(sketch: &mut Sketch<'_>, leaf: Leaf, terrain: Terrain<'_>, spine: &[Option<ArcId>]) {
    let task = sketch.task;
    let joints = sketch.joints(leaf, terrain);
    let by_spine = sketch.approach(leaf, spine);
    let direct = matches!(by_spine[..], [arc] if task.graph().head(arc) == task.anchor);
    let path = match joints.cost_of(&by_spine) {
        Some(_) if direct => Some(by_spine),
        Some(cost) => Some(
            joints.cheapest().filter(|(least, _)| *least < cost).map_or(by_spine, |(_, path)| path),
        ),
        None => joints.cheapest().map(|(_, path)| path),
    };
    if let Some(path) = path {
        sketch.attach(leaf, &path);
    }
}

/// A shortest-path tree meets a single limit on length whenever any tree does.
fn along_shortest<'t>(
    task: &'t Task<'t>,
    terrain: Terrain<'_>,
    order: &[Leaf],
    measure: fn(Length) -> f64,
) -> Sketch<'t> {
    let weight = |arc| match task.cost(terrain, arc, Default::default()).is_finite() {
        true => measure(task.scenario.network.length(arc)),
        false => f64::INFINITY,
    };
    let mut paths = ShortestPaths::new(task.graph());
    follow(task, terrain, order, paths.explore(task.anchor, weight).uplinks())
}

/// Attaches each leaf along `uplinks` if it can go that way, and the rest wherever they can.
pub fn follow<'t>(
    task: &'t Task<'t>,
    terrain: Terrain<'_>,
    order: &[Leaf],
    uplinks: &[Option<ArcId>],
) -> Sketch<'t> {
    let mut sketch = Sketch::new(task);
    let mut strays = Vec::new();
    for &leaf in order {
        let path = sketch.approach(leaf, uplinks);
        match sketch.joints(leaf, terrain).cost_of(&path) {
            Some(_) => sketch.attach(leaf, &path),
            None => strays.push(leaf),
        }
    }
    for leaf in strays {
        if let Some((_, path)) = sketch.joints(leaf, terrain).cheapest() {
            sketch.attach(leaf, &path);
        }
    }
    sketch
}
