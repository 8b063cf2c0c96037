//! Checks on a study's own tables, with faults located by table, row and field.

use foldhash::HashMap;

use crate::model::{Name, check_name, unknown_name};

#[derive(Debug, thiserror::Error)]
#[error("{field}: {cause}")]
pub struct Invalid {
    pub at: At,
    pub field: &'static str,
    pub cause: String,
}

/// The table, or the row of one, that is being checked.
#[derive(Clone, Copy, Debug)]
pub struct At {
    /// Empty for the top of the file.
    pub table: &'static str,
    pub row: Option<usize>,
}

impl At {
    pub const fn table(table: &'static str) -> Self {
        Self { table, row: None }
    }

    pub const fn row(table: &'static str, row: usize) -> Self {
        Self { table, row: Some(row) }
    }

    pub fn fault(self, field: &'static str, cause: impl Into<String>) -> Invalid {
        Invalid { at: self, field, cause: cause.into() }
    }

    /// Refuses NaN too.
    pub fn between<Number: PartialOrd + std::fmt::Display>(
        self,
        field: &'static str,
        value: Number,
        least: Number,
        most: Number,
    ) -> Result<Number, Invalid> {
        match least <= value && value <= most {
            true => Ok(value),
            false => Err(self.fault(field, format!("must be from {least} to {most}, not {value}"))),
        }
    }
}

/// The names of one table's rows, each with the index of its row.
pub struct Names {
    noun: &'static str,
    indices: HashMap<Name, usize>,
}

impl Names {
    /// `noun` is what one row is called in messages.
    pub fn of<'a>(
        table: &'static str,
        noun: &'static str,
        names: impl IntoIterator<Item = &'a Name>,
    ) -> Result<Self, Invalid> {
        let mut indices = HashMap::default();
        for (row, name) in names.into_iter().enumerate() {
            let fault = |cause| At::row(table, row).fault("name", cause);
            check_name(name).map_err(fault)?;
            if indices.insert(name.clone(), row).is_some() {
                return Err(fault(format!("`{name}` is used twice")));
            }
        }
        Ok(Self { noun, indices })
    }

    pub fn find(&self, at: At, field: &'static str, name: &str) -> Result<usize, Invalid> {
        let known = self.indices.keys().map(Name::as_str);
        let unknown = || at.fault(field, unknown_name(self.noun, name, known));
        self.indices.get(name).copied().ok_or_else(unknown)
    }
}
