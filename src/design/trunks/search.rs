//! The build-up and add-drop stages.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use rand::RngExt;
use rand::seq::{IndexedRandom, SliceRandom};
use rand_pcg::Pcg64;

use super::bound::Bound;
use super::layout::{Course, Layout, Trunk, TrunkId};
use super::problem::{Bits, Problem, Stream};
use super::router::{Router, Toll};
use crate::graph::{ShortestPaths, Step};

const MAX_STEPS: u64 = 120_000_000;
/// What a stopped search may still spend on having a design to show.
const GRACE_STEPS: u64 = 1_000_000;
const MOVES_PER_STREAM: u64 = 200;
/// For the smallest networks, whose tight cases need many tries.
const MIN_MOVES: u64 = 1_500;
/// Fresh starts before moves are left to place what is waiting.
const BUILD_UPS: usize = 12;
/// The worsening that a move may bring at first, in mean stream loads. It falls to nothing.
const FIRST_THRESHOLD: f64 = 0.15;

/// The lower the better, field by field.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
struct Score {
    unrouted: Bits,
    /// A stream is split only if that places more load.
    flows: usize,
    cost: f64,
}

struct Search<'a> {
    problem: &'a Problem,
    prices: &'a [f64],
    /// The trunks of the warm start.
    earlier: Option<BTreeSet<Course>>,
    router: Router,
    paths: ShortestPaths<'a>,
    rng: Pcg64,
}

/// The best layout found, which may leave load waiting.
pub fn search<'p>(
    problem: &'p Problem,
    warm: Option<Layout<'p>>,
    bound: &Bound,
    rng: Pcg64,
    stopped: &dyn Fn() -> bool,
) -> Layout<'p> {
    let mut search = Search {
        problem,
        prices: &bound.prices,
        earlier: warm.as_ref().map(Layout::courses),
        router: Router::default(),
        paths: ShortestPaths::new(problem.graph()),
        rng,
    };
    let mut best = warm.unwrap_or_else(|| search.skeleton(Layout::new(problem), 0));
    search.build_up(&mut best, false);
    // A warm start is repaired by moves, since a fresh one would keep nothing of it.
    for attempt in 1..BUILD_UPS {
        let allowed = if stopped() { GRACE_STEPS } else { MAX_STEPS / 4 };
        if best.unrouted() == 0 || search.earlier.is_some() || search.router.steps > allowed {
            break;
        }
        let mut layout = search.skeleton(Layout::new(problem), attempt);
        search.build_up(&mut layout, attempt > 2);
        if search.score(&layout) < search.score(&best) {
            best = layout;
        }
    }
    search.add_and_drop(best, bound.value, stopped)
}

impl Search<'_> {
    fn score(&self, layout: &Layout) -> Score {
        let changes = self.earlier.as_ref().map_or(0, |earlier| {
            let kept = layout.open_trunks().filter(|(_, t)| earlier.contains(&t.course())).count();
            earlier.len() + layout.open_trunks().count() - 2 * kept
        });
        Score {
            unrouted: layout.unrouted(),
            flows: layout.flows.len(),
            cost: layout.cost() + changes as f64 * self.problem.min_saving,
        }
    }

    /// Idle trunks to start from: a spoke from each node that does not switch to the nearest that
    /// does, then one per link. Later attempts take turns with spanning trees and with no links.
    fn skeleton<'p>(&mut self, mut layout: Layout<'p>, attempt: usize) -> Layout<'p> {
        let (problem, graph) = (self.problem, self.problem.graph());
        for streams in problem.streams.chunk_by(|a, b| a.class == b.class) {
            let (class, rules) = (streams[0].class, problem.class(streams[0].class));
            let ends: BTreeSet<_> = streams.iter().flat_map(|stream| stream.ends).collect();
            for end in ends.into_iter().filter(|&end| !problem.switches[end] && attempt % 4 != 3) {
                let mut hub = None;
                self.paths.search(
                    [(end, 0.0)],
                    |arc| match rules.allows(arc.link()) && layout.slots[graph.head(arc)] > 0 {
                        true => 1.0 + self.rng.random::<f64>() * attempt as f64,
                        false => f64::INFINITY,
                    },
                    |node, _| {
                        hub = Some(node).filter(|&node| problem.switches[node]);
                        if hub.is_some() { Step::Stop } else { Step::Expand }
                    },
                );
                hub.and_then(|hub| layout.open(class, &self.paths.path_to(hub)));
            }
            let mut links: Vec<_> = graph.links().filter(|&link| rules.allows(link)).collect();
            links.retain(|link| link.arcs().iter().all(|&arc| problem.switches[graph.tail(arc)]));
            links.shuffle(&mut self.rng);
            // A tree goes first, so that tight limits still leave the nodes joined.
            let tree = graph.spanning_forest(links.iter().copied());
            let wanted = [tree.len() + links.len(), tree.len(), 0][attempt % 3];
            for link in tree.into_iter().chain(links).take(wanted) {
                layout.open(class, &link.arcs()[..1]);
            }
        }
        layout
    }

    /// Routes all that waits, sharing trunks where it can and opening them where it must.
    fn build_up(&mut self, layout: &mut Layout, shuffled: bool) {
        let hops = self.problem.switches.len() as f64;
        let toll = Toll { prices: self.prices, share: 0.0, hops };
        let order = self.queue(layout, shuffled);
        for &stream in &order {
            self.router.route(layout, stream, layout.waiting[stream], toll);
        }
        layout.close_idle();
        self.place(layout, &order, toll);
    }

    /// The streams that are waiting, the largest first unless `shuffled`.
    fn queue(&mut self, layout: &Layout, shuffled: bool) -> Vec<usize> {
        let mut order: Vec<_> = (0..layout.waiting.len()).collect();
        order.retain(|&stream| layout.waiting[stream] > 0);
        if shuffled {
            order.shuffle(&mut self.rng);
        } else {
            order.sort_by_key(|&stream| Reverse(layout.waiting[stream]));
        }
        order
    }

    /// Routes each stream whole, and spreads those that do not fit.
    fn place(&mut self, layout: &mut Layout, order: &[usize], toll: Toll) {
        for &stream in order {
            let load = layout.waiting[stream];
            if load > 0 && !self.router.route(layout, stream, load, toll) && self.problem.may_split
            {
                self.router.spread(layout, stream, toll);
            }
        }
        layout.close_idle();
    }

    fn add_and_drop<'p>(
        &mut self,
        mut best: Layout<'p>,
        bound: f64,
        stopped: &dyn Fn() -> bool,
    ) -> Layout<'p> {
        let streams = self.problem.streams.len();
        let moves = MIN_MOVES.max(MOVES_PER_STREAM * streams as u64);
        let first_threshold = FIRST_THRESHOLD * self.problem.total as f64 / streams as f64;
        let (mut current, mut score) = (best.clone(), self.score(&best));
        let mut best_score = score;
        for done in 0..moves {
            let progress =
                (done as f64 / moves as f64).max(self.router.steps as f64 / MAX_STEPS as f64);
            let is_optimal = best_score <= Score { unrouted: 0, flows: streams, cost: bound };
            if streams == 0 || is_optimal || progress >= 1.0 || stopped() {
                break;
            }
            let mut layout = current.clone();
            self.router.steps += (layout.flows.len() + layout.trunks.len() + streams) as u64 / 2;
            let is_tight = score.unrouted > 0 || score.flows > streams;
            if !self.try_move(&mut layout, is_tight) {
                continue;
            }
            let tried = self.score(&layout);
            let threshold = -first_threshold * (1.0 - progress).powi(2) * self.chance().ln();
            // Until all is placed, any layout that places as much is a way forward.
            let is_level = score.unrouted > 0 && tried.unrouted <= score.unrouted;
            if is_level || tried <= (Score { cost: score.cost + threshold, ..score }) {
                (current, score) = (layout, tried);
                if score < best_score {
                    (best, best_score) = (current.clone(), score);
                }
            }
        }
        best
    }

    /// Above zero, and at most one.
    fn chance(&mut self) -> f64 {
        1.0 - self.rng.random::<f64>()
    }

    /// Adds or drops trunks and routes what that displaces. False if the result is of no use.
    fn try_move(&mut self, layout: &mut Layout, is_tight: bool) -> bool {
        let target = self.pick_stream(layout);
        layout.lift(target);
        if self.rng.random_ratio(1, if is_tight { 2 } else { 6 }) {
            for _ in 0..self.rng.random_range(1..=3) {
                let end = self.problem.streams[target].ends[self.rng.random_range(0..2)];
                let is_near = self.rng.random_ratio(2, 3);
                self.drop_one(layout, |trunk| !is_near || trunk.ends.contains(&end));
            }
        } else if self.add(layout, target).is_none() && !is_tight {
            return false;
        }

        let toll = Toll { prices: self.prices, share: 1.2 * self.chance(), hops: 0.01 };
        let shuffled = self.rng.random_ratio(1, if is_tight { 2 } else { 5 });
        let order = self.queue(layout, shuffled);
        if self.rng.random_ratio(1, 4) {
            layout.close_idle();
        }
        if !is_tight {
            let whole = |&stream: &usize| {
                self.router.route(layout, stream, self.problem.streams[stream].load, toll)
            };
            let is_placed = order.iter().all(whole);
            layout.close_idle();
            return is_placed;
        }
        if self.problem.may_split && self.rng.random_ratio(1, 3) {
            // Streams that would each fill the other's only way round take turns, a part at a time.
            for parts in (2..=self.rng.random_range(2..=4)).rev() {
                for &stream in &order {
                    self.router.route(layout, stream, layout.waiting[stream] / parts, toll);
                }
            }
        }
        self.place(layout, &order, toll);
        true
    }

    /// A stream that waits or is split, or else the one of a few that a trunk of its own saves most.
    fn pick_stream(&mut self, layout: &Layout) -> usize {
        if layout.unrouted() > 0 && (layout.flows.is_empty() || self.rng.random_ratio(3, 4)) {
            return self.queue(layout, true)[0];
        }
        let draws = self.rng.random_range(1..=6);
        let flows = (0..draws).filter_map(|_| layout.flows.choose(&mut self.rng));
        let best = flows.max_by_key(|flow| {
            let is_split = flow.load < self.problem.streams[flow.stream].load;
            (is_split, flow.load * (flow.hops.len() as Bits - 1))
        });
        best.map_or(0, |flow| flow.stream)
    }

    /// Gives a stream a direct trunk, dropping those in its way.
    fn add(&mut self, layout: &mut Layout, stream: usize) -> Option<()> {
        let (problem, graph) = (self.problem, self.problem.graph());
        let Stream { class, ends, load } = problem.streams[stream];
        let (rules, size) = (problem.class(class), problem.size(class, load));
        layout.close_idle();
        let unit = 0.05 * load as f64;
        let mut weights = Vec::with_capacity(graph.arc_count());
        for arc in graph.arcs() {
            let (link, next) = (arc.link(), graph.head(arc));
            let obstacles = u8::from(layout.slots[next] <= 0) + u8::from(layout.room[link] < size);
            let weight = self.prices[next] + unit * f64::from(1 + 4 * obstacles);
            let is_usable = rules.allows(link) && problem.capacity[link] >= size;
            weights.push(if is_usable { weight * (0.5 + self.chance()) } else { f64::INFINITY });
        }
        self.router.steps += 3 * weights.len() as u64;
        let weight = |arc| weights[arc];
        let arcs = problem.network().cheapest_within(&mut self.paths, ends, rules.reach, weight)?;

        for end in ends {
            layout.spoke(class, end).into_iter().for_each(|spoke| layout.close(spoke));
        }
        for node in problem.nodes_of(&arcs) {
            if layout.slots[node] <= 0 {
                self.drop_one(layout, |trunk| problem.nodes_of(&trunk.arcs).any(|at| at == node))?;
            }
        }
        for link in arcs.iter().map(|arc| arc.link()) {
            while layout.room[link] < size {
                self.drop_one(layout, |trunk| trunk.arcs.iter().any(|arc| arc.link() == link))?;
            }
        }
        let id = layout.open(class, &arcs)?;
        layout.carry(stream, &[id], load).then_some(())?;
        self.lift_neighbours(layout, id);
        Some(())
    }

    /// Lifts a few streams that a new trunk may shorten.
    fn lift_neighbours(&mut self, layout: &mut Layout, id: TrunkId) {
        let ends = layout.trunks[id].ends;
        let long = layout.flows.iter().filter(|flow| flow.hops.len() > 2).map(|flow| flow.stream);
        let mut near: Vec<_> = long
            .filter(|&stream| {
                self.problem.streams[stream].ends.iter().any(|end| ends.contains(end))
            })
            .collect();
        near.shuffle(&mut self.rng);
        near.into_iter().take(4).for_each(|stream| layout.lift(stream));
    }

    /// Closes the least loaded of a few trunks drawn from those that `qualify`.
    fn drop_one(&mut self, layout: &mut Layout, qualify: impl Fn(&Trunk) -> bool) -> Option<()> {
        self.router.steps += layout.trunks.len() as u64;
        let candidates: Vec<_> = layout.open_trunks().filter(|(_, trunk)| qualify(trunk)).collect();
        let draws = self.rng.random_range(1..=candidates.len().max(1));
        let drawn = (0..draws).filter_map(|_| candidates.choose(&mut self.rng));
        let &(id, _) = drawn.min_by_key(|(_, trunk)| trunk.load)?;
        layout.close(id);
        Some(())
    }
}
