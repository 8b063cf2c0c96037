//! Routes one failure within given spare, or finds the cut that stops it.

use super::cover::Cut;
use crate::graph::{ArcId, Flow, NEGLIGIBLE, ShortestPaths};
use crate::model::Mbps;
use crate::protection::problem::{Case, Problem};
use crate::scenario::{Bypass, Restoration};

/// How many of a failure's loads get a turn at being routed first.
const MOST_ORDERS: usize = 6;

pub struct Restorer<'a> {
    problem: &'a Problem<'a>,
    case: &'a Case,
    /// The failed arcs, with what the first bypasses carried round each.
    pub loads: Vec<(ArcId, f64)>,
    /// By load, the latest that fitted.
    flows: Vec<Flow>,
}

impl<'a> Restorer<'a> {
    pub fn new(problem: &'a Problem<'a>, case: &'a Case, start: &Restoration) -> Self {
        let (mut loads, mut flows) = (Vec::<(ArcId, f64)>::new(), Vec::new());
        for bypass in &start.bypasses {
            let load =
                loads.iter().position(|&(arc, _)| arc == bypass.around).unwrap_or_else(|| {
                    loads.push((bypass.around, 0.0));
                    flows.push(Flow::new(problem.graph()));
                    loads.len() - 1
                });
            loads[load].1 += bypass.mbps.0;
            flows[load].send(&bypass.path, bypass.mbps.0);
        }
        Self { problem, case, loads, flows }
    }

    /// Moves the flows into `spare`, and adds the arcs that it looked at to `work`.
    pub fn fit(&mut self, spare: &[f64], work: &mut usize) -> Result<(), Cut> {
        let graph = self.problem.graph();
        *work += graph.arc_count() * self.loads.len();
        if graph.arcs().all(|arc| usage(&self.flows, arc) <= spare[arc] + NEGLIGIBLE) {
            return Ok(());
        }
        let mut first = 0;
        loop {
            // About the cost of a flow's augmenting paths.
            *work += 16 * graph.arc_count() * self.loads.len();
            let Err((mut cut, unsent)) = self.route(spare, first) else { return Ok(()) };
            let held: f64 = cut.arcs.iter().map(|&arc| spare[arc]).sum();
            if cut.need > held + NEGLIGIBLE {
                return Err(cut);
            }
            first += 1;
            if first >= self.loads.len().min(MOST_ORDERS) {
                // The loads are in each other's way. This may ask for more than is needed.
                cut.need = held + unsent;
                return Err(cut);
            }
        }
    }

    /// Routes the loads in turn from `first`. Fails with a full cut and what did not get through.
    fn route(&mut self, spare: &[f64], first: usize) -> Result<(), (Cut, f64)> {
        let (problem, graph) = (self.problem, self.problem.graph());
        let open = |arc| problem.survives(self.case, arc);
        let mut free: Vec<_> =
            graph.arcs().map(|arc| if open(arc) { spare[arc] } else { 0.0 }).collect();
        let mut flows = vec![Flow::new(graph); self.loads.len()];
        for load in (first..self.loads.len()).chain(0..first) {
            let ((around, amount), flow) = (self.loads[load], &mut flows[load]);
            let unsent = flow.push(graph, problem.ends(around), amount, |arc| free[arc]);
            graph.arcs().for_each(|arc| free[arc] -= flow.on(arc));
            if unsent > NEGLIGIBLE {
                let passable =
                    |arc: ArcId| free[arc].max(0.0) + flow.on(arc.reversed()) > NEGLIGIBLE;
                let mut paths = ShortestPaths::new(graph);
                paths.explore(
                    graph.tail(around),
                    |arc| if passable(arc) { 0.0 } else { f64::INFINITY },
                );
                let crosses = |arc| {
                    problem.ends(arc).map(|end| paths.distances()[end].is_finite()) == [true, false]
                };
                let arcs = graph.arcs().filter(|&arc| crosses(arc) && open(arc)).collect();
                let crossing = self.loads.iter().filter(|&&(arc, _)| crosses(arc));
                return Err((Cut { arcs, need: crossing.map(|&(_, load)| load).sum() }, unsent));
            }
        }
        self.flows = flows;
        Ok(())
    }

    pub fn flows(&self) -> Vec<Flow> {
        self.flows.clone()
    }

    pub fn bypasses(&self, flows: Vec<Flow>) -> Vec<Bypass> {
        let of_load = |(&(around, _), flow): (&(ArcId, f64), Flow)| {
            let paths = flow.into_paths(self.problem.graph(), self.problem.ends(around));
            paths.into_iter().map(move |(path, mbps)| Bypass { around, mbps: Mbps(mbps), path })
        };
        self.loads.iter().zip(flows).flat_map(of_load).collect()
    }
}

fn usage(flows: &[Flow], arc: ArcId) -> f64 {
    flows.iter().map(|flow| flow.on(arc)).sum()
}
