//! The Dreyfus–Wagner recursion, for a rooted tree with no limit on length or room.
//!
//! For each subset of the leaves and each node, it finds the least cost of bringing that subset's
//! traffic to the node as one stream. Two smaller streams merge at some node, and travel on by a
//! shortest path at their joint size. Every tree is such a scheme, so the least cost is a bound; a
//! scheme whose streams never cross is a tree.

use pulp::{Arch, Scalar, Simd, WithSimd};

use super::atlas::{Distances, LANES};
use crate::graph::{ArcId, NodeId};
use crate::layout::task::{Need, TOKEN_LOAD, Task};

pub struct MinPlus<'a> {
    task: &'a Task<'a>,
    distances: Distances<'a>,
    /// By subset of the included leaves.
    needs: &'a [Need],
    /// The length of a row.
    width: usize,
    /// By subset, then by node.
    costs: Vec<f64>,
}

impl<'a> MinPlus<'a> {
    pub fn solve(task: &'a Task<'a>, distances: Distances<'a>, needs: &'a [Need]) -> Self {
        let width = task.graph().node_count().next_multiple_of(LANES);
        let costs = vec![f64::INFINITY; needs.len() * width];
        Arch::new().dispatch(Self { task, distances, needs, width, costs })
    }

    pub fn bound(&self) -> f64 {
        self.row(self.needs.len() - 1)[self.task.anchor]
    }

    /// The cheapest scheme. Where its streams cross, the one nearer the anchor takes both on.
    pub fn uplinks(&self) -> Vec<Option<ArcId>> {
        let graph = self.task.graph();
        let mut uplinks = vec![None; graph.node_count()];
        let mut merged = vec![f64::INFINITY; self.width];
        let mut streams = vec![(self.needs.len() - 1, self.task.anchor)];
        while let Some((subset, end)) = streams.pop() {
            let start = match subset.is_power_of_two() {
                true => self.site(subset),
                false => {
                    let start = self.start(subset, end, &mut merged);
                    let at_start = |part: usize| self.row(part)[start];
                    let joint =
                        |&part: &usize| (at_start(part) + at_start(subset ^ part)).to_bits();
                    let part = splits(subset).min_by_key(joint).unwrap_or_default();
                    streams.extend([(part, start), (subset ^ part, start)]);
                    start
                }
            };
            for down in graph.climb(&self.distances.from(start).back, end) {
                if graph.head(down) != self.task.anchor {
                    uplinks[graph.head(down)].get_or_insert(down.reversed());
                }
            }
        }
        uplinks
    }

    /// Where the stream that arrives at `end` was formed.
    fn start(&self, subset: usize, end: NodeId, merged: &mut [f64]) -> NodeId {
        self.merge(Scalar::new(), subset, merged);
        let costs = self.row(subset);
        let undominated =
            |&node: &NodeId| merged[node] <= costs[node] && merged[node] <= costs[end];
        let arriving = |&node: &NodeId| {
            let way = self.distances.from(node).costs[end];
            (merged[node] + self.size(subset) * way).to_bits()
        };
        self.task.graph().nodes().filter(undominated).min_by_key(arriving).unwrap_or(end)
    }

    fn site(&self, single: usize) -> NodeId {
        self.task.site(self.task.included[single.trailing_zeros() as usize])
    }

    #[inline(always)]
    fn size(&self, subset: usize) -> f64 {
        (self.needs[subset].up + self.needs[subset].down).0 + TOKEN_LOAD
    }

    #[inline(always)]
    fn row(&self, subset: usize) -> &[f64] {
        &self.costs[subset * self.width..][..self.width]
    }

    /// By node, the least cost of two streams that together are `subset`.
    #[inline(always)]
    fn merge<S: Simd>(&self, simd: S, subset: usize, merged: &mut [f64]) {
        merged.fill(f64::INFINITY);
        let (merged, _) = S::as_mut_simd_f64s(merged);
        for part in splits(subset) {
            let (one, _) = S::as_simd_f64s(self.row(part));
            let (other, _) = S::as_simd_f64s(self.row(subset ^ part));
            for ((least, &one), &other) in merged.iter_mut().zip(one).zip(other) {
                *least = simd.min_f64s(*least, simd.add_f64s(one, other));
            }
        }
    }

    /// Lowers the subset's costs to those of a stream formed at `node` for `so_far`.
    #[inline(always)]
    fn spread<S: Simd>(&mut self, simd: S, subset: usize, node: NodeId, so_far: f64) {
        let (size, so_far) = (simd.splat_f64s(self.size(subset)), simd.splat_f64s(so_far));
        let (costs, _) = S::as_mut_simd_f64s(&mut self.costs[subset * self.width..][..self.width]);
        let (ways, _) = S::as_simd_f64s(&self.distances.from(node).costs);
        for (least, &way) in costs.iter_mut().zip(ways) {
            *least = simd.min_f64s(*least, simd.add_f64s(so_far, simd.mul_f64s(size, way)));
        }
    }
}

/// Everything here is inlined into a copy for each instruction set. Sums are never fused or
/// reordered, so all copies give the same bits.
impl WithSimd for MinPlus<'_> {
    type Output = Self;

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) -> Self {
        let mut merged = vec![f64::INFINITY; self.width];
        for subset in 1..self.needs.len() {
            if subset.is_power_of_two() {
                self.spread(simd, subset, self.site(subset), 0.0);
                continue;
            }
            self.merge(simd, subset, &mut merged);
            // A node that another start reaches as cheaply is no start itself. Taking the cheapest
            // start first leaves only a few rows of the product to work out.
            let least = lowest(simd, &merged);
            let cheapest = merged.iter().position(|&cost| cost == least).unwrap_or_default();
            self.spread(simd, subset, NodeId::new(cheapest), least);
            let mut from = 0;
            while let Some(node) = first_below(&merged, self.row(subset), from) {
                self.spread(simd, subset, NodeId::new(node), merged[node]);
                from = node + 1;
            }
        }
        self
    }
}

#[inline(always)]
fn lowest<S: Simd>(simd: S, row: &[f64]) -> f64 {
    let mut least = simd.splat_f64s(f64::INFINITY);
    for &costs in S::as_simd_f64s(row).0 {
        least = simd.min_f64s(least, costs);
    }
    simd.reduce_min_f64s(least)
}

/// Ties are common, and a win by rounding alone is not worth a row.
#[inline(always)]
fn first_below(offers: &[f64], costs: &[f64], from: usize) -> Option<usize> {
    let mut pairs = offers[from..].iter().zip(&costs[from..]);
    pairs.position(|(offer, cost)| offer * (1.0 + 1e-14) < *cost).map(|skipped| from + skipped)
}

/// One side of each way to split `subset` in two.
#[inline(always)]
pub fn splits(subset: usize) -> impl Iterator<Item = usize> {
    let rest = subset & (subset - 1);
    let smaller = move |&part: &usize| Some((part - 1) & rest).filter(|&next| next > 0);
    std::iter::successors((rest > 0).then_some(rest), smaller)
}
