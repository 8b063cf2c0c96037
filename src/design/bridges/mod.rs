//! Which links to install between nodes that can relay only so much, for the least cost. After
//! Sridhar, Park and Gavish, "LP-based heuristic algorithms for interconnecting token rings via
//! source routing bridges".

#[cfg(any(test, feature = "internals"))]
pub mod bench;
mod bound;
mod document;
mod problem;
mod reroute;
mod search;
#[cfg(test)]
mod tests;
mod topology;

use document::Document;
use problem::Problem;
use search::Search;

use crate::design::{Effort, Error, Study, Summary};
use crate::formats::StudyFile;

pub struct Bridges;

impl Study for Bridges {
    type Document = Document;

    fn design(file: &StudyFile, effort: &Effort) -> Result<(Document, Summary), Error> {
        let problem = Problem::read(file)?;
        let mut search = Search::new(&problem, effort);
        let baseline = search.cheapest_first()?;
        let baseline_cost = baseline.is_allowed().then(|| baseline.topology.cost());
        let bound = bound::solve(&problem, effort)?;
        let best = search.run(baseline, &bound)?;

        let document = Document::new(&best, baseline_cost, bound.cost, search.removed);
        let mut summary = document.summary(&problem);
        if effort.stop.is_due() {
            summary.notes.push("The search was cut short, so a cheaper design may be near.".into());
        }
        Ok((document, summary))
    }
}
