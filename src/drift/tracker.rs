//! Follows every demand, and says when a tree has to change.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::forecast::{Forecast, Observed};
use super::history::{Estimate, History};
use super::screening::{Ignored, date};
use super::settings::Settings;
use super::strain::{LOOKS, Strains};
use crate::model::{Bps, DemandKey, DemandSample, Mbps, Timestamp};
use crate::scenario::{Demand, DemandId, Plan, Scenario, Traffic, Tree, TreeId};

/// What a tree's traffic asks for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// A hop carries more than it reserves. Others may shrink too if the hold-down is over.
    Overflow { may_shrink: bool },
    /// The reservations have strayed from the forecast.
    Drifted,
}

#[derive(Clone, Copy)]
struct Pace {
    may_shrink_at: Timestamp,
    /// Comparing with the forecast is dearer than looking for overflow, and less urgent.
    compare_at: Timestamp,
}

#[derive(Clone)]
pub struct Tracker {
    forecast: Forecast,
    /// By node.
    line_rates: Vec<Mbps>,
    /// By tree.
    paces: Vec<Pace>,
    /// Trees with samples since the last review. A silent tree is never reviewed.
    touched: BTreeSet<TreeId>,
    /// By demand.
    unsaved: Vec<bool>,
    strains: Strains,
    look_at: Timestamp,
    /// By tree, what was known when its samples were last above suspicion.
    trusted: Vec<(Timestamp, Option<Arc<Observed>>)>,
}

impl Tracker {
    pub fn new(
        scenario: Arc<Scenario>,
        settings: Settings,
        estimates: &[(DemandKey, Estimate)],
        now: Timestamp,
    ) -> Self {
        let (network, trees) = (&scenario.network, scenario.bundles.len());
        let mut tracker = Self {
            line_rates: network.graph.nodes().map(|node| network.line_rate(node)).collect(),
            paces: vec![Pace { may_shrink_at: now + settings.hold_down, compare_at: now }; trees],
            touched: BTreeSet::new(),
            strains: Strains::default(),
            trusted: Vec::new(),
            look_at: now + settings.patience / LOOKS,
            unsaved: vec![false; scenario.demands.len()],
            forecast: Forecast {
                scenario: Arc::clone(&scenario),
                settings,
                period: scenario.period_at(now),
                observed: vec![None; trees],
                admitted: Vec::new(),
                asked: Arc::default(),
            },
        };
        for (key, estimate) in estimates {
            if let Some(id) = scenario.find_demand(key.borrowed()) {
                tracker.update(id, |_| History::restore(estimate, scenario.demands[id].bounds));
            }
        }
        tracker.trusted =
            tracker.forecast.observed.iter().map(|tree| (now, tree.clone())).collect();
        tracker
    }

    /// A tracker for another scenario that remembers the demands the two have in common.
    pub fn carried_over(&self, scenario: Arc<Scenario>, now: Timestamp) -> Self {
        let estimates: Vec<_> = self.estimates(|_| true).collect();
        Self::new(scenario, self.forecast.settings.clone(), &estimates, now)
    }

    /// Whose sample it is, and of when.
    pub(super) fn screen(
        &self,
        sample: &DemandSample,
        now: Timestamp,
    ) -> Result<(DemandId, Timestamp), Ignored> {
        let Forecast { scenario, settings, .. } = &self.forecast;
        let id = scenario.find_demand(sample.demand()).ok_or(Ignored::Unknown)?;
        let demand = &scenario.demands[id];
        if sample.mbps < Mbps::ZERO {
            return Err(Ignored::Negative);
        }
        if sample.mbps.0.is_nan()
            || sample.mbps > self.line_rates[demand.from].min(self.line_rates[demand.to])
        {
            return Err(Ignored::Impossible);
        }
        if sample.time.is_some_and(|time| now.since(time) > settings.max_age) {
            return Err(Ignored::Stale);
        }
        let last = self.forecast.history(demand.tree, demand.member).map(|history| history.time);
        Ok((id, date(sample.time, last, now, settings.max_skew)?))
    }

    pub(super) fn record(&mut self, id: DemandId, time: Timestamp, rate: Mbps) {
        let Forecast { scenario, settings, .. } = &self.forecast;
        let demand = &scenario.demands[id];
        let rate = rate.max(demand.bounds[0]).min(demand.bounds[1]);
        let (bucket, max_age) = (settings.bucket(), settings.max_age);
        self.update(id, |history| {
            let mut history = history.cloned().unwrap_or_else(|| History::new(time, rate));
            history.record(time, rate, bucket, max_age);
            history
        });
    }

    /// Records a sample, unless it has been.
    pub(super) fn catch_up(&mut self, id: DemandId, time: Timestamp, rate: Mbps) {
        let Demand { tree, member, .. } = self.forecast.scenario.demands[id];
        if self.forecast.history(tree, member).is_none_or(|history| history.time < time) {
            self.record(id, time, rate);
        }
    }

    /// Makes the samples so far final, but for the recent ones of the `suspects` (by tree).
    pub(super) fn trust(&mut self, suspects: &[bool], now: Timestamp) {
        let Forecast { observed, settings, .. } = &self.forecast;
        for ((trusted, observed), &is_suspect) in
            self.trusted.iter_mut().zip(observed).zip(suspects)
        {
            if !is_suspect || now.since(trusted.0) > settings.max_age {
                *trusted = (now, observed.clone());
            }
        }
    }

    /// Forgets the samples of the `suspects` that are not final.
    pub(super) fn retract(&mut self, suspects: &[bool]) {
        let Forecast { scenario, observed, .. } = &mut self.forecast;
        for id in scenario.trees().filter(|&id| suspects[id]) {
            observed[id].clone_from(&self.trusted[id].1);
            self.unsaved[scenario.bundles[id].demands.clone()].fill(true);
        }
    }

    fn update(&mut self, id: DemandId, next: impl FnOnce(Option<&History>) -> History) {
        let Forecast { scenario, observed, .. } = &mut self.forecast;
        let demand = &scenario.demands[id];
        let unmeasured = || Observed {
            histories: vec![None; scenario.members(demand.tree).len()],
            total: Mbps::ZERO,
        };
        let observed =
            Arc::make_mut(observed[demand.tree].get_or_insert_with(|| Arc::new(unmeasured())));
        let slot = &mut observed.histories[demand.member as usize];
        let history = next(slot.as_deref());
        let before = slot.as_ref().map_or(Mbps::ZERO, |history| history.latest);
        observed.total = (observed.total - before).max(Mbps::ZERO) + history.latest;
        match slot {
            Some(old) => **old = history,
            None => *slot = Some(Box::new(history)),
        }
        self.touched.insert(demand.tree);
        self.unsaved[id] = true;
    }

    /// The trees of `plan` that the samples since the last review want changed.
    pub fn review(&mut self, plan: &Plan, now: Timestamp) -> Vec<(TreeId, Verdict)> {
        let touched = std::mem::take(&mut self.touched);
        touched
            .into_iter()
            .filter_map(|id| Some((id, self.judge(id, &plan.trees[id], now)?)))
            .collect()
    }

    fn judge(&mut self, id: TreeId, tree: &Tree, now: Timestamp) -> Option<Verdict> {
        let (forecast, pace) = (&self.forecast, &mut self.paces[id]);
        let settings = &forecast.settings;
        let hops = || {
            tree.route
                .hops()
                .zip(tree.reserved())
                .map(|((_, members), &reserved)| (members, reserved))
        };
        let may_shrink = now >= pace.may_shrink_at;

        let verdict = if hops()
            .any(|(members, reserved)| forecast.present(id, members).exceeds(reserved))
        {
            Verdict::Overflow { may_shrink }
        } else if may_shrink && now >= pace.compare_at {
            pace.compare_at = now + settings.bucket() / 2;
            let strayed = hops()
                .map(|(members, reserved)| Mbps((forecast.wanted(id, members) - reserved).0.abs()));
            let tolerated = tree.reserved().iter().copied().sum::<Mbps>() * settings.hysteresis;
            strayed.sum::<Mbps>().exceeds(tolerated).then_some(Verdict::Drifted)?
        } else {
            return None;
        };
        if may_shrink {
            pace.may_shrink_at = now + settings.hold_down;
        }
        Some(verdict)
    }

    /// Whether it is time for [`Self::observe_strains`].
    pub fn wants_strains(&mut self, now: Timestamp) -> bool {
        let next = now + self.forecast.settings.patience / LOOKS;
        // The clock may have stepped back.
        let due = now >= self.look_at;
        self.look_at = if due { next } else { self.look_at.min(next) };
        due
    }

    /// Takes the trees that requests have overflowed, each with what its members ask, and returns
    /// those of `plan` that should grow for it.
    pub fn observe_strains(
        &mut self,
        overflowed: BTreeMap<TreeId, Vec<Mbps>>,
        plan: &Plan,
        now: Timestamp,
    ) -> Vec<TreeId> {
        let mut persistent = self.strains.look(overflowed, now);
        // Trees without telemetry must shrink again too.
        self.touched.extend(self.forecast.asked.keys());
        self.forecast.asked = Arc::new(self.strains.loads(&self.forecast.settings, now));
        let forecast = &self.forecast;
        persistent.retain(|&id| {
            let (tree, class) = (&plan.trees[id], forecast.scenario.class_of(id));
            let mut hops = tree.route.hops().zip(tree.reserved());
            hops.any(|((_, members), &reserved)| {
                class.reserve(forecast.asked(id, members)).exceeds(reserved)
            })
        });
        persistent
    }

    /// Moves on to the period of `now`, and returns the trees in which that changes the load of a
    /// demand without telemetry.
    pub fn follow_schedule(&mut self, now: Timestamp) -> Vec<TreeId> {
        let period = self.forecast.scenario.period_at(now);
        let before = std::mem::replace(&mut self.forecast.period, period);
        if before == period {
            return Vec::new();
        }
        let Forecast { scenario, .. } = &self.forecast;
        let changes = |demand: &Demand| {
            demand.scheduled(before) != demand.scheduled(period)
                && self.forecast.history(demand.tree, demand.member).is_none()
        };
        scenario.trees().filter(|&tree| scenario.members(tree).iter().any(changes)).collect()
    }

    /// Whether telemetry has said anything about `tree`.
    pub fn is_measured(&self, tree: TreeId) -> bool {
        self.forecast.observed[tree].is_some()
    }

    /// Traffic as it is now, with `admitted` (by demand) as its floor.
    pub fn forecast(&self, admitted: Vec<Bps>) -> Forecast {
        Forecast { admitted, ..self.forecast.clone() }
    }

    /// The estimates that changed since the last call.
    pub fn take_estimates(&mut self) -> Vec<(DemandKey, Estimate)> {
        let changed = self.estimates(|index| self.unsaved[index]).collect();
        self.unsaved.fill(false);
        changed
    }

    /// How many demands had telemetry and have none lately.
    pub fn silent(&self, now: Timestamp) -> usize {
        let histories = self
            .forecast
            .observed
            .iter()
            .flatten()
            .flat_map(|tree| tree.histories.iter().flatten());
        histories.filter(|history| now.since(history.time) > self.forecast.settings.max_age).count()
    }

    fn estimates(
        &self,
        wanted: impl Fn(usize) -> bool,
    ) -> impl Iterator<Item = (DemandKey, Estimate)> {
        let demands = self
            .forecast
            .scenario
            .demands
            .iter()
            .enumerate()
            .filter(move |&(index, _)| wanted(index));
        demands.filter_map(|(_, demand)| {
            Some((
                demand.key.clone(),
                self.forecast.history(demand.tree, demand.member)?.estimate(),
            ))
        })
    }
}
