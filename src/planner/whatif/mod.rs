//! What the daemon would do, found by running its own steps on a copy of its state.

mod amend;
mod floored;
mod impact;
mod maintenance;
mod state;
mod supposed;
mod sweep;
mod vpn;

use amend::Amendment;
use impact::Impact;
pub use maintenance::judge_drain;
pub use state::State;
pub use vpn::judge_vpn;

use crate::graph::LinkId;
use crate::layout::Stop;
use crate::model::{Answer, Element, Question};
use crate::scenario::{Network, Scenario};

/// An error says what is wrong with the question. At `stop`, the failures not yet tried are left out.
/// `progress` hears what share of all single failures has been tried.
pub fn what_if(
    before: &State<'_>,
    question: &Question,
    stop: &Stop,
    progress: impl Fn(f64) + Sync,
) -> Result<Answer, String> {
    let network = &before.scenario.network;
    let failed = failed_links(network, question)?;
    let amendment = Amendment::new(before.scenario, question)?;
    let traffic = amendment.traffic(before);

    let amended = amendment.apply(before, &traffic);
    let (instant, after) = amended.fail(&failed);

    let impact = Impact::new(before, &after);
    let (lost, (bypassed, interrupted)) = (impact.lost(), amended.first_instant(&instant));
    Ok(Answer {
        failed_links: failed.iter().map(|&link| network.links[link].name.clone()).collect(),
        before: before.totals(),
        after: after.totals(),
        lost_mbps: lost.iter().map(|loss| loss.lost_mbps).sum(),
        ended_mbps: lost.iter().map(|loss| loss.ended_mbps).sum(),
        lost,
        bypassed,
        interrupted,
        moved: impact.moved(),
        unprotected: impact.unprotected(),
        busiest: impact.busiest(),
        failures: question.all_failures.then(|| sweep::rank(&after, stop, &progress)),
    })
}

/// Finds what [`what_if`] would refuse, without a plan.
pub fn check_question(scenario: &Scenario, question: &Question) -> Result<(), String> {
    failed_links(&scenario.network, question)?;
    Amendment::new(scenario, question).map(drop)
}

fn failed_links(network: &Network, question: &Question) -> Result<Vec<LinkId>, String> {
    use Element::{Link, Node, Srlg};
    let mut failed = Vec::new();
    for (names, kinds) in [
        (&question.fail, &[Link, Node, Srlg][..]),
        (&question.fail_links, &[Link]),
        (&question.fail_nodes, &[Node]),
        (&question.fail_srlgs, &[Srlg]),
    ] {
        for name in names {
            failed.extend(network.identify(name, kinds)?.1);
        }
    }
    failed.sort_unstable();
    failed.dedup();
    Ok(failed)
}
