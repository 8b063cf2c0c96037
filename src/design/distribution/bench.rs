//! Seeded street plans, the paper's integer program, and the figures of the docs.

use std::collections::BTreeMap;
use std::time::Duration;

use good_lp::{Expression, variable};
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use serde_json::{Value, json};

use super::Distribution;
use crate::design::program::Program;
use crate::design::stopwatch::timed;
use crate::design::{Effort, Study};
use crate::formats::StudyFile;
use crate::graph::{Graph, LinkId, NodeId};

/// The paper's table 1: capacity, cost a metre, cost of a splice.
pub(super) const CABLES: [(i64, f64, f64); 9] = [
    (10, 3.20, 59.43),
    (20, 4.02, 52.50),
    (30, 4.51, 55.62),
    (50, 6.84, 61.72),
    (75, 8.13, 69.39),
    (100, 9.04, 76.96),
    (150, 12.29, 97.38),
    (200, 15.66, 120.27),
    (300, 22.15, 150.71),
];

pub fn run() {
    let (mut optimal, mut worst, mut gap, cases) = (0, 0.0_f64, 0.0, 20);
    for seed in 0..cases {
        let input = small(seed);
        let (found, exact) = (solve(&input), optimum(&input));
        let [bound, cost] = ["lower_bound", "cost"].map(|key| real(&found[key]));
        assert!(bound <= exact + 1e-4 && exact <= cost + 1e-4, "{bound} {exact} {cost}");
        optimal += u32::from(cost <= exact + 1e-4);
        worst = worst.max(cost / exact - 1.0);
        gap += 100.0 * (1.0 - bound / exact) / cases as f64;
    }
    println!(
        "6 nodes: {optimal} of {cases} optimal, worst {:.1}% above; bound {gap:.1}% below on average",
        100.0 * worst
    );
    for (nodes, links, cabinets) in [(126, 136, 2), (217, 260, 3)] {
        for (brown, seed) in [false, true].into_iter().flat_map(|it| [(it, 0), (it, 1), (it, 2)]) {
            let mut input = streets(nodes, links, cabinets, &CABLES, seed);
            if brown {
                input = grown(input);
            }
            let (found, time) = timed(|| solve(&input));
            let cost = real(&found["cost"]);
            let below = |key| 100.0 * (1.0 - real(&found[key]) / cost);
            println!(
                "{nodes} nodes, {} arcs, existing plant {brown}: {time:.2?}, cost {cost:.0}, saving {:.1}%, gap {:.1}%, on its routes {:.1}%",
                2 * links,
                100.0 * (1.0 - cost / real(&found["baseline_cost"])),
                below("lower_bound"),
                below("fixed_flow_bound"),
            );
        }
    }
}

pub(super) fn solve(input: &Value) -> Value {
    let file = StudyFile::of_text(input.to_string());
    json!(Distribution::design(&file, &Effort::default()).expect("a design").0)
}

pub(super) fn real(value: &Value) -> f64 {
    value.as_f64().unwrap_or(0.0)
}

pub(super) fn rows(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

/// A random connected part of a grid, with terminals of 10 or 20 lines at half of its nodes.
pub(super) fn streets(
    nodes: usize,
    links: usize,
    cabinets: usize,
    cables: &[(i64, f64, f64)],
    seed: u64,
) -> Value {
    let mut random = Pcg64::seed_from_u64(seed);
    let width = nodes.isqrt();
    let mut grid: Vec<_> = (0..nodes).flat_map(|a| [[a, a + 1], [a, a + width]]).collect();
    grid.retain(|&[a, b]| b < nodes && (b == a + width || b % width > 0));
    grid.shuffle(&mut random);
    let graph = Graph::new(nodes, grid.iter().map(|ends| ends.map(NodeId::new)));
    let mut chosen = graph.spanning_forest(graph.links());
    let others: Vec<LinkId> = graph.links().filter(|link| !chosen.contains(link)).collect();
    chosen.extend(&others[..links + 1 - nodes]);
    let links = chosen.into_iter().map(|link| {
        let [a, b] = grid[link].map(|node| format!("n{node}"));
        json!({ "a": a, "b": b, "length_m": random.random_range(15..60) })
    });
    let links: Vec<_> = links.collect();
    let mut order: Vec<_> = (0..nodes).collect();
    order.shuffle(&mut random);
    let nodes = order.iter().enumerate().map(|(rank, node)| {
        let is_terminal = rank >= nodes / 2;
        let demand = if is_terminal { 10 + 10 * i64::from(random.random_bool(0.3)) } else { 0 };
        let supply = if rank < cabinets { 600 } else { 0 };
        json!({ "name": format!("n{node}"), "supply": supply, "demand": demand })
    });
    let cables = cables.iter().map(|(capacity, metre, splice)| {
        json!({ "capacity": capacity, "cost_per_m": metre, "splice_cost": splice })
    });
    json!({ "cables": cables.collect::<Vec<_>>(), "nodes": nodes.collect::<Vec<_>>(), "links": links })
}

/// Adds, as existing plant, the shortest-route design for two in three of the terminals.
pub(super) fn grown(mut input: Value) -> Value {
    let mut earlier = input.clone();
    for row in (0..rows(&input["nodes"]).len()).step_by(3) {
        earlier["nodes"][row]["demand"] = json!(0);
    }
    let file = StudyFile::of_text(earlier.to_string());
    let problem = super::Problem::new(super::Input::read(&file).expect("a file")).expect("a case");
    let plant = super::Plant::greedy(&problem, super::flow::shortest(&problem).expect("a flow"));
    let built = json!(super::Document::new(&plant, None, 0.0, 0.0));
    let mut existing = Vec::new();
    for link in rows(&built["links"]) {
        let cable = |size| json!({ "at": link["from"], "to": link["to"], "capacity": size });
        existing.extend(rows(&link["new"]).iter().map(cable));
    }
    for it in rows(&built["splices"]) {
        existing.push(json!({ "at": it["node"], "capacity": it["capacity"], "count": it["new"] }));
    }
    input["existing"] = existing.into();
    input
}

/// Small enough to solve exactly. Seeds vary the plant and the number of cabinets.
pub(super) fn small(seed: u64) -> Value {
    let cabinets = 1 + usize::from(seed % 4 > 1);
    let mut input = streets(6, 7, cabinets, &[CABLES[0], CABLES[2]], seed);
    if cabinets > 1 {
        input["nodes"][0]["supply"] = json!(20);
    }
    if seed % 2 == 1 { grown(input) } else { input }
}

/// How many cables from `at` to `to` exist; or splices, if `to` is null.
pub(super) fn existing(input: &Value, at: &Value, to: &Value, capacity: &Value) -> f64 {
    let here = |it: &&Value| (&it["at"], &it["to"], &it["capacity"]) == (at, to, capacity);
    rows(&input["existing"]).iter().filter(here).map(|it| it["count"].as_f64().unwrap_or(1.0)).sum()
}

/// The paper's program (1) to (10), straight from the input.
pub(super) fn optimum(input: &Value) -> f64 {
    let mut program = Program::default();
    let buy = |program: &mut Program, count: Expression, existing: f64, price: f64| {
        let new = program.variables.add(variable().min(0));
        program.constraints.push((count - new).leq(existing));
        program.objective += price * new;
    };
    // By node and size; lines have no size.
    let mut leaving = BTreeMap::<(String, Option<usize>), Expression>::new();
    for link in rows(&input["links"]) {
        let mut cables = Expression::default();
        for (from, to) in [(&link["a"], &link["b"]), (&link["b"], &link["a"])] {
            let mut carry = |size, amount| {
                *leaving.entry((from.to_string(), size)).or_default() += amount;
                *leaving.entry((to.to_string(), size)).or_default() -= amount;
            };
            let lines = program.variables.add(variable().min(0));
            carry(None, lines);
            let mut capacity = Expression::default();
            for (size, cable) in rows(&input["cables"]).iter().enumerate() {
                let count = program.variables.add(variable().integer().min(0).max(3));
                carry(Some(size), count);
                cables += count;
                capacity += real(&cable["capacity"]) * count;
                let price = real(&cable["cost_per_m"]) * real(&link["length_m"]);
                buy(
                    &mut program,
                    count.into(),
                    existing(input, from, to, &cable["capacity"]),
                    price,
                );
            }
            program.constraints.push(capacity.geq(lines));
        }
        program.constraints.push(cables.leq(3));
    }
    for node in rows(&input["nodes"]) {
        let net = |size| leaving[&(node["name"].to_string(), size)].clone();
        program.constraints.push(net(None).leq(real(&node["supply"]) - real(&node["demand"])));
        for (size, cable) in rows(&input["cables"]).iter().enumerate() {
            program.constraints.push(net(Some(size)).leq(3));
            let free = existing(input, &node["name"], &Value::Null, &cable["capacity"]);
            buy(&mut program, net(Some(size)), free, real(&cable["splice_cost"]));
        }
    }
    let solved =
        program.solve(0.0, Duration::from_secs(100), &Effort::default()).expect("an optimum");
    assert!(solved.is_proven);
    solved.objective
}
