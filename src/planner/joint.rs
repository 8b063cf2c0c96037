//! Working trees and spare, chosen together.

use std::sync::Arc;

use crate::layout::{self, Budget, Steering};
use crate::protection::{self, Relaxation};
use crate::scenario::{Exposure, Margins, Plan, Protection, Scenario, Tree};

const STEPS: usize = 40;
const ROUNDS_PER_STEP: usize = 5;
/// How steeply the margins are taken to rise, in the first step and in the last.
const WARINESS: [f64; 2] = [2.0, 20.0];

/// How freely trees may leave their routes.
#[derive(Clone, Copy)]
pub(super) struct Freedom {
    /// As a share of a tree's cost.
    pub move_cost: f64,
    pub moves: usize,
}

/// Protects `trees`, after moving those whose spare costs more than a detour would.
pub(super) fn protect_jointly(
    problem: &layout::Problem<'_>,
    trees: &[Arc<Tree>],
    freedom: Freedom,
    budget: &Budget,
) -> Plan {
    let (scenario, up, stop) = (problem.scenario, problem.up, &|| budget.stop.is_due());
    let given = protection::Problem::new(scenario, trees, up);
    let mut relaxation = Relaxation::new(&given);
    let unmoved = Plan::new(trees.to_vec(), relaxation.finish(&given, stop));

    let mut steering = Steering::new(problem, trees, freedom.move_cost, freedom.moves);
    let barred = barred(scenario, trees, up);
    for step in (0..STEPS).take_while(|_| !stop()) {
        let (mut margins, _) = relaxation.margins();
        bar(&mut margins, &barred, scenario);
        // Bold at first, then ever more wary, so that trees and spare come to rest together.
        let [first, last] = WARINESS;
        let slope = relaxation.slope * first * (last / first).powf(step as f64 / STEPS as f64);
        steering.step(&margins, relaxation.spare(), slope, budget);
        relaxation.follow(&steering.working(), |arc| steering.protected[arc].0);
        relaxation.iterate(ROUNDS_PER_STEP);
    }
    let moved = steering.trees();
    if moved == trees {
        return unmoved;
    }
    let protection = relaxation.finish(&protection::Problem::new(scenario, &moved, up), stop);
    let moved = Plan::new(moved, protection);
    if Merit::of(scenario, &moved, up) < Merit::of(scenario, &unmoved, up) {
        moved
    } else {
        unmoved
    }
}

/// By link: no bypass could go round it in some failure, and no protected tree is on it yet. It
/// needs no spare, which must not draw them there.
fn barred(scenario: &Scenario, trees: &[Arc<Tree>], up: &[bool]) -> Vec<bool> {
    let problem = protection::Problem::new(scenario, trees, up);
    let unused =
        |link: crate::graph::LinkId| link.arcs().iter().all(|&arc| problem.protected(arc) == 0.0);
    scenario
        .network
        .graph
        .links()
        .map(|link| unused(link) && problem.is_unprotectable(link))
        .collect()
}

fn bar(margins: &mut Margins, barred: &[bool], scenario: &Scenario) {
    let network = &scenario.network;
    let prohibitive: f64 =
        network.links.iter().map(|link| link.cost).chain(margins.protected.iter().copied()).sum();
    network
        .graph
        .arcs()
        .filter(|arc| barred[arc.link()])
        .for_each(|arc| margins.protected[arc] = prohibitive);
}

/// Less is better.
#[derive(PartialEq, PartialOrd)]
pub(super) struct Merit {
    /// By priority, what is exposed for lack of room.
    pub exposure: Vec<u64>,
    /// The links with no way round, once for each failure.
    pub cut_off: usize,
    pub cost: f64,
}

impl Merit {
    pub fn of(scenario: &Scenario, plan: &Plan, up: &[bool]) -> Self {
        let (network, protection): (_, &Protection) = (&scenario.network, &plan.protection);
        let exposed = protection.restorations.iter().flat_map(|restoration| &restoration.exposed);
        Self {
            exposure: protection::Problem::new(scenario, &plan.trees, up).exposure(protection),
            cut_off: exposed
                .filter(|(_, exposure)| !matches!(exposure, Exposure::NoRoom(_)))
                .count(),
            cost: plan.working_cost(network) + protection.cost(network),
        }
    }
}
