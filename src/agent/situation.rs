//! A copy of what the agent knows, for questions that are answered on another thread.

use std::sync::Arc;

use super::vpn;
use crate::admission::{Ledger, Listed};
use crate::drift::{Forecast, Tracker};
use crate::model::{Answer, Drain, Prospect, Question, Stretch, Timestamp};
use crate::planner::{self, Claim, MoveSettings, State, Stop};
use crate::scenario::{Plan, Scenario};

pub struct Situation {
    pub scenario: Arc<Scenario>,
    pub(super) plan: Arc<Plan>,
    pub(super) forecast: Forecast,
    /// To forecast for another scenario.
    pub(super) tracker: Tracker,
    pub(super) now: Timestamp,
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

    /// What [`Agent::handle_vpn`](super::Agent::handle_vpn) would lead to.
    pub fn judge_vpn(&self, vpn: &str, scenario: &Arc<Scenario>) -> Prospect {
        let tracker = self.tracker.carried_over(Arc::clone(scenario), self.now);
        let requests = vpn::requests(scenario, &tracker, vpn);
        planner::judge_vpn(&self.state(), vpn, scenario, &tracker.forecast(Vec::new()), &requests)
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
