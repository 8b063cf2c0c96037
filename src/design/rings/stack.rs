//! A design: each node's rings and each demand's route, with running totals.

use super::problem::{Problem, RingSet};

/// The ring at each end of a demand. Where they differ, the hub transfers it.
pub type Route = [usize; 2];

pub fn all_rings(count: usize) -> RingSet {
    RingSet::MAX >> (RingSet::BITS as usize - count)
}

pub fn each_ring(mut set: RingSet) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let ring = (set != 0).then(|| set.trailing_zeros() as usize);
        set &= set.wrapping_sub(1);
        ring
    })
}

#[derive(Clone)]
pub struct Stack<'p> {
    pub problem: &'p Problem,
    /// The rings on which each node has an ADM. The hub is on all.
    pub adms: Vec<RingSet>,
    pub routes: Vec<Route>,
    pub loads: Vec<i64>,
    /// The nodes on each ring, without the hub.
    pub sizes: Vec<usize>,
    pub transferred: i64,
    /// Units above capacity, over all rings.
    pub overload: i64,
}

impl<'p> Stack<'p> {
    /// With no demand carried yet.
    pub fn new(problem: &'p Problem, rings: usize, adms: &[RingSet]) -> Self {
        let mut stack = Self {
            problem,
            adms: vec![0; adms.len()],
            routes: vec![[0; 2]; problem.demands.len()],
            loads: vec![0; rings],
            sizes: vec![0; rings],
            transferred: 0,
            overload: 0,
        };
        stack.adms[problem.hub] = all_rings(rings);
        problem.sites.iter().for_each(|&node| stack.connect(node, adms[node]));
        stack
    }

    pub fn connect(&mut self, node: usize, rings: RingSet) {
        each_ring(self.adms[node]).for_each(|ring| self.sizes[ring] -= 1);
        each_ring(rings).for_each(|ring| self.sizes[ring] += 1);
        self.adms[node] = rings;
    }

    pub fn carry(&mut self, demand: usize, route: Route) {
        self.routes[demand] = route;
        self.add(route, self.problem.demands[demand].units);
    }

    pub fn lift(&mut self, demand: usize) {
        self.add(self.routes[demand], -self.problem.demands[demand].units);
    }

    fn add(&mut self, [first, second]: Route, units: i64) {
        self.overload += self.added_overload(first, units);
        self.loads[first] += units;
        if first != second {
            self.overload += self.added_overload(second, units);
            self.loads[second] += units;
            self.transferred += units;
        }
    }

    fn added_overload(&self, ring: usize, units: i64) -> i64 {
        let over = self.loads[ring] - self.problem.capacity;
        (over + units).max(0) - over.max(0)
    }

    /// The rings that both ends of a demand are on, and those that only each is on. A transfer
    /// from or to a shared ring never helps: that ring alone would do.
    pub fn choices(&self, demand: usize) -> [RingSet; 3] {
        let [a, b] = self.problem.demands[demand].ends;
        let (a, b) = (self.adms[a], self.adms[b]);
        [a & b, a & !b, b & !a]
    }

    pub fn has_one_route(&self, demand: usize) -> bool {
        let is_single = |rings: RingSet| rings & (rings - 1) == 0;
        match self.choices(demand) {
            [0, first, second] => is_single(first) && is_single(second),
            [shared, first, second] => is_single(shared) && (first == 0 || second == 0),
        }
    }

    /// The emptiest shared ring; or the emptiest ring of each end, if that overloads less.
    pub fn best_route(&self, demand: usize) -> Route {
        let units = self.problem.demands[demand].units;
        let [shared, first, second] = self.choices(demand);
        let over = |ring| self.added_overload(ring, units);
        if first == 0 || second == 0 {
            return [self.emptiest(shared); 2];
        }
        let pair = [self.emptiest(first), self.emptiest(second)];
        if shared == 0 {
            return pair;
        }
        let ring = self.emptiest(shared);
        if over(ring) <= over(pair[0]) + over(pair[1]) { [ring; 2] } else { pair }
    }

    /// `rings` must not be empty.
    fn emptiest(&self, mut rings: RingSet) -> usize {
        let mut best = rings.trailing_zeros() as usize;
        rings &= rings - 1;
        while rings != 0 {
            let ring = rings.trailing_zeros() as usize;
            if self.loads[ring] < self.loads[best] {
                best = ring;
            }
            rings &= rings - 1;
        }
        best
    }

    pub fn cost(&self) -> f64 {
        let rings = self.sizes.iter().filter(|&&size| size > 0).count();
        self.problem.cost(self.sizes.iter().sum(), rings, self.transferred)
    }

    pub fn feasible_cost(&self) -> Option<f64> {
        (self.overload == 0).then(|| self.cost())
    }

    pub fn penalised_cost(&self, penalty: f64) -> f64 {
        self.cost() + penalty * self.overload as f64
    }

    pub fn beats(&self, other: &Self) -> bool {
        self.overload < other.overload
            || self.overload == other.overload && self.cost() < other.cost()
    }

    pub fn or_better(self, other: Self) -> Self {
        if other.beats(&self) { other } else { self }
    }
}
