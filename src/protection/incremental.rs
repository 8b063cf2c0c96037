//! Follows a change in protected load without disturbing the failures it does not touch.

use super::problem::{Case, Problem};
use super::routing::Routing;
use crate::model::Mbps;
use crate::scenario::{Exposure, Protection, Restoration};

pub fn revise(problem: &Problem<'_>, before: &Protection) -> Protection {
    let mut spare: Vec<f64> =
        before.spare.iter().zip(&problem.room).map(|(spare, &room)| spare.0.min(room)).collect();
    let restore = |(case, old): (&Case, &Restoration)| {
        if still_serves(problem, case, before, old) {
            return old.clone();
        }
        let mut routing = Routing::keeping(problem, case, &old.bypasses, &spare);
        routing.fill_buying(&mut spare);
        routing.finish()
    };
    Protection::new(
        problem.network,
        problem.cases.iter().zip(&before.restorations).map(restore).collect(),
    )
}

fn still_serves(
    problem: &Problem<'_>,
    case: &Case,
    before: &Protection,
    old: &Restoration,
) -> bool {
    let carried = |arc| {
        old.bypasses
            .iter()
            .filter(|bypass| bypass.around == arc)
            .map(|bypass| bypass.mbps)
            .sum::<Mbps>()
    };
    let open =
        |&arc| problem.survives(case, arc) && !before.spare[arc].exceeds(Mbps(problem.room[arc]));
    old.exposed.iter().copied().eq(case.cut_off.iter().map(|&link| (link, Exposure::NoWayRound)))
        && case.loads.iter().all(|&(arc, load)| (carried(arc).0 - load).abs() <= Mbps::RESOLUTION.0)
        && old.bypasses.iter().all(|bypass| {
            case.loads.iter().any(|&(arc, _)| arc == bypass.around) && bypass.path.iter().all(open)
        })
}
