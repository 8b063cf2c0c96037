use std::collections::HashMap;

use serde_json::{Value, json};

use super::bench::{Recipe, SMALL, TWELVE, design};
use super::*;

const EXAMPLE: &str = include_str!("../../../config/design/hierarchy.toml");
const TINY: Recipe = Recipe { regions: &[2, 2], links: 5, calls_mbps: &[1.0], ..SMALL };

fn rows(value: &Value) -> &[Value] {
    value.as_array().unwrap()
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

fn text(value: &Value) -> &str {
    value.as_str().unwrap()
}

fn erlang(circuits: f64, erlangs: f64) -> f64 {
    (1..=circuits as u32).fold(1.0, |loss, n| erlangs * loss / (f64::from(n) + erlangs * loss))
}

fn solved(case: &Value) -> Value {
    let document = json!(design(case, &Effort::default()).unwrap());
    check_links(case, &document);
    rows(&case["classes"]).iter().for_each(|class| check_class(case, &document, class));
    document
}

/// Routes are walks, modules hold them, and the cost is that of the modules.
fn check_links(case: &Value, document: &Value) {
    let name = |link: &Value| format!("{}-{}", text(&link["a"]), text(&link["b"]));
    let links: HashMap<_, _> = rows(&case["links"]).iter().map(|it| (name(it), it)).collect();
    let mut loads: HashMap<&str, f64> = HashMap::new();
    for path in rows(&document["paths"]) {
        let mut node = &path["a"];
        for name in rows(&path["links"]).iter().map(text) {
            let (a, b) = (&links[name]["a"], &links[name]["b"]);
            assert!(node == a || node == b, "{path}");
            node = if node == a { b } else { a };
            *loads.entry(name).or_default() += number(&path["mbps"]);
        }
        assert_eq!(node, &path["b"]);
    }
    let mut cost = 0.0;
    for (name, load) in loads {
        let (link, mut holds) = (links[name], 0.0);
        if case["modules"].is_null() {
            holds = load;
            cost += 2.0 * load * number(&link["cost"]);
        }
        for module in rows(&document["modules"]).iter().filter(|it| it["link"] == name) {
            let kind = rows(&case["modules"]).iter().find(|it| it["name"] == module["module"]);
            let (kind, count) = (kind.unwrap(), number(&module["count"]));
            holds += count * number(&kind["mbps"]);
            cost += count * number(&kind["cost"]) * number(&link["cost"]);
        }
        assert!(load <= holds + 1e-6 && holds <= number(&link["capacity_mbps"]) + 1e-6, "{name}");
    }
    assert!((cost - number(&document["cost"])).abs() < 1e-6);
}

/// Every demand has its paths, within the hop limit and, by a fixed point of its own, the blocking.
fn check_class(case: &Value, document: &Value, class: &Value) {
    let of_class = |it: &&Value| it["class"] == class["name"];
    let paths: Vec<_> = rows(&document["paths"]).iter().filter(of_class).collect();
    let border = |node: &Value| {
        let regions = rows(&case["design"]["regions"]);
        let region = regions.iter().find(|it| rows(&it["nodes"]).contains(node)).unwrap();
        let mut borders = rows(&document["borders"]).iter().filter(of_class);
        let border = &borders.find(|it| it["region"] == region["name"]).unwrap()["node"];
        assert!(rows(region.get("borders").unwrap_or(&region["nodes"])).contains(border));
        border
    };
    let path = |ends: &[&Value]| {
        let joins = |it: &&Value| ends.contains(&&it["a"]) && ends.contains(&&it["b"]);
        paths.iter().position(joins).unwrap()
    };
    let size = number(&class["connection_mbps"]);
    let mut streams = Vec::new();
    for demand in rows(&case["demands"]).iter().filter(of_class) {
        let (from, to) = (&demand["from"], &demand["to"]);
        let (mut stops, kind) = match [border(from), border(to)] {
            [one, other] if one == other => (vec![from, to], "local_circuits"),
            [one, other] => (vec![from, one, other, to], "transit_circuits"),
        };
        stops.dedup();
        let legs: Vec<_> = stops.windows(2).map(|ends| (path(ends), kind)).collect();
        let hops: usize = legs.iter().map(|leg| rows(&paths[leg.0]["links"]).len()).sum();
        assert!(class["max_hops"].as_u64().is_none_or(|most| hops as u64 <= most));
        streams.push((legs, number(&demand["mbps"]) / size));
    }
    let mut passing: HashMap<_, _> =
        streams.iter().flat_map(|it| &it.0).map(|it| (it, 1.0)).collect();
    for _ in 0..20 {
        let mut offered: HashMap<_, f64> = HashMap::new();
        for (legs, erlangs) in &streams {
            let carried = erlangs * legs.iter().map(|leg| passing[leg]).product::<f64>();
            legs.iter().for_each(|leg| *offered.entry(leg).or_default() += carried / passing[leg]);
        }
        for (leg, erlangs) in offered {
            passing.insert(leg, 1.0 - erlang(number(&paths[leg.0][leg.1]), erlangs));
        }
    }
    for (legs, _) in &streams {
        let blocking = 1.0 - legs.iter().map(|leg| passing[leg]).product::<f64>();
        assert!(blocking <= number(&class["blocking"]) + 1e-7, "{blocking} on {legs:?}");
    }
    for path in paths {
        let kinds = ["local_circuits", "transit_circuits"];
        let circuits: f64 = kinds.iter().filter_map(|kind| path[kind].as_f64()).sum();
        assert!((circuits * size - number(&path["mbps"])).abs() < 1e-6);
    }
}

fn with(mut case: Value, key: &str, value: Value) -> Value {
    case["design"][key] = value;
    case
}

fn refusal(case: &Value) -> String {
    design(case, &Effort::default()).err().unwrap().to_string()
}

#[test]
fn the_example_beats_end_to_end_paths() {
    let document = solved(&toml::from_str(EXAMPLE).unwrap());
    assert!(number(&document["cost"]) < number(&document["baseline_cost"]));
}

#[test]
fn three_regions_of_four_need_21_paths_instead_of_66() {
    let document = solved(&TWELVE.case(0));
    assert_eq!((rows(&document["paths"]).len(), &document["baseline_paths"]), (21, &json!(66)));
}

#[test]
fn the_heuristic_reaches_the_optimum_of_the_program() {
    for seed in 0..4 {
        let mut case = TINY.case(seed);
        if seed == 0 {
            case.as_object_mut().unwrap().remove("modules");
        }
        let exact = solved(&case);
        let found = solved(&with(case, "method", "heuristic".into()));
        assert!((number(&found["cost"]) - number(&exact["lower_bound"])).abs() < 1e-3, "{seed}");
        assert!(found["lower_bound"].is_null());
    }
}

#[test]
fn the_program_improves_on_a_poor_start() {
    let file = StudyFile::of_text(TINY.case(1).to_string());
    let (scenario, effort) = (file.scenario().unwrap(), Effort::default());
    let problem = Problem::new(&scenario, &file.settings().unwrap().unwrap()).unwrap();
    let layout = Layout::two_layer(&problem, &|| false);
    let mut start = search::solve(&problem, &layout, effort.random(), &|| true);
    // Every path goes the long way round.
    let mut shortest = crate::graph::ShortestPaths::new(&scenario.network.graph);
    for (path, route) in layout.paths.iter().zip(&mut start.routes) {
        let [a, b] = path.nodes(&start.borders);
        *route =
            shortest.between(a, b, |arc| if route.contains(&arc) { 9.0 } else { 1.0 }).unwrap();
    }
    let answer = program::solve(&problem, &layout, &start, &effort).unwrap();
    let cost = answer.solution.cost(&problem, &layout);
    assert!(answer.solution.first_breach(&problem, &layout).is_none());
    assert!(cost < start.cost(&problem, &layout) && (cost - answer.optimum.unwrap()).abs() < 1e-6);
}

#[test]
fn common_borders_are_shared_and_never_cheaper() {
    for seed in 0..2 {
        let case = Recipe { calls_mbps: &[0.25, 0.5], sparse: true, ..SMALL }.case(seed);
        let case = with(case, "method", "heuristic".into());
        let by_class = solved(&case);
        assert_eq!(by_class, solved(&case), "one seed, one answer");
        let common = solved(&with(case, "common_borders", true.into()));
        let nodes: Vec<_> = rows(&common["borders"]).iter().map(|it| &it["node"]).collect();
        assert_eq!(nodes[..2], nodes[2..]);
        assert!(number(&by_class["cost"]) <= number(&common["cost"]));
    }
}

#[test]
fn the_fixed_point_needs_fewer_circuits_than_the_product_bound() {
    let scenario = StudyFile::of_text(TWELVE.case(0).to_string()).scenario().unwrap();
    let streams =
        [0, 1].map(|end| circuits::Stream { shares: [end, 2, 3], regions: [0, 1], mbps: 6.4 });
    let total = |stopped: bool| {
        let shares = circuits::shared(&scenario.classes[0], 4, &streams, &|| stopped);
        shares.iter().filter_map(|share| share.circuits).sum::<u64>()
    };
    assert!(total(false) < total(true));
}

#[test]
fn limits_are_kept_or_named() {
    let mut case = with(SMALL.case(0), "method", "heuristic".into());
    case["design"]["regions"][1]["borders"] = json!(["n3"]);
    case["classes"][0]["max_hops"] = 4.into();
    solved(&case);
    case["classes"][0]["max_hops"] = 1.into();
    assert!(refusal(&case).starts_with("`max_hops` cannot be met"));

    let mut case = TINY.case(0);
    for link in case["links"].as_array_mut().unwrap() {
        link["capacity_mbps"] = 34.into();
    }
    case["demands"][0]["mbps"] = 40.into();
    assert!(refusal(&case).starts_with("`capacity_mbps` cannot be met"));
    case["links"].as_array_mut().unwrap().truncate(1);
    assert!(refusal(&case).starts_with("`links` cannot be met"));
}

#[test]
fn bad_settings_are_refused() {
    let region = |nodes: Value, borders: Value| json!([{ "name": "a", "nodes": ["n0", "n1"] }, { "name": "b", "nodes": nodes, "borders": borders }]);
    for (key, value, expected) in [
        ("regions", json!([]), "`n0` is in no region"),
        ("regions", region(json!(["n1"]), json!(null)), "already in region `a`"),
        ("regions", region(json!(["n9"]), json!(null)), "n9"),
        ("regions", region(json!([]), json!(null)), "nodes: must name at least one"),
        ("regions", region(json!(["n2", "n3"]), json!([])), "borders: must name at least one"),
        ("regions", region(json!(["n2", "n3"]), json!(["n0"])), "not in this region"),
        ("regions", region(json!(["n2", "n3"]), json!(["n2", "n2"])), "listed twice"),
        ("program_seconds", json!(-1), "must be from 0"),
        ("border", json!(true), "border"),
    ] {
        let refusal = refusal(&with(TINY.case(0), key, value));
        assert!(refusal.contains(expected), "{refusal}");
    }
    let mut idle = TINY.case(0);
    idle["demands"] = json!([]);
    assert!(refusal(&idle).contains("demands"));
}
