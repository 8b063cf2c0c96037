//! A plan from nothing.

use std::sync::Arc;

use super::method::{Options, lay_out};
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
    let plan = |trees: Vec<_>| {
        let problem = protection::Problem::new(scenario, &trees, up);
        let (protection, _) = protection::modular::fit(&problem, &protection::sca(&problem));
        Plan { proof: proof.clone(), ..Plan::new(trees, protection) }
    };
    layouts.into_iter().map(plan).collect()
}
