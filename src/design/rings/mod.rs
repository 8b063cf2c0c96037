//! Which nodes to put on which of several rings stacked on one fibre route. After Armony,
//! Klincewicz, Luss and Rosenwein, "Design of stacked self-healing rings using a genetic algorithm".

mod anneal;
#[cfg(any(test, feature = "internals"))]
pub mod bench;
mod document;
#[cfg(any(test, feature = "internals"))]
mod enumeration;
mod genetic;
mod problem;
mod program;
mod routing;
mod seeds;
mod stack;
#[cfg(test)]
mod tests;

use document::{Document, Trial};
use problem::Problem;
use stack::Stack;

use crate::design::{Effort, Error, Study, Summary};
use crate::formats::StudyFile;

/// The baseline is the best of this many packings.
const PACKINGS: usize = 30;

pub struct Rings;

impl Study for Rings {
    type Document = Document;

    fn design(file: &StudyFile, effort: &Effort) -> Result<(Document, Summary), Error> {
        let problem = Problem::read(file)?;
        let Sweep { mut best, baseline_cost, trials } = sweep(&problem, effort);
        let (mut lower_bound, mut notes) = (problem.least_cost(), Vec::new());
        if effort.stop.is_due() {
            notes.push("The search was cut short, so a cheaper design may be near.".into());
        } else if best.feasible_cost() != Some(lower_bound) {
            match program::solve(&problem, effort) {
                Ok((rival, is_proven)) => {
                    // A proof is worth nothing if the search has beaten it.
                    let is_optimal = is_proven
                        && best.feasible_cost().is_none_or(|it| rival.cost() <= it * (1.0 + 1e-9));
                    best = best.or_better(rival);
                    if is_optimal {
                        lower_bound = best.cost();
                    } else {
                        notes.push("The solver did not prove the optimum.".into());
                    }
                }
                Err(note) => notes.push(note),
            }
        }
        if best.overload > 0 {
            let cause = format!(
                "found no design that fits on {} rings of up to {} nodes; the nearest is {} units over",
                problem.ring_counts.end(),
                problem.nodes_per_ring,
                best.overload
            );
            return Err(Error::infeasible("capacity", cause));
        }
        let document = Document::new(&best, baseline_cost, lower_bound, trials);
        let mut summary = document.summary(&problem);
        summary.notes = notes;
        Ok((document, summary))
    }
}

struct Sweep<'p> {
    best: Stack<'p>,
    baseline_cost: Option<f64>,
    trials: Vec<Trial>,
}

/// Searches with each number of rings in turn.
fn sweep<'p>(problem: &'p Problem, effort: &Effort) -> Sweep<'p> {
    let random = &mut effort.random();
    let (mut best, mut baseline_cost, mut trials) = (None::<Stack>, None::<f64>, Vec::new());
    for rings in problem.ring_counts.clone() {
        if effort.stop.is_due() && best.as_ref().is_some_and(|best| best.overload == 0) {
            break;
        }
        let packed = (0..PACKINGS)
            .take_while(|&done| done == 0 || !effort.stop.is_due())
            .filter_map(|_| seeds::without_transfers(problem, rings, random).1)
            .reduce(Stack::or_better);
        let packed_cost = packed.as_ref().map(Stack::cost);
        baseline_cost = baseline_cost.into_iter().chain(packed_cost).reduce(f64::min);

        let bred = genetic::search(problem, rings, random, &effort.stop);
        let genetic_cost = bred.feasible_cost();
        let start = packed.into_iter().fold(bred, Stack::or_better);
        let found = anneal::refine(start, random, &effort.stop);
        trials.push(Trial { rings, genetic_cost, cost: found.feasible_cost() });
        best = best.into_iter().chain([found]).reduce(Stack::or_better);
    }
    Sweep { best: best.expect("at least one number of rings is tried"), baseline_cost, trials }
}
