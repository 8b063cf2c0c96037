//! The integer program: one binary variable for each candidate, and one for each arc's peak.

use std::time::Duration;

#[cfg(feature = "highs")]
use good_lp::highs as solver;
#[cfg(not(feature = "highs"))]
use good_lp::microlp as solver;
use good_lp::solvers::{SolutionStatus, WithMipGap, WithTimeLimit};
use good_lp::{
    Constraint, Expression, ProblemVariables, Solution, SolverModel, Variable, variable,
};

use super::menu::{Choice, peak};
use crate::layout::budget::Stop;

pub const SOLVER: &str = if cfg!(feature = "highs") { "HiGHS" } else { "microlp" };

pub struct Answer {
    pub picks: Vec<usize>,
    /// The solver reached the gap.
    pub finished: bool,
}

pub struct Program {
    variables: ProblemVariables,
    objective: Expression,
    constraints: Vec<Constraint>,
    start: Vec<usize>,
    /// A menu, one of its candidates, and whether that is picked.
    switches: Vec<(usize, usize, Variable)>,
}

impl Program {
    /// Chooses among the `open` candidates of each menu, which include those of `start`.
    pub fn new(choice: &Choice, open: &[Vec<usize>], start: &[usize]) -> Self {
        let mut variables = ProblemVariables::new();
        let mut objective = Expression::default();
        let (mut constraints, mut switches) = (Vec::new(), Vec::new());
        let mut loads = vec![vec![Expression::default(); choice.costs.len()]; choice.periods];
        for (index, (menu, open)) in choice.menus.iter().zip(open).enumerate() {
            let loads = &mut loads[menu.period];
            if let [only] = open[..] {
                menu.candidates[only].hops.iter().for_each(|&(arc, amount)| loads[arc] += amount.0);
                continue;
            }
            // A penalty that cannot be avoided would only blunt the gap.
            let least =
                open.iter().map(|&pick| menu.penalty_of(pick)).fold(f64::INFINITY, f64::min);
            let mut picked = Expression::default();
            for &pick in open {
                let switch =
                    variables.add(variable().binary().initial(u8::from(pick == start[index])));
                switches.push((index, pick, switch));
                picked += switch;
                objective.add_mul(menu.penalty_of(pick) - least, switch);
                for &(arc, amount) in &menu.candidates[pick].hops {
                    loads[arc].add_mul(amount.0, switch);
                }
            }
            constraints.push(picked.eq(1));
        }
        let held = choice.loads(start);
        for (arc, (&cost, &limit)) in choice.costs.iter().zip(&choice.limits).enumerate() {
            let held = peak(&held, arc);
            let busiest = variables.add(variable().min(0).max(limit.max(held)).initial(held));
            objective.add_mul(cost, busiest);
            constraints
                .extend(loads.iter_mut().map(|loads| std::mem::take(&mut loads[arc]).leq(busiest)));
        }
        Self { variables, objective, constraints, start: start.to_vec(), switches }
    }

    /// Neither solver can be interrupted, so on `stop` it is left to run out its `time` alone.
    pub fn solve(self, gap: f64, time: Duration, stop: &Stop) -> Result<Answer, String> {
        if self.switches.is_empty() {
            return Ok(Answer { picks: self.start, finished: true });
        }
        stop.unless_due(move || self.run(gap, time))?
    }

    fn run(self, gap: f64, time: Duration) -> Result<Answer, String> {
        let model = self.variables.minimise(self.objective).using(solver);
        let model = model.with_mip_gap(gap as f32).map_err(|error| error.to_string())?;
        let model = model.with_time_limit(time.as_secs_f64()).with_all(self.constraints);
        let solution = model.solve().map_err(|error| error.to_string())?;
        let mut picks = self.start;
        for (menu, pick, switch) in self.switches {
            if solution.value(switch) > 0.5 {
                picks[menu] = pick;
            }
        }
        Ok(Answer { picks, finished: !matches!(solution.status(), SolutionStatus::TimeLimit) })
    }
}
