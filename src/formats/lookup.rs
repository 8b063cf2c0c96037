//! Look-up tables in CSV, whose columns are the operator's own.

use std::collections::BTreeMap;
use std::path::Path;

use super::error::ReadError;
use super::sheet::Sheet;
use super::text;

/// Each row's cells by their heading. The header is the row that has the `keys`.
pub fn read_lookup(
    path: &Path,
    keys: &[String],
) -> Result<Vec<BTreeMap<String, String>>, ReadError> {
    text::read(path, |text| {
        let is_key = |cell: &str| keys.iter().any(|key| key.to_lowercase() == cell.to_lowercase());
        let Sheet { header, rows, .. } = Sheet::parse(text, is_key, &keys.join(","))?;
        let rows = rows.iter().map(|row| {
            let cells = header.cells().zip(row.cells()).filter(|(heading, _)| !heading.is_empty());
            cells.map(|(heading, cell)| (heading.to_owned(), cell.to_owned())).collect()
        });
        Ok(rows.collect())
    })
}
