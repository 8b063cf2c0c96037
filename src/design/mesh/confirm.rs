//! The daemon's planner lays trees of its own and splits no demand, so it has the last word.

use super::exact::{Design, Unmet};
use super::problem::Problem;
use crate::design::Error;
use crate::model::{LinkSpec, Mbps, ScenarioSpec};
use crate::planner::{self, Options};
use crate::scenario::{Obstacle, Plan, Scenario};

const MOST_ROUNDS: usize = 24;
/// After so many rounds of adding where the plan falls short, every link grows.
const AIMED_ROUNDS: usize = 12;
const GROWTH: f64 = 1.1;
/// Each round that a design has failed makes it look this much dearer, so that others get their turn.
const DOUBT: f64 = 0.01;
/// Once a design has passed, no more plans are made in all than this over its number of links.
const PLANS: f64 = 100.0;

/// The input with the design built.
pub fn built(problem: &Problem, design: &Design) -> ScenarioSpec {
    let links = design.layout.spans(problem).zip(&design.mixes).map(|(span, mix)| LinkSpec {
        capacity_mbps: span.spec.capacity_mbps + Mbps(mix.mbps),
        ..span.spec.clone()
    });
    let mut spec = ScenarioSpec { links: links.collect(), ..problem.spec.clone() };
    for demand in &mut spec.demands {
        demand.min_mbps.take_if(|least| *least == Mbps::ZERO);
        demand.max_mbps.take_if(|most| *most == Mbps::MAX);
    }
    spec
}

/// The cheapest of `finalists` found that the planner places and protects in full, with systems added
/// where it must. `None` if that leaves none cheaper than `rival`.
pub fn confirmed(
    problem: &Problem,
    finalists: Vec<Design>,
    mut rival: f64,
    stop: &dyn Fn() -> bool,
) -> Result<Option<Design>, Error> {
    let mut open: Vec<_> = finalists.into_iter().map(|design| (0, design)).collect();
    let outlook = |(round, design): &(usize, Design)| design.cost * (1.0 + DOUBT * *round as f64);
    let mut best = None::<Design>;
    for plans in 0.. {
        open.retain(|(round, design)| *round < MOST_ROUNDS && design.is_cheaper_than(rival));
        open.sort_by(|a, b| outlook(b).total_cmp(&outlook(a)));
        let is_enough =
            |best: &Design| stop() || (plans * best.mixes.len()) as f64 >= problem.effort * PLANS;
        let Some((round, mut design)) =
            open.pop().filter(|_| !best.as_ref().is_some_and(is_enough))
        else {
            break;
        };
        let scenario = Scenario::new(&built(problem, &design))
            .map_err(|fault| Unmet::Scenario(fault.cause).error(problem))?;
        let plan = planner::plan(&scenario, &Options::default());
        if plan.unplaced_count() == 0 && plan.protection.exposed_count() == 0 {
            (rival, best) = (design.cost, Some(design));
        } else {
            enlarge(problem, &mut design, &scenario, &plan, round);
            open.push((round + 1, design));
        }
    }
    match rival.is_finite() {
        true => Ok(best),
        false => Err(Error::infeasible(
            "demands",
            "found no design that the planner places and protects in full",
        )),
    }
}

/// Adds systems where `plan` falls short.
fn enlarge(problem: &Problem, design: &mut Design, scenario: &Scenario, plan: &Plan, round: usize) {
    let limits = design.limits(problem);
    let loads = [false, true]
        .map(|protected| scenario.reserved(&plan.trees, |class| class.protected == protected));
    let planned = Design::loaded(design.layout.clone(), &loads).protected(
        problem,
        Some((&plan.protection, &limits)),
        &|| false,
    );
    let mut needs = planned.map_or(limits.clone(), |planned| planned.needs());
    for unplaced in plan.trees.iter().flat_map(|tree| &tree.unplaced) {
        if let Obstacle::Full { arc, short } = unplaced.obstacle {
            needs[arc.link()] = needs[arc.link()].max(limits[arc.link()] + short.0);
        }
    }
    // One link at a time, since the planner may then find another way for the rest.
    let shortfall = |link: usize| Mbps(needs[link] - limits[link]);
    let short = (0..limits.len()).filter(|&link| shortfall(link).exceeds(Mbps::ZERO));
    let worst =
        short.max_by_key(|&link| shortfall(link).0.to_bits()).filter(|_| round < AIMED_ROUNDS);
    for (link, span) in design.layout.spans(problem).enumerate() {
        match worst {
            None => design.mixes[link] = span.mix_for(needs[link].max(limits[link] * GROWTH)),
            Some(worst)
                if link == worst || (round >= AIMED_ROUNDS / 4 && needs[link] > limits[link]) =>
            {
                design.mixes[link] = span.mix_for(needs[link]);
            }
            Some(_) => {}
        }
    }
    design.price(problem);
}
