//! Which lines to lease between sites, and how large, for the least charge. After Ohta,
//! "Optimization of ATM leased line networks from user's viewpoint".

#[cfg(any(test, feature = "internals"))]
pub mod bench;
mod bounds;
mod document;
mod moves;
mod pieces;
mod problem;
mod routing;
mod search;
mod settings;
#[cfg(test)]
mod tests;

use document::Document;
use problem::Problem;
use routing::Routing;
use search::Search;
use settings::Settings;

use crate::design::{Effort, Error, Study, Summary};
use crate::formats::StudyFile;

pub struct Leased;

impl Study for Leased {
    type Document = Document;

    fn design(file: &StudyFile, effort: &Effort) -> Result<(Document, Summary), Error> {
        let (scenario, settings) = (file.scenario()?, Settings::read(file)?);
        let problem = Problem::new(&scenario, &settings)?;
        let (start, baseline_cost) = start(&problem)?;
        let mut search = Search::new(&problem, effort);
        let mut best = search.run(start);
        let search_cost = best.overloaded().is_none().then(|| best.cost());

        let (mut lower_bound, mut upper_bound, mut notes) = (None, None, Vec::new());
        match bounds::solve(&problem, &settings, best.cost(), effort) {
            Ok(bounds) => {
                lower_bound = bounds.lower;
                if lower_bound.is_none() {
                    notes.push("The solver ran out of time before it proved a bound.".into());
                }
                if let Some(routing) = bounds.routing {
                    upper_bound = Some(routing.cost());
                    let rival = search.descend(routing);
                    if rival.score() < best.score() {
                        best = rival;
                    }
                }
            }
            Err(note) => notes.push(note),
        }
        if let Some(id) = best.overloaded() {
            let (line, needed) = (&problem.lines[id], best.bandwidth(id));
            let cause = format!(
                "found no design that fits; in the nearest, {} needs {needed} and offers {}",
                line.name, line.limit
            );
            return Err(Error::infeasible("capacity_mbps", cause));
        }
        if search.is_over() {
            notes.push("The search was cut short, so a cheaper design may be near.".into());
        }
        if scenario.classes.iter().any(|class| class.protected) {
            notes.push("No spare bandwidth is leased for protected classes.".into());
        }

        let cost = best.cost();
        let document = Document {
            cost,
            baseline_cost,
            // Rounding may lift an exact bound above the cost. By more, the solver has failed.
            lower_bound: lower_bound.filter(|&it| it <= cost * (1.0 + 1e-6)).map(|it| it.min(cost)),
            upper_bound,
            search_cost,
            lines: document::lines(&best),
            routes: document::routes(&best),
        };
        let mut summary = document.summary(&best);
        summary.notes.extend(notes);
        Ok((document, summary))
    }
}

/// The minimum spanning tree, with more lines for the flows that may not take it; and its cost,
/// if it meets every limit as it is.
fn start<'p>(problem: &'p Problem<'p>) -> Result<(Routing<'p>, Option<f64>), Error> {
    let on_tree = search::tree_routes(problem);
    let is_tree = on_tree.iter().all(Option::is_some);
    let routes = problem.flows.iter().zip(on_tree);
    let routes = routes.map(|(flow, route)| route.map_or_else(|| problem.route_alone(flow), Ok));
    let routing = Routing::new(problem, routes.collect::<Result<_, _>>()?);
    if routing.overloaded().is_some() {
        problem.flows.iter().try_for_each(|flow| problem.route_alone(flow).map(drop))?;
        return Ok((routing, None));
    }
    let cost = is_tree.then(|| routing.cost());
    Ok((routing, cost))
}
