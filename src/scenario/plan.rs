//! What is reserved where.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::{Class, Member, Network, Proof, Route, Scenario};
use crate::graph::{ArcId, LinkId};
use crate::model::{Bps, Mbps};

/// Why a demand is not carried in full.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Obstacle {
    /// No link that is up and open to its class joins its ends.
    NoPath,
    /// Every path is longer than its class allows.
    TooFar,
    /// The best path lacks this much on one arc.
    Full { arc: ArcId, short: Mbps },
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Unplaced {
    pub member: Member,
    pub obstacle: Obstacle,
}

/// A route with its reservations.
#[derive(Clone, Debug, PartialEq)]
pub struct Tree {
    pub route: Arc<Route>,
    /// Members with no path, and those whose path is too narrow.
    pub unplaced: Vec<Unplaced>,
    reserved: Vec<Mbps>,
    admissible: Vec<Bps>,
    pinned: bool,
}

impl Tree {
    pub fn new(
        class: &Class,
        route: Arc<Route>,
        reserved: Vec<Mbps>,
        unplaced: Vec<Unplaced>,
    ) -> Self {
        let admissible = reserved.iter().map(|&amount| class.admissible(amount)).collect();
        Self { route, unplaced, reserved, admissible, pinned: false }
    }

    /// Room that is held for a tree and that no optimiser may move or shrink. `hops` must ascend.
    pub fn pinned(members: usize, hops: impl IntoIterator<Item = (ArcId, Mbps)>) -> Self {
        let (arcs, reserved): (Vec<_>, Vec<_>) = hops.into_iter().unzip();
        let admissible = vec![Bps(0); arcs.len()];
        let route = Arc::new(Route::vacant(members, arcs));
        Self { route, unplaced: Vec::new(), reserved, admissible, pinned: true }
    }

    pub fn is_pinned(&self) -> bool {
        self.pinned
    }

    /// By hop.
    pub fn reserved(&self) -> &[Mbps] {
        &self.reserved
    }

    /// By hop, the most load whose need fits in the reservation.
    pub fn admissible(&self) -> &[Bps] {
        &self.admissible
    }

    pub fn hops(&self) -> impl Iterator<Item = (ArcId, Mbps)> {
        self.route.arcs().iter().copied().zip(self.reserved.iter().copied())
    }

    pub fn cost(&self, network: &Network) -> f64 {
        network.cost(self.hops())
    }
}

/// A detour that takes part of a failed arc's protected load from its tail to its head.
#[derive(Clone, Debug, PartialEq)]
pub struct Bypass {
    pub around: ArcId,
    pub mbps: Mbps,
    pub path: Vec<ArcId>,
}

/// Why a link's protected load would not survive a failure.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Exposure {
    /// The failure separates the link's ends.
    NoWayRound,
    /// Every way round has more hops than a bypass may.
    TooFar,
    /// The ways round lack room for this much.
    NoRoom(Mbps),
}

/// What happens in one failure.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Restoration {
    pub bypasses: Vec<Bypass>,
    pub exposed: Vec<(LinkId, Exposure)>,
}

impl Restoration {
    /// What the bypasses take round `arc`.
    pub fn restored(&self, arc: ArcId) -> Mbps {
        self.bypasses.iter().filter(|bypass| bypass.around == arc).map(|bypass| bypass.mbps).sum()
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Protection {
    /// By arc: the most that any one failure takes.
    pub spare: Vec<Mbps>,
    /// By failure.
    pub restorations: Vec<Restoration>,
    /// No spare that restores as much, within the limit on hops, costs less.
    pub lower_bound: Option<f64>,
    pub margins: Option<Arc<Margins>>,
}

/// What one more reserved Mbit/s on each arc adds to the cost of spare. They bound that cost for
/// any loads, so they outlive the plan that they were found for.
#[derive(Clone, Debug, PartialEq)]
pub struct Margins {
    /// For being protected.
    pub protected: Vec<f64>,
    /// For taking room that spare wants.
    pub room: Vec<f64>,
    /// By link, whether bypasses could use it.
    pub up: Vec<bool>,
}

impl Protection {
    pub fn new(network: &Network, restorations: Vec<Restoration>) -> Self {
        let mut spare = vec![Mbps::ZERO; network.graph.arc_count()];
        let mut taken = spare.clone();
        for restoration in &restorations {
            let steps = || {
                restoration
                    .bypasses
                    .iter()
                    .flat_map(|bypass| bypass.path.iter().map(|&arc| (arc, bypass.mbps)))
            };
            steps().for_each(|(arc, mbps)| taken[arc] += mbps);
            steps()
                .for_each(|(arc, _)| spare[arc] = spare[arc].max(std::mem::take(&mut taken[arc])));
        }
        Self { spare, restorations, lower_bound: None, margins: None }
    }

    pub fn none(network: &Network) -> Self {
        Self::new(network, vec![Restoration::default(); network.failures.len()])
    }

    pub fn cost(&self, network: &Network) -> f64 {
        network.cost(network.graph.arcs().zip(self.spare.iter().copied()))
    }

    /// The most of `arc`'s protected load that any one failure puts on each other arc. `None` if
    /// some failure leaves it exposed.
    pub fn shares(&self, network: &Network, arc: ArcId) -> Option<BTreeMap<ArcId, f64>> {
        let mut most = BTreeMap::new();
        for &failure in &network.link(arc).failures {
            let restoration = &self.restorations[failure];
            let (restored, mut shares) = (restoration.restored(arc), BTreeMap::new());
            if !restored.exceeds(Mbps::ZERO)
                || restoration.exposed.iter().any(|&(link, _)| link == arc.link())
            {
                return None;
            }
            for bypass in restoration.bypasses.iter().filter(|bypass| bypass.around == arc) {
                bypass.path.iter().for_each(|&step| {
                    *shares.entry(step).or_insert(0.0) += bypass.mbps.0 / restored.0
                });
            }
            for (step, share) in shares {
                let most = most.entry(step).or_insert(share);
                *most = f64::max(*most, share);
            }
        }
        Some(most)
    }

    pub fn exposed_count(&self) -> usize {
        self.restorations.iter().map(|restoration| restoration.exposed.len()).sum()
    }
}

/// Every tree of a scenario, and the spare that protects them. Unchanged trees are shared between
/// successive plans.
#[derive(Clone, Debug, PartialEq)]
pub struct Plan {
    pub trees: Vec<Arc<Tree>>,
    pub protection: Arc<Protection>,
    pub proof: Option<Arc<Proof>>,
    /// The bypasses that carry what trees still reserve on links that are down.
    pub in_use: Vec<Bypass>,
}

impl Plan {
    pub fn new(trees: Vec<Arc<Tree>>, protection: Protection) -> Self {
        Self { trees, protection: Arc::new(protection), proof: None, in_use: Vec::new() }
    }

    pub fn proven(self, proof: Proof) -> Self {
        Self { proof: Some(Arc::new(proof)), ..self }
    }

    /// Never above the working cost, which rounding alone could put it.
    pub fn lower_bound(&self, network: &Network) -> Option<f64> {
        Some(self.proof.as_ref()?.lower_bound.min(self.working_cost(network)))
    }

    /// The most that another plan could save, as a share of the working cost.
    pub fn gap(&self, network: &Network) -> Option<f64> {
        let (bound, cost) = (self.proof.as_ref()?.lower_bound, self.working_cost(network));
        Some(if cost > bound { (cost - bound) / cost } else { 0.0 })
    }

    pub fn working_cost(&self, network: &Network) -> f64 {
        let hops = self.trees.iter().flat_map(|tree| tree.hops());
        network.cost(hops.filter(|&(arc, _)| !self.is_bypassed(arc)).chain(self.detoured()))
    }

    pub fn is_bypassed(&self, arc: ArcId) -> bool {
        self.in_use.iter().any(|bypass| bypass.around == arc)
    }

    /// What the bypasses in use take, arc by arc.
    pub fn detoured(&self) -> impl Iterator<Item = (ArcId, Mbps)> {
        self.in_use.iter().flat_map(|bypass| bypass.path.iter().map(|&arc| (arc, bypass.mbps)))
    }

    pub fn unplaced_count(&self) -> usize {
        self.trees.iter().map(|tree| tree.unplaced.len()).sum()
    }

    /// By arc, what all trees reserve, counted where it flows.
    pub fn working(&self, scenario: &Scenario) -> Vec<Mbps> {
        self.carried(scenario, |_| true)
    }

    /// Likewise for the `counted` classes, which must include the protected ones.
    pub fn carried(&self, scenario: &Scenario, counted: impl Fn(&Class) -> bool) -> Vec<Mbps> {
        let mut totals = scenario.reserved(&self.trees, counted);
        self.in_use.iter().for_each(|bypass| totals[bypass.around] = Mbps::ZERO);
        self.detoured().for_each(|(arc, mbps)| totals[arc] += mbps);
        totals
    }
}

impl Scenario {
    /// By arc, what the trees of the `counted` classes reserve.
    pub fn reserved(&self, trees: &[Arc<Tree>], counted: impl Fn(&Class) -> bool) -> Vec<Mbps> {
        let mut totals = vec![Mbps::ZERO; self.network.graph.arc_count()];
        for id in self.trees().filter(|&id| counted(self.class_of(id))) {
            trees[id].hops().for_each(|(arc, reserved)| totals[arc] += reserved);
        }
        totals
    }
}
