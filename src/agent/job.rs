//! A solve, packed so that it can run on any thread while the agent goes on.

use std::collections::BTreeMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use super::change::Cause;
use crate::drift::Forecast;
use crate::model::Name;
use crate::planner::{self, MoveSettings, Options, Replan, Request, Spare};
use crate::scenario::{Plan, Scenario, TreeId};

/// What the next plan has to see to.
#[derive(Clone, Debug, Default)]
pub(super) struct Work {
    /// `None` while there is nothing to do.
    pub cause: Option<Cause>,
    pub requests: BTreeMap<TreeId, Request>,
    pub links: Vec<Name>,
}

impl Work {
    pub fn note(&mut self, cause: Cause) {
        self.cause = Some(self.cause.map_or(cause, |other| other.min(cause)));
    }

    pub fn request(
        &mut self,
        cause: Cause,
        trees: impl IntoIterator<Item = TreeId>,
        request: Request,
    ) {
        for tree in trees {
            self.note(cause);
            self.requests.entry(tree).or_default().merge(request);
        }
    }

    /// Takes on work that was not finished.
    pub fn resume(&mut self, other: Self) {
        other.cause.into_iter().for_each(|cause| self.note(cause));
        other
            .requests
            .into_iter()
            .for_each(|(tree, request)| self.requests.entry(tree).or_default().merge(request));
        self.links.extend(other.links);
    }
}

pub struct Job {
    pub(super) number: u64,
    pub(super) scenario: Arc<Scenario>,
    pub(super) forecast: Forecast,
    pub(super) up: Vec<bool>,
    pub(super) before: Option<Arc<Plan>>,
    pub(super) work: Work,
    pub(super) moves: MoveSettings,
}

pub struct Outcome {
    pub(super) number: u64,
    /// The plan and the trees whose move had to wait; `None` if the optimiser panicked.
    pub(super) result: Option<(Plan, Vec<TreeId>)>,
}

impl Job {
    pub fn run(self) -> Outcome {
        Outcome {
            number: self.number,
            result: catch_unwind(AssertUnwindSafe(|| self.solve())).ok(),
        }
    }

    fn solve(&self) -> (Plan, Vec<TreeId>) {
        let Self { scenario, forecast, up, work, moves, .. } = self;
        let Some(before) = &self.before else {
            return (planner::plan_for(scenario, forecast, up, &Options::default()), Vec::new());
        };
        let spare = if work.cause <= Some(Cause::LinkDown) { Spare::Released } else { Spare::Held };
        Replan {
            scenario,
            traffic: forecast,
            up,
            before,
            requests: &work.requests,
            spare,
            moves,
            advice: None,
        }
        .run()
    }
}
