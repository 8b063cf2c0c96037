//! Look-up tables: from a router's own words to the scenario's.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use crate::model::Name;

/// Cells by their column.
pub type Row = BTreeMap<String, String>;

/// Joins the cells of a key.
pub const SEPARATOR: &str = "\0";

#[derive(Debug)]
pub struct Table {
    pub name: String,
    pub keys: Vec<String>,
    /// Those that are not keys, in lower case.
    pub columns: Vec<String>,
    rows: HashMap<String, Vec<Name>>,
}

impl Table {
    pub fn new(name: &str, keys: &[String], rows: Vec<Row>) -> Result<Self, String> {
        if keys.is_empty() || rows.is_empty() {
            return Err("needs at least one key and one row".into());
        }
        let keys: Vec<_> = keys.iter().map(|key| key.to_lowercase()).collect();
        let lower = |row: Row| row.into_iter().map(|(key, cell)| (key.to_lowercase(), cell));
        let rows: Vec<Row> = rows.into_iter().map(|row| lower(row).collect()).collect();
        let columns: BTreeSet<_> = rows.iter().flat_map(Row::keys).collect();
        let columns: Vec<_> = columns.into_iter().filter(|c| !keys.contains(c)).cloned().collect();
        let mut indexed = HashMap::new();
        for (number, row) in (1..).zip(&rows) {
            let cell = |column: &String| row.get(column).map_or("", String::as_str);
            if let Some(key) = keys.iter().find(|key| cell(key).is_empty()) {
                return Err(format!("row {number} has no `{key}`"));
            }
            let key: Vec<_> = keys.iter().map(cell).collect();
            let cells: Vec<Name> = columns.iter().map(|column| cell(column).into()).collect();
            if indexed.insert(key.join(SEPARATOR), cells.clone()).is_some_and(|old| old != cells) {
                return Err(format!("two rows for `{}` disagree", key.join("`, `")));
            }
        }
        Ok(Self { name: name.into(), keys, columns, rows: indexed })
    }

    pub fn get(&self, key: &str, column: usize) -> Option<&Name> {
        self.rows.get(key).map(|cells| &cells[column]).filter(|cell| !cell.is_empty())
    }
}
