//! A plan from nothing.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::joint::{Freedom, protect_jointly};
use super::method::{Method, Options, lay_out};
use crate::layout::Stop;
use crate::model::SpareMethod;
use crate::scenario::{Nominal, Plan, Scenario, Traffic};
use crate::{layout, protection};

/// Plans for the loads written in the scenario, with every link up.
pub fn plan(scenario: &Scenario, options: &Options) -> Plan {
    plan_for(scenario, &Nominal(scenario), &vec![true; scenario.network.links.len()], options)
}

pub fn plan_for(
    scenario: &Scenario,
    traffic: &dyn Traffic,
    up: &[bool],
    options: &Options,
) -> Plan {
    plan_periods(scenario, &[traffic], up, options).swap_remove(0)
}

/// A plan for each period's `traffic`, chosen together: a link is paid for at its busiest. They
/// share one proof, of that cost.
pub fn plan_periods(
    scenario: &Scenario,
    traffic: &[&dyn Traffic],
    up: &[bool],
    options: &Options,
) -> Vec<Plan> {
    let problems: Vec<_> =
        traffic.iter().map(|&traffic| layout::Problem::new(scenario, traffic, up)).collect();
    let (layouts, proof) = lay_out(&problems, options);
    let proof = proof.or_else(|| {
        (!options.unproven).then(|| layout::prove(&problems, &layouts, &options.budget))
    });
    let proof = proof.map(Arc::new);
    let (method, stop) = (scenario.protection.method, &|| options.budget.stop.is_due());
    let jointly =
        options.method == Method::Priced && method == SpareMethod::Priced && problems.len() == 1;
    let plan = |trees: Vec<_>| {
        let problem = protection::Problem::new(scenario, &trees, up);
        let Plan { trees, protection, .. } = match jointly && !problem.is_idle() {
            true => {
                let freedom = Freedom { move_cost: 0.0, moves: usize::MAX };
                protect_jointly(&problems[0], &trees, freedom, &options.budget)
            }
            false => Plan::new(trees, protection::protect(&problem, method, stop)),
        };
        let problem = protection::Problem::new(scenario, &trees, up);
        let protection = protection::in_modules(&problem, Arc::unwrap_or_clone(protection));
        Plan { proof: proof.clone(), ..Plan::new(trees, protection) }
    };
    layouts.into_iter().map(plan).collect()
}

/// What each method's spare costs for the trees of a plan with every link up. A method that
/// restores less than the plan does, or runs out of time, is left out.
pub fn spare_by_method(
    scenario: &Scenario,
    plan: &Plan,
    stop: &Stop,
) -> BTreeMap<SpareMethod, f64> {
    let up = vec![true; scenario.network.links.len()];
    let problem = protection::Problem::new(scenario, &plan.trees, &up);
    let cost = |method| {
        if method == scenario.protection.method {
            return Some((method, plan.protection.cost(&scenario.network)));
        }
        let other = protection::protect(&problem, method, &|| stop.is_due());
        let comparable =
            !stop.is_due() && problem.exposure(&other) <= problem.exposure(&plan.protection);
        comparable.then(|| (method, other.cost(&scenario.network)))
    };
    SpareMethod::ALL.into_iter().filter(|_| !problem.is_idle()).filter_map(cost).collect()
}
