//! Which relations have which anomalies, under which failures.

use super::anomaly::{Anomalies, Anomaly};
use super::tables::{Slot, Tables, spread};
use super::topology::{Outage, RouterId};
use super::walk::{Outlook, Walk};
use crate::model::Name;

/// One direction. A two-way relation is listed in both.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Relation {
    /// First, so that relations in order share their walks.
    pub to: RouterId,
    pub from: RouterId,
    pub two_way: bool,
}

impl Relation {
    /// The entry that its packets meet first.
    pub fn outward(self) -> Slot {
        Slot { router: self.from, destination: self.to }
    }

    pub fn homeward(self) -> Slot {
        Slot { router: self.to, destination: self.from }
    }

    /// The entries that all its anomalies depend on lie ahead of these.
    pub fn starts(self) -> impl Iterator<Item = Slot> {
        std::iter::once(self.outward()).chain(self.two_way.then(|| self.homeward()))
    }
}

/// A state of the network, or with `and_any_others` a family of them.
#[derive(Clone, Debug, Default)]
pub struct Situation {
    pub name: Option<Name>,
    pub down: Outage,
    pub and_any_others: bool,
}

/// What tables are held to.
pub struct Checks {
    /// In order.
    pub relations: Vec<Relation>,
    /// The first has no failures. Only the last can be a family.
    pub situations: Vec<Situation>,
    pub max_hops: Option<u32>,
    pub signalling: bool,
}

/// Refers to [`Checks`]. The most pressing sorts first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Offence {
    pub situation: usize,
    pub anomaly: Anomaly,
    pub relation: usize,
}

#[derive(Clone, Copy)]
pub struct Verifier<'a> {
    pub tables: &'a Tables,
    pub checks: &'a Checks,
}

impl<'a> Verifier<'a> {
    /// The offences of these `relations`, which are quickest in order.
    pub fn offences(self, relations: &[usize]) -> Vec<Offence> {
        let all = &self.checks.relations;
        let mut offences = Vec::new();
        for alike in relations.chunk_by(|&one, &other| all[one].to == all[other].to) {
            for (index, situation) in self.checks.situations.iter().enumerate() {
                let mut walk = self.walk(all[alike[0]].to, situation);
                for &relation in alike {
                    let found = self.judge(&mut walk, all[relation], situation).iter();
                    offences.extend(found.map(|anomaly| Offence {
                        situation: index,
                        anomaly,
                        relation,
                    }));
                }
            }
        }
        offences
    }

    pub fn all_offences(self) -> Vec<Offence> {
        self.offences(&Vec::from_iter(0..self.checks.relations.len()))
    }

    pub fn anomalies(self, relation: Relation, situation: &Situation) -> Anomalies {
        self.judge(&mut self.walk(relation.to, situation), relation, situation)
    }

    /// A route that shows an anomaly which `relation` has.
    pub fn route(self, relation: Relation, situation: &Situation, of: Anomaly) -> Vec<RouterId> {
        let (mut walk, start) = (self.walk(relation.to, situation), relation.from.into());
        match of {
            Anomaly::Loop => walk.route(start, |ahead| ahead.loops),
            Anomaly::Incomplete => walk.route(start, |ahead| ahead.incomplete),
            Anomaly::Cut => walk.route(start, |ahead| ahead.cut),
            Anomaly::TooLong => walk.route(start, |ahead| ahead.longest),
            Anomaly::OneWay => self
                .unmirrored_route(&mut walk, relation)
                .unwrap_or_else(|| walk.route(start, Outlook::arrives)),
        }
    }

    fn walk(self, destination: RouterId, situation: &'a Situation) -> Walk<'a> {
        let signalling = self.checks.signalling;
        let walk = Walk::under_any_failures(self.tables, destination, &situation.down, signalling);
        if situation.and_any_others { walk } else { walk.and_no_others() }
    }

    fn judge(self, walk: &mut Walk<'_>, relation: Relation, situation: &Situation) -> Anomalies {
        let Situation { down, and_any_others, .. } = situation;
        if down.has_router(relation.from) || down.has_router(relation.to) {
            return Anomalies::default();
        }
        let outlook = walk.outlook(relation.from.into());
        let has = |anomaly: &Anomaly| match anomaly {
            Anomaly::Loop => outlook.loops,
            _ if outlook.loops => false,
            Anomaly::Incomplete => outlook.incomplete,
            // Enough failures cut anything.
            Anomaly::Cut => outlook.cut && !and_any_others,
            Anomaly::TooLong => self.checks.max_hops.is_some_and(|max| outlook.longest > Some(max)),
            Anomaly::OneWay if !relation.two_way || !outlook.arrives() => false,
            Anomaly::OneWay if *and_any_others => self.unmirrored_route(walk, relation).is_some(),
            Anomaly::OneWay => !self.has_way(relation.homeward(), down),
        };
        Anomaly::ALL.into_iter().filter(has).collect()
    }

    /// With every link off such a route down, packets arrive and nothing leads back.
    fn unmirrored_route(self, walk: &mut Walk<'_>, relation: Relation) -> Option<Vec<RouterId>> {
        walk.route_with(relation.from.into(), |from, to| {
            let back = self.tables.hops(Slot { router: to, destination: relation.from });
            back.iter().all(|hop| hop.to != from)
        })
    }

    /// Whether working next hops, of any priority, lead to the destination.
    fn has_way(self, start: Slot, down: &Outage) -> bool {
        let working = |slot: Slot| {
            self.tables.hops(slot).iter().filter(move |hop| down.passes(slot.router, hop.to))
        };
        spread(start, working).iter().any(|slot| slot.router == slot.destination)
    }
}
