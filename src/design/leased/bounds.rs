//! The piecewise-linear program. It never overcharges, so its optimum is a lower bound; its
//! routes, at their true charge, are an upper bound.

use std::time::Duration;

use good_lp::{Expression, Variable, variable};

use super::pieces::{Piece, pieces};
use super::problem::{Flow, MEASURES, Problem, mbps};
use super::routing::Routing;
use super::settings::Settings;
use crate::design::Effort;
use crate::design::program::{Program, Unsolved};
use crate::graph::ArcId;
use crate::model::Mbps;

/// The most variables, and the solver's time, when the input does not ask for bounds.
const UNASKED: (usize, Duration) = (3_000, Duration::from_secs(10));
const ASKED: (usize, Duration) = (100_000, Duration::from_secs(600));

pub struct Bounds<'p> {
    /// Only if the solver finished.
    pub lower: Option<f64>,
    /// The program's routes, if they fit at their true sizes.
    pub routing: Option<Routing<'p>>,
}

/// `scale` is the cost of any fair design. An error is a sentence for the reader.
pub fn solve<'p>(
    problem: &'p Problem<'p>,
    settings: &Settings,
    scale: f64,
    effort: &Effort,
) -> Result<Bounds<'p>, String> {
    let (most, time) = match settings.bounds {
        Some(false) => return Err("There are no bounds, since `bounds` is false.".into()),
        Some(true) => ASKED,
        None => UNASKED,
    };
    let mut model = Model::new(problem, settings.pieces());
    if model.size() > most {
        let hint = if model.size() > ASKED.0 { "" } else { " Set `bounds = true` to try anyway." };
        return Err(format!("There are no bounds, since the program would be large.{hint}"));
    }
    model.offer_lines();
    let uses: Vec<_> = problem.flows.iter().map(|flow| model.carry(flow)).collect();
    let scale = if scale > 0.0 { scale / 1e3 } else { 1.0 };
    let solved = model.charge(scale).solve(0.0, time, effort);
    let solved = solved.map_err(|cause: Unsolved| format!("There are no bounds: {cause}."))?;

    // Limits can make the program split a flow; it then goes where most of it went.
    let route = |(flow, uses): (&Flow, &Vec<Vec<Variable>>)| {
        problem.cheapest(flow, |arc| {
            let share: f64 = uses[arc].iter().map(|&share| solved.value(share)).sum();
            (1.0 - share).max(0.0) + 1e-6
        })
    };
    let routes: Option<_> = problem.flows.iter().zip(&uses).map(route).collect();
    let routing = routes.map(|routes| Routing::new(problem, routes));
    Ok(Bounds {
        lower: solved.is_proven.then_some(solved.objective * scale),
        routing: routing.filter(|routing| routing.overloaded().is_none()),
    })
}

/// One direction of a line; or both, if every flow is the same both ways.
struct Lane {
    /// By class and piece, whether that piece sizes the class here.
    chosen: Vec<Vec<Variable>>,
    bandwidth: Expression,
}

struct Model<'p> {
    problem: &'p Problem<'p>,
    program: Program,
    /// By class.
    pieces: Vec<Vec<Piece>>,
    lanes_per_line: usize,
    lanes: Vec<Lane>,
    /// By line.
    leased: Vec<Variable>,
}

impl<'p> Model<'p> {
    fn new(problem: &'p Problem<'p>, count: usize) -> Self {
        let of_class = |(index, class)| {
            let flows = || problem.flows.iter().filter(|flow| flow.class.index() == index);
            let least = flows().flat_map(|flow| flow.loads).filter(|&load| load > 0).min();
            let most = flows().map(|flow| flow.loads[0].max(flow.loads[1])).sum();
            least.map_or(Vec::new(), |least| pieces(class, [least, most].map(mbps), count))
        };
        let symmetric = problem.flows.iter().all(|flow| flow.loads[0] == flow.loads[1]);
        Self {
            problem,
            program: Program::default(),
            pieces: problem.scenario.classes.iter().enumerate().map(of_class).collect(),
            lanes_per_line: if symmetric { 1 } else { 2 },
            lanes: Vec::new(),
            leased: Vec::new(),
        }
    }

    /// About how many variables there will be.
    fn size(&self) -> usize {
        let pieces = self.problem.flows.iter().map(|flow| self.pieces[flow.class].len());
        pieces.sum::<usize>() * self.problem.graph.arc_count() * self.lanes_per_line
    }

    fn lane(&self, arc: ArcId) -> usize {
        arc.index() * self.lanes_per_line / 2
    }

    fn offer_lines(&mut self) {
        let Program { variables, constraints, .. } = &mut self.program;
        for _ in &self.problem.lines {
            let leased = variables.add(variable().binary());
            self.leased.push(leased);
            for _ in 0..self.lanes_per_line {
                let mut lane = Lane { chosen: Vec::new(), bandwidth: Expression::default() };
                for pieces in &self.pieces {
                    let chosen = variables.add_vector(variable().binary(), pieces.len());
                    for (piece, &chosen) in pieces.iter().zip(&chosen) {
                        lane.bandwidth.add_mul(piece.fixed, chosen);
                    }
                    constraints.push(chosen.iter().sum::<Expression>().leq(leased));
                    lane.chosen.push(chosen);
                }
                self.lanes.push(lane);
            }
        }
    }

    /// Routes `flow`. By arc, the variables whose sum is the share of it that goes that way.
    fn carry(&mut self, flow: &Flow) -> Vec<Vec<Variable>> {
        let (problem, graph) = (self.problem, &self.problem.graph);
        let [from, to] = flow.ends;
        let mut uses = vec![Vec::new(); graph.arc_count()];
        let mut outflows = vec![Expression::default(); graph.node_count()];
        // By lane and piece. A route crosses a line once at most, so its two arcs share a row.
        let mut taken = vec![vec![Vec::new(); self.pieces[flow.class].len()]; self.lanes.len()];
        for arc in graph.arcs() {
            if graph.head(arc) == from || graph.tail(arc) == to || !problem.allows(flow, arc.link())
            {
                continue;
            }
            uses[arc] = self.load(flow, self.lane(arc), flow.loads[0], &mut taken);
            let share: Expression = uses[arc].iter().sum();
            outflows[graph.tail(arc)] += &share;
            outflows[graph.head(arc)] -= &share;
            if self.lanes_per_line == 2 && flow.loads[1] > 0 {
                let back = self.load(flow, self.lane(arc.reversed()), flow.loads[1], &mut taken);
                self.program.constraints.push(share.eq(back.iter().sum::<Expression>()));
            }
        }
        let constraints = &mut self.program.constraints;
        for (lane, taken) in self.lanes.iter().zip(taken) {
            for (shares, &chosen) in taken.iter().zip(&lane.chosen[flow.class]) {
                constraints.push(shares.iter().sum::<Expression>().leq(chosen));
            }
        }
        for (node, outflow) in graph.nodes().zip(outflows).filter(|&(node, _)| node != to) {
            constraints.push(outflow.eq(f64::from(node == from)));
        }
        for (_, measure) in MEASURES {
            let limit = measure(problem.class(flow).reach);
            if limit.is_finite() {
                let along = |arc: ArcId| {
                    uses[arc].iter().sum::<Expression>() * measure(problem.lines[arc.link()].length)
                };
                constraints.push(graph.arcs().map(along).sum::<Expression>().leq(limit));
            }
        }
        uses
    }

    /// By piece, the share of `load` that crosses `lane` at that piece's slope.
    fn load(
        &mut self,
        flow: &Flow,
        lane: usize,
        load: u64,
        taken: &mut [Vec<Vec<Variable>>],
    ) -> Vec<Variable> {
        let pieces = &self.pieces[flow.class];
        let shares = self.program.variables.add_vector(variable().min(0), pieces.len());
        for ((piece, &share), taken) in pieces.iter().zip(&shares).zip(&mut taken[lane]) {
            self.lanes[lane].bandwidth.add_mul(piece.slope * mbps(load).0, share);
            taken.push(share);
        }
        shares
    }

    /// The whole program, with costs in units of `scale`.
    fn charge(mut self, scale: f64) -> Program {
        let Program { variables, constraints, objective } = &mut self.program;
        let lanes = self.lanes.chunks(self.lanes_per_line);
        for ((line, lanes), leased) in self.problem.lines.iter().zip(lanes).zip(self.leased) {
            let bandwidth = match lanes {
                [both] => both.bandwidth.clone(),
                lanes => {
                    let busier = variables.add(variable().min(0));
                    constraints.extend(lanes.iter().map(|lane| lane.bandwidth.clone().leq(busier)));
                    busier.into()
                }
            };
            if line.limit < Mbps(f64::INFINITY) {
                constraints.push(bandwidth.clone().leq(line.limit.0));
            }
            objective.add_mul(line.fixed / scale, leased);
            objective.add_mul(line.per_mbps / scale, bandwidth);
        }
        self.program
    }
}
