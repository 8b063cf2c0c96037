//! Which cables to lay from cabinets to terminals, and where to splice them. After Mateus, Luna
//! and Sirihal, "Heuristics for distribution network design in telecommunication".

mod ascent;
#[cfg(any(test, feature = "internals"))]
pub mod bench;
mod document;
mod flow;
mod input;
mod plant;
mod problem;
mod relaxations;
mod search;
#[cfg(test)]
mod tests;

use document::Document;
use input::Input;
use plant::Plant;
use problem::Problem;

use crate::design::{Effort, Error, Study, Summary};
use crate::formats::StudyFile;

pub struct Distribution;

impl Study for Distribution {
    type Document = Document;

    fn design(file: &StudyFile, effort: &Effort) -> Result<(Document, Summary), Error> {
        let problem = Problem::new(Input::read(file)?)?;
        let mut best = Plant::greedy(&problem, flow::shortest(&problem)?);
        let baseline_cost = best.overspliced().is_none().then(|| best.cost());

        let lower_bound = relaxations::free_flows(&mut best, effort);
        search::anneal(&mut best, effort);
        let fixed_flow_bound = relaxations::fixed_flows(&mut best, effort);
        if let Some((node, size)) = best.overspliced() {
            let cause = format!(
                "found no design that keeps to it; the nearest splices {} cables of {} at `{}`",
                best.splices(node, size),
                problem.cables[size].capacity,
                problem.nodes[node].name
            );
            return Err(Error::infeasible("max_splices", cause));
        }

        let document = Document::new(&best, baseline_cost, lower_bound, fixed_flow_bound);
        let mut summary = document.summary(&best);
        if effort.stop.is_due() {
            summary.notes.push("The search was cut short, so cost and bounds may be loose.".into());
        }
        Ok((document, summary))
    }
}
