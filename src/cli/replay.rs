//! `weir replay`

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::outcome::{Outcome, Verdict, print, print_json};
use super::progress::during;
use super::replay_report;
use super::report_file::ReportFile;
use super::table::Align::{Left, Right};
use super::table::Table;
use crate::agent::Settings;
use crate::daemon::Config;
use crate::formats::{read_scenario, read_series};
use crate::replay::{Report, replay};

#[derive(clap::Args)]
pub struct Args {
    /// The network and its demands, in TOML or JSON
    scenario: PathBuf,
    /// CSV with a `time` column and one column per demand, headed vpn/class/from/to
    series: PathBuf,
    /// Write the trees that change after each sample, as JSON lines
    #[arg(long, value_name = "OUT.jsonl")]
    plans: Option<PathBuf>,
    /// Take the [drift], [links], [moves] and [optimiser] settings from a daemon configuration
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
    /// Print the report as JSON
    #[arg(long)]
    json: bool,
    /// Also write the report as a web page, with curves
    #[arg(long, value_name = "FILE.html")]
    report: Option<PathBuf>,
}

pub fn run(args: Args) -> Outcome {
    let settings = match &args.config {
        Some(path) => Config::read(path)?.settings,
        None => Settings::default(),
    };
    let scenario = Arc::new(read_scenario(&args.scenario)?);
    let series = read_series(&args.series, &scenario)?;
    if args.report.is_some() && args.report == args.plans {
        return Err("--report and --plans need a file each".into());
    }
    let inputs = [&args.scenario, &args.series].into_iter().chain(&args.config);
    let page = ReportFile::claim(args.report.as_deref(), inputs)?;
    let mut plans: Box<dyn Write> = match &args.plans {
        Some(path) => Box::new(BufWriter::new(create(path, &args)?)),
        None => Box::new(io::sink()),
    };
    let report = during("replaying", |progress| {
        replay(&scenario, settings, &series, &mut plans, |done| progress.show(done))
    })?;
    if args.json {
        print_json(&report)?;
    } else {
        print(format_args!("{}\n\n{}", overview(&report), comparison(&report)))?;
    }
    page.map_or(Ok(()), |file| replay_report::save(&file, &report))?;
    Ok(if report.unplaced_at_end == 0 { Verdict::Done } else { Verdict::Failed })
}

fn create(path: &Path, args: &Args) -> Result<File, String> {
    let inputs = [&args.scenario, &args.series].into_iter().chain(&args.config);
    let mut inputs = inputs.filter_map(|input| input.canonicalize().ok());
    if path.canonicalize().is_ok_and(|output| inputs.any(|input| input == output)) {
        return Err(format!("{}: --plans would overwrite an input", path.display()));
    }
    File::create(path).map_err(|error| format!("{}: cannot write it: {error}", path.display()))
}

fn overview(report: &Report) -> Table<2> {
    let Report { start, scored_from, end, counts, most_unplaced, unplaced_at_end, .. } = report;
    let warm_up = if scored_from > start { "; the first day is warm-up" } else { "" };
    let mut table = Table::new([Left, Left]);
    table
        .row([&"Period", &format!("{start} to {end}{warm_up}")])
        .row([&"Samples", &format!("{} read, {} missing", counts.samples, counts.missing)])
        .row([&"Ignored", &breakdown(&counts.ignored)])
        .row([&"Plan changes", &breakdown(&counts.changes)])
        .row([&"Unplaced", &format!("{most_unplaced} at worst, {unplaced_at_end} at the end")]);
    if report.mean_spare_cost > 0.0 {
        table.row([
            &"Mean spare cost",
            &format!("{:.1}, not counted below", report.mean_spare_cost),
        ]);
    }
    table
}

fn breakdown(counts: &BTreeMap<&str, u64>) -> String {
    let seen = counts.iter().filter(|&(_, &count)| count > 0);
    let parts: Vec<_> = seen.map(|(label, count)| format!("{count} {label}")).collect();
    if parts.is_empty() { "none".into() } else { parts.join(", ") }
}

fn comparison(report: &Report) -> Table<7> {
    let mut table = Table::new([Left, Right, Right, Right, Right, Right, Right]);
    table
        .heading([&"", &"mean", &"", &"fullest", &"trees", &"updates per", &"reroutes per"])
        .heading([
            &"method",
            &"cost",
            &"shortfall",
            &"link",
            &"or LSPs",
            &"tree-day",
            &"demand-day",
        ]);
    for method in &report.methods {
        table.row([
            &method.method,
            &format!("{:.1}", method.mean_cost),
            &format!("{:.3}%", method.shortfall_percent),
            &format!("{:.0}%", 100.0 * method.peak_of_limit),
            &method.trees,
            &format!("{:.1}", method.updates_per_tree_day),
            &format!("{:.3}", method.reroutes_per_demand_day),
        ]);
    }
    table
}
