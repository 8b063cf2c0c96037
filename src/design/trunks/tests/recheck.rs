//! Checks a result against its input, both as JSON, with none of the study's code.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::Value;

pub fn rows(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

pub fn real(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

fn text(value: &Value) -> &str {
    value.as_str().unwrap()
}

fn assert_near(one: f64, other: f64) {
    assert!((one - other).abs() < 1e-4, "{one} is not {other}");
}

/// The bandwidth for a load of a `peak` class, and the share of calls it then loses.
fn sized(class: &Value, load: f64) -> (f64, f64) {
    let Some(target) = class["blocking"].as_f64() else { return (load, 0.0) };
    let call = real(&class["connection_mbps"]);
    let (mut circuits, mut loss) = (0.0, 1.0);
    while loss > target {
        circuits += 1.0;
        loss = load / call * loss / (circuits + load / call * loss);
    }
    (circuits * call, loss)
}

pub fn recheck(input: &Value, result: &Value) {
    let design = &input["design"];
    let class = |name: &Value| rows(&input["classes"]).iter().find(|c| c["name"] == *name).unwrap();
    let is_transit = |node: &str| rows(&design["transit_only"]).iter().any(|name| name == node);
    let name_of = |link: &Value| format!("{}-{}", text(&link["a"]), text(&link["b"]));
    let links: BTreeMap<String, &Value> =
        rows(&input["links"]).iter().map(|link| (name_of(link), link)).collect();
    let trunks: BTreeMap<_, _> =
        rows(&result["trunks"]).iter().map(|t| (t["id"].as_u64(), t)).collect();

    let mut wanted = BTreeMap::<_, f64>::new();
    for demand in rows(&input["demands"]) {
        let key = ["class", "from", "to"].map(|key| text(&demand[key]));
        *wanted.entry(key).or_default() += real(&demand["mbps"]);
    }
    let (mut loads, mut cost) = (BTreeMap::<_, f64>::new(), 0.0);
    for stream in rows(&result["streams"]) {
        let [name, from, to] = ["class", "from", "to"].map(|key| text(&stream[key]));
        let [out, back] =
            [[name, from, to], [name, to, from]].map(|key| wanted.remove(&key).unwrap_or(0.0));
        let routes = rows(&stream["routes"]);
        assert_near(routes.iter().map(|route| real(&route["mbps"])).sum(), out.max(back));
        assert!(routes.len() == 1 || design["split"] != false);
        let mut worst: f64 = 0.0;
        for route in routes {
            let (mut node, mut hops, mut passing) = (from, 0, 1.0);
            assert!(real(&route["mbps"]) > 0.0);
            for id in rows(&route["trunks"]) {
                let trunk = trunks[&id.as_u64()];
                assert!(trunk["class"] == name && (trunk["from"] == node || trunk["to"] == node));
                assert!(node == from || !is_transit(node), "switched at {node}");
                node = text(&trunk[if trunk["from"] == node { "to" } else { "from" }]);
                hops += rows(&trunk["links"]).len() as u64;
                passing *= 1.0 - sized(class(&trunk["class"]), real(&trunk["load_mbps"])).1;
                *loads.entry(id.as_u64()).or_default() += real(&route["mbps"]);
                cost += real(&route["mbps"]);
            }
            assert_eq!(node, to);
            assert!(hops <= class(&stream["class"])["max_hops"].as_u64().unwrap_or(u64::MAX));
            worst = worst.max(1.0 - passing);
        }
        assert_near(stream["blocking"].as_f64().unwrap_or(0.0), worst);
    }
    assert!(wanted.values().all(|&load| load == 0.0), "not carried: {wanted:?}");
    assert_near(real(&result["cost"]), cost);
    assert!(real(&result["lower_bound"]) <= real(&result["cost"]));

    let (mut reserved, mut met) = (BTreeMap::<_, f64>::new(), BTreeMap::<_, u64>::new());
    let mut spokes = BTreeSet::new();
    for (id, trunk) in trunks {
        let rules = class(&trunk["class"]);
        assert_near(real(&trunk["load_mbps"]), loads[&id]);
        assert_near(real(&trunk["size_mbps"]), sized(rules, real(&trunk["load_mbps"])).0);
        let mut node = text(&trunk["from"]);
        *met.entry(node).or_default() += 1;
        for name in rows(&trunk["links"]).iter().map(text) {
            let link = links[name];
            assert!(link["a"] == node || link["b"] == node);
            assert!(rows(&link["tags"]).iter().all(|tag| !rows(&rules["avoid"]).contains(tag)));
            node = text(&link[if link["a"] == node { "b" } else { "a" }]);
            *met.entry(node).or_default() += 1;
            *reserved.entry(name).or_default() += real(&trunk["size_mbps"]);
        }
        assert_eq!(trunk["to"], node);
        for end in [text(&trunk["from"]), node].into_iter().filter(|end| is_transit(end)) {
            assert!(spokes.insert((end, text(&trunk["class"]))), "two trunks end at {end}");
        }
    }
    for (name, held) in reserved {
        assert!(held <= real(&links[name]["capacity_mbps"]) + 1e-6, "{name} is overfull");
    }
    for (node, count) in met {
        let usual = design["max_trunks"].as_u64().filter(|_| !is_transit(node));
        let most = design["max_trunks_at"][node].as_u64().or(usual);
        assert!(count <= most.unwrap_or(u64::MAX), "{node} has {count} trunks");
    }
}
