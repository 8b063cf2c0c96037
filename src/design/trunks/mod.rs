//! Which trunks should exist, so that traffic is switched as little as the limits on links and
//! nodes allow. After Saniee and Sokol, "Virtual Path Design in Service-Specific ATM Networks".

#[cfg(any(test, feature = "internals"))]
pub mod bench;
mod bound;
mod document;
mod layout;
mod obstacle;
mod problem;
mod router;
mod search;
mod summary;
#[cfg(test)]
mod tests;
mod warm;

use document::Document;
use problem::{Problem, Settings};
use warm::Earlier;

use crate::design::{Effort, Error, Study, Summary};
use crate::formats::StudyFile;

pub struct Trunks;

impl Study for Trunks {
    type Document = Document;

    fn design(file: &StudyFile, effort: &Effort) -> Result<(Document, Summary), Error> {
        let scenario = file.scenario()?;
        let settings: Settings = file.settings()?.unwrap_or_default();
        let problem = Problem::new(scenario, &settings)?;
        let earlier: Option<Earlier> = match &settings.warm_start {
            Some(name) => Some(StudyFile::read(&file.beside(name))?.parse()?),
            None => None,
        };
        if let Some(error) = obstacle::proven(&problem) {
            return Err(error);
        }
        let stopped = || effort.stop.is_due();
        let bound = bound::lower_bound(&problem, &stopped);
        let warm = earlier.as_ref().map(|earlier| earlier.restore(&problem));
        let layout = search::search(&problem, warm, &bound, effort.random(), &stopped);
        if let Some(error) = obstacle::met(&layout, stopped()) {
            return Err(error);
        }
        let changes = earlier.map(|earlier| earlier.changes(&layout));
        let document = Document::new(&layout, bound.value, changes);
        let summary = summary::summarise(&problem, &document);
        Ok((document, summary))
    }
}
