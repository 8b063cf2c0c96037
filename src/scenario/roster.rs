//! The scenario file, with the VPNs that were changed while running laid over it.

use std::collections::BTreeMap;
use std::slice;
use std::sync::Arc;

use super::{Fault, Scenario, TreeId, bundle};
use crate::model::{DemandSpec, LeftOut, Name, Override};

pub type Overrides = BTreeMap<Name, Arc<Override>>;

pub struct Roster {
    pub file: Arc<Scenario>,
    pub overrides: Overrides,
    /// The two together: what is planned.
    pub scenario: Arc<Scenario>,
    /// One lost node must not take the rest of a VPN with it.
    pub left_out: Vec<LeftOut>,
}

impl Roster {
    pub fn new(file: Arc<Scenario>, overrides: Overrides) -> Result<Self, Fault> {
        let mut left_out = Vec::new();
        if overrides.is_empty() {
            return Ok(Self { scenario: file.clone(), file, overrides, left_out });
        }
        let mut spec = file.spec();
        spec.demands.retain(|demand| !overrides.contains_key(&demand.vpn));
        for demand in overrides.values().flat_map(|stored| &stored.demands) {
            match file.check_demands(slice::from_ref(demand)) {
                Ok(()) => spec.demands.push(demand.clone()),
                Err(Fault { field, cause, .. }) => left_out
                    .push(LeftOut { demand: demand.key(), reason: format!("{field}: {cause}") }),
            }
        }
        Ok(Self { scenario: Arc::new(Scenario::new(&spec)?), file, overrides, left_out })
    }

    /// The same, with `stored` as the override of `vpn`.
    pub fn with(&self, vpn: &Name, stored: Option<Arc<Override>>) -> Result<Self, Fault> {
        let mut overrides = self.overrides.clone();
        match stored {
            Some(stored) => overrides.insert(vpn.clone(), stored),
            None => overrides.remove(vpn),
        };
        Self::new(self.file.clone(), overrides)
    }

    /// Every VPN of the file and every one with an override, in order.
    pub fn names(&self) -> Vec<&Name> {
        let filed = self.file.bundles.iter().map(|bundle| &bundle.key.vpn);
        let mut names: Vec<_> = filed.chain(self.overrides.keys()).collect();
        names.sort_unstable();
        names.dedup();
        names
    }

    /// As they were given, with any that are left out.
    pub fn demands(&self, vpn: &str) -> Vec<DemandSpec> {
        if let Some(stored) = self.overrides.get(vpn) {
            return stored.demands.clone();
        }
        let demands = self.file.trees_of(vpn).flat_map(|tree| self.file.members(tree));
        demands.map(|demand| demand.spec(self.file.bundles[demand.tree].key.kind)).collect()
    }

    pub fn is_in_file(&self, vpn: &str) -> bool {
        self.file.trees_of(vpn).next().is_some()
    }

    /// Whether the VPN has demands, planned or left out.
    pub fn has(&self, vpn: &str) -> bool {
        self.overrides.get(vpn).map_or(self.is_in_file(vpn), |stored| !stored.demands.is_empty())
    }
}

impl Scenario {
    /// Finds what would be refused if these were all its demands.
    pub fn check_demands(&self, demands: &[DemandSpec]) -> Result<(), Fault> {
        bundle::build(demands, &self.network, &self.classes, &self.periods).map(drop)
    }

    pub fn trees_of(&self, vpn: &str) -> impl Iterator<Item = TreeId> + use<> {
        let start = self.bundles.partition_point(|bundle| bundle.key.vpn.as_str() < vpn);
        let end = self.bundles.partition_point(|bundle| bundle.key.vpn.as_str() <= vpn);
        (start..end).map(TreeId::new)
    }
}
