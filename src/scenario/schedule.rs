//! A plan for each period, and what they cost together.

use std::cmp::Reverse;

use foldhash::HashSet;

use super::{Installation, Plan, Scenario};
use crate::model::{Mbps, PeriodDocument, PlanDocument, ScheduleDocument, UnplacedDocument};

pub struct Schedule<'a> {
    pub scenario: &'a Scenario,
    /// By period; at least one.
    pub plans: Vec<Plan>,
}

impl Schedule<'_> {
    /// By arc, the most that any period reserves for working trees, and what spare adds to that.
    pub fn paid(&self) -> (Vec<Mbps>, Vec<Mbps>) {
        let graph = &self.scenario.network.graph;
        let mut most_working = vec![Mbps::ZERO; graph.arc_count()];
        let mut most_held = most_working.clone();
        for plan in &self.plans {
            let working = plan.working(self.scenario);
            for arc in graph.arcs() {
                most_working[arc] = most_working[arc].max(working[arc]);
                most_held[arc] = most_held[arc].max(working[arc] + plan.protection.spare[arc]);
            }
        }
        let spare = graph.arcs().map(|arc| most_held[arc] - most_working[arc]).collect();
        (most_working, spare)
    }

    pub fn document(&self) -> ScheduleDocument {
        let (scenario, network) = (self.scenario, &self.scenario.network);
        let mut periods: Vec<_> = (scenario.periods.iter().zip(&self.plans))
            .map(|(period, plan)| PeriodDocument {
                name: period.name.clone(),
                start: period.start,
                plan: plan.document(scenario),
            })
            .collect();
        let total = |plan: &PlanDocument| plan.working_cost + plan.spare_cost;
        let plans = periods.iter().map(|period| &period.plan);
        let dearest = plans.min_by(|one, other| total(other).total_cmp(&total(one)));

        let (working, spare) = self.paid();
        let installation = Installation::holding(network, |arc| working[arc] + spare[arc]);
        let working_cost = network.cost(network.graph.arcs().zip(working));
        let above =
            |bound: f64| (working_cost - bound).max(0.0) / working_cost.max(f64::MIN_POSITIVE);
        let overall = PlanDocument {
            working_cost,
            gap: dearest.and_then(|plan| plan.lower_bound).map(above),
            spare_cost: network.cost(network.graph.arcs().zip(spare)),
            unplaced: unplaced(scenario, &periods),
            spare_lower_bound: None,
            ..dearest.cloned().unwrap_or_default()
        };
        // The proof is of what is paid, and says nothing about one period.
        for PeriodDocument { plan, .. } in &mut periods {
            (plan.lower_bound, plan.gap, plan.prices) = Default::default();
        }
        ScheduleDocument { overall: installation.added_to(overall, network), periods }
    }
}

/// Each demand once, with the first period that fails it. Lowest priority first.
fn unplaced(scenario: &Scenario, periods: &[PeriodDocument]) -> Vec<UnplacedDocument> {
    let (mut seen, mut all) = (HashSet::default(), Vec::new());
    for PeriodDocument { name, plan, .. } in periods {
        for unplaced in plan.unplaced.iter().filter(|unplaced| seen.insert(&unplaced.demand)) {
            let reason = format!("{} in period {name}", unplaced.reason);
            all.push(UnplacedDocument { reason, ..unplaced.clone() });
        }
    }
    all.sort_by_cached_key(|unplaced| {
        let place = scenario.locate(unplaced.demand.borrowed());
        Reverse(place.map(|place| scenario.class_of(place.tree).priority))
    });
    all
}
