//! An operator's routing tables.

use std::num::NonZeroU32;
use std::path::Path;

use serde::Deserialize;

use super::error::{Flaw, ReadError};
use super::record::parse_records;
use super::sheet::is_sheet;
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
    parse(path, &text::load(path)?, CsvTables::beside(path))
}

pub(super) fn parse(
    path: &Path,
    text: &str,
    tables: CsvTables<&'static str>,
) -> Result<TablesSpec, ReadError> {
    let spec = match is_sheet(path, text) {
        true => parse_routes(text).map_err(|flaw| flaw.within(path))?,
        false => parse_document(path, text, tables)?,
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

fn parse_document(
    path: &Path,
    text: &str,
    mut tables: CsvTables<&'static str>,
) -> Result<TablesSpec, ReadError> {
    let syntax = Syntax::of(path, text);
    let file: TablesFile = syntax.parse(text).map_err(|flaw| flaw.within(path))?;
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
            Flaw::new(fault).at(syntax.line_of(text, table, row, field)).within(path)
        })
    })?;
    Ok(spec)
}
