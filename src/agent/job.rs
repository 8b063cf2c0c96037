//! A solve, packed so that it can run on any thread while the agent goes on.

use std::collections::BTreeMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use super::change::Cause;
use super::eviction::make_fit;
use super::leash::Leash;
use crate::admission::{Ledger, Listed, Loans};
use crate::drift::Forecast;
use crate::model::Name;
use crate::planner::{
    self, Advice, Budget, Footprint, MoveSettings, Options, Replan, Request, Resize, Spare, Stop,
};
use crate::scenario::{Plan, Route, Scenario, TreeId};

/// What the next plan has to see to.
#[derive(Clone, Default)]
pub(super) struct Work {
    /// `None` while there is nothing to do.
    pub cause: Option<Cause>,
    pub requests: BTreeMap<TreeId, Request>,
    pub links: Vec<Name>,
    pub advice: Option<Arc<Advice>>,
    /// Routes from before a failure, to go back to.
    pub homes: BTreeMap<TreeId, Arc<Route>>,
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

    /// Advice that is here already is fresher, and stays.
    pub fn advise(&mut self, advice: Option<Arc<Advice>>) {
        if let Some(advice) = advice {
            self.note(Cause::Improve);
            self.advice.get_or_insert(advice);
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
        self.homes.extend(other.homes);
        self.advise(other.advice);
    }
}

/// The agent's side of a job under way.
pub(super) struct Running {
    pub number: u64,
    pub work: Work,
    /// By link, as the job assumes.
    pub up: Vec<bool>,
    pub _leash: Leash,
}

pub struct Job {
    pub(super) number: u64,
    /// With only the capacity that detours leave.
    pub(super) scenario: Arc<Scenario>,
    pub(super) loans: Loans,
    pub(super) forecast: Forecast,
    pub(super) up: Vec<bool>,
    pub(super) before: Option<Arc<Plan>>,
    pub(super) work: Work,
    pub(super) moves: MoveSettings,
    pub(super) budget: Budget,
    pub(super) ledger: Option<Arc<Ledger>>,
}

pub struct Outcome {
    pub(super) number: u64,
    /// `None` if the optimiser panicked.
    pub(super) result: Option<Solution>,
}

impl Outcome {
    /// Whether the optimiser panicked.
    pub fn has_failed(&self) -> bool {
        self.result.is_none()
    }
}

pub(super) struct Solution {
    pub plan: Arc<Plan>,
    pub footprint: Footprint,
    /// The trees whose move had to wait.
    pub deferred: Vec<TreeId>,
    /// The reservations that the plan has no place for.
    pub evicted: Vec<Listed>,
    /// Whether no tree was held back for lack of its routers.
    pub is_whole: bool,
}

impl Solution {
    pub fn new(scenario: &Scenario, plan: Arc<Plan>) -> Self {
        let footprint = Footprint::new(scenario, &plan);
        Self { plan, footprint, deferred: Vec::new(), evicted: Vec::new(), is_whole: true }
    }
}

impl Job {
    /// Runs to its end, and so gives the same outcome each time.
    pub fn run(self) -> Outcome {
        self.run_until(Stop::default())
    }

    /// A plan from nothing settles for the best so far at the `deadline`. A revision is quick.
    pub fn run_until(self, deadline: Stop) -> Outcome {
        Outcome {
            number: self.number,
            result: catch_unwind(AssertUnwindSafe(|| self.solve(deadline))).ok(),
        }
    }

    fn solve(&self, deadline: Stop) -> Solution {
        let Self { scenario, forecast, up, moves, loans, .. } = self;
        let stretched = self.before.as_ref().map(|before| loans.stretched(scenario, before));
        let (plan, deferred) = self.replan(stretched.as_deref(), deadline);
        let revise = |before: &Plan, traffic: &Forecast| {
            let grow = Request { resize: Resize::Grow, reconsider: false };
            let touched = |&id: &TreeId| !Arc::ptr_eq(&before.trees[id], &plan.trees[id]);
            let requests = &scenario.trees().filter(touched).map(|id| (id, grow)).collect();
            // The proof is for other trees than these.
            let (before, spare) = (&Plan { proof: None, ..before.clone() }, Spare::Released);
            planner::recover(Replan {
                scenario,
                traffic,
                up,
                before,
                requests,
                spare,
                moves,
                advice: None,
            })
            .0
        };
        let (mut plan, evicted) = match &self.ledger {
            Some(ledger) => make_fit(scenario, forecast, up, ledger, plan.clone(), revise),
            None => (plan, Vec::new()),
        };
        if let Some((before, stretched)) = self.before.as_ref().zip(stretched) {
            let resized = |id| {
                self.work.requests.get(&id).is_some_and(|request| request.resize > Resize::Keep)
            };
            loans.relax(scenario, [before, &stretched], &mut plan, resized);
        }
        Solution { deferred, evicted, ..Solution::new(scenario, Arc::new(plan)) }
    }

    fn replan(&self, before: Option<&Plan>, deadline: Stop) -> (Plan, Vec<TreeId>) {
        let Self { scenario, forecast, up, work, moves, .. } = self;
        let Some(before) = before else {
            let options = Options { budget: limited(&self.budget, deadline), ..Options::default() };
            return (planner::plan_for(scenario, forecast, up, &options), Vec::new());
        };
        // A new period, like a new network, may not need the old spare at all.
        let anew = work.cause <= Some(Cause::Drain) || work.cause == Some(Cause::Schedule);
        let reverted = (!work.homes.is_empty())
            .then(|| planner::revert(scenario, forecast, up, before, &work.homes));
        let before = reverted.as_ref().unwrap_or(before);
        let spare = if anew || reverted.is_some() { Spare::Released } else { Spare::Held };
        let (requests, advice) = (&work.requests, work.advice.as_deref());
        planner::recover(Replan {
            scenario,
            traffic: forecast,
            up,
            before,
            requests,
            spare,
            moves,
            advice,
        })
    }
}

/// The same budget, ending at the `deadline` too.
pub(super) fn limited(budget: &Budget, deadline: Stop) -> Budget {
    let stop = budget.stop.clone();
    Budget { stop: Stop::when(move || stop.is_due() || deadline.is_due()), ..budget.clone() }
}
