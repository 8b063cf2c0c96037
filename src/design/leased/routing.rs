//! A route for every flow. The lines to lease, and their sizes, follow from it.

use std::rc::Rc;

use super::problem::{Flow, Problem, mbps};
use crate::graph::{ArcId, LinkId};
use crate::model::Mbps;

/// Cheap to copy, which is how a move is tried.
#[derive(Clone)]
pub struct Routing<'p> {
    pub problem: &'p Problem<'p>,
    /// By flow.
    routes: Vec<Rc<[ArcId]>>,
    /// By arc, then class.
    loads: Vec<u64>,
    /// By line, how many flows cross it.
    users: Vec<u32>,
}

impl<'p> Routing<'p> {
    pub fn new(problem: &'p Problem<'p>, routes: Vec<Vec<ArcId>>) -> Self {
        let mut routing = Self {
            problem,
            routes: vec![Rc::default(); routes.len()],
            loads: vec![0; problem.graph.arc_count() * problem.scenario.classes.len()],
            users: vec![0; problem.lines.len()],
        };
        for (flow, route) in routes.into_iter().enumerate() {
            routing.assign(flow, route.into());
        }
        routing
    }

    pub fn route(&self, flow: usize) -> &[ArcId] {
        &self.routes[flow]
    }

    /// Moves a flow, and returns the route it had.
    pub fn assign(&mut self, index: usize, route: Rc<[ArcId]>) -> Rc<[ArcId]> {
        let Flow { class, loads: [there, back], .. } = self.problem.flows[index];
        let classes = self.problem.scenario.classes.len();
        let slot = |arc: ArcId| arc.index() * classes + class.index();
        for &arc in self.routes[index].iter() {
            self.loads[slot(arc)] -= there;
            self.loads[slot(arc.reversed())] -= back;
            self.users[arc.link()] -= 1;
        }
        for &arc in route.iter() {
            self.loads[slot(arc)] += there;
            self.loads[slot(arc.reversed())] += back;
            self.users[arc.link()] += 1;
        }
        std::mem::replace(&mut self.routes[index], route)
    }

    pub fn is_leased(&self, line: LinkId) -> bool {
        self.users[line] > 0
    }

    pub fn leased(&self) -> Vec<LinkId> {
        let mut leased = Vec::new();
        for (line, &users) in self.users.iter().enumerate() {
            if users > 0 {
                leased.push(LinkId::new(line));
            }
        }
        leased
    }

    /// By class.
    pub fn loads(&self, arc: ArcId) -> &[u64] {
        let classes = self.problem.scenario.classes.len();
        &self.loads[arc.index() * classes..][..classes]
    }

    /// What the busier direction of a line needs.
    pub fn bandwidth(&self, line: LinkId) -> Mbps {
        self.bandwidth_with(line.arcs()[0], 0, [0, 0])
    }

    /// The same with more load of one class, along `arc` and against it.
    fn bandwidth_with(&self, arc: ArcId, class: usize, [there, back]: [u64; 2]) -> Mbps {
        let need = |arc, extra| {
            let mut sum = Mbps::ZERO;
            for (index, &load) in self.loads(arc).iter().enumerate() {
                let load = if index == class { load + extra } else { load };
                if load > 0 {
                    sum += self.problem.scenario.classes[index].reserve(mbps(load));
                }
            }
            sum
        };
        need(arc, there).max(need(arc.reversed(), back))
    }

    pub fn cost(&self) -> f64 {
        let charge = |line: LinkId| self.problem.lines[line].charge(self.bandwidth(line));
        self.leased().into_iter().map(charge).sum()
    }

    /// A line that needs more than is on offer.
    pub fn overloaded(&self) -> Option<LinkId> {
        let over = |&line: &LinkId| self.bandwidth(line).exceeds(self.problem.lines[line].limit);
        self.leased().into_iter().find(over)
    }

    /// The cost, but so much higher for overload that any design without it is better.
    pub fn score(&self) -> f64 {
        self.leased().into_iter().map(|line| self.line_score(line, self.bandwidth(line))).sum()
    }

    /// What carrying `flow` over `arc` as well would add to the score.
    pub fn marginal(&self, flow: &Flow, arc: ArcId) -> f64 {
        let line = arc.link();
        let with = self.line_score(line, self.bandwidth_with(arc, flow.class.index(), flow.loads));
        if !self.is_leased(line) {
            return with;
        }
        (with - self.line_score(line, self.bandwidth(line))).max(0.0)
    }

    fn line_score(&self, line: LinkId, bandwidth: Mbps) -> f64 {
        let line = &self.problem.lines[line];
        let overload =
            if bandwidth.exceeds(line.limit) { 1.0 + (bandwidth - line.limit).0 } else { 0.0 };
        line.charge(bandwidth) + self.problem.penalty * overload
    }
}
