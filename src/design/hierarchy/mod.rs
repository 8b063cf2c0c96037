//! Two layers of paths: a mesh within each region, and a mesh of the regions' border nodes.
//! After de Sousa, Valadas and Gouveia.

#[cfg(any(test, feature = "internals"))]
pub mod bench;
mod circuits;
mod document;
mod layout;
mod problem;
mod program;
mod search;
mod solution;
mod tariff;
#[cfg(test)]
mod tests;

use document::Document;
use layout::Layout;
use problem::{Method, Problem, Settings};
use solution::{Breach, Solution};

use crate::design::{At, Effort, Error, Study, Summary};
use crate::formats::StudyFile;
use crate::graph::Length;
use crate::model::Mbps;

/// Variables for routes, up to which the default solver is quick.
const SMALL_PROGRAM: usize = 250;
const LARGEST_PROGRAM: usize = 20_000;

pub struct Hierarchy;

impl Study for Hierarchy {
    type Document = Document;

    fn design(file: &StudyFile, effort: &Effort) -> Result<(Document, Summary), Error> {
        let scenario = file.scenario()?;
        let settings: Settings = file.settings()?.unwrap_or_default();
        let problem = Problem::new(&scenario, &settings)?;
        let layout = Layout::two_layer(&problem, &|| effort.stop.is_due());
        let size = program::size(&problem, &layout);
        if problem.method == Method::Program && size > LARGEST_PROGRAM {
            let cause =
                format!("the program would have {size} variables; the most is {LARGEST_PROGRAM}");
            return Err(At::table("design").fault("method", cause).into());
        }
        let design = Outcome::of(&problem, layout, effort);
        if let Some(breach) = design.solution.first_breach(&problem, &design.layout) {
            return Err(design.explain(&problem, breach));
        }
        let baseline = Outcome::of(&problem, Layout::end_to_end(&problem), effort);
        let document = Document::new(&problem, &design, &baseline);
        let mut summary = document.summary(&problem);
        if effort.stop.is_due() {
            let note = "The search was cut short, for end-to-end paths first: the saving may be overstated.";
            summary.notes.push(note.into());
        } else if problem.method == Method::Program && design.lower_bound.is_none() {
            summary.notes.push("The program proved no bound within `program_seconds`.".into());
        }
        Ok((document, summary))
    }
}

/// The best that was found for one layout.
struct Outcome {
    layout: Layout,
    solution: Solution,
    lower_bound: Option<f64>,
}

impl Outcome {
    fn of(problem: &Problem, layout: Layout, effort: &Effort) -> Self {
        let solution = search::solve(problem, &layout, effort.random(), &|| effort.stop.is_due());
        let mut best = Self { layout, solution, lower_bound: None };
        let largest = match problem.method {
            Method::Heuristic => return best,
            Method::Auto => SMALL_PROGRAM,
            Method::Program => LARGEST_PROGRAM,
        };
        if program::size(problem, &best.layout) <= largest
            && !effort.stop.is_due()
            && let Some(answer) = program::solve(problem, &best.layout, &best.solution, effort)
        {
            best.lower_bound = answer.optimum;
            let cost = answer.solution.cost(problem, &best.layout);
            if answer.solution.first_breach(problem, &best.layout).is_none()
                && best.cost(problem).is_none_or(|best| cost < best)
            {
                best.solution = answer.solution;
            }
        }
        best
    }

    /// If it meets every constraint.
    fn cost(&self, problem: &Problem) -> Option<f64> {
        let Self { layout, solution, .. } = self;
        solution.first_breach(problem, layout).is_none().then(|| solution.cost(problem, layout))
    }

    fn explain(&self, problem: &Problem, breach: Breach) -> Error {
        let borders = &self.solution.borders;
        let (constraint, cause) = match breach {
            Breach::CutOff(path) => {
                let path = &self.layout.paths[path];
                let [a, b] = path.nodes(borders).map(|node| problem.name(node));
                let class = &problem.classes[path.class].name;
                (
                    "borders",
                    format!("class {class} can reach every border: {a} is cut off from {b}"),
                )
            }
            Breach::Full(link, excess) => {
                let (link, excess) = (&problem.network.links[link].name, Mbps(excess));
                ("capacity_mbps", format!("every path fits: link {link} is {excess} short"))
            }
            Breach::TooFar(id, ends) => {
                let legs = self.layout.legs(problem, borders, id, ends).into_iter().flatten();
                let arcs = legs.flat_map(|path| self.solution.routes[path].iter().copied());
                let (length, class) = (problem.network.path_length(arcs), &problem.classes[id]);
                let ([a, b], name) = (ends.map(|node| problem.name(node)), &class.name);
                let cause = format!("class {name} stays within it from {a} to {b}");
                (exceeded_limit(length, class.reach), cause)
            }
        };
        Error::infeasible(constraint, format!("found no design in which {cause}"))
    }
}

fn exceeded_limit(length: Length, reach: Length) -> &'static str {
    match length {
        _ if length.hops > reach.hops => "max_hops",
        _ if length.delay_ms > reach.delay_ms => "max_delay_ms",
        _ if length.jitter_ms > reach.jitter_ms => "max_jitter_ms",
        _ => "max_loss",
    }
}
