//! Faults in a scenario, located by table, row and field.

use std::fmt;

use foldhash::HashMap;

use crate::model::{Mbps, Name, check_name, similar};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Table {
    Nodes,
    Links,
    Modules,
    Classes,
    Periods,
    Demands,
}

impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&format!("{self:?}").to_lowercase())
    }
}

/// Why a scenario cannot be used.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{table}[{row}].{field}: {cause}")]
pub struct Fault {
    pub table: Table,
    /// Counted from zero.
    pub row: usize,
    pub field: &'static str,
    pub cause: String,
}

/// The row being checked.
#[derive(Clone, Copy)]
pub(super) struct Row(pub Table, pub usize);

impl Row {
    pub fn fault(self, field: &'static str, cause: impl Into<String>) -> Fault {
        Fault { table: self.0, row: self.1, field, cause: cause.into() }
    }

    pub fn name(self, field: &'static str, name: &str) -> Result<(), Fault> {
        check_name(name).map_err(|cause| self.fault(field, cause))
    }

    pub fn between(
        self,
        field: &'static str,
        value: f64,
        least: f64,
        most: f64,
    ) -> Result<f64, Fault> {
        if (least..=most).contains(&value) {
            return Ok(value + 0.0);
        }
        Err(self.fault(field, format!("must be between {least} and {most}, not {value}")))
    }

    pub fn rate(self, field: &'static str, rate: Mbps) -> Result<Mbps, Fault> {
        self.between(field, rate.0, 0.0, Mbps::MAX.0).map(Mbps)
    }

    /// Enters a name that must be new.
    pub fn declare<Id>(
        self,
        known: &mut HashMap<Name, Id>,
        name: &Name,
        id: Id,
    ) -> Result<(), Fault> {
        self.name("name", name)?;
        let hint = if self.0 == Table::Links { "; parallel links each need a `name`" } else { "" };
        match known.insert(name.clone(), id) {
            None => Ok(()),
            Some(_) => Err(self.fault("name", format!("`{name}` is used twice{hint}"))),
        }
    }

    /// Looks up a name that must have been declared as a `what`.
    pub fn resolve<Id: Copy>(
        self,
        field: &'static str,
        what: &str,
        known: &HashMap<Name, Id>,
        name: &str,
    ) -> Result<Id, Fault> {
        known.get(name).copied().ok_or_else(|| {
            let hint = similar(name, known.keys().map(Name::as_str))
                .map(|near| format!("; did you mean `{near}`?"));
            self.fault(
                field,
                format!("unknown {what} `{}`{}", name.escape_debug(), hint.unwrap_or_default()),
            )
        })
    }
}
