//! A bound for trees of any size, by dual ascent (Wong).
//!
//! Traffic from the leaves inside a set of nodes must leave that set. Charge each such cut a toll,
//! so that no arc's tolls add up to more than its price: every tree then pays at least each toll
//! times what crosses its cut.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::atlas::Atlas;
use super::shape::Sizing;
use crate::graph::{ArcId, NodeId};
use crate::layout::task::{Leaf, Task};
use crate::model::{Kind, Mbps};
use crate::scenario::{Member, Traffic, TreeId};

pub struct Ascent {
    pub bound: f64,
    /// By arc, what is left of its price. The arcs with nothing left hold a good tree.
    pub unspent: Vec<f64>,
    /// The sum of the tolls on cuts that any traffic crosses.
    tolls: f64,
}

pub fn ascend(sizing: &Sizing<'_>, atlas: &Atlas<'_>) -> Ascent {
    let task = &Task { traffic: &Present(sizing.task.traffic), ..sizing.task.clone() };
    if task.kind() == Kind::Unicast {
        return along_a_line(task, atlas);
    }
    let even = pack(task, &atlas.prices, |_| 0);
    if sizing.flat.is_some() {
        return even;
    }
    // Tolls are worth more on the cuts of large streams, so let those have the first pick.
    let ranks = task.by_load().into_iter().zip(0..).collect::<std::collections::BTreeMap<_, _>>();
    let by_load = pack(task, &atlas.prices, |leaf| ranks[&leaf]);
    if by_load.bound > even.bound { by_load } else { even }
}

/// Where loads add up, a hop reserves at least a fixed amount plus a share of its load. The first
/// part is paid on a Steiner tree and the second on shortest paths.
fn along_a_line(task: &Task<'_>, atlas: &Atlas<'_>) -> Ascent {
    let loads = || task.included.iter().map(|&leaf| (leaf, task.traffic.level(task.tree, leaf)));
    let busy = || loads().filter(|(_, load)| *load > Mbps::ZERO);
    let least = busy().map(|(_, load)| load).fold(Mbps::MAX, Mbps::min);
    let total: Mbps = busy().map(|(_, load)| load).sum();
    let (fixed, slope) = task.class.line_below(least, total.max(least));

    let distances = atlas.distances(task);
    let distance = |leaf| distances.from(task.site(leaf)).costs[task.anchor];
    let carriage = slope * busy().map(|(leaf, load)| load.0 * distance(leaf)).sum::<f64>();
    if !fixed.exceeds(Mbps::ZERO) {
        return Ascent { bound: carriage, unspent: atlas.prices.clone(), tolls: 0.0 };
    }
    let cuts = pack(task, &atlas.prices, |_| 0);
    Ascent { bound: cuts.bound.max(carriage + fixed.0 * cuts.tolls), ..cuts }
}

/// Raises tolls around the leaves, by `rank` and then the narrowest cut first, until each has a
/// way to the anchor with nothing unspent.
fn pack(task: &Task<'_>, prices: &[f64], rank: impl Fn(Leaf) -> u32) -> Ascent {
    let graph = task.graph();
    let price =
        |arc: ArcId| if task.class.allows(arc.link()) { prices[arc] } else { f64::INFINITY };
    let mut ascent = Ascent { bound: 0.0, unspent: graph.arcs().map(price).collect(), tolls: 0.0 };
    let (up, down) =
        (task.kind() != Kind::Broadcast, matches!(task.kind(), Kind::Broadcast | Kind::Shared));
    let charged = |uplink: ArcId| {
        [up.then_some(uplink), down.then(|| uplink.reversed())].into_iter().flatten()
    };
    let left = |unspent: &[f64], uplink| {
        charged(uplink).map(|arc| unspent[arc]).fold(f64::INFINITY, f64::min)
    };

    let mut leaf_at = vec![None; graph.node_count()];
    task.included.iter().for_each(|&leaf| leaf_at[task.site(leaf)] = Some(leaf));
    let mut growing = vec![true; task.leaves.len()];
    let mut queue: BinaryHeap<_> =
        task.included.iter().map(|&leaf| Reverse((rank(leaf), 0, leaf))).collect();
    let (mut inside, mut cut): (Vec<NodeId>, Vec<ArcId>) = Default::default();
    let mut is_inside = vec![false; graph.node_count()];
    while let Some(Reverse((own_rank, _, leaf))) = queue.pop() {
        inside.drain(..).for_each(|node| is_inside[node] = false);
        cut.clear();
        inside.push(task.site(leaf));
        is_inside[task.site(leaf)] = true;
        // A leaf that reaches another growing one will get to the anchor when that one does.
        let leads =
            |other: Leaf| other != leaf && growing[other as usize] && rank(other) <= own_rank;
        let ends = |node: NodeId| node == task.anchor || leaf_at[node].is_some_and(leads);
        let mut seen = 0;
        while let Some(&node) = inside.get(seen).filter(|&&node| !ends(node)) {
            seen += 1;
            for &(arc, next) in graph.leaving(node) {
                if left(&ascent.unspent, arc) > 0.0 {
                    cut.push(arc);
                } else if !std::mem::replace(&mut is_inside[next], true) {
                    inside.push(next);
                }
            }
        }
        cut.retain(|&arc| !is_inside[graph.head(arc)]);
        let toll = cut.iter().map(|&arc| left(&ascent.unspent, arc)).fold(f64::INFINITY, f64::min);
        if seen < inside.len() || toll.is_infinite() {
            growing[leaf as usize] = false;
            continue;
        }
        let place = (own_rank, cut.len(), leaf);
        if queue.peek().is_none_or(|Reverse(next)| (place.0, place.1 * 4) <= (next.0, next.1 * 5)) {
            cut.iter().flat_map(|&arc| charged(arc)).for_each(|arc| ascent.unspent[arc] -= toll);
            let need =
                task.need(&inside.iter().filter_map(|&node| leaf_at[node]).collect::<Vec<_>>());
            ascent.bound += toll * (need.up + need.down).0;
            ascent.tolls += if need == Default::default() { 0.0 } else { toll };
        }
        queue.push(Reverse(place));
    }
    ascent
}

/// Traffic without its headroom. Split over several hops it never needs less than on one, which a
/// forecast does not promise.
struct Present<'a>(&'a dyn Traffic);

impl Traffic for Present<'_> {
    fn level(&self, tree: TreeId, member: Member) -> Mbps {
        self.0.level(tree, member)
    }

    fn wanted(&self, tree: TreeId, members: &[Member]) -> Mbps {
        self.0.present(tree, members)
    }
}
