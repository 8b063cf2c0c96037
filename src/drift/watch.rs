//! Stands between telemetry and the tracker, and holds the plan while telemetry is not credible.

mod inspection;

use std::collections::VecDeque;
use std::sync::Arc;

use super::dispute::Dispute;
use super::meter::Meter;
use super::pulse::{Pulse, Reading};
use super::reroutes::Reroutes;
use super::screening::{Ignored, date};
use super::settings::Settings;
use super::tracker::Tracker;
use crate::graph::ArcId;
use crate::model::{Alert, DemandSample, Hold, LinkLoad, Mbps, MeasuredLoad, Release, Timestamp};
use crate::scenario::{DemandId, Plan, Scenario};

/// A scenario may give a link less than its interface can carry, but not so many times less.
const MOST_OVERLOAD: f64 = 10.0;
/// For a driver that never asks for them.
const MAX_ALERTS: usize = 64;

pub struct Watch {
    scenario: Arc<Scenario>,
    settings: Settings,
    /// By demand.
    pulses: Vec<Option<Pulse>>,
    /// By arc.
    meters: Vec<Option<Meter>>,
    reroutes: Reroutes,
    inspected: Timestamp,
    /// Demands that had vanished by then are taken to be gone.
    excused: Timestamp,
    hold: Option<Hold>,
    disputes: Vec<Dispute>,
    alerts: VecDeque<Alert>,
}

impl Watch {
    pub fn new(scenario: Arc<Scenario>, settings: Settings, now: Timestamp) -> Self {
        Self {
            pulses: vec![None; scenario.demands.len()],
            meters: vec![None; scenario.network.graph.arc_count()],
            reroutes: Reroutes::new(&scenario),
            inspected: now,
            excused: now,
            hold: None,
            disputes: Vec::new(),
            alerts: VecDeque::new(),
            scenario,
            settings,
        }
    }

    /// Keeps the hold, and what is known of the demands and links that `new` has too.
    pub fn carry_over(&mut self, new: Arc<Scenario>) {
        let old = std::mem::replace(&mut self.scenario, Arc::clone(&new));
        self.disputes.iter_mut().for_each(|it| it.carry_over([&old, &new], &self.pulses));
        let demands = new.demands.iter().map(|demand| old.find_demand(demand.key.borrowed()));
        self.pulses = demands.map(|id| self.pulses[id?]).collect();
        let trees = new.bundles.iter().map(|bundle| old.find_tree(&bundle.key));
        let arcs =
            || new.network.graph.arcs().map(|arc| old.network.find_arc(&new.network.arc_name(arc)));
        self.meters = arcs().map(|arc| self.meters[arc?]).collect();
        let known = &self.reroutes;
        self.reroutes = Reroutes {
            trees: trees
                .map(|id| id.map(|id| known.trees[id].clone()).unwrap_or_default())
                .collect(),
            arcs: arcs()
                .map(|id| id.map(|id| known.arcs[id].clone()).unwrap_or_default())
                .collect(),
        };
    }

    /// Passes the sample on to the `tracker`, if it is to be believed.
    pub fn observe(
        &mut self,
        sample: &DemandSample,
        tracker: &mut Tracker,
        now: Timestamp,
    ) -> Result<(), Ignored> {
        let (id, time) = tracker.screen(sample, now)?;
        let pulse = &mut self.pulses[id];
        // The tracker has not seen what was held back.
        date(sample.time, pulse.map(|pulse| pulse.latest.time), now, self.settings.max_skew)?;
        if self.reroutes.trees[self.scenario.demands[id].tree].any_within(sample.since, time) {
            pulse.iter_mut().for_each(|pulse| pulse.beat(now));
            return Err(Ignored::PathChange);
        }
        let reading = Reading::new(sample.mbps, sample.since, time);
        pulse.get_or_insert(Pulse::new(reading, now)).record(reading, now);
        if self.hold.is_some() {
            return Err(Ignored::Held);
        }
        tracker.record(id, time, sample.mbps);
        Ok(())
    }

    pub fn observe_load(&mut self, load: &LinkLoad, now: Timestamp) -> Result<(), Ignored> {
        let network = &self.scenario.network;
        let arc =
            network.find_node(&load.from).and_then(|at| network.find_arc_from(at, &load.link));
        let arc = arc.ok_or(Ignored::Unknown)?;
        if load.mbps < Mbps::ZERO {
            return Err(Ignored::Negative);
        }
        if load.mbps.0.is_nan() || load.mbps > network.link(arc).capacity * MOST_OVERLOAD {
            return Err(Ignored::Impossible);
        }
        if load.time.is_some_and(|time| now.since(time) > self.settings.max_age) {
            return Err(Ignored::Stale);
        }
        let meter = &mut self.meters[arc];
        let last = meter.map(|meter| meter.latest.time);
        let time = date(load.time, last, now, self.settings.max_skew)?;
        if self.reroutes.arcs[arc].any_within(load.since, time) {
            return Err(Ignored::PathChange);
        }
        let reading = Reading::new(load.mbps, load.since, time);
        meter.get_or_insert(Meter::new(reading)).latest = reading;
        Ok(())
    }

    /// Traffic goes from the paths of one plan to those of the other.
    pub fn note_paths(&mut self, plans: [&Plan; 2], now: Timestamp) {
        self.reroutes.note(plans, now, self.settings.max_age);
        let scenario = &*self.scenario;
        for arc in scenario.network.graph.arcs() {
            let has_changed = self.reroutes.arcs[arc].last() == Some(now);
            let Some(meter) = self.meters[arc].as_mut().filter(|_| has_changed) else { continue };
            if self.hold.is_some()
                && let Some((excess, seen)) = meter.disagreement(&scenario.network, arc)
            {
                let place = (scenario, plans[0], arc);
                self.disputes.push(Dispute::new(place, &self.pulses, seen, excess));
            }
            meter.reset();
        }
    }

    pub fn hold(&self) -> Option<&Hold> {
        self.hold.as_ref()
    }

    /// Ends the hold, if there is one, and gives the `tracker` the latest of what it has missed.
    pub fn release(&mut self, release: Release, tracker: &mut Tracker, now: Timestamp) {
        let Some(hold) = self.hold.take() else { return };
        self.alert(Alert { time: now, hold, release: Some(release) });
        self.disputes.clear();
        if release != Release::Recovered {
            self.excused = now;
            self.meters.iter_mut().flatten().for_each(Meter::excuse);
        }
        for (index, pulse) in self.pulses.iter().enumerate() {
            let Some(Pulse { latest, .. }) = pulse else { continue };
            tracker.catch_up(DemandId::new(index), latest.time, latest.mbps);
        }
    }

    fn alert(&mut self, alert: Alert) {
        self.alerts.drain(..(self.alerts.len() + 1).saturating_sub(MAX_ALERTS));
        self.alerts.push_back(alert);
    }

    pub fn poll_alert(&mut self) -> Option<Alert> {
        self.alerts.pop_front()
    }

    /// Of the arcs that have been measured lately.
    pub fn loads(&self, now: Timestamp) -> Vec<MeasuredLoad> {
        let network = &self.scenario.network;
        let load = |arc: ArcId| {
            let Reading { mbps, time, .. } = self.meters[arc]?.latest;
            let is_fresh = now.since(time) <= self.settings.max_age;
            is_fresh.then(|| MeasuredLoad { arc: network.arc_name(arc), mbps, time })
        };
        network.graph.arcs().filter_map(load).collect()
    }
}
