//! Other tools' descriptions of a network, turned into a scenario.

mod directions;
mod draft;
mod frr;
#[cfg(any(test, feature = "internals"))]
pub mod fuzz;
mod graphml;
mod inventory;
mod naming;
mod notes;
mod render;
mod repetita;
mod speed;
#[cfg(test)]
mod tests;

use std::path::{Path, PathBuf};

use serde::Serialize;

use super::error::{Flaw, ReadError};
use super::text;
use crate::model::{Mbps, ScenarioSpec};
use draft::Draft;
use inventory::Contents;
pub use notes::Note;
use notes::Treatment::Assumed;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Format {
    Graphml,
    Frr,
    Repetita,
    Csv,
}

impl Format {
    pub const ALL: [Self; 4] = [Self::Graphml, Self::Frr, Self::Repetita, Self::Csv];

    pub fn name(self) -> &'static str {
        match self {
            Self::Graphml => "graphml",
            Self::Frr => "frr",
            Self::Repetita => "repetita",
            Self::Csv => "csv",
        }
    }

    /// By content, since a router's output is saved under any name.
    fn detect(text: &str) -> Self {
        match text.trim_start().chars().next() {
            Some('<') => Self::Graphml,
            Some('{') => Self::Frr,
            _ if repetita::is_graph(text) || repetita::is_demands(text) => Self::Repetita,
            _ if frr::is_transcript(text) => Self::Frr,
            _ => Self::Csv,
        }
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Options {
    /// Of the first file. The others are always detected.
    pub format: Option<Format>,
    /// For links whose speed is not given.
    pub default_capacity: Option<Mbps>,
    /// Whether to drop all that is not connected to the largest part of the network.
    pub largest_part: bool,
}

/// A valid scenario, and how it differs from what the files said.
#[derive(Clone, Debug)]
pub struct Import {
    pub files: Vec<Input>,
    pub scenario: ScenarioSpec,
    pub notes: Vec<Note>,
}

#[derive(Clone, Debug, Serialize)]
pub struct Input {
    pub path: PathBuf,
    pub format: Format,
    #[serde(skip)]
    text: String,
}

/// What a file adds to a scenario, in the order in which files must be read.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Role {
    Network,
    Table(Contents),
    NumberedDemands,
}

impl Input {
    fn new(path: &Path, text: String, format: Option<Format>) -> Self {
        Self { path: path.into(), format: format.unwrap_or_else(|| Format::detect(&text)), text }
    }

    fn role(&self) -> Result<Role, Flaw> {
        match self.format {
            _ if self.text.trim().is_empty() => Err(Flaw::new("the file is empty")),
            Format::Csv => inventory::contents(&self.text).map(Role::Table),
            Format::Repetita if repetita::is_demands(&self.text) => Ok(Role::NumberedDemands),
            _ => Ok(Role::Network),
        }
    }
}

/// One network, and any demands and classes for it, from `first` and the `others`.
pub fn import_files(
    first: &Path,
    others: &[PathBuf],
    options: Options,
) -> Result<Import, ReadError> {
    let mut files = vec![Input::new(first, text::load(first)?, options.format)];
    for path in others {
        files.push(Input::new(path, text::load(path)?, None));
    }
    let mut draft = Draft::default();
    if others.is_empty()
        && files[0].role() == Ok(Role::NumberedDemands)
        && let Some(graph) = repetita::graph_beside(first)
    {
        draft.notes.add(Assumed, "the graph beside the demands is theirs", graph.display());
        files.push(Input::new(&graph, text::load(&graph)?, Some(Format::Repetita)));
    }
    assemble(files, draft, options)
}

fn assemble(files: Vec<Input>, mut draft: Draft, options: Options) -> Result<Import, ReadError> {
    let mut order = Vec::new();
    for (index, file) in files.iter().enumerate() {
        order.push((file.role().map_err(|flaw| flaw.within(&file.path))?, index));
    }
    order.sort();
    let mut network: Option<&Input> = None;
    for (role, index) in order {
        let (file, text) = (&files[index], &files[index].text);
        draft.file = index;
        let read = match (role, network) {
            (Role::Network | Role::Table(Contents::Nodes | Contents::Links), Some(network)) => {
                let network = network.path.display();
                Err(Flaw::new(format!("{network} already gives the network; import one at a time")))
            }
            (Role::Network, None) => {
                network = Some(file);
                match file.format {
                    Format::Graphml => graphml::read(text, &mut draft),
                    Format::Frr => frr::read(text, &mut draft),
                    _ => repetita::read_graph(text, &mut draft),
                }
            }
            (Role::Table(contents), _) => inventory::read(text, contents, options, &mut draft),
            (Role::NumberedDemands, Some(Input { format: Format::Repetita, .. })) => {
                repetita::read_demands(text, &mut draft)
            }
            (Role::NumberedDemands, _) => {
                Err(Flaw::new("these demands number their nodes; name their REPETITA graph too"))
            }
        };
        read.map_err(|flaw| flaw.within(&file.path))?;
    }
    let (scenario, notes) =
        draft.finish(options).map_err(|(file, flaw)| flaw.within(&files[file].path))?;
    Ok(Import { files, scenario, notes })
}
