//! Finds a demand by its four names, quickly enough for the admission decision.

use std::hash::{BuildHasher, Hasher};

use foldhash::fast::FixedState;
use hashbrown::HashTable;

use super::bundle::{Demand, Member};
use super::ids::{DemandId, TreeId};
use crate::model::DemandRef;

/// Names up to this long fit in their fingerprint.
const SHORT: usize = 16;

/// Where a demand is kept.
#[derive(Clone, Copy, Debug)]
pub struct Place {
    pub demand: DemandId,
    pub tree: TreeId,
    pub member: Member,
}

/// Only the scenario's own names are ever inserted, so requests cannot force collisions.
#[derive(Debug)]
pub(super) struct Directory {
    entries: HashTable<Entry>,
    /// Each name once: they are few, so they stay in the cache.
    prints: Vec<Fingerprint>,
}

#[derive(Debug)]
struct Entry {
    /// Positions in `prints`.
    names: [u32; 4],
    place: Place,
}

impl Directory {
    pub fn new(demands: &[Demand]) -> Self {
        let (mut prints, mut positions) = (Vec::new(), foldhash::HashMap::default());
        let mut entries = HashTable::with_capacity(demands.len());
        for (index, Demand { key, tree, member, .. }) in demands.iter().enumerate() {
            let names = Fingerprint::all(key.borrowed()).map(|print| {
                *positions.entry(print).or_insert_with(|| {
                    prints.push(print);
                    prints.len() as u32 - 1
                })
            });
            let place = Place { demand: DemandId::new(index), tree: *tree, member: *member };
            let rehash = |entry: &Entry| hash(&entry.names.map(|name| prints[name as usize]));
            let entry = Entry { names, place };
            entries.insert_unique(rehash(&entry), entry, rehash);
        }
        Self { entries, prints }
    }

    #[inline(always)]
    pub fn find(&self, key: DemandRef<'_>, demands: &[Demand]) -> Option<Place> {
        let prints = Fingerprint::all(key);
        let whole = prints.iter().all(|print| print.length <= SHORT);
        for Entry { names, place } in self.entries.iter_hash(hash(&prints)) {
            let same = |name: usize| self.prints[names[name] as usize] == prints[name];
            if (0..4).all(same) && (whole || demands[place.demand].key.borrowed() == key) {
                return Some(*place);
            }
        }
        None
    }
}

#[inline(always)]
fn hash(prints: &[Fingerprint; 4]) -> u64 {
    let mut hasher = FixedState::default().build_hasher();
    for Fingerprint { head, tail, .. } in prints {
        hasher.write_u64(*head);
        hasher.write_u64(*tail);
    }
    hasher.finish()
}

/// A name as machine words, which compare without a call: the two ends of a short one, overlapping
/// to cover it, or the hash of a long one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Fingerprint {
    head: u64,
    tail: u64,
    length: usize,
}

impl Fingerprint {
    #[inline(always)]
    fn all(DemandRef { vpn, class, from, to }: DemandRef<'_>) -> [Self; 4] {
        [Self::of(vpn), Self::of(class), Self::of(from), Self::of(to)]
    }

    #[inline(always)]
    fn of(name: &str) -> Self {
        let bytes = name.as_bytes();
        let (head, tail) = if bytes.len() > SHORT {
            (FixedState::default().hash_one(name), 0)
        } else if let (Some(&head), Some(&tail)) = (bytes.first_chunk(), bytes.last_chunk()) {
            (u64::from_ne_bytes(head), u64::from_ne_bytes(tail))
        } else if let (Some(&head), Some(&tail)) = (bytes.first_chunk(), bytes.last_chunk()) {
            (u32::from_ne_bytes(head).into(), u32::from_ne_bytes(tail).into())
        } else if let (Some(&head), Some(&tail)) = (bytes.first(), bytes.last()) {
            (u16::from_ne_bytes([head, bytes[bytes.len() / 2]]).into(), tail.into())
        } else {
            (0, 0)
        };
        Self { head, tail, length: bytes.len() }
    }
}

#[cfg(test)]
mod tests {
    use crate::testing::{build, key};

    #[test]
    fn names_that_differ_in_one_byte_or_in_length_are_told_apart() {
        let variants = |length: usize| {
            (0..=length)
                .map(move |odd| (0..length).map(|at| if at == odd { 'b' } else { 'a' }).collect())
        };
        let vpns: Vec<String> = (1..=20).flat_map(variants).collect();
        let rows: Vec<_> = vpns.iter().step_by(2).map(|vpn| format!("{vpn}/ip/A/B 1")).collect();
        let scenario =
            build(&["A-B 1"], &["ip"], &rows.iter().map(String::as_str).collect::<Vec<_>>());
        for (index, vpn) in vpns.iter().enumerate() {
            let found = scenario.find_demand(key(&format!("{vpn}/ip/A/B")).borrowed());
            let name = found.map(|id| scenario.demands[id].key.vpn.as_str());
            assert_eq!(name, (index % 2 == 0).then_some(vpn.as_str()));
        }
    }
}
