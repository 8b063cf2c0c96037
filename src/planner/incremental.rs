//! The next plan from the one in force.

use std::collections::BTreeMap;

use crate::layout::{self, MoveSettings, Request};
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
}

impl Replan<'_> {
    /// The new plan, and the trees whose move had to wait.
    pub fn run(&self) -> (Plan, Vec<TreeId>) {
        let mut problem = layout::Problem::new(self.scenario, self.traffic, self.up);
        if self.spare == Spare::Held {
            for (limit, &spare) in problem.limits.iter_mut().zip(&self.before.protection.spare) {
                *limit = (*limit - spare).max(Mbps::ZERO);
            }
        }
        let layout::Revision { trees, deferred } =
            layout::revise(&problem, &self.before.trees, self.requests, self.moves);
        let problem = protection::Problem::new(self.scenario, &trees, self.up);
        let protection = protection::revise(&problem, &self.before.protection);
        (Plan::new(trees, protection), deferred)
    }
}
