//! A checked scenario and its plans, with names turned into indices.

mod bundle;
mod catalogue;
mod check;
mod class;
mod directory;
mod document;
mod element;
mod exposure;
mod ids;
mod installation;
mod network;
mod period;
mod plan;
mod proof;
mod roster;
mod route;
mod schedule;
mod segments;
mod traffic;

pub use bundle::{Bundle, Demand, Member};

pub use check::{Fault, Table};
pub use class::Class;
use directory::Directory;
pub use directory::Place;
pub use ids::{ClassId, DemandId, PeriodId, TreeId};
pub use installation::Installation;
pub use network::{FailureId, Link, Network};
pub use period::Period;
pub use plan::{
    Bypass, Exposure, Margins, Obstacle, Plan, Protection, Restoration, Tree, Unplaced,
};
pub use proof::Proof;
pub use roster::{Overrides, Roster};
pub use route::Route;
pub use schedule::Schedule;
pub use segments::Segments;
pub use traffic::{Nominal, Scheduled, Traffic};

use std::sync::Arc;

use crate::model::{DemandRef, Mbps, ProtectionSpec, ScenarioSpec, Timestamp, TreeKey};

/// A network and what is asked of it.
#[derive(Clone, Debug)]
pub struct Scenario {
    pub network: Network,
    pub classes: Arc<[Class]>,
    /// Empty if the day is not divided.
    pub periods: Arc<[Period]>,
    pub protection: ProtectionSpec,
    pub demands: Arc<[Demand]>,
    /// In key order, so that the order of rows in a file cannot change a plan.
    pub bundles: Arc<[Bundle]>,
    directory: Arc<Directory>,
    /// As it was written, but for the demands, which are many and can be read back.
    frame: Arc<ScenarioSpec>,
}

impl Scenario {
    pub fn new(spec: &ScenarioSpec) -> Result<Self, Fault> {
        let network = Network::new(&spec.nodes, &spec.links, &spec.modules)?;
        segments::check(&spec.nodes, &spec.links)?;
        let classes = class::build(&spec.classes, &network)?;
        let periods = period::build(&spec.periods)?;
        let (demands, bundles) = bundle::build(&spec.demands, &network, &classes, &periods)?;
        let directory = Directory::new(&demands);
        let frame = ScenarioSpec { demands: Vec::new(), ..spec.clone() };
        Ok(Self {
            frame: frame.into(),
            network,
            classes: classes.into(),
            periods: periods.into(),
            protection: spec.protection,
            demands: demands.into(),
            bundles: bundles.into(),
            directory: directory.into(),
        })
    }

    /// The same scenario with so much of each arc's limit `taken`. Only the network is copied.
    pub fn without(&self, taken: &[Mbps]) -> Self {
        Self { network: self.network.without(taken), ..self.clone() }
    }

    /// What [`Self::new`] would make this scenario from.
    pub fn spec(&self) -> ScenarioSpec {
        let demands =
            self.demands.iter().map(|demand| demand.spec(self.bundles[demand.tree].key.kind));
        ScenarioSpec { demands: demands.collect(), ..ScenarioSpec::clone(&self.frame) }
    }

    /// What is allowed, but probably not meant.
    pub fn warnings(&self) -> Vec<Fault> {
        class::warnings(&self.classes, &self.network)
    }

    pub fn period_ids(&self) -> impl Iterator<Item = PeriodId> + use<> {
        (0..self.periods.len()).map(PeriodId::new)
    }

    pub fn period_at(&self, time: Timestamp) -> PeriodId {
        period::at(&self.periods, time)
    }

    #[inline(always)]
    pub fn locate(&self, key: DemandRef<'_>) -> Option<Place> {
        self.directory.find(key, &self.demands)
    }

    pub fn find_demand(&self, key: DemandRef<'_>) -> Option<DemandId> {
        self.locate(key).map(|place| place.demand)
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
