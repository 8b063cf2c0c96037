//! Demands on their own, to be added to a scenario.

use std::path::Path;

use serde::Deserialize;
use serde::de::DeserializeOwned;

use super::error::{Flaw, ReadError};
use super::record::parse_records;
use super::sheet::is_sheet;
use super::syntax::Syntax;
use super::text;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct DemandsFile<Row> {
    demands: Vec<Row>,
}

/// A CSV table, a JSON list, or TOML or JSON with the key `demands`.
pub fn read_demands<Row: DeserializeOwned>(path: &Path) -> Result<Vec<Row>, ReadError> {
    text::read(path, |text| parse(path, text))
}

pub(super) fn parse<Row: DeserializeOwned>(path: &Path, text: &str) -> Result<Vec<Row>, Flaw> {
    let start = text.trim_start();
    if is_sheet(path, text) {
        Ok(parse_records(text)?.into_iter().map(|(_, demand)| demand).collect())
    } else if start.starts_with('[') && !start.starts_with("[[") {
        Syntax::Json.parse(text)
    } else {
        Syntax::of(path, text).parse(text).map(|file: DemandsFile<Row>| file.demands)
    }
}
