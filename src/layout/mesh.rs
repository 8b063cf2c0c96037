//! Layout without aggregation: every demand has bandwidth of its own.

use std::sync::Arc;

use super::mcsta::in_turn;
use super::order::Order;
use super::problem::Problem;
use crate::model::Mbps;
use crate::scenario::{Member, Traffic, Tree, TreeId};

/// One LSP for each demand, on the cheapest path with room. Those of one tree key still form a
/// tree, as a plan requires; since sharing a hop saves nothing, that only settles ties.
pub fn mesh(problem: &Problem<'_>) -> Vec<Arc<Tree>> {
    in_turn(&Separate(problem.traffic).within(problem), Order::Load, &[])
}

/// Traffic whose members are each sized alone.
pub struct Separate<'a>(pub &'a dyn Traffic);

impl Separate<'_> {
    /// `problem`, for this traffic.
    pub fn within<'p>(&'p self, problem: &Problem<'p>) -> Problem<'p> {
        Problem {
            limits: problem.limits.clone(),
            ..Problem::new(problem.scenario, self, problem.up)
        }
    }
}

impl Traffic for Separate<'_> {
    fn level(&self, tree: TreeId, member: Member) -> Mbps {
        self.0.level(tree, member)
    }

    fn wanted(&self, tree: TreeId, members: &[Member]) -> Mbps {
        let alone: Mbps = members.iter().map(|&member| self.0.wanted(tree, &[member])).sum();
        // Whole circuits can round so that the parts come to less than the whole.
        alone.max(self.0.wanted(tree, members))
    }

    fn floor(&self, tree: TreeId, members: &[Member]) -> Mbps {
        self.0.floor(tree, members)
    }
}
