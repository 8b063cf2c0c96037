//! Where to put switches or routers, and which sites to home on each, for the least first cost.
//! After Gannett, "Fast, efficient equipment placement heuristics for broadband switched or
//! Internet router networks".

mod advisor;
mod backbone;
#[cfg(any(test, feature = "internals"))]
pub mod bench;
mod document;
mod homing;
mod input;
mod problem;
mod refine;
mod rehome;
mod subsets;
#[cfg(test)]
mod tests;

use backbone::{Backbone, Estimates};
use document::Document;
use homing::{Budget, Homing};
use input::Method;
use problem::Problem;

use crate::design::{Effort, Error, Study, Summary};
use crate::formats::StudyFile;

/// Only a full mesh can have more.
const MOST_LINKS: usize = 50_000;

pub struct Placement;

impl Study for Placement {
    type Document = Document;

    fn design(file: &StudyFile, effort: &Effort) -> Result<(Document, Summary), Error> {
        let problem = Problem::read(file)?;
        let mut budget = Budget::new(&effort.stop);
        let solutions = solve(&problem, effort, &mut budget);
        let costs: Vec<_> = solutions.iter().map(|(_, homing)| backbone::total(homing)).collect();
        let is_wanted = |&at: &usize| problem.solution.is_none_or(|it| it == solutions[at].0);
        let wanted = (0..solutions.len()).filter(is_wanted);
        let cheapest = wanted.min_by(|&one, &other| costs[one].total_cmp(&costs[other]));
        let Some(chosen) = cheapest.filter(|&at| costs[at].is_finite()) else {
            let cause = "found no mesh within the degrees that keeps the existing links";
            return Err(Error::infeasible("max_degree", cause));
        };
        let (method, homing) = &solutions[chosen];
        let backbone = Backbone::join(&problem, homing.hubs());
        if backbone.link_count() > MOST_LINKS {
            let cause = format!("found no full mesh of {MOST_LINKS} links or fewer");
            return Err(Error::infeasible("style", cause));
        }
        let compared = solutions.iter().zip(costs);
        let compared = compared.map(|((method, homing), cost)| (*method, homing.hub_count(), cost));
        let document = Document::new(*method, homing, &backbone, compared);
        let mut summary = document.summary(&problem);
        if budget.was_short {
            summary.notes.push("The search was cut short, so a cheaper design may be near.".into());
        }
        Ok((document, summary))
    }
}

/// The paper's four solutions, W first, and then the best that refining them gives.
fn solve<'p>(
    problem: &'p Problem,
    effort: &Effort,
    budget: &mut Budget,
) -> Vec<(Method, Homing<'p>)> {
    let estimates = Estimates::sample(problem, effort);
    let w = Homing::nearest(problem);
    let x = rehome::fast(w.clone(), &estimates, budget);
    let y = rehome::greedy(x.clone(), &estimates, budget);
    let z = rehome::greedy(w.clone(), &estimates, budget);
    let mut solutions = vec![(Method::W, w), (Method::X, x), (Method::Y, y), (Method::Z, z)];
    if problem.solution.is_none_or(|method| method == Method::Refined) {
        let starts = solutions.iter().map(|(_, homing)| homing);
        let refined = refine::best_of(starts, &estimates, budget);
        solutions.extend(refined.map(|homing| (Method::Refined, homing)));
    }
    solutions
}
