//! Flows and groups, in the words that `ovs-ofctl` both reads and prints.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

/// A flow's place in its table. Adding a flow replaces whatever has that place.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Slot {
    pub priority: u16,
    pub matches: BTreeSet<String>,
}

impl fmt::Display for Slot {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "priority={}", self.priority)?;
        self.matches.iter().try_for_each(|field| write!(f, ",{field}"))
    }
}

/// A flow on a bridge.
#[derive(Clone, Debug, PartialEq)]
pub struct Flow {
    pub cookie: u64,
    pub bytes: u64,
    pub actions: String,
}

/// The type and buckets of each, by id.
pub type Groups = BTreeMap<u32, String>;

/// What a bridge has, whoever put it there.
#[derive(Clone, Debug, Default)]
pub struct Tables {
    pub flows: BTreeMap<Slot, Flow>,
    pub groups: Groups,
}

/// The groups that these actions or buckets name.
pub fn groups_named(text: &str) -> impl Iterator<Item = u32> {
    let after = text.split("group:").skip(1);
    after.filter_map(|rest| rest.split(|c: char| !c.is_ascii_digit()).next()?.parse().ok())
}
