//! The subset recursion by label setting: slower than the min-plus form, but it sees room, limits
//! on length, and links that carry traffic both ways.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::min_plus::splits;
use crate::graph::{ArcId, Length, NodeId, ShortestPaths};
use crate::layout::task::{Need, Task, Terrain};
use crate::model::Kind;

/// Limits on both hops and delay can multiply labels without end.
const MOST_LABELS: usize = 500_000;

/// A way to bring a subset's traffic to a node as one stream.
struct Label {
    node: NodeId,
    cost: f64,
    /// From the farthest leaf.
    length: Length,
    origin: Origin,
}

#[derive(Clone, Copy)]
enum Origin {
    Site,
    Step(u32, ArcId),
    Merge(u32, u32),
}

pub enum Verdict {
    /// The least cost, and the uplinks of the scheme that has it.
    Cheapest(f64, Vec<Option<ArcId>>),
    /// No tree costs less than the cutoff.
    NoneCheaper,
    /// The search grew too large.
    Unknown,
}

struct Search<'a> {
    task: &'a Task<'a>,
    reach: Length,
    /// By node, the least that is still to go.
    onward: Vec<Length>,
    cutoff: f64,
    labels: Vec<Label>,
    /// By subset, then by node: the labels that no other beats in both cost and length.
    settled: Vec<Vec<u32>>,
    heap: BinaryHeap<Reverse<(u64, u32)>>,
}

/// `needs` are by subset of the included leaves.
pub fn solve(task: &Task<'_>, terrain: Terrain<'_>, needs: &[Need], cutoff: f64) -> Verdict {
    let (graph, network) = (task.graph(), &task.scenario.network);
    let nodes = graph.node_count();
    // A shared tree's limit is between pairs of sites, which a stream does not know.
    let reach = if task.kind() == Kind::Shared { Length::UNLIMITED } else { task.class.reach };
    let mut search = Search {
        task,
        reach,
        onward: onward(task, reach),
        cutoff,
        labels: Vec::new(),
        settled: vec![Vec::new(); needs.len() * nodes],
        heap: BinaryHeap::new(),
    };
    for (subset, &need) in needs.iter().enumerate().skip(1) {
        search.form(subset);
        while let Some(Reverse((_, index))) = search.heap.pop() {
            let Label { node, cost, length, .. } = search.labels[index as usize];
            if search.is_beaten(subset, node, length) {
                continue;
            }
            if node == task.anchor && subset + 1 == needs.len() {
                return Verdict::Cheapest(cost, search.uplinks(index));
            }
            search.settled[subset * nodes + node.index()].push(index);
            for &(arc, next) in graph.leaving(node).iter().filter(|_| node != task.anchor) {
                let length = length + network.length(arc).limited_by(reach);
                let cost = cost + task.cost(terrain, arc, need);
                search.offer(
                    subset,
                    Label { node: next, cost, length, origin: Origin::Step(index, arc) },
                );
            }
        }
        if search.labels.len() > MOST_LABELS {
            return Verdict::Unknown;
        }
    }
    Verdict::NoneCheaper
}

impl Search<'_> {
    fn at(&self, subset: usize, node: NodeId) -> &[u32] {
        &self.settled[subset * self.onward.len() + node.index()]
    }

    /// Labels settle in order of cost, so any settled one is at least as cheap.
    fn is_beaten(&self, subset: usize, node: NodeId, length: Length) -> bool {
        self.at(subset, node).iter().any(|&other| self.labels[other as usize].length.within(length))
    }

    fn offer(&mut self, subset: usize, label: Label) {
        if label.cost < self.cutoff
            && (label.length + self.onward[label.node]).within(self.reach)
            && !self.is_beaten(subset, label.node, label.length)
        {
            self.heap.push(Reverse((label.cost.to_bits(), self.labels.len() as u32)));
            self.labels.push(label);
        }
    }

    /// Offers the streams that start at a site or at a merge.
    fn form(&mut self, subset: usize) {
        if subset.is_power_of_two() {
            let node = self.task.site(self.task.included[subset.trailing_zeros() as usize]);
            let label = Label { node, cost: 0.0, length: Length::default(), origin: Origin::Site };
            return self.offer(subset, label);
        }
        let mut front: Vec<Label> = Vec::new();
        let beats =
            |one: &Label, other: &Label| one.cost <= other.cost && one.length.within(other.length);
        for node in self.task.graph().nodes() {
            for part in splits(subset) {
                for &one in self.at(part, node) {
                    for &other in self.at(subset ^ part, node) {
                        let [a, b] = [one, other].map(|index| &self.labels[index as usize]);
                        let (cost, length) = (a.cost + b.cost, a.length.max(b.length));
                        let label = Label { node, cost, length, origin: Origin::Merge(one, other) };
                        if !front.iter().any(|kept| beats(kept, &label)) {
                            front.retain(|kept| !beats(&label, kept));
                            front.push(label);
                        }
                    }
                }
            }
            front.drain(..).for_each(|label| self.offer(subset, label));
        }
    }

    /// Where streams cross, the one nearer the anchor takes both on.
    fn uplinks(&self, last: u32) -> Vec<Option<ArcId>> {
        let mut uplinks = vec![None; self.onward.len()];
        let mut pending = vec![last];
        while let Some(index) = pending.pop() {
            match self.labels[index as usize].origin {
                Origin::Site => {}
                Origin::Merge(one, other) => pending.extend([one, other]),
                Origin::Step(before, arc) => {
                    uplinks[self.task.graph().tail(arc)].get_or_insert(arc);
                    pending.push(before);
                }
            }
        }
        uplinks
    }
}

fn onward(task: &Task<'_>, reach: Length) -> Vec<Length> {
    let mut onward = vec![Length::default(); task.graph().node_count()];
    if reach != Length::UNLIMITED {
        let mut paths = ShortestPaths::new(task.graph());
        let hops = paths.explore(task.anchor, |_| 1.0).distances().to_vec();
        let delays = paths.explore(task.anchor, |arc| task.scenario.network.length(arc).delay_ms);
        for ((onward, hops), &delay_ms) in onward.iter_mut().zip(hops).zip(delays.distances()) {
            *onward = Length { hops: hops as u32, delay_ms, ..Length::default() };
        }
    }
    onward
}
