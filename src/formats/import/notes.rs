//! What an import did that the files did not say.

use std::fmt;

use serde::Serialize;

const ITEMS_SHOWN: usize = 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Treatment {
    /// Kept as it is, but probably not meant.
    Warning,
    Dropped,
    Assumed,
    Renamed,
}

/// One decision, and all that it applies to.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Note {
    pub kind: Treatment,
    pub what: String,
    pub items: Vec<String>,
}

impl fmt::Display for Note {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", format!("{:?}", self.kind).to_lowercase(), self.what)?;
        let (shown, others) = self.items.split_at(self.items.len().min(ITEMS_SHOWN));
        if !shown.is_empty() {
            write!(f, ": {}", shown.join("; "))?;
        }
        if !others.is_empty() {
            write!(f, " and {} more", others.len())?;
        }
        Ok(())
    }
}

#[derive(Default)]
pub struct Notes(Vec<Note>);

impl Notes {
    /// A decision about the whole import.
    pub fn state(&mut self, kind: Treatment, what: &str) {
        self.entry(kind, what);
    }

    pub fn add(&mut self, kind: Treatment, what: &str, item: impl fmt::Display) {
        // Items come from the file, and go to a terminal and into comments.
        let item = item.to_string().replace(char::is_control, "\u{fffd}");
        self.entry(kind, what).items.push(item);
    }

    fn entry(&mut self, kind: Treatment, what: &str) -> &mut Note {
        let known = self.0.iter().position(|note| note.kind == kind && note.what == what);
        let index = known.unwrap_or_else(|| {
            self.0.push(Note { kind, what: what.into(), items: Vec::new() });
            self.0.len() - 1
        });
        &mut self.0[index]
    }

    /// The gravest first.
    pub fn sorted(mut self) -> Vec<Note> {
        self.0.sort_by_key(|note| note.kind);
        self.0
    }
}
