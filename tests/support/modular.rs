//! Seeded modular networks, and their optimum by an integer program that shares no code with weir.

use good_lp::{Expression, ProblemVariables, Solution, SolverModel, microlp, variable};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use weir::internals::*;

/// The first `kinds` of STM-16, STM-4 and STM-1 on a ring with chords. Every third has a duct.
pub fn network(seed: u64, nodes: usize, links: usize, kinds: usize) -> ScenarioSpec {
    let mut rng = Pcg64::seed_from_u64(seed);
    let name = |node: usize| Name::from(format!("n{}", node % nodes));
    let mut spec = ScenarioSpec::default();
    for (size, cost) in [(16.0, 4.0), (4.0, 2.0), (1.0, 1.0)].into_iter().take(kinds) {
        spec.modules.push(ModuleSpec {
            name: format!("STM-{size}").into(),
            mbps: Mbps(155.0 * size),
            cost,
        });
    }
    spec.nodes.extend((0..nodes).map(|node| NodeSpec { name: name(node), ..NodeSpec::default() }));
    spec.classes.push(ClassSpec { name: "safe".into(), protected: true, ..ClassSpec::default() });
    for index in 0..links {
        let (a, step) = if index < nodes {
            (index, 1)
        } else {
            (rng.random_range(0..nodes), rng.random_range(2..nodes - 1))
        };
        let in_duct = seed.is_multiple_of(3) && [0, nodes].contains(&index);
        spec.links.push(LinkSpec {
            name: Some(format!("l{index}").into()),
            a: name(a),
            b: name(a + step),
            capacity_mbps: Mbps(2480.0 * 400.0),
            cost: Some(rng.random_range(3..10).into()),
            srlg: in_duct.then(|| "duct".into()).into_iter().collect(),
            ..LinkSpec::default()
        });
    }
    for vpn in 0..3 * links {
        let from = rng.random_range(0..nodes);
        spec.demands.push(DemandSpec {
            vpn: format!("v{vpn}").into(),
            class: "safe".into(),
            from: name(from),
            to: name(from + rng.random_range(1..nodes)),
            mbps: Mbps(rng.random_range(100..1500).into()).into(),
            ..DemandSpec::default()
        });
    }
    spec
}

/// The shares by which weir's modules cost more than the optimum: in all, and beyond those that
/// working traffic needs.
pub fn gaps(spec: &ScenarioSpec) -> [f64; 2] {
    let scenario = Scenario::new(spec).unwrap();
    let plan = plan(&scenario, &Options::default());
    let working: Vec<_> = plan.working(&scenario).iter().map(|mbps| mbps.0).collect();
    let document = plan.document(&scenario);
    let links = 0..spec.links.len();
    let duct = links.clone().filter(|&link| !spec.links[link].srlg.is_empty()).collect();
    let failures: Vec<_> = links.map(|link| vec![link]).chain([duct]).collect();
    assert!(document.unplaced.is_empty() && document.unprotected.is_empty());
    let (least, unprotected) = (optimum(spec, &working, &failures), optimum(spec, &working, &[]));
    let excess = document.module_cost.unwrap() - least;
    assert!(excess > -1e-4, "the plan is {excess} from the optimum");
    [excess / least, excess / (least - unprotected).max(1e-3)]
}

/// Arcs `2 × link` and `2 × link + 1` are the two directions of a link.
fn optimum(spec: &ScenarioSpec, working: &[f64], failures: &[Vec<usize>]) -> f64 {
    const UNIT: f64 = 155.0;
    let tail = |arc: usize| [&spec.links[arc / 2].a, &spec.links[arc / 2].b][arc % 2];
    let (mut variables, mut cost, mut rows) =
        (ProblemVariables::new(), Expression::default(), Vec::new());
    let mut sizes = vec![Expression::default(); spec.links.len()];
    for (link, size) in spec.links.iter().zip(&mut sizes) {
        for (kind, module) in spec.modules.iter().enumerate() {
            // Two of a size cost as much as one of the next.
            let count =
                variables.add(variable().integer().min(0).max(if kind == 0 { 400 } else { 1 }));
            size.add_mul(module.mbps.0 / UNIT, count);
            cost.add_mul(module.cost * link.cost.unwrap(), count);
        }
    }
    let arcs = 0..working.len();
    rows.extend(arcs.clone().map(|arc| sizes[arc / 2].clone().geq((working[arc] / UNIT).ceil())));
    for failed in failures {
        let (lost, left): (Vec<_>, Vec<_>) =
            arcs.clone().partition(|arc| failed.contains(&(arc / 2)));
        let mut taken = vec![Expression::default(); working.len()];
        for &around in &lost {
            let flows: Vec<_> =
                left.iter().map(|&arc| (arc, variables.add(variable().min(0)))).collect();
            for node in
                spec.nodes.iter().map(|node| &node.name).filter(|&node| node != tail(around ^ 1))
            {
                let sign =
                    |arc: usize| f64::from(tail(arc) == node) - f64::from(tail(arc ^ 1) == node);
                let touching = flows.iter().filter(|&&(arc, _)| sign(arc) != 0.0);
                let out: Expression = touching.map(|&(arc, flow)| sign(arc) * flow).sum();
                rows.push(out.eq(sign(around) * working[around] / UNIT));
            }
            flows.iter().for_each(|&(arc, flow)| taken[arc] += flow);
        }
        rows.extend(
            left.iter()
                .map(|&arc| (sizes[arc / 2].clone() - taken[arc].clone()).geq(working[arc] / UNIT)),
        );
    }
    variables.minimise(cost.clone()).using(microlp).with_all(rows).solve().unwrap().eval(cost)
}
