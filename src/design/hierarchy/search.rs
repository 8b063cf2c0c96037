//! The heuristic: takes some paths out, routes them again at marginal cost, and anneals.

use rand::RngExt;
use rand::seq::{IndexedRandom, SliceRandom};
use rand_pcg::Pcg64;

use super::layout::{End, Layout};
use super::problem::Problem;
use super::solution::{Breach, Solution};
use super::tariff::ROUNDING;
use crate::graph::{ArcId, Length, LinkId, ShortestPaths};

/// Routings of each path in one run, as far as `MOST_WORK` allows.
const ROUTINGS: usize = 1_500;
/// Arcs, paths and flows looked at in one run.
const MOST_WORK: usize = 60_000_000;
const COOLINGS: usize = 4;
/// What bandwidth counts for beside modules, so that of equal designs the emptier wins.
const THRIFT: f64 = 0.15;
/// The weight of a Mbit/s for which a link has no room.
const OVERFLOW: f64 = 1e12;

/// What is wrong with a solution, then what it costs.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
struct Score {
    breach: f64,
    cost: f64,
}

struct Search<'a> {
    problem: &'a Problem<'a>,
    layout: &'a Layout,
    shortest: ShortestPaths<'a>,
    random: Pcg64,
    now: Solution,
    loads: Vec<f64>,
    /// The routes that the move in hand has replaced.
    lifted: Vec<(usize, Vec<ArcId>)>,
    work: usize,
}

/// The best solution found, which may still breach a constraint.
pub fn solve(
    problem: &Problem,
    layout: &Layout,
    random: Pcg64,
    stop: &dyn Fn() -> bool,
) -> Solution {
    let first = problem.regions.iter().map(|region| region.candidates[0]).collect();
    let mut search = Search {
        problem,
        layout,
        shortest: ShortestPaths::new(&problem.network.graph),
        random,
        now: Solution {
            borders: vec![first; problem.classes.len()],
            routes: vec![Vec::new(); layout.paths.len()],
        },
        loads: vec![0.0; problem.tariffs.len()],
        lifted: Vec::new(),
        work: 0,
    };
    (0..layout.paths.len()).for_each(|path| search.lift(path));
    search.restore(None, false);
    // Borders by class start from the best common ones, and so are never worse.
    let common = search.anneal(true, stop);
    if problem.common_borders || problem.classes.len() == 1 {
        return common;
    }
    search.now = common;
    search.anneal(false, stop)
}

impl Search<'_> {
    fn anneal(&mut self, common: bool, stop: &dyn Fn() -> bool) -> Solution {
        let (problem, layout) = (self.problem, self.layout);
        let budget = (ROUTINGS * layout.paths.len() * 2 * self.loads.len()).min(MOST_WORK);
        let has_borders = layout.paths.iter().any(|path| matches!(path.ends[0], End::Border(_)));
        self.loads = self.now.loads(problem, layout);
        let (mut score, mut breaches) = self.score();
        let (mut best, mut least, mut guide) = (self.now.clone(), score, self.guide(score));
        self.work = 0;
        while self.work < budget && !stop() {
            let (loads, borders) = (self.loads.clone(), self.now.borders.clone());
            self.lifted.clear();
            let (mut cap, mut straight) = (None, false);
            match (self.random.random_range(0..10), breaches.choose(&mut self.random)) {
                (0..2, _) if has_borders => {
                    self.move_border(common);
                    straight = !breaches.is_empty() && self.random.random();
                }
                (2..6, Some(&Breach::TooFar(class, ends))) => {
                    let legs = layout.legs(problem, &borders, class, ends);
                    legs.into_iter().flatten().for_each(|path| self.lift(path));
                    straight = true;
                }
                (2..6, Some(&Breach::Full(link, _))) => cap = Some(self.shed(link)),
                (0..7, _) => {
                    let link = LinkId::new(self.random.random_range(0..loads.len()));
                    cap = Some(self.shed(link));
                    self.lift_any();
                }
                _ => self.lift_any(),
            }
            self.restore(cap, straight);

            let (next, next_breaches) = self.score();
            let cooled = (COOLINGS * self.work % budget) as f64 / budget as f64;
            let heat = 0.6 * (1.0 - cooled) * score.cost / loads.len().max(4) as f64;
            let slack = -heat * (1.0 - self.random.random::<f64>()).ln();
            let next_guide = self.guide(next);
            if next < least {
                (best, least) = (self.now.clone(), next);
            }
            if next.breach < score.breach
                || next.breach == score.breach && next_guide <= guide + slack
            {
                (score, breaches, guide) = (next, next_breaches, next_guide);
            } else {
                (self.loads, self.now.borders) = (loads, borders);
                self.lifted.drain(..).for_each(|(path, route)| self.now.routes[path] = route);
            }
        }
        best
    }

    fn score(&mut self) -> (Score, Vec<Breach>) {
        self.work += self.loads.len() + self.layout.paths.len() + self.problem.limited_flows;
        let breaches = self.now.breaches(self.problem, self.layout, &self.loads);
        let size = |breach: &Breach| match breach {
            Breach::Full(_, excess) => (excess / ROUNDING).ceil(),
            Breach::TooFar(..) => 1e15,
            Breach::CutOff(_) => 1e18,
        };
        let breach = breaches.iter().map(size).sum();
        (Score { breach, cost: self.problem.cost(&self.loads) }, breaches)
    }

    fn guide(&self, score: Score) -> f64 {
        let links = self.problem.tariffs.iter().zip(&self.loads);
        score.cost + THRIFT * links.map(|(tariff, load)| tariff.rate * load).sum::<f64>()
    }

    fn mbps(&self, path: usize) -> f64 {
        self.layout.paths[path].mbps(self.problem, &self.now.borders)
    }

    fn lift(&mut self, path: usize) {
        let (mbps, route) = (self.mbps(path), std::mem::take(&mut self.now.routes[path]));
        route.iter().for_each(|arc| self.loads[arc.link()] -= mbps);
        self.lifted.push((path, route));
    }

    fn lift_any(&mut self) {
        for _ in 0..self.random.random_range(1..=6) {
            let path = self.random.random_range(0..self.now.routes.len());
            if !self.now.routes[path].is_empty() {
                self.lift(path);
            }
        }
    }

    /// Lifts paths off `link` until it needs less equipment, and gives the load to keep it under.
    fn shed(&mut self, link: LinkId) -> (LinkId, f64) {
        let cap = self.problem.tariffs[link].step_below(self.loads[link]);
        let crosses = |&path: &usize| self.now.routes[path].iter().any(|arc| arc.link() == link);
        let mut paths: Vec<_> = (0..self.now.routes.len()).filter(crosses).collect();
        paths.shuffle(&mut self.random);
        for path in paths {
            if self.loads[link] <= cap && self.random.random_bool(0.3) {
                break;
            }
            self.lift(path);
        }
        (link, cap)
    }

    /// Picks a region's border anew, for one class or all, and lifts the paths that it affects.
    fn move_border(&mut self, common: bool) {
        let (problem, layout) = (self.problem, self.layout);
        let region = self.random.random_range(0..problem.regions.len());
        let Some(&node) = problem.regions[region].candidates.choose(&mut self.random) else {
            return;
        };
        let only = (!common && self.random.random())
            .then(|| self.random.random_range(0..problem.classes.len()));
        let moves = |class| only.is_none_or(|only| only == class);
        for (id, path) in layout.paths.iter().enumerate().filter(|(_, path)| moves(path.class)) {
            let old = self.now.borders[path.class][region];
            let affected = [End::Border(region), End::Node(old), End::Node(node)];
            if path.ends.iter().any(|end| affected.contains(end)) {
                self.lift(id);
            }
        }
        for class in (0..problem.classes.len()).filter(|&class| moves(class)) {
            self.now.borders[class][region] = node;
        }
    }

    /// Routes the lifted paths, mostly the largest first. `straight` ones go by length, not cost.
    fn restore(&mut self, cap: Option<(LinkId, f64)>, straight: bool) {
        let (problem, network) = (self.problem, self.problem.network);
        let mut order: Vec<_> = self.lifted.iter().map(|&(id, _)| (id, self.mbps(id))).collect();
        order.retain(|&(_, mbps)| mbps > 0.0);
        if self.random.random_bool(0.3) {
            order.shuffle(&mut self.random);
        } else {
            order.sort_by(|a, b| b.1.total_cmp(&a.1));
        }
        // A module that looks cheap for one move lets paths gather on it.
        let mut bias: Vec<f64> =
            self.loads.iter().map(|_| self.random.random_range(0.6..1.4)).collect();
        if self.random.random() {
            let link = self.random.random_range(0..bias.len());
            bias[link] = 0.0;
        }
        for (id, mbps) in order {
            let path = &self.layout.paths[id];
            let class = &problem.classes[path.class];
            let weight = |arc: ArcId| {
                let link = arc.link();
                let (tariff, load) = (&problem.tariffs[link], self.loads[link].max(0.0));
                let overflow = OVERFLOW * (tariff.excess(load + mbps) - tariff.excess(load));
                if !class.allows(link) {
                    f64::INFINITY
                } else if straight {
                    share_of(network.length(arc), class.reach) * (0.5 + bias[link]) + overflow
                } else if cap.is_some_and(|cap| cap.0 == link && load + mbps > cap.1 + ROUNDING) {
                    OVERFLOW * ROUNDING + overflow
                } else {
                    let added = (tariff.cost(load + mbps) - tariff.cost(load)).max(0.0);
                    bias[link] * (added + THRIFT * tariff.rate * mbps) + overflow + 1e-9
                }
            };
            let [from, to] = path.nodes(&self.now.borders);
            let route = network
                .cheapest_within(&mut self.shortest, [from, to], class.reach, weight)
                .or_else(|| self.shortest.between(from, to, weight))
                .unwrap_or_default();
            route.iter().for_each(|arc| self.loads[arc.link()] += mbps);
            self.now.routes[id] = route;
            self.work += 2 * self.loads.len();
        }
    }
}

/// How much of the limits in `reach` a link takes, summed over them.
fn share_of(length: Length, reach: Length) -> f64 {
    let share = |own: f64, limit: f64| own / limit.max(1e-9);
    share(length.hops.into(), reach.hops.into())
        + share(length.delay_ms, reach.delay_ms)
        + share(length.jitter_ms, reach.jitter_ms)
        + share(length.loss, reach.loss)
}
