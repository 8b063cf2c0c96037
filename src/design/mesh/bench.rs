//! Times at the paper's sizes, and small cases against every topology.

use rand::RngExt;
use serde_json::{Value, json};

use super::Mesh;
use super::exact::Design;
use super::problem::Problem;
use super::search::refined;
use super::topology::Topology;
use crate::design::stopwatch::timed;
use crate::design::{Effort, Study};
use crate::formats::StudyFile;

/// A green field about `km` across, at the paper's prices, with demands of 1 to 20 VC-4 each way.
pub fn case(seed: u64, nodes: usize, demands: usize, km: f64) -> Value {
    let mut random = Effort { seed, ..Effort::default() }.random();
    let side = km / 111.2 / 2f64.sqrt();
    let mut degrees = || random.random_range(0.0..side);
    let places: Vec<_> = (0..nodes)
        .map(|node| json!({"name": format!("n{node}"), "lon": degrees(), "lat": degrees()}))
        .collect();
    let mut pairs: Vec<_> = (0..nodes).flat_map(|b| (0..b).map(move |a| [a, b])).collect();
    let mut rows = Vec::new();
    for _ in 0..demands {
        let [a, b] =
            pairs.swap_remove(random.random_range(0..pairs.len())).map(|node| format!("n{node}"));
        let mbps = 155 * random.random_range(1..=20);
        rows.extend([(&a, &b), (&b, &a)].map(|(from, to)| json!({"vpn": format!("{a}{b}"), "class": "gold", "from": from, "to": to, "mbps": mbps})));
    }
    let systems = [(1, 1.0, 0.025), (4, 1.8, 0.05), (16, 3.5, 0.1)].map(|(size, cost, regenerator)| {
        json!({"name": format!("STM-{size}"), "mbps": 155 * size, "cost": cost, "regenerator_cost": regenerator})
    });
    json!({
        "version": 1, "nodes": places, "links": [], "demands": rows,
        "classes": [{"name": "gold", "model": "peak", "protected": true}],
        "design": {"cable_cost_per_km": 2, "regenerator_spacing_km": 50, "systems": systems},
    })
}

/// The least cost of all survivable topologies, each sized and refined as the search would.
pub fn enumerated(case: &Value) -> f64 {
    let problem = &Problem::read(&StudyFile::of_text(case.to_string())).expect("a valid case");
    let (spans, mut least) = (problem.spans.len(), f64::INFINITY);
    for chosen in 0..1u32 << spans {
        let topology = Topology::new(problem, (0..spans).filter(|span| chosen >> span & 1 == 1));
        if topology.is_survivable(problem)
            && topology.cable_cost(problem) < least
            && let Ok(design) = Design::direct(problem, &topology)
                .and_then(|design| design.sized(problem, None, &|| false))
        {
            let [_, best] =
                refined(problem, design, &mut 500, &mut Effort::default().random(), &|| false);
            least = least.min(best.cost);
        }
    }
    least
}

pub fn run() {
    let solve = |case: &Value| {
        let file = StudyFile::of_text(case.to_string());
        timed(|| Mesh::design(&file, &Effort::default()).expect("a design").0)
    };
    let (mut matched, mut confirmed, mut worst) = (0, 0, 0f64);
    for seed in 0..20 {
        let case = case(seed, 5, 6, [300.0, 30.0][seed as usize % 2]);
        let (document, least) = (solve(&case).0, enumerated(&case));
        matched += usize::from(document.phase_costs[3] <= least + 1e-6);
        confirmed += usize::from(document.cost <= least + 1e-6);
        worst = worst.max(document.cost / least - 1.0);
    }
    println!(
        "5 nodes: {matched} of 20 match enumeration, {confirmed} after the planner's check; worst {:.2}% above",
        100.0 * worst
    );
    let national =
        [300.0, 30.0].into_iter().flat_map(|km| (1..=3).map(move |seed| (seed, 20, 39, km)));
    for (seed, nodes, demands, km) in national.chain([(1, 50, 100, 300.0)]) {
        let (document, time) = solve(&case(seed, nodes, demands, km));
        println!(
            "{nodes} nodes, {demands} demands, {km} km: {time:.2?}, cost {:.1}, baseline {:.1}, phases {:.1?}",
            document.cost, document.baseline_cost, document.phase_costs
        );
    }
}
