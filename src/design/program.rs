//! Linear and integer programs, on the solver that weir was built with.

use std::collections::HashMap;
use std::time::Duration;

#[cfg(feature = "highs")]
use good_lp::highs as solver;
#[cfg(not(feature = "highs"))]
use good_lp::microlp as solver;
use good_lp::solvers::{SolutionStatus, WithMipGap, WithTimeLimit};
use good_lp::{
    Constraint, Expression, ProblemVariables, ResolutionError, Solution, SolverModel, Variable,
};

use super::Effort;

#[derive(Default)]
pub struct Program {
    pub variables: ProblemVariables,
    pub constraints: Vec<Constraint>,
    /// To be minimised.
    pub objective: Expression,
}

pub struct Solved {
    values: HashMap<Variable, f64>,
    pub objective: f64,
    /// The solver closed the gap before its time ran out.
    pub is_proven: bool,
}

#[derive(Debug, thiserror::Error)]
pub enum Unsolved {
    #[error("the program has no solution")]
    Infeasible,
    #[error("the solver gave no answer: {0}")]
    Unanswered(String),
}

impl Solved {
    pub fn value(&self, variable: Variable) -> f64 {
        self.values.get(&variable).copied().unwrap_or(0.0)
    }
}

impl Program {
    /// Ends within `gap` of the optimum, as a share, or else after `most` or at the time limit.
    pub fn solve(self, gap: f64, most: Duration, effort: &Effort) -> Result<Solved, Unsolved> {
        let time = effort.time_left(most);
        effort.stop.unless_due(move || self.run(gap, time)).map_err(Unsolved::Unanswered)?
    }

    fn run(self, gap: f64, time: Duration) -> Result<Solved, Unsolved> {
        let unanswered = |error: &dyn ToString| Unsolved::Unanswered(error.to_string());
        let all: Vec<_> = self.variables.iter_variables_with_def().map(|(it, _)| it).collect();
        let model = self.variables.minimise(&self.objective).using(solver);
        let model = model.with_mip_gap(gap as f32).map_err(|error| unanswered(&error))?;
        let model = model.with_time_limit(time.as_secs_f64()).with_all(self.constraints);
        let solution = model.solve().map_err(|error| match error {
            ResolutionError::Infeasible => Unsolved::Infeasible,
            other => unanswered(&other),
        })?;
        Ok(Solved {
            values: all.into_iter().map(|variable| (variable, solution.value(variable))).collect(),
            objective: solution.eval(&self.objective),
            is_proven: !matches!(solution.status(), SolutionStatus::TimeLimit),
        })
    }
}
