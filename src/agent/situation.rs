//! A copy of what the agent knows, for questions that are answered on another thread.

use std::sync::Arc;

use crate::admission::{Ledger, Listed};
use crate::drift::Forecast;
use crate::model::{Answer, Drain, Question, Stretch};
use crate::planner::{self, Claim, MoveSettings, State, Stop};
use crate::scenario::{Plan, Scenario};

pub struct Situation {
    pub scenario: Arc<Scenario>,
    pub(super) plan: Arc<Plan>,
    pub(super) forecast: Forecast,
    /// Read when the question is answered, so that the agent need not list it.
    pub(super) ledger: Option<Arc<Ledger>>,
    /// By link, whether the plan may use it.
    pub(super) up: Vec<bool>,
    /// By link, whether it could but for drains.
    pub(super) working: Vec<bool>,
    pub(super) moves: MoveSettings,
}

impl Situation {
    pub fn what_if(&self, question: &Question, stop: &Stop) -> Result<Answer, String> {
        planner::what_if(&self.state(), question, stop)
    }

    /// The stretches of its window in which `new` does harm.
    pub fn judge_drain(&self, others: &[Drain], new: &Drain) -> Vec<Stretch> {
        planner::judge_drain(&self.state(), &self.working, others, new)
    }

    fn state(&self) -> State<'_> {
        let Self { scenario, forecast, moves, .. } = self;
        let claim = |listed: Listed| {
            let demand = scenario.find_demand(listed.demand.borrowed())?;
            Some(Claim { demand, rate: listed.rate, kept: true })
        };
        let claims = self.ledger.iter().flat_map(|ledger| ledger.list()).filter_map(claim);
        let (up, plan) = (self.up.clone(), Plan::clone(&self.plan));
        State { scenario, traffic: forecast, claims: claims.collect(), moves, up, plan }
    }
}
