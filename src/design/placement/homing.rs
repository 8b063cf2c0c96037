//! Which hub each client is homed on, with a running cost and moves that can be taken back.

use std::cmp::Reverse;

use super::problem::{Kbps, Problem};
use crate::planner::Stop;

/// A smaller share of the cost is rounding, not a saving.
const ROUNDING: f64 = 1e-9;

pub fn is_cheaper(cost: f64, than: f64) -> bool {
    cost + ROUNDING * (1.0 + cost.abs()) < than
}

/// The work left to one stage of the search. A step is about one look at a price.
pub struct Budget<'s> {
    stop: &'s Stop,
    left: usize,
    /// Some stage ended before it was done.
    pub was_short: bool,
}

impl<'s> Budget<'s> {
    const STAGE: usize = 150_000_000;

    pub fn new(stop: &'s Stop) -> Self {
        Self { stop, left: 0, was_short: false }
    }

    pub fn start_stage(&mut self) {
        self.left = Self::STAGE;
    }

    pub fn spend(&mut self, steps: usize) {
        self.left = self.left.saturating_sub(steps);
    }

    pub fn is_spent(&mut self) -> bool {
        let is_spent = self.left == 0 || self.stop.is_due();
        self.was_short |= is_spent;
        is_spent
    }
}

#[derive(Clone)]
pub struct Homing<'p> {
    pub problem: &'p Problem,
    homes: Vec<usize>,
    members: Vec<Vec<usize>>,
    /// Where each client stands among its hub's members.
    places: Vec<usize>,
    loads: Vec<Kbps>,
    hub_count: usize,
    /// Of all but the backbone.
    cost: f64,
    /// Each client moved since the last `keep`, with the hub that it left.
    journal: Vec<(usize, usize)>,
    kept_cost: f64,
}

impl<'p> Homing<'p> {
    /// The steps that a move and its undoing count for.
    pub const MOVE: usize = 12;

    /// Solution W: every client on the nearest candidate, which is also the cheapest to reach.
    pub fn nearest(problem: &'p Problem) -> Self {
        let mut homing = Self {
            problem,
            homes: Vec::new(),
            members: vec![Vec::new(); problem.sites.len()],
            places: vec![0; problem.clients.len()],
            loads: vec![0; problem.sites.len()],
            hub_count: problem.sites.iter().filter(|site| site.existing > 0).count(),
            cost: 0.0,
            journal: Vec::new(),
            kept_cost: 0.0,
        };
        for client in 0..problem.clients.len() {
            let hub = homing.nearest_of(client, &problem.candidates, None);
            let hub = hub.expect("the input has a candidate for each of a site's clients");
            homing.homes.push(hub);
            homing.attach(client, hub);
        }
        homing.keep();
        homing
    }

    pub fn home(&self, client: usize) -> usize {
        self.homes[client]
    }

    pub fn members(&self, hub: usize) -> &[usize] {
        &self.members[hub]
    }

    pub fn load(&self, hub: usize) -> Kbps {
        self.loads[hub]
    }

    pub fn is_hub(&self, site: usize) -> bool {
        self.loads[site] > 0 || self.problem.sites[site].existing > 0
    }

    pub fn hub_count(&self) -> usize {
        self.hub_count
    }

    pub fn hubs(&self) -> Vec<usize> {
        self.problem.candidates.iter().copied().filter(|&site| self.is_hub(site)).collect()
    }

    /// Of equal loads, the larger has more clients, or else is the cheaper site to keep.
    pub fn hubs_largest_first(&self) -> Vec<usize> {
        let mut hubs = self.hubs();
        hubs.sort_by_key(|&hub| {
            let site_cost = self.problem.site_cost(hub, self.loads[hub]) as u64;
            (Reverse(self.loads[hub]), Reverse(self.members[hub].len()), site_cost)
        });
        hubs
    }

    /// Of all but the backbone.
    pub fn cost(&self) -> f64 {
        self.cost
    }

    pub fn may_home(&self, client: usize, hub: usize) -> bool {
        self.problem.clients[client].twin.and_then(|twin| self.homes.get(twin)) != Some(&hub)
    }

    /// The nearest of `hubs` that the client may have, other than `barred`.
    pub fn nearest_of(
        &self,
        client: usize,
        hubs: &[usize],
        barred: Option<usize>,
    ) -> Option<usize> {
        let site = self.problem.clients[client].site;
        let (mut nearest, mut least) = (None, f64::INFINITY);
        for &hub in hubs {
            let km = if hub == site { -1.0 } else { self.problem.km(site, hub) };
            if km < least && Some(hub) != barred && self.may_home(client, hub) {
                (nearest, least) = (Some(hub), km);
            }
        }
        nearest
    }

    pub fn shift(&mut self, client: usize, hub: usize) {
        self.journal.push((client, self.homes[client]));
        self.detach(client);
        self.attach(client, hub);
    }

    /// Moves `clients` to `target`, or to the nearest other of `hubs` where there is no target or
    /// their twin is on it. False if one has nowhere to go.
    pub fn rehome(
        &mut self,
        clients: &[usize],
        target: Option<usize>,
        hubs: &[usize],
        budget: &mut Budget,
    ) -> bool {
        budget.spend(Self::MOVE * clients.len());
        clients.iter().all(|&client| {
            let hub = target.filter(|&hub| self.may_home(client, hub)).or_else(|| {
                budget.spend(hubs.len());
                self.nearest_of(client, hubs, Some(self.homes[client]))
            });
            hub.map(|hub| self.shift(client, hub)).is_some()
        })
    }

    pub fn keep(&mut self) {
        self.journal.clear();
        self.kept_cost = self.cost;
    }

    pub fn undo(&mut self) {
        while let Some((client, hub)) = self.journal.pop() {
            self.detach(client);
            self.attach(client, hub);
        }
        self.cost = self.kept_cost;
    }

    fn attach(&mut self, client: usize, hub: usize) {
        (self.homes[client], self.places[client]) = (hub, self.members[hub].len());
        self.members[hub].push(client);
        self.cost += self.problem.access_cost(client, hub);
        self.set_load(hub, self.loads[hub] + self.problem.clients[client].load);
    }

    fn detach(&mut self, client: usize) {
        let (hub, place) = (self.homes[client], self.places[client]);
        self.members[hub].swap_remove(place);
        if let Some(&last) = self.members[hub].get(place) {
            self.places[last] = place;
        }
        self.cost -= self.problem.access_cost(client, hub);
        self.set_load(hub, self.loads[hub] - self.problem.clients[client].load);
    }

    fn set_load(&mut self, hub: usize, load: Kbps) {
        let cost =
            |load| self.problem.equipment_cost(hub, load) + self.problem.site_cost(hub, load);
        self.cost += cost(load) - cost(self.loads[hub]);
        self.hub_count -= usize::from(self.is_hub(hub));
        self.loads[hub] = load;
        self.hub_count += usize::from(self.is_hub(hub));
    }
}
