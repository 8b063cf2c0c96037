//! The integer program. A demand has three variables for each ring rather than one for each pair
//! of rings: both its ends are on that ring, or only the first, or only the second.

use std::time::Duration;

use good_lp::{Expression, Variable, variable};

use super::problem::{Problem, RingSet};
use super::stack::Stack;
use crate::design::Effort;
use crate::design::program::Program;

/// The most variables and time: unasked, and with `exact = true`.
const UNASKED: (usize, Duration) = (130, Duration::from_secs(5));
const ASKED: (usize, Duration) = (5000, Duration::from_secs(600));

/// A design and whether it is proven optimal, or a note on why there is none.
pub fn solve<'p>(problem: &'p Problem, effort: &Effort) -> Result<(Stack<'p>, bool), String> {
    let rings = *problem.ring_counts.end();
    let (most, time) = if problem.exact == Some(true) { ASKED } else { UNASKED };
    let unsolved = |cause: &str| format!("The bound only counts ADMs and rings: {cause}.");
    if problem.exact == Some(false) {
        return Err(unsolved("`exact` is false"));
    }
    if rings * (problem.names.len() + 3 * problem.demands.len()) > most {
        return Err(unsolved(&format!("the integer program has over {most} variables")));
    }

    let mut program = Program::default();
    let mut for_each_ring = || program.variables.add_vector(variable().binary(), rings);
    // The hub's ADM stands for the ring itself.
    let adms: Vec<_> = problem.names.iter().map(|_| for_each_ring()).collect();
    let uses: Vec<_> = problem.demands.iter().map(|_| [(); 3].map(|()| for_each_ring())).collect();
    let sum = |variables: &[Variable]| variables.iter().sum::<Expression>();
    let (lit, step) = (&adms[problem.hub], problem.step_cost());
    let Program { constraints, objective, .. } = &mut program;

    *objective += problem.ring_cost / step * sum(lit);
    for &node in &problem.sites {
        *objective += problem.adm_cost / step * sum(&adms[node]);
        constraints.push(sum(&adms[node]).geq(problem.least_adms_at(node) as f64));
    }
    let mut loads = vec![Expression::default(); rings];
    for (demand, [both, first, second]) in problem.demands.iter().zip(&uses) {
        *objective += problem.transfer_cost * demand.units as f64 / step * sum(first);
        for (node, only) in demand.ends.into_iter().zip([first, second]) {
            constraints.push((sum(both) + sum(only)).eq(1));
            constraints.extend((0..rings).map(|it| (both[it] + only[it]).leq(adms[node][it])));
        }
        let share = demand.units as f64 / problem.capacity as f64;
        for (ring, load) in loads.iter_mut().enumerate() {
            *load += share * (both[ring] + first[ring] + second[ring]);
        }
    }
    for (ring, load) in loads.into_iter().enumerate() {
        let size: Expression = problem.sites.iter().map(|&node| adms[node][ring]).sum();
        constraints.push(size.leq(problem.nodes_per_ring as f64 * lit[ring]));
        constraints.push(load.leq(lit[ring]));
    }
    // Rings are interchangeable, so the largest demand may as well start on the first.
    if let Some([both, first, _]) = uses.first() {
        constraints.push((both[0] + first[0]).eq(1));
    }

    let solved = program.solve(0.0, time, effort).map_err(|error| unsolved(&error.to_string()))?;
    let chosen = |variables: &Vec<Variable>| -> RingSet {
        (0..rings).filter(|&ring| solved.value(variables[ring]) > 0.5).map(|ring| 1 << ring).sum()
    };
    let mut stack = Stack::new(problem, rings, &adms.iter().map(chosen).collect::<Vec<_>>());
    // Neither rounding nor a solver cut short may pass off a design that breaks a limit.
    let broken = || unsolved("the solver's design breaks a limit");
    for (id, [both, first, second]) in uses.iter().enumerate() {
        let ends = problem.demands[id].ends;
        let route = [(ends[0], first), (ends[1], second)]
            .map(|(node, only)| (chosen(both) | chosen(only)) & stack.adms[node]);
        if route.contains(&0) {
            return Err(broken());
        }
        stack.carry(id, route.map(|rings| rings.trailing_zeros() as usize));
    }
    let is_crowded = stack.sizes.iter().any(|&size| size > problem.nodes_per_ring);
    if stack.overload > 0 || is_crowded || stack.adms.contains(&0) {
        return Err(broken());
    }
    Ok((stack, solved.is_proven))
}
