//! A choice of spans, its neighbours, and the repairs that make it survivable.

use super::problem::Problem;
use crate::graph::{Graph, NodeId};

/// Ascending spans, which always include those that exist. Link `i` of its graph is the `i`th.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Topology(Vec<usize>);

/// A move adds links only to so many of a node's nearest.
const NEAREST: usize = 8;
/// A node with more links than this can spare one.
const HIGH_DEGREE: usize = 4;

impl Topology {
    pub fn new(problem: &Problem, spans: impl IntoIterator<Item = usize>) -> Self {
        let mut spans: Vec<_> = (0..problem.spec.links.len()).chain(spans).collect();
        spans.sort_unstable();
        spans.dedup();
        Self(spans)
    }

    pub fn spans(&self) -> &[usize] {
        &self.0
    }

    pub fn has(&self, span: usize) -> bool {
        self.0.binary_search(&span).is_ok()
    }

    pub fn edited(&self, problem: &Problem, dropped: &[usize], added: &[usize]) -> Self {
        let kept = self.0.iter().filter(|span| !dropped.contains(span));
        Self::new(problem, kept.chain(added).copied())
    }

    pub fn graph(&self, problem: &Problem) -> Graph {
        let ends = self.0.iter().map(|&span| problem.spans[span].ends.map(NodeId::new));
        Graph::new(problem.nodes().len(), ends)
    }

    pub fn cable_cost(&self, problem: &Problem) -> f64 {
        self.0.iter().map(|&span| problem.spans[span].cable_cost).sum()
    }

    fn laid(&self, problem: &Problem) -> Vec<usize> {
        self.0[problem.spec.links.len()..].to_vec()
    }

    /// For each node, a label shared by the nodes that no one cut parts it from.
    fn blocks(&self, problem: &Problem) -> Vec<usize> {
        let graph = self.graph(problem);
        let forest = graph.spanning_forest(graph.links());
        let mut is_bridge = vec![false; self.0.len()];
        forest.iter().for_each(|&link| is_bridge[link] = true);
        let mut uplinks = vec![None; graph.node_count()];
        for root in graph.nodes() {
            if uplinks[root].is_none() {
                let tree = graph.uplinks(root, forest.iter().copied());
                uplinks.iter_mut().zip(tree).for_each(|(old, new)| *old = old.or(new));
            }
        }
        // Each link outside the forest closes a cycle, and no link of a cycle is a bridge.
        for link in graph.links().filter(|link| forest.binary_search(link).is_err()) {
            let climb = |arc| graph.climb(&uplinks, graph.tail(arc)).collect::<Vec<_>>();
            let [mut one, mut other] = link.arcs().map(climb);
            while !one.is_empty() && one.last() == other.last() {
                one.pop();
                other.pop();
            }
            one.iter().chain(&other).for_each(|arc| is_bridge[arc.link()] = false);
        }
        graph.components(|link| !is_bridge[link])
    }

    pub fn is_survivable(&self, problem: &Problem) -> bool {
        self.blocks(problem).windows(2).all(|pair| pair[0] == pair[1])
    }

    fn degrees(&self, problem: &Problem) -> Vec<usize> {
        let mut degrees = vec![0; problem.nodes().len()];
        self.0.iter().flat_map(|&span| problem.spans[span].ends).for_each(|end| degrees[end] += 1);
        degrees
    }

    /// Evens out degrees, uncrosses links, then joins whatever one cut could part.
    pub fn repaired(mut self, problem: &Problem) -> Self {
        for span in self.longest_first(problem) {
            let degrees = self.degrees(problem);
            if problem.spans[span].ends.iter().all(|&end| degrees[end] > HIGH_DEGREE) {
                self = self.edited(problem, &[span], &[]);
            }
        }
        for node in problem.nodes() {
            let degrees = self.degrees(problem);
            if degrees[node] < 2 {
                let others = problem.nodes().filter(|&other| other != node);
                // A link between two needy nodes serves both.
                let offers = others.map(|other| {
                    (problem.joining(node, other), if degrees[other] < 2 { 0.5 } else { 1.0 })
                });
                self.add_shortest(problem, offers);
            }
        }
        self.uncrossed(problem).joined(problem)
    }

    pub fn longest_first(&self, problem: &Problem) -> Vec<usize> {
        let mut laid = self.laid(problem);
        laid.sort_by(|&a, &b| problem.spans[b].km.total_cmp(&problem.spans[a].km));
        laid
    }

    /// Each offer is a span and the share of its length that counts.
    fn add_shortest(
        &mut self,
        problem: &Problem,
        offers: impl Iterator<Item = (usize, f64)>,
    ) -> bool {
        let offers = offers.filter(|&(span, _)| !self.has(span));
        let shortest =
            offers.min_by_key(|&(span, share)| (problem.spans[span].km * share).to_bits());
        shortest.map(|(span, _)| *self = self.edited(problem, &[], &[span])).is_some()
    }

    fn joined(mut self, problem: &Problem) -> Self {
        loop {
            let blocks = self.blocks(problem);
            let across = problem.spans.iter().enumerate();
            let across = across.filter(|(_, span)| blocks[span.ends[0]] != blocks[span.ends[1]]);
            if !self.add_shortest(problem, across.map(|(span, _)| (span, 1.0))) {
                return self;
            }
        }
    }

    fn uncrossed(mut self, problem: &Problem) -> Self {
        let side = |ends: [usize; 2], node: usize| {
            let [a, b, c] = [ends[0], ends[1], node].map(|node| problem.points[node]);
            (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])
        };
        let parts = |line, ends: [usize; 2]| side(line, ends[0]) * side(line, ends[1]) < 0.0;
        for pair in pairs(&self.laid(problem)) {
            let [one, other] = pair.map(|span| problem.spans[span].ends);
            if parts(one, other) && parts(other, one) && pair.iter().all(|&span| self.has(span)) {
                let km =
                    |spans: &[usize; 2]| problem.spans[spans[0]].km + problem.spans[spans[1]].km;
                if let Some(added) =
                    exchanges(problem, pair).min_by_key(|spans| km(spans).to_bits())
                {
                    self = self.edited(problem, &pair, &added);
                }
            }
        }
        self
    }

    /// Every move as the spans dropped and added: drop a link, add one, swing one round an end, or
    /// have two links exchange ends.
    pub fn moves(&self, problem: &Problem) -> Vec<[Vec<usize>; 2]> {
        let nearest = |node: usize| {
            let others = problem.nodes().filter(|&other| other != node);
            let mut spans: Vec<_> = others.map(|other| problem.joining(node, other)).collect();
            spans.sort_by_key(|&span| problem.spans[span].km.to_bits());
            spans.into_iter().take(NEAREST).filter(|&span| !self.has(span)).collect()
        };
        let near: Vec<Vec<usize>> = problem.nodes().map(nearest).collect();
        let additions = std::collections::BTreeSet::from_iter(near.iter().flatten().copied());
        let laid = self.longest_first(problem);
        let mut moves: Vec<_> = laid.iter().map(|&span| [vec![span], vec![]]).collect();
        moves.extend(additions.iter().map(|&span| [vec![], vec![span]]));
        for &span in &laid {
            let swung = problem.spans[span].ends.into_iter().flat_map(|end| &near[end]);
            moves.extend(swung.map(|&added| [vec![span], vec![added]]));
        }
        for pair in pairs(&laid) {
            let short = exchanges(problem, pair)
                .filter(|added| added.iter().all(|span| additions.contains(span)));
            moves.extend(short.map(|added| [pair.into(), added.into()]));
        }
        moves
    }
}

fn pairs(spans: &[usize]) -> impl Iterator<Item = [usize; 2]> {
    (0..spans.len()).flat_map(move |i| spans[..i].iter().map(move |&other| [other, spans[i]]))
}

/// The other two ways to pair up the ends of two links, if those are four nodes.
fn exchanges(problem: &Problem, pair: [usize; 2]) -> impl Iterator<Item = [usize; 2]> {
    let [[a, b], [c, d]] = pair.map(|span| problem.spans[span].ends);
    let ways =
        [[c, d], [d, c]].into_iter().filter(move |way| !way.contains(&a) && !way.contains(&b));
    ways.map(move |[c, d]| [problem.joining(a, c), problem.joining(b, d)])
}
