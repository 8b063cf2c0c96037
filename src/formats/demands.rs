//! Demands on their own, to be added to a scenario.

use std::path::Path;

use serde::Deserialize;
use serde::de::DeserializeOwned;

use super::error::ReadError;
use super::record::parse_records;
use super::syntax::Syntax;
use super::text;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct DemandsFile<Row> {
    demands: Vec<Row>,
}

/// A CSV table, a JSON list, or TOML or JSON with the key `demands`.
pub fn read_demands<Row: DeserializeOwned>(path: &Path) -> Result<Vec<Row>, ReadError> {
    let named = |ending: &str| path.extension().is_some_and(|its| its.eq_ignore_ascii_case(ending));
    text::read(path, |text| {
        let start = text.trim_start();
        if named("csv") {
            Ok(parse_records(text)?.into_iter().map(|(_, demand)| demand).collect())
        } else if start.starts_with('[') && !start.starts_with("[[") {
            Syntax::Json.parse(text)
        } else {
            Syntax::of(path, text).parse(text).map(|file: DemandsFile<Row>| file.demands)
        }
    })
}
