//! A scenario file, and the CSV tables that it names.

use std::fmt;
use std::path::Path;

use serde::de::value::MapAccessDeserializer;
use serde::de::{self, MapAccess, Visitor};
use serde::{Deserialize, Deserializer};

use super::error::{Flaw, ReadError};
use super::source::{CsvTables, Source};
use super::syntax::{Syntax, read_toml};
use super::text;
use crate::model::{
    ClassSpec, DemandSpec, LinkSpec, ModuleSpec, NodeSpec, PeriodSpec, ProtectionSpec, ScenarioSpec,
};
use crate::scenario::{Scenario, Table};

const VERSION: u32 = 1;

pub fn read_scenario(path: &Path) -> Result<Scenario, ReadError> {
    Ok(parse(path, &text::load(path)?, CsvTables::beside(path))?.1)
}

/// Reads `text` as if it were the file at `path`.
pub fn parse_scenario(path: &Path, text: &str) -> Result<Scenario, ReadError> {
    Ok(parse(path, &text::composed(text::tidy(text)), CsvTables::beside(path))?.1)
}

/// A valid scenario, as its author wrote it.
pub fn read_spec(path: &Path) -> Result<ScenarioSpec, ReadError> {
    Ok(parse(path, &text::load(path)?, CsvTables::beside(path))?.0)
}

pub(super) fn parse(
    path: &Path,
    text: &str,
    mut tables: CsvTables<Table>,
) -> Result<(ScenarioSpec, Scenario), ReadError> {
    let syntax = Syntax::of(path, text);
    let file: ScenarioFile = syntax.parse(text).map_err(|flaw| flaw.within(path))?;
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
        tables.locate(fault.table, fault.row, fault.field, &fault.cause).unwrap_or_else(|| {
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
    /// For `weir design`, which reads it by itself.
    #[serde(default, rename = "design")]
    _design: de::IgnoredAny,
}

fn known_version<'de, D: Deserializer<'de>>(deserializer: D) -> Result<(), D::Error> {
    match u32::deserialize(deserializer)? {
        VERSION => Ok(()),
        other => Err(de::Error::custom(format!("this weir reads version {VERSION}, not {other}"))),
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
