mod enumeration;
mod recheck;

use enumeration::Tiny;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use recheck::{real, recheck, rows};
use serde_json::{Value, json};

use super::bench::{Recipe, solve, solve_from};
use super::{Document, Trunks};
use crate::design::{Effort, Error, Study};
use crate::formats::StudyFile;
use crate::planner::Stop;

const RING: [(usize, usize); 4] = [(0, 1), (1, 2), (2, 3), (3, 0)];
const LINE: [(usize, usize); 4] = [(0, 1), (1, 2), (2, 3), (3, 4)];

/// Nodes are named by their numbers, and a trunk is as large as its load.
fn network(links: &[(usize, usize)], capacity: f64, demands: &[(usize, usize, f64)]) -> Value {
    let last = links.iter().map(|&(a, b)| a.max(b)).max().unwrap();
    let link = |(a, b): &(usize, usize)| json!({ "a": a.to_string(), "b": b.to_string(), "capacity_mbps": capacity });
    let demand = |(from, to, mbps): &(usize, usize, f64)| json!({ "vpn": "v", "class": "c", "from": from.to_string(), "to": to.to_string(), "mbps": mbps });
    json!({
        "version": 1,
        "nodes": Value::from_iter((0..=last).map(|node| json!({ "name": node.to_string() }))),
        "links": Value::from_iter(links.iter().map(link)),
        "classes": [{ "name": "c", "model": "peak" }],
        "demands": Value::from_iter(demands.iter().map(demand)),
    })
}

fn with(mut input: Value, design: Value) -> Value {
    input["design"] = design;
    input
}

fn all_pairs(nodes: usize) -> Vec<(usize, usize, f64)> {
    (0..nodes).flat_map(|b| (0..b).map(move |a| (a, b, 1.0))).collect()
}

fn example() -> Value {
    toml::from_str(include_str!("../../../../config/design/trunks.toml")).unwrap()
}

fn checked(input: &Value, result: Result<Document, Error>) -> Value {
    let result = json!(result.unwrap());
    recheck(input, &result);
    result
}

fn designed(input: &Value) -> Value {
    checked(input, solve(input, 0))
}

fn refusal(input: &Value) -> String {
    solve(input, 0).err().expect("a refusal").to_string()
}

#[test]
fn the_five_node_line_is_loaded_4_6_6_4() {
    let result = designed(&with(network(&LINE, 1e3, &all_pairs(5)), json!({ "max_trunks": 2 })));
    let loads: Vec<_> = rows(&result["links"]).iter().map(|l| real(&l["reserved_mbps"])).collect();
    assert_eq!((loads, rows(&result["trunks"]).len()), (vec![4.0, 6.0, 6.0, 4.0], 4));
}

#[test]
fn the_crossed_ring_splits_both_demands() {
    for (seed, load) in (0..8).zip([2.0, 10.0].into_iter().cycle()) {
        let input = network(&RING, load, &[(0, 2, load), (1, 3, load)]);
        let result = checked(&input, solve(&input, seed));
        assert_eq!((real(&result["cost"]), rows(&result["trunks"]).len()), (2.0 * load, 4));
    }
}

#[test]
fn a_stream_is_split_only_when_it_must_be() {
    let ways = [(0, 1), (1, 4), (0, 2), (2, 4), (0, 3), (3, 4)];
    for (load, routes) in [(4.0, 1), (7.0, 2), (12.0, 3)] {
        let result = designed(&network(&ways, 4.0, &[(0, 4, load)]));
        assert_eq!(rows(&result["streams"][0]["routes"]).len(), routes);
    }
}

#[test]
fn without_limits_every_stream_has_its_own_trunk() {
    let result = designed(&network(&LINE, 1e3, &all_pairs(5)));
    assert_eq!(
        ["cost", "lower_bound", "baseline_cost"].map(|key| real(&result[key])),
        [10.0, 10.0, 20.0]
    );
    assert_eq!(designed(&network(&LINE, 1e3, &[(0, 1, 0.0)]))["cost"], 0.0);
}

#[test]
fn calls_share_a_trunk_where_two_would_not_fit() {
    // At 1% blocking 4 erlangs take 10 circuits, and 8 take 15.
    for (capacity, cost) in [(20.0, 8.0), (15.0, 24.0)] {
        let links = [(0, 2), (1, 2), (2, 3), (3, 4), (3, 5)];
        let mut input = network(&links, 10.0, &[(0, 4, 4.0), (1, 5, 4.0)]);
        input["links"][2]["capacity_mbps"] = json!(capacity);
        input["classes"][0] =
            json!({ "name": "c", "model": "peak", "connection_mbps": 1, "blocking": 0.01 });
        assert_eq!(designed(&input)["cost"], cost);
    }
}

#[test]
fn transit_only_nodes_end_one_trunk_and_switch_nothing() {
    let demands = [(0, 2, 1.0), (0, 4, 5.0), (2, 4, 1.0)];
    let input =
        with(network(&LINE, 1e3, &demands), json!({ "transit_only": ["0", "1", "2", "4"] }));
    let result = designed(&input);
    assert!(rows(&result["trunks"]).iter().all(|trunk| trunk["from"] == "3" || trunk["to"] == "3"));
    assert_eq!(result["cost"], 14.0);
}

#[test]
fn the_bound_is_never_above_the_enumerated_optimum() {
    let (mut rng, mut raised, mut optimal, mut feasible) = (Pcg64::seed_from_u64(9), 0, 0, 0);
    for case in 0..40 {
        let mut links: Vec<_> = (1..5).map(|node| (rng.random_range(0..node), node)).collect();
        let chords = all_pairs(5).into_iter().map(|(a, b, _)| (a, b));
        let chords: Vec<_> =
            chords.filter(|c| !links.contains(c) && rng.random_bool(0.3)).collect();
        links.extend(chords.into_iter().take(2));
        let mut demands = all_pairs(5);
        demands.retain(|_| rng.random_bool(0.7));
        demands.iter_mut().for_each(|demand| demand.2 = rng.random_range(1..20).into());
        let limits = (0..5).map(|_| rng.random_range(2..=4)).collect();
        let tiny = Tiny { links, demands, limits, transit: (case % 3 == 0).then_some(case % 5) };

        let limits = tiny.limits.iter().enumerate().map(|(node, most)| (node.to_string(), *most));
        let transit = Value::from_iter(tiny.transit.map(|node| node.to_string()));
        let design = json!({ "max_trunks_at": Value::from_iter(limits), "transit_only": transit });
        let input = with(network(&tiny.links, 1e4, &tiny.demands), design);
        let optimum = tiny.optimum();
        if optimum.is_infinite() {
            assert!(refusal(&input).contains("cannot be met"));
            continue;
        }
        let result = designed(&input);
        let (bound, cost) = (real(&result["lower_bound"]), real(&result["cost"]));
        assert!(bound <= optimum && optimum <= cost, "case {case}: {bound}, {optimum}, {cost}");
        feasible += 1;
        optimal += usize::from(cost == optimum);
        raised += usize::from(bound > tiny.demands.iter().map(|demand| demand.2).sum());
    }
    assert!(
        feasible >= 30 && raised >= 25 && optimal >= feasible - 2,
        "{feasible} {raised} {optimal}"
    );
}

#[test]
fn the_example_beats_its_baseline_the_same_way_each_time() {
    let result = designed(&example());
    assert!(real(&result["cost"]) < 0.8 * real(&result["baseline_cost"]));
    assert_eq!(result, designed(&example()));
}

#[test]
fn a_warm_start_keeps_its_trunks_as_demand_grows() {
    let recipe = Recipe { nodes: 12, links: 17, demands: 30, trunk_share: 0.3 };
    for seed in 0..2 {
        let (first, grown) = (designed(&recipe.scenario(seed, 1.0)), recipe.scenario(seed, 1.1));
        let result = checked(&grown, solve_from(&first, &grown));
        assert!(real(&result["changes"]["kept"]) >= 0.9 * rows(&first["trunks"]).len() as f64);
    }
}

#[test]
fn a_warm_start_that_no_longer_fits_is_repaired() {
    let before = network(&RING, 10.0, &all_pairs(4));
    let mut earlier = designed(&before);
    earlier["trunks"][0]["links"] = json!(["0-1", "0-1"]);
    earlier["trunks"][1]["links"] = json!([]);
    earlier["streams"][2]["routes"] = json!([{ "mbps": -1, "trunks": [3, 3, 99] }]);
    let after = with(network(&LINE, 10.0, &all_pairs(5)), json!({ "max_trunks": 3 }));
    let result = checked(&after, solve_from(&earlier, &after));
    assert!(real(&result["changes"]["removed"]) >= 2.0);
    let idle = network(&RING, 10.0, &[(0, 1, 0.0)]);
    assert_eq!(checked(&idle, solve_from(&earlier, &idle))["trunks"], json!([]));
    assert!(solve_from(&json!({ "cost": 1 }), &after).is_err());
}

#[test]
fn a_stopped_search_gives_what_it_has_built() {
    let effort = Effort { stop: Stop::when(|| true), ..Effort::default() };
    let result = Trunks::design(&StudyFile::of_text(example().to_string()), &effort);
    let result = checked(&example(), result.map(|(document, _)| document));
    assert!(real(&result["cost"]) > real(&designed(&example())["cost"]));
}

#[test]
fn an_infeasible_input_names_its_constraint() {
    let line = || network(&LINE, 1e3, &all_pairs(5));
    let mut short = line();
    short["classes"][0]["max_hops"] = json!(3);
    let crossed = network(&RING, 2.0, &[(0, 2, 2.0), (1, 3, 2.0)]);
    for (input, expected) in [
        (with(line(), json!({ "max_trunks_at": { "2": 1 } })), "the trunk limit of `2`"),
        (with(line(), json!({ "max_trunks_at": { "2": 0 } })), "whose trunk limit is 0"),
        (with(line(), json!({ "transit_only": ["0", "1", "2", "3", "4"] })), "`transit_only`"),
        (network(&LINE, 3.0, &all_pairs(5)), "the links at `0` hold 3 Mbit/s"),
        (network(&LINE, 5.0, &all_pairs(5)), "found no design that"),
        (network(&[(0, 1), (2, 3)], 5.0, &[(0, 3, 1.0)]), "no links that the class may use"),
        (with(crossed, json!({ "split": false })), "without splitting"),
        (short, "limits on hops"),
    ] {
        let message = refusal(&input);
        assert!(message.contains(expected), "{message}");
    }
}

#[test]
fn bad_settings_are_refused() {
    for (design, expected) in [
        (json!({ "max_trunks": -1 }), "max_trunks"),
        (json!({ "max_trunk": 1 }), "max_trunk"),
        (json!({ "max_trunks_at": { "9": 1 } }), "unknown node `9`"),
        (json!({ "transit_only": ["1", "1"] }), "listed twice"),
        (json!({ "min_saving_mbps": 1 }), "needs a `warm_start`"),
        (json!({ "warm_start": "none.json", "min_saving_mbps": -1 }), "must be from 0"),
        (json!({ "warm_start": "none.json" }), "none.json"),
    ] {
        let message = refusal(&with(network(&LINE, 1e3, &all_pairs(5)), design));
        assert!(message.contains(expected), "{message}");
    }
    assert!(refusal(&network(&LINE, 1e9, &[(0, 1, 1e9), (1, 2, 1e9)])).contains("add up to"));
}
