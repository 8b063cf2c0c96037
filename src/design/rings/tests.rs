use serde_json::{Value, json};

use super::bench::design;
use super::enumeration::Case;
use super::*;
use crate::planner::Stop;

fn example() -> Value {
    toml::from_str(include_str!("../../../config/design/rings.toml")).unwrap()
}

fn with(mut input: Value, changes: Value) -> Value {
    changes.as_object().unwrap().iter().for_each(|(key, value)| input[key] = value.clone());
    input
}

fn rows(value: &Value) -> &[Value] {
    value.as_array().unwrap()
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

/// Designs, then checks every limit and the cost from the two JSON documents alone.
fn checked(input: &Value, effort: &Effort) -> Value {
    let document = json!(design(input, effort).unwrap());
    let rings = rows(&document["rings"]);
    let (mut loads, mut cost) = (vec![0.0; rings.len()], 0.0);
    for demand in rows(&input["demands"]) {
        let is_its = |route: &&Value| route["a"] == demand["a"] && route["b"] == demand["b"];
        let route = rows(&document["routes"]).iter().find(is_its).unwrap();
        let [first, second] = [0, 1].map(|end| number(&route["rings"][end]) as usize - 1);
        assert!(rows(&rings[first]["nodes"]).contains(&demand["a"]));
        assert!(rows(&rings[second]["nodes"]).contains(&demand["b"]));
        loads[first] += number(&demand["units"]);
        if first != second {
            loads[second] += number(&demand["units"]);
            cost += number(&demand["units"]) * number(&input["transfer_cost"]);
        }
    }
    for (ring, load) in rings.iter().zip(loads) {
        assert!(load == number(&ring["load"]) && load <= number(&input["capacity"]));
        assert!(rows(&ring["nodes"]).contains(&input["hub"]));
        let adms = (rows(&ring["nodes"]).len() - 1) as f64;
        assert!(input["nodes_per_ring"].as_f64().is_none_or(|most| adms <= most));
        cost += adms * number(&input["adm_cost"]) + number(&input["ring_cost"]);
    }
    for node in rows(&input["nodes"]) {
        assert!(rings.iter().any(|ring| rows(&ring["nodes"]).contains(&node["name"])));
    }
    assert!(input["rings"].as_u64().is_none_or(|most| rings.len() as u64 <= most));
    assert_eq!(cost, number(&document["cost"]));
    assert!(number(&document["lower_bound"]) <= cost);
    assert!(document["baseline_cost"].as_f64().is_none_or(|baseline| cost <= baseline));
    document
}

fn solved(input: &Value) -> Value {
    checked(input, &Effort::default())
}

#[test]
fn the_papers_ten_nodes_cost_no_more_than_its_design() {
    let document = solved(&example());
    assert!(number(&document["sweep"][0]["cost"]) <= 552.0);
    assert!(number(&document["cost"]) < number(&document["baseline_cost"]));
    assert_eq!(document["lower_bound"], document["cost"]);
}

#[test]
fn a_fourth_ring_saves_two_adms_as_in_the_paper() {
    let demands = (0..4).flat_map(|b| (0..b).map(move |a| (a, b, 1))).collect();
    let input = Case { demands, ..Case::new(5, 4, 4, 3) }.input(false);
    let document = solved(&with(input, json!({ "sweep": true, "transfer_cost": 0 })));
    let costs: Value = rows(&document["sweep"]).iter().map(|it| it["cost"].clone()).collect();
    assert_eq!(costs, json!([350.0, 300.0, 200.0]));
}

#[test]
fn search_program_and_enumeration_agree() {
    for seed in 0..6 {
        let case = Case::new(6, 2, 4, 32).with_traffic(0.7, 7, seed);
        let document = solved(&case.input(true));
        let optimum = enumeration::optimum(&case, i64::MAX) as f64;
        assert_eq!(number(&document["lower_bound"]), optimum);
        assert_eq!(number(&document["sweep"][0]["cost"]), optimum);
    }
}

#[test]
fn a_seed_repeats_its_design() {
    let input = Case::new(12, 3, 6, 60).with_traffic(0.4, 7, 1).input(false);
    assert_eq!(solved(&input), solved(&input));
}

#[test]
fn a_stopped_search_still_designs() {
    let effort = Effort { stop: Stop::when(|| true), ..Effort::default() };
    checked(&example(), &effort);
    checked(&with(example(), json!({ "rings": null, "ring_cost": 50 })), &effort);
    checked(&with(example(), json!({ "rings": 32 })), &effort);
    checked(&Case::new(50, 7, 20, 250).with_traffic(0.2, 9, 0).input(false), &effort);
}

#[test]
fn idle_nodes_free_equipment_and_full_rings_are_designed_for() {
    let idle = with(example(), json!({ "demands": [], "rings": 3, "nodes_per_ring": 3 }));
    assert_eq!(solved(&idle)["adms"], 9);
    assert_eq!(solved(&with(example(), json!({ "adm_cost": 0, "transfer_cost": 0 })))["cost"], 0.0);
}

#[test]
fn bad_and_infeasible_input_names_its_key() {
    let demand = |a, b, units| json!({ "a": a, "b": b, "units": units });
    for (changes, expected) in [
        (json!({ "hub": "n11" }), "hub: "),
        (json!({ "capacity": 0 }), "capacity: "),
        (json!({ "rings": 33 }), "rings: "),
        (json!({ "rings": null, "sweep": false }), "rings: "),
        (json!({ "adm_cost": -1 }), "adm_cost: "),
        (json!({ "nodes": [] }), "nodes: "),
        (json!({ "ring": 2 }), "unknown"),
        (json!({ "demands": [demand("n1", "n1", 1)] }), "must differ"),
        (json!({ "demands": [demand("n1", "n2", -1)] }), "units: "),
        (json!({ "demands": [demand("n1", "n2", 1), demand("n2", "n1", 1)] }), "already"),
        (json!({ "capacity": 20 }), "`capacity` cannot be met: n7 to n9"),
        (json!({ "rings": 1 }), "`rings` cannot be met"),
        (json!({ "nodes_per_ring": 4 }), "`nodes_per_ring` cannot be met"),
        (json!({ "capacity": 47, "nodes_per_ring": 5 }), "found no design"),
    ] {
        let error =
            design(&with(example(), changes), &Effort::default()).err().unwrap().to_string();
        assert!(error.contains(expected), "{error}");
    }
}
