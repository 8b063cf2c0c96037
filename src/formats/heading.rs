//! Which field a column holds, however its heading is spelled.

use super::error::{Flaw, unknown};
use super::sheet::{Row, is_remark};
use crate::model::{RateUnit, similar};

#[derive(Clone, Copy)]
pub struct Column {
    pub field: &'static str,
    /// Of a rate whose cell has none.
    pub unit: Option<RateUnit>,
}

impl Column {
    /// `Capacity Mbps`, `capacity (Gbit/s)` and `Capacity` all head the field `capacity_mbps`.
    pub fn find(fields: &[&'static str], heading: &str) -> Option<Self> {
        let exact = fields.iter().find(|field| letters(field).eq(letters(heading)));
        // `MBps` is bytes, whatever its letters say.
        if let Some(&field) = exact.filter(|_| !heading.contains("MBps")) {
            return Some(Self { field, unit: Some(RateUnit::MBPS) });
        }
        let heading = heading.trim_end_matches([')', ']']);
        let (stem, last) = heading.rsplit_once([' ', '_', '-', '(', '[']).unwrap_or(("", heading));
        // A short word such as `b` or `T` is more likely a name than a unit.
        let (stem, unit) = match last.parse() {
            Ok(unit) if last.len() >= 3 => (stem, Some(unit)),
            _ if letters(heading).next().is_none() => return None,
            _ => (heading, None),
        };
        let has_stem = |field: &&'static str| {
            field.strip_suffix("mbps").is_some_and(|its| letters(its).eq(letters(stem)))
        };
        fields.iter().copied().find(has_stem).map(|field| Self { field, unit })
    }

    pub fn is_rate(self) -> bool {
        self.field.ends_with("mbps")
    }
}

/// Other signs stay, since `loss (%)` does not hold what `loss` does.
fn letters(heading: &str) -> impl Iterator<Item = char> {
    let kept = heading.chars().filter(|&c| !c.is_whitespace() && !"_-.()[]".contains(c));
    kept.flat_map(char::to_lowercase)
}

/// `None` for an extra column. One that could be a slip for an absent field is refused.
pub fn columns(header: &Row, fields: &[&'static str]) -> Result<Vec<Option<Column>>, Flaw> {
    let columns: Vec<_> = header.cells().map(|heading| Column::find(fields, heading)).collect();
    let mut absent = Vec::new();
    for &field in fields {
        match columns.iter().flatten().filter(|column| column.field == field).count() {
            0 => absent.push(field),
            1 => {}
            _ => return Err(Flaw::new(format!("the column `{field}` appears twice"))),
        }
    }
    for (heading, _) in header.cells().zip(&columns).filter(|(_, column)| column.is_none()) {
        if !is_remark(heading) && similar(heading, absent.iter().copied()).is_some() {
            let slip = unknown("column", heading, absent);
            return Err(Flaw::new(format!(
                "{slip} To have it ignored, start its heading with `#`"
            )));
        }
    }
    Ok(columns)
}
