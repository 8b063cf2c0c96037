//! What a request may take from lower priorities: idle reservation first, then connections.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::book::Book;
use super::calendar::{Calendar, Span};
use super::detours::Slot;
use super::inquiry::{Inquiry, Way};
use super::lender::Lender;
use super::policy::Routing;
use super::pool::Draws;
use super::snapshot::{AS_IT_IS, bits};
use super::victims::{Relief, fewest};
use crate::graph::ArcId;
use crate::model::{Bps, Mbps};
use crate::scenario::TreeId;

impl Inquiry {
    pub fn may_preempt(&self, lender: &Lender) -> bool {
        let lends = self.policy.routing >= Routing::Borrow && !lender.suspended;
        self.class().preempts && lends && !self.ask.is_booking
    }

    /// The way that seems to end the fewest reservations, of those that can be cleared.
    pub fn gentlest(&self, book: &Book, lender: &Lender, exempt: &[Slot]) -> Option<Way> {
        if self.ask.rate > self.allowance {
            return None;
        }
        let home = self.has_home().then_some(Way::Tree);
        let ways = home.into_iter().chain(self.alternates.iter().cloned().map(Way::Detour));
        let clearable = |way: &Way| {
            let fits = |(arc, amount)| amount <= self.cleared(lender, arc, self.span_of(way));
            self.takes(lender, way, self.ask.rate).is_some_and(|draws| draws.into_iter().all(fits))
        };
        ways.filter(clearable).min_by_key(|way| {
            self.victims(book, lender, way, &self.shorts(lender, way), exempt).len()
        })
    }

    /// The room on an arc if every lower priority gave way.
    pub fn cleared(&self, lender: &Lender, arc: ArcId, span: Span) -> i64 {
        let (pool, mut staying) = (lender.pool(), Calendar::default());
        for (_, detour, course) in lender.detours.courses() {
            if course.priority <= self.class().priority && course.arcs.contains(&arc) {
                staying.add(detour.span, course.size);
            }
        }
        let yielded: i64 = self.lower(arc).map(|(id, hop)| pool.held(id, hop)).sum();
        (pool.left(arc) + yielded - staying.peak(span)).max(0)
    }

    /// What a way still lacks on each arc once idle reservations are counted.
    pub fn shorts(&self, lender: &Lender, way: &Way) -> Draws {
        let mut shorts = self.missing(lender, way);
        for (arc, short) in &mut shorts {
            *short -= self.lower(*arc).map(|(id, hop)| lender.pool().idle(id, hop)).sum::<i64>();
        }
        shorts.retain(|&(_, short)| short > 0);
        shorts
    }

    /// Cuts the idle reservations that a way needs, lowest priority first. A request that was
    /// already past the gate may have used them meanwhile, so it says whether they sufficed.
    pub fn cut_idle(&self, lender: &mut Lender, way: &Way) -> bool {
        self.missing(lender, way).into_iter().all(|(arc, mut missing)| {
            let mut lower: Vec<_> = self.lower(arc).collect();
            lower.sort_by_cached_key(|&(id, hop)| {
                Reverse((self.priority(id), lender.pool().idle(id, hop)))
            });
            for (id, hop) in lower {
                if missing > 0 && lender.pool().idle(id, hop) > 0 {
                    missing -= lender.pool_mut().cut(id, hop, missing);
                }
            }
            missing <= 0
        })
    }

    /// The fewest reservations that seem to cover `shorts`, or else all that could help.
    ///
    /// Connections that share a hop's need are each credited their average of it. That is exact
    /// where loads add up, and otherwise too hopeful, so the caller checks.
    pub fn victims(
        &self,
        book: &Book,
        lender: &Lender,
        way: &Way,
        shorts: &[(ArcId, i64)],
        exempt: &[Slot],
    ) -> Vec<Slot> {
        let shorts = &shorts[..shorts.len().min(Relief::MOST_LINKS)];
        let mut candidates = self.on_detours(lender, self.span_of(way), shorts);
        candidates.extend(self.on_trees(book, shorts));
        candidates.retain(|(slot, ..)| !exempt.contains(slot));
        candidates.sort_by_key(|&(slot, priority, relief)| {
            (Reverse(priority), relief.frees, Reverse(book[slot].serial))
        });
        let reliefs: Vec<_> = candidates.iter().map(|&(.., relief)| relief).collect();
        let shorts: Vec<_> = shorts.iter().map(|&(_, short)| short).collect();
        let chosen = fewest(&shorts, &reliefs).unwrap_or_else(|| (0..reliefs.len()).collect());
        chosen.into_iter().map(|at| candidates[at].0).collect()
    }

    /// Each with its priority.
    fn on_detours(
        &self,
        lender: &Lender,
        span: Span,
        shorts: &[(ArcId, i64)],
    ) -> Vec<(Slot, u8, Relief)> {
        let mut candidates = Vec::new();
        for (slot, detour, course) in lender.detours.courses() {
            let crossed = (0..).zip(shorts).filter(|(_, (arc, _))| course.arcs.contains(arc));
            let links = crossed.fold(0, |links, (bit, _)| links | 1u128 << bit);
            if links != 0 && course.priority > self.class().priority && detour.span.overlaps(span) {
                candidates.push((slot, course.priority, Relief { links, frees: course.size }));
            }
        }
        candidates
    }

    fn on_trees(&self, book: &Book, shorts: &[(ArcId, i64)]) -> Vec<(Slot, u8, Relief)> {
        let (snapshot, mut demands) = (&self.snapshot, BTreeMap::new());
        for (bit, &(arc, _)) in shorts.iter().enumerate() {
            for (id, hop) in self.lower(arc) {
                let load = Mbps::from(snapshot.load(id, hop, AS_IT_IS).max(Bps(1)));
                let average = snapshot.scenario.class_of(id).need(load).0 / load.0;
                for &member in snapshot.plan.trees[id].route.crossing(hop) {
                    let (links, share) = demands.entry((id, member)).or_insert((0u128, average));
                    (*links, *share) = (*links | 1 << bit, average.max(*share));
                }
            }
        }
        let mut candidates = Vec::new();
        for ((id, member), (links, share)) in demands {
            let account = snapshot.account(snapshot.scenario.bundles[id].demand(member));
            candidates.extend(book.on_tree(account).map(|slot| {
                let frees = bits(Mbps::from(book[slot].rate) * share).max(1);
                (slot, self.priority(id), Relief { links, frees })
            }));
        }
        candidates
    }

    /// What a way lacks of free room on each arc.
    fn missing(&self, lender: &Lender, way: &Way) -> Draws {
        let draws = self.takes(lender, way, self.ask.rate).into_iter().flatten();
        let beyond =
            |(arc, amount): (ArcId, i64)| (arc, amount - lender.room(arc, self.span_of(way)));
        draws
            .filter(|&(_, amount)| amount > 0)
            .map(beyond)
            .filter(|&(_, missing)| missing > 0)
            .collect()
    }

    /// The hops on an arc that must give way. Protection is a promise, so protected ones never do.
    fn lower(&self, arc: ArcId) -> impl Iterator<Item = (TreeId, usize)> {
        self.snapshot.users(arc).iter().copied().filter(|&(id, _)| {
            self.priority(id) > self.class().priority
                && !self.snapshot.scenario.class_of(id).protected
        })
    }

    fn priority(&self, id: TreeId) -> u8 {
        self.snapshot.scenario.class_of(id).priority
    }
}
