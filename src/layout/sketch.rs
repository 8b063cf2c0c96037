//! A tree under construction.
//!
//! A new path stops at the first node that is on the tree and follows the tree from there, so no
//! node ever has two next hops.

use super::task::{Leaf, Need, Task, Terrain};
use crate::graph::{ArcId, Length, LinkId, NodeId, ShortestPaths, Step, cheapest_bounded};
use crate::model::Mbps;
use crate::scenario::{Member, Obstacle, Route, Tree, Unplaced};

#[derive(Clone)]
pub struct Sketch<'t> {
    pub task: &'t Task<'t>,
    /// By node, the arc towards the anchor.
    uplinks: Vec<Option<ArcId>>,
    /// Each parent before its children.
    branches: Vec<Branch>,
    /// By leaf.
    attached: Vec<bool>,
}

/// A node of the tree other than the anchor, with its link towards the anchor.
#[derive(Clone)]
struct Branch {
    node: NodeId,
    uplink: ArcId,
    below: Vec<Leaf>,
    need: Need,
}

/// The terms on which a leaf can join the tree at each of its nodes.
pub struct Joints<'s> {
    sketch: &'s Sketch<'s>,
    terrain: Terrain<'s>,
    start: NodeId,
    need: Need,
    /// By node: the added cost from there to the anchor.
    costs: Vec<f64>,
    /// By node: the way from there to the leaf's farthest partner. Empty if length is free.
    lengths: Vec<Length>,
}

impl<'t> Sketch<'t> {
    pub fn new(task: &'t Task<'t>) -> Self {
        let uplinks = vec![None; task.graph().node_count()];
        Self { task, uplinks, branches: Vec::new(), attached: vec![false; task.leaves.len()] }
    }

    pub fn contains(&self, node: NodeId) -> bool {
        node == self.task.anchor || self.uplinks[node].is_some()
    }

    /// The leaves that are not attached.
    pub fn missing(&self) -> impl Iterator<Item = Leaf> {
        (0..).zip(&self.attached).filter(|(_, attached)| !**attached).map(|(leaf, _)| leaf)
    }

    fn carries(&self, member: Member) -> bool {
        self.task.ends[member as usize].iter().flatten().all(|&leaf| self.attached[leaf as usize])
    }

    /// How many members have no path.
    pub fn dropped(&self) -> usize {
        (0..self.task.ends.len() as Member).filter(|&member| !self.carries(member)).count()
    }

    /// The part of the way from `leaf` along `uplinks` that is not on the tree yet.
    pub fn approach(&self, leaf: Leaf, uplinks: &[Option<ArcId>]) -> Vec<ArcId> {
        let graph = self.task.graph();
        graph
            .climb(uplinks, self.task.site(leaf))
            .take_while(|&arc| !self.contains(graph.tail(arc)))
            .collect()
    }

    /// Adds `leaf` by a `path` from its site to the tree.
    pub fn attach(&mut self, leaf: Leaf, path: &[ArcId]) {
        let (task, graph) = (self.task, self.task.graph());
        let mut next = path.last().map_or(task.site(leaf), |&arc| graph.head(arc));
        for branch in self.branches.iter_mut().rev() {
            if branch.node == next {
                branch.below.push(leaf);
                branch.need = task.need(&branch.below);
                next = graph.head(branch.uplink);
            }
        }
        let need = task.need(&[leaf]);
        for &uplink in path.iter().rev() {
            let node = graph.tail(uplink);
            self.uplinks[node] = Some(uplink);
            self.branches.push(Branch { node, uplink, below: vec![leaf], need });
        }
        self.attached[leaf as usize] = true;
    }

    pub fn joints<'s>(&'s self, leaf: Leaf, terrain: Terrain<'s>) -> Joints<'s> {
        let (task, graph) = (self.task, self.task.graph());
        let mut costs = vec![f64::INFINITY; graph.node_count()];
        costs[task.anchor] = 0.0;
        let mut below = Vec::new();
        for branch in &self.branches {
            below.clone_from(&branch.below);
            below.push(leaf);
            let cost = |need, room| task.cost(Terrain { room, ..terrain }, branch.uplink, need);
            let added = cost(task.need(&below), terrain.room) - cost(branch.need, None);
            costs[branch.node] = costs[graph.head(branch.uplink)] + added;
        }
        let lengths = if task.class.reach == Length::UNLIMITED {
            Vec::new()
        } else {
            self.farthest(&task.partners(leaf))
        };
        Joints {
            sketch: self,
            terrain,
            start: task.site(leaf),
            need: task.need(&[leaf]),
            costs,
            lengths,
        }
    }

    /// By node of the tree, the longest way to any attached one of `partners`.
    fn farthest(&self, partners: &[Option<Leaf>]) -> Vec<Length> {
        let (task, graph) = (self.task, self.task.graph());
        let length = |arc| task.scenario.network.length(arc);
        let mut farthest = vec![Length::default(); graph.node_count()];
        for partner in partners
            .iter()
            .filter(|partner| partner.is_none_or(|leaf| self.attached[leaf as usize]))
        {
            let site = partner.map_or(task.anchor, |leaf| task.site(leaf));
            let mut from_site = vec![None; graph.node_count()];
            let mut climbed = Length::default();
            from_site[site] = Some(climbed);
            for arc in graph.climb(&self.uplinks, site) {
                climbed = climbed + length(arc);
                from_site[graph.head(arc)] = Some(climbed);
            }
            farthest[task.anchor] = farthest[task.anchor].max(climbed);
            for &Branch { node, uplink, .. } in &self.branches {
                let by_parent = from_site[graph.head(uplink)].unwrap_or_default() + length(uplink);
                farthest[node] = farthest[node].max(*from_site[node].get_or_insert(by_parent));
            }
        }
        farthest
    }

    pub fn links(&self) -> impl Iterator<Item = LinkId> {
        self.branches.iter().map(|branch| branch.uplink.link())
    }

    pub fn route(&self) -> Route {
        let links: Vec<_> = self.links().collect();
        Route::trace(self.task.scenario, self.task.tree, &links, |member| self.carries(member))
    }

    /// The finished tree. `terrain` explains what is missing from it.
    pub fn finish(&self, terrain: Terrain<'_>) -> Tree {
        self.task.finish(self.route(), self.unplaced(terrain))
    }

    /// The members with no path, and what stands in their way.
    pub fn unplaced(&self, terrain: Terrain<'_>) -> Vec<Unplaced> {
        let obstacles: Vec<_> =
            self.missing().map(|leaf| (leaf, self.obstacle(leaf, terrain))).collect();
        let unplaced = |(member, ends): (Member, &[Option<Leaf>; 2])| {
            let &(_, obstacle) = obstacles.iter().find(|(leaf, _)| ends.contains(&Some(*leaf)))?;
            Some(Unplaced { member, obstacle })
        };
        (0..).zip(&self.task.ends).filter_map(unplaced).collect()
    }

    fn obstacle(&self, leaf: Leaf, terrain: Terrain<'_>) -> Obstacle {
        let unbounded = Terrain { room: None, ..terrain };
        // The tree itself may be what leaves the leaf no way, for want of room elsewhere.
        for mut sketch in [self.clone(), Self::new(self.task)] {
            let Some((_, path)) = sketch.joints(leaf, unbounded).cheapest() else { continue };
            sketch.attach(leaf, &path);
            let hops = sketch.branches.iter().flat_map(|branch| branch.need.on(branch.uplink));
            let shortfalls = hops.filter_map(|(arc, amount)| {
                Some((arc, amount - terrain.room?[arc].max(Mbps::ZERO)))
            });
            if let Some((arc, short)) = shortfalls
                .max_by(|a, b| a.1.0.total_cmp(&b.1.0))
                .filter(|(_, short)| *short > Mbps::ZERO)
            {
                return Obstacle::Full { arc, short };
            }
        }
        match Self::new(self.task).joints(leaf, unbounded).cheapest_of_any_length() {
            Some(_) => Obstacle::TooFar,
            None => Obstacle::NoPath,
        }
    }
}

impl Joints<'_> {
    fn step(&self, arc: ArcId) -> f64 {
        self.sketch.task.cost(self.terrain, arc, self.need)
    }

    /// What joining by `path` adds, if it fits and is short enough.
    pub fn cost_of(&self, path: &[ArcId]) -> Option<f64> {
        let task = self.sketch.task;
        let joint = path.last().map_or(self.start, |&arc| task.graph().head(arc));
        let cost = path.iter().map(|&arc| self.step(arc)).sum::<f64>() + self.costs[joint];
        let short_enough = self.lengths.get(joint.index()).is_none_or(|&onward| {
            path.iter()
                .fold(onward, |sum, &arc| sum + task.scenario.network.length(arc))
                .within(task.class.reach)
        });
        (cost.is_finite() && short_enough).then_some(cost)
    }

    /// The cheapest way to join that fits and is short enough, and what it adds.
    pub fn cheapest(&self) -> Option<(f64, Vec<ArcId>)> {
        let path = self.cheapest_of_any_length()?;
        if let Some(cost) = self.cost_of(&path) {
            return Some((cost, path));
        }
        let task = self.sketch.task;
        let step = |arc| (self.step(arc), task.scenario.network.length(arc));
        let exit = |node: NodeId| {
            self.sketch.contains(node).then(|| (self.costs[node], self.lengths[node]))
        };
        cheapest_bounded(task.graph(), self.start, task.class.reach, step, exit)
    }

    fn cheapest_of_any_length(&self) -> Option<Vec<ArcId>> {
        let least =
            self.sketch.branches.iter().map(|branch| self.costs[branch.node]).fold(0.0, f64::min);
        let (mut best_cost, mut best) = (f64::INFINITY, None);
        let settle = |node: NodeId, distance: f64| {
            if distance + least >= best_cost {
                return Step::Stop;
            }
            if !self.sketch.contains(node) {
                return Step::Expand;
            }
            if distance + self.costs[node] < best_cost {
                (best_cost, best) = (distance + self.costs[node], Some(node));
            }
            Step::Skip
        };
        let mut paths = ShortestPaths::new(self.sketch.task.graph());
        paths.search([(self.start, 0.0)], |arc| self.step(arc), settle);
        Some(paths.path_to(best?))
    }
}
