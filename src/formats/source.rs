//! Tables of a TOML or JSON file, which may stand in it or in CSV files that it names.

use std::fmt;
use std::marker::PhantomData;
use std::path::{Path, PathBuf};

use serde::de::value::SeqAccessDeserializer;
use serde::de::{self, DeserializeOwned, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer};
use unicode_normalization::UnicodeNormalization;

use super::error::{Flaw, ReadError};
use super::record::parse_records;
use super::text;

/// Where a table's rows are.
pub enum Source<Row> {
    Inline(Vec<Row>),
    Csv(PathBuf),
}

// An untagged enum would hide which field of which row is wrong.
impl<'de, Row: Deserialize<'de>> Deserialize<'de> for Source<Row> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(SourceVisitor(PhantomData))
    }
}

struct SourceVisitor<Row>(PhantomData<Row>);

impl<'de, Row: Deserialize<'de>> Visitor<'de> for SourceVisitor<Row> {
    type Value = Source<Row>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a list of rows or the path of a CSV file")
    }

    fn visit_str<E: de::Error>(self, path: &str) -> Result<Self::Value, E> {
        Ok(Source::Csv(path.into()))
    }

    fn visit_seq<Rows: SeqAccess<'de>>(self, rows: Rows) -> Result<Self::Value, Rows::Error> {
        Vec::deserialize(SeqAccessDeserializer::new(rows)).map(Source::Inline)
    }
}

/// Reads CSV tables, and remembers the file and line of each row.
pub struct CsvTables<'a, Table> {
    folder: Option<&'a Path>,
    read: Vec<(Table, PathBuf, Vec<usize>)>,
}

impl<'a, Table: PartialEq> CsvTables<'a, Table> {
    pub fn beside(file: &'a Path) -> Self {
        Self { folder: file.parent().or(Some(file)), read: Vec::new() }
    }

    /// Opens no file, whatever the text names.
    #[cfg(any(test, feature = "internals"))]
    pub fn none() -> Self {
        Self { folder: None, read: Vec::new() }
    }

    pub fn rows<Row: DeserializeOwned>(
        &mut self,
        table: Table,
        source: Source<impl Into<Row>>,
    ) -> Result<Vec<Row>, ReadError> {
        let path = match source {
            Source::Inline(rows) => return Ok(rows.into_iter().map(Into::into).collect()),
            Source::Csv(name) => match self.folder {
                Some(folder) => find(folder, &name),
                None => return Err(Flaw::new("only inline tables are read here").within(&name)),
            },
        };
        let (lines, rows) = text::read(&path, parse_records::<Row>)?.into_iter().unzip();
        self.read.push((table, path, lines));
        Ok(rows)
    }

    /// `None` unless the table came from a CSV file.
    pub fn locate(&self, table: Table, row: usize, field: &str, cause: &str) -> Option<ReadError> {
        let (_, path, lines) = self.read.iter().find(|(read, ..)| *read == table)?;
        Some(Flaw::new(cause).of(field).at(lines.get(row).copied()).within(path))
    }
}

/// The accents of `name` were composed with the text that held it; those on disk may not be.
fn find(folder: &Path, name: &Path) -> PathBuf {
    let path = folder.join(name);
    let decomposed = folder.join(name.to_string_lossy().nfd().collect::<String>());
    if !path.exists() && decomposed.exists() { decomposed } else { path }
}
