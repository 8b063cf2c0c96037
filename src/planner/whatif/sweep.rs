//! Every single failure, worst first.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use rayon::prelude::*;

use super::impact::Impact;
use super::state::State;
use crate::layout::Stop;
use crate::model::{Element, Loss, Ranked};

pub(super) fn rank(state: &State<'_>, stop: &Stop, progress: &(dyn Fn(f64) + Sync)) -> Vec<Ranked> {
    let network = &state.scenario.network;
    let of_kind = |kind| network.names(kind).into_iter().map(move |name| (kind, name));
    let cases: Vec<_> =
        [Element::Link, Element::Srlg, Element::Node].into_iter().flat_map(of_kind).collect();
    let (count, tried) = (cases.len() as f64, AtomicUsize::new(0));
    let mut ranked: Vec<_> = cases
        .into_par_iter()
        .filter(|_| !stop.is_due())
        .map(|(kind, name)| try_failure(state, kind, name))
        .inspect(|_| progress((tried.fetch_add(1, Relaxed) + 1) as f64 / count))
        .flatten_iter()
        .collect();
    let harm = |case: &Ranked| {
        let fill = case.busiest.as_ref().map_or(0.0, |busy| busy.utilization);
        [
            case.lost_mbps.0,
            case.ended_mbps.0,
            case.interrupted_mbps.0,
            case.unprotected as f64,
            fill,
        ]
    };
    ranked.sort_by(|a, b| harm(b).partial_cmp(&harm(a)).unwrap_or(std::cmp::Ordering::Equal));
    ranked
}

/// `None` if the element is out already.
fn try_failure(state: &State<'_>, kind: Element, name: &str) -> Option<Ranked> {
    let links = state.scenario.network.links_of(kind, name)?;
    links.iter().find(|&&link| state.up[link])?;
    let (instant, after) = state.fail(&links);
    let (impact, totals) = (Impact::new(state, &after), after.totals());
    let (lost, (bypassed, interrupted)) = (impact.lost(), state.first_instant(&instant));
    let local = |loss: &&Loss| {
        kind == Element::Node && (loss.demand.from == name || loss.demand.to == name)
    };
    Some(Ranked {
        kind,
        name: name.into(),
        lost_demands: lost.len(),
        lost_mbps: lost.iter().map(|loss| loss.lost_mbps).sum(),
        local_mbps: lost.iter().filter(local).map(|loss| loss.lost_mbps).sum(),
        ended_mbps: lost.iter().map(|loss| loss.ended_mbps).sum(),
        interrupted_mbps: interrupted.iter().map(|demand| demand.mbps).sum(),
        bypassed_mbps: bypassed.iter().map(|demand| demand.mbps).sum(),
        moved_demands: impact.moved().len(),
        unprotected: impact.unprotected().len(),
        busiest: impact.busiest().into_iter().next(),
        cost: totals.working_cost + totals.spare_cost,
    })
}
