//! A network as nodes and two-way links, with shortest paths and flows on flat arrays.

mod bounded;
mod flow;
mod jagged;
mod shortest;

pub use bounded::{Length, cheapest_bounded};
pub use flow::{Flow, NEGLIGIBLE};
pub use jagged::Jagged;
pub use shortest::{ShortestPaths, Step};

use petgraph::unionfind::UnionFind;

/// Declares a dense index that can subscript vectors and slices.
macro_rules! index_type {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(u32);

        impl $name {
            pub const fn new(index: usize) -> Self {
                Self(index as u32)
            }

            pub const fn index(self) -> usize {
                self.0 as usize
            }
        }

        $crate::graph::index_type!(@subscript $name, [T]);
        $crate::graph::index_type!(@subscript $name, Vec<T>);
    };
    (@subscript $name:ident, $container:ty) => {
        impl<T> std::ops::Index<$name> for $container {
            type Output = T;

            fn index(&self, id: $name) -> &T {
                &self[id.index()]
            }
        }

        impl<T> std::ops::IndexMut<$name> for $container {
            fn index_mut(&mut self, id: $name) -> &mut T {
                &mut self[id.index()]
            }
        }
    };
}
pub(crate) use index_type;

index_type! {
    /// A router.
    NodeId
}
index_type! {
    /// A link, in both its directions.
    LinkId
}
index_type! {
    /// One direction of a link.
    ArcId
}

impl LinkId {
    /// From the link's first end to its second, then back.
    pub const fn arcs(self) -> [ArcId; 2] {
        [ArcId(2 * self.0), ArcId(2 * self.0 + 1)]
    }
}

impl ArcId {
    pub const fn link(self) -> LinkId {
        LinkId(self.0 / 2)
    }

    pub const fn reversed(self) -> Self {
        Self(self.0 ^ 1)
    }
}

/// An undirected multigraph whose links are seen as pairs of opposite arcs.
#[derive(Clone, Debug)]
pub struct Graph {
    tails: Vec<NodeId>,
    leaving: Jagged<(ArcId, NodeId)>,
}

impl Graph {
    pub fn new(node_count: usize, links: impl IntoIterator<Item = [NodeId; 2]>) -> Self {
        let tails: Vec<NodeId> = links.into_iter().flatten().collect();
        let mut leaving = vec![Vec::new(); node_count];
        for arc in (0..tails.len()).map(ArcId::new) {
            leaving[tails[arc]].push((arc, tails[arc.reversed()]));
        }
        Self { tails, leaving: leaving.into_iter().collect() }
    }

    pub fn node_count(&self) -> usize {
        self.leaving.len()
    }

    pub fn arc_count(&self) -> usize {
        self.tails.len()
    }

    pub fn nodes(&self) -> impl Iterator<Item = NodeId> + use<> {
        (0..self.node_count()).map(NodeId::new)
    }

    pub fn links(&self) -> impl Iterator<Item = LinkId> + use<> {
        (0..self.arc_count() / 2).map(LinkId::new)
    }

    pub fn arcs(&self) -> impl Iterator<Item = ArcId> + use<> {
        (0..self.arc_count()).map(ArcId::new)
    }

    pub fn tail(&self, arc: ArcId) -> NodeId {
        self.tails[arc]
    }

    pub fn head(&self, arc: ArcId) -> NodeId {
        self.tails[arc.reversed()]
    }

    /// The arcs out of `node`, each with its head.
    pub fn leaving(&self, node: NodeId) -> &[(ArcId, NodeId)] {
        self.leaving.row(node.index())
    }

    /// The links that Kruskal's rule keeps when offered `links` in this order.
    pub fn spanning_forest(&self, links: impl IntoIterator<Item = LinkId>) -> Vec<LinkId> {
        let mut parts = UnionFind::new(self.node_count());
        let joins = |link: &LinkId| {
            let [one, other] = link.arcs().map(|arc| self.tail(arc).index());
            parts.union(one, other)
        };
        links.into_iter().filter(joins).collect()
    }

    /// For each node, a label shared by exactly the nodes that `usable` links connect it to.
    pub fn components(&self, usable: impl Fn(LinkId) -> bool) -> Vec<usize> {
        let mut parts = UnionFind::new(self.node_count());
        for [arc, _] in self.links().filter(|&link| usable(link)).map(LinkId::arcs) {
            parts.union(self.tail(arc).index(), self.head(arc).index());
        }
        parts.into_labeling()
    }

    /// Each node's arc towards `root` on a path of the fewest `links`.
    pub fn uplinks(
        &self,
        root: NodeId,
        links: impl IntoIterator<Item = LinkId>,
    ) -> Vec<Option<ArcId>> {
        let mut included = vec![false; self.arc_count() / 2];
        links.into_iter().for_each(|link| included[link] = true);
        let mut uplinks = vec![None; self.node_count()];
        let mut queue = std::collections::VecDeque::from([root]);
        while let Some(node) = queue.pop_front() {
            for &(arc, next) in self.leaving(node) {
                if included[arc.link()] && next != root && uplinks[next].is_none() {
                    uplinks[next] = Some(arc.reversed());
                    queue.push_back(next);
                }
            }
        }
        uplinks
    }

    /// The arcs met by following `uplinks` from `node` until they end.
    pub fn climb(&self, uplinks: &[Option<ArcId>], node: NodeId) -> impl Iterator<Item = ArcId> {
        std::iter::successors(uplinks[node], move |&arc| uplinks[self.head(arc)])
    }
}

#[cfg(test)]
impl Graph {
    pub fn of(node_count: usize, links: &[(usize, usize)]) -> Self {
        Self::new(node_count, links.iter().map(|&(a, b)| [NodeId::new(a), NodeId::new(b)]))
    }
}
