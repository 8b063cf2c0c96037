//! Reservations that have a path of their own, in unreserved capacity.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::sync::Arc;

use foldhash::HashMap;

use super::account::Account;
use super::calendar::{Calendar, Span};
use super::snapshot::bits;
use crate::graph::ArcId;
use crate::model::{ArcName, Bps, Name};
use crate::scenario::{Scenario, TreeId};

/// Where the book keeps a reservation.
pub type Slot = u32;

#[derive(Clone)]
pub struct Detour {
    pub account: Arc<Account>,
    pub rate: Bps,
    pub span: Span,
    /// By name, so that it outlives a scenario.
    pub links: Vec<Name>,
}

/// A detour on one scenario's network.
#[derive(Clone)]
pub struct Course {
    pub arcs: Vec<ArcId>,
    /// What it takes on each.
    pub size: i64,
    pub priority: u8,
    pub tree: TreeId,
}

#[derive(Clone, Default)]
pub struct Detours {
    scenario: Option<Arc<Scenario>>,
    /// Without a course if the scenario has no place for it.
    all: BTreeMap<Slot, (Detour, Option<Course>)>,
    adrift: usize,
    by_arc: Vec<Calendar>,
    /// By the account's number, in load rather than need.
    by_account: HashMap<u32, Calendar>,
}

impl Detours {
    pub fn insert(&mut self, slot: Slot, detour: Detour) {
        detour.account.count_detours(1);
        self.enter(slot, detour);
    }

    pub fn remove(&mut self, slot: Slot) -> Option<Detour> {
        let (detour, course) = self.all.remove(&slot)?;
        self.book(&detour, course.as_ref(), -1);
        detour.account.count_detours(-1);
        Some(detour)
    }

    fn enter(&mut self, slot: Slot, detour: Detour) {
        let course = self.scenario.as_ref().and_then(|scenario| detour.course(scenario));
        self.book(&detour, course.as_ref(), 1);
        self.all.insert(slot, (detour, course));
    }

    fn book(&mut self, detour: &Detour, course: Option<&Course>, sign: i64) {
        match course {
            Some(Course { arcs, size, .. }) => {
                arcs.iter().for_each(|&arc| self.by_arc[arc].add(detour.span, sign * size))
            }
            None => self.adrift = self.adrift.wrapping_add_signed(sign as isize),
        }
        let calendar = self.by_account.entry(detour.account.number).or_default();
        calendar.add(detour.span, sign * detour.rate.0 as i64);
        if calendar.is_empty() {
            self.by_account.remove(&detour.account.number);
        }
    }

    /// The same detours on the network of `scenario`.
    pub fn on(&self, scenario: &Arc<Scenario>) -> Cow<'_, Self> {
        if self.scenario.as_ref().is_some_and(|own| Arc::ptr_eq(own, scenario)) {
            return Cow::Borrowed(self);
        }
        let by_arc = vec![Calendar::default(); scenario.network.graph.arc_count()];
        let mut moved = Self { scenario: Some(Arc::clone(scenario)), by_arc, ..Self::default() };
        self.all.iter().for_each(|(&slot, (detour, _))| moved.enter(slot, detour.clone()));
        Cow::Owned(moved)
    }

    /// Those with no course, or one over a link that is not `up` or cannot hold its detours.
    pub fn broken(&self, up: &[bool]) -> Vec<Slot> {
        let Some(Scenario { network, .. }) = self.scenario.as_deref() else { return Vec::new() };
        let limit = |arc: ArcId| if up[arc.link()] { bits(network.limit(arc)) } else { 0 };
        let closed: Vec<_> =
            network.graph.arcs().filter(|&arc| self.peak(arc, Span::ALWAYS) > limit(arc)).collect();
        if closed.is_empty() && self.adrift == 0 {
            return Vec::new();
        }
        let is_broken = |course: &Option<Course>| {
            course.as_ref().is_none_or(|course| course.arcs.iter().any(|arc| closed.contains(arc)))
        };
        self.all
            .iter()
            .filter(|(_, (_, course))| is_broken(course))
            .map(|(&slot, _)| slot)
            .collect()
    }

    /// The most that they take of `arc` at any time in `span`.
    pub fn peak(&self, arc: ArcId, span: Span) -> i64 {
        self.by_arc[arc].peak(span)
    }

    /// The most that one demand has on detours at any time in `span`.
    pub fn load(&self, account: &Account, span: Span) -> Bps {
        Bps(self.by_account.get(&account.number).map_or(0, |calendar| calendar.peak(span)) as u64)
    }

    pub fn get(&self, slot: Slot) -> Option<&Detour> {
        Some(&self.all.get(&slot)?.0)
    }

    /// `None` unless it is a detour with a course.
    pub fn arcs(&self, slot: Slot) -> Option<&[ArcId]> {
        Some(&self.all.get(&slot)?.1.as_ref()?.arcs)
    }

    pub fn path(&self, slot: Slot) -> Option<Vec<ArcName>> {
        let network = &self.scenario.as_ref()?.network;
        Some(self.arcs(slot)?.iter().map(|&arc| network.arc_name(arc)).collect())
    }

    pub fn courses(&self) -> impl Iterator<Item = (Slot, &Detour, &Course)> {
        self.all
            .iter()
            .filter_map(|(&slot, (detour, course))| Some((slot, detour, course.as_ref()?)))
    }

    /// The sum of their rates.
    pub fn total(&self) -> Bps {
        Bps(self.all.values().fold(0, |sum, (detour, _)| detour.rate.0.saturating_add(sum)))
    }

    pub fn len(&self) -> usize {
        self.all.len()
    }
}

impl Detour {
    /// `None` unless the links are a path that its class may take.
    fn course(&self, scenario: &Scenario) -> Option<Course> {
        let demand = &scenario.demands[scenario.find_demand((*self.account.demand).borrowed())?];
        let (network, class) = (&scenario.network, scenario.class_of(demand.tree));
        let (mut node, mut arcs) = (demand.from, Vec::with_capacity(self.links.len()));
        for name in &self.links {
            let arc = network.find_arc_from(node, name).filter(|arc| class.allows(arc.link()))?;
            node = network.graph.head(arc);
            arcs.push(arc);
        }
        let allowed = node == demand.to
            && !class.protected
            && network.path_length(arcs.iter().copied()).within(class.reach);
        allowed.then(|| Course {
            arcs,
            size: bits(class.need(self.rate.into())).max(1),
            priority: class.priority,
            tree: demand.tree,
        })
    }
}
