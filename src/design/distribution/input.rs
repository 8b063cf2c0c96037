//! The study's file, as it is written.

use serde::{Deserialize, Deserializer};

use crate::formats::{ReadError, Source, StudyFile};
use crate::model::Name;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Tables {
    max_cables: Option<usize>,
    max_splices: Option<i32>,
    cables: Source<Cable>,
    nodes: Source<Node>,
    links: Source<Link>,
    existing: Option<Source<Existing>>,
}

pub struct Input {
    pub max_cables: usize,
    pub max_splices: i32,
    pub cables: Vec<Cable>,
    pub nodes: Vec<Node>,
    pub links: Vec<Link>,
    pub existing: Vec<Existing>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Cable {
    #[serde(deserialize_with = "lines")]
    pub capacity: i64,
    pub cost_per_m: f64,
    pub splice_cost: f64,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Node {
    pub name: Name,
    #[serde(default, deserialize_with = "lines")]
    pub supply: i64,
    #[serde(default, deserialize_with = "lines")]
    pub demand: i64,
    pub splice_factor: Option<f64>,
    pub x: Option<f64>,
    pub y: Option<f64>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Link {
    pub a: Name,
    pub b: Name,
    pub length_m: f64,
    pub cost_factor: Option<f64>,
}

/// Cables from `at` to `to`; or, without `to`, splices at `at`.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Existing {
    pub at: Name,
    pub to: Option<Name>,
    #[serde(deserialize_with = "lines")]
    pub capacity: i64,
    pub count: Option<u8>,
}

/// Signed for the search, but read as a count, which a CSV cell can be too.
fn lines<'de, D: Deserializer<'de>>(deserializer: D) -> Result<i64, D::Error> {
    u32::deserialize(deserializer).map(i64::from)
}

impl Input {
    pub fn read(file: &StudyFile) -> Result<Self, ReadError> {
        let tables: Tables = file.parse()?;
        Ok(Self {
            max_cables: tables.max_cables.unwrap_or(3),
            max_splices: tables.max_splices.unwrap_or(3),
            cables: file.rows("cables", tables.cables)?,
            nodes: file.rows("nodes", tables.nodes)?,
            links: file.rows("links", tables.links)?,
            existing: tables.existing.map_or(Ok(Vec::new()), |rows| file.rows("existing", rows))?,
        })
    }
}
