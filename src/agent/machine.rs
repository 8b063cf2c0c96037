use std::collections::VecDeque;
use std::sync::Arc;
use std::time::Duration;

use super::change::{Cause, Change};
use super::job::{Job, Outcome, Work};
use super::settings::Settings;
use crate::admission::{Accounts, Gate};
use crate::drift::{Estimate, Ignored, LinkStates, Tracker, Verdict};
use crate::graph::LinkId;
use crate::model::{
    BypassDocument, DemandKey, DemandSample, LinkReport, Name, Timestamp, TreeDocument,
};
use crate::planner::{Request, Resize};
use crate::scenario::{Plan, Scenario, TreeId};

/// How long a solve that panicked waits before it is tried again.
const PAUSE_AFTER_PANIC: Duration = Duration::from_secs(5);

const RECONSIDER: Request = Request { resize: Resize::Keep, reconsider: true };
const GROW: Request = Request { resize: Resize::Grow, reconsider: false };

/// What an agent knew before a restart.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Checkpoint {
    pub trees: Vec<TreeDocument>,
    pub bypasses: Vec<BypassDocument>,
    pub estimates: Vec<(DemandKey, Estimate)>,
    pub down_links: Vec<Name>,
}

pub struct Agent {
    settings: Settings,
    gate: Arc<Gate>,
    scenario: Arc<Scenario>,
    accounts: Accounts,
    tracker: Tracker,
    links: LinkStates,
    /// By link, as the latest work assumes.
    up: Vec<bool>,
    /// What the next plan starts from.
    plan: Option<Arc<Plan>>,
    /// Whether `plan` is in force, rather than adopted from a checkpoint or an older scenario.
    in_force: bool,
    pending: Work,
    /// The job whose outcome is awaited. Any other's is out of date.
    running: Option<(u64, Work)>,
    jobs_started: u64,
    paused_until: Timestamp,
    deferred: Vec<TreeId>,
    deferred_until: Timestamp,
    retry_at: Timestamp,
    now: Timestamp,
    sequence: u64,
    changes: VecDeque<Change>,
}

impl Agent {
    pub fn new(
        scenario: Arc<Scenario>,
        settings: Settings,
        gate: Arc<Gate>,
        checkpoint: Checkpoint,
        now: Timestamp,
    ) -> Self {
        let Checkpoint { trees, bypasses, estimates, down_links } = checkpoint;
        let links = LinkStates::new(
            &scenario.network,
            settings.links.clone(),
            settings.drift.max_skew,
            &down_links,
        );
        let mut agent = Self {
            accounts: gate.accounts(&scenario),
            tracker: Tracker::new(Arc::clone(&scenario), settings.drift.clone(), &estimates, now),
            up: links.usable(now).collect(),
            plan: (!trees.is_empty()).then(|| Arc::new(Plan::adopt(&scenario, &trees, &bypasses))),
            in_force: false,
            pending: Work::default(),
            running: None,
            jobs_started: 0,
            paused_until: Timestamp::default(),
            deferred: Vec::new(),
            deferred_until: now,
            retry_at: now + settings.drift.hold_down,
            now,
            sequence: 0,
            changes: VecDeque::new(),
            links,
            settings,
            gate,
            scenario,
        };
        agent.request_all(Cause::Start);
        agent
    }

    pub fn handle_sample(&mut self, sample: &DemandSample, now: Timestamp) -> Result<(), Ignored> {
        self.tracker.observe(sample, now)
    }

    pub fn handle_link(&mut self, report: &LinkReport, now: Timestamp) -> Result<(), Ignored> {
        self.links.observe(&self.scenario.network, report, now)
    }

    /// The old scenario stays in force until the new one has a plan.
    pub fn handle_scenario(&mut self, scenario: Arc<Scenario>) {
        self.plan = self.plan.take().map(|plan| {
            let old = plan.document(&self.scenario);
            Arc::new(Plan::adopt(&scenario, &old.trees, &old.bypasses))
        });
        self.accounts = self.gate.accounts(&scenario);
        self.tracker = self.tracker.carried_over(Arc::clone(&scenario), self.now);
        self.links.carry_over(&self.scenario.network, &scenario.network);
        self.up = self.links.usable(self.now).collect();
        (self.scenario, self.in_force) = (scenario, false);
        (self.pending, self.running, self.deferred) = Default::default();
        self.request_all(if self.sequence == 0 { Cause::Start } else { Cause::Reload });
    }

    /// Has every tree of an adopted plan checked against the scenario.
    fn request_all(&mut self, cause: Cause) {
        self.pending.note(cause);
        for tree in self.scenario.trees() {
            // Without telemetry the scenario is the truth, and there is nothing to be wary of.
            let resize =
                if self.tracker.is_measured(tree) { Resize::Keep } else { Resize::Follow(1.0) };
            self.pending.request(
                cause,
                [tree],
                Request { resize, reconsider: cause == Cause::Reload },
            );
        }
    }

    /// The next solve, if one is due. Call it after each batch of input, and regularly without any.
    pub fn poll_job(&mut self, now: Timestamp) -> Option<Job> {
        self.now = now;
        self.follow_links(now);
        self.follow_schedule(now);
        if self.running.is_some() || now < self.paused_until {
            return None;
        }
        if let Some(plan) = self.plan.clone().filter(|_| self.in_force) {
            self.follow_traffic(&plan, now);
            self.take_up_leftovers(&plan, now);
        }
        self.pending.cause?;
        let work = std::mem::take(&mut self.pending);
        self.jobs_started += 1;
        self.running = Some((self.jobs_started, work.clone()));
        Some(Job {
            number: self.jobs_started,
            scenario: Arc::clone(&self.scenario),
            forecast: self.tracker.forecast(self.accounts.admitted()),
            up: self.up.clone(),
            before: self.plan.clone(),
            work,
            moves: self.settings.moves.clone(),
        })
    }

    fn follow_links(&mut self, now: Timestamp) {
        for ((link, was_up), is_up) in
            self.scenario.network.links.iter().zip(&mut self.up).zip(self.links.usable(now))
        {
            if std::mem::replace(was_up, is_up) == is_up {
                continue;
            }
            self.pending.links.push(link.name.clone());
            if is_up {
                self.pending.note(Cause::LinkUp);
                self.pending.request(Cause::LinkUp, self.scenario.trees(), RECONSIDER);
            } else {
                self.pending.note(Cause::LinkDown);
                // A solve under way may be putting trees on the dead link: do not wait for it.
                self.pending.resume(self.running.take().map(|(_, work)| work).unwrap_or_default());
            }
        }
    }

    fn follow_schedule(&mut self, now: Timestamp) {
        for tree in self.tracker.follow_schedule(now) {
            // Only telemetry can read too low.
            let shrink =
                if self.tracker.is_measured(tree) { self.settings.drift.max_shrink } else { 1.0 };
            let request = Request { resize: Resize::Follow(shrink), reconsider: true };
            self.pending.request(Cause::Schedule, [tree], request);
        }
    }

    fn follow_traffic(&mut self, plan: &Plan, now: Timestamp) {
        let follow =
            Request { resize: Resize::Follow(self.settings.drift.max_shrink), reconsider: true };
        for (tree, verdict) in self.tracker.review(plan, now) {
            let (cause, request) = match verdict {
                Verdict::Overflow { may_shrink: false } => (Cause::Overflow, GROW),
                // The moment of a surge is no time to judge a route.
                Verdict::Overflow { may_shrink: true } => {
                    (Cause::Overflow, Request { reconsider: false, ..follow })
                }
                Verdict::Drifted => (Cause::Drift, follow),
            };
            self.pending.request(cause, [tree], request);
        }
    }

    fn take_up_leftovers(&mut self, plan: &Plan, now: Timestamp) {
        if now >= self.deferred_until {
            self.pending.request(Cause::Retry, self.deferred.drain(..), RECONSIDER);
        }
        if now >= self.retry_at {
            self.retry_at = now + self.settings.drift.hold_down.max(Duration::from_secs(1));
            let wanting =
                self.scenario.trees().filter(|&tree| !plan.trees[tree].unplaced.is_empty());
            self.pending.request(Cause::Retry, wanting, GROW);
        }
    }

    pub fn handle_outcome(&mut self, outcome: Outcome, now: Timestamp) {
        let Some((_, work)) = self.running.take_if(|(number, _)| *number == outcome.number) else {
            return;
        };
        let Some((plan, deferred)) = outcome.result else {
            self.paused_until = now + PAUSE_AFTER_PANIC;
            return self.pending.resume(work);
        };
        let plan = Arc::new(plan);
        match self.gate.install(
            Arc::clone(&self.scenario),
            Arc::clone(&plan),
            self.accounts.clone(),
        ) {
            Ok(()) => {
                if !deferred.is_empty() {
                    self.deferred.extend(deferred);
                    self.deferred_until = now + self.settings.moves.pause;
                }
                self.announce(plan, work, now);
            }
            // More was admitted during the solve than its plan leaves room for.
            Err(overfull) => {
                self.pending.resume(work);
                self.pending.request(Cause::Retry, overfull, Request::default());
            }
        }
    }

    fn announce(&mut self, plan: Arc<Plan>, work: Work, time: Timestamp) {
        let whole = !std::mem::replace(&mut self.in_force, true);
        let before = self.plan.replace(Arc::clone(&plan));
        let changed = |&id: &TreeId| {
            whole
                || before
                    .as_ref()
                    .is_none_or(|before| !Arc::ptr_eq(&before.trees[id], &plan.trees[id]))
        };
        let trees: Vec<_> = self.scenario.trees().filter(changed).collect();
        let same_spare = before.as_ref().is_some_and(|before| before.protection == plan.protection);
        if !whole && trees.is_empty() && same_spare && work.links.is_empty() {
            return;
        }
        let moved = |&&id: &&TreeId| {
            let old = before.as_ref().map_or(&[][..], |before| before.trees[id].route.arcs());
            !old.is_empty() && old != plan.trees[id].route.arcs()
        };
        self.sequence += 1;
        self.changes.push_back(Change {
            sequence: self.sequence,
            time,
            cause: work.cause.unwrap_or(Cause::Retry),
            links: work.links,
            rerouted: trees.iter().filter(moved).count(),
            trees,
            scenario: Arc::clone(&self.scenario),
            plan,
        });
    }

    /// The next plan change to report. It is in force already.
    pub fn poll_change(&mut self) -> Option<Change> {
        self.changes.pop_front()
    }

    /// The links last reported down.
    pub fn down_links(&self) -> Vec<Name> {
        self.link_names(|link| self.links.is_down(link))
    }

    /// The links that are up but kept out of the plan for flapping.
    pub fn damped_links(&self) -> Vec<Name> {
        self.link_names(|link| !self.links.is_down(link) && !self.up[link])
    }

    fn link_names(&self, listed: impl Fn(LinkId) -> bool) -> Vec<Name> {
        let network = &self.scenario.network;
        network
            .graph
            .links()
            .filter(|&link| listed(link))
            .map(|link| network.links[link].name.clone())
            .collect()
    }

    /// The estimates that changed since the last call.
    pub fn take_estimates(&mut self) -> Vec<(DemandKey, Estimate)> {
        self.tracker.take_estimates()
    }

    /// How many demands had telemetry and have none lately.
    pub fn silent_demands(&self, now: Timestamp) -> usize {
        self.tracker.silent(now)
    }
}
