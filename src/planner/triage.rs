//! Which reservations to keep when not all of them fit.
//!
//! Only admitted load counts here, so that none is ended for the sake of another tree's headroom.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::recovery::{pin, ridden, riders};
use crate::layout::{self, MoveSettings, Request};
use crate::model::{Bps, Mbps};
use crate::scenario::{DemandId, Member, Plan, Route, Scenario, Traffic, Tree, TreeId};

/// A reservation. Lists of them are oldest first.
#[derive(Clone, Copy, Debug)]
pub struct Claim {
    pub demand: DemandId,
    pub rate: Bps,
    pub kept: bool,
}

/// By demand, the sum of the claims that are kept.
pub fn admitted_by(scenario: &Scenario, claims: &[Claim]) -> Vec<Bps> {
    let mut admitted = vec![Bps(0); scenario.demands.len()];
    claims
        .iter()
        .filter(|claim| claim.kept)
        .for_each(|claim| admitted[claim.demand].0 += claim.rate.0);
    admitted
}

/// Whether a tree has a path and room for all that is `admitted`, by demand.
pub fn holds(scenario: &Scenario, id: TreeId, tree: &Tree, admitted: &[Bps]) -> bool {
    let bundle = &scenario.bundles[id];
    let mut hops = tree.route.hops().zip(tree.admissible());
    bundle
        .members()
        .all(|member| tree.route.carries(member) || admitted[bundle.demand(member)].0 == 0)
        && hops.all(|((_, members), &most)| load(scenario, id, members, admitted) <= most)
}

/// Finds routes for the claims that `plan` does not hold, if need be at the cost of lower
/// priorities, and gives up those that then do not fit.
///
/// Returns a start for the next revision: it may be overbooked, but not by what is kept.
pub fn triage(scenario: &Scenario, plan: &Plan, up: &[bool], claims: &mut Vec<Claim>) -> Plan {
    let admitted = admitted_by(scenario, claims);
    let all = riders(scenario, plan, up);
    let whole = all.iter().copied().filter(|&id| holds(scenario, id, &plan.trees[id], &admitted));
    // A rider on a short bypass may save more by leaving it.
    let mut choices = vec![all.clone(), whole.collect()];
    choices.dedup();
    let attempt = |staying| {
        let mut claims = claims.clone();
        (rearrange(scenario, plan, up, staying, &mut claims), claims)
    };
    let best = choices.into_iter().map(attempt).min_by_key(|(_, claims)| losses(scenario, claims));
    let (start, judged) = best.expect("there is at least one choice");
    *claims = judged;
    start
}

/// Gives up the newest claims that the trees of `plan`, as they are, have no room for.
pub fn misfits(scenario: &Scenario, plan: &Plan, claims: &mut [Claim]) {
    let mut admitted = vec![Bps(0); scenario.demands.len()];
    for claim in claims.iter_mut().filter(|claim| claim.kept) {
        let id = scenario.demands[claim.demand].tree;
        claim.keep_if(&mut admitted, |admitted| holds(scenario, id, &plan.trees[id], admitted));
    }
}

impl Claim {
    fn keep_if(&mut self, admitted: &mut [Bps], fits: impl FnOnce(&[Bps]) -> bool) {
        admitted[self.demand].0 += self.rate.0;
        self.kept = fits(admitted);
        if !self.kept {
            admitted[self.demand].0 -= self.rate.0;
        }
    }
}

/// By priority, the rate given up.
fn losses(scenario: &Scenario, claims: &[Claim]) -> [u64; 8] {
    let mut losses = [0; 8];
    for claim in claims.iter().filter(|claim| !claim.kept) {
        let class = scenario.class_of(scenario.demands[claim.demand].tree);
        losses[usize::from(class.priority)] += claim.rate.0;
    }
    losses
}

fn rearrange(
    scenario: &Scenario,
    plan: &Plan,
    up: &[bool],
    mut staying: Vec<TreeId>,
    claims: &mut [Claim],
) -> Plan {
    let admitted = admitted_by(scenario, claims);
    let whole: Vec<_> =
        scenario.trees().map(|id| holds(scenario, id, &plan.trees[id], &admitted)).collect();
    // Protection is a promise: nothing pushes out what a protected tree still holds.
    let safe: Vec<_> =
        scenario.trees().map(|id| whole[id] && scenario.class_of(id).protected).collect();
    let traffic = Admitted { scenario, admitted: &admitted, safe: &safe };

    let mut bare = pin(scenario, plan, up, &mut staying).trees;
    let mut requests = BTreeMap::new();
    for (id, tree) in scenario.trees().zip(&mut bare).filter(|(_, tree)| !tree.is_pinned()) {
        *tree = Arc::new(sized(scenario, id, tree, &admitted));
        requests.extend((!whole[id]).then(|| (id, Request::default())));
    }
    let problem = layout::Problem::new(scenario, &traffic, up);
    let routed = layout::revise(&problem, &bare, &requests, &MoveSettings::default()).trees;

    let mut room = scenario.network.limits();
    staying.iter().flat_map(|&id| routed[id].hops()).for_each(|(arc, mbps)| room[arc] -= mbps);
    let mut kept = vec![Bps(0); admitted.len()];
    let mut order: Vec<_> = claims.iter_mut().filter(|claim| claim.kept).collect();
    order.sort_by_key(|claim| {
        let id = scenario.demands[claim.demand].tree;
        (!safe[id], scenario.class_of(id).priority)
    });
    for claim in order {
        let (id, member) =
            (scenario.demands[claim.demand].tree, scenario.demands[claim.demand].member);
        if routed[id].is_pinned() {
            claim.keep_if(&mut kept, |kept| holds(scenario, id, &plan.trees[id], kept));
            continue;
        }
        let route: &Route = &routed[id].route;
        let needs = |kept: &[Bps]| -> Vec<_> {
            route.hops_of(member).map(|hop| need(scenario, id, route.crossing(hop), kept)).collect()
        };
        let before = needs(&kept);
        claim.keep_if(&mut kept, |kept| {
            let more = needs(kept).into_iter().zip(before).map(|(after, before)| after - before);
            let steps: Vec<_> = route.path(member).zip(more).collect();
            let fits =
                !steps.is_empty() && steps.iter().all(|&(arc, more)| !more.exceeds(room[arc]));
            if fits {
                steps.into_iter().for_each(|(arc, more)| room[arc] -= more);
            }
            fits
        });
    }

    let mut start = Plan { in_use: ridden(scenario, plan, &staying), ..plan.clone() };
    for id in scenario.trees().filter(|&id| !routed[id].is_pinned()) {
        if !whole[id] || routed[id].route != plan.trees[id].route {
            start.trees[id] = Arc::new(sized(scenario, id, &routed[id], &kept));
        }
    }
    start
}

fn load(scenario: &Scenario, id: TreeId, members: &[Member], admitted: &[Bps]) -> Bps {
    let bundle = &scenario.bundles[id];
    Bps(bundle.hop_load(members, |member| admitted[bundle.demand(member)].0))
}

fn need(scenario: &Scenario, id: TreeId, members: &[Member], admitted: &[Bps]) -> Mbps {
    scenario.class_of(id).need(load(scenario, id, members, admitted).into())
}

/// `tree` with just the room for what is `admitted`.
fn sized(scenario: &Scenario, id: TreeId, tree: &Tree, admitted: &[Bps]) -> Tree {
    let route = &tree.route;
    let reserved = route.hops().map(|(_, members)| need(scenario, id, members, admitted)).collect();
    let pathless = tree.unplaced.iter().filter(|listed| !route.carries(listed.member));
    Tree::new(scenario.class_of(id), Arc::clone(route), reserved, pathless.copied().collect())
}

/// Traffic that wants what is admitted, and is sure of it only in the `safe` trees.
struct Admitted<'a> {
    scenario: &'a Scenario,
    admitted: &'a [Bps],
    safe: &'a [bool],
}

impl Traffic for Admitted<'_> {
    fn level(&self, tree: TreeId, member: Member) -> Mbps {
        load(self.scenario, tree, &[member], self.admitted).into()
    }

    fn wanted(&self, tree: TreeId, members: &[Member]) -> Mbps {
        need(self.scenario, tree, members, self.admitted)
    }

    fn floor(&self, tree: TreeId, members: &[Member]) -> Mbps {
        if self.safe[tree] { self.wanted(tree, members) } else { Mbps::ZERO }
    }
}
