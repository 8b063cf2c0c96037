//! What the handlers share with the daemon's threads.

use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use arc_swap::ArcSwapOption;
use bytes::Bytes;
use tokio::sync::{OnceCell, Semaphore};

use super::backend::Backend;
use super::commits::Commits;
use super::denials::Denials;
use super::history::History;
use super::messages::{BrokerStatus, PlanStatus, Status};
use super::metrics::Metrics;
use crate::admission::{Gate, Ledger};
use crate::agent::Change;
use crate::model::{Drain, Hold, MeasuredLoad, Name, RolloutSummary, Timestamp};
use crate::scenario::{Plan, Roster};

/// The plan lists every price; a status stays short.
const PRICES_SHOWN: usize = 10;
/// What-ifs and dry runs at once. Each holds a copy of the forecast and some plans.
pub const MAX_QUESTIONS: usize = 4;
/// Changes to drains and VPNs that are being judged, or waiting their turn.
pub const MAX_EDITS: usize = 32;

pub struct Service {
    pub gate: Arc<Gate>,
    pub ledger: Arc<Ledger>,
    pub commits: Commits,
    pub metrics: Metrics,
    pub history: History,
    pub denials: Denials,
    pub clock: fn() -> Timestamp,
    pub backend: OnceLock<Box<dyn Backend>>,
    /// One permit for each question under way.
    pub(super) questions: Arc<Semaphore>,
    /// One permit for each change to drains or VPNs under way.
    pub(super) edits: Arc<Semaphore>,
    /// Held from judging a change of the drains or the scenario until the agent has it.
    pub(super) turn: tokio::sync::Mutex<()>,
    pub(super) started: Timestamp,
    in_force: ArcSwapOption<InForce>,
    conditions: Mutex<Conditions>,
}

/// The latest change, and so the plan in force.
pub struct InForce {
    pub change: Change,
    /// Serialised when it is first asked for.
    pub json: OnceCell<Bytes>,
}

/// What the daemon's threads report about themselves.
#[derive(Clone, Default)]
pub struct Conditions {
    pub broker_url: String,
    pub broker_embedded: bool,
    pub broker_connected: bool,
    /// Requests by MQTT are wanted, and not subscribed to.
    pub requests_cut_off: bool,
    pub silent_demands: usize,
    pub hold: Option<Hold>,
    /// Of the arcs that have been measured lately.
    pub link_loads: Arc<[MeasuredLoad]>,
    pub clock_offset_s: f64,
    pub down_links: Vec<Name>,
    pub damped_links: Vec<Name>,
    pub drains: Vec<Drain>,
    pub roster: Option<Arc<Roster>>,
    pub rollout: Option<RolloutSummary>,
    pub store_error: Option<String>,
    pub reload_error: Option<String>,
    /// Why the tokens and certificate were not read again.
    pub access_error: Option<String>,
}

impl Service {
    pub fn new(commits: Commits, clock: fn() -> Timestamp) -> Self {
        let gate = Arc::new(Gate::new());
        Self {
            ledger: Arc::new(Ledger::new(gate.clone())),
            gate,
            commits,
            metrics: Metrics::new(),
            history: History::default(),
            denials: Denials::default(),
            clock,
            backend: OnceLock::new(),
            questions: Arc::new(Semaphore::new(MAX_QUESTIONS)),
            edits: Arc::new(Semaphore::new(MAX_EDITS)),
            turn: tokio::sync::Mutex::default(),
            started: clock(),
            in_force: ArcSwapOption::empty(),
            conditions: Mutex::default(),
        }
    }

    pub fn in_force(&self) -> Option<Arc<InForce>> {
        self.in_force.load_full()
    }

    pub fn show(&self, change: Change) -> Arc<InForce> {
        self.metrics.count_change(change.cause);
        let in_force = Arc::new(InForce { change, json: OnceCell::new() });
        self.in_force.store(Some(in_force.clone()));
        in_force
    }

    /// Replaces the plan of the latest change by one that differs only in its proof.
    pub fn show_proof(&self, plan: Arc<Plan>) {
        if let Some(shown) = self.in_force() {
            let change = Change { plan, ..shown.change.clone() };
            self.in_force.store(Some(Arc::new(InForce { change, json: OnceCell::new() })));
        }
    }

    pub fn with_conditions<Answer>(&self, visit: impl FnOnce(&mut Conditions) -> Answer) -> Answer {
        visit(&mut self.conditions.lock().unwrap_or_else(PoisonError::into_inner))
    }

    /// Walks the whole plan, so it is not for an async worker.
    pub fn status(&self) -> Status {
        let conditions = self.with_conditions(|conditions| conditions.clone());
        let plan = self.in_force().map(|in_force| summarise(&in_force.change, (self.clock)()));
        let roster = conditions.roster.as_deref();
        let gauges = self.ledger.gauges();
        Status {
            version: env!("CARGO_PKG_VERSION").into(),
            ready: plan.is_some() && conditions.store_error.is_none(),
            started: self.started,
            plan,
            reservations: self.ledger.count(),
            admitted_mbps: self.ledger.admitted().into(),
            borrowed_mbps: gauges.borrowed,
            detours: gauges.detours,
            detoured_mbps: gauges.detoured,
            expired: gauges.expired,
            broker: BrokerStatus {
                url: conditions.broker_url,
                embedded: conditions.broker_embedded,
                connected: conditions.broker_connected && !conditions.requests_cut_off,
            },
            samples_accepted: self.metrics.samples.accepted.get(),
            samples_ignored: self.metrics.samples.ignored_by_reason(),
            silent_demands: conditions.silent_demands,
            hold: conditions.hold,
            clock_offset_s: conditions.clock_offset_s,
            down_links: conditions.down_links,
            damped_links: conditions.damped_links,
            drains: self.drain_statuses(),
            overridden_vpns: roster.iter().flat_map(|all| all.overrides.keys()).cloned().collect(),
            left_out: roster.map(|roster| roster.left_out.clone()).unwrap_or_default(),
            rollout: conditions.rollout.map(Into::into),
            store_error: conditions.store_error,
            reload_error: conditions
                .access_error
                .into_iter()
                .chain(conditions.reload_error)
                .reduce(|first, second| format!("{first}; {second}")),
        }
    }
}

fn summarise(change: &Change, now: Timestamp) -> PlanStatus {
    let Change { scenario, plan, .. } = change;
    PlanStatus {
        sequence: change.sequence,
        time: change.time,
        cause: change.cause.label().into(),
        trees: scenario.bundles.len(),
        demands: scenario.demands.len(),
        working_cost: plan.working_cost(&scenario.network),
        spare_cost: plan.protection.cost(&scenario.network),
        lower_bound: plan.proof.as_ref().map(|proof| proof.lower_bound),
        gap: plan.gap(&scenario.network),
        prices: plan.prices(&scenario.network).into_iter().take(PRICES_SHOWN).collect(),
        period: scenario
            .periods
            .get(scenario.period_at(now).index())
            .map(|period| period.name.clone()),
        unplaced: plan.unplaced_count(),
        unprotected: plan.protection.exposed_count(),
    }
}
