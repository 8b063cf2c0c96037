//! Trunks, the flows that ride them, and what they take of links and nodes.

use std::collections::BTreeSet;
use std::rc::Rc;

use super::problem::{Bits, Problem};
use crate::graph::{ArcId, Length, NodeId, index_type};
use crate::scenario::ClassId;

index_type! {
    /// A place in a layout's trunks, which is used again once its trunk is closed.
    TrunkId
}

/// What identifies a trunk: its class, and its arcs from the lower end.
pub type Course = (ClassId, Rc<[ArcId]>);

#[derive(Clone)]
pub struct Trunk {
    pub class: ClassId,
    pub ends: [NodeId; 2],
    pub arcs: Rc<[ArcId]>,
    pub length: Length,
    pub load: Bits,
    pub size: Bits,
    pub is_open: bool,
}

impl Trunk {
    pub fn course(&self) -> Course {
        (self.class, self.arcs.clone())
    }

    pub fn other_end(&self, end: NodeId) -> NodeId {
        self.ends[usize::from(self.ends[0] == end)]
    }
}

/// A stream, or a part of one, on one chain of trunks.
#[derive(Clone)]
pub struct Flow {
    pub stream: usize,
    pub load: Bits,
    /// From the stream's first end.
    pub hops: Rc<[TrunkId]>,
}

#[derive(Clone)]
pub struct Layout<'p> {
    pub problem: &'p Problem,
    pub trunks: Vec<Trunk>,
    pub flows: Vec<Flow>,
    /// By stream: the load that no flow carries.
    pub waiting: Vec<Bits>,
    /// By node: the open trunks that end there.
    pub ending: Vec<Vec<TrunkId>>,
    /// By node: how many more trunks it can take.
    pub slots: Vec<i64>,
    /// By link: the capacity left. Negative only while a route is tried.
    pub room: Vec<Bits>,
    closed: Vec<TrunkId>,
}

impl<'p> Layout<'p> {
    pub fn new(problem: &'p Problem) -> Self {
        Self {
            problem,
            trunks: Vec::new(),
            flows: Vec::new(),
            waiting: problem.streams.iter().map(|stream| stream.load).collect(),
            ending: vec![Vec::new(); problem.switches.len()],
            slots: problem.max_trunks.iter().map(|most| most.unwrap_or(u32::MAX).into()).collect(),
            room: problem.capacity.clone(),
            closed: Vec::new(),
        }
    }

    pub fn open_trunks(&self) -> impl Iterator<Item = (TrunkId, &Trunk)> {
        (0..).map(TrunkId::new).zip(&self.trunks).filter(|(_, trunk)| trunk.is_open)
    }

    pub fn courses(&self) -> BTreeSet<Course> {
        self.open_trunks().map(|(_, trunk)| trunk.course()).collect()
    }

    /// Load times trunks crossed.
    pub fn cost(&self) -> f64 {
        self.trunks.iter().fold(0.0, |cost, trunk| cost + trunk.load as f64)
    }

    pub fn unrouted(&self) -> Bits {
        self.waiting.iter().sum()
    }

    /// The one trunk of `class` that a node which does not switch already ends.
    pub fn spoke(&self, class: ClassId, node: NodeId) -> Option<TrunkId> {
        let ending = if self.problem.switches[node] { &[][..] } else { &self.ending[node] };
        ending.iter().copied().find(|&id| self.trunks[id].class == class)
    }

    /// The trunk along `arcs`, which is opened if it is new and its nodes can take it.
    pub fn open(&mut self, class: ClassId, arcs: &[ArcId]) -> Option<TrunkId> {
        let (problem, graph) = (self.problem, self.problem.graph());
        let mut ends = [graph.tail(*arcs.first()?), graph.head(*arcs.last()?)];
        let arcs: Rc<[ArcId]> = if ends[0] < ends[1] {
            arcs.into()
        } else {
            ends.reverse();
            arcs.iter().rev().map(|arc| arc.reversed()).collect()
        };
        let is_same = |id: &&TrunkId| {
            let trunk = &self.trunks[**id];
            trunk.class == class && trunk.arcs == arcs
        };
        if let Some(&id) = self.ending[ends[0]].iter().find(is_same) {
            return Some(id);
        }
        if problem.nodes_of(&arcs).any(|node| self.slots[node] <= 0)
            || ends.iter().any(|&end| self.spoke(class, end).is_some())
        {
            return None;
        }
        problem.nodes_of(&arcs).for_each(|node| self.slots[node] -= 1);
        let length = problem.network().path_length(arcs.iter().copied());
        let trunk = Trunk { class, ends, arcs, length, load: 0, size: 0, is_open: true };
        let id = self.closed.pop().unwrap_or(TrunkId::new(self.trunks.len()));
        match self.trunks.get_mut(id.index()) {
            Some(place) => *place = trunk,
            None => self.trunks.push(trunk),
        }
        ends.iter().for_each(|&end| self.ending[end].push(id));
        Some(id)
    }

    /// Closes a trunk. The streams that rode it are left waiting.
    pub fn close(&mut self, id: TrunkId) {
        while self.trunks[id].load > 0
            && let Some(rider) = self.flows.iter().find(|flow| flow.hops.contains(&id))
        {
            self.lift(rider.stream);
        }
        let trunk = &mut self.trunks[id];
        trunk.is_open = false;
        self.problem.nodes_of(&trunk.arcs).for_each(|node| self.slots[node] += 1);
        trunk.ends.iter().for_each(|&end| self.ending[end].retain(|&other| other != id));
        self.closed.push(id);
    }

    pub fn close_idle(&mut self) {
        for id in (0..self.trunks.len()).map(TrunkId::new) {
            if self.trunks[id].is_open && self.trunks[id].load == 0 {
                self.close(id);
            }
        }
    }

    /// Takes all of a stream off its trunks.
    pub fn lift(&mut self, stream: usize) {
        while self.waiting[stream] < self.problem.streams[stream].load
            && let Some(index) = self.flows.iter().position(|flow| flow.stream == stream)
        {
            let flow = self.flows.swap_remove(index);
            self.resize(&flow.hops, -flow.load);
            self.waiting[stream] += flow.load;
        }
    }

    /// Whether the links under `hops` can take so much more load.
    pub fn fits(&mut self, hops: &[TrunkId], load: Bits) -> bool {
        self.resize(hops, load);
        let mut arcs = hops.iter().flat_map(|&id| self.trunks[id].arcs.iter());
        let fits = arcs.all(|arc| self.room[arc.link()] >= 0);
        self.resize(hops, -load);
        fits
    }

    /// Puts waiting load of a stream on `hops`, if it fits.
    pub fn carry(&mut self, stream: usize, hops: &[TrunkId], load: Bits) -> bool {
        if load <= 0 || !self.fits(hops, load) {
            return false;
        }
        self.resize(hops, load);
        let is_first = self.waiting[stream] == self.problem.streams[stream].load;
        self.waiting[stream] -= load;
        let is_same = |flow: &&mut Flow| flow.stream == stream && *flow.hops == *hops;
        match if is_first { None } else { self.flows.iter_mut().find(is_same) } {
            Some(flow) => flow.load += load,
            None => self.flows.push(Flow { stream, load, hops: hops.into() }),
        }
        true
    }

    fn resize(&mut self, hops: &[TrunkId], change: Bits) {
        for &id in hops {
            let trunk = &mut self.trunks[id];
            trunk.load += change;
            let growth = self.problem.size(trunk.class, trunk.load) - trunk.size;
            trunk.size += growth;
            trunk.arcs.iter().for_each(|arc| self.room[arc.link()] -= growth);
        }
    }
}
