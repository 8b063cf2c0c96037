//! The traffic of one scenario, carried into another and scaled.

use super::state::State;
use crate::model::Mbps;
use crate::scenario::{Demand, Member, Place, Scenario, Traffic, TreeId};

pub(super) struct Supposed<'a> {
    scenario: &'a Scenario,
    known: &'a State<'a>,
    /// By demand, where it is in the known scenario.
    origins: Vec<Option<Place>>,
    /// By demand.
    levels: Vec<Mbps>,
    /// By tree.
    factors: Vec<f64>,
}

impl<'a> Supposed<'a> {
    /// A new demand offers what is written for it, and none offers less than `least`.
    pub fn new(
        scenario: &'a Scenario,
        known: &'a State<'a>,
        factors: Vec<f64>,
        least: impl Fn(&Demand) -> Mbps,
    ) -> Self {
        let demands = scenario.demands.iter();
        let origins: Vec<_> =
            demands.clone().map(|demand| known.scenario.locate(demand.key.borrowed())).collect();
        let level = |(demand, origin): (&Demand, &Option<Place>)| {
            let level = origin.map_or(demand.nominal, |at| known.traffic.level(at.tree, at.member));
            (level.max(least(demand)) * factors[demand.tree]).min(Mbps::MAX)
        };
        let levels = demands.zip(&origins).map(level).collect();
        Self { scenario, known, origins, levels, factors }
    }

    /// Whether a tree has other demands or loads than the known one.
    pub fn differs(&self, tree: TreeId) -> bool {
        self.scenario.bundles[tree].demands.clone().any(|demand| {
            let known = |at: Place| self.known.traffic.level(at.tree, at.member);
            self.origins[demand].map(known) != Some(self.levels[demand])
        })
    }

    fn load(&self, tree: TreeId, members: &[Member]) -> Mbps {
        self.scenario.bundles[tree].hop_load(members, |member| self.level(tree, member))
    }
}

impl Traffic for Supposed<'_> {
    fn level(&self, tree: TreeId, member: Member) -> Mbps {
        self.levels[self.scenario.bundles[tree].demand(member)]
    }

    fn wanted(&self, tree: TreeId, members: &[Member]) -> Mbps {
        let expected = self.load(tree, members) + self.headroom(tree, members);
        self.scenario.class_of(tree).reserve(expected)
    }

    fn present(&self, tree: TreeId, members: &[Member]) -> Mbps {
        self.scenario.class_of(tree).reserve(self.load(tree, members))
    }

    fn headroom(&self, tree: TreeId, members: &[Member]) -> Mbps {
        let bundle = &self.scenario.bundles[tree];
        let places = || members.iter().filter_map(|&member| self.origins[bundle.demand(member)]);
        let known: Vec<_> = places().map(|place| place.member).collect();
        let headroom = |place: Place| self.known.traffic.headroom(place.tree, &known);
        places().next().map_or(Mbps::ZERO, headroom) * self.factors[tree]
    }
}
