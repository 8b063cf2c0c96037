//! The flows of one failure: one for each failed arc, all at once within the spare.

use super::problem::{Case, Problem};
use crate::graph::{ArcId, Flow, NEGLIGIBLE, ShortestPaths};
use crate::model::Mbps;
use crate::scenario::{Bypass, Restoration};

#[derive(Clone)]
pub struct Routing<'a> {
    problem: &'a Problem<'a>,
    case: &'a Case,
    /// By load of the case.
    flows: Vec<Flow>,
    /// By load, what has no bypass yet.
    unrouted: Vec<f64>,
}

impl<'a> Routing<'a> {
    pub fn new(problem: &'a Problem<'a>, case: &'a Case) -> Self {
        let flows = vec![Flow::new(problem.graph()); case.loads.len()];
        Self { problem, case, flows, unrouted: case.loads.iter().map(|&(_, load)| load).collect() }
    }

    /// Starts from as much of `bypasses` as is still needed and fits in `spare`.
    pub fn keeping(
        problem: &'a Problem<'a>,
        case: &'a Case,
        bypasses: &[Bypass],
        spare: &[f64],
    ) -> Self {
        let mut routing = Self::new(problem, case);
        for bypass in bypasses {
            if let Some(load) = case.loads.iter().position(|&(arc, _)| arc == bypass.around) {
                let most = bypass.mbps.0.min(routing.unrouted[load]);
                let amount =
                    bypass.path.iter().map(|&arc| routing.free(arc, spare)).fold(most, f64::min);
                routing.send(load, &bypass.path, amount);
            }
        }
        routing
    }

    pub fn is_complete(&self) -> bool {
        self.unrouted.iter().all(|&amount| amount <= NEGLIGIBLE)
    }

    pub fn usage(&self, arc: ArcId) -> f64 {
        self.flows.iter().map(|flow| flow.on(arc)).sum()
    }

    fn free(&self, arc: ArcId, capacity: &[f64]) -> f64 {
        if self.problem.survives(self.case, arc) {
            (capacity[arc] - self.usage(arc)).max(0.0)
        } else {
            0.0
        }
    }

    fn send(&mut self, load: usize, path: &[ArcId], amount: f64) {
        self.flows[load].send(path, amount);
        self.unrouted[load] -= amount;
    }

    /// Pushes `amount` of one load between the ends of `arc`, and returns what did not fit.
    fn push(
        &mut self,
        load: usize,
        arc: ArcId,
        amount: f64,
        capacity: impl Fn(ArcId) -> f64,
    ) -> f64 {
        let (problem, case) = (self.problem, self.case);
        let mut flow = self.flows.swap_remove(load);
        let left =
            |arc| if problem.survives(case, arc) { capacity(arc) - self.usage(arc) } else { 0.0 };
        let unsent = flow.push(problem.graph(), problem.ends(arc), amount, left);
        self.flows.push(flow);
        let last = self.flows.len() - 1;
        self.flows.swap(load, last);
        unsent
    }

    /// Routes as much as fits in `spare`, and says whether that was all.
    pub fn fill(&mut self, spare: &[f64]) -> bool {
        for (load, &(arc, _)) in self.case.loads.iter().enumerate() {
            self.unrouted[load] = self.push(load, arc, self.unrouted[load], |arc| spare[arc]);
        }
        self.is_complete()
    }

    /// Routes everything there is room for, adding to `spare` where that costs least.
    pub fn fill_buying(&mut self, spare: &mut [f64]) {
        let (problem, case) = (self.problem, self.case);
        let mut paths = ShortestPaths::new(problem.graph());
        self.fill(spare);
        for (load, &(around, _)) in case.loads.iter().enumerate() {
            let [source, target] = problem.ends(around);
            while self.unrouted[load] > NEGLIGIBLE {
                let unused = |arc| Some(self.free(arc, spare)).filter(|&free| free > NEGLIGIBLE);
                let price = |arc| match unused(arc) {
                    Some(_) => NEGLIGIBLE,
                    None if self.free(arc, &problem.room) > NEGLIGIBLE => {
                        problem.network.link(arc).cost + NEGLIGIBLE
                    }
                    None => f64::INFINITY,
                };
                let Some(path) = paths.between(source, target, price) else { break };
                let widths = path
                    .iter()
                    .map(|&arc| unused(arc).unwrap_or_else(|| self.free(arc, &problem.room)));
                let amount = widths.fold(self.unrouted[load], f64::min);
                self.send(load, &path, amount);
                path.iter().for_each(|&arc| spare[arc] = spare[arc].max(self.usage(arc)));
            }
        }
        // Cheapest paths never undo one another, so a maximum flow may still find more.
        self.fill(&problem.room);
        problem.graph().arcs().for_each(|arc| spare[arc] = spare[arc].max(self.usage(arc)));
    }

    /// Moves flow off `arc`, within `spare`, until at most `target` is left on it or no more can
    /// move. Returns what is left.
    pub fn vacate(&mut self, arc: ArcId, target: f64, spare: &[f64]) -> f64 {
        for load in 0..self.flows.len() {
            let amount = (self.usage(arc) - target).min(self.flows[load].on(arc));
            if amount > NEGLIGIBLE {
                let stuck = self
                    .push(load, arc, amount, |other| if other == arc { 0.0 } else { spare[other] });
                self.flows[load].withdraw(arc, amount - stuck);
            }
        }
        self.usage(arc)
    }

    pub fn finish(self) -> Restoration {
        let mut bypasses = Vec::new();
        for (&(around, _), flow) in self.case.loads.iter().zip(self.flows) {
            let paths = flow.into_paths(self.problem.graph(), self.problem.ends(around));
            bypasses.extend(paths.into_iter().map(|(path, mbps)| Bypass {
                around,
                mbps: Mbps(mbps),
                path,
            }));
        }
        self.case.restoration(bypasses)
    }
}
