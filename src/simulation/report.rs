//! What a simulation found, for all calls, each class and each demand.

use std::collections::BTreeMap;

use serde::Serialize;

use super::arrivals::Source;
use super::estimate::{Batching, Count, Estimate};
use super::run::Tally;
use crate::admission::{Routing, Via};
use crate::model::{DemandKey, Mbps, Name};
use crate::planner::{Blocking, Prediction};
use crate::scenario::Scenario;

#[derive(Debug, Serialize)]
pub struct Report {
    pub seed: u64,
    pub load: f64,
    pub trunk_reserve: f64,
    pub erlangs: f64,
    /// Fresh calls, for each policy.
    pub calls: u64,
    pub warm_up_calls: u64,
    pub batches: usize,
    /// How many calls the intervals need to be trusted, if that is more than there were.
    pub calls_needed: Option<u64>,
    /// Demands of classes with no connection rate. They keep their reservations and make no calls.
    pub demands_left_out: usize,
    pub policies: Vec<PolicyReport>,
}

#[derive(Debug, Serialize)]
pub struct PolicyReport {
    pub policy: Routing,
    #[serde(flatten)]
    pub overall: Figures,
    /// `None` if the policy has no prediction.
    pub prediction_converged: Option<bool>,
    /// By call size.
    pub classes: Vec<ClassReport>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub demands: Vec<DemandReport>,
}

#[derive(Debug, Serialize)]
pub struct ClassReport {
    pub class: Name,
    pub call_mbps: Mbps,
    #[serde(flatten)]
    pub figures: Figures,
}

#[derive(Debug, Serialize)]
pub struct DemandReport {
    #[serde(flatten)]
    pub demand: DemandKey,
    #[serde(flatten)]
    pub figures: Figures,
}

#[derive(Debug, Serialize)]
pub struct Figures {
    #[serde(flatten)]
    pub measured: Estimate,
    pub predicted: Option<Blocking>,
    pub offered_mbps: Mbps,
    pub carried_mbps: Mbps,
    /// Calls admitted by each step.
    pub via: BTreeMap<Via, u64>,
    pub preempted: u64,
}

/// One policy's results, by source.
pub struct Results<'a> {
    pub sources: &'a [Source],
    pub tallies: Vec<Tally>,
    pub duration: f64,
    pub batching: Batching,
    pub prediction: Option<Prediction>,
}

impl Results<'_> {
    pub fn report(&self, scenario: &Scenario, policy: Routing, by_demand: bool) -> PolicyReport {
        let all: Vec<_> = (0..self.sources.len()).collect();
        let key = |source: usize| &scenario.demands[self.sources[source].demand].key;
        let mut members: BTreeMap<&Name, Vec<usize>> = BTreeMap::new();
        all.iter().for_each(|&source| members.entry(&key(source).class).or_default().push(source));
        let class = |(class, group): (&Name, Vec<usize>)| ClassReport {
            class: class.clone(),
            call_mbps: Mbps(self.sources[group[0]].size),
            figures: self.figures(&group),
        };
        let mut classes: Vec<_> = members.into_iter().map(class).collect();
        classes.sort_by(|one, other| one.call_mbps.0.total_cmp(&other.call_mbps.0));
        let demand = |&source: &usize| DemandReport {
            demand: key(source).clone(),
            figures: self.figures(&[source]),
        };
        PolicyReport {
            policy,
            overall: self.figures(&all),
            prediction_converged: self.prediction.as_ref().map(|prediction| prediction.converged),
            classes,
            demands: if by_demand { all.iter().map(demand).collect() } else { Vec::new() },
        }
    }

    fn figures(&self, group: &[usize]) -> Figures {
        let tallies = || group.iter().map(|&source| &self.tallies[source]);
        let batch = |batch: usize| tallies().map(|tally| tally.by_batch[batch]).sum();
        let by_batch: Vec<Count> = (0..self.batching.batches).map(batch).collect();
        let rate = |time: fn(&Tally) -> f64| {
            let volumes =
                group.iter().map(|&source| self.sources[source].size * time(&self.tallies[source]));
            Mbps(volumes.sum::<f64>() / self.duration).max(Mbps::ZERO)
        };
        let mut via = BTreeMap::new();
        for (&step, calls) in tallies().flat_map(|tally| &tally.by_via) {
            *via.entry(step).or_default() += calls;
        }
        let erlang = self.predicted(group, |blocking| blocking.erlang);
        let knapsack = self.predicted(group, |blocking| blocking.knapsack);
        Figures {
            measured: self.batching.estimate(&by_batch),
            predicted: erlang.zip(knapsack).map(|(erlang, knapsack)| Blocking { erlang, knapsack }),
            offered_mbps: rate(|tally| tally.offered),
            carried_mbps: rate(|tally| tally.carried),
            via,
            preempted: tallies().map(|tally| tally.preempted).sum(),
        }
    }

    /// Weighted by attempts, as the measured figure is. `None` unless every source has one.
    fn predicted(&self, group: &[usize], method: fn(Blocking) -> f64) -> Option<f64> {
        let (mut attempts, mut blocked) = (0.0, 0.0);
        for source in group.iter().map(|&source| &self.sources[source]) {
            let blocking = method(self.prediction.as_ref()?.demands[source.demand]?);
            let rate = source.erlangs / (1.0 - source.retry * blocking).max(f64::EPSILON);
            (attempts, blocked) = (attempts + rate, blocked + rate * blocking);
        }
        Some(blocked / attempts)
    }
}
