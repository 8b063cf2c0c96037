//! Whether a new drain is safe beside those already accepted.

use std::collections::BTreeSet;
use std::time::Duration;

use rayon::prelude::*;

use super::impact::Impact;
use super::state::State;
use super::supposed::Supposed;
use crate::layout::{Request, Resize};
use crate::model::{Drain, Mbps, Stretch, Window};
use crate::scenario::{Demand, PeriodId, Scenario};

const MINUTES_A_DAY: u64 = 1440;

/// The stretches of its window in which `new` strands traffic or costs protection. `working` says
/// by link which are up, drained or not; they are taken to stay so.
pub fn judge_drain(
    now: &State<'_>,
    working: &[bool],
    others: &[Drain],
    new: &Drain,
) -> Vec<Stretch> {
    let judged = stretches(new.window, others)
        .into_par_iter()
        .map(|window| judge(now, working, others, new, window));
    judged.filter(|stretch| !stretch.lost.is_empty() || !stretch.unprotected.is_empty()).collect()
}

/// `window`, cut wherever another drain starts or ends.
fn stretches(window: Window, others: &[Drain]) -> Vec<Window> {
    let edges = others.iter().flat_map(|other| [Some(other.window.from), other.window.until]);
    let mut starts: BTreeSet<_> = edges.flatten().filter(|&edge| window.contains(edge)).collect();
    starts.insert(window.from);
    let ends = starts.iter().skip(1).copied().map(Some).chain([window.until]);
    starts.iter().zip(ends).map(|(&from, until)| Window { from, until }).collect()
}

/// Compares the stretch with and without `new`, so that it is not blamed for a forced drain's harm.
fn judge(
    now: &State<'_>,
    working: &[bool],
    others: &[Drain],
    new: &Drain,
    window: Window,
) -> Stretch {
    let (scenario, periods) = (now.scenario, periods_in(now.scenario, window));
    let busiest = |demand: &Demand| {
        let loads =
            periods.iter().filter(|_| demand.varies()).map(|&period| demand.scheduled(period));
        loads.fold(Mbps::ZERO, Mbps::max)
    };
    let traffic = &Supposed::new(scenario, now, vec![1.0; scenario.bundles.len()], busiest);
    let grown = scenario.trees().filter(|&id| traffic.differs(id));
    let requests = grown.map(|id| (id, Request { resize: Resize::Grow, reconsider: false }));
    let less = |up: &[bool], drains: &[Drain]| {
        let drained = scenario.network.drained(drains, window.from);
        up.iter().zip(drained).map(|(&up, drained)| up && !drained).collect()
    };
    let without =
        State { traffic, ..now.clone() }.rerouted(less(working, others), requests.collect());
    let with = without.rerouted(less(&without.up, std::slice::from_ref(new)), Default::default());

    let impact = Impact::new(&without, &with);
    let (lost, active) =
        (impact.lost(), others.iter().filter(|other| other.window.contains(window.from)));
    Stretch {
        window,
        with: active.map(|other| other.name.clone()).collect::<BTreeSet<_>>().into_iter().collect(),
        lost_mbps: lost.iter().map(|loss| loss.lost_mbps).sum(),
        lost,
        unprotected: impact.unprotected(),
    }
}

fn periods_in(scenario: &Scenario, window: Window) -> BTreeSet<PeriodId> {
    let minutes = (0..MINUTES_A_DAY).map(|minute| window.from + Duration::from_secs(60 * minute));
    minutes.take_while(|&time| window.contains(time)).map(|time| scenario.period_at(time)).collect()
}
