//! The `[telemetry]` table, checked.

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use super::format::Format;
use super::point::Precision;
use super::rule::{Kind, Rule};
use super::spec::{MappingSpec, SourceSpec, TableSpec};
use super::table::{Row, Table};
use super::topic;
use crate::telemetry::payload::OWN_TOPICS;

const OWN_TREES: [&str; 3] = ["weir/events/#", "weir/requests/#", "weir/replies/#"];

/// Rates and link states are read apart, each from a connection of its own.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Lane {
    Rates,
    States,
}

impl Lane {
    pub(super) fn of(kind: Kind) -> Self {
        if kind == Kind::Link { Self::States } else { Self::Rates }
    }
}

#[derive(Clone, Debug)]
pub struct Mapping {
    pub(super) max_gap: Duration,
    pub(super) max_series: usize,
    pub(super) max_skew: Duration,
    sources: Arc<[Source]>,
}

#[derive(Debug)]
pub(super) struct Source {
    topic: String,
    pub format: Format,
    pub precision: Precision,
    /// At least one, and those for rates first.
    pub rules: Vec<Rule>,
}

impl Default for Mapping {
    fn default() -> Self {
        let MappingSpec { max_gap, max_series, .. } = MappingSpec::default();
        Self { max_gap, max_series, max_skew: Duration::ZERO, sources: Arc::new([]) }
    }
}

impl Mapping {
    /// `max_skew` is how far ahead a sender's clock may be. `read_table` is given a file and the
    /// columns that are its keys.
    pub fn new(
        spec: MappingSpec,
        max_skew: Duration,
        read_table: impl Fn(&Path, &[String]) -> Result<Vec<Row>, String>,
    ) -> Result<Self, String> {
        let MappingSpec { max_gap, max_series, tables, sources: written } = spec;
        if !(Duration::from_secs(1)..=Duration::from_hours(24)).contains(&max_gap) {
            return Err("telemetry.max_gap: must be from 1s to 24h".into());
        }
        if max_series == 0 {
            return Err("telemetry.max_series: must be at least 1".into());
        }
        let table = |(name, TableSpec { keys, rows, file }): (String, TableSpec)| {
            let rows = match (rows, file) {
                (Some(rows), None) => Ok(rows),
                (None, Some(file)) => read_table(&file, &keys),
                _ => Err("needs either `rows` or `file`".into()),
            };
            let table = rows.and_then(|rows| Table::new(&name, &keys, rows));
            table.map(Arc::new).map_err(|cause| format!("telemetry.tables.{name}: {cause}"))
        };
        let tables = tables.into_iter().map(table).collect::<Result<Vec<_>, _>>()?;
        let mut sources = Vec::new();
        for (index, spec) in written.into_iter().enumerate() {
            let source = Source::new(spec, &sources, &tables);
            sources.push(source.map_err(|cause| format!("telemetry.sources[{index}].{cause}"))?);
        }
        Ok(Self { max_gap, max_series, max_skew, sources: sources.into() })
    }

    /// The filters of the sources that feed `lane`.
    pub fn topics(&self, lane: Lane) -> impl Iterator<Item = &str> {
        let feeds = move |source: &&Source| source.rules.iter().any(|r| Lane::of(r.kind()) == lane);
        self.sources.iter().filter(feeds).map(|source| &*source.topic)
    }

    /// The filters of all sources.
    pub fn filters(&self) -> impl Iterator<Item = &str> {
        self.sources.iter().map(|source| &*source.topic)
    }

    pub fn covers(&self, topic: &str) -> bool {
        OWN_TOPICS.contains(&topic) || self.source(topic).is_some()
    }

    pub(super) fn source(&self, topic: &str) -> Option<&Source> {
        self.sources.iter().find(|source| topic::overlap(&source.topic, topic))
    }
}

impl Source {
    fn new(spec: SourceSpec, earlier: &[Self], tables: &[Arc<Table>]) -> Result<Self, String> {
        let SourceSpec { topic, format, precision, demands, loads, links } = spec;
        topic::check(&topic).map_err(|cause| format!("topic: {cause}"))?;
        let overlaps = |other: &&str| topic::overlap(&topic, other);
        if let Some(own) = OWN_TOPICS.into_iter().chain(OWN_TREES).find(overlaps) {
            return Err(format!("topic: `{topic}` overlaps weir's own `{own}`"));
        }
        // A broker may deliver a message once for each filter that it fits.
        if let Some(other) = earlier.iter().map(|source| &*source.topic).find(overlaps) {
            return Err(format!(
                "topic: `{topic}` overlaps `{other}`; give one source all the rules"
            ));
        }
        let mut rules = Vec::new();
        for (list, kind, specs) in [
            ("demands", Kind::Demand, demands),
            ("loads", Kind::Load, loads),
            ("links", Kind::Link, links),
        ] {
            for (index, spec) in specs.into_iter().enumerate() {
                let name = format!("{list}[{index}]");
                let rule = Rule::new(name.clone(), kind, spec, tables);
                rules.push(rule.map_err(|cause| format!("{name}.{cause}"))?);
            }
        }
        if rules.is_empty() {
            return Err("demands: a source needs a rule here, in `loads` or in `links`".into());
        }
        Ok(Self { topic, format, precision, rules })
    }
}
