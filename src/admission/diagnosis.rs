//! Why a request was refused, and the most that would have fitted.

use std::cell::RefCell;

use foldhash::HashMap;

use super::alternates::{Path, lightest};
use super::calendar::Span;
use super::gate::{Gate, Refusal};
use super::inquiry::{Inquiry, Room};
use super::lender::Lender;
use super::policy::Routing;
use super::reservation::{Reason, Refused};
use super::snapshot::Snapshot;
use crate::graph::ArcId;
use crate::model::Bps;
use crate::scenario::Obstacle;

/// The most that one way has room for, and what stops more.
#[derive(Clone, Copy)]
struct Best {
    rate: Bps,
    arc: ArcId,
    reason: Reason,
}

impl Inquiry {
    /// With `preempting`, lower priorities' room counts as available.
    pub fn diagnose(&self, gate: &Gate, lender: &Lender, preempting: bool) -> Refused {
        // The first step has no cap, and knows of a plan that was turned down.
        let (tightest, in_tree) =
            match gate.check((*self.ask.account.demand).borrowed(), Bps(u64::MAX)) {
                Err(Refusal::Full(full)) => {
                    let room = full.available().0;
                    (Some(full.arc()), Bps(if room > 0 { room + self.ask.slack.0 } else { 0 }))
                }
                _ => (None, Bps(0)),
            };
        let name = |arc| self.snapshot.scenario.network.arc_name(arc);
        let best = if lender.suspended { None } else { self.roomiest(lender, preempting) };
        let (reason, bottleneck, rate) = match best {
            None if lender.suspended && tightest.is_some() => {
                (Reason::Replanning, tightest, Bps(0))
            }
            None => (Reason::NoPath, self.severed_at().map(name), Bps(0)),
            Some(Best { rate, arc, .. }) if rate >= self.allowance => {
                (Reason::Capped, tightest.or(Some(name(arc))), self.allowance)
            }
            Some(Best { rate, arc, reason }) => (reason, Some(name(arc)), rate),
        };
        Refused { reason, bottleneck, available: rate.max(in_tree) }
    }

    /// Of equals, the earliest step's. `None` if there is no way at all.
    fn roomiest(&self, lender: &Lender, preempting: bool) -> Option<Best> {
        let mut options =
            vec![self.most_along_tree(lender, &|arc, span| self.free(lender, arc, span))];
        let widest = self.widest(lender);
        let detours = self.own_detour().into_iter().chain(&self.alternates).chain(&widest);
        options.push(self.most_on_detours(detours, &|arc, _| self.width(lender, arc)));
        if preempting {
            let known = RefCell::new(HashMap::default());
            let cleared = |arc, span: Span| {
                let key = (arc, span == Span::ALWAYS);
                *known.borrow_mut().entry(key).or_insert_with(|| self.cleared(lender, arc, span))
            };
            options.push(self.most_along_tree(lender, &cleared));
            options.push(self.most_on_detours(self.alternates.iter(), &cleared));
        }
        options.into_iter().flatten().rev().max_by_key(|best| best.rate)
    }

    fn most_along_tree(&self, lender: &Lender, room: Room<'_>) -> Option<Best> {
        let first = *self.home.first()?;
        let obstacle = |rate| match lender.pool().draws(self.place, self.ask.more(rate)) {
            Err(arc) => Some((arc, self.policy.routing >= Routing::Borrow)),
            Ok(draws) => {
                let short =
                    draws.into_iter().filter(|&(arc, amount)| amount > room(arc, Span::ALWAYS));
                // Off its path, the room is for bypasses.
                short.map(|(arc, _)| (arc, !self.home.contains(&arc))).min_by_key(|&(_, off)| off)
            }
        };
        let rate = self.greatest(|rate| obstacle(rate).is_none());
        let (arc, unprotected) = obstacle(Bps(rate.0 + 1)).unwrap_or((first, false));
        Some(Best {
            rate,
            arc,
            reason: if unprotected { Reason::Unprotected } else { Reason::Full },
        })
    }

    fn most_on_detours<'a>(
        &self,
        paths: impl Iterator<Item = &'a Path>,
        room: Room<'_>,
    ) -> Option<Best> {
        let narrowest = |path: &Path| path.iter().map(|&arc| (room(arc, self.ask.span), arc)).min();
        let (width, arc) = paths.filter_map(narrowest).max()?;
        Some(Best {
            rate: self.greatest(|rate| self.size(rate) <= width),
            arc,
            reason: Reason::Full,
        })
    }

    /// The path that a search would find for the largest rate that it finds any for.
    fn widest(&self, lender: &Lender) -> Option<Path> {
        let mut widest = self.search(lender, 1)?;
        let narrowest = |path: &Path| path.iter().map(|&arc| self.width(lender, arc)).min();
        // The emptiest path is seldom far from the widest, so this takes a search or two.
        while let Some(wider) = self.search(lender, narrowest(&widest)? + 1) {
            widest = wider;
        }
        Some(widest)
    }

    /// The greatest rate that `fits`, up to what was asked and is allowed.
    fn greatest(&self, fits: impl Fn(Bps) -> bool) -> Bps {
        let (mut low, mut high) = (0, self.ask.rate.min(self.allowance).0);
        if high == 0 || !fits(Bps(1)) {
            return Bps(0);
        }
        while low < high {
            let middle = low + (high - low).div_ceil(2);
            (low, high) = if fits(Bps(middle)) { (middle, high) } else { (low, middle - 1) };
        }
        Bps(low)
    }

    /// What keeps a demand from having a path.
    fn severed_at(&self) -> Option<ArcId> {
        let Snapshot { scenario, plan, up, .. } = &*self.snapshot;
        let mut unplaced = plan.trees[self.place.tree].unplaced.iter();
        let listed = unplaced.find(|unplaced| unplaced.member == self.place.member);
        if let Some(Obstacle::Full { arc, .. }) = listed.map(|unplaced| unplaced.obstacle) {
            return Some(arc);
        }
        let weight = |arc: ArcId| Some(if up[arc.link()] { 1.0 } else { 1e6 });
        let path = lightest(scenario, &vec![true; up.len()], self.demand(), weight)?;
        path.into_iter().min_by_key(|&arc| (up[arc.link()], self.snapshot.unreserved(arc)))
    }
}
