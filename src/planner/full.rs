//! A plan from nothing.

use std::fmt;
use std::str::FromStr;

use crate::scenario::{Nominal, Plan, Scenario, Traffic};
use crate::{layout, protection};

/// How trees are laid out.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Method {
    /// Srikitja's greedy heuristic.
    #[default]
    Mcsta,
}

impl Method {
    pub const ALL: [Self; 1] = [Self::Mcsta];

    pub fn name(self) -> &'static str {
        match self {
            Self::Mcsta => "mcsta",
        }
    }
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Method {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        let known = || format!("the methods are {}", Self::ALL.map(Self::name).join(", "));
        Self::ALL.into_iter().find(|method| method.name() == name).ok_or_else(known)
    }
}

#[derive(Clone, Debug, Default)]
pub struct Options {
    pub method: Method,
}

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
    let trees = match options.method {
        Method::Mcsta => layout::mcsta(&problem),
    };
    let protection = protection::sca(&protection::Problem::new(scenario, &trees, up));
    Plan::new(trees, protection)
}
