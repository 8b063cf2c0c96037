//! A scenario file, and the CSV tables that it names.

use std::fmt;
use std::marker::PhantomData;
use std::path::{Path, PathBuf};

use serde::de::value::{MapAccessDeserializer, SeqAccessDeserializer};
use serde::de::{self, DeserializeOwned, MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer};

use super::error::{Flaw, ReadError};
use super::record::parse_records;
use super::syntax::{Syntax, read_toml};
use super::text;
use crate::model::{
    ClassSpec, DemandSpec, LinkSpec, ModuleSpec, NodeSpec, PeriodSpec, ProtectionSpec, ScenarioSpec,
};
use crate::scenario::{Fault, Scenario, Table};

const VERSION: u32 = 1;

pub fn read_scenario(path: &Path) -> Result<Scenario, ReadError> {
    parse_scenario(path, &text::load(path)?)
}

/// Reads `text` as if it were the file at `path`.
pub fn parse_scenario(path: &Path, text: &str) -> Result<Scenario, ReadError> {
    Ok(parse(path, text)?.1)
}

/// A valid scenario, as its author wrote it.
pub fn read_spec(path: &Path) -> Result<ScenarioSpec, ReadError> {
    Ok(parse(path, &text::load(path)?)?.0)
}

fn parse(path: &Path, text: &str) -> Result<(ScenarioSpec, Scenario), ReadError> {
    let syntax = Syntax::of(path, text);
    let file: ScenarioFile = syntax.parse(text).map_err(|flaw| flaw.within(path))?;
    let mut tables = CsvTables { folder: path.parent().unwrap_or(path), read: Vec::new() };
    let spec = ScenarioSpec {
        nodes: tables.rows(Table::Nodes, file.nodes)?,
        links: tables.rows(Table::Links, file.links)?,
        modules: tables.rows(Table::Modules, file.modules.unwrap_or(Source::Inline(Vec::new())))?,
        classes: tables.rows(Table::Classes, file.classes)?,
        periods: tables.rows(Table::Periods, file.periods.unwrap_or(Source::Inline(Vec::new())))?,
        protection: file.protection,
        demands: tables.rows(Table::Demands, file.demands)?,
    };
    let scenario = Scenario::new(&spec).map_err(|fault| {
        tables.locate(&fault).unwrap_or_else(|| {
            let line = syntax.line_of(text, &fault.table.to_string(), fault.row, fault.field);
            Flaw::new(fault).at(line).within(path)
        })
    })?;
    Ok((spec, scenario))
}

/// Whether `path` is a TOML file that configures the daemon, rather than a scenario.
pub fn is_configuration(path: &Path) -> bool {
    let has_keys = |keys: toml::Table| {
        ["scenario", "state_dir", "http", "mqtt"].iter().any(|&key| keys.contains_key(key))
    };
    // A pipe can be read only once.
    path.is_file() && read_toml(path).is_ok_and(has_keys)
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct ScenarioFile {
    #[serde(default, rename = "version", deserialize_with = "known_version")]
    _version: (),
    nodes: Source<NodeSpec>,
    links: Source<LinkSpec>,
    modules: Option<Source<ModuleSpec>>,
    classes: Source<ClassSpec>,
    periods: Option<Source<InlinePeriod>>,
    #[serde(default)]
    protection: ProtectionSpec,
    demands: Source<DemandSpec>,
}

fn known_version<'de, D: Deserializer<'de>>(deserializer: D) -> Result<(), D::Error> {
    match u32::deserialize(deserializer)? {
        VERSION => Ok(()),
        other => Err(de::Error::custom(format!("this weir reads version {VERSION}, not {other}"))),
    }
}

/// Where a table's rows are.
enum Source<Row> {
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

/// A period with its fields, or just its name.
struct InlinePeriod(PeriodSpec);

impl From<InlinePeriod> for PeriodSpec {
    fn from(period: InlinePeriod) -> Self {
        period.0
    }
}

impl<'de> Deserialize<'de> for InlinePeriod {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(PeriodVisitor).map(Self)
    }
}

struct PeriodVisitor;

impl<'de> Visitor<'de> for PeriodVisitor {
    type Value = PeriodSpec;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a period's name, or its `name` and `start`")
    }

    fn visit_str<E: de::Error>(self, name: &str) -> Result<PeriodSpec, E> {
        Ok(PeriodSpec { name: name.into(), start: None })
    }

    fn visit_map<Fields: MapAccess<'de>>(
        self,
        fields: Fields,
    ) -> Result<PeriodSpec, Fields::Error> {
        PeriodSpec::deserialize(MapAccessDeserializer::new(fields))
    }
}

/// Reads CSV tables, and remembers the file and line of each row.
struct CsvTables<'a> {
    folder: &'a Path,
    read: Vec<(Table, PathBuf, Vec<usize>)>,
}

impl CsvTables<'_> {
    fn rows<Row>(
        &mut self,
        table: Table,
        source: Source<impl Into<Row>>,
    ) -> Result<Vec<Row>, ReadError>
    where
        Row: DeserializeOwned,
    {
        let path = match source {
            Source::Inline(rows) => return Ok(rows.into_iter().map(Into::into).collect()),
            Source::Csv(path) => self.folder.join(path),
        };
        let (lines, rows) = text::read(&path, parse_records::<Row>)?.into_iter().unzip();
        self.read.push((table, path, lines));
        Ok(rows)
    }

    fn locate(&self, fault: &Fault) -> Option<ReadError> {
        let (_, path, lines) = self.read.iter().find(|(table, ..)| *table == fault.table)?;
        Some(Flaw::new(&fault.cause).of(fault.field).at(lines.get(fault.row).copied()).within(path))
    }
}
