use std::collections::{BTreeMap, BTreeSet};

use serde_json::{Value, json};

use super::bench::{CLIENTS, case};
use super::{Placement, subsets};
use crate::design::{Effort, Error, Study};
use crate::formats::StudyFile;
use crate::planner::Stop;

fn design(input: &Value, effort: &Effort) -> Result<Value, Error> {
    let (document, _) = Placement::design(&StudyFile::of_text(input.to_string()), effort)?;
    Ok(serde_json::to_value(document).unwrap())
}

fn checked(input: &Value) -> Value {
    let document = design(input, &Effort::default()).unwrap();
    check(input, &document);
    document
}

fn rows(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or(0.0)
}

fn text(value: &Value) -> &str {
    value.as_str().unwrap()
}

fn km(one: &Value, other: &Value) -> f64 {
    let [one, other] = [one, other].map(|node| {
        let [lon, lat] = ["lon", "lat"].map(|key| number(&node[key]).to_radians());
        [lat.cos() * lon.cos(), lat.cos() * lon.sin(), lat.sin()]
    });
    let chord = one.iter().zip(other).map(|(a, b)| (a - b).powi(2)).sum::<f64>().sqrt();
    12_742.0 * (chord / 2.0).asin()
}

/// Checks every rule, and prices the design again, from the two documents alone.
fn check(input: &Value, document: &Value) {
    let nodes: BTreeMap<_, _> =
        rows(&input["nodes"]).iter().map(|n| (text(&n["name"]), n)).collect();
    let own = |node: &Value, key| number(node.get(key).unwrap_or(&input[key]));
    let charge = |kind: &Value, km| number(&kind["fixed"]) + number(&kind["per_km"]) * km;
    let (mut cost, mut loads) = (0.0, BTreeMap::<_, f64>::new());
    for (name, node) in &nodes {
        let homings: Vec<_> =
            rows(&document["homings"]).iter().filter(|it| it["node"] == *name).collect();
        let demand = number(&node["mbps"]);
        let mut needs = vec![demand, demand * own(node, "protected")];
        needs.retain(|&need| need > 0.0);
        assert_eq!(homings.len(), needs.len());
        assert!(homings.len() < 2 || homings[0]["hub"] != homings[1]["hub"]);
        for (homing, need) in homings.iter().zip(needs) {
            let hub = text(&homing["hub"]);
            *loads.entry(hub).or_default() += need;
            if hub != *name {
                let is_used = |it: &&Value| number(&it["mbps"]) == number(&homing["circuit_mbps"]);
                let kind = rows(&input["circuits"]).iter().find(is_used).unwrap();
                assert!(number(&homing["circuits"]) * number(&kind["mbps"]) >= need);
                cost += number(&homing["circuits"]) * charge(kind, km(node, nodes[hub]));
            }
        }
        if number(&node["switches"]) > 0.0 {
            loads.entry(name).or_default();
        }
    }
    let switch = |key| number(&input["switch"][key]);
    assert_eq!(rows(&document["hubs"]).len(), loads.len());
    for hub in rows(&document["hubs"]) {
        let (node, load) = (nodes[text(&hub["name"])], loads[text(&hub["name"])]);
        let [existing, new, cards] =
            [&node["switches"], &hub["new_switches"], &hub["new_cards"]].map(number);
        assert_ne!(node["candidate"], false);
        assert!(cards <= new * switch("slots"));
        assert!(load <= (existing * switch("slots") + cards) * switch("card_mbps"));
        cost += new * switch("cost") + cards * switch("card_cost");
        cost += if existing == 0.0 { own(node, "site_cost") } else { 0.0 };
    }
    let pairs = |links| -> BTreeSet<_> {
        let ends = rows(links).iter().map(|it| (text(&it["from"]), text(&it["to"])));
        ends.flat_map(|(from, to)| [(from, to), (to, from)]).collect()
    };
    let (arcs, existing) = (pairs(&document["backbone"]), pairs(&input["links"]));
    assert!(arcs.is_superset(&existing) && arcs.len() == 2 * rows(&document["backbone"]).len());
    for (from, to) in arcs.difference(&existing) {
        assert!(loads.contains_key(from));
        cost += charge(&input["backbone"], km(nodes[from], nodes[to])) / 2.0;
    }
    let degree = |key, default| input["backbone"][key].as_u64().map_or(default, |it| it as usize);
    let others = loads.len() - 1;
    let (least, most) = match text(&input["backbone"]["style"]) {
        "ring" => (2, 2 + existing.len()),
        "mesh" => (degree("min_degree", 3), degree("max_degree", degree("min_degree", 3) + 1)),
        _ => (others, others),
    };
    for failed in loads.keys() {
        let degree = arcs.iter().filter(|(from, _)| from == failed).count();
        assert!((least.min(others)..=most).contains(&degree), "{failed} has {degree} links");
        let mut reached: BTreeSet<_> = loads.keys().filter(|&it| it != failed).take(1).collect();
        for _ in 0..others {
            for (from, to) in &arcs {
                if reached.contains(from) && to != failed {
                    reached.insert(to);
                }
            }
        }
        assert_eq!(reached.len(), others, "losing {failed} parts the backbone");
    }
    assert!((cost - number(&document["cost"])).abs() <= 1e-7 * cost);
}

fn masks(subsets: Vec<Vec<usize>>) -> Vec<u32> {
    let mut masks: Vec<_> = subsets.iter().map(|set| set.iter().map(|it| 1 << it).sum()).collect();
    masks.sort_unstable();
    masks
}

#[test]
fn the_papers_examples_give_13_and_11_subsets() {
    let table_1 = [0x2, 0x10, 0x21, 0x24, 0x45, 0xa0, 0xc1, 0xc4, 0xc8, 0x128, 0x149, 0x14c, 0x1c0];
    assert_eq!(masks(subsets::minimal(&CLIENTS.map(|load| load % 100), 60..=70)), table_1);
    assert_eq!(subsets::minimal(&CLIENTS, 260..=270).len(), 11);
}

#[test]
fn subsets_are_those_that_enumeration_finds() {
    let weight = |set: u32| (0..9).filter(|it| set >> it & 1 == 1).map(|it| CLIENTS[it]).sum();
    for least in (5..780).step_by(15) {
        let window = least..=least + 10;
        let all: Vec<_> = (1..512).filter(|&set| window.contains(&weight(set))).collect();
        let mut minimal = all.clone();
        minimal.retain(|&set| all.iter().all(|&other| other == set || other & set != other));
        assert_eq!(masks(subsets::minimal(&CLIENTS, window)), minimal);
    }
}

#[test]
fn the_example_beats_nearest_homing() {
    let file = StudyFile::of_text(include_str!("../../../config/design/placement.toml"));
    let document = checked(&file.parse().unwrap());
    assert!(number(&document["cost"]) < number(&document["baseline_cost"]));
}

#[test]
fn every_solution_keeps_the_rules_in_every_style() {
    for seed in 0..18 {
        let mut input = case(6 + seed, [0.0, 0.5, 1.0][seed / 3 % 3], seed as u64);
        input["backbone"]["style"] = ["ring", "mesh", "full"][seed % 3].into();
        input["switch"]["slots"] = 1.into();
        input["nodes"][2]["candidate"] = false.into();
        if seed % 2 == 1 {
            (0..2).for_each(|node| input["nodes"][node]["switches"] = 1.into());
            input["links"] = json!([{ "from": "n1", "to": "n0" }]);
        }
        let best = checked(&input);
        assert_eq!(best, checked(&input));
        for solution in rows(&best["solutions"]) {
            input["solution"] = solution["name"].clone();
            let cost = number(&checked(&input)["cost"]);
            assert!((cost - number(&solution["cost"])).abs() < 0.01);
            assert!(number(&best["cost"]) < cost + 0.01);
        }
    }
}

#[test]
fn a_mesh_keeps_its_degrees_on_any_number_of_hubs() {
    for (hubs, degree) in (1..16).flat_map(|hubs| (2..8).map(move |degree| (hubs, degree))) {
        let mut input = case(hubs, 0.0, degree);
        (input["solution"], input["backbone"]["min_degree"]) = ("w".into(), degree.into());
        assert_eq!(rows(&checked(&input)["hubs"]).len(), hubs);
    }
}

#[test]
fn greedy_rehoming_sheds_a_load_to_spare_a_switch() {
    let mut input = case(1, 0.0, 0);
    input["switch"]["slots"] = 1.into();
    input["solution"] = "z".into();
    input["nodes"] = json!([
        { "name": "full", "lon": 0, "lat": 0, "mbps": 540, "switches": 1 },
        { "name": "client", "lon": 0.04, "lat": 0, "mbps": 45, "candidate": false },
        { "name": "idle", "lon": 0.1, "lat": 0, "switches": 1 },
    ]);
    let document = checked(&input);
    assert_eq!(document["homings"][1]["hub"], "idle");
    assert_eq!(document["costs"]["equipment"], 0.0);
}

#[test]
fn the_advisor_goes_round_a_full_link_and_then_reports_congestion() {
    let mut input = case(3, 0.0, 0);
    input["solution"] = "w".into();
    let demand = |mbps| json!({ "from": "n0", "to": "n1", "mbps": mbps });
    let loads = |input: &Value| -> Vec<f64> {
        let load = |link: &Value| (622.0 * number(&link["utilisation"])).round();
        rows(&checked(input)["backbone"]).iter().map(load).collect()
    };
    input["demands"] = json!([demand(400), demand(500)]);
    assert_eq!(loads(&input), [500.0, 400.0, 400.0]);
    input["backbone"]["route_as_listed"] = true.into();
    assert_eq!(loads(&input), [500.0, 500.0, 400.0]);
    input["demands"] = json!([demand(400), demand(500), demand(300)]);
    assert_eq!(loads(&input), [700.0, 500.0, 500.0]);
    input["backbone"]["overbooking"] = 2.into();
    assert_eq!(loads(&input), [600.0, 0.0, 0.0]);
}

#[test]
fn a_stopped_search_still_gives_a_design() {
    let input = case(20, 1.0, 0);
    let document = design(&input, &Effort { stop: Stop::when(|| true), ..Effort::default() });
    check(&input, &document.unwrap());
}

#[test]
fn bad_and_infeasible_input_names_its_key() {
    let lone =
        |candidate| json!([{ "name": "a", "lon": 0, "lat": 0, "mbps": 1, "candidate": candidate }]);
    for (pointer, value, expected) in [
        ("/nodes/0/mbps", json!(-1), "mbps: must be"),
        ("/nodes/0/lat", json!(91), "lat: must be"),
        ("/nodes/0/name", json!("n1"), "used twice"),
        ("/nodes", json!([]), "nodes: must have"),
        ("/nodes", lone(false), "`candidate` cannot be met"),
        ("/nodes", lone(true), "`protected` cannot be met"),
        ("/switch/slots", json!(0), "slots: must be"),
        ("/switch/cost", json!(1e300), "cost: must be"),
        ("/circuits/0/mbps", json!(0), "mbps: must be"),
        ("/protected", json!(2), "protected: must be"),
        ("/links", json!([{ "from": "n0", "to": "n1" }]), "has no `switches`"),
        ("/demands", json!([{ "from": "n0", "to": "nowhere", "mbps": 1 }]), "nowhere"),
    ] {
        let mut input = case(4, 1.0, 0);
        (input["links"], input["demands"]) = (json!([]), json!([]));
        *input.pointer_mut(pointer).unwrap() = value;
        let error = design(&input, &Effort::default()).unwrap_err().to_string();
        assert!(error.contains(expected), "{pointer}: {error}");
    }
}

#[test]
fn too_many_existing_links_at_a_hub_are_infeasible() {
    let mut input = case(6, 0.0, 0);
    (0..6).for_each(|node| input["nodes"][node]["switches"] = 1.into());
    input["links"] = (1..6).map(|to| json!({ "from": "n0", "to": format!("n{to}") })).collect();
    let error = design(&input, &Effort::default()).unwrap_err();
    assert!(matches!(error, Error::Infeasible { constraint: "max_degree", .. }));
}
