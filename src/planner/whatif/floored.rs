//! Traffic on a floor of admitted load, which falls as reservations are ended.

use crate::model::{Bps, Mbps};
use crate::scenario::{Member, Scenario, Traffic, TreeId};

pub(super) struct Floored<'a> {
    pub scenario: &'a Scenario,
    pub offered: &'a dyn Traffic,
    /// By demand.
    pub admitted: &'a [Bps],
}

impl Traffic for Floored<'_> {
    fn level(&self, tree: TreeId, member: Member) -> Mbps {
        self.offered.level(tree, member)
    }

    fn wanted(&self, tree: TreeId, members: &[Member]) -> Mbps {
        self.offered.wanted(tree, members).max(self.floor(tree, members))
    }

    fn present(&self, tree: TreeId, members: &[Member]) -> Mbps {
        self.offered.present(tree, members)
    }

    fn floor(&self, tree: TreeId, members: &[Member]) -> Mbps {
        let bundle = &self.scenario.bundles[tree];
        let load = bundle.hop_load(members, |member| self.admitted[bundle.demand(member)].0);
        self.scenario.class_of(tree).need(Bps(load).into())
    }
}
