//! A local search beyond the paper, whose methods only close hubs and never move or open one.

use super::backbone::{self, Estimates};
use super::homing::{Budget, Homing, is_cheaper};

/// Up to this many hubs, every move is judged with its real backbone. Beyond it, only those that
/// the estimate favours.
const FEW_HUBS: usize = 10;

/// The cheapest result of searching from each start, the cheapest start first while work is left.
pub fn best_of<'h, 'p: 'h>(
    starts: impl Iterator<Item = &'h Homing<'p>>,
    estimates: &Estimates,
    budget: &mut Budget,
) -> Option<Homing<'p>> {
    let mut starts: Vec<_> = starts.map(|homing| (backbone::total(homing), homing)).collect();
    starts.sort_by(|one, other| one.0.total_cmp(&other.0));
    budget.start_stage();
    let results = starts.into_iter().map(|(total, start)| {
        let (homing, hubs) = (start.clone(), start.hubs());
        let estimate = estimates.total(start);
        let mut search = Search { homing, hubs, total, estimate, estimates, budget };
        while search.close_hubs() | search.open_hubs() | search.move_clients() {}
        (search.total, search.homing)
    });
    results.min_by(|one, other| one.0.total_cmp(&other.0)).map(|(_, homing)| homing)
}

/// Each kind of move says whether it saved anything.
struct Search<'a, 'p, 's> {
    homing: Homing<'p>,
    /// These three are as of the last move kept.
    hubs: Vec<usize>,
    total: f64,
    estimate: f64,
    estimates: &'a Estimates,
    budget: &'a mut Budget<'s>,
}

impl Search<'_, '_, '_> {
    fn close_hubs(&mut self) -> bool {
        let mut saved = false;
        for hub in self.homing.hubs_largest_first().into_iter().rev() {
            if self.budget.is_spent() {
                break;
            }
            let clients = self.homing.members(hub).to_vec();
            let is_moved = self.homing.rehome(&clients, None, &self.hubs, self.budget);
            saved |= self.settle(is_moved);
        }
        saved
    }

    /// Tries each candidate in place of each of the two hubs nearest to it, and as one more.
    fn open_hubs(&mut self) -> bool {
        let (problem, mut saved) = (self.homing.problem, false);
        for &site in &problem.candidates {
            if self.homing.is_hub(site) {
                continue;
            }
            if self.budget.is_spent() {
                break;
            }
            let is_nearer = |&client: &usize| {
                let from = problem.clients[client].site;
                from == site || problem.km(site, from) < problem.km(self.homing.home(client), from)
            };
            let drawn: Vec<_> = (0..problem.clients.len()).filter(is_nearer).collect();
            self.budget.spend(problem.clients.len());
            let mut near = self.hubs.clone();
            near.sort_by(|&one, &other| problem.km(site, one).total_cmp(&problem.km(site, other)));
            let mut replaced = near.iter().take(2).copied().map(Some).chain([None]);
            saved |= replaced.any(|hub| self.open(site, &drawn, hub));
        }
        saved
    }

    fn open(&mut self, site: usize, drawn: &[usize], replaced: Option<usize>) -> bool {
        let mut is_moved = true;
        if let Some(hub) = replaced {
            let (clients, hubs) = (self.homing.members(hub).to_vec(), [&self.hubs[..], &[site]]);
            is_moved = self.homing.rehome(&clients, None, &hubs.concat(), self.budget);
        }
        self.budget.spend(Homing::MOVE * drawn.len());
        // Backwards, so that of two twins the second, which is usually the further, is drawn.
        for &client in drawn.iter().rev() {
            if self.homing.may_home(client, site) {
                self.homing.shift(client, site);
            }
        }
        self.settle(is_moved)
    }

    /// Tries each client on every other hub. If its twin is there, they change places.
    fn move_clients(&mut self) -> bool {
        let (problem, mut saved) = (self.homing.problem, false);
        for (client, details) in problem.clients.iter().enumerate() {
            if self.budget.is_spent() {
                break;
            }
            self.budget.spend(self.hubs.len());
            for hub in self.hubs.clone() {
                let home = self.homing.home(client);
                let twin = details.twin.filter(|&twin| self.homing.home(twin) == hub);
                let load = self.homing.load(home);
                let freed = problem.equipment_cost(home, load)
                    - problem.equipment_cost(home, load - details.load);
                let dearer = problem.access_cost(client, hub) - problem.access_cost(client, home);
                if hub != home && (twin.is_some() || dearer < freed) {
                    self.budget.spend(Homing::MOVE);
                    self.homing.shift(client, hub);
                    twin.into_iter().for_each(|twin| self.homing.shift(twin, home));
                    saved |= self.settle(true);
                }
            }
        }
        saved
    }

    /// Keeps the moves made if they are complete and save, and else takes them back.
    fn settle(&mut self, is_complete: bool) -> bool {
        let (estimate, count) = (self.estimates.total(&self.homing), self.homing.hub_count());
        let is_same =
            count == self.hubs.len() && self.hubs.iter().all(|&it| self.homing.is_hub(it));
        let is_promising = is_cheaper(estimate, self.estimate) || !is_same && count <= FEW_HUBS;
        if is_complete && is_promising {
            let total = if is_same && self.total.is_finite() {
                self.total + estimate - self.estimate
            } else {
                self.budget.spend(backbone::STEPS_PER_PAIR * count * count);
                backbone::total(&self.homing)
            };
            if is_cheaper(total, self.total) {
                self.homing.keep();
                (self.hubs, self.total, self.estimate) = (self.homing.hubs(), total, estimate);
                return true;
            }
        }
        self.homing.undo();
        false
    }
}
