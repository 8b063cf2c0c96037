//! The agent's thread.

mod rollout;
mod telemetry;

use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use tokio::sync::{SetOnce, oneshot};
use tracing::{debug, info, warn};

use super::clock::{Offset, now};
use super::evictions::Evictions;
use super::inbox::{Inbox, Mail};
use super::solvers::Solvers;
use super::threads::lock;
use super::writer::Backlog;
use crate::agent::{Agent, Change, Ending, Ignored, Situation};
use crate::http::{ReadingCounters, Service};
use crate::model::{Name, Timestamp};
use crate::routers::Driver;
use crate::telemetry::Publisher;

/// How often the agent's timers run when nothing arrives.
const TICK: Duration = Duration::from_millis(200);
/// How often what takes a pass over every demand or link is brought up to date.
const SURVEY_INTERVAL: Duration = Duration::from_secs(1);
/// A crash loses this much telemetry; saving more often competes with reservations for the disk.
const ESTIMATE_INTERVAL: Duration = Duration::from_secs(5);

pub struct Control {
    pub agent: Agent,
    pub solvers: Solvers,
    pub inbox: Arc<Inbox>,
    pub service: Arc<Service>,
    pub backlog: Arc<Mutex<Backlog>>,
    pub publisher: Publisher,
    /// `None` in shadow mode too.
    pub driver: Option<Box<dyn Driver>>,
    pub evictions: Evictions,
    /// The links and the nodes that the store has as down.
    pub saved_down: (Vec<Name>, Vec<Name>),
    pub first_plan: Arc<SetOnce<()>>,
    /// Those who wait for a copy of the live state.
    pub askers: Vec<oneshot::Sender<Situation>>,
    /// As of the last step of the system clock.
    pub clock_offset: Offset,
    pub history_interval: Duration,
    /// When the history is next brought up to date.
    pub history_due: Timestamp,
}

impl Control {
    pub fn run(mut self) {
        let (mut surveyed, mut saved) = (Instant::now(), Instant::now());
        self.note_links();
        self.note_rollout();
        loop {
            self.act();
            self.answer_askers();
            self.note_history(now());
            let mail = self.inbox.collect(TICK);
            let stop = mail.stop;
            self.read(mail);
            if stop {
                self.drive();
                return self.save_estimates();
            }
            if due(&mut surveyed, SURVEY_INTERVAL) {
                self.note_links();
                self.note_telemetry(now());
            }
            if due(&mut saved, ESTIMATE_INTERVAL) {
                self.save_estimates();
            }
        }
    }

    fn read(&mut self, mut mail: Mail) {
        self.keep_time(&mut mail);
        let now = now();
        match mail.scenario {
            Some((scenario, Some(vpn))) => self.agent.handle_vpn(&vpn, scenario),
            Some((scenario, None)) => self.agent.handle_scenario(scenario),
            None => {}
        }
        if let Some(drains) = mail.drains {
            self.agent.handle_drains(drains);
        }
        self.askers.extend(mail.askers);
        if let Some(watchdog) = mail.roll_call {
            // The daemon may be stopping.
            let _ = watchdog.send(());
        }
        for report in &mail.link_reports {
            let verdict = self.agent.handle_link(report, now);
            count(&self.service.metrics.link_reports, verdict, report);
        }
        for report in &mail.node_reports {
            count(&self.service.metrics.link_reports, self.agent.handle_node(report, now), report);
        }
        if !mail.link_reports.is_empty() || !mail.node_reports.is_empty() {
            self.agent.fail_over(now);
            self.announce_changes();
            self.note_links();
        }
        for sample in &mail.samples {
            let verdict = self.agent.handle_sample(sample, now);
            if matches!(verdict, Ok(()) | Err(Ignored::Held | Ignored::PathChange)) {
                self.service.metrics.last_sample_time.set(now.seconds());
            }
            count(&self.service.metrics.samples, verdict, sample);
        }
        for load in &mail.link_loads {
            count(&self.service.metrics.link_loads, self.agent.handle_link_load(load, now), load);
        }
        for operator in mail.acceptances {
            let was_held = self.agent.accept_telemetry(now);
            self.announce_alerts();
            // It may have left.
            let _ = operator.send(was_held);
        }
        self.read_rollout(mail.rollout);
        for outcome in mail.outcomes {
            if outcome.has_failed() {
                warn!("a solve failed; the plan in force stays, and the work will be tried again");
                self.service.metrics.solve_failures.inc();
            }
            self.agent.handle_outcome(outcome, now);
        }
        for finding in mail.findings {
            let (moves, ending) = (finding.moves(), self.agent.handle_finding(finding));
            debug!(moves, result = ending.label(), "a background search ended");
            self.service.metrics.count_search(ending);
            if ending == Ending::Failed {
                warn!("a background search failed; the plan in force stays");
            }
        }
    }

    fn act(&mut self) {
        self.announce_changes();
        while let Some(job) = self.agent.poll_job(now()) {
            self.solvers.start_job(job);
        }
        if let Some(search) = self.agent.poll_search(now()) {
            self.solvers.start_search(search);
        }
        self.drive();
        self.announce_alerts();
        self.evictions.publish(&self.publisher);
    }

    fn answer_askers(&mut self) {
        self.askers.retain(|asker| !asker.is_closed());
        while !self.askers.is_empty()
            && let Some(situation) = self.agent.situation()
        {
            // It may have left just now.
            let _ = self.askers.remove(0).send(situation);
        }
    }

    fn announce_changes(&mut self) {
        while let Some(eviction) = self.agent.poll_eviction() {
            self.evictions.record(eviction, &self.service);
        }
        while let Some(change) = self.agent.poll_change() {
            log(&change, self.driver.is_some());
            lock(&self.backlog).plan = Some((change.scenario.clone(), change.plan.clone()));
            self.service.commits.wake_writer();
            self.note_links();
            // Shown first, so that a subscriber who then asks for the plan gets this one.
            let shown = self.service.show(change);
            if !self.publisher.plan_changed(&shown.change) {
                self.service.metrics.events_dropped.inc();
            }
            // Only the first has any effect.
            let _ = self.first_plan.set(());
        }
        if let Some(plan) = self.agent.poll_proof() {
            self.service.show_proof(plan);
        }
    }

    fn note_links(&mut self) {
        let (down, damped) = (self.agent.down_links(), self.agent.damped_links());
        let changed = self.service.with_conditions(|conditions| {
            conditions.damped_links = damped;
            std::mem::replace(&mut conditions.down_links, down.clone()) != down
        });
        if changed {
            info!("links down: {}", list(&down));
        }
        let reported = self.agent.reported_down();
        if reported != self.saved_down {
            self.saved_down = reported.clone();
            lock(&self.backlog).down = Some(reported);
            self.service.commits.wake_writer();
        }
    }

    fn save_estimates(&mut self) {
        let estimates = self.agent.take_estimates();
        lock(&self.backlog).estimates.extend(estimates);
    }
}

fn due(last: &mut Instant, interval: Duration) -> bool {
    let due = last.elapsed() >= interval;
    if due {
        *last = Instant::now();
    }
    due
}

fn count(counters: &ReadingCounters, verdict: Result<(), Ignored>, reading: &impl std::fmt::Debug) {
    match verdict {
        Ok(()) => counters.accepted.inc(),
        Err(reason) => {
            debug!(reason = reason.label(), "ignoring {reading:?}");
            counters.ignore(reason.label(), 1);
        }
    }
}

fn list(names: &[Name]) -> String {
    if names.is_empty() { "none".into() } else { names.join(", ") }
}

fn log(change: &Change, has_routers: bool) {
    let Change { sequence, scenario, plan, rerouted, .. } = change;
    if has_routers && *sequence == 1 && plan.trees.iter().all(|tree| tree.reserved().is_empty()) {
        return info!("plan 1 is in force, and empty until the routers confirm another");
    }
    let cost = plan.working_cost(&scenario.network) + plan.protection.cost(&scenario.network);
    let (cause, trees, unplaced) =
        (change.cause.label(), change.trees.len(), plan.unplaced_count());
    let cost = format_args!("{cost:.1}");
    match unplaced {
        0 => info!(%cause, trees, rerouted, cost, "plan {sequence} is in force"),
        _ => warn!(%cause, trees, rerouted, cost, unplaced, "plan {sequence} is in force"),
    }
}
