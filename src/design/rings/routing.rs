//! The routing heuristic: given the ADMs, the demands with the least choice go first.

use super::problem::{Problem, RingSet};
use super::stack::Stack;

/// In the order in which demands are routed.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Turn {
    Forced,
    OneRing { routes: u32 },
    TwoRings { routes: u32 },
    Overloading,
}

/// Routes every demand, above capacity if it must. Adds the demands it ranked to `work`.
pub fn route<'p>(
    problem: &'p Problem,
    rings: usize,
    adms: &[RingSet],
    work: &mut usize,
) -> Stack<'p> {
    let mut stack = Stack::new(problem, rings, adms);
    let mut waiting: Vec<_> = (0..problem.demands.len()).map(|id| (Turn::Forced, id)).collect();
    while let Some(largest) = waiting.iter().map(|&(_, id)| problem.demands[id].units).max() {
        *work += waiting.len();
        waiting.iter_mut().for_each(|entry| entry.0 = turn(&stack, entry.1));
        // Demands are numbered from the largest.
        waiting.sort_unstable();
        let mut done = 0;
        for &(turn, demand) in &waiting {
            let route = stack.best_route(demand);
            stack.carry(demand, route);
            done += 1;
            // The ranking holds until a ring becomes too full for some demand.
            let is_tight = |&ring: &usize| stack.loads[ring] + largest > problem.capacity;
            if turn != Turn::Overloading && route.iter().any(is_tight) {
                break;
            }
        }
        waiting.drain(..done);
    }
    stack
}

fn turn(stack: &Stack, demand: usize) -> Turn {
    let most_load = stack.problem.capacity - stack.problem.demands[demand].units;
    let mut roomy: RingSet = 0;
    for &load in stack.loads.iter().rev() {
        roomy = roomy << 1 | RingSet::from(load <= most_load);
    }
    let [shared, first, second] = stack.choices(demand);
    let count = |rings: RingSet| (rings & roomy).count_ones();
    match count(shared) + count(first) * count(second) {
        0 => Turn::Overloading,
        1 => Turn::Forced,
        routes if shared & roomy != 0 => Turn::OneRing { routes },
        routes => Turn::TwoRings { routes },
    }
}
