//! Holds the agent's plans and the baselines against the same traffic.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::baseline::{Mesh, Policy};
use super::path::ShortestPath;
use super::report::{Counts, MethodReport, Report};
use super::score::{Score, Window};
use crate::model::{Mbps, Timestamp};
use crate::scenario::{DemandId, Plan, Scenario, TreeId};

/// The samples that the agent took at one time.
type Moment = (Timestamp, Vec<(DemandId, Mbps)>);

pub struct Comparison<'s> {
    scenario: &'s Scenario,
    paths: &'s [ShortestPath],
    window: Window,
    /// By demand: its last good sample, since silence is not zero.
    loads: Vec<Mbps>,
    /// The demands whose load varies by period and that have had no sample.
    scheduled: BTreeSet<DemandId>,
    /// Kept for the baselines, one of which knows the future.
    history: Vec<Moment>,
    score: Score,
    spare_cost: f64,
    most_unplaced: usize,
}

impl<'s> Comparison<'s> {
    pub fn new(scenario: &'s Scenario, paths: &'s [ShortestPath], window: Window) -> Self {
        Self {
            scenario,
            paths,
            window,
            loads: nominal_loads(scenario),
            scheduled: (0..scenario.demands.len())
                .map(DemandId::new)
                .filter(|&id| scenario.demands[id].varies())
                .collect(),
            history: Vec::new(),
            score: Score::default(),
            spare_cost: 0.0,
            most_unplaced: 0,
        }
    }

    /// Takes in `samples` that arrived while `plan` was in force.
    pub fn observe(&mut self, plan: &Plan, mut samples: Vec<(DemandId, Mbps)>, now: Timestamp) {
        self.add_scheduled(&mut samples, now);
        samples.iter().for_each(|&(id, rate)| self.loads[id] = rate);
        self.history.push((now, samples));
        self.most_unplaced = self.most_unplaced.max(plan.unplaced_count());
        if self.window.scores(now) {
            self.score.hold(&self.scenario.network, &plan.working(self.scenario));
            self.spare_cost += plan.protection.cost(&self.scenario.network);
            self.scenario.trees().for_each(|id| self.carry(plan, id));
            self.score.plot(&self.window, now);
        }
    }

    /// A demand without telemetry is taken to offer what its schedule says.
    fn add_scheduled(&mut self, samples: &mut Vec<(DemandId, Mbps)>, now: Timestamp) {
        for (id, _) in samples.iter() {
            self.scheduled.remove(id);
        }
        // A sample measures the time before it, so one at a period's start belongs to the last.
        let measured =
            Timestamp::from_millis(now.millis().saturating_sub(1)).max(self.window.start);
        let (demands, period) = (&self.scenario.demands, self.scenario.period_at(measured));
        samples.extend(self.scheduled.iter().map(|&id| (id, demands[id].scheduled(period))));
    }

    fn carry(&mut self, plan: &Plan, id: TreeId) {
        let (tree, bundle) = (&plan.trees[id], &self.scenario.bundles[id]);
        let class = self.scenario.class_of(id);
        for ((arc, members), &reserved) in tree.route.hops().zip(tree.reserved()) {
            let load = bundle.hop_load(members, |member| self.loads[bundle.demand(member)]);
            self.score.carry(class.need(load), reserved, self.scenario.network.link(arc).cost);
        }
        // Dropping a demand must not look like a saving: it is short along its whole path.
        for member in bundle.members().filter(|&member| !tree.route.carries(member)) {
            let demand = bundle.demand(member);
            self.score.carry(class.need(self.loads[demand]), Mbps::ZERO, self.paths[demand].cost);
        }
    }

    /// Counts the step from one plan to the next, and returns the trees whose hops differ.
    pub fn update(&mut self, before: &Plan, after: &Plan, now: Timestamp) -> Vec<TreeId> {
        let differs = |&id: &TreeId| {
            let (old, new) = (&before.trees[id], &after.trees[id]);
            !Arc::ptr_eq(old, new) && old.hops().ne(new.hops())
        };
        let changed: Vec<_> = self.scenario.trees().filter(differs).collect();
        if self.window.scores(now) {
            self.score.updates += changed.len();
            for &id in &changed {
                let (old, new) = (&before.trees[id].route, &after.trees[id].route);
                let moved = |&member: &_| old.path(member).ne(new.path(member));
                self.score.reroutes += self.scenario.bundles[id].members().filter(moved).count();
            }
        }
        changed
    }

    pub fn report(&self, last: &Plan, counts: Counts) -> Report {
        let weir = self.score.report("weir", last.trees.len(), self.scenario, &self.window);
        Report {
            start: self.window.start,
            scored_from: self.window.scored_from,
            end: self.window.end,
            counts,
            most_unplaced: self.most_unplaced.max(last.unplaced_count()),
            unplaced_at_end: last.unplaced_count(),
            mean_spare_cost: self.score.mean(self.spare_cost),
            methods: [weir]
                .into_iter()
                .chain(Policy::ALL.map(|each| self.baseline(each)))
                .collect(),
        }
    }

    fn baseline(&self, policy: Policy) -> MethodReport {
        let mut loads = nominal_loads(self.scenario);
        let sized_for = match policy {
            Policy::FixedPeak => &self.peak_loads(),
            Policy::Auto { .. } => &loads,
        };
        let mut mesh = Mesh::new(self.scenario, self.paths, policy, sized_for, self.window.start);
        for (now, samples) in &self.history {
            let scored = self.window.scores(*now);
            samples.iter().for_each(|&(id, rate)| loads[id] = rate);
            if scored {
                mesh.score(&loads, &self.window, *now);
            }
            mesh.adjust(samples, *now, scored);
        }
        mesh.report(&self.window)
    }

    /// By demand, the highest load that is scored.
    fn peak_loads(&self) -> Vec<Mbps> {
        let mut loads = nominal_loads(self.scenario);
        let mut peaks = vec![Mbps::ZERO; loads.len()];
        for (now, samples) in &self.history {
            samples.iter().for_each(|&(id, rate)| loads[id] = rate);
            if self.window.scores(*now) {
                peaks.iter_mut().zip(&loads).for_each(|(peak, &load)| *peak = peak.max(load));
            }
        }
        peaks
    }
}

fn nominal_loads(scenario: &Scenario) -> Vec<Mbps> {
    scenario.demands.iter().map(|demand| demand.nominal).collect()
}
