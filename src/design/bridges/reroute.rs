//! Three tests, each dearer and stronger than the last, of whether a link's traffic fits elsewhere.

use super::topology::{Commodity, Design, NOISE, Topology};
use crate::graph::{ArcId, Flow, Graph, LinkId, NodeId};

#[derive(Clone, Copy)]
pub enum Test {
    TwoHop,
    MaxFlow,
    Program,
}

/// A design from which links are being taken, all by one kind of test.
pub struct Rerouting<'d> {
    topology: &'d Topology<'d>,
    /// Only the program keeps these up to date; the other tests need no more than `loads`.
    commodities: Vec<Commodity>,
    pub loads: Vec<f64>,
    /// Zero for the links that are gone.
    room: Vec<f64>,
}

impl<'d> Rerouting<'d> {
    pub fn new(Design { topology, commodities }: &'d Design<'d>) -> Self {
        let (loads, room) = (topology.loads(commodities), topology.room());
        Self { topology, commodities: commodities.clone(), loads, room }
    }

    fn is_kept(&self, link: LinkId) -> bool {
        self.room[self.topology.slot(link)] > 0.0
    }

    /// The candidates that remain.
    pub fn kept(&self) -> Vec<LinkId> {
        let kept = self.topology.graph.links().filter(|&link| self.is_kept(link));
        kept.map(|link| self.topology.links[link]).collect()
    }

    /// Takes `link` away if `test` finds room for its traffic.
    pub fn remove(&mut self, link: LinkId, test: Test, steps: &mut usize) {
        let (topology, slot) = (self.topology, self.topology.slot(link));
        let capacity = std::mem::take(&mut self.room[slot]);
        let ends = link.arcs().map(|arc| topology.graph.tail(arc));
        let loads = topology.is_connected(|link| self.is_kept(link)).then(|| match test {
            Test::TwoHop => self.over_two_hops(ends, self.loads[slot]),
            Test::MaxFlow => self.over_max_flow(ends, self.loads[slot]),
            Test::Program => self.by_program(link, steps),
        });
        match loads.flatten() {
            Some(loads) => self.loads = loads,
            None => self.room[slot] = capacity,
        }
    }

    fn free(&self, slot: usize) -> f64 {
        (self.room[slot] - self.loads[slot]).max(0.0)
    }

    fn over_two_hops(&self, [from, to]: [NodeId; 2], mut rate: f64) -> Option<Vec<f64>> {
        let (topology, mut loads) = (self.topology, self.loads.clone());
        for &(first, via) in topology.graph.leaving(from) {
            for (second, _) in topology.graph.leaving(via).iter().filter(|hop| hop.1 == to) {
                let slots =
                    [topology.slot(first.link()), via.index(), topology.slot(second.link())];
                let moved = slots.iter().map(|&slot| self.free(slot)).fold(rate, f64::min);
                slots.iter().for_each(|&slot| loads[slot] += moved);
                rate -= moved;
            }
        }
        (rate <= NOISE).then_some(loads)
    }

    /// Each node is split into an entry and an exit, with its free transit between them.
    fn over_max_flow(&self, [from, to]: [NodeId; 2], rate: f64) -> Option<Vec<f64>> {
        let (topology, graph) = (self.topology, &self.topology.graph);
        let exit = |node: NodeId| NodeId::new(graph.node_count() + node.index());
        let through = graph.nodes().map(|node| ([node, exit(node)], node.index()));
        let along = |arc| ([exit(graph.tail(arc)), graph.head(arc)], topology.slot(arc.link()));
        let (ends, slots): (Vec<_>, Vec<_>) = through.chain(graph.arcs().map(along)).unzip();
        let split = Graph::new(2 * graph.node_count(), ends);
        let free = |arc: ArcId| match arc == arc.link().arcs()[0] {
            true => self.free(slots[arc.link()]),
            false => 0.0,
        };
        let mut flow = Flow::new(&split);
        if flow.push(&split, [exit(from), to], rate, free) > 0.0 {
            return None;
        }
        // Opposite flows on a link cancel.
        let mut added = topology.zeros();
        for (link, slot) in split.links().zip(slots) {
            added[slot] = (flow.on(link.arcs()[0]) - added[slot]).abs();
        }
        Some(added.iter().zip(&self.loads).map(|(added, load)| added + load).collect())
    }

    /// Routes afresh the commodities that use `link`, around all the others.
    fn by_program(&mut self, link: LinkId, steps: &mut usize) -> Option<Vec<f64>> {
        let topology = self.topology;
        if Topology::new(topology.problem, self.kept()).is_priced_out(steps) {
            return None;
        }
        let uses = |it: &Commodity| link.arcs().iter().any(|&arc| it.on_arc[arc] > NOISE);
        let (moved, mut fixed): (Vec<_>, Vec<_>) = self.commodities.iter().cloned().partition(uses);
        let taken = topology.loads(&fixed);
        let room: Vec<_> = self.room.iter().zip(taken).map(|(room, taken)| room - taken).collect();
        let sources: Vec<_> = moved.iter().map(|it| it.source).collect();
        fixed.extend(topology.route(&sources, &room, steps)?);
        self.commodities = fixed;
        Some(topology.loads(&self.commodities))
    }
}
