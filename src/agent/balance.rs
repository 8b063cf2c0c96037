//! Demand against reservation, with each stream counted once, where it enters the network.

use std::ops::Add;

use crate::model::Mbps;
use crate::scenario::{Bundle, Member, Tree};

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Balance {
    pub offered: Mbps,
    pub reserved: Mbps,
    pub admitted: Mbps,
}

impl Balance {
    /// A member's first hop may carry others too, so it is credited with a share of the
    /// reservation there: by load, or an equal one if the hop is idle.
    pub(super) fn of_tree(
        bundle: &Bundle,
        tree: &Tree,
        level: impl Fn(Member) -> Mbps,
        admitted: Mbps,
    ) -> Self {
        let totals = |(_, members)| {
            (bundle.hop_load(members, &level), bundle.hop_load(members, |_| 1.0_f64))
        };
        let totals: Vec<_> = tree.route.hops().map(totals).collect();
        let reserved = |member| {
            let Some(first) = tree.route.hops_of(member).next() else { return Mbps::ZERO };
            let (load, streams) = totals[first];
            let share = if load > Mbps::ZERO { level(member).0 / load.0 } else { 1.0 / streams };
            tree.reserved()[first] * share
        };
        let all: Vec<_> = bundle.members().collect();
        Self {
            offered: bundle.hop_load(&all, &level),
            reserved: bundle.hop_load(&all, reserved),
            admitted,
        }
    }
}

impl Add for Balance {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            offered: self.offered + other.offered,
            reserved: self.reserved + other.reserved,
            admitted: self.admitted + other.admitted,
        }
    }
}
