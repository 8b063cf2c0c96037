//! The plan for the moment after a failure. Nothing is solved and no tree is routed.

use std::sync::Arc;

use super::detours::{self, ROUNDING};
use super::footprint::{Footprint, Loads};
use crate::graph::{ArcId, LinkId};
use crate::model::{Kind, Mbps};
use crate::scenario::{
    Bypass, Exposure, Network, Obstacle, Plan, Proof, Protection, Restoration, Route, Scenario,
    Tree, TreeId, Unplaced,
};

/// Protected trees keep their hops on links that are not `up` and ride the bypasses that survive,
/// by priority if those are short. Every other demand across such a link is without a path.
pub fn fail_over(scenario: &Scenario, plan: &Plan, up: &[bool]) -> Plan {
    fail_over_from(&Footprint::new(scenario, plan), scenario, plan, up)
}

/// Likewise, given the `footprint` of a plan with the same routes.
pub fn fail_over_from(
    footprint: &Footprint,
    scenario: &Scenario,
    plan: &Plan,
    up: &[bool],
) -> Plan {
    let network = &scenario.network;
    let (mut loads, mut hit) = (footprint.loads(scenario, plan), footprint.hit(up));
    let chosen = detours::choose(network, plan, up, &loads.working, &loads.protected);

    let mut left = detours::carried(network, &chosen);
    let mut trees = plan.trees.clone();
    hit.sort_by_cached_key(|&id| scenario.class_of(id).priority);
    let mut riding = vec![Mbps::ZERO; left.len()];
    for &id in &hit {
        if let Some(tree) = reduced(scenario, id, &trees[id], up, &mut left) {
            loads.add(scenario, id, &trees[id], -1.0);
            loads.add(scenario, id, &tree, 1.0);
            trees[id] = Arc::new(tree);
        }
        trees[id].hops().for_each(|(arc, mbps)| riding[arc] += mbps);
    }
    let in_use = detours::trimmed(network, &chosen, &riding);
    loads.divert(network, up, &in_use);

    let restorations = network.failures.iter().zip(&plan.protection.restorations);
    let restorations =
        restorations.map(|(failure, old)| loads.remainder(network, &failure.links, old, up));
    let mut next = Plan::new(trees, Protection::new(network, restorations.collect()));
    next.proof = plan.proof.as_ref().map(|proof| Arc::new(weakened(proof, network, &hit, up)));
    Plan { in_use, ..next }
}

pub(super) fn crosses_dead_link(tree: &Tree, up: &[bool]) -> bool {
    tree.route.arcs().iter().any(|arc| !up[arc.link()])
}

/// What is left of a tree once it has had its share of the bypasses, unless that is all of it.
fn reduced(
    scenario: &Scenario,
    id: TreeId,
    tree: &Tree,
    up: &[bool],
    left: &mut [Mbps],
) -> Option<Tree> {
    let (class, bundle) = (scenario.class_of(id), &scenario.bundles[id]);
    let (mut granted, mut unplaced) = (tree.reserved().to_vec(), tree.unplaced.clone());
    let mut kept: Vec<_> = bundle.members().map(|member| tree.route.carries(member)).collect();
    let mut severed: Vec<LinkId> = Vec::new();
    for (hop, (arc, members)) in
        tree.route.hops().enumerate().filter(|(_, (arc, _))| !up[arc.link()])
    {
        let short = granted[hop] - left[arc];
        if class.protected && short <= ROUNDING {
            left[arc] = (left[arc] - granted[hop]).max(Mbps::ZERO);
        } else if class.protected && left[arc] > ROUNDING {
            granted[hop] = std::mem::take(&mut left[arc]);
            let obstacle = Obstacle::Full { arc, short };
            unplaced.retain(|listed| !members.contains(&listed.member));
            unplaced.extend(members.iter().map(|&member| Unplaced { member, obstacle }));
        } else {
            severed.push(arc.link());
            members.iter().for_each(|&member| kept[member as usize] = false);
        }
    }
    if severed.is_empty() {
        let shrunk = granted != tree.reserved();
        return shrunk.then(|| Tree::new(class, Arc::clone(&tree.route), granted, unplaced));
    }

    let route = if bundle.key.kind == Kind::Shared {
        let links = tree.route.arcs().iter().map(|arc| arc.link());
        let links: Vec<_> = links.filter(|link| !severed.contains(link)).collect();
        Route::trace(scenario, id, &links, |member| kept[member as usize])
    } else {
        tree.route.retaining(&kept)
    };
    let lost = |member| tree.route.carries(member) && !route.carries(member);
    unplaced.retain(|listed| !lost(listed.member));
    let pathless = bundle.members().filter(|&member| lost(member));
    unplaced.extend(pathless.map(|member| Unplaced { member, obstacle: Obstacle::NoPath }));
    let held = |arc| tree.route.arcs().binary_search(arc).map_or(Mbps::ZERO, |hop| granted[hop]);
    let reserved = route.arcs().iter().map(held).collect();
    Some(Tree::new(class, Arc::new(route), reserved, unplaced))
}

/// Losing a link makes no tree cheaper, so the proof holds for the trees that were not `hit`.
fn weakened(proof: &Proof, network: &Network, hit: &[TreeId], up: &[bool]) -> Proof {
    let mut least_costs = proof.least_costs.clone();
    hit.iter().for_each(|&id| least_costs[id] = 0.0);
    let up: Vec<_> = up.iter().zip(&proof.up).map(|(is, was)| is & was).collect();
    let price = |arc: ArcId| if up[arc.link()] { proof.prices[arc] } else { 0.0 };
    Proof::new(network.graph.arcs().map(price).collect(), least_costs, &network.limits(), &up)
}

impl Loads {
    fn divert(&mut self, network: &Network, up: &[bool], in_use: &[Bypass]) {
        for totals in [&mut self.working, &mut self.protected] {
            let dead = network.graph.arcs().filter(|arc| !up[arc.link()]);
            dead.for_each(|arc| totals[arc] = Mbps::ZERO);
            for bypass in in_use {
                bypass.path.iter().for_each(|&arc| totals[arc] += bypass.mbps);
            }
        }
    }

    /// What can still be promised for a further failure, of the links `failed`.
    fn remainder(
        &self,
        network: &Network,
        failed: &[LinkId],
        old: &Restoration,
        up: &[bool],
    ) -> Restoration {
        let mut new = Restoration::default();
        for bypass in &old.bypasses {
            let room = |&arc: &ArcId| {
                let rivals = new.bypasses.iter().filter(|rival| rival.path.contains(&arc));
                network.limit(arc) - self.working[arc] - rivals.map(|rival| rival.mbps).sum()
            };
            if up[bypass.around.link()] && detours::survives(bypass, up) {
                let room = bypass.path.iter().map(room).fold(bypass.mbps, Mbps::min);
                let mbps = if bypass.mbps.exceeds(room) { room } else { bypass.mbps };
                if mbps.exceeds(Mbps::ZERO) {
                    new.bypasses.push(Bypass { mbps, ..bypass.clone() });
                }
            }
        }
        for &link in failed {
            let [there, back] = link.arcs().map(|arc| {
                let round = new.bypasses.iter().filter(|bypass| bypass.around == arc);
                self.protected[arc] - round.map(|bypass| bypass.mbps).sum()
            });
            let (short, cut_off) = (there.max(back), (link, Exposure::NoWayRound));
            if short > ROUNDING {
                let known = old.exposed.contains(&cut_off);
                new.exposed.push(if known { cut_off } else { (link, Exposure::NoRoom(short)) });
            }
        }
        new
    }
}
