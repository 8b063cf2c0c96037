//! The paths that must exist, and their sizes under any choice of border nodes.

use std::collections::BTreeMap;

use super::circuits::{self, Share, Stream};
use super::problem::Problem;
use crate::graph::NodeId;
use crate::sizing::Circuits;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum End {
    Node(NodeId),
    /// Whichever node is the border of this region.
    Border(usize),
}

/// A two-way path of one class.
pub struct Path {
    pub class: usize,
    pub ends: [End; 2],
    /// Held whatever the borders are.
    pub own: Share,
    /// Of each end, for its calls to other regions. Held only if the other end is the border.
    pub outputs: [Share; 2],
}

/// By class, then by region.
pub type Borders = Vec<Vec<NodeId>>;

#[derive(Default)]
pub struct Layout {
    pub paths: Vec<Path>,
    ids: BTreeMap<(usize, [End; 2]), usize>,
}

impl Path {
    pub fn nodes(&self, borders: &Borders) -> [NodeId; 2] {
        self.ends.map(|end| match end {
            End::Node(node) => node,
            End::Border(region) => borders[self.class][region],
        })
    }

    /// What it holds for the calls that leave the region, if it leads to the border.
    pub fn output(&self, problem: &Problem, borders: &Borders) -> Option<Share> {
        let [End::Node(a), End::Node(b)] = self.ends else { return None };
        let border = borders[self.class][problem.region_of[a]];
        let end = [b, a].iter().position(|&other| other == border)?;
        Some(self.outputs[end]).filter(|share| share.mbps > 0.0)
    }

    pub fn mbps(&self, problem: &Problem, borders: &Borders) -> f64 {
        self.own.mbps + self.output(problem, borders).map_or(0.0, |share| share.mbps)
    }
}

impl Layout {
    /// One path for each pair of nodes with traffic.
    pub fn end_to_end(problem: &Problem) -> Self {
        let mut layout = Self::default();
        for (id, class) in problem.classes.iter().enumerate() {
            let inverse = class.blocking_target.map(Circuits::new);
            for (ends, &mbps) in &problem.flows[id] {
                let own = Share::alone(class, mbps, inverse.as_ref());
                layout.add(id, ends.map(End::Node), own, Default::default());
            }
        }
        layout
    }

    /// A mesh within each region, and a mesh of their borders.
    pub fn two_layer(problem: &Problem, stop: &dyn Fn() -> bool) -> Self {
        let (mut layout, nodes) = (Self::default(), problem.region_of.len());
        for (id, class) in problem.classes.iter().enumerate() {
            let flows = &problem.flows[id];
            // Shares are numbered by node, then by pair of regions. Even a border's calls are
            // taken to cross an output path, so that no size depends on which node it is.
            let (mut cores, mut streams) = (BTreeMap::new(), Vec::new());
            for (&[a, b], &mbps) in flows {
                let [one, other] = [a, b].map(|node| problem.region_of[node]);
                if one != other {
                    let next = nodes + cores.len();
                    let core = *cores.entry([one.min(other), one.max(other)]).or_insert(next);
                    streams.push(Stream {
                        shares: [a.index(), core, b.index()],
                        regions: [one, other],
                        mbps,
                    });
                }
            }
            let shares = circuits::shared(class, nodes + cores.len(), &streams, stop);
            for (regions, core) in cores {
                layout.add(id, regions.map(End::Border), shares[core], Default::default());
            }
            let inverse = class.blocking_target.map(Circuits::new);
            for region in &problem.regions {
                for (index, &b) in region.nodes.iter().enumerate() {
                    for &a in &region.nodes[..index] {
                        let mbps = flows.get(&[a, b]).copied().unwrap_or_default();
                        let own = Share::alone(class, mbps, inverse.as_ref());
                        if mbps + shares[a].mbps + shares[b].mbps > 0.0 {
                            layout.add(id, [a, b].map(End::Node), own, [shares[a], shares[b]]);
                        }
                    }
                }
            }
        }
        layout
    }

    fn add(&mut self, class: usize, ends: [End; 2], own: Share, outputs: [Share; 2]) {
        self.ids.insert((class, ends), self.paths.len());
        self.paths.push(Path { class, ends, own, outputs });
    }

    /// The one to three paths that carry the traffic of `class` between two nodes.
    pub fn legs(
        &self,
        problem: &Problem,
        borders: &Borders,
        class: usize,
        [a, b]: [NodeId; 2],
    ) -> [Option<usize>; 3] {
        let find = |a: End, b: End| self.ids.get(&(class, [a.min(b), a.max(b)])).copied();
        if let Some(direct) = find(End::Node(a), End::Node(b)) {
            return [Some(direct), None, None];
        }
        let [one, other] = [a, b].map(|node| problem.region_of[node]);
        let output = |node, region: usize| find(End::Node(node), End::Node(borders[class][region]));
        [output(a, one), find(End::Border(one), End::Border(other)), output(b, other)]
    }
}
