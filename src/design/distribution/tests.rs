use serde_json::{Value, json};

use super::Distribution;
use super::bench::{CABLES, existing, grown, optimum, real, rows, small, solve, streets};
use crate::design::{Effort, Study};
use crate::formats::StudyFile;
use crate::planner::Stop;

fn example() -> Value {
    toml::from_str(include_str!("../../../config/design/distribution.toml")).unwrap()
}

/// Checks every rule and the cost, from the input and the document alone.
fn check(input: &Value, found: &Value) {
    let factor = |value: &Value| value.as_f64().unwrap_or(1.0);
    let limit = |key: &str| input[key].as_f64().unwrap_or(3.0);
    let count =
        |list: &Value, size: &Value| rows(list).iter().filter(|&it| it == size).count() as f64;
    let used = |link: &Value, size: &Value| count(&link["new"], size) + count(&link["kept"], size);
    let (cables, links, mut cost) = (rows(&input["cables"]), rows(&found["links"]), 0.0);
    for link in links {
        let (from, to) = (&link["from"], &link["to"]);
        let joins = |it: &&Value| [(from, to), (to, from)].contains(&(&it["a"], &it["b"]));
        let street = rows(&input["links"]).iter().find(joins).unwrap();
        let (mut capacity, mut side_by_side) = (0.0, 0.0);
        for cable in cables {
            let size = &cable["capacity"];
            let old = count(&link["kept"], size) + count(&link["retired"], size);
            assert_eq!(old, existing(input, from, to, size));
            capacity += used(link, size) * real(size);
            let both_ways = links
                .iter()
                .filter(|it| [from, to].contains(&&it["from"]) && [from, to].contains(&&it["to"]));
            side_by_side += both_ways.map(|it| used(it, size)).sum::<f64>();
            let metres = real(&street["length_m"]) * factor(&street["cost_factor"]);
            cost += count(&link["new"], size) * real(&cable["cost_per_m"]) * metres;
        }
        assert!((0.0..=capacity).contains(&real(&link["lines"])), "{link}");
        assert!(side_by_side <= limit("max_cables"), "{link}");
    }
    for node in rows(&input["nodes"]) {
        let name = &node["name"];
        let leaving = |amount: &dyn Fn(&Value) -> f64| {
            let sum =
                |end: &str| links.iter().filter(|it| &it[end] == name).map(amount).sum::<f64>();
            sum("from") - sum("to")
        };
        let sent = leaving(&|link| real(&link["lines"])) + real(&node["demand"]);
        assert!((0.0..=real(&node["supply"])).contains(&sent), "{node}");
        for cable in cables {
            let size = &cable["capacity"];
            let needed = leaving(&|link| used(link, size)).max(0.0);
            let here = |it: &&Value| &it["node"] == name && &it["capacity"] == size;
            let listed = rows(&found["splices"]).iter().find(here).unwrap_or(&Value::Null);
            assert_eq!(real(&listed["new"]) + real(&listed["kept"]), needed);
            assert!(real(&listed["kept"]) <= existing(input, name, &Value::Null, size));
            assert!(needed <= limit("max_splices"));
            cost +=
                real(&listed["new"]) * real(&cable["splice_cost"]) * factor(&node["splice_factor"]);
        }
    }
    assert!((cost - real(&found["cost"])).abs() < 1e-6, "{cost} {found}");
    let ladder = ["lower_bound", "fixed_flow_bound", "cost", "baseline_cost"];
    assert!(ladder.iter().filter_map(|key| found[key].as_f64()).is_sorted(), "{found}");
}

fn checked(input: &Value) -> Value {
    let found = solve(input);
    check(input, &found);
    found
}

fn refusal(input: &Value) -> String {
    let file = StudyFile::of_text(input.to_string());
    Distribution::design(&file, &Effort::default()).err().expect("a refusal").to_string()
}

/// A cabinet, a terminal of 20 lines, and one of 10 that is `tail_m` further on.
fn street(tail_m: f64) -> Value {
    let mut input = streets(4, 3, 1, &CABLES, 0);
    input["nodes"] = json!([
        { "name": "a", "supply": 600 }, { "name": "b", "demand": 20 }, { "name": "c", "demand": 10 }
    ]);
    input["links"] = json!([{ "a": "a", "b": "b", "length_m": 100 }, { "a": "b", "b": "c", "length_m": tail_m }]);
    input
}

#[test]
fn the_example_beats_its_baseline_and_repeats() {
    let found = checked(&example());
    assert!(real(&found["cost"]) < real(&found["baseline_cost"]));
    assert!(real(&found["lower_bound"]) > 0.7 * real(&found["cost"]));
    assert_eq!(found, solve(&example()));
}

#[test]
fn a_cable_tapers_only_where_that_pays_for_the_splice() {
    // A cable of 10 saves 1.31 a metre on one of 30, and its splice costs 59.43.
    assert_eq!(checked(&street(45.0))["links"][1]["new"], json!([30]));
    assert_eq!(checked(&street(46.0))["links"][1]["new"], json!([10]));
}

#[test]
fn existing_plant_is_free_and_makes_way_when_it_is_too_small() {
    let mut input = street(50.0);
    input["max_cables"] = json!(1);
    input["existing"] = json!([
        { "at": "a", "to": "b", "capacity": 10 },
        { "at": "b", "to": "c", "capacity": 20 },
        { "at": "b", "capacity": 20 },
    ]);
    let found = checked(&input);
    assert_eq!(found["links"][0]["retired"], json!([10]));
    assert!((real(&found["cost"]) - (451.0 + 55.62)).abs() < 1e-9);
}

#[test]
fn the_optimum_lies_between_bound_and_cost() {
    for seed in 0..4 {
        let input = small(seed);
        let (found, exact) = (checked(&input), optimum(&input));
        let [bound, cost] = ["lower_bound", "cost"].map(|key| real(&found[key]));
        assert!(0.0 < bound && bound <= exact + 1e-4, "{seed}: {bound} {exact}");
        assert!(exact - 1e-4 <= cost && cost <= 1.05 * exact + 1e-4, "{seed}: {exact} {cost}");
    }
}

#[test]
fn random_streets_with_tight_limits_keep_every_rule() {
    for seed in 0..6 {
        let mut input = streets(16, 21, 3, &CABLES[..4], seed);
        input["nodes"][0]["supply"] = json!(25);
        input["nodes"][1]["supply"] = json!(35);
        input["links"][0]["length_m"] = json!(0);
        input["max_splices"] = json!(1 + seed % 3);
        checked(&if seed % 2 == 0 { grown(input) } else { input });
    }
}

#[test]
fn a_stopped_search_returns_its_start() {
    let effort = Effort { stop: Stop::when(|| true), ..Effort::default() };
    let file = StudyFile::of_text(example().to_string());
    let found = json!(Distribution::design(&file, &effort).unwrap().0);
    check(&example(), &found);
    assert_eq!(found["cost"], found["baseline_cost"]);
}

#[test]
fn bad_and_infeasible_input_is_named() {
    let one_size = |capacity| json!([{ "capacity": capacity, "cost_per_m": 1, "splice_cost": 1 }]);
    for (place, value, expected) in [
        ("/max_cables", json!(9), "max_cables: must be from 1 to 4"),
        ("/cables", json!([]), "cables: must have 1 to 12 rows"),
        ("/cables/1/capacity", json!(10), "10 is listed twice"),
        ("/cables/0/splice_cost", json!(1e300), "splice_cost: must be"),
        ("/nodes/1/demand", json!(2_000_000), "demand: must be"),
        ("/nodes/1/name", json!("a"), "used twice"),
        ("/links/0/length_m", json!(-1), "length_m: must be"),
        ("/links/0/b", json!("a"), "must differ"),
        ("/links/1/b", json!("a"), "joined twice"),
        ("/links/1/b", json!("nowhere"), "nowhere"),
        ("/existing", json!([{ "at": "a", "to": "c", "capacity": 10 }]), "no link joins"),
        ("/existing", json!([{ "at": "a", "capacity": 11 }]), "not among"),
        ("/nodes/0/supply", json!(29), "`supply` cannot be met"),
        ("/links", json!([{ "a": "a", "b": "b", "length_m": 1 }]), "`links` cannot be met"),
        ("/cables", one_size(9), "`max_cables` cannot be met"),
        ("/cables", one_size(10), "`max_splices` cannot be met: found no design"),
    ] {
        let mut input = street(10.0);
        (input["max_cables"], input["max_splices"]) = (json!(3), json!(2));
        input["existing"] = json!([]);
        *input.pointer_mut(place).unwrap() = value;
        let message = refusal(&input);
        assert!(message.contains(expected), "{place}: {message}");
    }
}

#[test]
fn tables_may_be_csv_files() {
    let (folder, mut input) = (tempfile::tempdir().unwrap(), street(50.0));
    for (table, text) in [
        ("cables", "capacity,cost_per_m,splice_cost\n30,2,5\n"),
        ("nodes", "name,supply,demand\na,600,\nb,,20\nc,,10\n"),
        ("links", "a,b,length_m\na,b,100\nb,c,50\n"),
        ("existing", "at,to,capacity,count\na,b,30,\na,,30,1\n"),
    ] {
        let path = folder.path().join(format!("{table}.csv"));
        std::fs::write(&path, text).unwrap();
        input[table] = json!(path);
    }
    assert_eq!(solve(&input)["cost"], 100.0);
}
