use super::{Member, PeriodId, Scenario, TreeId};
use crate::model::Mbps;

/// What an optimiser sizes hops for. A hop is given as the members of a tree that cross it.
pub trait Traffic: Sync {
    /// A member's own load, by which demands are ordered.
    fn level(&self, tree: TreeId, member: Member) -> Mbps;

    /// What the hop should reserve.
    fn wanted(&self, tree: TreeId, members: &[Member]) -> Mbps;

    /// What it must reserve to carry the load of this moment, without headroom.
    fn present(&self, tree: TreeId, members: &[Member]) -> Mbps {
        self.wanted(tree, members)
    }

    /// The load that [`Self::wanted`] allows for above that of this moment.
    fn headroom(&self, _tree: TreeId, _members: &[Member]) -> Mbps {
        Mbps::ZERO
    }

    /// What its admitted connections take. No plan may reserve less.
    fn floor(&self, _tree: TreeId, _members: &[Member]) -> Mbps {
        Mbps::ZERO
    }
}

/// The loads written in the scenario; of several periods, each demand's largest.
pub struct Nominal<'a>(pub &'a Scenario);

impl Traffic for Nominal<'_> {
    fn level(&self, tree: TreeId, member: Member) -> Mbps {
        self.0.members(tree)[member as usize].nominal
    }

    fn wanted(&self, tree: TreeId, members: &[Member]) -> Mbps {
        let demands = self.0.members(tree);
        let load =
            self.0.bundles[tree].hop_load(members, |member| demands[member as usize].nominal);
        self.0.class_of(tree).reserve(load)
    }
}

/// The loads written in the scenario for one period.
pub struct Scheduled<'a>(pub &'a Scenario, pub PeriodId);

impl Traffic for Scheduled<'_> {
    fn level(&self, tree: TreeId, member: Member) -> Mbps {
        self.0.members(tree)[member as usize].scheduled(self.1)
    }

    fn wanted(&self, tree: TreeId, members: &[Member]) -> Mbps {
        let load = self.0.bundles[tree].hop_load(members, |member| self.level(tree, member));
        self.0.class_of(tree).reserve(load)
    }
}
