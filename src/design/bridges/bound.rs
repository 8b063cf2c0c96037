//! The linear relaxation, in which a link may be installed in part, tightened by cuts.

use microlp::ComparisonOp::{Ge, Le};
use microlp::{OptimizationDirection, SolveOutcome, Variable};

use super::problem::Problem;
use super::topology::{PATIENCE, Row, Topology, worth};
use crate::design::{Effort, Error};
use crate::graph::LinkId;

const ROUNDS: usize = 40;
/// Free flow would leave the solver stuck among ties. The most that this adds is taken off again.
const FLOW_PRICE: f64 = 1e-4;

pub struct Bound {
    /// No design costs less.
    pub cost: f64,
    /// How much of each candidate the relaxation installs.
    pub merits: Vec<f64>,
}

/// Every design has links whose `weights` sum to `least` or more.
struct Cut {
    weights: Vec<f64>,
    least: f64,
}

/// Cuts are gathered on a small program without flows, which join only for the last solve.
pub fn solve(problem: &Problem, effort: &Effort) -> Result<Bound, Error> {
    let by_cost = problem.ranked(|_| 0.0);
    let tree = problem.graph.spanning_forest(by_cost.iter().copied());
    let mut bound = Bound { cost: problem.cost(&tree), merits: vec![0.0; by_cost.len()] };
    let mut cuts = vec![relay_cut(problem)];
    for _ in 0..ROUNDS {
        let is_broken = |cut: &Cut| worth(&cut.weights, &bound.merits) < cut.least - 1e-4;
        let found = cuts_along(problem, problem.ranked(|link| bound.merits[link]));
        let known = cuts.len();
        cuts.extend(found.into_iter().filter(is_broken));
        if cuts.len() == known {
            break;
        }
        bound.raise(problem, &cuts, false, effort)?;
        if effort.stop.is_due() {
            return Ok(bound);
        }
    }
    cuts.retain(|cut| worth(&cut.weights, &bound.merits) < cut.least + 0.1);
    bound.raise(problem, &cuts, true, effort)?;
    Ok(bound)
}

impl Bound {
    /// Changes nothing unless the solver reaches the optimum.
    fn raise(
        &mut self,
        problem: &Problem,
        cuts: &[Cut],
        has_flows: bool,
        effort: &Effort,
    ) -> Result<(), Error> {
        if effort.stop.is_due() {
            return Ok(());
        }
        let costs = problem.candidates.iter().map(|it| it.cost);
        let dearest = costs.clone().fold(f64::MIN_POSITIVE, f64::max);
        let mut program = microlp::Problem::new(OptimizationDirection::Minimize);
        program.set_time_limit(effort.time_left(PATIENCE));
        let shares: Vec<_> =
            costs.map(|cost| program.add_var(cost / dearest, (0.0, 1.0))).collect();
        let count: Row = shares.iter().map(|&share| (share, 1.0)).collect();
        program.add_constraint(count, Le, problem.max_links as f64);
        for cut in cuts {
            let terms = shares.iter().copied().zip(cut.weights.iter().copied());
            program.add_constraint(terms.filter(|term| term.1 > 0.0), Ge, cut.least);
        }
        let surcharge = if has_flows { add_flows(problem, &mut program, &shares) } else { 0.0 };
        match effort.stop.unless_due(move || program.solve()) {
            Ok(Ok(SolveOutcome::Solution(solution))) => {
                self.cost = self.cost.max((solution.objective() - surcharge) * dearest);
                self.merits = shares.iter().map(|&share| solution.var_value(share)).collect();
            }
            Ok(Err(microlp::Error::Infeasible)) if problem.max_links < shares.len() => {
                let cause = format!("no {} links can carry the traffic", problem.max_links);
                return Err(Error::infeasible("max_links", cause));
            }
            _ => {}
        }
        Ok(())
    }
}

/// Returns the most that the flows can add to the objective.
fn add_flows(problem: &Problem, program: &mut microlp::Problem, shares: &[Variable]) -> f64 {
    let all = Topology::new(problem, problem.graph.links().collect());
    let (_, loads) = all.add_flows(program, &all.sources(), |_| Some(FLOW_PRICE));
    for (slot, (mut load, room)) in loads.into_iter().zip(all.room()).enumerate() {
        match slot.checked_sub(problem.sites.len()) {
            Some(link) => {
                load.push((shares[link], -room));
                program.add_constraint(load, Le, 0.0);
            }
            None => program.add_constraint(load, Le, room),
        }
    }
    // Traffic takes one link, and one more each time it is relayed.
    FLOW_PRICE * problem.demands.iter().flatten().chain(&problem.transit_room).sum::<f64>()
}

/// Traffic between nodes that no link joins is relayed at least once.
fn relay_cut(problem: &Problem) -> Cut {
    let traffic: f64 = problem.demands.iter().flatten().sum();
    let direct = problem.candidates.iter().map(|it| problem.demand(it.ends)).collect();
    Cut::scaled(direct, traffic - problem.transit_room.iter().sum::<f64>())
}

/// Cuts around the parts that arise as `links` join the nodes one by one.
fn cuts_along(problem: &Problem, links: Vec<LinkId>) -> Vec<Cut> {
    let count = problem.sites.len();
    let mut parts: Vec<_> = (0..count).collect();
    let mut cuts: Vec<_> = (0..count).flat_map(|at| cuts_around(problem, &parts, at)).collect();
    for (joined, link) in problem.graph.spanning_forest(links).into_iter().enumerate() {
        // To connect k parts takes k - 1 links.
        let crosses = problem.candidates.iter().map(|it| parts[it.ends[0]] != parts[it.ends[1]]);
        let weights = crosses.map(f64::from).collect();
        cuts.push(Cut { weights, least: (count - joined - 1) as f64 });
        let [kept, merged] = problem.candidates[link].ends.map(|end| parts[end]);
        parts.iter_mut().filter(|part| **part == merged).for_each(|part| *part = kept);
        cuts.extend(cuts_around(problem, &parts, kept));
    }
    cuts
}

/// The links out of `part` carry its traffic with the rest: by their capacity, and by their number.
fn cuts_around(problem: &Problem, parts: &[usize], part: usize) -> [Cut; 2] {
    let (inside, outside): (Vec<_>, Vec<_>) =
        problem.graph.nodes().partition(|&node| parts[node] == part);
    // What each node can pass over the border: its own traffic, and what it can relay.
    let (mut reach, mut traffic) = (problem.transit_room.clone(), 0.0);
    for ends in inside.iter().flat_map(|&one| outside.iter().map(move |&other| [one, other])) {
        traffic += problem.demand(ends);
        ends.iter().for_each(|&end| reach[end] += problem.demand(ends));
    }
    let carried = problem.candidates.iter().map(|it| {
        let [one, other] = it.ends;
        let relayed = problem.transit_room[one] + problem.transit_room[other];
        let most = it.capacity.min(reach[one]).min(reach[other]);
        let crosses = (parts[one] == part) != (parts[other] == part);
        f64::from(crosses) * most.min(problem.demand(it.ends) + relayed)
    });
    let by_capacity = Cut::scaled(carried.collect(), traffic);
    let mut widest = by_capacity.weights.clone();
    widest.sort_by(|one, other| other.total_cmp(one));
    let mut left = by_capacity.least;
    let needed = widest.iter().take_while(|&&weight| {
        left -= weight;
        left + weight > 1e-6
    });
    let least = needed.count() as f64;
    let weights = by_capacity.weights.iter().map(|&weight| f64::from(weight > 0.0)).collect();
    [by_capacity, Cut { weights, least }]
}

impl Cut {
    /// No link counts for more than the whole need.
    fn scaled(mut weights: Vec<f64>, need: f64) -> Self {
        let is_needed = need > 1e-6;
        for weight in &mut weights {
            *weight = if is_needed { (*weight / need).min(1.0) } else { 0.0 };
        }
        Self { weights, least: f64::from(is_needed) }
    }
}
