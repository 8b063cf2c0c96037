//! The next plan from the one in force.

use std::collections::BTreeMap;

use crate::layout::{self, Advice, MoveSettings, Request};
use crate::model::Mbps;
use crate::protection;
use crate::scenario::{Plan, Scenario, Traffic, TreeId};

/// What becomes of the spare in force.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Spare {
    /// Trees may not grow into it.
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
        if self.spare == Spare::Held {
            problem.limits = beside_spare(&problem.limits, self.before);
        }
        let layout::Revision { mut trees, mut deferred, moves_left } =
            layout::revise(&problem, &self.before.trees, self.requests, self.moves);
        let proof = match self.advice {
            Some(advice) => {
                deferred.extend(advice.apply(&problem, &mut trees, self.moves.cost, moves_left));
                advice.prove(&problem, &trees)
            }
            None => {
                let earlier =
                    self.before.proof.as_deref().map(|proof| (proof, &self.before.trees[..]));
                layout::reprove(&problem, &trees, earlier)
            }
        };
        let problem = protection::Problem::new(self.scenario, &trees, self.up);
        let protection = protection::revise(&problem, &self.before.protection);
        (Plan::new(trees, protection).proven(proof), deferred)
    }
}

/// By arc, what the spare of `plan` leaves of `limits`.
pub(super) fn beside_spare(limits: &[Mbps], plan: &Plan) -> Vec<Mbps> {
    let pairs = limits.iter().zip(&plan.protection.spare);
    pairs.map(|(&limit, &spare)| (limit - spare).max(Mbps::ZERO)).collect()
}
