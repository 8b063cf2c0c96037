//! Networks for the optimiser: other people's files, and seeded Steiner graphs.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use weir::internals::*;

const AMPLE: Mbps = Mbps(1e8);

fn name(node: usize) -> Name {
    format!("n{node}").into()
}

fn network(nodes: usize, links: impl IntoIterator<Item = (usize, usize, f64)>) -> ScenarioSpec {
    let node = |node| NodeSpec { name: name(node), ..NodeSpec::default() };
    let link = |(index, (a, b, cost))| LinkSpec {
        name: Some(format!("l{index}").into()),
        a: name(a),
        b: name(b),
        capacity_mbps: AMPLE,
        cost: Some(cost),
        ..LinkSpec::default()
    };
    ScenarioSpec {
        nodes: (0..nodes).map(node).collect(),
        links: links.into_iter().enumerate().map(link).collect(),
        ..ScenarioSpec::default()
    }
}

/// One `merge` tree of 1 Mbit/s, whose cost is that of a Steiner tree.
fn steiner(mut spec: ScenarioSpec, terminals: &[usize]) -> Scenario {
    spec.classes.push(ClassSpec { name: "unit".into(), ..ClassSpec::default() });
    spec.demands.extend(terminals[1..].iter().map(|&terminal| DemandSpec {
        vpn: "steiner".into(),
        class: "unit".into(),
        kind: Kind::Merge,
        from: name(terminal),
        to: name(terminals[0]),
        mbps: Mbps(1.0).into(),
        ..DemandSpec::default()
    }));
    Scenario::new(&spec).expect("a valid scenario")
}

pub fn read_steinlib(path: &Path) -> Scenario {
    let text = std::fs::read_to_string(path).expect("a SteinLib file");
    let number = |word: &str| word.parse::<usize>().expect("a whole number");
    let (mut nodes, mut links, mut terminals) = (0, Vec::new(), Vec::new());
    for line in text.lines() {
        match line.split_whitespace().collect::<Vec<_>>()[..] {
            ["Nodes", count] => nodes = number(count),
            ["E", a, b, cost] => links.push((number(a) - 1, number(b) - 1, number(cost) as f64)),
            ["T", node] => terminals.push(number(node) - 1),
            _ => {}
        }
    }
    steiner(network(nodes, links), &terminals)
}

/// A random spanning tree and further random links, each costing 1 to 10.
pub fn random_steiner(nodes: usize, links: usize, terminals: usize) -> Scenario {
    let mut rng = Pcg64::seed_from_u64((links * nodes + terminals) as u64);
    let mut pairs = BTreeSet::new();
    while pairs.len() < links {
        let spanning = pairs.len() + 1 < nodes;
        let a = if spanning { pairs.len() + 1 } else { rng.random_range(0..nodes) };
        let b = rng.random_range(0..if spanning { a } else { nodes });
        if a != b {
            pairs.insert((a.min(b), a.max(b)));
        }
    }
    let spec =
        network(nodes, pairs.into_iter().map(|(a, b)| (a, b, rng.random_range(1..=10).into())));
    let mut order: Vec<_> = (0..nodes).collect();
    order.shuffle(&mut rng);
    steiner(spec, &order[..terminals])
}

/// A Topology Zoo network. A link costs 1, and 1 more for each 1,000 km that it is known to span.
pub fn read_zoo(path: &Path) -> ScenarioSpec {
    let text = std::fs::read_to_string(path).expect("a GraphML file");
    let elements = |start| text.split(start).skip(1);
    let key = |title: &str| {
        let key = elements("<key ").find(|key| attribute(key, "attr.name") == title);
        format!("<data key=\"{}\">", attribute(key.expect("coordinates"), "id"))
    };
    let keys = ["Latitude", "Longitude"].map(key);
    let (mut ids, mut places) = (BTreeMap::new(), Vec::new());
    for node in elements("<node ") {
        let angle = |key: &String| {
            Some(node.split_once(key)?.1.split_once('<')?.0.parse::<f64>().ok()?.to_radians())
        };
        ids.insert(attribute(node, "id"), places.len());
        places.push(angle(&keys[0]).zip(angle(&keys[1])));
    }
    let ends =
        elements("<edge ").map(|edge| ["source", "target"].map(|end| ids[attribute(edge, end)]));
    let links = ends.filter(|[a, b]| a != b).map(|[a, b]| {
        (a, b, 1.0 + places[a].zip(places[b]).map_or(0.0, |(a, b)| kilometres(a, b) / 1e3))
    });
    network(places.len(), links)
}

fn attribute<'t>(element: &'t str, name: &str) -> &'t str {
    let (_, rest) = element.split_once(&format!("{name}=\"")).expect("the attribute");
    rest.split_once('"').expect("a closing quote").0
}

fn kilometres((lat_a, lon_a): (f64, f64), (lat_b, lon_b): (f64, f64)) -> f64 {
    let cosine = lat_a.sin() * lat_b.sin() + lat_a.cos() * lat_b.cos() * (lon_a - lon_b).cos();
    6371.0 * cosine.clamp(-1.0, 1.0).acos()
}
