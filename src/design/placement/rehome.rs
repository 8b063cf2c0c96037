//! The paper's two searches: the fast homing heuristic and the greedy rehoming algorithm.

use super::backbone::Estimates;
use super::homing::{Budget, Homing, is_cheaper};
use super::problem::Kbps;
use super::subsets;

/// Merges each hub, smallest first, into the one that is cheapest to reach, where that seems to
/// pay. The saving in equipment is a guess, from how much of all the capacity is spare.
pub fn fast<'p>(mut homing: Homing<'p>, estimates: &Estimates, budget: &mut Budget) -> Homing<'p> {
    budget.start_stage();
    let problem = homing.problem;
    let mut hubs = homing.hubs_largest_first();
    let demand: Kbps = problem.clients.iter().map(|client| client.load).sum();
    let fewest = demand.div_ceil(problem.capacity) as f64;
    for rank in (1..hubs.len()).rev() {
        let hub = hubs[rank];
        if budget.is_spent() {
            break;
        }
        if problem.sites[hub].existing > 0 {
            continue;
        }
        let clients = homing.members(hub).to_vec();
        let access = |to| clients.iter().map(|&it| problem.access_cost(it, to)).sum::<f64>();
        let others = hubs.iter().filter(|&&other| other != hub).map(|&it| (access(it), it));
        let target = others.min_by(|one, other| one.0.total_cmp(&other.0)).map(|it| it.1);
        budget.spend(clients.len() * hubs.len());

        let switches =
            |&hub: &usize| problem.sites[hub].existing + problem.purchase(hub, homing.load(hub))[0];
        let spare = 1.0 - fewest / hubs.iter().map(switches).sum::<u64>() as f64;
        let load = homing.load(hub);
        let backbone = estimates.cost(hubs.len()) - estimates.cost(hubs.len() - 1);
        let saving =
            spare * problem.equipment_cost(hub, load) + problem.site_cost(hub, load) + backbone;
        let is_moved = homing.rehome(&clients, target, &hubs, budget);
        let after: f64 = clients.iter().map(|&it| problem.access_cost(it, homing.home(it))).sum();
        if is_moved && is_cheaper(after, access(hub) + saving) {
            homing.keep();
            hubs.remove(rank);
        } else {
            homing.undo();
        }
    }
    homing
}

/// Rehomes whole hubs, then the loads on part-filled switches, then those beyond the existing
/// switches, each at the true cost of equipment. The first pass moves only from the smaller half of
/// the hubs to the larger, so that a small hub does not grow too large to close.
pub fn greedy<'p>(
    mut homing: Homing<'p>,
    estimates: &Estimates,
    budget: &mut Budget,
) -> Homing<'p> {
    budget.start_stage();
    for is_first_pass in [true, false] {
        for phase in [whole_hub, last_switch, added_switches] {
            let hubs = homing.hubs_largest_first();
            let (large, small) = match is_first_pass {
                true => hubs.split_at(hubs.len() / 2),
                false => (&hubs[..], &hubs[..]),
            };
            for &hub in small.iter().rev() {
                if budget.is_spent() {
                    return homing;
                }
                let is_target = |&other: &usize| other != hub && homing.is_hub(other);
                let targets: Vec<_> = large.iter().copied().filter(is_target).collect();
                let sets = phase(&homing, hub);
                take_first_saving(&mut homing, &sets, &targets, estimates, budget);
            }
        }
    }
    homing
}

/// Moves the best of `sets` to the first of `targets` to which any can move at a saving.
fn take_first_saving(
    homing: &mut Homing,
    sets: &[Vec<usize>],
    targets: &[usize],
    estimates: &Estimates,
    budget: &mut Budget,
) {
    for &target in targets {
        let (mut best, mut least) = (None, estimates.total(homing));
        for set in sets {
            let is_moved = homing.rehome(set, Some(target), targets, budget);
            if is_moved && is_cheaper(estimates.total(homing), least) {
                (best, least) = (Some(set), estimates.total(homing));
            }
            homing.undo();
        }
        if let Some(set) = best {
            homing.rehome(set, Some(target), targets, budget);
            return homing.keep();
        }
        if sets.is_empty() || budget.is_spent() {
            return;
        }
    }
}

fn whole_hub(homing: &Homing, hub: usize) -> Vec<Vec<usize>> {
    let may_close = homing.problem.sites[hub].existing == 0;
    may_close.then(|| homing.members(hub).to_vec()).into_iter().collect()
}

/// A client larger than a switch counts only for what it leaves over whole switches.
fn last_switch(homing: &Homing, hub: usize) -> Vec<Vec<usize>> {
    let (capacity, load) = (homing.problem.capacity, homing.load(hub));
    let staying = homing.problem.sites[hub].existing.max(1) * capacity;
    let excess = if load > staying { load % capacity } else { 0 };
    shedding(homing, hub, excess, |load| load % capacity)
}

fn added_switches(homing: &Homing, hub: usize) -> Vec<Vec<usize>> {
    let installed = homing.problem.sites[hub].existing * homing.problem.capacity;
    let excess = if installed > 0 { homing.load(hub).saturating_sub(installed) } else { 0 };
    shedding(homing, hub, excess, |load| load)
}

/// The sets of clients that take `excess` off a hub, and leave its last switch 90% full or more.
fn shedding(
    homing: &Homing,
    hub: usize,
    excess: Kbps,
    weight: impl Fn(Kbps) -> Kbps,
) -> Vec<Vec<usize>> {
    if excess == 0 {
        return Vec::new();
    }
    let (problem, members) = (homing.problem, homing.members(hub));
    let weights: Vec<_> = members.iter().map(|&it| weight(problem.clients[it].load)).collect();
    let mut sets = subsets::minimal(&weights, excess..=excess + problem.capacity / 10);
    sets.iter_mut().flatten().for_each(|index| *index = members[*index]);
    sets
}
