//! Prometheus metrics. Counters live here; gauges are read from the daemon at each scrape, so they
//! cannot go stale or outlive a link.

use std::collections::BTreeMap;
use std::sync::Arc;

use foldhash::HashMap;
use prometheus::core::Collector;
use prometheus::{
    Counter, Gauge, GaugeVec, Histogram, HistogramOpts, IntCounter, IntCounterVec, Opts, Registry,
    TextEncoder,
};

use super::messages::{DrainState, PlanStatus, RolloutState, Status};
use super::process;
use super::refusal::Refusal;
use crate::admission::{Reason, Tally, Via};
use crate::agent::{Cause, Change, Ending, Eviction};
use crate::model::{ChangeState, DemandKey, HoldReason, MeasuredLoad, Mode};

/// Besides the reasons for refusing.
const ADMISSION_RESULTS: [&str; 4] = ["admitted", "repeat", "unknown_demand", "id_in_use"];
const AMENDMENT_RESULTS: [&str; 3] = ["amended", "unknown_demand", "unknown_reservation"];
const COMMON_ERRORS: [&str; 3] = ["invalid", "not_ready", "store_failed"];

pub struct Metrics {
    registry: Registry,
    admissions: IntCounterVec,
    grants: IntCounterVec,
    amendments: IntCounterVec,
    refusals: IntCounterVec,
    ignored_requests: IntCounterVec,
    changes: IntCounterVec,
    searches: IntCounterVec,
    evictions: IntCounterVec,
    holds: IntCounterVec,
    pub checks_admitted: IntCounter,
    pub checks_refused: IntCounter,
    pub released: IntCounter,
    pub mqtt_requests: IntCounter,
    pub samples: ReadingCounters,
    pub link_loads: ReadingCounters,
    pub link_reports: ReadingCounters,
    pub last_sample_time: Gauge,
    pub clock_steps: IntCounter,
    pub solve_failures: IntCounter,
    pub reloads_applied: IntCounter,
    pub reloads_refused: IntCounter,
    pub events_dropped: IntCounter,
    pub store_errors: IntCounter,
    pub solve_seconds: Histogram,
    pub search_seconds: Histogram,
    pub commit_seconds: Histogram,
}

impl Metrics {
    pub(super) fn new() -> Self {
        let set = Set(Registry::new());
        let reasons = Reason::ALL.map(Reason::label);
        let results = |name, help, own: &[&str]| {
            set.counters(name, help, "result", &[own, &reasons, &COMMON_ERRORS].concat())
        };
        let causes = Cause::ALL.map(|cause| cause.label());
        let endings = Ending::ALL.map(Ending::label);
        let checks = set.counters("checks_total", "Admission checks answered", "result", &[]);
        let reloads = set.counters("reloads_total", "Scenario reloads", "result", &[]);
        Self {
            admissions: results("admissions_total", "Requests to reserve", &ADMISSION_RESULTS),
            grants: set.counters(
                "grants_total",
                "Reservations made",
                "via",
                &Via::ALL.map(Via::label),
            ),
            refusals: set.counters(
                "http_refusals_total",
                "HTTP requests and connections turned away",
                "reason",
                &Refusal::ALL.map(Refusal::label),
            ),
            amendments: results("amendments_total", "Requests to amend", &AMENDMENT_RESULTS),
            mqtt_requests: set.counter("mqtt_requests_total", "Requests by MQTT that got a reply"),
            ignored_requests: set.counters(
                "mqtt_requests_ignored_total",
                "Requests by MQTT that got none",
                "reason",
                &[],
            ),
            changes: set.counters("plan_changes_total", "Plans put in force", "cause", &causes),
            searches: set.counters("searches_total", "Background searches", "result", &endings),
            evictions: set.counters(
                "evictions_total",
                "Reservations ended against their holders' will",
                "reason",
                &Eviction::REASONS,
            ),
            checks_admitted: checks.with_label_values(&["admit"]),
            checks_refused: checks.with_label_values(&["refuse"]),
            released: set.counter("releases_total", "Reservations released on request"),
            samples: ReadingCounters::new(&set, "samples", "Demand samples"),
            link_loads: ReadingCounters::new(&set, "link_loads", "Link loads"),
            link_reports: ReadingCounters::new(&set, "link_reports", "Link reports"),
            last_sample_time: set.add(Gauge::with_opts(options(
                "last_sample_time_seconds",
                "When a valid sample last arrived",
            ))),
            holds: set.counters(
                "holds_total",
                "Holds begun",
                "reason",
                &HoldReason::ALL.map(HoldReason::label),
            ),
            clock_steps: set.counter("clock_steps_total", "Steps of the system clock"),
            solve_failures: set.counter("solve_failures_total", "Optimiser jobs that panicked"),
            reloads_applied: reloads.with_label_values(&["applied"]),
            reloads_refused: reloads.with_label_values(&["refused"]),
            events_dropped: set.counter("events_dropped_total", "Events the broker was not sent"),
            store_errors: set.counter("store_errors_total", "Failed writes to the store"),
            solve_seconds: set.durations("solve_seconds", "Time taken by an optimiser job"),
            search_seconds: set.durations("search_seconds", "Time taken by a background search"),
            commit_seconds: set.durations("commit_seconds", "Time taken by a group commit"),
            registry: set.0,
        }
    }

    pub(super) fn count_admission(&self, result: &str) {
        self.admissions.with_label_values(&[result]).inc();
    }

    /// `step` is `None` for a repeat.
    pub(super) fn count_grant(&self, step: Option<Via>) {
        self.count_admission(if step.is_some() { "admitted" } else { "repeat" });
        if let Some(via) = step {
            self.grants.with_label_values(&[via.label()]).inc();
        }
    }

    pub(super) fn count_refusal(&self, reason: Refusal) {
        self.refusals.with_label_values(&[reason.label()]).inc();
    }

    pub(super) fn count_amendment(&self, result: &str) {
        self.amendments.with_label_values(&[result]).inc();
    }

    /// A count of zero makes the series exist.
    pub fn count_ignored_requests(&self, reason: &str, count: u64) {
        self.ignored_requests.with_label_values(&[reason]).inc_by(count);
    }

    pub(super) fn count_change(&self, cause: Cause) {
        self.changes.with_label_values(&[cause.label()]).inc();
    }

    pub fn count_eviction(&self, reason: &str) {
        self.evictions.with_label_values(&[reason]).inc();
    }

    pub fn count_hold(&self, reason: HoldReason) {
        self.holds.with_label_values(&[reason.label()]).inc();
    }

    pub fn count_search(&self, ending: Ending) {
        self.searches.with_label_values(&[ending.label()]).inc();
    }

    pub(super) fn render(
        &self,
        status: &Status,
        latest: Option<&Change>,
        loads: &[MeasuredLoad],
        tallies: &[(Arc<DemandKey>, Tally)],
    ) -> prometheus::Result<String> {
        let gauges = Set(Registry::new());
        process_gauges(&gauges, status);
        daemon_gauges(&gauges, status);
        telemetry_gauges(&gauges, status);
        plan_gauges(&gauges, status.plan.as_ref());
        if let Some(change) = latest {
            link_gauges(&gauges, change, status);
            load_gauges(&gauges, change, loads);
            class_gauges(&gauges, change, tallies);
            router_gauges(&gauges, change);
        }
        if let Some(rollout) = &status.rollout {
            rollout_gauges(&gauges, rollout, latest);
        }
        TextEncoder::new().encode_to_string(&[self.registry.gather(), gauges.0.gather()].concat())
    }
}

/// What became of one kind of telemetry.
pub struct ReadingCounters {
    pub accepted: IntCounter,
    ignored: IntCounterVec,
}

impl ReadingCounters {
    fn new(set: &Set, name: &str, what: &str) -> Self {
        Self {
            accepted: set.counter(&format!("{name}_accepted_total"), &format!("{what} used")),
            ignored: set.counters(
                &format!("{name}_ignored_total"),
                &format!("{what} not used"),
                "reason",
                &[],
            ),
        }
    }

    /// A count of zero makes the series exist.
    pub fn ignore(&self, reason: &'static str, count: usize) {
        self.ignored.with_label_values(&[reason]).inc_by(count as u64);
    }

    pub(super) fn ignored_by_reason(&self) -> BTreeMap<String, u64> {
        let families = self.ignored.collect();
        let counts = families.iter().flat_map(|family| family.get_metric()).filter_map(|series| {
            let reason = series.get_label().first()?.value().to_owned();
            Some((reason, series.get_counter().get_value() as u64))
        });
        counts.filter(|&(_, count)| count > 0).collect()
    }
}

/// The `process_` names are those of every Prometheus client, so stock dashboards find them.
fn process_gauges(set: &Set, status: &Status) {
    let build = options("build_info", "Always 1; the label has the release");
    set.add(Gauge::with_opts(build.const_label("version", status.version.as_str()))).set(1.0);
    if let Some(bytes) = process::resident_bytes() {
        set.add(Gauge::new("process_resident_memory_bytes", "Memory in use")).set(bytes);
    }
    if let Some(seconds) = process::cpu_seconds() {
        set.add(Counter::new("process_cpu_seconds_total", "Processor time used")).inc_by(seconds);
    }
}

fn daemon_gauges(set: &Set, status: &Status) {
    set.gauge("ready", "Whether requests can be admitted", status.ready.into());
    set.gauge("start_time_seconds", "When the daemon started", status.started.seconds());
    set.gauge("mqtt_connected", "Whether telemetry is subscribed", status.broker.connected.into());
    set.gauge("reservations", "Reservations held", status.reservations as f64);
    set.gauge("admitted_mbps", "Sum of the reservations held", status.admitted_mbps.0);
    set.gauge("borrowed_mbps", "What trees hold beyond their reservations", status.borrowed_mbps.0);
    set.gauge("detours", "Reservations on paths of their own", status.detours as f64);
    set.gauge("detoured_mbps", "Sum of the reservations on such paths", status.detoured_mbps.0);
    set.counter("expiries_total", "Reservations whose time ran out").inc_by(status.expired);
    set.gauge("silent_demands", "Demands whose telemetry stopped", status.silent_demands as f64);
    set.gauge("links_down", "Links that are down", status.down_links.len() as f64);
    set.gauge("links_damped", "Links kept out for flapping", status.damped_links.len() as f64);
    let (overridden, left_out) = (status.overridden_vpns.len(), status.left_out.len());
    set.gauge("overridden_vpns", "VPNs set or removed through the API", overridden as f64);
    set.gauge("left_out_demands", "Stored demands that the file has no place for", left_out as f64);
    let drains = set.add(GaugeVec::new(options("drains", "Drains that are not over"), &["state"]));
    for state in DrainState::ALL {
        let count = status.drains.iter().filter(|drain| drain.state == state).count();
        drains.with_label_values(&[state.label()]).set(count as f64);
    }
}

fn telemetry_gauges(set: &Set, status: &Status) {
    set.gauge("clock_offset_seconds", "How far the system clock is ahead", status.clock_offset_s);
    let held =
        set.add(GaugeVec::new(options("plan_held", "Whether the plan is held"), &["reason"]));
    for reason in HoldReason::ALL {
        let is_so = status.hold.as_ref().is_some_and(|hold| hold.reason == reason);
        held.with_label_values(&[reason.label()]).set(is_so.into());
    }
}

fn load_gauges(set: &Set, Change { scenario, .. }: &Change, loads: &[MeasuredLoad]) {
    let per_arc = |name, help| set.add(GaugeVec::new(options(name, help), &["link", "from", "to"]));
    let load = per_arc("link_load_mbps", "What a link's counters last measured, one way");
    let measured = per_arc("link_load_time_seconds", "When they did");
    let loads: HashMap<_, _> = loads.iter().map(|load| (&load.arc, load)).collect();
    for arc in scenario.network.graph.arcs() {
        let name = scenario.network.arc_name(arc);
        let (labels, latest) = ([name.link.as_str(), &name.from, &name.to], loads.get(&name));
        load.with_label_values(&labels).set(latest.map_or(f64::NAN, |it| it.mbps.0));
        measured.with_label_values(&labels).set(latest.map_or(f64::NAN, |it| it.time.seconds()));
    }
}

/// Only the scenario's classes have series, so no client can add one.
fn class_gauges(set: &Set, Change { scenario, .. }: &Change, tallies: &[(Arc<DemandKey>, Tally)]) {
    let requests = options("class_requests_total", "New requests to start at once");
    let requests = set.add(IntCounterVec::new(requests, &["class", "result"]));
    let target = options("class_blocking_target_ratio", "Share of requests that may be refused");
    let target = set.add(GaugeVec::new(target, &["class"]));
    let mut totals: HashMap<&str, Tally> = HashMap::default();
    for (demand, tally) in tallies {
        let total = totals.entry(demand.class.as_str()).or_default();
        total.granted += tally.granted;
        total.refused += tally.refused;
    }
    for class in scenario.classes.iter() {
        let name = class.name.as_str();
        let total = totals.get(name).copied().unwrap_or_default();
        requests.with_label_values(&[name, "granted"]).inc_by(total.granted);
        requests.with_label_values(&[name, "refused"]).inc_by(total.refused);
        target.with_label_values(&[name]).set(class.blocking_target.unwrap_or(f64::NAN));
    }
}

fn plan_gauges(set: &Set, plan: Option<&PlanStatus>) {
    let gauge = |name, help, read: fn(&PlanStatus) -> f64| {
        set.gauge(name, help, plan.map_or(0.0, read));
    };
    gauge("plan_time_seconds", "When the plan last changed", |plan| plan.time.seconds());
    gauge("demands", "Demands in the scenario", |plan| plan.demands as f64);
    gauge("trees", "Trees in the plan", |plan| plan.trees as f64);
    gauge("working_cost", "Cost of the working reservations", |plan| plan.working_cost);
    gauge("spare_cost", "Cost of the spare", |plan| plan.spare_cost);
    gauge("unplaced_demands", "Demands not carried in full", |plan| plan.unplaced as f64);
    gauge("unprotected_links", "Failed links without a bypass", |plan| plan.unprotected as f64);
    // Zero would claim that the plan is optimal.
    let proven = |name, help, read: fn(&PlanStatus) -> Option<f64>| {
        set.gauge(name, help, plan.and_then(read).unwrap_or(f64::NAN));
    };
    proven("lower_bound", "No plan has a lower working cost", |plan| plan.lower_bound);
    proven("gap_ratio", "Share of the working cost above the bound", |plan| plan.gap);
}

fn link_gauges(set: &Set, Change { scenario, plan, .. }: &Change, status: &Status) {
    let per_arc = |name, help| set.add(GaugeVec::new(options(name, help), &["link", "from", "to"]));
    let reserved = per_arc("link_reserved_mbps", "Working reservations on a link, one way");
    let spare = per_arc("link_spare_mbps", "Spare on a link, one way");
    let limit = per_arc("link_limit_mbps", "What working and spare may add up to");
    let price = per_arc("link_price", "What one more Mbit/s on a link would save, one way");
    let (network, working) = (&scenario.network, plan.working(scenario));
    for arc in network.graph.arcs() {
        let name = network.arc_name(arc);
        let labels = [name.link.as_str(), &name.from, &name.to];
        reserved.with_label_values(&labels).set(working[arc].0);
        spare.with_label_values(&labels).set(plan.protection.spare[arc].0);
        limit.with_label_values(&labels).set(network.link(arc).limit.0);
        price
            .with_label_values(&labels)
            .set(plan.proof.as_ref().map_or(0.0, |proof| proof.prices[arc]));
    }
    let up = set.add(GaugeVec::new(options("link_up", "Whether a link is up"), &["link"]));
    let drained = set
        .add(GaugeVec::new(options("link_drained", "Whether a drain has a link out"), &["link"]));
    let active = status.drains.iter().filter(|listed| listed.state != DrainState::Scheduled);
    let out: Vec<_> = active
        .filter_map(|listed| network.links_of(listed.drain.kind, &listed.drain.name))
        .flatten()
        .collect();
    for (id, link) in network.graph.links().zip(&network.links) {
        drained.with_label_values(&[link.name.as_str()]).set(out.contains(&id).into());
        let down = status.down_links.contains(&link.name);
        up.with_label_values(&[link.name.as_str()]).set((!down).into());
    }
}

/// Tells the ingresses from transit routers, which a PCE need never hear from.
fn router_gauges(set: &Set, Change { scenario, .. }: &Change) {
    let demands = options("router_demands", "Demands that enter the network at a router");
    let demands = set.add(GaugeVec::new(demands, &["router"]));
    for node in &scenario.network.nodes {
        demands.with_label_values(&[node.name.as_str()]);
    }
    for demand in scenario.demands.iter() {
        demands.with_label_values(&[demand.key.from.as_str()]).inc();
    }
}

fn rollout_gauges(set: &Set, rollout: &RolloutState, latest: Option<&Change>) {
    let RolloutState { mode, frozen, open, unreachable, unsettled_trees, ended } = rollout;
    let flags = |name, help, label| {
        let flags = set.add(GaugeVec::new(options(name, help), &[label]));
        move |value: &str, is_so: bool| flags.with_label_values(&[value]).set(is_so.into())
    };
    let flag = flags("rollout_mode", "Which mode rollouts are in", "mode");
    Mode::ALL.into_iter().for_each(|each| flag(each.label(), each == *mode));
    let flag = flags("changes_open", "Whether a change is pending or under way", "state");
    for state in ChangeState::ALL.into_iter().filter(|state| state.is_open()) {
        flag(state.label(), open.as_ref().is_some_and(|open| open.state == state));
    }
    let flag = flags("router_unreachable", "Whether a router takes no orders", "router");
    let nodes = latest.iter().flat_map(|change| &change.scenario.network.nodes);
    nodes.for_each(|node| flag(&node.name, false));
    unreachable.iter().for_each(|lost| flag(&lost.router, true));

    set.gauge("rollout_frozen", "Whether changes are frozen", (*frozen).into());
    let proposed = open.as_ref().map_or(f64::NAN, |open| open.proposed.seconds());
    set.gauge("change_proposed_time_seconds", "When the open change was proposed", proposed);
    set.gauge("unsettled_trees", "Trees that may be off the plan", *unsettled_trees as f64);
    let outcomes = set.counters("changes_total", "Changes that have ended", "outcome", &[]);
    for (outcome, &count) in ended {
        outcomes.with_label_values(&[outcome.as_str()]).inc_by(count);
    }
}

fn options(name: &str, help: &str) -> Opts {
    Opts::new(name, help).namespace("weir")
}

struct Set(Registry);

impl Set {
    fn add<Metric: Collector + Clone + 'static>(&self, made: prometheus::Result<Metric>) -> Metric {
        made.and_then(|metric| self.0.register(Box::new(metric.clone())).map(|()| metric))
            .expect("the names in this file are valid and distinct")
    }

    fn counter(&self, name: &str, help: &str) -> IntCounter {
        self.add(IntCounter::with_opts(options(name, help)))
    }

    /// The `known` series start at zero, so that their first increase shows in a rate.
    fn counters(&self, name: &str, help: &str, label: &str, known: &[&str]) -> IntCounterVec {
        let counters = self.add(IntCounterVec::new(options(name, help), &[label]));
        for value in known {
            counters.with_label_values(&[value]);
        }
        counters
    }

    fn gauge(&self, name: &str, help: &str, value: f64) {
        self.add(Gauge::with_opts(options(name, help))).set(value);
    }

    fn durations(&self, name: &str, help: &str) -> Histogram {
        let buckets = vec![0.0003, 0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 1.0, 3.0, 10.0, 30.0];
        self.add(Histogram::with_opts(HistogramOpts::from(options(name, help)).buckets(buckets)))
    }
}
