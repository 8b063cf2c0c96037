use std::collections::BTreeMap;

use serde_json::{Value, json};

use super::Mesh;
use super::bench::{case, enumerated};
use super::problem::Problem;
use super::systems::{Prices, System};
use super::topology::Topology;
use crate::design::{Effort, Error, Study};
use crate::formats::StudyFile;
use crate::planner::{self, Options, Stop};
use crate::scenario::Scenario;

fn rows(value: &Value) -> &[Value] {
    value.as_array().unwrap()
}

fn real(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

fn quick(seed: u64, nodes: usize, demands: usize, km: f64) -> Value {
    let mut input = case(seed, nodes, demands, km);
    input["design"]["effort"] = json!(0.03);
    input
}

/// The document, once it has been checked against the input and planned.
fn solve_with(text: &str, effort: &Effort) -> Value {
    let file = StudyFile::of_text(text);
    let (document, _) = Mesh::design(&file, effort).unwrap();
    let plan = planner::plan(&Scenario::new(&document.scenario).unwrap(), &Options::default());
    assert_eq!((plan.unplaced_count(), plan.protection.exposed_count()), (0, 0));
    let document = serde_json::to_value(document).unwrap();
    recheck(&file.parse().unwrap(), &document);
    document
}

fn solve(input: &Value) -> Value {
    solve_with(&input.to_string(), &Effort::default())
}

/// Prices the design again, and plays every failure.
fn recheck(input: &Value, document: &Value) {
    let (prices, scenario) = (&input["design"], &document["scenario"]);
    let (links, built) = (rows(&document["links"]), rows(&scenario["links"]));
    let named =
        |table: &[Value], name: &Value| table.iter().position(|row| row["name"] == *name).unwrap();
    let mut cost = 0.0;
    for (index, (link, spec)) in links.iter().zip(built).enumerate() {
        let [a, b] = ["a", "b"].map(|end| {
            let node = &input["nodes"][named(rows(&input["nodes"]), &spec[end])];
            let [lon, lat] = ["lon", "lat"].map(|key| real(&node[key]).to_radians());
            [lat.cos() * lon.cos(), lat.cos() * lon.sin(), lat.sin()]
        });
        let angle = (0..3).map(|axis| a[axis] * b[axis]).sum::<f64>().min(1.0).acos();
        let km = 6371.0 * angle * prices["route_factor"].as_f64().unwrap_or(1.0);
        let existing = input["links"][index]["capacity_mbps"].as_f64();
        cost += existing.map_or(km * real(&prices["cable_cost_per_km"]), |_| 0.0);
        let mut capacity = existing.unwrap_or(0.0);
        for system in rows(&prices["systems"]) {
            let count = link["systems"][system["name"].as_str().unwrap()].as_f64().unwrap_or(0.0);
            let regenerators = (km / real(&prices["regenerator_spacing_km"])).floor();
            cost +=
                count * (real(&system["cost"]) + regenerators * real(&system["regenerator_cost"]));
            capacity += count * real(&system["mbps"]);
        }
        assert_eq!(capacity, real(&spec["capacity_mbps"]));
    }
    assert!((cost / real(&document["cost"]) - 1.0).abs() < 1e-5, "{cost}");
    assert!(real(&document["cost"]) <= real(&document["baseline_cost"]));

    type Loads = BTreeMap<(usize, bool), f64>;
    let walk = |path: &Value, loads: &mut Loads| {
        rows(&path["links"]).iter().fold(path["from"].clone(), |at, name| {
            let link = named(links, name);
            let forward = built[link]["a"] == at;
            assert!(forward || built[link]["b"] == at);
            *loads.entry((link, forward)).or_default() += real(&path["mbps"]);
            built[link][if forward { "b" } else { "a" }].clone()
        })
    };
    let (mut working, mut protected) = (Loads::new(), Loads::new());
    assert_eq!(rows(&document["routes"]).len(), rows(&input["demands"]).len());
    for (demand, paths) in rows(&scenario["demands"]).iter().zip(rows(&document["routes"])) {
        let class = &input["classes"][named(rows(&input["classes"]), &demand["class"])];
        let carried: f64 = rows(paths).iter().map(|path| real(&path["mbps"])).sum();
        assert!((carried - real(&demand["mbps"])).abs() < 1e-3);
        for path in rows(paths) {
            assert_eq!(
                (&path["from"], &walk(path, &mut working)),
                (&demand["from"], &demand["to"])
            );
            assert!(rows(&path["links"]).len() as f64 <= class["max_hops"].as_f64().unwrap_or(1e9));
            if class["protected"] == true {
                walk(path, &mut protected);
            }
        }
    }
    let mut failures = BTreeMap::<String, Vec<usize>>::new();
    for (index, (link, spec)) in links.iter().zip(built).enumerate() {
        failures.insert(link["name"].as_str().unwrap().into(), vec![index]);
        for group in spec["srlg"].as_array().into_iter().flatten() {
            failures.entry(format!("srlg:{}", group.as_str().unwrap())).or_default().push(index);
        }
    }
    for (failure, down) in failures {
        let (mut loads, mut restored) = (working.clone(), Loads::new());
        for bypass in rows(&document["bypasses"]).iter().filter(|row| row["failure"] == failure) {
            let (around, path) = (named(links, &bypass["around"]), &bypass["path"]);
            assert!(rows(&path["links"]).iter().all(|name| !down.contains(&named(links, name))));
            let (ends, spec) = ([&path["from"], &walk(path, &mut loads)], &built[around]);
            let forward = ends == [&spec["a"], &spec["b"]];
            assert!(forward || ends == [&spec["b"], &spec["a"]]);
            *restored.entry((around, forward)).or_default() += real(&path["mbps"]);
        }
        for (arc, load) in protected.iter().filter(|(arc, _)| down.contains(&arc.0)) {
            assert!(restored.get(arc).unwrap_or(&0.0) + 1e-2 >= *load, "{failure}");
        }
        for ((link, _), load) in loads {
            let share = built[link]["max_utilization"].as_f64().unwrap_or(1.0);
            assert!(load <= share * real(&built[link]["capacity_mbps"]) + 1e-2, "{failure}");
        }
    }
}

#[test]
fn the_example_beats_its_baseline() {
    let document = solve_with(include_str!("../../../config/design/mesh.toml"), &Effort::default());
    assert!(real(&document["cost"]) < real(&document["baseline_cost"]));
}

#[test]
fn a_seed_gives_one_design_and_cheap_cable_a_denser_one() {
    let [national, regional] = [1000.0, 5.0].map(|km| solve(&quick(2, 6, 8, km)));
    assert!(rows(&national["links"]).len() < rows(&regional["links"]).len());
    assert_eq!(national, solve(&quick(2, 6, 8, 1000.0)));
}

#[test]
fn four_nodes_match_enumeration() {
    for (seed, km) in [(0, 300.0), (1, 30.0)] {
        let input = case(seed, 4, 3, km);
        assert!(real(&solve(&input)["phase_costs"][3]) <= enumerated(&input) + 1e-6);
    }
}

#[test]
fn shared_risks_headroom_and_hop_limits_are_kept() {
    let mut input = quick(3, 6, 4, 300.0);
    input["links"] = json!([
        {"a": "n0", "b": "n1", "capacity_mbps": 5000, "srlg": ["duct"], "max_utilization": 0.5},
        {"a": "n0", "b": "n2", "capacity_mbps": 5000, "srlg": ["duct"]},
    ]);
    input["classes"][0]["max_hops"] = json!(2);
    solve(&input);
}

#[test]
fn a_search_stopped_at_once_still_designs() {
    let effort = Effort { stop: Stop::when(|| true), ..Effort::default() };
    solve_with(&case(4, 8, 8, 300.0).to_string(), &effort);
}

#[test]
fn systems_mix_as_in_the_paper() {
    let system = |(mbps, cost)| System { name: "".into(), mbps, cost, regenerator_cost: 0.0 };
    let prices = Prices::new(&[(1.0, 1.0), (4.0, 2.0), (16.0, 4.0)].map(system), 0.0);
    let steps = std::iter::successors(Some(prices.cover(32.0)), |mix| prices.below(mix));
    let sizes: Vec<_> = steps.map(|mix| mix.mbps).collect();
    assert_eq!(sizes, [32.0, 21.0, 20.0, 17.0, 16.0, 5.0, 4.0, 1.0, 0.0]);
}

#[test]
fn survivable_topologies_are_counted_right_and_the_rest_repaired() {
    let problem = &Problem::read(&StudyFile::of_text(case(0, 5, 1, 30.0).to_string())).unwrap();
    let all =
        (0..1024).map(|bits| Topology::new(problem, (0..10).filter(|span| bits >> span & 1 == 1)));
    assert_eq!(all.clone().filter(|topology| topology.is_survivable(problem)).count(), 253);
    assert!(all.step_by(7).all(|topology| topology.repaired(problem).is_survivable(problem)));
}

#[test]
fn bad_and_infeasible_input_is_named() {
    let failure = |input: &Value| {
        Mesh::design(&StudyFile::of_text(input.to_string()), &Effort::default()).err().unwrap()
    };
    for (pointer, value, word) in [
        ("/design", json!(null), "design"),
        ("/design/cable_cost_per_km", json!(-1), "cable_cost_per_km"),
        ("/design/regenerator_spacing_km", json!(0), "regenerator_spacing_km"),
        ("/design/systems", json!([]), "systems"),
        ("/design/systems/0/mbps", json!(0), "mbps"),
        ("/design/systems/0/name", json!("STM-4"), "twice"),
        ("/nodes/1", json!({"name": "n1"}), "lon"),
        ("/demands", json!([]), "demands"),
    ] {
        let mut input = quick(0, 4, 3, 30.0);
        *input.pointer_mut(pointer).unwrap() = value;
        assert!(failure(&input).to_string().contains(word), "{pointer}");
    }
    let mut input = quick(0, 4, 3, 30.0);
    input["protection"] = json!({"max_hops": 1});
    assert!(matches!(failure(&input), Error::Infeasible { constraint: "protection", .. }));
}
