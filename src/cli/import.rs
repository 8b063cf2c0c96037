//! `weir import`

use std::path::{Path, PathBuf};

use serde::Serialize;

use super::outcome::{Outcome, Verdict, print, print_aside, print_json};
use super::save::Unsaved;
use super::wording::counted;
use crate::formats::import::{Format, Import, Input, Note, Options, import_files};
use crate::model::{Mbps, ScenarioSpec};

#[derive(clap::Args)]
pub struct Args {
    /// The network: GraphML, FRR's TE database as JSON, a REPETITA graph, or links as CSV
    file: PathBuf,
    /// Files that go with it: REPETITA demands, or CSV tables of nodes, demands or classes
    more: Vec<PathBuf>,
    /// Where to write the scenario, as JSON if it ends in .json [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Replace the output file if it exists
    #[arg(long, requires = "output")]
    force: bool,
    /// The first file's format: graphml, frr, repetita or csv [default: detected]
    #[arg(long, value_parser = format)]
    format: Option<Format>,
    /// The capacity of links that have no speed [default: the median of the others, or 10000]
    #[arg(long, value_name = "MBPS", value_parser = capacity)]
    default_capacity: Option<Mbps>,
    /// Keep only the largest connected part of the network
    #[arg(long)]
    largest_part: bool,
    /// Print the whole report as JSON; without --output, the scenario is in it
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct Report<'a> {
    files: &'a [Input],
    nodes: usize,
    links: usize,
    demands: usize,
    notes: &'a [Note],
    #[serde(skip_serializing_if = "Option::is_none")]
    output: Option<&'a Path>,
    #[serde(skip_serializing_if = "Option::is_none")]
    scenario: Option<&'a ScenarioSpec>,
}

pub fn run(args: Args) -> Outcome {
    let Args { format, default_capacity, largest_part, .. } = args;
    let options = Options { format, default_capacity, largest_part };
    let import = import_files(&args.file, &args.more, options)?;
    let (scenario, output) = (&import.scenario, args.output.as_deref());
    if let Some(path) = output {
        let text = match path.extension().is_some_and(|it| it.eq_ignore_ascii_case("json")) {
            true => serde_json::to_string_pretty(scenario)? + "\n",
            false => import.to_toml()?,
        };
        let inputs = import.files.iter().map(|file| file.path.as_path());
        Unsaved::new(path, &text, args.force, inputs)?.save()?;
    }
    match (output, args.json) {
        (_, true) => print_json(&Report {
            files: &import.files,
            nodes: scenario.nodes.len(),
            links: scenario.links.len(),
            demands: scenario.demands.len(),
            notes: &import.notes,
            output,
            scenario: output.is_none().then_some(scenario),
        })?,
        (Some(path), false) => {
            print(format_args!("{}\nwrote {}", summary(&import), path.display()))?
        }
        (None, false) => {
            print(import.to_toml()?.trim_end())?;
            // The notes are in the scenario too.
            print_aside(summary(&import));
        }
    }
    Ok(Verdict::Done)
}

fn summary(Import { files, scenario, notes }: &Import) -> String {
    let file = |file: &Input| format!("{} ({})", file.path.display(), file.format.name());
    let notes: String = notes.iter().map(|note| format!("\n  {note}")).collect();
    format!(
        "read {}, {} and {} from {}{notes}",
        counted(scenario.nodes.len(), "node"),
        counted(scenario.links.len(), "link"),
        counted(scenario.demands.len(), "demand"),
        files.iter().map(file).collect::<Vec<_>>().join(", "),
    )
}

fn format(name: &str) -> Result<Format, String> {
    let known = || format!("the formats are {}", Format::ALL.map(Format::name).join(", "));
    Format::ALL.into_iter().find(|it| it.name().eq_ignore_ascii_case(name)).ok_or_else(known)
}

fn capacity(text: &str) -> Result<Mbps, String> {
    let rate = Some(text.parse::<Mbps>()?).filter(|&rate| rate > Mbps::ZERO && rate <= Mbps::MAX);
    rate.ok_or_else(|| format!("expected Mbit/s, above 0 and up to {}", Mbps::MAX.0))
}
