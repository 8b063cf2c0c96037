//! A whole tree in depth-first order, so that the leaves below any link are one slice.

use std::ops::Range;

use crate::graph::{ArcId, Length, LinkId, NodeId};
use crate::layout::task::{Leaf, Need, Task, Terrain};
use crate::model::{Kind, Mbps};

/// A task, with whatever makes its needs quick to look up.
pub struct Sizing<'t> {
    pub task: Task<'t>,
    /// The need of every link, where it does not depend on the leaves below: one stream to all.
    pub flat: Option<Need>,
}

impl<'t> Sizing<'t> {
    pub fn new(task: Task<'t>) -> Self {
        let whole = task.need(&task.included);
        let same = || task.included.iter().all(|&leaf| task.need(&[leaf]) == whole);
        let flat =
            (matches!(task.kind(), Kind::Merge | Kind::Broadcast) && same()).then_some(whole);
        Self { task, flat }
    }

    pub fn need(&self, below: &[Leaf]) -> Need {
        self.flat.unwrap_or_else(|| self.task.need(below))
    }
}

#[derive(Clone)]
pub struct Shape {
    /// Each before its descendants, which follow it without a break.
    pub(super) branches: Vec<Branch>,
    pub(super) leaves: Vec<Leaf>,
    /// By node, its position in `branches`.
    pub(super) positions: Vec<Option<u32>>,
}

/// A node other than the anchor, with its link towards the anchor.
#[derive(Clone)]
pub struct Branch {
    pub node: NodeId,
    pub uplink: ArcId,
    pub parent: Option<usize>,
    /// The position after its last descendant.
    pub end: usize,
    /// Positions in `leaves`.
    pub below: Range<usize>,
    pub is_site: bool,
    pub need: Need,
}

impl Shape {
    /// The part of `uplinks` that the leaves use, if it joins them all within the class's reach.
    pub fn new(sizing: &Sizing<'_>, uplinks: &[Option<ArcId>]) -> Option<Self> {
        let (task, graph) = (&sizing.task, sizing.task.graph());
        #[derive(Clone, Copy, Default)]
        struct Links {
            leaf: Option<Leaf>,
            child: Option<ArcId>,
            sibling: Option<ArcId>,
            listed: bool,
        }
        let mut nodes = vec![Links::default(); graph.node_count()];
        for &leaf in &task.included {
            let mut node = task.site(leaf);
            nodes[node].leaf = Some(leaf);
            while node != task.anchor && !std::mem::replace(&mut nodes[node].listed, true) {
                let uplink = uplinks[node]?;
                nodes[node].sibling = nodes[graph.head(uplink)].child.replace(uplink);
                node = graph.head(uplink);
            }
        }

        let (mut branches, mut leaves) = (Vec::<Branch>::new(), Vec::new());
        let mut positions = vec![None; graph.node_count()];
        let (mut next, mut parent) = (nodes[task.anchor].child, None);
        loop {
            if let Some(uplink) = next {
                let (node, at, below) = (graph.tail(uplink), branches.len(), leaves.len()..0);
                let Links { leaf, child, .. } = nodes[node];
                let (is_site, need) = (leaf.is_some(), Need::default());
                branches.push(Branch { node, uplink, parent, end: 0, below, is_site, need });
                leaves.extend(leaf);
                positions[node] = Some(at as u32);
                (next, parent) = (child, Some(at));
            } else if let Some(at) = parent {
                let below = branches[at].below.start..leaves.len();
                let only_child = branches.get(at + 1).filter(|child| child.below == below);
                let need = only_child
                    .map_or_else(|| sizing.need(&leaves[below.clone()]), |child| child.need);
                branches[at] = Branch { end: branches.len(), below, need, ..branches[at] };
                (next, parent) = (nodes[branches[at].node].sibling, branches[at].parent);
            } else {
                break;
            }
        }
        let shape = Self { branches, leaves, positions };
        (shape.leaves.len() == task.included.len() && shape.is_within_reach(task)).then_some(shape)
    }

    pub fn over(sizing: &Sizing<'_>, links: impl IntoIterator<Item = LinkId>) -> Option<Self> {
        Self::new(sizing, &sizing.task.graph().uplinks(sizing.task.anchor, links))
    }

    fn is_within_reach(&self, task: &Task<'_>) -> bool {
        let position = |end: Option<Leaf>| self.position(task.site(end?));
        let length = |ends: &[Option<Leaf>; 2]| {
            let (mut ends, mut length) = (ends.map(position), Length::default());
            // The later of two positions is never the other's ancestor.
            while let Some(later) = ends[0].max(ends[1]).filter(|_| ends[0] != ends[1]) {
                length = length + task.scenario.network.length(self.branches[later].uplink);
                ends = [ends[0].min(ends[1]), self.branches[later].parent];
            }
            length
        };
        let members = (0..).zip(&task.ends).filter(|&(member, _)| task.includes(member));
        task.class.reach == Length::UNLIMITED
            || members.into_iter().all(|(_, ends)| length(ends).within(task.class.reach))
    }

    pub(super) fn position(&self, node: NodeId) -> Option<usize> {
        self.positions[node].map(|at| at as usize)
    }

    /// Infinite if it does not fit.
    pub fn cost(&self, task: &Task<'_>, terrain: Terrain<'_>) -> f64 {
        self.branches.iter().map(|branch| task.cost(terrain, branch.uplink, branch.need)).sum()
    }

    pub fn uplinks(&self) -> Vec<Option<ArcId>> {
        self.positions.iter().map(|at| Some(self.branches[(*at)? as usize].uplink)).collect()
    }

    pub fn links(&self) -> impl Iterator<Item = LinkId> {
        self.branches.iter().map(|branch| branch.uplink.link())
    }

    /// What it reserves. A link that needs nothing is listed once all the same.
    pub fn hops(&self) -> impl Iterator<Item = (ArcId, Mbps)> {
        self.branches.iter().flat_map(|branch| {
            let ([up, down], used) = (branch.need.on(branch.uplink), |amount| amount > Mbps::ZERO);
            [(used(up.1) || !used(down.1)).then_some(up), used(down.1).then_some(down)]
                .into_iter()
                .flatten()
        })
    }
}
