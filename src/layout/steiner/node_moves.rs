//! Node insertion and removal: span the tree's nodes with one more, or one fewer.

use super::shape::{Shape, Sizing};
use crate::graph::{Graph, LinkId, NodeId};
use crate::layout::task::Terrain;

/// Proposes trees by the price of their links alone. Whoever asks works out their real cost.
pub struct NodeMoves<'a> {
    sizing: &'a Sizing<'a>,
    /// By link.
    weights: Vec<f64>,
    /// The tree's links, and the others between its nodes; the cheapest first.
    own: Vec<LinkId>,
    chords: Vec<LinkId>,
}

impl<'a> NodeMoves<'a> {
    pub fn new(sizing: &'a Sizing<'a>, terrain: Terrain<'_>, shape: &Shape) -> Self {
        let task = &sizing.task;
        let need = sizing.need(&task.included[..1]);
        let weight = |link: LinkId| {
            let [there, back] = link.arcs().map(|arc| task.cost(terrain, arc, need));
            there.min(back)
        };
        let weights = task.graph().links().map(weight).collect();
        let mut moves = Self { sizing, weights, own: Vec::new(), chords: Vec::new() };
        moves.follow(shape);
        moves
    }

    /// Takes `shape` as the tree to change.
    pub fn follow(&mut self, shape: &Shape) {
        self.own = self.sorted(shape.links());
        let heaviest = self.own.last().map_or(0.0, |&link| self.weights[link]);
        // Removing a node saves about its three links, so a far dearer chord cannot pay.
        let useful = |&link: &LinkId| {
            self.weights[link] < 3.0 * heaviest
                && link.arcs().iter().all(|&arc| self.is_on(shape, self.graph().tail(arc)))
        };
        self.chords = self.sorted(self.graph().links().filter(useful));
    }

    /// The tree with `node` if it lacks it, and without it if it only branches there.
    pub fn toggled(&self, shape: &Shape, node: NodeId) -> Option<Shape> {
        match shape.position(node) {
            _ if node == self.sizing.task.anchor => None,
            None => self.with(shape, node),
            Some(at) => {
                let branches = &shape.branches;
                let forks = !branches[at].is_site && branches[at + 1].end < branches[at].end;
                forks.then(|| self.without(node))?
            }
        }
    }

    fn with(&self, shape: &Shape, node: NodeId) -> Option<Shape> {
        let spokes =
            self.graph().leaving(node).iter().filter(|&&(_, next)| self.is_on(shape, next));
        let spokes = self.sorted(spokes.map(|(arc, _)| arc.link()));
        // With two spokes it would be a key path, and one past the first must displace a link.
        if self.weights[*spokes.get(2)?] >= self.weights[*self.own.last()?] {
            return None;
        }
        let links =
            self.graph().spanning_forest(self.sorted(self.own.iter().copied().chain(spokes)));
        let weight = |links: &[LinkId]| links.iter().map(|&link| self.weights[link]).sum::<f64>();
        (weight(&links) <= weight(&self.own)).then(|| Shape::over(self.sizing, links))?
    }

    fn without(&self, node: NodeId) -> Option<Shape> {
        let apart = |link: &LinkId| link.arcs().iter().all(|&arc| self.graph().tail(arc) != node);
        let links = self.own.iter().chain(&self.chords).copied().filter(apart);
        let links = self.graph().spanning_forest(links);
        Shape::over(self.sizing, links)
    }

    fn graph(&self) -> &'a Graph {
        self.sizing.task.graph()
    }

    fn is_on(&self, shape: &Shape, node: NodeId) -> bool {
        node == self.sizing.task.anchor || shape.position(node).is_some()
    }

    fn sorted(&self, links: impl Iterator<Item = LinkId>) -> Vec<LinkId> {
        let mut links: Vec<_> = links.collect();
        links.sort_by_key(|&link| self.weights[link].to_bits());
        links
    }
}
