mod drains;
mod failures;
mod lending;
mod outcome;
mod routers;
mod telemetry;
mod vpns;

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;
use std::time::Duration;

use super::background::{Ending, Finding, Lane, Search};
use super::change::{Cause, Change};
use super::checkpoint::Checkpoint;
use super::eviction::Eviction;
use super::job::{Job, Running, Work};
use super::leash::Leash;
use super::settings::Settings;
use super::situation::Situation;
use crate::admission::{Accounts, Gate, Ledger};
use crate::drift::{Estimate, LinkStates, Tracker, Verdict, Watch};
use crate::graph::LinkId;
use crate::model::{DemandKey, Drain, Name, Timestamp};
use crate::planner::{Advice, Request, Resize};
use crate::scenario::{Plan, Route, Scenario, TreeId};
use failures::Standing;
use routers::Routers;

const RECONSIDER: Request = Request { resize: Resize::Keep, reconsider: true };
const GROW: Request = Request { resize: Resize::Grow, reconsider: false };

pub struct Agent {
    settings: Settings,
    gate: Arc<Gate>,
    scenario: Arc<Scenario>,
    accounts: Accounts,
    tracker: Tracker,
    watch: Watch,
    links: LinkStates,
    /// By link, as the latest work assumes.
    up: Vec<bool>,
    drains: Vec<Drain>,
    /// By link, as the latest work assumes. It is no part of `up`.
    drained: Vec<bool>,
    /// What the next plan starts from.
    plan: Option<Arc<Plan>>,
    /// Whether `plan` is in force, rather than adopted from a checkpoint or an older scenario.
    in_force: bool,
    pending: Work,
    /// The job whose outcome is awaited. Any other's is out of date.
    running: Option<Running>,
    jobs_started: u64,
    paused_until: Timestamp,
    deferred: Vec<TreeId>,
    /// Advice whose moves did not all fit in one change.
    deferred_advice: Option<Arc<Advice>>,
    deferred_until: Timestamp,
    retry_at: Timestamp,
    now: Timestamp,
    sequence: u64,
    changes: VecDeque<Change>,
    /// Whether `plan` has a newer proof than the one last reported.
    fresher_proof: bool,
    background: Lane,
    /// Without one, no reservation is ever ended.
    ledger: Option<Arc<Ledger>>,
    evictions: VecDeque<Eviction>,
    standing: Option<Standing>,
    /// The routes that failures drove trees from.
    homes: BTreeMap<TreeId, Arc<Route>>,
    /// How many plans in a row the gate has turned down.
    turned_down: u32,
    /// Without them, a plan takes effect at once.
    routers: Option<Routers>,
    /// Whether routers are known not to follow the plans.
    is_shadow: bool,
}

impl Agent {
    pub fn new(
        scenario: Arc<Scenario>,
        settings: Settings,
        gate: Arc<Gate>,
        checkpoint: Checkpoint,
        now: Timestamp,
    ) -> Self {
        let Checkpoint { trees, bypasses, estimates, down_links, down_nodes, drains } = checkpoint;
        let links = LinkStates::new(
            &scenario.network,
            settings.links.clone(),
            settings.drift.max_skew,
            &down_links,
            &down_nodes,
        );
        gate.set_policy(settings.admission);
        let mut agent = Self {
            accounts: gate.accounts(&scenario),
            tracker: Tracker::new(Arc::clone(&scenario), settings.drift.clone(), &estimates, now),
            watch: Watch::new(Arc::clone(&scenario), settings.drift.clone(), now),
            up: links.usable(now).collect(),
            drained: scenario.network.drained(&drains, now),
            drains,
            plan: trees
                .iter()
                .any(|tree| !tree.hops.is_empty())
                .then(|| Arc::new(Plan::adopt(&scenario, &trees, &bypasses))),
            in_force: false,
            pending: Work::default(),
            running: None,
            jobs_started: 0,
            paused_until: Timestamp::default(),
            deferred: Vec::new(),
            deferred_advice: None,
            deferred_until: now,
            retry_at: now + settings.drift.hold_down,
            now,
            sequence: 0,
            changes: VecDeque::new(),
            fresher_proof: false,
            ledger: None,
            evictions: VecDeque::new(),
            standing: None,
            homes: BTreeMap::new(),
            turned_down: 0,
            routers: None,
            is_shadow: false,
            background: Lane::new(settings.optimiser.clone(), now),
            links,
            settings,
            gate,
            scenario,
        };
        agent.request_all(Cause::Start);
        agent
    }

    /// Lets the agent end the reservations of `ledger` that no longer fit.
    pub fn with_ledger(self, ledger: Arc<Ledger>) -> Self {
        Self { ledger: Some(ledger), ..self }
    }

    /// `None` until the scenario has a plan.
    pub fn situation(&self) -> Option<Situation> {
        let plan = self.plan.as_ref().filter(|_| self.in_force)?;
        let loans = self.gate.loans(&self.scenario);
        Some(Situation {
            plan: loans.stretched(&self.scenario, plan),
            scenario: loans.narrowed(&self.scenario),
            unstretched: Arc::clone(plan),
            loans,
            routing: self.settings.admission.routing,
            forecast: self.tracker.forecast(Vec::new()),
            tracker: self.tracker.clone(),
            now: self.now,
            ledger: self.ledger.clone(),
            up: self.usable(),
            working: self.up.clone(),
            moves: self.settings.moves.clone(),
        })
    }

    /// The old scenario stays in force until the new one has a plan.
    pub fn handle_scenario(&mut self, scenario: Arc<Scenario>) {
        self.plan = self.plan.take().map(|plan| {
            let plan = self.gate.loans(&self.scenario).stretched(&self.scenario, &plan);
            let old = plan.document(&self.scenario);
            Arc::new(Plan::adopt(
                &scenario,
                &old.trees,
                &plan.saved_bypasses(&self.scenario.network),
            ))
        });
        self.accounts = self.gate.accounts(&scenario);
        self.tracker = self.tracker.carried_over(Arc::clone(&scenario), self.now);
        self.watch.carry_over(Arc::clone(&scenario));
        self.links.carry_over(&self.scenario.network, &scenario.network);
        self.up = self.links.usable(self.now).collect();
        self.drained = scenario.network.drained(&self.drains, self.now);
        (self.scenario, self.in_force) = (scenario, false);
        (self.pending, self.running, self.deferred, self.fresher_proof) = Default::default();
        self.homes.clear();
        self.paused_until = self.now;
        self.routers.iter_mut().for_each(Routers::forget_plans);
        self.drop_advice();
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
        let is_rolling_out = self.follow_events(now);
        if is_rolling_out || self.running.is_some() || now < self.paused_until {
            return None;
        }
        if let Some(plan) = self.plan.clone().filter(|_| self.in_force) {
            if !self.is_held() {
                self.follow_traffic(&plan, now);
            }
            self.follow_requests(&plan, now);
            self.take_up_leftovers(&plan, now);
        }
        self.pending.cause?;
        let (loans, admitted) = self.loans_for_job();
        let work = std::mem::take(&mut self.pending);
        self.jobs_started += 1;
        let leash = Leash::default();
        let budget = self.settings.optimiser.budget(leash.dropped());
        self.running = Some(Running {
            number: self.jobs_started,
            work: work.clone(),
            up: self.usable(),
            _leash: leash,
        });
        Some(Job {
            number: self.jobs_started,
            scenario: loans.narrowed(&self.scenario),
            forecast: self.tracker.forecast(admitted),
            up: self.usable(),
            before: self.plan.as_ref().map(|plan| Arc::new(plan.vacating(&self.drained))),
            loans,
            work,
            ledger: self.ledger.clone(),
            moves: self.settings.moves.clone(),
            budget,
        })
    }

    /// Says whether routers are being changed, or wait to be.
    fn follow_events(&mut self, now: Timestamp) -> bool {
        self.now = now;
        self.fail_over(now);
        self.follow_drains(now);
        self.follow_links(now);
        self.cross_check(now);
        self.follow_schedule(now);
        self.follow_rollout(now)
    }

    /// The next background solve, if one is due. Call it after [`Self::poll_job`].
    pub fn poll_search(&mut self, now: Timestamp) -> Option<Search> {
        // The plan must be one for this network. Other work does not matter: it may never pause.
        let mut work = self.running.iter().map(|running| &running.work).chain([&self.pending]);
        if !self.in_force || self.is_held() || work.any(|work| !work.links.is_empty()) {
            return None;
        }
        let before = self.plan.clone()?;
        let (number, budget) = self.background.start(now)?;
        let (loans, admitted) = self.gate.loans_and_load(&self.scenario, &self.accounts);
        Some(Search {
            number,
            scenario: loans.narrowed(&self.scenario),
            before: loans.stretched(&self.scenario, &before),
            forecast: self.tracker.forecast(admitted),
            up: self.usable(),
            moves: self.settings.moves.clone(),
            budget,
        })
    }

    /// Its advice goes into the next job, which checks it against the plan and traffic of then.
    pub fn handle_finding(&mut self, finding: Finding) -> Ending {
        match self.background.finish(finding) {
            Ok(advice) => {
                (self.pending.advice, self.deferred_advice) = (None, None);
                self.pending.advise(Some(Arc::new(advice)));
                Ending::Finished
            }
            Err(ending) => ending,
        }
    }

    /// Routes and prices found for one network say nothing about another.
    fn drop_advice(&mut self) {
        self.background.cancel();
        (self.pending.advice, self.deferred_advice) = (None, None);
        if let Some(running) = &mut self.running {
            running.work.advice = None;
        }
    }

    fn follow_links(&mut self, now: Timestamp) {
        let (mut changed, mut repaired) = (false, false);
        let links = self.scenario.network.links.iter().zip(&self.drained);
        for (((link, &drained), was_up), is_up) in
            links.zip(&mut self.up).zip(self.links.usable(now))
        {
            if std::mem::replace(was_up, is_up) == is_up || drained {
                continue;
            }
            changed = true;
            self.pending.links.push(link.name.clone());
            if is_up {
                repaired = true;
                self.pending.note(Cause::LinkUp);
                self.pending.request(Cause::LinkUp, self.scenario.trees(), RECONSIDER);
            } else {
                self.pending.note(Cause::LinkDown);
                self.paused_until = now;
                // A solve under way may be putting trees on the dead link: do not wait for it.
                self.pending
                    .resume(self.running.take().map(|running| running.work).unwrap_or_default());
            }
        }
        if changed {
            self.drop_advice();
        }
        if repaired {
            self.send_home();
        }
    }

    fn follow_schedule(&mut self, now: Timestamp) {
        for tree in self.tracker.follow_schedule(now) {
            // Only telemetry can read too low.
            let follow = |shrink| Request { resize: Resize::Follow(shrink), reconsider: true };
            let request = match self.tracker.is_measured(tree) {
                true if self.is_held() => GROW,
                true => follow(self.settings.drift.max_shrink),
                false => follow(1.0),
            };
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
        if now >= self.deferred_until && !self.is_held() {
            self.pending.request(Cause::Retry, self.deferred.drain(..), RECONSIDER);
            self.pending.advise(self.deferred_advice.take());
        }
        if now >= self.retry_at {
            self.retry_at = now + self.settings.drift.hold_down.max(Duration::from_secs(1));
            let wanting = self.scenario.trees().filter(|&id| {
                let tree = &plan.trees[id];
                !tree.unplaced.is_empty()
                    || tree.route.arcs().iter().any(|&arc| plan.is_bypassed(arc))
            });
            self.pending.request(Cause::Retry, wanting, GROW);
        }
    }

    /// The next plan change to report. It is in force already.
    pub fn poll_change(&mut self) -> Option<Change> {
        self.changes.pop_front()
    }

    /// The plan of the last change, if it has had a new proof since. Call it once
    /// [`Self::poll_change`] has nothing more.
    pub fn poll_proof(&mut self) -> Option<Arc<Plan>> {
        std::mem::take(&mut self.fresher_proof).then(|| self.plan.clone())?
    }

    /// The links that are down, themselves or with a node.
    pub fn down_links(&self) -> Vec<Name> {
        self.link_names(|link| self.links.is_down(link))
    }

    /// The links that are up but kept out of the plan, for flapping or just after repair.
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
