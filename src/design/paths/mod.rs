//! Which virtual paths should exist, so that calls are switched as seldom as the blocking limits
//! allow. After Aydemir and Viniotis, "Virtual Path Assignment in ATM Networks".

#[cfg(any(test, feature = "internals"))]
pub mod bench;
mod curve;
mod document;
mod layout;
mod moves;
mod problem;
mod search;
#[cfg(any(test, feature = "internals"))]
mod simulation;
#[cfg(test)]
mod tests;

use curve::Curves;
use document::Document;
use layout::Layout;
use problem::Problem;

use super::{Effort, Error, Study, Summary};
use crate::formats::StudyFile;
use crate::model::{Bps, Kind, Mbps};
use crate::report::percent;
use crate::scenario::Scenario;
use crate::sizing::{LossNetwork, Losses};

/// Shares of the blocking limits to size for. The search sizes each path alone, so in the rare case
/// that the whole network then blocks too much, it tries again with more in hand.
const MARGINS: [f64; 3] = [1.0, 0.85, 0.6];

const MULTICAST: &str =
    "Paths run from point to point, so each multicast demand counts as a stream of its own.";

pub struct Paths;

impl Study for Paths {
    type Document = Document;

    fn design(file: &StudyFile, effort: &Effort) -> Result<(Document, Summary), Error> {
        let scenario = file.scenario()?;
        let problem = Problem::new(&scenario, &file.settings()?.unwrap_or_default())?;
        let attempt = |margin| solve(&scenario, &Curves::new(&problem, margin), effort);
        let mut outcome = attempt(MARGINS[0]);
        for &margin in &MARGINS[1..] {
            if matches!(outcome, Err(Failure::Narrowly(_))) {
                outcome = attempt(margin);
            }
        }
        let document =
            outcome.map_err(|(Failure::Narrowly(error) | Failure::Outright(error))| error)?;
        let mut summary = document.summary(&scenario, &problem);
        summary.notes.extend(has_multicast(&scenario).then(|| MULTICAST.into()));
        Ok((document, summary))
    }
}

fn has_multicast(scenario: &Scenario) -> bool {
    scenario.bundles.iter().any(|bundle| bundle.key.kind != Kind::Unicast)
}

enum Failure {
    /// Each path met its limits alone, and the network did not.
    Narrowly(Error),
    Outright(Error),
}

fn solve(scenario: &Scenario, curves: &Curves<'_>, effort: &Effort) -> Result<Document, Failure> {
    let problem = curves.problem;
    let (mut layout, is_sound) = search::start(curves);
    if is_sound {
        search::descend(&mut layout, effort);
        layout = search::anneal(layout, effort);
        search::descend(&mut layout, effort);
        layout.settle(problem.aim);
    }

    let Losses { blocking, converged } = losses(&layout);
    let limit = |id: usize| problem.classes[problem.streams[id].class].limit;
    let distress = |id: usize| blocking[id] / limit(id);
    let key = |id: usize| &scenario.demands[problem.streams[id].demand].key;
    let ids = || 0..problem.streams.len();
    let worst = ids().max_by(|&a, &b| distress(a).total_cmp(&distress(b)));
    if let Some(id) = worst.filter(|&id| distress(id) > 1.0 + 1e-9 || layout.overfull().is_some()) {
        let mut cause = match layout.overfull() {
            Some(arc) => format!(
                "found no design that keeps to it within the capacity of {}",
                scenario.network.arc_name(arc)
            ),
            None => format!(
                "found no design in which {} loses at most {} of its calls; the nearest loses {}, and the tightest link of its fixed route is {}",
                key(id),
                percent(limit(id), 4),
                percent(blocking[id], 4),
                scenario.network.arc_name(layout.tightest(id)),
            ),
        };
        if has_multicast(scenario) {
            cause = format!("{cause}. {MULTICAST}");
        }
        let failure = if is_sound { Failure::Narrowly } else { Failure::Outright };
        return Err(failure(Error::infeasible("blocking", cause)));
    }
    if let Some(id) = ids().find(|&id| layout.legs[id].len() > problem.max_hops) {
        let cause = format!(
            "found no design {}in which {} rides at most {} and the blocking limits hold; the nearest needs {}",
            if effort.stop.is_due() { "before the search was stopped " } else { "" },
            key(id),
            if problem.max_hops == 1 {
                "one path".into()
            } else {
                format!("{} paths", problem.max_hops)
            },
            layout.legs[id].len(),
        );
        return Err(Failure::Outright(Error::infeasible("max_hops", cause)));
    }
    Ok(Document::new(scenario, &layout, &blocking, converged))
}

/// By reduced load, with each path as a link.
fn losses(layout: &Layout<'_>) -> Losses {
    let problem = layout.curves.problem;
    let open = layout.open();
    let mut network =
        LossNetwork::new(open.iter().map(|&id| Mbps::from(Bps(layout.paths[id].bps())).0));
    let mut lanes = std::collections::BTreeMap::new();
    for (stream, legs) in problem.streams.iter().zip(&layout.legs) {
        let class = &problem.classes[stream.class];
        let lane = |&leg: &usize| {
            let link = open.partition_point(|&id| id < leg);
            *lanes.entry((link, stream.class)).or_insert_with(|| network.add_lane(link, class.lane))
        };
        let ridden: Vec<_> = legs.iter().map(lane).collect();
        network.offer(&ridden, stream.erlangs, class.retry);
    }
    network.losses(problem.approximation)
}
