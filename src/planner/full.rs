//! A plan from nothing.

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
    let problem = layout::Problem::new(scenario, traffic, up);
    let trees = lay_out(&problem, options);
    let protection = protection::sca(&protection::Problem::new(scenario, &trees, up));
    Plan::new(trees, protection)
}
