//! What a background search found, and how a later plan takes it.

use std::sync::Arc;

use super::joint::Merit;
use crate::scenario::{Plan, Protection, Tree, TreeId};
use crate::{layout, protection};

/// New bypasses are not worth a change for less than this share of the spare's cost.
const LEAST_SAVING: f64 = 0.01;

#[derive(Clone, Debug)]
pub struct Advice {
    pub(super) routes: layout::Advice,
    pub(super) package: Option<Package>,
}

impl Advice {
    pub fn moves(&self) -> usize {
        self.routes.moves() + self.package.as_ref().map_or(0, |package| package.moves.len())
    }
}

/// Fresh protection, with the moves that it counts on.
#[derive(Clone, Debug)]
pub(super) struct Package {
    pub moves: Vec<(TreeId, Arc<Tree>)>,
    pub protection: Arc<Protection>,
}

impl Package {
    /// `plan` with all of this, if that is still better.
    pub fn taken(
        &self,
        problem: &layout::Problem<'_>,
        plan: &Plan,
        move_cost: f64,
    ) -> Option<Plan> {
        let (scenario, network, up) = (problem.scenario, &problem.scenario.network, problem.up);
        let trees = layout::move_together(problem, &plan.trees, &self.moves)?;
        let protection =
            protection::revise(&protection::Problem::new(scenario, &trees, up), &self.protection);
        let fares = self.moves.iter().map(|(id, _)| move_cost * plan.trees[*id].cost(network));
        let worth = fares.sum::<f64>().max(LEAST_SAVING * plan.protection.cost(network));

        let next = Plan::new(trees, protection);
        let mut merit = Merit::of(scenario, &next, up);
        merit.cost += worth;
        (merit < Merit::of(scenario, plan, up)).then_some(next)
    }
}
