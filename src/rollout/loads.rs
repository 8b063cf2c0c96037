//! What trees put on links while they move.

use std::collections::BTreeMap;

use super::waves::{Move, Shift};
use crate::graph::ArcId;
use crate::model::Kind;
use crate::scenario::{Bypass, Member, Tree};

/// By arc, in Mbit/s.
pub type Load = BTreeMap<ArcId, f64>;

/// The most that a tree puts on each arc while each ingress may be on any of its `versions`.
/// What it has on a link that is down counts on the `bypasses` in use.
pub fn worst(kind: Kind, versions: &[&Tree], bypasses: &[&Bypass]) -> Load {
    let mut hops: BTreeMap<ArcId, Vec<(&[Member], f64)>> = BTreeMap::new();
    for tree in versions {
        for ((arc, members), reserved) in tree.route.hops().zip(tree.reserved()) {
            hops.entry(arc).or_default().push((members, reserved.0));
        }
    }
    let mut load = Load::new();
    for (arc, hops) in hops {
        let covers_all = |(members, _): &(&[Member], f64)| {
            hops.iter().flat_map(|hop| hop.0).all(|member| members.binary_search(member).is_ok())
        };
        // No demand is on two versions at once, so one that carries them all has room for any mix.
        let is_shared =
            matches!(kind, Kind::Merge | Kind::Broadcast) || hops.iter().any(covers_all);
        let sizes = hops.iter().map(|hop| hop.1);
        let mbps = if is_shared { sizes.fold(0.0, f64::max) } else { sizes.sum() };

        let round = || bypasses.iter().filter(|bypass| bypass.around == arc);
        let total: f64 = round().map(|bypass| bypass.mbps.0).sum();
        if total == 0.0 {
            *load.entry(arc).or_default() += mbps;
        }
        for bypass in round().filter(|_| total > 0.0) {
            bypass
                .path
                .iter()
                .for_each(|&arc| *load.entry(arc).or_default() += mbps * bypass.mbps.0 / total);
        }
    }
    load
}

pub fn shifts(before: &Load, during: &Load, after: &Load) -> Move {
    let shift = |(&arc, &most): (&ArcId, &f64)| {
        let [before, after] = [before, after].map(|load| load.get(&arc).copied().unwrap_or(0.0));
        Shift { arc, surge: (most - before).max(0.0), net: after - before }
    };
    during.iter().map(shift).collect()
}
