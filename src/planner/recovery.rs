//! From bypasses back to routes.
//!
//! A rider is a protected tree with a hop on a dead link. A bypass may be split and ignores the
//! limits of the class, so a rider may have no route as good. It is then pinned: the optimisers see
//! only the room that it really takes, which they protect like any other and may not touch.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::detours;
use super::failover::{crosses_dead_link, fail_over};
use super::incremental::{Replan, Spare};
use crate::graph::ArcId;
use crate::model::Mbps;
use crate::scenario::{
    Bypass, Obstacle, Plan, Protection, Route, Scenario, Traffic, Tree, TreeId, Unplaced,
};

/// How often riders may try to move without those that could not, before all of them stay.
const ATTEMPTS: usize = 3;

/// [`Replan::run`] for a plan that may cross dead links or have bypasses in use.
pub fn recover(replan: Replan<'_>) -> (Plan, Vec<TreeId>) {
    let Replan { scenario, traffic, up, before, .. } = replan;
    let failed_over = is_upset(before, up).then(|| fail_over(scenario, before, up));
    let start = failed_over.as_ref().unwrap_or(before);
    let mut requests = replan.requests.clone();
    for id in scenario.trees() {
        let wanting = replan.spare == Spare::Released && !start.trees[id].unplaced.is_empty();
        if wanting || !Arc::ptr_eq(&start.trees[id], &before.trees[id]) {
            requests.entry(id).or_default();
        }
    }

    let (mut moving, mut staying) = (riders(scenario, start, up), Vec::new());
    let mut attempts = 0;
    loop {
        let pinned = pin(scenario, start, up, &mut staying);
        let (mut plan, deferred) = Replan { before: &pinned, requests: &requests, ..replan }.run();
        let worse = |&id: &TreeId| is_worse(scenario, id, &plan.trees[id], &start.trees[id]);
        if !moving.iter().any(worse) {
            for &id in &staying {
                plan.trees[id] = relisted(scenario, traffic, id, &start.trees[id]);
            }
            plan.in_use = ridden(scenario, start, &staying);
            return (plan, deferred);
        }
        attempts += 1;
        staying.extend(moving.extract_if(.., |id| attempts >= ATTEMPTS || worse(id)));
    }
}

fn is_upset(plan: &Plan, up: &[bool]) -> bool {
    !plan.in_use.is_empty() || plan.trees.iter().any(|tree| crosses_dead_link(tree, up))
}

pub(super) fn riders(scenario: &Scenario, plan: &Plan, up: &[bool]) -> Vec<TreeId> {
    scenario.trees().filter(|&id| crosses_dead_link(&plan.trees[id], up)).collect()
}

fn is_worse(scenario: &Scenario, id: TreeId, moved: &Tree, rider: &Tree) -> bool {
    let loses = |member| rider.route.carries(member) && !moved.route.carries(member);
    moved.unplaced.len() > rider.unplaced.len() || scenario.bundles[id].members().any(loses)
}

/// `plan` with the `staying` riders pinned and the bypasses of the others given up. A rider for
/// which a reload has left no room is taken off the list.
pub(super) fn pin(
    scenario: &Scenario,
    plan: &Plan,
    up: &[bool],
    staying: &mut Vec<TreeId>,
) -> Plan {
    let network = &scenario.network;
    let (totals, mut room) = (detours::carried(network, &plan.in_use), network.limits());
    let mut trees = plan.trees.clone();
    staying.sort_by_key(|&id| (scenario.class_of(id).priority, id));
    staying.retain(|&id| {
        let mut taken: BTreeMap<ArcId, Mbps> = BTreeMap::new();
        for (hop, reserved) in plan.trees[id].hops() {
            if up[hop.link()] {
                *taken.entry(hop).or_default() += reserved;
            }
            for bypass in plan.in_use.iter().filter(|bypass| bypass.around == hop) {
                let share = bypass.mbps * (reserved.0 / totals[hop].0);
                bypass.path.iter().for_each(|&arc| *taken.entry(arc).or_default() += share);
            }
        }
        let fits = taken.iter().all(|(&arc, &mbps)| mbps <= room[arc] + detours::ROUNDING);
        if fits {
            taken.iter().for_each(|(&arc, &mbps)| room[arc] -= mbps);
            trees[id] = Arc::new(Tree::pinned(scenario.members(id).len(), taken));
        }
        fits
    });
    Plan { trees, in_use: Vec::new(), ..plan.clone() }
}

/// The part of the bypasses in use that `riders` take.
pub(super) fn ridden(scenario: &Scenario, plan: &Plan, riders: &[TreeId]) -> Vec<Bypass> {
    let mut load = vec![Mbps::ZERO; scenario.network.graph.arc_count()];
    riders.iter().flat_map(|&id| plan.trees[id].hops()).for_each(|(arc, mbps)| load[arc] += mbps);
    detours::trimmed(&scenario.network, &plan.in_use, &load)
}

/// A rider cannot grow, so the demands that have outgrown it are listed.
fn relisted(
    scenario: &Scenario,
    traffic: &dyn Traffic,
    id: TreeId,
    rider: &Arc<Tree>,
) -> Arc<Tree> {
    let route = &rider.route;
    let pinch = |member| {
        let short = |hop| traffic.present(id, route.crossing(hop)) - rider.reserved()[hop];
        let hop = route.hops_of(member).max_by(|&a, &b| short(a).0.total_cmp(&short(b).0))?;
        let obstacle = Obstacle::Full { arc: route.arcs()[hop], short: short(hop) };
        short(hop).exceeds(Mbps::ZERO).then_some(Unplaced { member, obstacle })
    };
    let mut tree = Tree::clone(rider);
    tree.unplaced.retain(|listed| !route.carries(listed.member));
    tree.unplaced.extend(scenario.bundles[id].members().filter_map(pinch));
    if tree == **rider { Arc::clone(rider) } else { Arc::new(tree) }
}

/// What a search may rearrange: `plan` with its riders gone and their room counted as spare.
pub fn without_riders(scenario: &Scenario, plan: &Plan, up: &[bool]) -> Plan {
    let mut riders = riders(scenario, plan, up);
    let mut rest = pin(scenario, plan, up, &mut riders);
    for id in riders {
        let protection: &mut Protection = Arc::make_mut(&mut rest.protection);
        rest.trees[id].hops().for_each(|(arc, mbps)| protection.spare[arc] += mbps);
        let route = Arc::new(Route::trace(scenario, id, &[], |_| false));
        let pathless = |member| Unplaced { member, obstacle: Obstacle::NoPath };
        let unplaced = scenario.bundles[id].members().map(pathless).collect();
        rest.trees[id] = Arc::new(Tree::new(scenario.class_of(id), route, Vec::new(), unplaced));
    }
    rest
}

/// Puts trees back on the routes that they had before a failure, wherever those still fit.
pub fn revert(
    scenario: &Scenario,
    traffic: &dyn Traffic,
    up: &[bool],
    before: &Plan,
    homes: &BTreeMap<TreeId, Arc<Route>>,
) -> Plan {
    let mut plan =
        if is_upset(before, up) { fail_over(scenario, before, up) } else { before.clone() };
    let mut room = scenario.network.limits();
    room.iter_mut().zip(plan.working(scenario)).for_each(|(room, working)| *room -= working);
    let mut away: Vec<_> = homes.iter().map(|(&id, home)| (id, home)).collect();
    away.retain(|&(id, home)| {
        let tree = &plan.trees[id];
        let complete = scenario.bundles[id].members().all(|member| home.carries(member));
        complete
            && *home != tree.route
            && home.is_usable(scenario, id, up)
            && !crosses_dead_link(tree, up)
    });
    away.sort_by_key(|&(id, _)| scenario.class_of(id).priority);
    // One tree's return may make room for another's.
    loop {
        let waiting = away.len();
        away.retain(|&(id, home)| {
            let reserved = home.hops().map(|(_, members)| traffic.wanted(id, members)).collect();
            let back = Tree::new(scenario.class_of(id), Arc::clone(home), reserved, Vec::new());
            plan.trees[id].hops().for_each(|(arc, mbps)| room[arc] += mbps);
            let fits = back.hops().all(|(arc, mbps)| !mbps.exceeds(room[arc]));
            if fits {
                plan.trees[id] = Arc::new(back);
                // Its bound may be above what it holds now.
                plan.proof.iter_mut().for_each(|proof| Arc::make_mut(proof).least_costs[id] = 0.0);
            }
            plan.trees[id].hops().for_each(|(arc, mbps)| room[arc] -= mbps);
            !fits
        });
        if away.len() == waiting {
            return plan;
        }
    }
}
