//! Routing tables by index, and the differences between two sets of them.

use foldhash::{HashMap, HashSet};

use super::spec::RouteSpec;
use super::topology::{RouterId, Topology};

/// Where an entry stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Slot {
    pub router: RouterId,
    pub destination: RouterId,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Hop {
    pub priority: u32,
    pub to: RouterId,
}

/// One entry, replaced as a whole. No hops stand for no entry.
#[derive(Clone, Debug)]
pub struct Change {
    pub slot: Slot,
    pub before: Vec<Hop>,
    pub after: Vec<Hop>,
}

impl Change {
    pub fn is_removal(&self) -> bool {
        self.after.is_empty()
    }
}

#[derive(Clone, Debug, Default)]
pub struct Tables(HashMap<Slot, Vec<Hop>>);

impl Tables {
    pub fn new(routes: &[RouteSpec], topology: &Topology) -> Result<Self, String> {
        let mut entries = HashMap::<_, Vec<_>>::default();
        for RouteSpec { router, destination, next_hop, priority } in routes {
            let (router, destination) = (topology.router(router)?, topology.router(destination)?);
            let hop = Hop { priority: *priority, to: topology.router(next_hop)? };
            entries.entry(Slot { router, destination }).or_default().push(hop);
        }
        entries.values_mut().for_each(|hops| hops.sort_unstable());
        Ok(Self(entries))
    }

    /// The most preferred first.
    pub fn hops(&self, slot: Slot) -> &[Hop] {
        self.0.get(&slot).map_or(&[], Vec::as_slice)
    }

    /// In no particular order.
    pub fn slots(&self) -> impl Iterator<Item = Slot> {
        self.0.keys().copied()
    }

    pub fn set(&mut self, slot: Slot, hops: &[Hop]) {
        match hops {
            [] => drop(self.0.remove(&slot)),
            _ => hops.clone_into(self.0.entry(slot).or_default()),
        }
    }

    /// By router, then by destination.
    pub fn changes_to(&self, planned: &Self) -> Vec<Change> {
        let differs = |slot: &Slot| self.hops(*slot) != planned.hops(*slot);
        let mut slots: Vec<_> = self.slots().chain(planned.slots()).filter(differs).collect();
        slots.sort_unstable();
        slots.dedup();
        let change = |slot| Change {
            slot,
            before: self.hops(slot).into(),
            after: planned.hops(slot).into(),
        };
        slots.into_iter().map(change).collect()
    }
}

/// Visits once each slot that `onward` leads to from `start`, the nearest first, and returns them.
pub fn spread<'a, Hops: IntoIterator<Item = &'a Hop>>(
    start: Slot,
    mut onward: impl FnMut(Slot) -> Hops,
) -> Vec<Slot> {
    let (mut reached, mut seen) = (vec![start], HashSet::from_iter([start.router]));
    let mut visited = 0;
    while let Some(&slot) = reached.get(visited) {
        let fresh = onward(slot).into_iter().filter(|hop| seen.insert(hop.to));
        reached.extend(fresh.map(|hop| Slot { router: hop.to, ..slot }));
        visited += 1;
    }
    reached
}
