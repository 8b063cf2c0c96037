//! Annealing: feed a node by another way, and choose the cables of both ways afresh.

use rand::RngExt;
use rand_pcg::Pcg64;

use super::plant::Plant;
use crate::design::Effort;
use crate::graph::{ArcId, NodeId, ShortestPaths, Step};

const MOVES_PER_LINK: usize = 100;
const FEWEST_MOVES: usize = 3000;
const MOST_MOVES: usize = 60_000;
/// The first temperature, as a share of the mean cost of a loaded link.
const HEAT: f64 = 0.2;

pub fn anneal(best: &mut Plant, effort: &Effort) {
    let graph = &best.problem.graph;
    let (mut random, mut paths) = (effort.random(), ShortestPaths::new(graph));
    let moves = (MOVES_PER_LINK * best.problem.links.len()).clamp(FEWEST_MOVES, MOST_MOVES);
    let loaded = best.lines.iter().filter(|&&lines| lines > 0).count();
    let (mut plant, mut cost) = (best.clone(), best.cost());
    for step in (0..moves).take_while(|_| !effort.stop.is_due()) {
        let node = NodeId::new(random.random_range(0..graph.node_count()));
        let feed = feed(&plant, node, &mut random);
        if feed.is_empty() {
            continue;
        }
        let mut trial = plant.clone();
        let extra = random.random_range(0..plant.problem.bundles.len());
        if step % 4 == 0 {
            trial.recable(&feed, extra);
        } else if let Some(detour) = reroute(&mut trial, &feed, &mut paths, &mut random) {
            trial.recable(&feed, 0);
            trial.recable(&detour, extra);
        } else {
            continue;
        }
        let temperature = HEAT * cost / loaded as f64 * (1.0 - step as f64 / moves as f64);
        let trial_cost = trial.cost();
        if trial_cost < cost {
            best.keep_better(&trial);
        }
        if trial_cost <= cost - temperature * (1.0 - random.random::<f64>()).ln() {
            (plant, cost) = (trial, trial_cost);
        }
    }
}

/// A path that lines take from a cabinet to `node`. Empty if none arrive, or they run in a circle.
fn feed(plant: &Plant, mut node: NodeId, random: &mut Pcg64) -> Vec<ArcId> {
    let graph = &plant.problem.graph;
    let mut path = Vec::new();
    loop {
        let mut upstream = graph.leaving(node).iter().filter(|&&(arc, _)| plant.lines[arc] < 0);
        let pick = random.random_range(0..upstream.clone().count().max(1));
        let Some(&(arc, before)) = upstream.nth(pick) else {
            path.reverse();
            return path;
        };
        if path.iter().any(|&it| graph.head(it) == before) {
            return Vec::new();
        }
        path.push(arc.reversed());
        node = before;
    }
}

/// Takes lines off `feed` and brings them from any cabinet with room, by the way that adds least.
fn reroute(
    plant: &mut Plant,
    feed: &[ArcId],
    paths: &mut ShortestPaths,
    random: &mut Pcg64,
) -> Option<Vec<ArcId>> {
    let (problem, graph) = (plant.problem, &plant.problem.graph);
    let node = graph.head(*feed.last()?);
    let all = feed.iter().map(|&arc| plant.lines[arc]).min()?;
    // Besides everything: the node's own lines, or just enough for a smaller bundle upstream.
    let narrowed = plant.lines[feed[random.random_range(0..feed.len())]];
    let amount = match random.random_range(0..6) {
        0 => problem.nodes[node].demand,
        1 => {
            narrowed
                - problem.bundles[random.random_range(0..problem.smallest_for(narrowed))].capacity
        }
        _ => all,
    };
    let amount = if (1..all).contains(&amount) { amount } else { all };
    send(plant, feed, -amount);

    let estimate = |arc: ArcId, lines: i64| {
        let arc = if lines < 0 { arc.reversed() } else { arc };
        problem.estimate(arc, problem.shortlist(arc, lines.abs())[0])
    };
    // Barring an arc of the old way forces a change.
    let barred = feed.get(random.random_range(0..feed.len() * 3 / 2 + 1)).copied();
    let added = |back: ArcId| {
        let (arc, lines) = (back.reversed(), -plant.lines[back]);
        if Some(arc) == barred || lines + amount > problem.link_capacity() {
            return f64::INFINITY;
        }
        let added = (estimate(arc, lines + amount) - estimate(arc, lines)).max(0.0);
        (added + 1e-6) * random.random_range(0.7..1.3)
    };
    let mut cabinet = None;
    paths.search([(node, 0.0)], added, |at, _| {
        let sent = || graph.leaving(at).iter().map(|&(arc, _)| plant.lines[arc]).sum::<i64>();
        let supply = problem.nodes[at].supply;
        cabinet = (supply > 0 && sent() + amount <= supply).then_some(at);
        if cabinet.is_some() { Step::Stop } else { Step::Expand }
    });
    let detour: Vec<_> = graph.climb(paths.uplinks(), cabinet?).collect();
    send(plant, &detour, amount);
    for arc in feed.iter().chain(&detour).flat_map(|arc| arc.link().arcs()) {
        let lines = plant.lines[arc].max(0);
        if lines == 0 || lines > problem.bundles[plant.bundles[arc]].capacity {
            plant.lay(arc, problem.shortlist(arc, lines)[0]);
        }
    }
    Some(detour)
}

fn send(plant: &mut Plant, path: &[ArcId], amount: i64) {
    for &arc in path {
        plant.lines[arc] += amount;
        plant.lines[arc.reversed()] -= amount;
    }
}
