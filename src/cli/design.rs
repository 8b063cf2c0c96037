//! `weir design`

use std::path::PathBuf;
use std::time::Duration;

use serde_json::json;

use super::outcome::{Outcome, Verdict, print, print_json};
use super::report_file::ReportFile;
use super::save::Unsaved;
use super::table::Align::{Left, Right};
use super::table::{Table, lay_out};
use super::{progress, search, style};
use crate::design::{self, Error, Listing, Study, Summary};
use crate::formats::StudyFile;
use crate::report::{Column, Figure, Page};

/// A longer table would push the costs off the screen.
const ROWS_SHOWN: usize = 20;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Lay virtual paths that trade switching hops against blocking
    Paths(Args),
    /// Choose and size direct trunks, within each node's limit
    Trunks(Args),
    /// Join regions through border nodes, in place of a full mesh
    Hierarchy(Args),
    /// Choose the lines to lease between sites
    Leased(Args),
    /// Choose the cables and line systems of a mesh that survives any one cut
    Mesh(MeshArgs),
    /// Place switches, home nodes on them and size the backbone
    Placement(Args),
    /// Put nodes and demands on stacked rings
    Rings(Args),
    /// Lay cables from a cabinet to the premises
    Distribution(Args),
    /// Choose the links between LANs, within the limits of links and bridges
    Bridges(Args),
    /// Estimate cards, trunks and switches, and compare two plans
    Costing(Args),
}

#[derive(clap::Args)]
pub struct Args {
    /// The study, in TOML or JSON; config/design has an example of each kind
    input: PathBuf,
    /// Print the whole design as JSON
    #[arg(long)]
    json: bool,
    /// Also write the design as one self-contained web page
    #[arg(long, value_name = "FILE.html")]
    report: Option<PathBuf>,
    /// The same seed gives the same design, unless the search is cut short
    #[arg(long, default_value_t = 0)]
    seed: u64,
    /// Keep the best design found in this time: seconds, or like 500ms or 2m
    #[arg(long, value_name = "TIME", value_parser = search::time, allow_negative_numbers = true)]
    time_limit: Option<Duration>,
}

#[derive(clap::Args)]
pub struct MeshArgs {
    #[command(flatten)]
    study: Args,
    /// Write the scenario with the design built, as JSON if the name ends in .json
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Replace that file if it exists
    #[arg(long, requires = "output")]
    force: bool,
}

pub fn run(command: Command) -> Outcome {
    match command {
        Command::Paths(args) => study::<design::paths::Paths>("Virtual paths", &args),
        Command::Trunks(args) => study::<design::trunks::Trunks>("Trunks", &args),
        Command::Hierarchy(args) => study::<design::hierarchy::Hierarchy>("Hierarchy", &args),
        Command::Leased(args) => study::<design::leased::Leased>("Leased lines", &args),
        Command::Mesh(args) => mesh(&args),
        Command::Placement(args) => study::<design::placement::Placement>("Placement", &args),
        Command::Rings(args) => study::<design::rings::Rings>("Stacked rings", &args),
        Command::Distribution(args) => {
            study::<design::distribution::Distribution>("Distribution network", &args)
        }
        Command::Bridges(args) => study::<design::bridges::Bridges>("Bridges", &args),
        Command::Costing(args) => study::<design::costing::Costing>("Costing", &args),
    }
}

fn mesh(MeshArgs { study, output, force }: &MeshArgs) -> Outcome {
    let stage = |path, text: &str| Unsaved::new(path, text, *force, [&*study.input]);
    // Better to hear of a bad path before the search than after it.
    output.as_deref().map(|path| stage(path, "")).transpose()?;
    study_and_keep::<design::mesh::Mesh>("Survivable mesh", study, |design| {
        let Some(path) = output else { return Ok(()) };
        let text = match path.extension().is_some_and(|it| it.eq_ignore_ascii_case("json")) {
            true => serde_json::to_string_pretty(&design.scenario)? + "\n",
            false => toml::to_string(&design.scenario)?,
        };
        Ok(stage(path, &text)?.save()?)
    })
}

fn study<Kind: Study>(title: &str, args: &Args) -> Outcome {
    study_and_keep::<Kind>(title, args, |_| Ok(()))
}

fn study_and_keep<Kind: Study>(
    title: &str,
    args: &Args,
    keep: impl FnOnce(&Kind::Document) -> Result<(), Box<dyn std::error::Error>>,
) -> Outcome {
    let report = ReportFile::claim(args.report.as_deref(), [&args.input])?;
    let file = StudyFile::read(&args.input)?;
    let effort = search::effort(args.seed, args.time_limit)?;
    let (document, summary) = match progress::during("designing", |_| Kind::design(&file, &effort))
    {
        Ok(design) => design,
        Err(error) => return explain(error, &file, args.json),
    };
    if args.json { print_json(&document) } else { print(text(&summary)) }?;
    keep(&document)?;
    if let Some(report) = report {
        report.save(&page(title, &report.input_name(0), &summary))?;
    }
    Ok(Verdict::Done)
}

/// A sound input that has no design is a result, and the rest is bad input.
fn explain(error: Error, file: &StudyFile, json: bool) -> Outcome {
    match &error {
        Error::Read(_) => return Err(error.into()),
        Error::Invalid(it) => {
            return Err(file.locate(it.at.table, it.at.row, it.field, &it.cause).into());
        }
        Error::Infeasible { constraint, cause } if json => {
            print_json(&json!({ "cost": null, "constraint": constraint, "cause": cause }))?;
        }
        Error::Infeasible { .. } => print(format_args!("No design. {error}"))?,
    }
    Ok(Verdict::Failed)
}

fn text(summary: &Summary) -> String {
    let mut figures = Table::new([Left, Right]);
    for (label, value) in &summary.figures {
        figures.row([label, value]);
    }
    let sections = [figures.to_string()].into_iter().chain(summary.listings.iter().map(listing));
    let notes = summary.notes.iter().map(|note| style::one_line(note));
    sections.chain(notes).collect::<Vec<_>>().join("\n\n")
}

fn listing(Listing { title, columns, rows }: &Listing) -> String {
    let split = |column: &Column| match *column {
        Column::Text(heading) => (Left, heading.to_owned()),
        Column::Number(heading) => (Right, heading.to_owned()),
    };
    let (aligns, headings): (Vec<_>, Vec<_>) = columns.iter().map(split).unzip();
    let shown = [&headings].into_iter().chain(rows.iter().take(ROWS_SHOWN));
    let shown: Vec<Vec<_>> =
        shown.map(|row| row.iter().map(|cell| style::one_line(cell)).collect()).collect();
    let table = format!("{}\n{}", style::Tone::Heading.paint(title), lay_out(&aligns, &shown));
    match rows.len().saturating_sub(ROWS_SHOWN) {
        0 => table,
        more => format!("{table}\nand {more} more; --json lists them all"),
    }
}

fn page(title: &str, input: &str, summary: &Summary) -> Page {
    let mut page = Page::new(title, input);
    page.figures(summary.figures.iter().map(|(label, value)| Figure::new(label, value)));
    for note in &summary.notes {
        page.paragraph(note);
    }
    if let Some(map) = &summary.map {
        page.map(map);
    }
    for Listing { title, columns, rows } in &summary.listings {
        page.heading(title).listing(columns, rows);
    }
    page
}
