//! Follows a change in protected load without disturbing the failures it does not touch.

use super::bypasses::restore;
use super::problem::{Case, Problem};
use crate::model::Mbps;
use crate::scenario::{Margins, Protection, Restoration};

/// Also brings bypasses from anywhere within the limits on their number and length.
pub fn revise(problem: &Problem<'_>, before: &Protection) -> Protection {
    let mut spare: Vec<f64> =
        before.spare.iter().zip(&problem.room).map(|(spare, &room)| spare.0.min(room)).collect();
    let follow = |(case, old): (&Case, &Restoration)| match still_serves(problem, case, before, old)
    {
        true => old.clone(),
        false => restore(problem, case, &old.bypasses, &mut spare),
    };
    let restorations = problem.cases.iter().zip(&before.restorations).map(follow).collect();
    let mut protection = Protection::new(problem.network, restorations);
    protection.margins = before.margins.clone().filter(|margins| margins.up == problem.up);
    if problem.exposure(&protection).iter().all(|&short| short == 0) {
        let bound = protection.margins.as_ref().map(|margins| bound(problem, margins));
        protection.lower_bound = bound.map(|bound| bound.min(protection.cost(problem.network)));
    }
    protection
}

/// The least that spare for all of the problem's loads can cost.
fn bound(problem: &Problem<'_>, margins: &Margins) -> f64 {
    let term = |arc| {
        margins.protected[arc] * problem.protected(arc) - margins.room[arc] * problem.room[arc]
    };
    problem.graph().arcs().map(term).sum::<f64>().max(0.0)
}

fn still_serves(
    problem: &Problem<'_>,
    case: &Case,
    before: &Protection,
    old: &Restoration,
) -> bool {
    let open =
        |&arc| problem.survives(case, arc) && !before.spare[arc].exceeds(Mbps(problem.room[arc]));
    old.exposed == case.cut_off
        && case.loads.iter().all(|&(arc, load)| {
            (old.restored(arc).0 - load).abs() <= Mbps::RESOLUTION.0
                && old.bypasses.iter().filter(|bypass| bypass.around == arc).count()
                    <= problem.most_bypasses()
        })
        && old.bypasses.iter().all(|bypass| {
            case.loads.iter().any(|&(arc, _)| arc == bypass.around)
                && bypass.path.len() <= problem.most_hops()
                && bypass.path.iter().all(open)
        })
}
