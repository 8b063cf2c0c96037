//! The integer program for small networks: a count of each module, and a flow for each failed arc.

use microlp::ComparisonOp::{Eq, Ge, Le};
use microlp::{OptimizationDirection, Solution, SolveOptions, Variable};

use super::ladder::{Ladder, Rung};
use super::restore::Restorer;
use crate::graph::{ArcId, Flow, NEGLIGIBLE};
use crate::model::Mbps;
use crate::protection::problem::Problem;
use crate::scenario::{Protection, Restoration};

/// Loads times arcs: about 16 links, all protected.
const MOST_FLOW_VARIABLES: usize = 1200;
/// Of branch and bound. Unlike a time limit, it gives the same plan on every machine.
const MOST_NODES: u64 = 5000;
/// As a share of the cost; well clear of the solver's tolerance.
const LEAST_SAVING: f64 = 1e-5;

type Terms = Vec<(Variable, f64)>;

/// Protection on modules that cost less than `cost`, if the network is small and some is found.
pub fn undercut(
    problem: &Problem<'_>,
    ladders: &[Ladder],
    start: &Protection,
    cost: f64,
) -> Option<Protection> {
    let cases = problem.cases.iter().zip(&start.restorations);
    let restorers: Vec<_> = cases.map(|(case, old)| Restorer::new(problem, case, old)).collect();
    let loads = || restorers.iter().flat_map(|restorer| &restorer.loads);
    let target = cost * (1.0 - LEAST_SAVING);
    let floor: f64 = ladders.iter().map(|ladder| ladder[0].cost).sum();
    if loads().count() * problem.graph().arc_count() > MOST_FLOW_VARIABLES || target <= floor {
        return None;
    }
    let unit = loads().map(|&(_, load)| load).reduce(f64::max)?;
    let program = Program { problem, restorers: &restorers, unit };
    let flows = program.route(&program.choose_spare(ladders, target)?)?;

    let mut restorations = Vec::new();
    for ((restorer, flows), old) in restorers.iter().zip(flows).zip(&start.restorations) {
        let new = Restoration { bypasses: restorer.bypasses(flows), ..old.clone() };
        let carried = |of: &Restoration| of.bypasses.iter().map(|bypass| bypass.mbps).sum::<Mbps>();
        if carried(old).exceeds(carried(&new)) {
            return None;
        }
        restorations.push(new);
    }
    // The solver's tolerance is not ours.
    let solved = Protection::new(problem.network, restorations);
    let fits = |arc: ArcId| !solved.spare[arc].exceeds(Mbps(problem.room[arc]));
    problem.graph().arcs().all(fits).then_some(solved)
}

struct Program<'a> {
    problem: &'a Problem<'a>,
    restorers: &'a [Restorer<'a>],
    /// The Mbit/s that count as one, to keep the coefficients near it.
    unit: f64,
}

impl Program<'_> {
    /// By arc, the spare in the cheapest modules found that cost at most `target`.
    fn choose_spare(&self, ladders: &[Ladder], target: f64) -> Option<Vec<f64>> {
        let (problem, graph) = (self.problem, self.problem.graph());
        let mut model = microlp::Problem::new(OptimizationDirection::Minimize);
        let spare: Vec<_> =
            problem.room.iter().map(|room| model.add_var(0.0, (0.0, room / self.unit))).collect();
        let (mut bill, mut sizes) = (Terms::new(), vec![Terms::new(); ladders.len()]);
        for (link, ladder) in graph.links().zip(ladders) {
            let Some(catalogue) = &problem.network.links[link].catalogue else { continue };
            let first = bill.len();
            for (kind, single) in catalogue.singles().enumerate() {
                // No cheapest mix has more of a kind than the rungs do.
                let count = |rung: &Rung| rung.counts.get(kind).copied().unwrap_or(0);
                let most = i32::try_from(ladder.iter().map(count).max()?).ok()?;
                let count = model.add_integer_var(single.cost / target, (0, most));
                bill.push((count, single.cost / target));
                sizes[link].push((count, single.holds.0 / self.unit));
            }
            model.add_constraint(&bill[first..], Ge, ladder[0].cost / target);
            for arc in link.arcs() {
                let left = sizes[link].iter().copied().chain([(spare[arc], -1.0)]);
                model.add_constraint(left, Ge, problem.working[arc].0 / self.unit);
            }
        }
        model.add_constraint(bill, Le, 1.0);
        self.add_flows(&mut model, &spare, 0.0);
        let solution = solve(&model)?;
        let left = |arc: ArcId| {
            let size =
                |&(count, size): &(Variable, f64)| solution.var_value_raw(count).round() * size;
            let holds = sizes[arc.link()].iter().map(size).reduce(|sum, size| sum + size);
            let left =
                holds.map_or(f64::INFINITY, |holds| holds * self.unit - problem.working[arc].0);
            left.min(problem.room[arc]).max(0.0)
        };
        Some(graph.arcs().map(left).collect())
    }

    /// By failure and load, the shortest flows within `spare`.
    fn route(&self, spare: &[f64]) -> Option<Vec<Vec<Flow>>> {
        let mut model = microlp::Problem::new(OptimizationDirection::Minimize);
        let spare: Vec<_> =
            spare.iter().map(|spare| model.add_var(0.0, (0.0, spare / self.unit))).collect();
        let variables = self.add_flows(&mut model, &spare, 1.0);
        let solution = solve(&model)?;
        let flow = |on_arcs: &Vec<(ArcId, Variable)>| {
            let mut flow = Flow::new(self.problem.graph());
            let amounts =
                on_arcs.iter().map(|&(arc, on)| (arc, solution.var_value_raw(on) * self.unit));
            amounts
                .filter(|&(_, mbps)| mbps > NEGLIGIBLE)
                .for_each(|(arc, mbps)| flow.send(&[arc], mbps));
            flow
        };
        Some(variables.iter().map(|loads| loads.iter().map(flow).collect()).collect())
    }

    /// By failure and load, a variable for each arc that survives.
    fn add_flows(
        &self,
        model: &mut microlp::Problem,
        spare: &[Variable],
        hop_cost: f64,
    ) -> Vec<Vec<Vec<(ArcId, Variable)>>> {
        let (problem, graph) = (self.problem, self.problem.graph());
        let mut variables = Vec::new();
        for (case, restorer) in problem.cases.iter().zip(self.restorers) {
            let (mut taken, mut of_case) = (vec![Terms::new(); graph.arc_count()], Vec::new());
            for &(around, load) in &restorer.loads {
                let (mut balance, mut on_arcs) =
                    (vec![Terms::new(); graph.node_count()], Vec::new());
                for arc in graph.arcs().filter(|&arc| problem.survives(case, arc)) {
                    let on = model.add_var(hop_cost, (0.0, f64::INFINITY));
                    balance[graph.tail(arc)].push((on, 1.0));
                    balance[graph.head(arc)].push((on, -1.0));
                    taken[arc].push((on, 1.0));
                    on_arcs.push((arc, on));
                }
                for (node, terms) in graph.nodes().zip(balance) {
                    if node != graph.head(around) && !terms.is_empty() {
                        let sent = if node == graph.tail(around) { load / self.unit } else { 0.0 };
                        model.add_constraint(terms, Eq, sent);
                    }
                }
                of_case.push(on_arcs);
            }
            for (terms, &spare) in
                taken.into_iter().zip(spare).filter(|(terms, _)| !terms.is_empty())
            {
                model.add_constraint(terms.into_iter().chain([(spare, -1.0)]), Le, 0.0);
            }
            variables.push(of_case);
        }
        variables
    }
}

fn solve(model: &microlp::Problem) -> Option<Solution> {
    let mut options = SolveOptions::default();
    options.node_limit = Some(MOST_NODES);
    model.solve_with(options).ok()?.into_solution().ok()
}
