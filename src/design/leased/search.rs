//! Exchange and addition search, from the minimum spanning tree.

use rand::RngExt;
use rand::seq::IndexedRandom;
use rand_pcg::Pcg64;

use super::problem::Problem;
use super::routing::Routing;
use crate::design::Effort;
use crate::graph::{ArcId, LinkId};

/// The most work for a whole search.
const STEPS: u64 = 1_200_000_000;
/// No kick begins after this much work, so only small cases get any.
const KICK_STEPS: u64 = 25_000_000;
/// Kicks in a row that gain nothing before the search ends.
const PATIENCE: u32 = 30;
/// How many of each site's shortest lines are tried before the long ones.
const NEAR: usize = 5;

/// Each flow's route on the minimum spanning tree by distance, where its class permits it.
pub fn tree_routes(problem: &Problem) -> Vec<Option<Vec<ArcId>>> {
    let graph = &problem.graph;
    let tree = graph.spanning_forest(by_distance(problem));
    let uplinks: Vec<_> = graph.nodes().map(|root| graph.uplinks(root, tree.clone())).collect();
    let routes = problem.flows.iter().map(|flow| {
        let route: Vec<_> = graph.climb(&uplinks[flow.ends[1]], flow.ends[0]).collect();
        (!route.is_empty() && problem.permits(flow, &route)).then_some(route)
    });
    routes.collect()
}

fn by_distance(problem: &Problem) -> Vec<LinkId> {
    let mut lines: Vec<_> = problem.graph.links().collect();
    // Non-negative floats sort like their bits.
    lines.sort_by_key(|&line| problem.lines[line].km.to_bits());
    lines
}

/// A routing with its score.
#[derive(Clone)]
struct Scored<'p>(Routing<'p>, f64);

impl<'p> Scored<'p> {
    fn new(routing: Routing<'p>) -> Self {
        let score = routing.score();
        Self(routing, score)
    }

    /// Becomes `trial` if that is better by more than rounding.
    fn offer(&mut self, trial: Option<Routing<'p>>) -> bool {
        let better = trial.map(Self::new).filter(|trial| trial.1 < self.1 * (1.0 - 1e-10));
        better.map(|better| *self = better).is_some()
    }
}

pub struct Search<'a> {
    /// Shortest first.
    all: Vec<LinkId>,
    near: Vec<LinkId>,
    effort: &'a Effort,
    steps: u64,
}

impl<'a> Search<'a> {
    pub fn new(problem: &Problem, effort: &'a Effort) -> Self {
        let all = by_distance(problem);
        let mut seen = vec![0; problem.graph.node_count()];
        let mut near = all.clone();
        near.retain(|&line| {
            let [a, b] = problem.ends(line);
            seen[a] += 1;
            seen[b] += 1;
            seen[a].min(seen[b]) <= NEAR
        });
        Self { all, near, effort, steps: 0 }
    }

    /// Descends from `start`, then from random changes to the best design so far.
    pub fn run<'p>(&mut self, start: Routing<'p>) -> Routing<'p> {
        let mut random = self.effort.random();
        let mut best = Scored::new(self.descend(start));
        let mut fruitless = 0;
        while fruitless < PATIENCE && self.steps < KICK_STEPS && !self.is_over() {
            let kicked = self.kick(best.0.clone(), &mut random);
            fruitless = if best.offer(Some(self.descend(kicked))) { 0 } else { fruitless + 1 };
        }
        best.0
    }

    /// Makes moves until none gains.
    pub fn descend<'p>(&mut self, start: Routing<'p>) -> Routing<'p> {
        let mut best = Scored::new(start);
        let (near, all) = (self.near.clone(), self.all.clone());
        while self.sweep(&mut best, &near)
            || self.prune(&mut best)
            || self.reroute(&mut best)
            || (near.len() < all.len() && self.sweep(&mut best, &all))
        {}
        best.0
    }

    pub fn is_over(&self) -> bool {
        self.steps > STEPS || self.effort.stop.is_due()
    }

    /// Tries each of `lines` as an addition, and in exchange for each line that it might relieve.
    fn sweep(&mut self, best: &mut Scored, lines: &[LinkId]) -> bool {
        let mut gained = false;
        for &line in lines {
            if self.is_over() {
                break;
            }
            if best.0.is_leased(line) {
                continue;
            }
            let before = best.0.clone();
            let added = before.adding(line, &mut self.steps).unwrap_or_else(|| before.clone());
            let problem = before.problem;
            let ends = problem.ends(line);
            for old in added.leased() {
                let adjacent = problem.ends(old).iter().any(|end| ends.contains(end));
                let relieved = old.arcs().iter().any(|&arc| added.loads(arc) < before.loads(arc));
                if old != line && (adjacent || relieved) && !self.is_over() {
                    gained |= best.offer(added.dropping(old, Some(line), &mut self.steps));
                }
            }
            gained |= best.offer(Some(added));
        }
        gained
    }

    /// Drops the lines that no longer pay.
    fn prune(&mut self, best: &mut Scored) -> bool {
        let mut gained = false;
        for line in best.0.leased() {
            gained |= !self.is_over() && best.offer(best.0.dropping(line, None, &mut self.steps));
        }
        gained
    }

    fn reroute(&mut self, best: &mut Scored) -> bool {
        let mut trial = best.0.clone();
        for flow in 0..trial.problem.flows.len() {
            if self.is_over() {
                break;
            }
            trial.reroute(flow, &mut self.steps);
        }
        best.offer(Some(trial))
    }

    /// Adds and drops a few lines, whatever that costs.
    fn kick<'p>(&mut self, mut routing: Routing<'p>, random: &mut Pcg64) -> Routing<'p> {
        for _ in 0..random.random_range(2..=6) {
            let new = self.all.choose(random).copied().filter(|&line| !routing.is_leased(line));
            if let Some(added) = new.and_then(|line| routing.adding(line, &mut self.steps)) {
                routing = added;
            }
            let old = routing.leased().choose(random).copied();
            if let Some(dropped) = old.and_then(|line| routing.dropping(line, new, &mut self.steps))
            {
                routing = dropped;
            }
        }
        routing
    }
}
