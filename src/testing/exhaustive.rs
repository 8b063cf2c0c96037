//! The best plan of a tiny scenario, by trying every set of links.

use crate::graph::{ArcId, LinkId};
use crate::model::Mbps;
use crate::scenario::{Route, Scenario, Traffic, TreeId};

type Hops = Vec<(ArcId, Mbps)>;

/// Every way to carry what `like` carries, the cheapest first.
pub fn every_tree(
    scenario: &Scenario,
    traffic: &dyn Traffic,
    id: TreeId,
    like: &Route,
) -> Vec<Hops> {
    let network = &scenario.network;
    let up = vec![true; network.links.len()];
    let mut trees: Vec<Hops> = Vec::new();
    for subset in 0..1u32 << up.len() {
        let links: Vec<LinkId> =
            network.graph.links().filter(|link| subset >> link.index() & 1 == 1).collect();
        let route = Route::trace(scenario, id, &links, |member| like.carries(member));
        if route.carries_like(like) && route.is_usable(scenario, id, &up) {
            let size = |members: &[_]| {
                if members.is_empty() { Mbps::ZERO } else { traffic.wanted(id, members) }
            };
            let hops = route.hops().map(|(arc, members)| (arc, size(members))).collect();
            if !trees.contains(&hops) {
                trees.push(hops);
            }
        }
    }
    trees.sort_by_key(|hops| network.cost(hops.iter().copied()).to_bits());
    trees
}

/// The least cost of one of each tree's `choices` within the links' limits.
pub fn least_cost(scenario: &Scenario, choices: &[Vec<Hops>]) -> f64 {
    fn descend(scenario: &Scenario, choices: &[Vec<Hops>], room: &[Mbps], mut most: f64) -> f64 {
        let Some((first, rest)) = choices.split_first() else { return most.min(0.0) };
        let cost = |hops: &Hops| scenario.network.cost(hops.iter().copied());
        let least_rest: f64 =
            rest.iter().map(|trees| trees.first().map_or(f64::INFINITY, cost)).sum();
        for hops in first {
            let mut room = room.to_vec();
            hops.iter().for_each(|&(arc, amount)| room[arc] -= amount);
            if cost(hops) + least_rest < most && room.iter().all(|&left| !Mbps::ZERO.exceeds(left))
            {
                most = most.min(cost(hops) + descend(scenario, rest, &room, most - cost(hops)));
            }
        }
        most
    }
    descend(scenario, choices, &scenario.network.limits(), f64::INFINITY)
}
