//! An earlier design as the start of a new one. What no longer exists or fits is left out.

use std::collections::{BTreeMap, BTreeSet};

use serde::Deserialize;

use super::document::{Changes, StreamRow, TrunkRow};
use super::layout::{Layout, TrunkId};
use super::problem::{Bits, Problem};
use crate::graph::{ArcId, Length, NodeId};
use crate::scenario::ClassId;

#[derive(Deserialize)]
pub struct Earlier {
    trunks: Vec<TrunkRow>,
    streams: Vec<StreamRow>,
}

impl Earlier {
    pub fn restore<'p>(&self, problem: &'p Problem) -> Layout<'p> {
        let mut layout = Layout::new(problem);
        let mut ids = BTreeMap::new();
        for row in &self.trunks {
            let opened = path(problem, row).and_then(|(class, arcs)| layout.open(class, &arcs));
            ids.extend(opened.map(|id| (row.id, id)));
        }
        for row in &self.streams {
            restore_routes(&mut layout, row, &ids);
        }
        layout
    }

    pub fn changes(&self, layout: &Layout) -> Changes {
        let now = layout.courses();
        let before = self.trunks.iter().filter_map(|row| path(layout.problem, row));
        let before = before.map(|(class, arcs)| (class, arcs.into())).collect();
        let kept = now.intersection(&before).count();
        Changes { kept, added: now.len() - kept, removed: self.trunks.len() - kept }
    }
}

fn find_class(problem: &Problem, name: &str) -> Option<ClassId> {
    problem.scenario.classes.iter().position(|class| class.name == name).map(ClassId::new)
}

/// A trunk's arcs from its lower end, if they still make a path that its class may take.
fn path(problem: &Problem, row: &TrunkRow) -> Option<(ClassId, Vec<ArcId>)> {
    let (network, class) = (problem.network(), find_class(problem, &row.class)?);
    let from = network.find_node(&row.from)?;
    let (mut node, mut seen, mut arcs) = (from, BTreeSet::from([from]), Vec::new());
    for link in &row.links {
        let arc = network.find_arc_from(node, link)?;
        node = network.graph.head(arc);
        (problem.class(class).allows(arc.link()) && seen.insert(node)).then(|| arcs.push(arc))?;
    }
    if node < from {
        arcs = arcs.iter().rev().map(|arc| arc.reversed()).collect();
    }
    Some((class, arcs))
}

/// Puts a stream's load on its earlier routes, in their earlier shares.
fn restore_routes(
    layout: &mut Layout,
    row: &StreamRow,
    ids: &BTreeMap<usize, TrunkId>,
) -> Option<()> {
    let (problem, network) = (layout.problem, layout.problem.network());
    let (from, to) = (network.find_node(&row.from)?, network.find_node(&row.to)?);
    let key = (find_class(problem, &row.class)?, [from.min(to), from.max(to)]);
    let stream = problem.streams.binary_search_by_key(&key, |s| (s.class, s.ends)).ok()?;
    (problem.may_split || row.routes.len() == 1).then_some(())?;
    for (index, route) in row.routes.iter().enumerate() {
        let mut hops: Vec<_> =
            route.trunks.iter().map(|id| ids.get(id).copied()).collect::<Option<_>>()?;
        if to < from {
            hops.reverse();
        }
        let share = (problem.streams[stream].load as f64 * (route.mbps.0 / row.mbps.0)).round();
        let part = if index + 1 == row.routes.len() { Bits::MAX } else { share as Bits };
        let load = part.min(layout.waiting[stream]);
        if !(joins(layout, key, &hops) && layout.carry(stream, &hops, load)) {
            layout.lift(stream);
            break;
        }
    }
    Some(())
}

/// Whether `hops` are a route that the class may take between these ends.
fn joins(layout: &Layout, (class, [from, to]): (ClassId, [NodeId; 2]), hops: &[TrunkId]) -> bool {
    let (mut node, mut length, mut seen) = (from, Length::default(), BTreeSet::from([from]));
    let is_chain = hops.iter().map(|&id| &layout.trunks[id]).all(|trunk| {
        let follows = trunk.ends.contains(&node) && (node == from || layout.problem.switches[node]);
        (node, length) = (trunk.other_end(node), length + trunk.length);
        follows && trunk.class == class && seen.insert(node)
    });
    is_chain && node == to && length.within(layout.problem.class(class).reach)
}
