//! Key-path exchange: cut a subtree off, and hang it back on wherever that costs least.

use super::shape::{Branch, Shape, Sizing};
use crate::graph::{NodeId, ShortestPaths, Step};
use crate::layout::task::{Need, Terrain};

/// The subtree below one branch, and the run of links that serves only it.
struct Cut<'a> {
    sizing: &'a Sizing<'a>,
    terrain: Terrain<'a>,
    shape: &'a Shape,
    /// The positions of the run's first branch and of the subtree's root.
    top: usize,
    root: usize,
    /// By position, the cost of carrying the subtree's traffic on from there, once known.
    onward: Vec<Option<f64>>,
}

/// The tree with the subtree at `node` hung elsewhere, if that looks cheaper.
pub fn rehung(
    sizing: &Sizing<'_>,
    terrain: Terrain<'_>,
    shape: &Shape,
    node: NodeId,
    paths: &mut ShortestPaths<'_>,
) -> Option<Shape> {
    let (task, graph, branches) = (&sizing.task, sizing.task.graph(), &shape.branches);
    let root = shape.position(node)?;
    let Branch { ref below, end, need, .. } = branches[root];
    if branches.get(root + 1).is_some_and(|next| next.below == *below) {
        return None;
    }
    let top =
        root - branches[..root].iter().rev().take_while(|above| above.below == *below).count();
    let mut cut = Cut { sizing, terrain, shape, top, root, onward: vec![None; branches.len()] };
    let run: f64 = branches[top..=root].iter().map(|branch| cut.cost(branch, need)).sum();

    let starts = cut.rerooting_costs();
    let least = starts.iter().copied().fold(0.0, f64::min);
    let (mut best_cost, mut best) =
        ((run + cut.onward(branches[top].parent) - least) * (1.0 - 1e-9), None);
    let most = best_cost;
    let within = |node, from| shape.position(node).is_some_and(|at| (from..end).contains(&at));
    let weight = |arc| {
        let cost = task.cost(terrain, arc, need);
        if cost < most && !within(graph.head(arc), root) { cost } else { f64::INFINITY }
    };
    let settle = |node: NodeId, distance: f64| {
        if distance >= best_cost {
            return Step::Stop;
        }
        if within(node, top) || (node != task.anchor && shape.position(node).is_none()) {
            return Step::Expand;
        }
        let cost = distance + cut.onward(shape.position(node));
        if cost < best_cost {
            (best_cost, best) = (cost, Some(node));
        }
        Step::Skip
    };
    let sources =
        branches[root..end].iter().zip(starts).map(|(branch, cost)| (branch.node, cost - least));
    paths.search(sources, weight, settle);

    let path = paths.path_to(best?);
    let mut uplinks = shape.uplinks();
    let mut turned = shape.position(graph.tail(*path.first()?))?;
    while turned != root {
        let uplink = branches[turned].uplink;
        uplinks[graph.head(uplink)] = Some(uplink.reversed());
        turned = branches[turned].parent?;
    }
    path.into_iter().for_each(|arc| uplinks[graph.tail(arc)] = Some(arc));
    Shape::new(sizing, &uplinks)
}

impl Cut<'_> {
    fn cost(&self, branch: &Branch, need: Need) -> f64 {
        self.sizing.task.cost(self.terrain, branch.uplink, need)
    }

    /// The need of the leaves in these two ranges of the tree's order.
    fn need(&self, ranges: [std::ops::Range<usize>; 2]) -> Need {
        let leaves = || ranges.map(|range| &self.shape.leaves[range]).concat();
        self.sizing.flat.unwrap_or_else(|| self.sizing.need(&leaves()))
    }

    /// The need of the leaves below `outer` that are not below `inner`.
    fn need_between(&self, outer: &Branch, inner: &Branch) -> Need {
        self.need([outer.below.start..inner.below.start, inner.below.end..outer.below.end])
    }

    /// For each node of the subtree, what it adds to make that node its root.
    fn rerooting_costs(&self) -> Vec<f64> {
        let root = &self.shape.branches[self.root];
        let mut costs = vec![0.0];
        for branch in &self.shape.branches[self.root + 1..root.end] {
            let need = self.need_between(root, branch);
            let turned = self.sizing.task.cost(self.terrain, branch.uplink.reversed(), need);
            let above = costs[branch.parent.unwrap_or(self.root) - self.root];
            costs.push(above + turned - self.cost(branch, branch.need));
        }
        costs
    }

    /// What the subtree's traffic adds between a branch outside it and the anchor.
    fn onward(&mut self, from: Option<usize>) -> f64 {
        if self.sizing.flat.is_some() {
            return 0.0;
        }
        let (branches, root) = (&self.shape.branches, &self.shape.branches[self.root]);
        let way = std::iter::successors(from, |&at| branches[at].parent);
        let unknown: Vec<_> = way.take_while(|&at| self.onward[at].is_none()).collect();
        let known = unknown.last().map_or(from, |&at| branches[at].parent);
        let mut sum = known.and_then(|at| self.onward[at]).unwrap_or(0.0);
        for at in unknown.into_iter().rev() {
            let branch = &branches[at];
            let (with, without) = match (at..branch.end).contains(&self.top) {
                true => (branch.need, self.need_between(branch, root)),
                false => (self.need([branch.below.clone(), root.below.clone()]), branch.need),
            };
            let unbounded = Terrain { room: None, ..self.terrain };
            sum +=
                self.cost(branch, with) - self.sizing.task.cost(unbounded, branch.uplink, without);
            self.onward[at] = Some(sum);
        }
        sum
    }
}
