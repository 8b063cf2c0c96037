//! Re-routes bypasses so that working and spare together need the cheapest modules.
//!
//! Each link stands on a rung of its ladder of mixes. The search moves links up and down against
//! the cuts known so far, which is cheap, and routes the failures only to confirm a record. A
//! failure that does not fit yields a new cut. An integer program finishes small networks.

mod cover;
mod exact;
mod ladder;
mod restore;
mod search;

use super::problem::Problem;
use crate::scenario::{Installation, Protection};

/// Protects all that `start` does, on modules that cost no more than those it needs.
pub fn fit(problem: &Problem<'_>, start: &Protection) -> (Protection, Installation) {
    let installed = |protection: Protection| {
        let held = |arc| problem.working[arc] + protection.spare[arc];
        let installation = Installation::holding(problem.network, held);
        (protection, installation)
    };
    let before = installed(start.clone());
    if !problem.network.is_modular() {
        return before;
    }
    let ladders = ladder::of_links(problem, start);
    let searched =
        installed(Protection::new(problem.network, search::run(problem, &ladders, start)));
    let best = cheaper(before, searched);
    match exact::undercut(problem, &ladders, start, best.1.cost()) {
        Some(solved) => cheaper(best, installed(solved)),
        None => best,
    }
}

/// What the modules for the working trees and this spare cost.
pub fn cost(problem: &Problem<'_>, protection: &Protection) -> f64 {
    Installation::holding(problem.network, |arc| problem.working[arc] + protection.spare[arc])
        .cost()
}

fn cheaper(
    old: (Protection, Installation),
    new: (Protection, Installation),
) -> (Protection, Installation) {
    if new.1.cost() < old.1.cost() { new } else { old }
}

#[cfg(test)]
mod tests;
