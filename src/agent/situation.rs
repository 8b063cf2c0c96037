//! A copy of what the agent knows, for questions that are answered on another thread.

use std::sync::Arc;

use super::vpn;
use crate::admission::{Ledger, Listed, Loans, Routing};
use crate::drift::{Forecast, Tracker};
use crate::model::{Answer, Drain, Mbps, Prospect, Question, Stretch, Timestamp};
use crate::planner::{self, Claim, MoveSettings, Prediction, Sharing, State, Stop};
use crate::scenario::{Demand, Plan, Scenario, Traffic};

pub struct Situation {
    pub scenario: Arc<Scenario>,
    pub(super) plan: Arc<Plan>,
    /// The plan without its loans.
    pub(super) unstretched: Arc<Plan>,
    pub(super) loans: Loans,
    pub(super) routing: Routing,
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
        planner::what_if(&self.state(), question, stop, |_| ())
    }

    /// The stretches of its window in which `new` does harm.
    pub fn judge_drain(&self, others: &[Drain], new: &Drain) -> Vec<Stretch> {
        planner::judge_drain(&self.state(), &self.working, others, new)
    }

    /// What [`Agent::handle_vpn`](super::Agent::handle_vpn) would lead to.
    pub fn judge_vpn(&self, vpn: &str, scenario: &Arc<Scenario>) -> Prospect {
        let tracker = self.tracker.carried_over(Arc::clone(scenario), self.now);
        let requests = vpn::requests(scenario, &tracker, vpn);
        let (scenario, forecast) = (&self.loans.narrowed(scenario), &tracker.forecast(Vec::new()));
        let stranded = self
            .ledger
            .as_ref()
            .map(|ledger| vpn::stranded(ledger, [&self.scenario, scenario], self.now));
        let prospect = planner::judge_vpn(&self.state(), vpn, scenario, forecast, &requests);
        Prospect { stranded: stranded.unwrap_or_default(), ..prospect }
    }

    /// For the present load, and with what it supposes that calls may use.
    pub fn predict_blocking(&self) -> (Sharing, Prediction) {
        let Self { scenario, unstretched, forecast, up, .. } = self;
        let sharing =
            if self.routing == Routing::Tree { Sharing::Trees } else { Sharing::Borrowing };
        (sharing, planner::predict_blocking(scenario, unstretched, forecast, up, sharing))
    }

    /// What telemetry says, or else the scenario.
    pub fn offered(&self, demand: &Demand) -> Mbps {
        self.forecast.level(demand.tree, demand.member)
    }

    fn state(&self) -> State<'_> {
        let Self { scenario, forecast, moves, .. } = self;
        let claim = |listed: Listed| {
            let demand = scenario.find_demand(listed.demand.borrowed())?;
            Some(Claim { demand, rate: listed.rate, kept: true })
        };
        let claims = self.ledger.iter().flat_map(|ledger| ledger.list()).filter_map(claim);
        let (up, plan) = (self.up.clone(), Plan::clone(&self.plan));
        let detours = self.ledger.iter().flat_map(|ledger| ledger.list_detours(scenario));
        let detours = detours.filter_map(|(listed, links)| Some((claim(listed)?, links))).collect();
        State { scenario, traffic: forecast, claims: claims.collect(), detours, moves, up, plan }
    }
}
