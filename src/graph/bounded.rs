//! The cheapest path within limits on hops, delay, jitter and loss, by label setting.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Add;

use super::{ArcId, Graph, NodeId};

/// How long a path is, or may be.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Length {
    pub hops: u32,
    pub delay_ms: f64,
    pub jitter_ms: f64,
    /// The negative logarithm of the share of packets that arrive, which adds up along a path.
    pub loss: f64,
}

impl Length {
    pub const UNLIMITED: Self = Self {
        hops: u32::MAX,
        delay_ms: f64::INFINITY,
        jitter_ms: f64::INFINITY,
        loss: f64::INFINITY,
    };

    /// The measure of losing this share of packets.
    pub fn loss_of(share: f64) -> f64 {
        -(-share).ln_1p()
    }

    pub fn within(self, limit: Self) -> bool {
        // A sum may miss its limit by rounding alone.
        self.hops <= limit.hops
            && self.delay_ms <= limit.delay_ms + 1e-9
            && self.jitter_ms <= limit.jitter_ms + 1e-9
            && self.loss <= limit.loss * (1.0 + 1e-9)
    }

    /// The greater of the two in each measure.
    pub fn max(self, other: Self) -> Self {
        self.combined(other, self.hops.max(other.hops), f64::max)
    }

    /// A measure that `limit` leaves free is dropped, so that it cannot multiply labels.
    pub fn limited_by(self, limit: Self) -> Self {
        let hops = if limit.hops == u32::MAX { 0 } else { self.hops };
        self.combined(limit, hops, |own, limit| if limit.is_finite() { own } else { 0.0 })
    }

    fn combined(self, other: Self, hops: u32, combine: impl Fn(f64, f64) -> f64) -> Self {
        Self {
            hops,
            delay_ms: combine(self.delay_ms, other.delay_ms),
            jitter_ms: combine(self.jitter_ms, other.jitter_ms),
            loss: combine(self.loss, other.loss),
        }
    }
}

impl Add for Length {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        self.combined(other, self.hops.saturating_add(other.hops), f64::add)
    }
}

struct Label {
    node: NodeId,
    length: Length,
    from: Option<(usize, ArcId)>,
}

/// The cheapest path from `source` to an exit whose whole length is within `limit`, and its cost.
///
/// `step` gives an arc's cost and length. `exit` marks the nodes where a path must end, with the
/// cost and length that ending there adds.
pub fn cheapest_bounded(
    graph: &Graph,
    source: NodeId,
    limit: Length,
    step: impl Fn(ArcId) -> (f64, Length),
    exit: impl Fn(NodeId) -> Option<(f64, Length)>,
) -> Option<(f64, Vec<ArcId>)> {
    let least_exit =
        graph.nodes().filter_map(&exit).map(|(cost, _)| cost).fold(f64::INFINITY, f64::min);
    let mut labels = vec![Label { node: source, length: Length::default(), from: None }];
    let mut settled: Vec<Vec<Length>> = vec![Vec::new(); graph.node_count()];
    let mut heap = BinaryHeap::from([Reverse((0, 0))]);
    let (mut best_cost, mut best) = (f64::INFINITY, None);

    while let Some(Reverse((bits, label))) = heap.pop() {
        let (cost, Label { node, length, .. }) = (f64::from_bits(bits), &labels[label]);
        let (node, length) = (*node, *length);
        if cost + least_exit >= best_cost {
            break;
        }
        if settled[node].iter().any(|cheaper| cheaper.within(length)) {
            continue;
        }
        settled[node].push(length);
        if let Some((exit_cost, onward)) = exit(node) {
            if (length + onward).within(limit) && cost + exit_cost < best_cost {
                (best_cost, best) = (cost + exit_cost, Some(label));
            }
            continue;
        }
        for &(arc, next) in graph.leaving(node) {
            let (arc_cost, arc_length) = step(arc);
            let length = length + arc_length.limited_by(limit);
            if arc_cost.is_finite() && length.within(limit) {
                heap.push(Reverse(((cost + arc_cost).to_bits(), labels.len())));
                labels.push(Label { node: next, length, from: Some((label, arc)) });
            }
        }
    }

    let trail = std::iter::successors(labels[best?].from, |&(label, _)| labels[label].from);
    let mut path: Vec<_> = trail.map(|(_, arc)| arc).collect();
    path.reverse();
    Some((best_cost, path))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_tighter_limit_buys_a_dearer_path() {
        // From 0 to 3: three cheap hops, two slow ones, or one dear one.
        let graph = Graph::of(5, &[(0, 1), (1, 2), (2, 3), (0, 4), (4, 3), (0, 3)]);
        let links = [(1.0, 1.0), (1.0, 1.0), (1.0, 1.0), (2.0, 9.0), (2.0, 9.0), (9.0, 2.0)];
        let cost_within = |hops, delay_ms| {
            let step = |arc: ArcId| {
                let (cost, delay_ms) = links[arc.link().index()];
                (cost, Length { hops: 1, delay_ms, ..Length::default() })
            };
            let exit = |node| (node == NodeId(3)).then(Default::default);
            cheapest_bounded(
                &graph,
                NodeId(0),
                Length { hops, delay_ms, ..Length::UNLIMITED },
                step,
                exit,
            )
            .map(|found| found.0)
        };
        assert_eq!(cost_within(u32::MAX, f64::INFINITY), Some(3.0));
        assert_eq!(cost_within(2, f64::INFINITY), Some(4.0));
        assert_eq!(cost_within(2, 10.0), Some(9.0));
        assert_eq!(cost_within(9, 1.0), None);
    }
}
