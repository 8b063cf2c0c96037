//! The search for room beyond a tree's reservation. It changes nothing.

use std::sync::Arc;

use super::account::Account;
use super::alternates::{Path, lightest};
use super::calendar::Span;
use super::lender::Lender;
use super::policy::{Policy, Routing, Via};
use super::pool::Draws;
use super::reservation::AdmitError;
use super::snapshot::{Snapshot, bits};
use crate::graph::ArcId;
use crate::model::Bps;
use crate::scenario::{Class, Demand, Place};

/// A request, as far as room goes.
pub struct Ask {
    pub account: Arc<Account>,
    pub rate: Bps,
    pub span: Span,
    /// What its account holds already and does not use in `span`.
    pub slack: Bps,
    /// Whether it starts later.
    pub is_booking: bool,
}

impl Ask {
    /// What its account would have to hold more, for `rate`.
    pub fn more(&self, rate: Bps) -> Bps {
        Bps(rate.0.saturating_sub(self.slack.0))
    }
}

#[derive(Clone, Debug)]
pub enum Way {
    /// In its account, borrowing what the tree lacks for as long as that lacks it.
    Tree,
    /// On a path of its own, for just its span.
    Detour(Path),
}

/// What may be taken of an arc during a span.
pub type Room<'a> = &'a dyn Fn(ArcId, Span) -> i64;

/// A request under the plan in force. It holds while the lender is locked.
pub struct Inquiry {
    pub ask: Ask,
    pub snapshot: Arc<Snapshot>,
    pub policy: Policy,
    pub place: Place,
    /// Along its tree; empty if the plan has no path for it.
    pub home: Path,
    pub alternates: Vec<Path>,
    /// The greatest rate that keeps its demand within `max_mbps`.
    pub allowance: Bps,
}

impl Inquiry {
    pub fn new(lender: &mut Lender, ask: Ask) -> Result<Self, AdmitError> {
        let snapshot = Arc::clone(&lender.pool.as_ref().ok_or(AdmitError::NotReady)?.snapshot);
        let scenario = &snapshot.scenario;
        let place =
            scenario.locate((*ask.account.demand).borrowed()).ok_or(AdmitError::UnknownDemand)?;
        let (demand, policy) = (&scenario.demands[place.demand], lender.policy);
        let home: Path = snapshot.arcs(place.demand).collect();
        let alternates = match policy.routing >= Routing::Alternates
            && !scenario.class_of(place.tree).protected
        {
            true => lender.alternates.of(scenario, &snapshot.up, demand, &home),
            false => Vec::new(),
        };
        let on_tree = ask.account.admitted().0.saturating_sub(ask.slack.0);
        let held = on_tree + lender.detours.load(&ask.account, ask.span).0;
        let allowance = Bps(demand.bounds[1].floor().0.saturating_sub(held));
        Ok(Self { ask, snapshot, policy, place, home, alternates, allowance })
    }

    pub fn class(&self) -> &Class {
        self.snapshot.scenario.class_of(self.place.tree)
    }

    pub fn demand(&self) -> &Demand {
        &self.snapshot.scenario.demands[self.place.demand]
    }

    /// The first step that has room without pre-emption.
    pub fn offer(&self, lender: &Lender) -> Option<(Via, Way)> {
        if lender.suspended || self.ask.rate > self.allowance {
            return None;
        }
        let borrowed = self.along_tree(lender);
        // A loan would hold a booking's room from now on, and a detour only when it is needed.
        if let Some(via) = borrowed.filter(|&via| via == Via::Tree || !self.ask.is_booking) {
            return Some((via, Way::Tree));
        }
        let size = self.size(self.ask.rate);
        let width = |arc| self.width(lender, arc);
        let fits = |path: &&Path| path.iter().all(|&arc| width(arc) >= size);
        let detour = |via, path: &Path| (via, Way::Detour(Arc::clone(path)));
        let own = self.own_detour().filter(fits).map(|path| detour(Via::Borrow, path));
        own.or(borrowed.map(|via| (via, Way::Tree)))
            .or_else(|| self.alternates.iter().find(fits).map(|path| detour(Via::Alternate, path)))
            .or_else(|| Some(detour(Via::Search, &self.search(lender, size)?)))
    }

    fn along_tree(&self, lender: &Lender) -> Option<Via> {
        let draws = self.takes(lender, &Way::Tree, self.ask.rate).filter(|_| self.has_home())?;
        if draws.iter().all(|&(_, amount)| amount <= 0) {
            return Some(Via::Tree);
        }
        let fits =
            draws.iter().all(|&(arc, amount)| amount <= self.free(lender, arc, Span::ALWAYS));
        fits.then_some(Via::Borrow)
    }

    /// The emptiest path with `size` to spare, if the policy and the class allow a search.
    pub fn search(&self, lender: &Lender, size: i64) -> Option<Path> {
        if !self.may_search() {
            return None;
        }
        let weight = |arc| Some(self.width(lender, arc)).filter(|&width| width >= size);
        let Snapshot { scenario, up, .. } = &*self.snapshot;
        lightest(scenario, up, self.demand(), |arc| Some(1.0 / weight(arc)? as f64)).map(Into::into)
    }

    pub fn may_search(&self) -> bool {
        self.policy.routing >= Routing::Search && !self.class().protected
    }

    pub fn has_home(&self) -> bool {
        !self.home.is_empty()
    }

    /// Its tree's path, if it may hold that as a detour. Bypasses protect no detour.
    pub fn own_detour(&self) -> Option<&Path> {
        let allowed = self.policy.routing >= Routing::Borrow && !self.class().protected;
        (allowed && self.has_home()).then_some(&self.home)
    }

    /// What the policy lets it have of an arc that nobody has to give up.
    pub fn free(&self, lender: &Lender, arc: ArcId, span: Span) -> i64 {
        if self.policy.routing >= Routing::Borrow { lender.room(arc, span).max(0) } else { 0 }
    }

    /// What a detour may take of an arc. Off its own path, that stops at the trunk reserve.
    pub fn width(&self, lender: &Lender, arc: ArcId) -> i64 {
        let limit = self.snapshot.scenario.network.limit(arc);
        let reserve =
            if self.home.contains(&arc) { 0 } else { bits(limit * self.policy.trunk_reserve) };
        self.free(lender, arc, self.ask.span) - reserve
    }

    /// What a detour of `rate` takes on each hop.
    pub fn size(&self, rate: Bps) -> i64 {
        bits(self.class().need(rate.into())).max(1)
    }

    /// What `rate` would take of each arc, unless it cannot be had that way at all.
    pub fn takes(&self, lender: &Lender, way: &Way, rate: Bps) -> Option<Draws> {
        match way {
            Way::Tree => lender.pool().draws(self.place, self.ask.more(rate)).ok(),
            Way::Detour(path) => Some(path.iter().map(|&arc| (arc, self.size(rate))).collect()),
        }
    }

    /// For how long.
    pub fn span_of(&self, way: &Way) -> Span {
        match way {
            Way::Tree => Span::ALWAYS,
            Way::Detour(_) => self.ask.span,
        }
    }

    pub fn arcs<'a>(&'a self, way: &'a Way) -> &'a [ArcId] {
        match way {
            Way::Tree => &self.home,
            Way::Detour(path) => path,
        }
    }
}
