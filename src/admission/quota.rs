//! One tree's limits, laid out so that a decision reads as little memory as it can.

use std::hint::select_unpredictable;
use std::ops::Range;
use std::sync::Arc;

use super::account::Account;
use crate::graph::ArcId;
use crate::model::{Bps, Kind};
use crate::scenario::{Member, Tree};

/// The most that a demand may have admitted in all, and the arc that sets it.
#[derive(Clone, Copy, Debug)]
pub struct Ceiling {
    pub total: Bps,
    pub arc: ArcId,
}

/// The limits of a rooted tree: first a stage for each member, then one for each point where
/// members merge.
#[derive(Clone, Debug)]
pub struct Quota(Arc<[Stage]>);

/// The narrowest of a run of hops on which the same loads add up.
#[derive(Debug)]
struct Stage {
    total: Bps,
    arc: ArcId,
    /// The stage after this one: `LAST` at the egress, `NO_PATH` if there is none.
    next: u32,
    /// The positions of the members that cross it. In depth-first order they are neighbours.
    sharers: Range<u32>,
    /// The account at this position, which need not be that of this stage's member.
    account: Option<Arc<Account>>,
}

const LAST: u32 = u32::MAX;
const NO_PATH: u32 = LAST - 1;

impl Quota {
    /// `accounts` are by member.
    pub fn new(kind: Kind, tree: &Tree, accounts: &[Arc<Account>]) -> Self {
        let route = &tree.route;
        let mut order: Vec<_> = (0..accounts.len() as Member).collect();
        order.sort_by(|&a, &b| route.hops_of(a).rev().cmp(route.hops_of(b).rev()));
        let mut position = vec![0; order.len()];
        order.iter().zip(0..).for_each(|(&member, at)| position[member as usize] = at);
        let stage = |members: &[Member], account| {
            let first = members.iter().map(|&member| position[member as usize]).min().unwrap_or(0);
            let sharers = first..first + members.len() as u32;
            Stage { total: Bps(u64::MAX), arc: ArcId::new(0), next: NO_PATH, sharers, account }
        };
        let mut stages = Vec::with_capacity(2 * order.len());
        stages.extend((0..).zip(&order).map(|(member, &placed)| {
            stage(&[member], Some(Arc::clone(&accounts[placed as usize])))
        }));

        let mut stage_of_hop = vec![None; route.arcs().len()];
        for member in 0..accounts.len() {
            let mut at = member;
            for hop in route.hops_of(member as Member) {
                stages[at].next = LAST;
                if kind == Kind::Unicast && route.crossing(hop).len() > stages[at].sharers.len() {
                    let built = stage_of_hop[hop];
                    stages[at].next = *stage_of_hop[hop].get_or_insert(stages.len() as u32);
                    if built.is_some() {
                        break;
                    }
                    at = stages.len();
                    stages.push(Stage { next: LAST, ..stage(route.crossing(hop), None) });
                }
                if tree.admissible()[hop] < stages[at].total {
                    (stages[at].total, stages[at].arc) =
                        (tree.admissible()[hop], route.arcs()[hop]);
                }
            }
        }
        Self(stages.into())
    }

    /// `None` if the member has no path.
    #[inline]
    pub fn ceiling(&self, member: Member) -> Option<Ceiling> {
        let mut stage = Some(&self.0[member as usize]).filter(|stage| stage.next != NO_PATH)?;
        let (mut lowest, mut others) = (Ceiling { total: stage.total, arc: stage.arc }, 0);
        while let Some(next) = self.0.get(stage.next as usize) {
            // Those that join here lie on both sides of those already counted.
            let (counted, sharers) = (&stage.sharers, &next.sharers);
            let skipped = counted.end - counted.start;
            for at in sharers.start..sharers.end - skipped {
                let at = if at < counted.start { at } else { at + skipped };
                others +=
                    self.0[at as usize].account.as_ref().map_or(0, |rival| rival.admitted().0);
            }
            let here = Ceiling { total: Bps(next.total.0.saturating_sub(others)), arc: next.arc };
            lowest = select_unpredictable(here.total < lowest.total, here, lowest);
            stage = next;
        }
        Some(lowest)
    }
}
