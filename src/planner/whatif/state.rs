//! A plan with all that the next one depends on, and the steps from one to the next.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::floored::Floored;
use crate::graph::LinkId;
use crate::layout::{MoveSettings, Request, Resize};
use crate::model::{Affected, Bps, Mbps, Totals};
use crate::planner::{
    Claim, Replan, Spare, admitted_by, fail_over, holds, misfits, recover, triage,
};
use crate::scenario::{Demand, Plan, Scenario, Traffic, TreeId};

pub(super) type Requests = BTreeMap<TreeId, Request>;

const RECONSIDER: Request = Request { resize: Resize::Keep, reconsider: true };
const GROW: Request = Request { resize: Resize::Grow, reconsider: false };

#[derive(Clone)]
pub struct State<'a> {
    pub scenario: &'a Scenario,
    /// What is offered, with no floor.
    pub traffic: &'a dyn Traffic,
    /// The reservations held, oldest first.
    pub claims: Arc<[Claim]>,
    /// Those on paths of their own, with the links of each. `scenario` leaves out their room.
    pub detours: Arc<[(Claim, Vec<LinkId>)]>,
    pub moves: &'a MoveSettings,
    /// By link.
    pub up: Vec<bool>,
    pub plan: Plan,
}

impl<'a> State<'a> {
    /// The same trees and reservations in another scenario of the same links, not yet planned for.
    pub(super) fn adopted(&self, scenario: &'a Scenario, traffic: &'a dyn Traffic) -> Self {
        let renumbered = |claim: &Claim| {
            let demand =
                scenario.find_demand(self.scenario.demands[claim.demand].key.borrowed())?;
            Some(Claim { demand, ..*claim })
        };
        let trees = self.plan.document(self.scenario).trees;
        let plan = Plan::adopt(scenario, &trees, &self.plan.saved_bypasses(&self.scenario.network));
        let claims = self.claims.iter().filter_map(renumbered).collect();
        let detour =
            |(claim, links): &(Claim, Vec<LinkId>)| Some((renumbered(claim)?, links.clone()));
        let detours = self.detours.iter().filter_map(detour).collect();
        Self { scenario, traffic, claims, detours, plan, ..self.clone() }
    }

    /// The instant after `links` fail, and the plan that follows.
    pub(super) fn fail(&self, links: &[LinkId]) -> (Self, Self) {
        let mut instant = self.clone();
        links.iter().for_each(|&link| instant.up[link] = false);
        if instant.up == self.up {
            return (instant.clone(), instant);
        }
        instant.plan = fail_over(self.scenario, &self.plan, &instant.up);
        let after = instant.replanned(&Requests::new(), Spare::Released);
        (instant, after)
    }

    /// The plan once traffic has been moved, in good order, to the links that are `up`.
    pub(super) fn rerouted(&self, up: Vec<bool>, mut requests: Requests) -> Self {
        if up.iter().zip(&self.up).any(|(&is, &was)| is && !was) {
            self.scenario.trees().for_each(|id| requests.entry(id).or_default().merge(RECONSIDER));
        }
        let left: Vec<_> = up.iter().zip(&self.up).map(|(&is, &was)| was && !is).collect();
        Self { up, plan: self.plan.vacating(&left), ..self.clone() }
            .replanned(&requests, Spare::Released)
    }

    /// The daemon spreads its moves over several changes; this is where they end.
    pub(super) fn replanned(&self, requests: &Requests, spare: Spare) -> Self {
        let Self { scenario, up, .. } = self;
        let (whole, broken): (Vec<_>, Vec<_>) =
            self.detours.iter().cloned().partition(|(_, links)| links.iter().all(|&link| up[link]));
        if !broken.is_empty() {
            let claims =
                self.claims.iter().copied().chain(broken.into_iter().map(|(claim, _)| claim));
            return Self { claims: claims.collect(), detours: whole.into(), ..self.clone() }
                .replanned(requests, spare);
        }
        let admitted = admitted_by(scenario, &self.claims);
        let plan = self.recovered(&self.plan, &admitted, requests, spare);
        if scenario.trees().all(|id| holds(scenario, id, &plan.trees[id], &admitted)) {
            return Self { plan, ..self.clone() };
        }
        let mut claims = self.claims.to_vec();
        let start = Plan { proof: None, ..triage(scenario, &plan, up, &mut claims) };
        let touched = |&id: &TreeId| !Arc::ptr_eq(&start.trees[id], &plan.trees[id]);
        let requests = scenario.trees().filter(touched).map(|id| (id, GROW)).collect();
        let plan =
            self.recovered(&start, &admitted_by(scenario, &claims), &requests, Spare::Released);
        misfits(scenario, &plan, &mut claims);
        claims.retain(|claim| claim.kept);
        Self { plan, claims: claims.into(), ..self.clone() }
    }

    fn recovered(
        &self,
        before: &Plan,
        admitted: &[Bps],
        requests: &Requests,
        spare: Spare,
    ) -> Plan {
        let Self { scenario, up, .. } = self;
        let moves = &MoveSettings { max_share: 1.0, ..self.moves.clone() };
        let traffic = &Floored { scenario, offered: self.traffic, admitted };
        recover(Replan { scenario, traffic, up, before, requests, spare, moves, advice: None }).0
    }

    /// By demand, on any path.
    pub(super) fn admitted(&self) -> Vec<Bps> {
        let mut admitted = admitted_by(self.scenario, &self.claims);
        self.detours.iter().for_each(|(claim, _)| admitted[claim.demand].0 += claim.rate.0);
        admitted
    }

    /// The demands that ride a bypass at the `instant` of a failure, and those that are cut.
    pub(super) fn first_instant(&self, instant: &Self) -> (Vec<Affected>, Vec<Affected>) {
        let (mut bypassed, mut interrupted) = (Vec::new(), Vec::new());
        for demand in self.scenario.demands.iter() {
            let (old, new) = (&self.plan.trees[demand.tree], &instant.plan.trees[demand.tree]);
            let affected = || Affected { demand: demand.key.clone(), mbps: self.level(demand) };
            let failed = |link: LinkId| self.up[link] && !instant.up[link];
            if old.route.carries(demand.member) && !new.route.carries(demand.member) {
                interrupted.push(affected());
            } else if new.route.path(demand.member).any(|arc| failed(arc.link())) {
                bypassed.push(affected());
            }
        }
        for list in [&mut bypassed, &mut interrupted] {
            list.sort_by(|a, b| b.mbps.0.total_cmp(&a.mbps.0));
        }
        (bypassed, interrupted)
    }

    pub(super) fn level(&self, demand: &Demand) -> Mbps {
        self.traffic.level(demand.tree, demand.member)
    }

    /// The load of a demand that its path has no room for. Demands that share a narrow hop bear its
    /// shortfall in proportion.
    pub(super) fn shortfall(&self, demand: &Demand) -> Mbps {
        let tree = &self.plan.trees[demand.tree];
        if !tree.route.carries(demand.member) {
            return self.level(demand);
        }
        if tree.unplaced.iter().all(|unplaced| unplaced.member != demand.member) {
            return Mbps::ZERO;
        }
        let missing = |hop| {
            let (need, room) =
                (self.traffic.present(demand.tree, tree.route.crossing(hop)), tree.reserved()[hop]);
            if need.exceeds(room) { 1.0 - room.0 / need.0 } else { 0.0 }
        };
        self.level(demand) * tree.route.hops_of(demand.member).map(missing).fold(0.0, f64::max)
    }

    pub(super) fn totals(&self) -> Totals {
        let (network, plan) = (&self.scenario.network, &self.plan);
        Totals {
            working_cost: plan.working_cost(network),
            spare_cost: plan.protection.cost(network),
            demands: self.scenario.demands.len(),
            unplaced: plan.unplaced_count(),
            unprotected: plan.protection.exposed_count(),
        }
    }
}
