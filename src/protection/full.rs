//! Protection from nothing.

use super::incremental::revise;
use super::modular;
use super::priced::Relaxation;
use super::problem::Problem;
use super::sca::sca;
use crate::model::SpareMethod;
use crate::scenario::Protection;

/// `stop` says when to settle for what there is.
pub fn protect(problem: &Problem<'_>, method: SpareMethod, stop: &dyn Fn() -> bool) -> Protection {
    match method {
        _ if problem.is_idle() => revise(problem, &Protection::none(problem.network)),
        SpareMethod::Priced => Relaxation::new(problem).finish(problem, stop),
        SpareMethod::Sca => revise(problem, &sca(problem, stop)),
    }
}

/// Moves the bypasses of a modular network to where they need the cheapest modules.
pub fn in_modules(problem: &Problem<'_>, protection: Protection) -> Protection {
    if !problem.network.is_modular() {
        return protection;
    }
    let (fitted, _) = modular::fit(problem, &protection);
    let fitted = revise(problem, &Protection { margins: protection.margins.clone(), ..fitted });
    // The limits on bypasses may have undone the gain.
    let merit = |protection: &Protection| {
        (problem.exposure(protection), modular::cost(problem, protection))
    };
    if merit(&fitted) <= merit(&protection) { fitted } else { protection }
}
