//! One tree's limits, laid out so that a decision reads as little memory as it can.

use std::ops::Range;
use std::sync::Arc;

use super::account::Account;
use crate::graph::{ArcId, Jagged};
use crate::model::{Bps, Kind};
use crate::scenario::{Member, Tree};

/// The most that a demand may have admitted in all, and the arc that sets it.
#[derive(Clone, Copy, Debug)]
pub struct Ceiling {
    pub total: Bps,
    pub arc: ArcId,
}

/// The limits of a rooted tree.
#[derive(Debug)]
pub struct Quota {
    /// In depth-first order, so that the demands that cross a hop are neighbours.
    accounts: Box<[Arc<Account>]>,
    /// By member, from ingress to egress.
    stages: Jagged<Stage>,
}

/// The narrowest of a run of hops on which the same loads add up.
#[derive(Debug)]
struct Stage {
    ceiling: Ceiling,
    /// Positions in `accounts`. The first stage of a path has only the demand itself.
    sharers: Range<u32>,
}

impl Quota {
    /// `accounts` are by member.
    pub fn new(kind: Kind, tree: &Tree, accounts: &[Arc<Account>]) -> Self {
        let route = &tree.route;
        let mut order: Vec<_> = (0..accounts.len() as Member).collect();
        order.sort_by(|&a, &b| route.hops_of(a).rev().cmp(route.hops_of(b).rev()));
        let mut position = vec![0; order.len()];
        order.iter().zip(0..).for_each(|(&member, at)| position[member as usize] = at);
        let span = |members: &[Member]| {
            let first = members.iter().map(|&member| position[member as usize]).min().unwrap_or(0);
            first..first + members.len() as u32
        };
        let spans: Vec<_> = route.hops().map(|(_, members)| span(members)).collect();

        let stages_of = |member: Member| {
            let mut stages: Vec<Stage> = Vec::new();
            for hop in route.hops_of(member) {
                let ceiling = Ceiling { total: tree.admissible()[hop], arc: route.arcs()[hop] };
                if stages.is_empty() {
                    stages.push(Stage { ceiling, sharers: span(&[member]) });
                }
                match stages.last_mut() {
                    Some(last) if kind != Kind::Unicast || last.sharers == spans[hop] => {
                        last.ceiling =
                            std::cmp::min_by_key(last.ceiling, ceiling, |ceiling| ceiling.total);
                    }
                    _ => stages.push(Stage { ceiling, sharers: spans[hop].clone() }),
                }
            }
            stages
        };
        Self {
            accounts: order.iter().map(|&member| Arc::clone(&accounts[member as usize])).collect(),
            stages: (0..accounts.len() as Member).map(stages_of).collect(),
        }
    }

    /// `None` if the member has no path.
    #[inline]
    pub fn ceiling(&self, member: Member) -> Option<Ceiling> {
        let (first, later) = self.stages.row(member as usize).split_first()?;
        let (mut lowest, mut counted, mut others) = (first.ceiling, &first.sharers, 0);
        for Stage { ceiling, sharers } in later {
            for joined in [sharers.start..counted.start, counted.end..sharers.end] {
                others += joined.map(|at| self.accounts[at as usize].admitted().0).sum::<u64>();
            }
            counted = sharers;
            let total = Bps(ceiling.total.0.saturating_sub(others));
            lowest =
                if total < lowest.total { Ceiling { total, arc: ceiling.arc } } else { lowest };
        }
        Some(lowest)
    }
}
