//! When paths changed. Counters restart or split then, so a mean across that moment is no rate.

use std::time::Duration;

use crate::graph::ArcId;
use crate::model::Timestamp;
use crate::scenario::{Bypass, Plan, Route, Scenario, TreeId};

/// The recent changes of one tree or arc, oldest first.
#[derive(Clone, Default)]
pub(super) struct Moments(Vec<Timestamp>);

impl Moments {
    /// Of those that no fresh reading can end before, only the latest matters.
    fn note(&mut self, now: Timestamp, max_age: Duration) {
        let old = self.0.partition_point(|&time| now.since(time) > max_age);
        self.0.drain(..old.saturating_sub(1));
        if self.last() < Some(now) {
            self.0.push(now);
        }
    }

    pub fn last(&self) -> Option<Timestamp> {
        self.0.last().copied()
    }

    /// A reading without a `since` is of an instant, and spans nothing.
    pub fn any_within(&self, since: Option<Timestamp>, until: Timestamp) -> bool {
        since.is_some_and(|since| self.0.iter().any(|&time| since < time && time < until))
    }
}

pub(super) struct Reroutes {
    pub trees: Vec<Moments>,
    pub arcs: Vec<Moments>,
}

impl Reroutes {
    pub fn new(scenario: &Scenario) -> Self {
        Self {
            trees: vec![Moments::default(); scenario.bundles.len()],
            arcs: vec![Moments::default(); scenario.network.graph.arc_count()],
        }
    }

    pub fn note(&mut self, [before, after]: [&Plan; 2], now: Timestamp, max_age: Duration) {
        let mut bypassed: Vec<ArcId> = Vec::new();
        for (one, other) in [(before, after), (after, before)] {
            let is_in_both = |bypass: &Bypass| {
                other.in_use.iter().any(|it| it.around == bypass.around && it.path == bypass.path)
            };
            for bypass in one.in_use.iter().filter(|bypass| !is_in_both(bypass)) {
                bypassed.push(bypass.around);
                for &arc in bypass.path.iter().chain([&bypass.around]) {
                    self.arcs[arc].note(now, max_age);
                }
            }
        }
        for id in (0..self.trees.len()).map(TreeId::new) {
            let (old, new) = (&before.trees[id].route, &after.trees[id].route);
            let has_moved = !std::sync::Arc::ptr_eq(old, new) && old != new;
            if has_moved {
                for arc in differing(old, new).chain(differing(new, old)) {
                    self.arcs[arc].note(now, max_age);
                }
            }
            if has_moved || bypassed.iter().any(|arc| new.arcs().contains(arc)) {
                self.trees[id].note(now, max_age);
            }
        }
    }
}

/// The arcs of `one` that `other` lacks, or has other demands on.
fn differing(one: &Route, other: &Route) -> impl Iterator<Item = ArcId> {
    let crossing = |arc| other.arcs().binary_search(&arc).ok().map(|hop| other.crossing(hop));
    one.hops().filter(move |&(arc, members)| crossing(arc) != Some(members)).map(|(arc, _)| arc)
}
