//! A checked scenario and its plans, with names turned into indices.

mod bundle;
mod check;
mod class;
mod document;
mod network;
mod plan;
mod route;
mod traffic;

use std::hash::BuildHasher;

pub use bundle::{Bundle, Demand, Member};
pub use check::{Fault, Table};
pub use class::Class;
use foldhash::fast::FixedState;
use hashbrown::HashTable;
pub use network::{FailureId, Network};
pub use plan::{Bypass, Exposure, Obstacle, Plan, Protection, Restoration, Tree, Unplaced};
pub use route::Route;
pub use traffic::{Nominal, Traffic};

use crate::graph::index_type;
use crate::model::{DemandRef, ScenarioSpec, TreeKey};

index_type! {
    /// A class of service.
    ClassId
}
index_type! {
    /// A demand. Those of one tree are consecutive.
    DemandId
}
index_type! {
    /// A tree, and the bundle of demands it carries.
    TreeId
}

/// A network and what is asked of it.
#[derive(Debug)]
pub struct Scenario {
    pub network: Network,
    pub classes: Vec<Class>,
    pub demands: Vec<Demand>,
    /// In key order, so that the order of rows in a file cannot change a plan.
    pub bundles: Vec<Bundle>,
    directory: HashTable<DemandId>,
}

impl Scenario {
    pub fn new(spec: &ScenarioSpec) -> Result<Self, Fault> {
        let network = Network::new(&spec.nodes, &spec.links)?;
        let classes = class::build(&spec.classes, &network)?;
        let (demands, bundles) = bundle::build(&spec.demands, &network, &classes)?;
        let mut directory = HashTable::with_capacity(demands.len());
        let rehash = |&id: &DemandId| hash(demands[id].key.borrowed());
        for id in (0..demands.len()).map(DemandId::new) {
            directory.insert_unique(rehash(&id), id, rehash);
        }
        Ok(Self { network, classes, demands, bundles, directory })
    }

    #[inline]
    pub fn find_demand(&self, key: DemandRef<'_>) -> Option<DemandId> {
        self.directory.find(hash(key), |&id| self.demands[id].key.borrowed() == key).copied()
    }

    pub fn find_tree(&self, key: &TreeKey) -> Option<TreeId> {
        self.bundles.binary_search_by(|bundle| bundle.key.cmp(key)).ok().map(TreeId::new)
    }

    pub fn trees(&self) -> impl Iterator<Item = TreeId> + use<> {
        (0..self.bundles.len()).map(TreeId::new)
    }

    pub fn class_of(&self, tree: TreeId) -> &Class {
        &self.classes[self.bundles[tree].class]
    }

    /// The demands of `tree`, indexed by [`Member`].
    pub fn members(&self, tree: TreeId) -> &[Demand] {
        &self.demands[self.bundles[tree].demands.clone()]
    }
}

/// Only the scenario's own names are ever inserted, so requests cannot force collisions.
fn hash(key: DemandRef<'_>) -> u64 {
    FixedState::default().hash_one(key)
}
