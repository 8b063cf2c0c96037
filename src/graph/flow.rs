//! One commodity's flow over capacitated arcs, by shortest augmenting paths.

use super::{ArcId, Graph, NodeId};

/// Flow below this is rounding noise.
pub const NEGLIGIBLE: f64 = 1e-7;

/// An amount on each arc, never on both directions of a link.
#[derive(Clone, Debug)]
pub struct Flow {
    on_arc: Vec<f64>,
}

impl Flow {
    pub fn new(graph: &Graph) -> Self {
        Self { on_arc: vec![0.0; graph.arc_count()] }
    }

    pub fn on(&self, arc: ArcId) -> f64 {
        self.on_arc[arc]
    }

    /// Takes `amount` off `arc` alone; pushing as much from its tail to its head mends the flow.
    pub fn withdraw(&mut self, arc: ArcId, amount: f64) {
        self.on_arc[arc] -= amount;
    }

    /// Adds `amount` along `path`, cancelling opposite flow first.
    pub fn send(&mut self, path: &[ArcId], amount: f64) {
        for &arc in path {
            let cancelled = amount.min(self.on_arc[arc.reversed()]);
            self.on_arc[arc.reversed()] -= cancelled;
            self.on_arc[arc] += amount - cancelled;
        }
    }

    /// Adds up to `amount` between two nodes within `capacity`, and returns what did not fit.
    pub fn push(
        &mut self,
        graph: &Graph,
        [source, target]: [NodeId; 2],
        mut amount: f64,
        capacity: impl Fn(ArcId) -> f64,
    ) -> f64 {
        while amount > NEGLIGIBLE {
            let residual = |arc| self.residual(arc, capacity(arc));
            let Some(path) = fewest_hops(graph, source, target, |arc| residual(arc) > NEGLIGIBLE)
            else {
                return amount;
            };
            let step = path.iter().map(|&arc| residual(arc)).fold(amount, f64::min);
            self.send(&path, step);
            amount -= step;
        }
        0.0
    }

    fn residual(&self, arc: ArcId, capacity: f64) -> f64 {
        (capacity - self.on_arc[arc]).max(0.0) + self.on_arc[arc.reversed()]
    }

    /// Splits the flow into paths, widest first so that there are few. Circulations are dropped.
    pub fn into_paths(
        mut self,
        graph: &Graph,
        [source, target]: [NodeId; 2],
    ) -> Vec<(Vec<ArcId>, f64)> {
        let mut paths = Vec::new();
        loop {
            let mut widths: Vec<f64> =
                self.on_arc.iter().copied().filter(|&on| on > NEGLIGIBLE).collect();
            widths.sort_by(f64::total_cmp);
            let as_wide_as =
                |width: f64| fewest_hops(graph, source, target, |arc| self.on_arc[arc] >= width);
            let possible = widths.partition_point(|&width| as_wide_as(width).is_some());
            let Some(&width) = widths[..possible].last() else {
                return paths;
            };
            let path = as_wide_as(width).unwrap_or_default();
            path.iter().for_each(|&arc| self.on_arc[arc] -= width);
            paths.push((path, width));
        }
    }
}

fn fewest_hops(
    graph: &Graph,
    source: NodeId,
    target: NodeId,
    open: impl Fn(ArcId) -> bool,
) -> Option<Vec<ArcId>> {
    // Searching backwards leaves each node's next arc, so the path reads forwards.
    let mut onward = vec![None; graph.node_count()];
    let mut queue = Vec::with_capacity(graph.node_count());
    queue.push(target);
    let mut visited = 0;
    while let Some(&node) = queue.get(visited) {
        visited += 1;
        for &(arc, before) in graph.leaving(node) {
            if before != target && onward[before].is_none() && open(arc.reversed()) {
                onward[before] = Some(arc.reversed());
                if before == source {
                    return Some(graph.climb(&onward, source).collect());
                }
                queue.push(before);
            }
        }
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_maximum_flow_undoes_a_greedy_first_path() {
        // The shortest path 0-1-2-3 blocks both of the two disjoint ones.
        let graph =
            Graph::of(8, &[(0, 1), (1, 2), (2, 3), (1, 4), (4, 5), (5, 3), (0, 6), (6, 7), (7, 2)]);
        let ends = [NodeId(0), NodeId(3)];
        let mut flow = Flow::new(&graph);
        let forwards = |arc: ArcId| if arc == arc.link().arcs()[0] { 1.0 } else { 0.0 };

        assert_eq!(flow.push(&graph, ends, 5.0, forwards), 3.0);
        let paths = flow.into_paths(&graph, ends);
        assert_eq!(
            paths.iter().map(|(path, width)| (path.len(), *width)).collect::<Vec<_>>(),
            [(4, 1.0); 2]
        );
    }
}
