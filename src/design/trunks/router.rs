//! Routes a stream over the trunks there are and those that could be opened, in one search.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::layout::{Layout, TrunkId};
use super::problem::Bits;
use crate::graph::{ArcId, Length, NodeId};

/// What a link weighs beside a trunk hop: enough to prefer the shorter of equal routes.
const LINK_WEIGHT: f64 = 0.02;
/// The most routes that the rest of a stream is spread over.
const MAX_PARTS: usize = 16;

/// How a state was reached. A node has two: between trunks, and inside one that is being laid.
#[derive(Clone, Copy)]
enum Via {
    Ride(TrunkId),
    Enter,
    Extend(ArcId),
    Leave,
}

#[derive(Clone, Copy)]
struct Label {
    cost: f64,
    length: Length,
    back: Option<(usize, Via)>,
}

const UNREACHED: Label = Label { cost: f64::INFINITY, length: Length::UNLIMITED, back: None };

/// What a new trunk is charged, beyond the hop that it is.
#[derive(Clone, Copy)]
pub struct Toll<'a> {
    /// By node, for a place there.
    pub prices: &'a [f64],
    /// The share of the prices that is charged.
    pub share: f64,
    /// In hops of the load that opens it.
    pub hops: f64,
}

#[derive(Default)]
pub struct Router {
    labels: Vec<Label>,
    // Non-negative floats sort like their bits.
    heap: BinaryHeap<Reverse<(u64, usize)>>,
    /// The work done so far.
    pub steps: u64,
}

impl Router {
    /// Carries `load` of a stream on one route, if one is found.
    pub fn route(&mut self, layout: &mut Layout, stream: usize, load: Bits, toll: Toll) -> bool {
        self.lay(layout, stream, load, toll).is_some_and(|hops| layout.carry(stream, &hops, load))
    }

    /// Fills one route after another with what is waiting of a stream.
    pub fn spread(&mut self, layout: &mut Layout, stream: usize, toll: Toll) {
        let (mut probe, least) = (layout.waiting[stream], layout.waiting[stream] / 64);
        for _ in 0..MAX_PARTS {
            probe = probe.min(layout.waiting[stream]);
            if probe == 0 {
                return;
            }
            let hops = self.lay(layout, stream, probe, toll);
            let Some(hops) = hops.filter(|hops| layout.fits(hops, probe)) else {
                probe /= 4;
                if probe < least {
                    return;
                }
                continue;
            };
            let (mut fitting, mut too_much) = (probe, layout.waiting[stream] + 1);
            while too_much - fitting > 1 {
                let middle = fitting.midpoint(too_much);
                *if layout.fits(&hops, middle) { &mut fitting } else { &mut too_much } = middle;
                self.steps += 10;
            }
            layout.carry(stream, &hops, fitting);
        }
    }

    /// Finds a route and opens the trunks that it lacks.
    fn lay(
        &mut self,
        layout: &mut Layout,
        stream: usize,
        load: Bits,
        toll: Toll,
    ) -> Option<Vec<TrunkId>> {
        let mut state = self.search(layout, stream, load, toll)?;
        let class = layout.problem.streams[stream].class;
        let (mut hops, mut arcs) = (Vec::new(), Vec::new());
        while let Some((previous, via)) = self.labels[state].back {
            match via {
                Via::Ride(id) => hops.push(id),
                Via::Leave => arcs.clear(),
                Via::Extend(arc) => arcs.push(arc.reversed()),
                Via::Enter => hops.push(layout.open(class, &arcs)?),
            }
            state = previous;
        }
        hops.reverse();
        Some(hops)
    }

    /// Dijkstra's algorithm. Returns the state at the stream's far end, if it is reached.
    fn search(&mut self, layout: &Layout, stream: usize, load: Bits, toll: Toll) -> Option<usize> {
        let problem = layout.problem;
        let (class, [from, to]) = (problem.streams[stream].class, problem.streams[stream].ends);
        let (rules, size, hop) = (problem.class(class), problem.size(class, load), load as f64);
        let [between, inside] = [0, 1].map(|layer| move |node: NodeId| 2 * node.index() + layer);
        let may_end = |node| layout.slots[node] > 0 && layout.spoke(class, node).is_none();
        let may_stop = |node| node == to || problem.switches[node];
        let price = |node: NodeId| toll.share * toll.prices[node];

        self.labels.clear();
        self.labels.resize(2 * layout.slots.len(), UNREACHED);
        self.heap.clear();
        self.relax(between(from), 0.0, Length::default(), None);
        while let Some(Reverse((bits, state))) = self.heap.pop() {
            let (Label { cost, length, .. }, node) = (self.labels[state], NodeId::new(state / 2));
            if f64::from_bits(bits) > cost {
                continue;
            }
            self.steps += 4;
            if state == between(to) {
                return Some(state);
            }
            if state == inside(node) {
                if may_stop(node) && may_end(node) {
                    self.relax(between(node), cost, length, Some((state, Via::Leave)));
                }
                for &(arc, next) in problem.graph().leaving(node) {
                    self.steps += 1;
                    let (room, length) =
                        (layout.room[arc.link()], length + problem.network().length(arc));
                    if layout.slots[next] > 0
                        && room >= size
                        && rules.allows(arc.link())
                        && length.within(rules.reach)
                    {
                        let crowding = size as f64 / (room + 1) as f64;
                        let cost = cost + price(next) + hop * LINK_WEIGHT * (1.0 + crowding);
                        self.relax(inside(next), cost, length, Some((state, Via::Extend(arc))));
                    }
                }
                continue;
            }
            if may_end(node) {
                let cost = cost + price(node) + hop * (1.0 + toll.hops);
                self.relax(inside(node), cost, length, Some((state, Via::Enter)));
            }
            for &id in &layout.ending[node] {
                self.steps += 1;
                let trunk = &layout.trunks[id];
                let next = trunk.other_end(node);
                let cost = cost + hop * (1.0 + LINK_WEIGHT * trunk.arcs.len() as f64);
                if trunk.class != class
                    || cost >= self.labels[between(next)].cost.min(self.labels[between(to)].cost)
                    || !may_stop(next)
                {
                    continue;
                }
                self.steps += 3;
                let length = length + trunk.length;
                let growth = problem.size(class, trunk.load + load) - trunk.size;
                if length.within(rules.reach)
                    && trunk.arcs.iter().all(|arc| layout.room[arc.link()] >= growth)
                {
                    self.relax(between(next), cost, length, Some((state, Via::Ride(id))));
                }
            }
        }
        None
    }

    fn relax(&mut self, state: usize, cost: f64, length: Length, back: Option<(usize, Via)>) {
        if cost < self.labels[state].cost {
            self.labels[state] = Label { cost, length, back };
            self.heap.push(Reverse((cost.to_bits(), state)));
        }
    }
}
