//! The slow look for a better plan than the one in force.

use super::incremental::beside_spare;
use crate::layout::{self, Advice, Budget, MoveSettings};
use crate::scenario::{Plan, Scenario, Traffic};

pub struct Improve<'a> {
    pub scenario: &'a Scenario,
    pub traffic: &'a dyn Traffic,
    /// By link.
    pub up: &'a [bool],
    pub before: &'a Plan,
    pub moves: &'a MoveSettings,
    pub budget: &'a Budget,
}

impl Improve<'_> {
    pub fn run(&self) -> Advice {
        let problem = layout::Problem::new(self.scenario, self.traffic, self.up);
        let limits = beside_spare(&problem.limits, self.before);
        layout::advise(&problem, &self.before.trees, &limits, self.moves.cost, self.budget)
    }
}
