//! One tree's layout problem, in the same terms for every kind of demand.
//!
//! A tree joins its *leaves* to an *anchor*. Each of its links has some of the leaves below it, and
//! that set alone decides what the link must reserve in each direction.

use std::sync::Arc;

use super::books::fits;
use super::problem::Problem;
use crate::graph::{ArcId, Graph, NodeId};
use crate::model::{Kind, Mbps};
use crate::scenario::{Class, Member, Route, Scenario, Traffic, Tree, TreeId, Unplaced};

/// A site other than the anchor. In a rooted tree it is the member of the same number.
pub type Leaf = u32;

/// Makes the shorter of two paths the cheaper, even for a demand with no load.
pub const TOKEN_LOAD: f64 = 1e-9;

/// What a link reserves towards the anchor and away from it.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Need {
    pub up: Mbps,
    pub down: Mbps,
}

impl Need {
    pub fn on(self, uplink: ArcId) -> [(ArcId, Mbps); 2] {
        [(uplink, self.up), (uplink.reversed(), self.down)]
    }
}

/// What each arc costs a tree, and how much of it is left.
#[derive(Clone, Copy)]
pub struct Terrain<'a> {
    /// Infinite where a link is down.
    pub prices: &'a [f64],
    pub room: Option<&'a [Mbps]>,
}

#[derive(Clone)]
pub struct Task<'a> {
    pub scenario: &'a Scenario,
    pub tree: TreeId,
    pub class: &'a Class,
    pub anchor: NodeId,
    pub leaves: Vec<NodeId>,
    /// The leaves to join, ascending: all of them, unless some are known not to fit.
    pub included: Vec<Leaf>,
    /// By member: the leaves at its ingress and its egress, `None` for the anchor.
    pub ends: Vec<[Option<Leaf>; 2]>,
    pub traffic: &'a dyn Traffic,
}

impl<'a> Task<'a> {
    pub fn new(problem: &Problem<'a>, tree: TreeId) -> Self {
        let Problem { scenario, traffic, .. } = *problem;
        let sites = || scenario.members(tree).iter().flat_map(|demand| [demand.from, demand.to]);
        let anchor = scenario.bundles[tree]
            .root
            .unwrap_or_else(|| best_connected(problem, tree, sites().collect()));
        let mut leaves: Vec<_> = sites().filter(|&site| site != anchor).collect();
        leaves.sort_unstable();
        leaves.dedup();
        let leaf_at = |site| leaves.binary_search(&site).ok().map(|leaf| leaf as Leaf);
        let ends = scenario
            .members(tree)
            .iter()
            .map(|demand| [demand.from, demand.to].map(leaf_at))
            .collect();
        let (class, included) = (scenario.class_of(tree), (0..leaves.len() as Leaf).collect());
        Self { scenario, tree, class, anchor, leaves, included, ends, traffic }
    }

    /// The task of carrying only the members that `route` carries.
    pub fn carrying(mut self, route: &Route) -> Self {
        let mut served = vec![false; self.leaves.len()];
        for (_, ends) in (0..).zip(&self.ends).filter(|&(member, _)| route.carries(member)) {
            ends.iter().flatten().for_each(|&leaf| served[leaf as usize] = true);
        }
        self.included.retain(|&leaf| served[leaf as usize]);
        self
    }

    pub fn includes(&self, member: Member) -> bool {
        let included = |leaf| self.included.binary_search(leaf).is_ok();
        self.ends[member as usize].iter().flatten().all(included)
    }

    pub fn graph(&self) -> &'a Graph {
        &self.scenario.network.graph
    }

    pub fn kind(&self) -> Kind {
        self.scenario.bundles[self.tree].key.kind
    }

    pub fn site(&self, leaf: Leaf) -> NodeId {
        self.leaves[leaf as usize]
    }

    /// The need of a link with these leaves below it.
    pub fn need(&self, below: &[Leaf]) -> Need {
        let wanted = |members: &[Member]| self.wanted(members);
        match self.kind() {
            Kind::Unicast | Kind::Merge => Need { up: wanted(below), down: Mbps::ZERO },
            Kind::Broadcast => Need { up: Mbps::ZERO, down: wanted(below) },
            Kind::Shared => {
                let mut is_below = vec![None; self.leaves.len()];
                self.included.iter().for_each(|&leaf| is_below[leaf as usize] = Some(false));
                below.iter().for_each(|&leaf| is_below[leaf as usize] = Some(true));
                let crossing = |sides: [bool; 2]| {
                    let side =
                        |end: Option<Leaf>| end.map_or(Some(false), |leaf| is_below[leaf as usize]);
                    let members =
                        (0..).zip(&self.ends).filter(|(_, ends)| ends.map(side) == sides.map(Some));
                    wanted(&members.map(|(member, _)| member).collect::<Vec<_>>())
                };
                Need { up: crossing([true, false]), down: crossing([false, true]) }
            }
        }
    }

    /// What it costs to hold `need` on the link of `uplink`; infinite if that is not possible.
    #[inline]
    pub fn cost(&self, terrain: Terrain<'_>, uplink: ArcId, need: Need) -> f64 {
        let has_room =
            |room: &[Mbps]| need.on(uplink).iter().all(|&(arc, amount)| fits(amount, room[arc]));
        if !self.class.allows(uplink.link()) || !terrain.room.is_none_or(has_room) {
            return f64::INFINITY;
        }
        need.on(uplink)
            .iter()
            .map(|&(arc, amount)| (amount.0 + TOKEN_LOAD) * terrain.prices[arc])
            .sum()
    }

    /// The tree on `route`, sized for its traffic.
    pub fn finish(&self, route: impl Into<Arc<Route>>, unplaced: Vec<Unplaced>) -> Tree {
        let route = route.into();
        let reserved = route.hops().map(|(_, members)| self.wanted(members)).collect();
        Tree::new(self.class, route, reserved, unplaced)
    }

    pub fn wanted(&self, members: &[Member]) -> Mbps {
        if members.is_empty() { Mbps::ZERO } else { self.traffic.wanted(self.tree, members) }
    }

    /// The sites that `leaf` exchanges traffic with, `None` for the anchor.
    pub fn partners(&self, leaf: Leaf) -> Vec<Option<Leaf>> {
        if self.kind() != Kind::Shared {
            return vec![None];
        }
        let other = |&[from, to]: &[Option<Leaf>; 2]| match Some(leaf) {
            end if end == from => Some(to),
            end => (end == to).then_some(from),
        };
        self.ends.iter().filter_map(other).collect()
    }

    /// The leaves, heaviest first.
    pub fn by_load(&self) -> Vec<Leaf> {
        let mut loads = vec![Mbps::ZERO; self.leaves.len()];
        for (member, ends) in (0..).zip(&self.ends) {
            ends.iter()
                .flatten()
                .for_each(|&leaf| loads[leaf as usize] += self.traffic.level(self.tree, member));
        }
        let mut order = self.included.clone();
        order.sort_by(|&a, &b| loads[b as usize].0.total_cmp(&loads[a as usize].0));
        order
    }
}

/// A site in the part of the network that has most of them, so that losing one site does not lose
/// a whole shared tree.
fn best_connected(problem: &Problem<'_>, tree: TreeId, sites: Vec<NodeId>) -> NodeId {
    let class = problem.scenario.class_of(tree);
    let parts =
        problem.scenario.network.graph.components(|link| problem.up[link] && class.allows(link));
    let mut sites_in = vec![0; parts.len()];
    sites.iter().for_each(|&site| sites_in[parts[site]] += 1);
    sites.iter().fold(sites[0], |best, &site| {
        if sites_in[parts[site]] > sites_in[parts[best]] { site } else { best }
    })
}
