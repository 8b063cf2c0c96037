//! Where to lay cable and which line systems to light, so that the demands are carried and survive
//! any single failure. After Pickavet and Demeester, "A Zoom-In Approach to Design SDH Mesh
//! Restorable Networks".

#[cfg(any(test, feature = "internals"))]
pub mod bench;
mod confirm;
mod document;
mod estimate;
mod exact;
mod genetic;
mod problem;
mod refine;
mod search;
mod systems;
#[cfg(test)]
mod tests;
mod topology;

use document::Document;
use problem::Problem;

use crate::design::{Effort, Error, Study, Summary};
use crate::formats::StudyFile;

pub struct Mesh;

impl Study for Mesh {
    type Document = Document;

    fn design(file: &StudyFile, effort: &Effort) -> Result<(Document, Summary), Error> {
        let problem = Problem::read(file)?;
        let document = Document::new(&problem, &search::zoom_in(&problem, effort)?);
        let summary = document.summary();
        Ok((document, summary))
    }
}
