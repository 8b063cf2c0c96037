//! The next plan from the one in force.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::advice::Advice;
use crate::layout::{self, MoveSettings, Request};
use crate::model::Mbps;
use crate::protection;
use crate::scenario::{Plan, Scenario, Traffic, Tree, TreeId};

/// A tree that is held back may overrun the spare elsewhere. After so many tries none may grow.
const ATTEMPTS: usize = 4;

/// What becomes of the spare in force.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Spare {
    /// Trees may not grow into it, nor protected ones beyond what it can be made to cover.
    Held,
    /// The network has changed: trees come first, and what is left protects them.
    Released,
}

pub struct Replan<'a> {
    pub scenario: &'a Scenario,
    pub traffic: &'a dyn Traffic,
    /// By link.
    pub up: &'a [bool],
    pub before: &'a Plan,
    pub requests: &'a BTreeMap<TreeId, Request>,
    pub spare: Spare,
    pub moves: &'a MoveSettings,
    /// It may be for an earlier plan of the same scenario.
    pub advice: Option<&'a Advice>,
}

impl Replan<'_> {
    /// The new plan, and the trees whose move had to wait.
    pub fn run(&self) -> (Plan, Vec<TreeId>) {
        let mut problem = layout::Problem::new(self.scenario, self.traffic, self.up);
        problem.margins = self.before.protection.margins.as_deref();
        let (mut plan, deferred, moves_left) = match self.spare {
            Spare::Held => self.within_cover(&mut problem),
            Spare::Released => self.revised(&problem),
        };
        let package = self.advice.and_then(|advice| advice.package.as_ref());
        if let Some(package) = package.filter(|package| package.moves.len() <= moves_left) {
            problem.limits = self.scenario.network.limits();
            plan = package.taken(&problem, &plan, self.moves.cost).unwrap_or(plan);
        }
        let proof = match (self.advice, &self.before.proof) {
            (Some(advice), _) => advice.routes.prove(&problem, &plan.trees),
            (None, proof) => {
                let earlier = proof.as_deref().map(|proof| (proof, &self.before.trees[..]));
                layout::reprove(&problem, &plan.trees, earlier)
            }
        };
        (plan.proven(proof), deferred)
    }

    /// Also says how many more trees the change may move.
    fn revised(&self, problem: &layout::Problem<'_>) -> (Plan, Vec<TreeId>, usize) {
        let layout::Revision { mut trees, mut deferred, mut moves_left } =
            layout::revise(problem, &self.before.trees, self.requests, self.moves);
        if let Some(advice) = self.advice.filter(|_| problem.cover.is_none()) {
            deferred.extend(advice.routes.apply(
                problem,
                &mut trees,
                self.moves.cost,
                &mut moves_left,
            ));
        }
        let protection = protection::revise(&self.spare_for(&trees), &self.before.protection);
        (Plan::new(trees, protection), deferred, moves_left)
    }

    /// A revision in which no protected load grows beyond what spare can be found for.
    fn within_cover(&self, problem: &mut layout::Problem<'_>) -> (Plan, Vec<TreeId>, usize) {
        problem.limits = beside_spare(&problem.limits, self.before);
        let arcs = || self.scenario.network.graph.arcs();
        let mut cover = vec![Mbps(f64::INFINITY); problem.limits.len()];
        for attempt in 1..=ATTEMPTS {
            let revised = self.revised(problem);
            let now = self.spare_for(&revised.0.trees);
            let uncovered = now.uncovered(&revised.0.protection);
            if !uncovered.iter().any(|short| short.exceeds(Mbps::ZERO)) {
                return revised;
            }
            let then = self.spare_for(&self.before.trees);
            let known = then.uncovered(&self.before.protection);
            if !arcs().any(|arc| uncovered[arc].exceeds(known[arc])) {
                return revised;
            }
            for arc in
                arcs().filter(|&arc| attempt == ATTEMPTS || uncovered[arc].exceeds(known[arc]))
            {
                let covered = Mbps(now.protected(arc)) - uncovered[arc] + known[arc];
                let held = Mbps(then.protected(arc));
                cover[arc] =
                    if attempt == ATTEMPTS { held } else { covered.min(cover[arc]).max(held) };
            }
            problem.cover = Some(cover.clone());
        }
        self.revised(problem)
    }

    fn spare_for(&self, trees: &[Arc<Tree>]) -> protection::Problem<'_> {
        protection::Problem::new(self.scenario, trees, self.up)
    }
}

/// By arc, what the spare of `plan` leaves of `limits`.
pub(super) fn beside_spare(limits: &[Mbps], plan: &Plan) -> Vec<Mbps> {
    let pairs = limits.iter().zip(&plan.protection.spare);
    pairs.map(|(&limit, &spare)| (limit - spare).max(Mbps::ZERO)).collect()
}
