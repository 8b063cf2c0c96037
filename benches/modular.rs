//! Modules against the integer optimum on small networks, and the time to fit them on large ones.
//! An argument sets the number of seeds.

#[path = "../tests/support/modular.rs"]
mod modular;

use std::time::Instant;

use weir::internals::*;

fn main() {
    let seeds = std::env::args().find_map(|word| word.parse().ok()).unwrap_or(30);
    for (nodes, links) in [(5, 8), (6, 10), (8, 13)] {
        for kinds in [1, 3] {
            let gaps: Vec<_> = (0..seeds)
                .map(|seed| modular::gaps(&modular::network(seed, nodes, links, kinds)))
                .collect();
            let optimal = gaps.iter().filter(|gaps| gaps[0] < 1e-6).count();
            let [total, spare] =
                [0, 1].map(|of| gaps.iter().map(|gaps| 100.0 * gaps[of]).fold(0.0, f64::max));
            println!(
                "{links} links, {kinds} sizes: {optimal} of {seeds} optimal; worst gap {total:.2}% in all, {spare:.2}% on spare"
            );
        }
    }
    for (nodes, links) in [(30, 60), (150, 250)] {
        for kinds in [1, 3] {
            let scenario = Scenario::new(&modular::network(1, nodes, links, kinds)).unwrap();
            let trees = plan(&scenario, &Options::default()).trees;
            let up = vec![true; links];
            let problem = protection::Problem::new(&scenario, &trees, &up);
            let start = protection::protect(&problem, SpareMethod::Priced, &|| false);
            let begun = Instant::now();
            let cost = protection::modular::fit(&problem, &start).1.cost();
            let time = begun.elapsed();
            let rounded = Plan::new(trees, start).document(&scenario).module_cost.unwrap();
            println!(
                "{links} links, {kinds} sizes: {cost} in {time:.2?}; {rounded} by rounding up"
            );
        }
    }
}
