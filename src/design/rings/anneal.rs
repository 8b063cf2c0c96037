//! Simulated annealing after the genetic search. A move re-routes only the nodes it touches,
//! so it is far cheaper than a child.

use rand::RngExt;
use rand_pcg::Pcg64;

use super::problem::RingSet;
use super::stack::{Route, Stack, each_ring};
use crate::planner::Stop;

const COOLINGS: usize = 3;
/// Moves in one cooling, for each square of the number of possible ADMs.
const MOVES: usize = 10;
/// Demands re-routed in one cooling, roughly.
const MOST_WORK: usize = 12_000_000;
/// Moves between changes of temperature and penalty.
const ROUND: usize = 100;
const LEAST_ROUNDS: usize = 100;
/// As shares of the problem's step cost.
const HOT: f64 = 0.4;
const COLD: f64 = 0.02;
const PENALTY_STEP: f64 = 1.05;

/// Never worse than `start`. Even when stopped, it makes a short try for a design that fits.
pub fn refine<'p>(start: Stack<'p>, random: &mut Pcg64, stop: &Stop) -> Stack<'p> {
    let problem = start.problem;
    let (step, least_cost) = (problem.step_cost(), problem.least_cost());
    let degree = 1 + 2 * problem.demands.len() / problem.names.len();
    let moves = (MOVES * (problem.sites.len() * start.loads.len()).pow(2)).min(MOST_WORK / degree);
    let rounds = (moves / ROUND).max(LEAST_ROUNDS);
    let usual_penalty = step / problem.mean_units();
    let mut walk = Walk { stack: start.clone(), random, old_adms: vec![], old_routes: vec![] };
    let (mut best, mut penalty) = (start, usual_penalty);
    for round in 0..COOLINGS * rounds {
        let may_stop = best.overload == 0 || round >= LEAST_ROUNDS;
        if may_stop && stop.is_due() || best.feasible_cost() == Some(least_cost) {
            break;
        }
        let temperature = step * HOT * (COLD / HOT).powf((round % rounds) as f64 / rounds as f64);
        let mut has_fitted = false;
        for _ in 0..ROUND {
            if walk.step(temperature, penalty) && walk.stack.beats(&best) {
                best = walk.stack.clone();
            }
            has_fitted |= walk.stack.overload == 0;
        }
        // Good designs fill their rings, so the walk is held at the edge of what fits.
        penalty *= if has_fitted { 1.0 / PENALTY_STEP } else { PENALTY_STEP };
        penalty = penalty.clamp(0.01 * usual_penalty, 4.0 * step);
    }
    best
}

struct Walk<'p, 'r> {
    stack: Stack<'p>,
    random: &'r mut Pcg64,
    /// What the current move has replaced.
    old_adms: Vec<(usize, RingSet)>,
    old_routes: Vec<(usize, Route)>,
}

impl Walk<'_, '_> {
    /// Tries a move, and says whether it was kept.
    fn step(&mut self, temperature: f64, penalty: f64) -> bool {
        let allowed =
            self.stack.penalised_cost(penalty) - temperature * self.random.random::<f64>().ln();
        self.old_adms.clear();
        self.old_routes.clear();
        let is_sound = match self.random.random_range(0..4) {
            0 => self.move_demands(),
            _ => self.move_adms(),
        };
        if is_sound && self.stack.penalised_cost(penalty) <= allowed {
            return true;
        }
        for &(demand, route) in self.old_routes.iter().rev() {
            self.stack.lift(demand);
            self.stack.carry(demand, route);
        }
        self.old_adms.iter().rev().for_each(|&(node, rings)| self.stack.connect(node, rings));
        false
    }

    fn any_of(&mut self, rings: RingSet) -> usize {
        let place = self.random.random_range(0..rings.count_ones());
        each_ring(rings).nth(place as usize).unwrap_or(0)
    }

    fn any_site(&mut self) -> usize {
        let sites = &self.stack.problem.sites;
        sites[self.random.random_range(0..sites.len())]
    }

    fn flip(&mut self, node: usize, rings: RingSet) {
        self.old_adms.push((node, self.stack.adms[node]));
        self.stack.connect(node, self.stack.adms[node] ^ rings);
    }

    /// Sends a demand any way it can go, and lets a few others make room.
    fn move_demands(&mut self) -> bool {
        let demands = &self.stack.problem.demands;
        for turn in 0..demands.len().min(4) {
            let demand = self.random.random_range(0..demands.len());
            self.old_routes.push((demand, self.stack.routes[demand]));
            self.stack.lift(demand);
            let route = if turn == 0 {
                let [shared, ..] = self.stack.choices(demand);
                let route = demands[demand].ends.map(|node| self.any_of(self.stack.adms[node]));
                route.into_iter().find(|ring| shared >> ring & 1 == 1).map_or(route, |it| [it; 2])
            } else {
                self.stack.best_route(demand)
            };
            self.stack.carry(demand, route);
        }
        true
    }

    /// Adds, drops or moves an ADM, hands it to another node, or swaps two nodes' rings.
    fn move_adms(&mut self) -> bool {
        let problem = self.stack.problem;
        let (node, other) = (self.any_site(), self.any_site());
        let (rings, others) = (self.stack.adms[node], self.stack.adms[other]);
        let own: RingSet = 1 << self.any_of(rings);
        let any: RingSet = 1 << self.random.random_range(0..self.stack.loads.len());
        let theirs: RingSet = 1 << self.any_of(others);
        let flips = match self.random.random_range(0..6) {
            0 => [any, 0],
            1 => [own, 0],
            2 if rings & any == 0 => [own | any, 0],
            3 if others & own == 0 => [own, own],
            4 if rings & any == 0 && node != other => [any, theirs],
            5 if others & own == 0 && rings & theirs == 0 => [own | theirs; 2],
            _ => return false,
        };
        if flips[0] == rings || flips[1] == others {
            return false;
        }
        self.flip(node, flips[0]);
        if flips[1] != 0 {
            self.flip(other, flips[1]);
        }
        if self.stack.sizes.iter().any(|&size| size > problem.nodes_per_ring) {
            return false;
        }
        for &(moved, _) in &self.old_adms {
            for &demand in &problem.incident[moved] {
                // A demand between the two nodes is lifted once.
                if moved == node || !problem.demands[demand].ends.contains(&node) {
                    self.old_routes.push((demand, self.stack.routes[demand]));
                    self.stack.lift(demand);
                }
            }
        }
        // Demands without a choice go first, so that the others see what room is left.
        let mut forced = 0;
        for place in 0..self.old_routes.len() {
            if self.stack.has_one_route(self.old_routes[place].0) {
                self.old_routes.swap(forced, place);
                forced += 1;
            }
        }
        for &(demand, _) in &self.old_routes {
            self.stack.carry(demand, self.stack.best_route(demand));
        }
        true
    }
}
