//! The slow look for a better plan than the one in force.

use std::sync::Arc;

use super::advice::{Advice, Package};
use super::incremental::beside_spare;
use super::joint::{Freedom, protect_jointly};
use crate::layout::{self, Budget, MoveSettings};
use crate::model::SpareMethod;
use crate::protection;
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
        let routes =
            layout::advise(&problem, &self.before.trees, &limits, self.moves.cost, self.budget);
        Advice { routes, package: self.package(&problem) }
    }

    fn package(&self, problem: &layout::Problem<'_>) -> Option<Package> {
        let (scenario, before, budget) = (self.scenario, &self.before.trees, self.budget);
        let spare = protection::Problem::new(scenario, before, self.up);
        // A search in modules is too slow to repeat, and one without would undo it.
        if spare.is_idle() || scenario.network.is_modular() {
            return None;
        }
        let freedom =
            Freedom { move_cost: self.moves.cost, moves: self.moves.allowance(before.len()) };
        let Plan { trees, protection, .. } = match scenario.protection.method {
            SpareMethod::Priced => protect_jointly(problem, before, freedom, budget),
            method => Plan::new(
                before.clone(),
                protection::protect(&spare, method, &|| budget.stop.is_due()),
            ),
        };
        let moves =
            scenario.trees().zip(trees).filter(|(id, tree)| !Arc::ptr_eq(tree, &before[*id]));
        Some(Package { moves: moves.collect(), protection })
    }
}
