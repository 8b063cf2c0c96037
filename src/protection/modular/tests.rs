use proptest::prelude::*;

use super::*;
use crate::model::{Mbps, ModuleSpec};
use crate::planner::{Options, plan};
use crate::protection::sca::sca;
use crate::scenario::{Plan, Scenario};
use crate::testing::{audit_protection, random_spec, seeded, spec};

fn module(mbps: f64, cost: f64) -> ModuleSpec {
    ModuleSpec { name: format!("m{mbps}").into(), mbps: Mbps(mbps), cost }
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn a_mix_is_the_cheapest_within_the_capacity(
        costs in [1..9u32, 1..20u32, 1..40u32], capacity in 3..90u32, load in 0..90u32,
    ) {
        let mut spec = spec(&[&format!("A-B {capacity}")], &[], &[]);
        spec.modules = [3.0, 7.0, 16.0].into_iter().zip(costs).map(|(mbps, cost)| module(mbps, cost.into())).collect();
        let scenario = Scenario::new(&spec).unwrap();
        let link = &scenario.network.links[0];
        let counts = (0..31).flat_map(|a| (0..13).flat_map(move |b| (0..6).map(move |c| (a, b, c))));
        let mixes = counts.map(|(a, b, c)| (3 * a + 7 * b + 16 * c, costs[0] * a + costs[1] * b + costs[2] * c));
        let mixes: Vec<_> = mixes.filter(|&(size, _)| size <= capacity).collect();
        let limit = mixes.iter().max().unwrap().0;
        prop_assert_eq!(link.limit.0, f64::from(limit));
        let load = load.min(limit);
        let least = mixes.iter().filter(|mix| mix.0 >= load).map(|mix| mix.1).min().unwrap();
        prop_assert_eq!(link.catalogue.as_ref().unwrap().cheapest(Mbps(load.into())).cost, f64::from(least));
    }

    #[test]
    fn fitting_keeps_every_protection_and_never_costs_more(seed: u64) {
        let mut spec = random_spec(seed, 7);
        spec.modules = vec![module(10.0, 1.0), module(25.0, 2.0)];
        spec.links[0].max_utilization = Some(0.8);
        let scenario = Scenario::new(&spec).unwrap();
        let (network, up) = (&scenario.network, vec![true; spec.links.len()]);
        let trees = plan(&Scenario::new(&spec).unwrap(), &Options::default()).trees;
        let problem = Problem::new(&scenario, &trees, &up);
        let start = sca(&problem, &|| false);
        let (fitted, installation) = fit(&problem, &start);
        let rounded = Installation::holding(network, |arc| problem.working[arc] + start.spare[arc]);
        prop_assert!(installation.cost() <= rounded.cost());
        prop_assert_eq!(fitted.exposed_count(), start.exposed_count());

        let plan = Plan::new(trees, fitted);
        audit_protection(&scenario, &plan, &up);
        let modules = plan.document(&scenario).modules.unwrap();
        for arc in network.graph.arcs() {
            let link = network.link(arc);
            let on_link = modules.iter().filter(|row| row.link == link.name);
            let size: Mbps = on_link.map(|row| row.mbps * row.count as f64).sum();
            let usable = size * spec.links[arc.link()].max_utilization.unwrap_or(1.0);
            prop_assert!(!(problem.working[arc] + plan.protection.spare[arc]).exceeds(usable));
            prop_assert!(size <= link.capacity);
        }
    }
}
