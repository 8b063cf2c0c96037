//! The `[telemetry]` table, as it is written.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::time::Duration;

use serde::Deserialize;

use super::format::Format;
use super::pattern::Pattern;
use super::point::Precision;
use super::table::Row;

#[derive(Debug, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct MappingSpec {
    /// The longest interval to take a mean over, and so how long an idle series is remembered.
    #[serde(with = "humantime_serde")]
    pub(super) max_gap: Duration,
    pub(super) max_series: usize,
    pub(super) tables: BTreeMap<String, TableSpec>,
    pub(super) sources: Vec<SourceSpec>,
}

impl Default for MappingSpec {
    fn default() -> Self {
        let (tables, sources) = Default::default();
        Self { max_gap: Duration::from_mins(20), max_series: 500_000, tables, sources }
    }
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct TableSpec {
    pub keys: Vec<String>,
    pub rows: Option<Vec<Row>>,
    pub file: Option<PathBuf>,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct SourceSpec {
    pub topic: String,
    #[serde(default)]
    pub format: Format,
    #[serde(default)]
    pub precision: Precision,
    #[serde(default)]
    pub demands: Vec<RuleSpec>,
    #[serde(default)]
    pub loads: Vec<RuleSpec>,
    #[serde(default)]
    pub links: Vec<RuleSpec>,
}

/// The keys of all three kinds of rule.
#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct RuleSpec {
    pub measurement: Option<OneOrMore>,
    #[serde(rename = "where")]
    pub only: BTreeMap<String, OneOrMore>,
    pub unless: BTreeMap<String, OneOrMore>,

    pub vpn: Option<String>,
    pub class: Option<String>,
    pub from: Option<String>,
    pub to: Option<String>,
    pub link: Option<String>,
    pub end: Option<String>,

    pub counter: Option<Pattern>,
    pub gauge: Option<Pattern>,
    pub unit: Option<String>,
    pub bits: Option<u32>,
    pub cleared: Option<Pattern>,
    pub series: Option<Vec<String>>,

    pub status: Option<Pattern>,
    pub up: Option<Vec<String>>,
    pub down: Option<Vec<String>>,
}

#[derive(Debug, Deserialize)]
#[serde(untagged, expecting = "expected a pattern in quotes, or a list of them")]
pub enum OneOrMore {
    One(String),
    More(Vec<String>),
}

impl OneOrMore {
    pub fn patterns(self) -> Result<Vec<Pattern>, String> {
        match self {
            Self::One(one) => Ok(vec![one.try_into()?]),
            Self::More(more) if more.is_empty() => Err("needs at least one pattern".into()),
            Self::More(more) => more.into_iter().map(Pattern::try_from).collect(),
        }
    }
}
