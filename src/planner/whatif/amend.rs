//! The part of a question that changes demands and capacities.

use super::state::{Requests, State};
use super::supposed::Supposed;
use crate::layout::{Request, Resize};
use crate::model::{
    Capacity, Element, Mbps, Name, Question, Scale, TreeKey, printable, unknown_name,
};
use crate::planner::Spare;
use crate::scenario::{Fault, Scenario, Table};

/// For one scale, and for all that apply to one demand.
const MAX_FACTOR: f64 = 1000.0;

pub(super) struct Amendment {
    /// `None` if the scenario stays as it is.
    scenario: Option<Scenario>,
    /// By tree.
    factors: Vec<f64>,
    new_capacities: bool,
}

impl Amendment {
    pub fn new(known: &Scenario, question: &Question) -> Result<Self, String> {
        let new_capacities = !question.capacity.is_empty();
        let rewritten = new_capacities || !question.add_demands.is_empty();
        let scenario = rewritten.then(|| rewrite(known, question)).transpose()?;
        let factors = factors(scenario.as_ref().unwrap_or(known), &question.scale)?;
        Ok(Self { scenario, factors, new_capacities })
    }

    pub fn traffic<'a>(&'a self, before: &'a State<'a>) -> Supposed<'a> {
        let scenario = self.scenario.as_ref().unwrap_or(before.scenario);
        Supposed::new(scenario, before, self.factors.clone(), |_| Mbps::ZERO)
    }

    /// New loads are met as drift is, and a new scenario as a reload is.
    pub fn apply<'a>(&'a self, before: &State<'a>, traffic: &'a Supposed<'a>) -> State<'a> {
        let scenario = self.scenario.as_ref().unwrap_or(before.scenario);
        let request = |id| match traffic.differs(id) {
            true => Some((id, Request { resize: Resize::Follow(1.0), reconsider: true })),
            false => self
                .new_capacities
                .then_some((id, Request { resize: Resize::Keep, reconsider: true })),
        };
        let requests: Requests = scenario.trees().filter_map(request).collect();
        if self.scenario.is_some() {
            before.adopted(scenario, traffic).replanned(&requests, Spare::Released)
        } else if requests.is_empty() {
            before.clone()
        } else {
            State { traffic, ..before.clone() }.replanned(&requests, Spare::Held)
        }
    }
}

fn rewrite(known: &Scenario, question: &Question) -> Result<Scenario, String> {
    let mut spec = known.spec();
    for Capacity { link, mbps } in &question.capacity {
        for id in known.network.identify(link, &[Element::Link])?.1 {
            spec.links[id].capacity_mbps = *mbps;
        }
    }
    spec.demands.extend_from_slice(&question.add_demands);
    Scenario::new(&spec).map_err(|fault| {
        let Fault { table, row, field, cause } = &fault;
        match table {
            Table::Links => format!("the capacity of {}: {cause}", known.network.links[*row].name),
            Table::Demands => {
                let demand = printable(&spec.demands[*row].key().to_string());
                format!("the added demand {demand}: {field}: {cause}")
            }
            _ => fault.to_string(),
        }
    })
}

fn factors(scenario: &Scenario, scales: &[Scale]) -> Result<Vec<f64>, String> {
    let vpns = || scenario.bundles.iter().map(|bundle| bundle.key.vpn.as_str());
    let classes = || scenario.classes.iter().map(|class| class.name.as_str());
    let is_vpn = |name: &Name| vpns().any(|vpn| vpn == name);
    let is_class = |name: &Name| classes().any(|class| class == name);
    let mut factors = vec![1.0; scenario.bundles.len()];
    for Scale { factor, name, vpn, class } in scales {
        if !(0.0..=MAX_FACTOR).contains(factor) {
            return Err(format!("a scale must be between 0 and {MAX_FACTOR}, not {factor}"));
        }
        match (name, vpn, class) {
            (Some(name), ..) if is_vpn(name) && is_class(name) => {
                return Err(format!("`{name}` is both a VPN and a class; say which"));
            }
            (Some(name), ..) if !is_vpn(name) && !is_class(name) => {
                return Err(unknown_name("VPN or class", name, vpns().chain(classes())));
            }
            (_, Some(vpn), _) if !is_vpn(vpn) => return Err(unknown_name("VPN", vpn, vpns())),
            (.., Some(class)) if !is_class(class) => {
                return Err(unknown_name("class", class, classes()));
            }
            _ => {}
        }
        let matches = |key: &TreeKey| {
            name.as_ref().is_none_or(|name| [&key.vpn, &key.class].contains(&name))
                && vpn.as_ref().is_none_or(|vpn| *vpn == key.vpn)
                && class.as_ref().is_none_or(|class| *class == key.class)
        };
        for id in scenario.trees().filter(|&id| matches(&scenario.bundles[id].key)) {
            factors[id] *= factor;
            if factors[id] > MAX_FACTOR {
                let tree = &scenario.bundles[id].key;
                return Err(format!("the scales of {tree} multiply to more than {MAX_FACTOR}"));
            }
        }
    }
    Ok(factors)
}
