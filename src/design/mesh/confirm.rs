//! The daemon's planner lays trees of its own and splits no demand, so it has the last word.

use super::exact::{Design, Unmet};
use super::problem::Problem;
use crate::design::Error;
use crate::model::{LinkSpec, Mbps, ScenarioSpec};
use crate::planner::{self, Options};
use crate::scenario::{Obstacle, Scenario};

const MOST_ROUNDS: usize = 24;
/// After so many rounds of adding where the plan falls short, every link grows.
const AIMED_ROUNDS: usize = 12;
const GROWTH: f64 = 1.1;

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

/// Adds systems until the planner places and protects everything. `None` once that makes the design
/// no cheaper than `rival`.
pub fn confirmed(
    problem: &Problem,
    mut design: Design,
    rival: f64,
) -> Result<Option<Design>, Error> {
    for round in 0..MOST_ROUNDS {
        if !design.is_cheaper_than(rival) {
            return Ok(None);
        }
        let scenario = Scenario::new(&built(problem, &design))
            .map_err(|fault| Unmet::Scenario(fault.cause).error(problem))?;
        let plan = planner::plan(&scenario, &Options::default());
        if plan.unplaced_count() == 0 && plan.protection.exposed_count() == 0 {
            return Ok(Some(design));
        }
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
                    if link == worst
                        || (round >= AIMED_ROUNDS / 4 && needs[link] > limits[link]) =>
                {
                    design.mixes[link] = span.mix_for(needs[link]);
                }
                Some(_) => {}
            }
        }
        design.price(problem);
    }
    match rival.is_finite() {
        true => Ok(None),
        false => Err(Error::infeasible(
            "demands",
            "found no design that the planner places and protects in full",
        )),
    }
}
