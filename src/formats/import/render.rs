//! An imported scenario as TOML that is pleasant to edit: a row to a line.

use serde::Serialize;
use toml::ser::{Error, ValueSerializer};

use super::Import;

impl Import {
    /// The notes head it as comments, for whoever opens the file later.
    pub fn to_toml(&self) -> Result<String, Error> {
        let mut text = String::from("# Written by `weir import`.\n");
        text.extend(self.notes.iter().map(|note| format!("# {note}\n")));
        table(&mut text, "nodes", &self.scenario.nodes)?;
        table(&mut text, "links", &self.scenario.links)?;
        table(&mut text, "classes", &self.scenario.classes)?;
        table(&mut text, "demands", &self.scenario.demands)?;
        Ok(text)
    }
}

fn table(text: &mut String, name: &str, rows: &[impl Serialize]) -> Result<(), Error> {
    text.extend(["\n", name, " = [\n"]);
    for row in rows {
        text.push_str("  ");
        row.serialize(ValueSerializer::new(text))?;
        text.push_str(",\n");
    }
    text.push_str("]\n");
    Ok(())
}
