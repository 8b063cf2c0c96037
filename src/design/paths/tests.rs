use std::collections::BTreeMap;

use serde_json::{Value, json};

use super::bench::{design, network};
use super::simulation::{amount, rows, simulate};
use super::*;
use crate::planner::Stop;

fn example() -> Value {
    toml::from_str(include_str!("../../../config/design/paths.toml")).unwrap()
}

/// A, B and C in a line, with 10 Erlangs of 1 Mbit/s calls on each link and 10 across both.
fn line(capacity: f64, settings: Value) -> Value {
    let demand = |[from, to]: [&str; 2]| json!({ "vpn": "v", "class": "c", "from": from, "to": to, "mbps": 10 });
    let link = |[a, b]: [&str; 2]| json!({ "a": a, "b": b, "capacity_mbps": capacity });
    json!({
        "nodes": [{ "name": "A" }, { "name": "B" }, { "name": "C" }],
        "links": ([["A", "B"], ["B", "C"]].map(link)),
        "classes": [{ "name": "c", "model": "peak" }],
        "demands": ([["A", "B"], ["B", "C"], ["A", "C"]].map(demand)),
        "design": settings,
    })
}

fn solved(input: &Value) -> Value {
    let document = design(input, &Effort::default()).unwrap();
    recheck(input, &document);
    document
}

fn refusal(input: &Value) -> String {
    design(input, &Effort::default()).unwrap_err().to_string()
}

/// Routes, capacities, hops and cost, from the two documents alone.
fn recheck(input: &Value, document: &Value) {
    let text = |value: &Value| value.as_str().unwrap().to_owned();
    let mut room = BTreeMap::new();
    for link in rows(input, "links") {
        let [a, b] = [text(&link["a"]), text(&link["b"])];
        let name = link.get("name").map_or(format!("{a}-{b}"), text);
        room.insert([name.clone(), a.clone(), b.clone()], amount(link, "capacity_mbps"));
        room.insert([name, b, a], amount(link, "capacity_mbps"));
    }
    let (settings, mut cost) = (&input["design"], 0.0);
    for path in rows(document, "paths") {
        for (link, ends) in rows(path, "links").iter().zip(rows(path, "nodes").windows(2)) {
            *room.get_mut(&[link, &ends[0], &ends[1]].map(text)).unwrap() -= amount(path, "mbps");
            if settings["objective"] == "balanced" {
                cost += settings["path_link_cost"].as_f64().unwrap_or(0.5);
            }
        }
    }
    assert!(room.values().all(|&left| left > -1e-9), "{room:?}");

    assert_eq!(rows(document, "streams").len(), rows(input, "demands").len());
    for demand in rows(input, "demands") {
        let is_it = |stream: &&Value| {
            ["vpn", "class", "from", "to"].iter().all(|key| stream[key] == demand[key])
        };
        let stream = rows(document, "streams").iter().find(is_it).unwrap();
        let (mut at, legs) = (&demand["from"], rows(stream, "paths"));
        for name in legs {
            let path = rows(document, "paths").iter().find(|path| path["name"] == *name).unwrap();
            assert_eq!(path["nodes"][0], *at);
            at = rows(path, "nodes").last().unwrap();
        }
        assert_eq!(*at, demand["to"]);
        assert!(legs.len() as u64 <= settings["max_hops"].as_u64().unwrap_or(u64::MAX));
        assert!(amount(stream, "blocking") <= amount(stream, "blocking_limit"));
        let erlangs = amount(demand, "mbps") / amount(stream, "connection_mbps");
        assert!((erlangs - amount(stream, "erlangs")).abs() < 1e-9);
        let holding_s = settings["holding_s"][text(&demand["class"])].as_f64().unwrap_or(180.0);
        cost += legs.len() as f64
            * if settings["objective"] == "weighted" { erlangs / holding_s } else { 1.0 };
    }
    assert!((cost - amount(document, "cost")).abs() < 1e-9);
    assert!(amount(document, "lower_bound") <= cost + 1e-9);
}

#[test]
fn the_example_beats_one_path_per_link_under_every_objective() {
    for (objective, approximation) in
        [("hops", "erlang"), ("weighted", "knapsack"), ("balanced", "knapsack")]
    {
        let mut input = example();
        input["design"]["objective"] = objective.into();
        input["design"]["approximation"] = approximation.into();
        let document = solved(&input);
        assert!(amount(&document, "cost") < amount(&document, "baseline_cost"), "{objective}");
    }
}

#[test]
fn simulated_calls_keep_to_the_blocking_limit() {
    for input in
        [example(), network(6, 4.0, 1, json!({})), network(6, 4.5, 2, json!({ "max_hops": 2 }))]
    {
        let observed = simulate(&solved(&input), 1_000_000, 7);
        assert!(observed.iter().all(|stream| !stream.is_over()));
        assert!(
            observed.iter().any(|stream| stream.blocking > 0.7 * stream.limit),
            "capacity is wasted"
        );
    }
}

#[test]
fn the_simulation_notices_a_path_that_is_one_call_short() {
    let mut document = solved(&line(36.0, json!({})));
    document["paths"][0]["mbps"] = 17.into();
    assert_eq!(simulate(&document, 600_000, 7).iter().filter(|stream| stream.is_over()).count(), 1);
}

#[test]
fn a_through_path_opens_just_when_the_links_have_room() {
    // Erlang B asks 18 circuits for 10 Erlangs at 1%.
    let roomy = solved(&line(36.0, json!({})));
    assert_eq!((&roomy["cost"], &roomy["baseline_cost"]), (&json!(3.0), &json!(4.0)));
    assert!(rows(&roomy, "paths").iter().all(|path| path["mbps"] == 18.0));
    assert_eq!(solved(&line(35.0, json!({})))["cost"], 4.0);
}

#[test]
fn dear_label_state_keeps_paths_shared() {
    for (cost, paths) in [(0.4, 3), (0.6, 2)] {
        let document =
            solved(&line(99.0, json!({ "objective": "balanced", "path_link_cost": cost })));
        assert_eq!(rows(&document, "paths").len(), paths);
    }
}

#[test]
fn a_lower_aim_shares_spare_capacity_evenly() {
    let document = solved(&line(40.0, json!({ "blocking_aim": 0.001 })));
    assert!(rows(&document, "paths").iter().all(|path| path["mbps"] == 20.0));
}

#[test]
fn contracting_undoes_extending() {
    let scenario = StudyFile::of_text(line(36.0, json!({})).to_string()).scenario().unwrap();
    let problem = Problem::new(&scenario, &Default::default()).unwrap();
    let curves = Curves::new(&problem, 1.0);
    let mut layout = Layout::new(&curves, &|_, _| false);
    assert!(layout.allocate());
    let before = layout.legs.clone();
    let through = before.iter().position(|legs| legs.len() == 2).unwrap();
    let extended = layout.extend(before[through][0], before[through][1]);
    assert!(layout.attempt(extended));
    assert_eq!((layout.cost, layout.open().len()), (3.0, 3));
    let contracted = layout.contract(layout.legs[through][0], before[through][0]);
    assert!(layout.attempt(contracted));
    assert_eq!((layout.cost, layout.legs), (4.0, before));
}

#[test]
fn bursty_calls_and_retries_change_the_capacity() {
    let capacity = |class: Value| {
        let mut input = line(999.0, json!({ "blocking": 0.2 }));
        input["classes"][0] = class;
        amount(&solved(&input)["paths"][0], "mbps")
    };
    let peak =
        |retry| json!({ "name": "c", "model": "peak", "connection_mbps": 0.125, "retry": retry });
    assert_eq!([0.0, 1.0].map(|retry| capacity(peak(retry)) / 0.125), [68.0, 84.0]);
    let bursty = json!({ "name": "c", "model": "bursty", "peak_mbps": 0.5, "activity": 0.25, "burst_ms": 300, "buffer_mbit": 1, "loss": 1e-5 });
    assert!((10.0..34.0).contains(&capacity(bursty)));
}

#[test]
fn a_seed_repeats_and_a_stopped_search_still_answers() {
    let input = network(6, 4.0, 3, json!({}));
    assert_eq!(solved(&input), solved(&input));
    let stopped = Effort { stop: Stop::when(|| true), ..Effort::default() };
    recheck(&input, &design(&input, &stopped).unwrap());
}

#[test]
fn an_infeasible_input_names_its_constraint() {
    let blocked = refusal(&line(25.0, json!({})));
    assert!(
        blocked.starts_with("`blocking` cannot be met") && blocked.contains("v/c/A/C"),
        "{blocked}"
    );
    let mut multicast = line(25.0, json!({}));
    multicast["demands"][0]["vpn"] = "tv".into();
    multicast["demands"][0]["kind"] = "broadcast".into();
    assert!(refusal(&multicast).ends_with(MULTICAST) && !blocked.ends_with(MULTICAST));
    assert!(refusal(&line(0.5, json!({}))).starts_with("`blocking` cannot be met"));
    assert!(refusal(&line(35.0, json!({ "max_hops": 1 }))).starts_with("`max_hops` cannot be met"));
    assert!(refusal(&line(0.0, json!({}))).starts_with("`links` cannot be met"));
}

#[test]
fn bad_settings_are_named() {
    for (key, value) in [
        ("blocking", json!(0)),
        ("blocking_aim", json!(2)),
        ("max_hops", json!(0)),
        ("connection_mbps", json!(-1)),
        ("path_link_cost", json!(1)),
        ("holding_s", json!({ "d": 60 })),
        ("holding_s", json!({ "c": 0 })),
        ("max_hop", json!(2)),
    ] {
        let message = refusal(&line(36.0, json!({ key: value })));
        assert!(message.contains(key), "{message}");
    }
}

#[test]
fn extreme_rates_have_answers() {
    for (mbps, size) in [(1e8, 0.5), (1e-6, 1e8), (900.0, 1e-6)] {
        let mut input = line(1e9, json!({ "connection_mbps": size }));
        input["demands"][2]["mbps"] = mbps.into();
        assert_eq!(solved(&input)["cost"], 3.0);
    }
}
