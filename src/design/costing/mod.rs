//! Whether new trunk cards repay their price and their migration, from network averages alone.
//! After Rosenberg, "Telecommunications network case study: selecting a data network architecture".

#[cfg(any(test, feature = "internals"))]
pub mod bench;
mod comparison;
mod estimate;
mod input;
mod shelf;
mod summary;
#[cfg(test)]
mod tests;

use comparison::Comparison;
use input::Problem;

use crate::design::{Effort, Error, Study, Summary};
use crate::formats::StudyFile;

pub struct Costing;

impl Study for Costing {
    type Document = Comparison;

    /// All is in closed form, so there is nothing to seed or to stop.
    fn design(file: &StudyFile, _: &Effort) -> Result<(Comparison, Summary), Error> {
        let comparison = Comparison::of(&Problem::read(file)?)?;
        let summary = comparison.summary();
        Ok((comparison, summary))
    }
}
