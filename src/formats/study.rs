//! The input of a design study: a scenario with a `[design]` table, or tables of the study's own.

use std::cell::RefCell;
use std::path::{Path, PathBuf};

use serde::Deserialize;
use serde::de::DeserializeOwned;

use super::error::{Flaw, ReadError};
use super::source::{CsvTables, Source};
use super::syntax::Syntax;
use super::{scenario, text};
use crate::scenario::Scenario;

pub struct StudyFile<'a> {
    path: &'a Path,
    text: String,
    tables: RefCell<CsvTables<'a, &'static str>>,
}

impl<'a> StudyFile<'a> {
    pub fn read(path: &'a Path) -> Result<Self, ReadError> {
        Ok(Self { path, text: text::load(path)?, tables: CsvTables::beside(path).into() })
    }

    /// As if `text` were `study.toml` in the working folder. It may be JSON too.
    #[cfg(any(test, feature = "internals"))]
    pub fn of_text(text: impl Into<String>) -> Self {
        let path = Path::new("study.toml");
        Self { path, text: text.into(), tables: CsvTables::beside(path).into() }
    }

    /// The file as a scenario. [`Scenario::spec`] gives it as it was written.
    pub fn scenario(&self) -> Result<Scenario, ReadError> {
        Ok(scenario::parse(self.path, &self.text, CsvTables::beside(self.path))?.1)
    }

    /// The `[design]` table of a scenario, if it has one.
    pub fn settings<Settings: DeserializeOwned>(&self) -> Result<Option<Settings>, ReadError> {
        #[derive(Deserialize)]
        struct Holder<Settings> {
            design: Option<Settings>,
        }
        self.parse().map(|holder: Holder<Settings>| holder.design)
    }

    /// The whole file, for a study that needs no scenario.
    pub fn parse<Input: DeserializeOwned>(&self) -> Result<Input, ReadError> {
        self.syntax().parse(&self.text).map_err(|flaw| flaw.within(self.path))
    }

    /// The rows of a table that stands in the file, or in a CSV file that it names.
    pub fn rows<Row: DeserializeOwned>(
        &self,
        table: &'static str,
        source: Source<Row>,
    ) -> Result<Vec<Row>, ReadError> {
        self.tables.borrow_mut().rows(table, source)
    }

    /// A path in the file is relative to the file.
    pub fn beside(&self, name: &Path) -> PathBuf {
        self.path.with_file_name("").join(name)
    }

    /// Puts a fault at its file and line, where those can be found. `table` is empty at the top.
    pub fn locate(
        &self,
        table: &'static str,
        row: Option<usize>,
        field: &str,
        cause: &str,
    ) -> ReadError {
        let in_csv = row.and_then(|row| self.tables.borrow().locate(table, row, field, cause));
        in_csv.unwrap_or_else(|| {
            let line = row.and_then(|row| self.syntax().line_of(&self.text, table, row, field));
            let place = match row {
                Some(row) => format!("{table}[{row}].{field}"),
                None if table.is_empty() => field.into(),
                None => format!("{table}.{field}"),
            };
            Flaw::new(cause).of(place).at(line).within(self.path)
        })
    }

    fn syntax(&self) -> Syntax {
        Syntax::of(self.path, &self.text)
    }
}
