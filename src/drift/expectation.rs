//! The load that the demands' samples put on each arc of a plan.

use super::pulse::{Loss, Pulse};
use super::settings::Settings;
use crate::model::{Mbps, Timestamp};
use crate::scenario::{Plan, Scenario};

#[derive(Clone, Copy, Default)]
pub(super) struct Expectation {
    /// Of the demands that still report.
    pub least: Mbps,
    /// With the silent ones at their last rates.
    pub most: Mbps,
    /// What the demands that vanished had on it.
    pub lost: Mbps,
    /// Whether a demand on it has no recent sample, so that any excess may be that one's.
    pub is_partial: bool,
    /// Where the oldest of the samples in `least` begins.
    pub since: Option<Timestamp>,
}

impl Expectation {
    fn add(&mut self, other: Self, share: f64) {
        self.least += other.least * share;
        self.most += other.most * share;
        self.lost += other.lost * share;
        self.is_partial |= other.is_partial;
        self.since = self.since.into_iter().chain(other.since).min();
    }
}

/// By arc. `pulses` and `losses` are by demand.
pub(super) fn expect(
    scenario: &Scenario,
    plan: &Plan,
    (pulses, losses): (&[Option<Pulse>], &[Option<Loss>]),
    settings: &Settings,
    now: Timestamp,
) -> Vec<Expectation> {
    let mut arcs = vec![Expectation::default(); scenario.network.graph.arc_count()];
    for (bundle, tree) in scenario.bundles.iter().zip(&plan.trees) {
        let pulse = |member| pulses[bundle.demand(member)].as_ref();
        let loss = |member| losses[bundle.demand(member)];
        let fresh = |member| pulse(member).filter(|pulse| !pulse.is_silent(settings, now));
        let rate = |pulse: Option<&Pulse>| pulse.map_or(Mbps::ZERO, |pulse| pulse.latest.mbps);
        for (arc, members) in tree.route.hops() {
            let least = bundle.hop_load(members, |member| rate(fresh(member)));
            let before = |member| loss(member).map_or(rate(fresh(member)), |loss| loss.mbps);
            let hop = Expectation {
                least,
                most: bundle.hop_load(members, |member| rate(pulse(member))),
                lost: bundle.hop_load(members, before) - least,
                is_partial: members.iter().any(|&member| fresh(member).is_none()),
                since: members.iter().filter_map(|&it| Some(fresh(it)?.latest.since)).min(),
            };
            arcs[arc].add(hop, 1.0);
        }
    }
    for bypass in plan.in_use.iter().filter(|bypass| bypass.mbps > Mbps::ZERO) {
        let alongside = plan.in_use.iter().filter(|other| other.around == bypass.around);
        let share = bypass.mbps.0 / alongside.map(|other| other.mbps.0).sum::<f64>();
        let diverted = arcs[bypass.around];
        bypass.path.iter().for_each(|&arc| arcs[arc].add(diverted, share));
    }
    plan.in_use.iter().for_each(|bypass| arcs[bypass.around] = Expectation::default());
    arcs
}
