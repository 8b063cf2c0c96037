//! Scenarios in a line or two.

use std::collections::BTreeSet;
use std::sync::Arc;

use serde::de::DeserializeOwned;

use crate::model::{DemandKey, NodeSpec, ScenarioSpec};
use crate::scenario::{Plan, Scenario};

/// Each row is its required fields, then any others as TOML:
/// `"A-B 100 cost = 2"`, `"ip protected = true"`, `"bank/ip/A/B 60 kind = 'merge'"`.
pub fn spec(links: &[&str], classes: &[&str], demands: &[&str]) -> ScenarioSpec {
    let mut spec = ScenarioSpec {
        links: rows(links, 2, |words| {
            let (a, b) = words[0].split_once('-').unwrap();
            format!("a = '{a}', b = '{b}', capacity_mbps = {}", words[1])
        }),
        classes: rows(classes, 1, |words| format!("name = '{}', model = 'peak'", words[0])),
        demands: rows(demands, 2, |words| {
            let DemandKey { vpn, class, from, to } = key(words[0]);
            format!(
                "vpn = '{vpn}', class = '{class}', from = '{from}', to = '{to}', mbps = {}",
                words[1]
            )
        }),
        ..ScenarioSpec::default()
    };
    let names: BTreeSet<_> =
        spec.links.iter().flat_map(|link| [link.a.clone(), link.b.clone()]).collect();
    spec.nodes = names.into_iter().map(|name| NodeSpec { name, ..NodeSpec::default() }).collect();
    spec
}

pub fn build(links: &[&str], classes: &[&str], demands: &[&str]) -> Arc<Scenario> {
    Arc::new(Scenario::new(&spec(links, classes, demands)).unwrap())
}

fn rows<Row: DeserializeOwned>(
    lines: &[&str],
    required: usize,
    fields: impl Fn(&[&str]) -> String,
) -> Vec<Row> {
    let row = |line: &&str| {
        let words: Vec<_> = line.splitn(required + 1, ' ').collect();
        let rest = words.get(required).map(|rest| format!(", {rest}")).unwrap_or_default();
        let mut table: toml::Table =
            format!("row = {{ {}{rest} }}", fields(&words)).parse().unwrap();
        table.remove("row").unwrap().try_into().unwrap()
    };
    lines.iter().map(row).collect()
}

/// From `vpn/class/from/to`.
pub fn key(label: &str) -> DemandKey {
    DemandKey::new(label.split('/').collect::<Vec<_>>().try_into().unwrap())
}

/// A demand's path and what its tree reserves along it, like `"A-B:60 B-C:80"`.
pub fn links_of(scenario: &Scenario, plan: &Plan, label: &str) -> String {
    let demand = &scenario.demands[scenario.find_demand(key(label).borrowed()).unwrap()];
    let tree = &plan.trees[demand.tree];
    let hop = |hop| {
        let reserved: f64 = tree.reserved()[hop as usize].0;
        format!(
            "{}:{}",
            scenario.network.link(tree.route.arcs()[hop as usize]).name,
            (reserved * 10.0).round() / 10.0
        )
    };
    tree.route.hops_of(demand.member).map(|at| hop(at as u32)).collect::<Vec<_>>().join(" ")
}
