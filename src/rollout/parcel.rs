//! The rules that carry one tree, in either encoding.

use crate::model::{Kind, Mbps, Name, Rule, Stream};
use crate::scenario::{Demand, Scenario, Tree, TreeId};

/// Rules that are of use only together, or why routers cannot be told them.
pub type Parcel = Result<Vec<Placed>, String>;

pub struct Placed {
    pub router: Name,
    pub rule: Rule,
    /// How many of the parcel's rules a packet can meet after this one. Lower ones go in first.
    pub height: usize,
}

/// Each stream that has a path, with the most that its hops let it send, and its demands.
pub fn streams<'s>(
    scenario: &'s Scenario,
    id: TreeId,
    tree: &Tree,
) -> Vec<(Stream, Mbps, Vec<&'s Demand>)> {
    let kind = scenario.bundles[id].key.kind;
    let replicates = matches!(kind, Kind::Broadcast | Kind::Shared);
    let carried: Vec<_> =
        scenario.members(id).iter().filter(|demand| tree.route.carries(demand.member)).collect();
    let narrowest = |demand: &&Demand| {
        tree.route.hops_of(demand.member).map(|hop| tree.reserved()[hop]).fold(Mbps::MAX, Mbps::min)
    };
    let stream = |demands: &[&'s Demand]| {
        let key = demands[0].key.clone();
        let stream = Stream {
            vpn: key.vpn,
            class: key.class,
            kind,
            from: key.from,
            to: (!replicates).then_some(key.to),
        };
        // In whole bit/s, so that it reads back from a router or the disk as it was.
        let mbps = demands.iter().map(narrowest).fold(Mbps::ZERO, Mbps::max).floor().into();
        (stream, mbps, demands.to_vec())
    };
    carried.chunk_by(|one, other| replicates && one.from == other.from).map(stream).collect()
}
