//! An operator's routing tables.

use std::num::NonZeroU32;
use std::path::Path;

use serde::Deserialize;

use super::error::{Flaw, ReadError};
use super::record::parse_records;
use super::source::{CsvTables, Source};
use super::syntax::Syntax;
use super::text;
use crate::routing::{FailureSpec, Fault, RelationSpec, RouteSpec, TablesSpec};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct TablesFile {
    routes: Source<RouteSpec>,
    relations: Option<Source<RelationSpec>>,
    failures: Option<Source<FailureSpec>>,
    max_hops: Option<NonZeroU32>,
    two_way: Option<bool>,
    signalling: Option<bool>,
}

/// TOML or JSON, or a CSV file of the routes alone. What is returned has passed its check.
pub fn read_tables(path: &Path) -> Result<TablesSpec, ReadError> {
    let is_csv =
        |ending: &std::ffi::OsStr| ["csv", "tsv"].iter().any(|it| ending.eq_ignore_ascii_case(it));
    let spec = match path.extension().is_some_and(is_csv) {
        true => text::read(path, parse_routes)?,
        false => read_document(path)?,
    };
    // An export that came out empty must not pass as tables without a fault.
    let empty = |table| Err(Flaw::new("there are none").of(table).within(path));
    match &spec.relations {
        _ if spec.routes.is_empty() => empty("routes"),
        Some(relations) if relations.is_empty() => empty("relations"),
        _ => Ok(spec),
    }
}

fn parse_routes(text: &str) -> Result<TablesSpec, Flaw> {
    let (lines, routes): (Vec<_>, _) = parse_records(text)?.into_iter().unzip();
    let spec = TablesSpec { routes, ..TablesSpec::default() };
    spec.check().map_err(|fault| Flaw::new(fault.cause).of(fault.field).at(lines[fault.row]))?;
    Ok(spec)
}

fn read_document(path: &Path) -> Result<TablesSpec, ReadError> {
    let text = text::load(path)?;
    let syntax = Syntax::of(path, &text);
    let file: TablesFile = syntax.parse(&text).map_err(|flaw| flaw.within(path))?;
    let mut tables = CsvTables::beside(path);
    let spec = TablesSpec {
        routes: tables.rows("routes", file.routes)?,
        relations: file.relations.map(|rows| tables.rows("relations", rows)).transpose()?,
        failures: file.failures.map(|rows| tables.rows("failures", rows)).transpose()?,
        max_hops: file.max_hops,
        two_way: file.two_way,
        signalling: file.signalling,
    };
    spec.check().map_err(|fault| {
        let Fault { table, row, field, .. } = fault;
        tables.locate(table, row, field, &fault.cause).unwrap_or_else(|| {
            Flaw::new(fault).at(syntax.line_of(&text, table, row, field)).within(path)
        })
    })?;
    Ok(spec)
}
