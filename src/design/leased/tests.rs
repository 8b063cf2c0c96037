use std::collections::HashMap;

use serde_json::{Value, json};

use super::Leased;
use super::bench::case;
use crate::design::{Effort, Error, Study};
use crate::formats::StudyFile;
use crate::model::Mbps;

const EXAMPLE: &str = include_str!("../../../config/design/leased.toml");

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

fn text(value: &Value) -> &str {
    value.as_str().unwrap()
}

fn rows(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

fn assert_close(one: f64, other: f64) {
    assert!((one - other).abs() <= 1e-4 * other.abs(), "{one} is not {other}");
}

/// From the chord between unit vectors, which is not how the study measures.
fn km(input: &Value, sites: [&Value; 2]) -> f64 {
    let [one, other] = sites.map(|name| {
        let node = rows(&input["nodes"]).iter().find(|node| node["name"] == *name).unwrap();
        let [lon, lat] = ["lon", "lat"].map(|key| number(&node[key]).to_radians());
        [lat.cos() * lon.cos(), lat.cos() * lon.sin(), lat.sin()]
    });
    let chord = (0..3).map(|axis| (one[axis] - other[axis]).powi(2)).sum::<f64>().sqrt();
    2.0 * 6371.0 * (chord / 2.0).asin()
}

/// Carries every demand along the document's routes, and prices the result afresh.
fn recheck(input: &Value, design: &Value) {
    let scenario = StudyFile::of_text(input.to_string()).scenario().unwrap();
    let link = |name: &Value| rows(&input["links"]).iter().find(|link| link["name"] == *name);
    let mut loads: HashMap<[&str; 3], f64> = HashMap::new();
    for demand in rows(&input["demands"]) {
        let class =
            rows(&input["classes"]).iter().find(|it| it["name"] == demand["class"]).unwrap();
        let (from, to) = (&demand["from"], &demand["to"]);
        let serves = |route: &&Value| {
            let sites = rows(&route["sites"]);
            let ends = [&sites[0], &sites[sites.len() - 1]];
            route["class"] == demand["class"] && (ends == [from, to] || ends == [to, from])
        };
        let route = rows(&design["routes"]).iter().find(serves).unwrap();
        let (sites, names) = (rows(&route["sites"]), rows(&route["lines"]));
        assert_eq!(sites.len(), names.len() + 1);
        assert!(names.len() as u64 <= class["max_hops"].as_u64().unwrap_or(u64::MAX));
        let mut delay = 0.0;
        for (hop, name) in sites.windows(2).zip(names) {
            let line = rows(&design["lines"]).iter().find(|line| line["name"] == *name).unwrap();
            assert!(hop.contains(&line["a"]) && hop.contains(&line["b"]));
            let tags = link(name).map_or(&[][..], |link| rows(&link["tags"]));
            assert!(tags.iter().all(|tag| !rows(&class["avoid"]).contains(tag)));
            delay += km(input, [&hop[0], &hop[1]]) / 200.0;
            let tail = &hop[usize::from(sites[0] != *from)];
            *loads.entry([name, tail, &demand["class"]].map(text)).or_default() +=
                number(&demand["mbps"]);
        }
        assert!(delay <= class["max_delay_ms"].as_f64().unwrap_or(f64::MAX));
    }
    let rate = |key: &str| input["design"][key].as_f64().unwrap_or(0.0);
    let mut cost = 0.0;
    for line in rows(&design["lines"]) {
        let need = |end: &str| -> f64 {
            let of_class = scenario.classes.iter().filter_map(|class| {
                let load = loads.get(&[text(&line["name"]), text(&line[end]), class.name.as_str()]);
                Some(class.reserve(Mbps(*load?)).0)
            });
            of_class.sum()
        };
        let (size, km) = (need("a").max(need("b")), km(input, [&line["a"], &line["b"]]));
        assert_close(number(&line["mbps"]), size);
        assert!(link(&line["name"]).is_none_or(|link| size <= number(&link["capacity_mbps"])));
        cost += rate("fixed") + rate("fixed_per_km") * km;
        cost += (rate("per_mbps") + rate("per_mbps_km") * km) * size;
    }
    assert_close(number(&design["cost"]), cost);
    for ceiling in ["baseline_cost", "upper_bound", "search_cost"] {
        assert!(design[ceiling].as_f64().is_none_or(|it| cost <= it * 1.0001), "{ceiling}");
    }
}

fn attempt(input: &Value, effort: &Effort) -> Result<Value, Error> {
    let (document, _) = Leased::design(&StudyFile::of_text(input.to_string()), effort)?;
    let design = serde_json::to_value(document).unwrap();
    recheck(input, &design);
    Ok(design)
}

fn design(input: &Value) -> Value {
    attempt(input, &Effort::default()).unwrap()
}

fn refusal(input: &Value) -> String {
    attempt(input, &Effort::default()).unwrap_err().to_string()
}

/// Three sites a degree apart on the equator, each pair with 10 Mbit/s one way.
fn row_of_three() -> Value {
    let node = |name, lon| json!({ "name": name, "lon": lon, "lat": 0 });
    let demand = |from, to| json!({ "vpn": "v", "class": "c", "from": from, "to": to, "mbps": 10 });
    json!({
        "version": 1,
        "links": [],
        "nodes": [node("a", 0), node("b", 1), node("c", 2)],
        "classes": [{ "name": "c", "model": "peak" }],
        "demands": [demand("a", "b"), demand("b", "c"), demand("a", "c")],
        "design": { "fixed_per_km": 10, "per_mbps_km": 1 },
    })
}

fn with_links(links: &[(&str, &str, f64)]) -> Value {
    let link = |&(a, b, capacity): &(&str, &str, f64)| json!({ "name": format!("{a}{b}"), "a": a, "b": b, "capacity_mbps": capacity, "tags": [b] });
    let mut input = row_of_three();
    input["links"] = links.iter().map(link).collect();
    input
}

#[test]
fn the_example_beats_the_spanning_tree() {
    let design = design(&StudyFile::of_text(EXAMPLE).parse().unwrap());
    assert!(number(&design["cost"]) < 0.95 * number(&design["baseline_cost"]));
    assert!(number(&design["lower_bound"]) > 0.9 * number(&design["cost"]));
}

#[test]
fn a_linear_class_has_exact_bounds() {
    let design = design(&row_of_three());
    for key in ["cost", "baseline_cost", "lower_bound", "upper_bound"] {
        assert_close(number(&design[key]), 2.0 * 111.195 * (10.0 + 20.0));
    }
}

#[test]
fn search_matches_the_program_on_the_papers_recipe() {
    for (sites, seed) in [(4, 0), (4, 1), (4, 2), (5, 3)] {
        let design = design(&case(sites, seed));
        let [search, upper, lower] =
            ["search_cost", "upper_bound", "lower_bound"].map(|key| number(&design[key]));
        assert!(search <= 1.01 * upper && lower <= search && upper < 1.1 * lower, "{design}");
    }
}

#[test]
fn the_bound_holds_for_lopsided_traffic_and_blocking() {
    for seed in 0..4 {
        let mut input = case(4, seed);
        input["demands"][0]["mbps"] = 9.into();
        input["demands"].as_array_mut().unwrap().pop();
        input["design"]["pieces"] = 2.into();
        if seed % 2 == 0 {
            input["classes"][0]["blocking"] = 0.01.into();
        }
        let design = design(&input);
        assert!(number(&design["lower_bound"]) > 0.5 * number(&design["cost"]));
    }
}

#[test]
fn a_seed_fixes_the_design_and_class_limits_hold() {
    let mut input = case(8, 7);
    input["classes"][0]["max_hops"] = 2.into();
    let first = design(&input);
    assert_eq!(first, design(&input));
    assert!(first["baseline_cost"].is_null() && first["lower_bound"].is_null());
}

#[test]
fn a_full_link_or_an_avoided_one_is_gone_round() {
    let full = design(&with_links(&[("a", "b", 15.0), ("b", "c", 99.0), ("a", "c", 99.0)]));
    assert!(full["baseline_cost"].is_null());
    let mut input = with_links(&[("a", "b", 99.0), ("b", "c", 99.0), ("a", "c", 99.0)]);
    input["classes"][0]["avoid"] = json!(["b"]);
    assert_eq!(rows(&design(&input)["lines"]).len(), 2);
}

#[test]
fn an_infeasible_input_names_its_constraint() {
    let chain = |capacity| with_links(&[("a", "b", capacity), ("b", "c", capacity)]);
    assert!(refusal(&with_links(&[("a", "b", 99.0)])).starts_with("`links`"));
    assert!(refusal(&chain(5.0)).starts_with("`capacity_mbps` cannot be met: no route"));
    assert!(refusal(&chain(15.0)).starts_with("`capacity_mbps` cannot be met: found no"));
    for (mut input, key, value) in [
        (chain(99.0), "max_hops", json!(1)),
        (chain(99.0), "avoid", json!(["c"])),
        (row_of_three(), "max_delay_ms", json!(1)),
    ] {
        input["classes"][0][key] = value;
        assert!(refusal(&input).starts_with(&format!("`{key}`")), "{key}");
    }
}

#[test]
fn bad_input_is_refused() {
    for (pointer, value, expected) in [
        ("/design", json!({}), "needs a tariff"),
        ("/design", json!({ "fixed": -1 }), "fixed: must be"),
        ("/design", json!({ "fixed": 1, "pieces": 0 }), "pieces: must be"),
        ("/design", json!({ "fixd": 1 }), "fixd"),
        ("/nodes/1", json!({ "name": "b" }), "lon: is needed"),
        ("/demands/0/mbps", json!(1e9), "together"),
    ] {
        let mut input = row_of_three();
        *input.pointer_mut(pointer).unwrap() = value;
        assert!(refusal(&input).contains(expected), "{}", refusal(&input));
    }
}

#[test]
fn a_stopped_search_returns_what_it_has() {
    let effort = Effort { stop: crate::planner::Stop::when(|| true), ..Effort::default() };
    let design = attempt(&case(9, 0), &effort).unwrap();
    assert_eq!(design["cost"], design["baseline_cost"]);
}
