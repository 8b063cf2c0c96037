//! Spare capacity allocation in three phases (Pickavet and Demeester): start from what chains
//! force, add generously until every failure is restorable, then take back what is redundant.

use std::collections::BinaryHeap;

use super::problem::Problem;
use super::routing::Routing;
use crate::graph::{ArcId, NEGLIGIBLE};
use crate::scenario::Protection;

/// The first threshold of the second phase, as a share of the mean protected load.
const THRESHOLD: f64 = 0.2;
/// Redundancy below this share of the mean protected load is taken back in one step.
const UNIT: f64 = 0.02;

/// If told to `stop`, it keeps spare that it would have taken back.
pub fn sca(problem: &Problem<'_>, stop: &dyn Fn() -> bool) -> Protection {
    let mut routings: Vec<_> =
        problem.cases.iter().map(|case| Routing::new(problem, case)).collect();
    let loads: Vec<f64> =
        problem.cases.iter().flat_map(|case| &case.loads).map(|&(_, load)| load).collect();
    if !loads.is_empty() {
        let mean_load = loads.iter().sum::<f64>() / loads.len() as f64;
        let mut spare = forced_by_chains(problem);
        add(problem, &mut routings, &mut spare, THRESHOLD * mean_load);
        tighten(problem, &mut routings, &mut spare, UNIT * mean_load, stop);
    }
    Protection::new(problem.network, routings.into_iter().map(Routing::finish).collect())
}

/// A bypass has no choice until it meets a node with more than one way on.
fn forced_by_chains(problem: &Problem<'_>) -> Vec<f64> {
    let graph = problem.graph();
    let mut spare = vec![0.0f64; graph.arc_count()];
    for case in &problem.cases {
        let only_way_on = |&arrived: &ArcId| {
            let leaving = graph.leaving(graph.head(arrived)).iter().map(|&(arc, _)| arc);
            let mut ways =
                leaving.filter(|&arc| arc != arrived.reversed() && problem.survives(case, arc));
            ways.next().filter(|_| ways.next().is_none())
        };
        for &(failed, load) in &case.loads {
            let chain = |away: ArcId| {
                let arcs = std::iter::successors(only_way_on(&away), only_way_on);
                arcs.take_while(move |&arc| graph.tail(arc) != graph.tail(away))
                    .take(graph.node_count())
            };
            for arc in chain(failed.reversed()).chain(chain(failed).map(ArcId::reversed)) {
                spare[arc] = spare[arc].max(load).min(problem.room[arc]);
            }
        }
    }
    spare
}

/// Raises all spare to a growing threshold until each failure is restorable or room runs out.
fn add<'a>(problem: &'a Problem<'a>, routings: &mut [Routing<'a>], spare: &mut [f64], step: f64) {
    let enough = problem
        .cases
        .iter()
        .map(|case| case.loads.iter().map(|&(_, load)| load).sum())
        .fold(0.0, f64::max);
    let mut threshold = 0.0;
    while routings
        .iter_mut()
        .map(|routing| routing.fill(spare))
        .filter(|complete| !complete)
        .count()
        > 0
        && threshold < enough
    {
        threshold += step;
        spare
            .iter_mut()
            .zip(&problem.room)
            .for_each(|(spare, &room)| *spare = spare.max(threshold).min(room));
    }
    // Flows that grew in small steps can be in each other's way where fresh ones are not.
    for (routing, case) in
        routings.iter_mut().zip(&problem.cases).filter(|(routing, _)| !routing.is_complete())
    {
        let mut fresh = Routing::new(problem, case);
        if fresh.fill(spare) {
            *routing = fresh;
        }
    }
}

/// Takes spare from wherever it saves most, a part at a time so that what is left is spread out.
fn tighten(
    problem: &Problem<'_>,
    routings: &mut [Routing<'_>],
    spare: &mut [f64],
    unit: f64,
    stop: &dyn Fn() -> bool,
) {
    // Redundancy only falls as other arcs tighten, so a stale figure is an upper bound.
    let saving = |arc: ArcId, redundant: f64| {
        (redundant * (problem.network.link(arc).cost + NEGLIGIBLE)).to_bits()
    };
    let mut queue: BinaryHeap<_> =
        problem.graph().arcs().map(|arc| (saving(arc, spare[arc]), arc)).collect();
    while let Some((_, arc)) = queue.pop().filter(|_| !stop()) {
        let mut least = 0.0;
        for routing in routings.iter() {
            if routing.usage(arc) > least {
                least = routing.clone().vacate(arc, least, spare).max(least);
            }
        }
        let redundant = spare[arc] - least;
        if redundant <= NEGLIGIBLE {
            continue;
        }
        if queue.peek().is_none_or(|&(rival, _)| saving(arc, redundant) >= rival) {
            let target =
                if redundant <= unit { least } else { spare[arc] - unit.max(redundant / 3.0) };
            spare[arc] = routings
                .iter_mut()
                .map(|routing| routing.vacate(arc, target, spare))
                .fold(target, f64::max);
            if spare[arc] > target + NEGLIGIBLE {
                continue;
            }
        }
        queue.push((saving(arc, (spare[arc] - least).max(0.0)), arc));
    }
}
