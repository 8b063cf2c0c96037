use std::collections::HashMap;

use serde_json::{Value, json};

use super::Bridges;
use super::bench::case;
use super::problem::Problem;
use super::reroute::{Rerouting, Test};
use super::topology::Topology;
use crate::design::{Effort, Error, Study};
use crate::formats::StudyFile;
use crate::graph::LinkId;

fn example() -> Value {
    toml::from_str(include_str!("../../../config/design/bridges.toml")).unwrap()
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or(0.0)
}

fn rows(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

fn pair<'a>(one: &'a Value, other: &'a Value) -> [&'a str; 2] {
    let [one, other] = [one, other].map(|name| name.as_str().unwrap());
    [one.min(other), one.max(other)]
}

/// Loads every node and link from the document's routes alone, and prices the links afresh.
fn recheck(input: &Value, design: &Value) {
    let node = |name: &str| rows(&input["nodes"]).iter().find(|it| it["name"] == name).unwrap();
    let slack = |name| number(&node(name)["capacity_mbps"]) - number(&node(name)["local_mbps"]);
    let (mut free, mut cost) = (HashMap::new(), 0.0);
    for link in rows(&design["links"]) {
        let [a, b] = pair(&link["a"], &link["b"]);
        let [x, y] = ["x", "y"].map(|axis| number(&node(a)[axis]) - number(&node(b)[axis]));
        cost += number(&input["link_cost"]) + number(&input["distance_cost"]) * x.hypot(y);
        assert!(free.insert([a, b], number(&input["link_mbps"])).is_none());
    }
    assert!(free.len() as f64 <= number(&input["max_links"]));
    assert!((cost - number(&design["cost"])).abs() < 1e-6);
    assert!(0.0 < number(&design["lower_bound"]) && number(&design["lower_bound"]) <= cost + 1e-6);

    let (mut unsent, mut loads) = (HashMap::<_, f64>::new(), HashMap::<_, f64>::new());
    for it in rows(&input["demands"]) {
        *unsent.entry(pair(&it["from"], &it["to"])).or_default() += number(&it["mbps"]);
    }
    for route in rows(&design["routes"]) {
        let (nodes, mbps) = (rows(&route["nodes"]), number(&route["mbps"]));
        assert!(mbps > 0.0);
        *unsent.get_mut(&pair(&nodes[0], nodes.last().unwrap())).unwrap() -= mbps;
        nodes.windows(2).for_each(|hop| *free.get_mut(&pair(&hop[0], &hop[1])).unwrap() -= mbps);
        nodes.iter().for_each(|name| *loads.entry(name.as_str().unwrap()).or_default() += mbps);
    }
    assert!(unsent.values().all(|mbps| mbps.abs() < 1e-6));
    assert!(free.values().all(|&mbps| mbps > -1e-6));
    assert!(loads.iter().all(|(name, &load)| load < slack(name) + 1e-6));
}

fn solve(input: &Value, effort: &Effort) -> Result<Value, Error> {
    let (document, _) = Bridges::design(&StudyFile::of_text(input.to_string()), effort)?;
    Ok(serde_json::to_value(document).unwrap())
}

fn checked(input: &Value) -> Value {
    let design = solve(input, &Effort::default()).unwrap();
    recheck(input, &design);
    design
}

fn problem(input: &Value) -> Problem {
    Problem::read(&StudyFile::of_text(input.to_string())).unwrap()
}

#[test]
fn the_example_beats_its_baseline_the_same_way_each_time() {
    let design = checked(&example());
    assert!(number(&design["cost"]) < number(&design["baseline_cost"]));
    assert_eq!(design, checked(&example()));
}

#[test]
fn light_load_gives_a_tree_and_more_load_more_links() {
    let links = [0.125, 0.725, 0.925].map(|load| rows(&checked(&case(6, load, 1))["links"]).len());
    assert!(links[0] == 5 && links[0] < links[1] && links[1] < links[2], "{links:?}");
}

#[test]
fn small_cases_reach_the_optimum_and_the_bound_stays_below_it() {
    for seed in 0..6 {
        let mut input = case(5, 0.55 + 0.07 * seed as f64, seed);
        input["link_mbps"] = json!([4.0, 0.8][seed as usize % 2]);
        let problem = problem(&input);
        let subset = |mask: u32| problem.graph.links().filter(move |it| mask >> it.index() & 1 > 0);
        let mut all: Vec<_> =
            (0..1024).map(|mask| Topology::new(&problem, subset(mask).collect())).collect();
        all.retain(|it| it.is_connected(|_| true));
        all.sort_by(|one, other| one.cost().total_cmp(&other.cost()));
        let best = all.iter().find(|it| it.route(&it.sources(), &it.room(), &mut 0).is_some());
        let cost = number(&checked(&input)["cost"]);
        assert!((cost - best.unwrap().cost()).abs() < 1e-6, "seed {seed}");
    }
}

#[test]
fn each_rerouting_test_succeeds_where_the_last_fails() {
    let passes = |links: &[&str], demand: &str, capacity_of_b: f64| {
        let capacity = |name| if name == "b" { capacity_of_b } else { 10.0 };
        let nodes =
            ["a", "b", "c", "d"].map(|it| json!({"name": it, "capacity_mbps": capacity(it)}));
        let link = |it: &&str| json!({"a": it[..1], "b": it[1..], "cost": u8::from(*it == "cd")});
        let links: Vec<_> = links.iter().map(link).collect();
        let demands = json!([{"from": demand[..1], "to": demand[1..], "mbps": 1}]);
        let problem = problem(&json!({"nodes": nodes, "links": links, "demands": demands}));
        let all = Topology::new(&problem, problem.graph.links().collect());
        let design = all.into_design(&mut 0).unwrap();
        [Test::TwoHop, Test::MaxFlow, Test::Program].map(|test| {
            let mut rerouting = Rerouting::new(&design);
            rerouting.remove(LinkId::new(0), test, &mut 0);
            rerouting.kept().len() < links.len()
        })
    };
    assert_eq!(passes(&["ac", "ab", "bc", "cd"], "ac", 10.0), [true; 3]);
    assert_eq!(passes(&["ac", "ab", "bc", "cd"], "ac", 0.5), [false; 3]);
    assert_eq!(passes(&["ad", "ab", "bc", "cd"], "ad", 10.0), [false, true, true]);
    assert_eq!(passes(&["ad", "ab", "bc", "cd"], "ad", 0.5), [false; 3]);
    // Only the program sees that traffic which passed b need not return there.
    assert_eq!(passes(&["ab", "bc", "cd", "ad"], "ac", 1.0), [false, false, true]);
}

#[test]
fn a_stopped_search_still_gives_a_design() {
    let effort = Effort { stop: crate::planner::Stop::when(|| true), ..Effort::default() };
    let mut input = example();
    for max_links in [21, 10] {
        input["max_links"] = json!(max_links);
        recheck(&input, &solve(&input, &effort).unwrap());
    }
}

#[test]
fn no_traffic_gives_the_minimum_spanning_tree() {
    let mut input = example();
    input["demands"] = json!([]);
    let design = checked(&input);
    assert_eq!(rows(&design["links"]).len(), 6);
    assert!((number(&design["cost"]) - number(&design["lower_bound"])).abs() < 1e-6);
}

#[test]
fn bad_and_infeasible_input_names_its_key() {
    let link = json!({"a": "arts", "b": "halls"});
    for (place, value, expected) in [
        ("/link_cost", json!(-1), "link_cost: must be"),
        ("/nodes", json!([]), "nodes: must be"),
        ("/nodes/1/name", json!("arts"), "used twice"),
        ("/nodes/1/local_mbps", json!(1e30), "local_mbps: must be"),
        ("/nodes/1/y", json!(null), "y: give both"),
        ("/demands/0/to", json!("moon"), "moon"),
        ("/demands/0/to", json!("data-centre"), "the same node"),
        ("/links", json!([link, link]), "a link already"),
        ("/links", json!([link]), "`links` cannot be met"),
        ("/demands/0/mbps", json!(9000), "`capacity_mbps` cannot be met"),
        ("/link_mbps", json!(100), "`capacity_mbps` cannot be met"),
        ("/max_links", json!(5), "`max_links` cannot be met"),
    ] {
        let mut input = example();
        input["links"] = json!(null);
        *input.pointer_mut(place).unwrap() = value;
        let error = solve(&input, &Effort::default()).unwrap_err().to_string();
        assert!(error.contains(expected), "{place}: {error}");
    }
    let mut input = case(6, 0.925, 1);
    input["max_links"] = json!(6);
    let error = solve(&input, &Effort::default()).unwrap_err().to_string();
    assert!(error.contains("no 6 links can carry"), "{error}");
}
