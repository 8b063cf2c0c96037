//! The Dreyfus–Wagner recursion, for a rooted tree with no limit on length or room.
//!
//! For each subset of the leaves and each node, it finds the least cost of bringing that subset's
//! traffic to the node as one stream. Two smaller streams merge at some node, and travel on by a
//! shortest path at their joint size. Every tree is such a scheme, so the least cost is a bound; a
//! scheme whose streams never cross is a tree.

use pulp::{Arch, Simd, WithSimd};

use super::atlas::{Block, Distances, LANES};
use crate::graph::{ArcId, NodeId};
use crate::layout::task::{Need, TOKEN_LOAD, Task};

const UNREACHED: Block = [f64::INFINITY; LANES];

pub struct MinPlus<'a> {
    task: &'a Task<'a>,
    distances: Distances<'a>,
    /// By subset of the included leaves.
    needs: &'a [Need],
    /// In blocks.
    width: usize,
    /// By subset, then by node.
    costs: Vec<Block>,
}

impl<'a> MinPlus<'a> {
    pub fn solve(task: &'a Task<'a>, distances: Distances<'a>, needs: &'a [Need]) -> Self {
        let width = task.graph().node_count().div_ceil(LANES);
        let costs = vec![UNREACHED; needs.len() * width];
        Arch::new().dispatch(Self { task, distances, needs, width, costs })
    }

    pub fn bound(&self) -> f64 {
        self.row(self.needs.len() - 1).as_flattened()[self.task.anchor]
    }

    /// The cheapest scheme. Where its streams cross, the one nearer the anchor takes both on.
    pub fn uplinks(&self) -> Vec<Option<ArcId>> {
        let graph = self.task.graph();
        let mut uplinks = vec![None; graph.node_count()];
        let mut merged = vec![UNREACHED; self.width];
        let mut streams = vec![(self.needs.len() - 1, self.task.anchor)];
        while let Some((subset, end)) = streams.pop() {
            let start = match subset.is_power_of_two() {
                true => self.site(subset),
                false => {
                    let start = self.start(subset, end, &mut merged);
                    let at_start = |part: usize| self.row(part).as_flattened()[start];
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
    fn start(&self, subset: usize, end: NodeId, merged: &mut [Block]) -> NodeId {
        self.merge(subset, merged);
        let (merged, costs) = (merged.as_flattened(), self.row(subset).as_flattened());
        let undominated =
            |&node: &NodeId| merged[node] <= costs[node] && merged[node] <= costs[end];
        let arriving = |&node: &NodeId| {
            let way = self.distances.from(node).costs.as_flattened()[end];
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
    fn row(&self, subset: usize) -> &[Block] {
        &self.costs[subset * self.width..][..self.width]
    }

    /// By node, the least cost of two streams that together are `subset`.
    #[inline(always)]
    fn merge(&self, subset: usize, merged: &mut [Block]) {
        merged.fill(UNREACHED);
        for part in splits(subset) {
            for ((least, one), other) in
                merged.iter_mut().zip(self.row(part)).zip(self.row(subset ^ part))
            {
                lower(least, |lane| one[lane] + other[lane]);
            }
        }
    }

    /// Lowers the subset's costs to those of a stream formed at `node` for `so_far`.
    #[inline(always)]
    fn spread(&mut self, subset: usize, node: NodeId, so_far: f64) {
        let size = self.size(subset);
        let costs = &mut self.costs[subset * self.width..][..self.width];
        for (least, way) in costs.iter_mut().zip(&self.distances.from(node).costs) {
            lower(least, |lane| so_far + size * way[lane]);
        }
    }
}

/// Everything here is inlined into a copy for each instruction set, where the compiler turns the
/// loops over a block into vector instructions. Sums are never fused or reordered, so all copies
/// give the same bits.
impl WithSimd for MinPlus<'_> {
    type Output = Self;

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, _: S) -> Self {
        let mut merged = vec![UNREACHED; self.width];
        for subset in 1..self.needs.len() {
            if subset.is_power_of_two() {
                self.spread(subset, self.site(subset), 0.0);
                continue;
            }
            self.merge(subset, &mut merged);
            // A node that another start reaches as cheaply is no start itself. Taking the cheapest
            // start first leaves only a few rows of the product to work out.
            let (cheapest, least) = lowest(&merged);
            self.spread(subset, NodeId::new(cheapest), least);
            for (at, block) in merged.iter().enumerate() {
                let reached = &self.costs[subset * self.width + at];
                if !(0..LANES).fold(false, |any, lane| any | (block[lane] < reached[lane])) {
                    continue;
                }
                for (lane, &cost) in block.iter().enumerate() {
                    if cost < self.costs[subset * self.width + at][lane] {
                        self.spread(subset, NodeId::new(at * LANES + lane), cost);
                    }
                }
            }
        }
        self
    }
}

#[inline(always)]
fn lower(block: &mut Block, offer: impl Fn(usize) -> f64) {
    // `f64::min` would add a test for NaN to every lane.
    *block = std::array::from_fn(
        |lane| if offer(lane) < block[lane] { offer(lane) } else { block[lane] },
    );
}

/// The position and the value of the least entry.
#[inline(always)]
fn lowest(row: &[Block]) -> (usize, f64) {
    let mut lanes = UNREACHED;
    for block in row {
        lower(&mut lanes, |lane| block[lane]);
    }
    let lane = (1..LANES).fold(0, |best, lane| if lanes[lane] < lanes[best] { lane } else { best });
    let at = row.iter().position(|block| block[lane] == lanes[lane]).unwrap_or_default();
    (at * LANES + lane, lanes[lane])
}

/// One side of each way to split `subset` in two.
#[inline(always)]
pub fn splits(subset: usize) -> impl Iterator<Item = usize> {
    let rest = subset & (subset - 1);
    let smaller = move |&part: &usize| Some((part - 1) & rest).filter(|&next| next > 0);
    std::iter::successors((rest > 0).then_some(rest), smaller)
}
