//! A design: lines on arcs, the cables that hold them, and the splices that those need.

use super::flow::Lines;
use super::problem::{Counts, Problem};
use crate::graph::{ArcId, NodeId};

#[derive(Clone)]
pub struct Plant<'p> {
    pub problem: &'p Problem,
    pub lines: Lines,
    /// By arc. Empty where no lines run that way.
    pub bundles: Vec<usize>,
    /// By node: cables that leave, less those that arrive.
    surplus: Vec<Counts>,
}

impl<'p> Plant<'p> {
    /// With no cables yet.
    pub fn bare(problem: &'p Problem, lines: Lines) -> Self {
        let surplus = vec![Counts::default(); problem.nodes.len()];
        Self { problem, bundles: vec![0; lines.len()], lines, surplus }
    }

    /// Works outwards from the cabinets. Each arc takes what is cheapest after the cables before it.
    pub fn greedy(problem: &'p Problem, lines: Lines) -> Self {
        let mut plant = Self::bare(problem, lines);
        let graph = &problem.graph;
        let mut waiting: Vec<_> = graph.arcs().filter(|&arc| plant.lines[arc] > 0).collect();
        let mut feeds = vec![0; graph.node_count()];
        waiting.iter().for_each(|&arc| feeds[graph.head(arc)] += 1);
        while !waiting.is_empty() {
            // Only a cycle of lines leaves no arc ready.
            let ready = waiting.iter().position(|&arc| feeds[graph.tail(arc)] == 0);
            let arc = waiting.swap_remove(ready.unwrap_or(0));
            feeds[graph.head(arc)] -= 1;
            let mut best = (f64::INFINITY, 0);
            for bundle in problem.smallest_for(plant.lines[arc])..problem.bundles.len() {
                let counts = &problem.bundles[bundle].counts;
                let score = problem.prices(arc)[bundle]
                    + plant.node_score(graph.tail(arc), &Counts::default(), counts);
                if score < best.0 {
                    best = (score, bundle);
                }
            }
            plant.lay(arc, best.1);
        }
        plant
    }

    /// Replaces the cables on `arc`.
    pub fn lay(&mut self, arc: ArcId, bundle: usize) {
        let problem = self.problem;
        let old = std::mem::replace(&mut self.bundles[arc], bundle);
        for (bundle, sign) in [(old, -1), (bundle, 1)] {
            for &size in &problem.bundles[bundle].sizes {
                self.surplus[problem.graph.tail(arc)][size] += sign;
                self.surplus[problem.graph.head(arc)][size] -= sign;
            }
        }
    }

    pub fn splices(&self, node: NodeId, size: usize) -> i32 {
        self.surplus[node][size].max(0)
    }

    /// A node and a size with more splices than are allowed.
    pub fn overspliced(&self) -> Option<(NodeId, usize)> {
        let is_over = |&count: &i32| count > self.problem.max_splices;
        let mut nodes = self.problem.graph.nodes();
        nodes.find_map(|node| Some((node, self.surplus[node].iter().position(is_over)?)))
    }

    /// The splices' cost and penalty at `node`, if these cables also arrived and left.
    fn node_score(&self, node: NodeId, arriving: &Counts, leaving: &Counts) -> f64 {
        let (problem, surplus, mut score) = (self.problem, &self.surplus[node], 0.0);
        for size in 0..problem.cables.len() {
            let count = surplus[size] + leaving[size] - arriving[size];
            if count > 0 {
                score += problem.splices_cost(node, size, count)
                    + problem.penalty * f64::from((count - problem.max_splices).max(0));
            }
        }
        score
    }

    /// With a penalty for each splice over the limit.
    pub fn cost(&self) -> f64 {
        let (graph, none) = (&self.problem.graph, Counts::default());
        let cables = graph.arcs().map(|arc| self.problem.prices(arc)[self.bundles[arc]]);
        cables.chain(graph.nodes().map(|node| self.node_score(node, &none, &none))).sum()
    }

    /// Becomes `rival` if that is better. To keep the limit is better than to be cheap.
    pub fn keep_better(&mut self, rival: &Self) {
        let rank = |plant: &Self| (plant.overspliced().is_some(), plant.cost());
        if rank(rival) < rank(self) {
            self.clone_from(rival);
        }
    }

    /// Chooses the cables along a path together, by dynamic programming, with all others fixed.
    /// Each link picks from its shortlist, what it and its neighbours have, and `extra`.
    pub fn recable(&mut self, path: &[ArcId], extra: usize) {
        struct Choice {
            bundle: usize,
            /// Negative if they run against the path.
            counts: Counts,
            score: f64,
            previous: usize,
        }
        let Some(&last) = path.last() else { return };
        let (problem, graph) = (self.problem, &self.problem.graph);
        let along = |&arc: &ArcId| if self.lines[arc] < 0 { arc.reversed() } else { arc };
        let loaded: Vec<_> = path.iter().map(along).collect();
        let held: Vec<_> = loaded.iter().map(|&arc| self.bundles[arc]).collect();
        loaded.iter().for_each(|&arc| self.lay(arc, 0));

        let none = Counts::default();
        let mut choices = vec![Choice { bundle: 0, counts: none, score: 0.0, previous: 0 }];
        let mut stage = 0..1;
        let best_before = |choices: &[Choice], stage, node, leaving: &Counts| {
            let mut best = (f64::INFINITY, 0);
            for index in stage {
                let choice: &Choice = &choices[index];
                if choice.score < best.0 {
                    let score = choice.score + self.node_score(node, &choice.counts, leaving);
                    if score < best.0 {
                        best = (score, index);
                    }
                }
            }
            best
        };
        for (hop, &arc) in loaded.iter().enumerate() {
            let lines = self.lines[arc];
            let nearby = &held[hop.saturating_sub(1)..held.len().min(hop + 2)];
            for &bundle in problem.shortlist(arc, lines).iter().chain(nearby).chain([&extra]) {
                let fits = problem.bundles[bundle].capacity >= lines && (lines > 0 || bundle == 0);
                if !fits || choices[stage.end..].iter().any(|choice| choice.bundle == bundle) {
                    continue;
                }
                let mut counts = problem.bundles[bundle].counts;
                if arc != path[hop] {
                    counts = counts.map(|count| -count);
                }
                let (score, previous) =
                    best_before(&choices, stage.clone(), graph.tail(path[hop]), &counts);
                let score = score + problem.prices(arc)[bundle];
                choices.push(Choice { bundle, counts, score, previous });
            }
            stage = stage.end..choices.len();
        }
        let (_, mut index) = best_before(&choices, stage, graph.head(last), &none);
        for &arc in loaded.iter().rev() {
            self.lay(arc, choices[index].bundle);
            index = choices[index].previous;
        }
    }
}
