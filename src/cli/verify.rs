//! `weir verify`

use std::num::NonZeroU32;
use std::path::PathBuf;

use super::outcome::{Outcome, Verdict, print, print_json};
use super::progress::during;
use super::style::Tone;
use super::table::Align::Left;
use super::table::Table;
use super::wording::counted;
use crate::formats::read_tables;
use crate::model::Name;
use crate::routing::{
    Anomaly, EntryChange, Finding, Held, Migration, NextHop, Obstacle, Options, Verification,
    migrate, verify,
};

#[derive(clap::Args)]
pub struct Args {
    /// Routing tables: TOML, JSON or CSV
    tables: PathBuf,
    /// Work out safe steps from TABLES to these
    #[arg(long, value_name = "PLANNED")]
    to: Option<PathBuf>,
    /// Routers and links (A-B) that are down throughout, or not built yet
    #[arg(long, value_name = "ELEMENT,...", value_delimiter = ',')]
    unavailable: Vec<Name>,
    /// A failure to survive: routers and links that go down together. May be repeated
    #[arg(long, value_name = "ELEMENT,...")]
    fail: Vec<String>,
    /// Check only the failures that are named, not every combination
    #[arg(long)]
    named_only: bool,
    /// The most links that a route may cross
    #[arg(long, value_name = "HOPS")]
    max_hops: Option<NonZeroU32>,
    /// Require a way back wherever there is a way there
    #[arg(long)]
    two_way: bool,
    /// Routers tell their neighbours what they cannot reach, as in SS7
    #[arg(long)]
    signalling: bool,
    /// How many anomalies to show
    #[arg(long, value_name = "COUNT", default_value_t = 20)]
    limit: usize,
    /// Print the result as JSON
    #[arg(long)]
    json: bool,
}

pub fn run(args: Args) -> Outcome {
    let elements = |list: &String| list.split(',').map(|name| name.trim().into()).collect();
    let options = Options {
        unavailable: args.unavailable.iter().map(|name| name.trim().into()).collect(),
        failures: args.fail.iter().map(elements).collect(),
        named_only: args.named_only,
        max_hops: args.max_hops,
        two_way: args.two_way,
        signalling: args.signalling,
        limit: args.limit,
    };
    let scope = if args.named_only { "the named failures" } else { "any failures" };
    let tables = read_tables(&args.tables)?;
    let is_sound = if let Some(planned) = &args.to {
        let planned = read_tables(planned)?;
        let migration = during("ordering the changes", |_| migrate(&tables, &planned, &options))?;
        if args.json { print_json(&migration) } else { print(steps(&migration, scope)) }?;
        migration.is_sound()
    } else {
        let report = during("verifying", |_| verify(&tables, &options))?;
        let title = args.tables.display().to_string();
        if args.json { print_json(&report) } else { print(verdict(&title, &report, scope)) }?;
        report.anomalies == 0
    };
    Ok(if is_sound { Verdict::Done } else { Verdict::Failed })
}

fn verdict(title: &str, report: &Verification, scope: &str) -> String {
    let relations = counted(report.relations, "relation");
    let mut text = match report.anomalies {
        0 => format!("{title}: {} in {relations}, under {scope}", Tone::Good.paint("no anomaly")),
        1 => format!("{title}: {} in {relations}", Tone::Alarm.paint("1 ANOMALY")),
        count => {
            format!("{title}: {} in {relations}", Tone::Alarm.paint(format!("{count} ANOMALIES")))
        }
    };
    for finding in &report.findings {
        let Finding { from, to, .. } = finding;
        let mut table = Table::new([Left; 2]);
        table.row([&"  route", &route(finding)]).row([&"  when", &circumstances(finding)]);
        text += &format!("\n\n{} from {from} to {to}\n{table}", noun(finding.anomaly));
    }
    match report.anomalies - report.findings.len() {
        0 => text,
        more => format!("{text}\n\nand {more} more; --limit shows them"),
    }
}

fn noun(anomaly: Anomaly) -> &'static str {
    match anomaly {
        Anomaly::Loop => "loop",
        Anomaly::Incomplete => "incomplete route",
        Anomaly::Cut => "cut route",
        Anomaly::TooLong => "over-long route",
        Anomaly::OneWay => "one-way route",
    }
}

fn route(Finding { anomaly, route, from, to, .. }: &Finding) -> String {
    let end = match anomaly {
        Anomaly::Loop => "and round again".into(),
        Anomaly::Incomplete => format!("which has no entry for {to}"),
        Anomaly::Cut => "which has no next hop left".into(),
        Anomaly::TooLong => counted(route.len() - 1, "hop"),
        Anomaly::OneWay => format!("which has no way back to {from}"),
    };
    format!("{}, {end}", route.join(" > "))
}

fn circumstances(Finding { down, failure, .. }: &Finding) -> String {
    let name = failure.as_ref().map(|name| format!(" ({name})")).unwrap_or_default();
    match &down[..] {
        [] => "nothing fails".into(),
        [one] => format!("{one} fails{name}"),
        [most @ .., last] => format!("{} and {last} fail{name}", most.join(", ")),
    }
}

fn steps(migration: &Migration, scope: &str) -> String {
    let Migration { stages, held_back, planned, reached } = migration;
    let made = stages.iter().flatten().flatten().count();
    let mut parts = vec![format!(
        "{} in {}, {} held back",
        counted(made, "change"),
        counted(stages.len(), "stage"),
        held_back.len()
    )];
    if made > 0 {
        parts.push(format!("{}\n\nFinish each stage before the next.", schedule(stages)));
    }
    if !held_back.is_empty() {
        parts.push(obstacles(held_back).to_string());
    }
    parts.push(verdict("the planned tables", planned, scope));
    parts.extend(reached.iter().map(|report| verdict("the tables reached", report, scope)));
    parts.join("\n\n")
}

fn schedule(stages: &[Vec<Vec<EntryChange>>]) -> Table<7> {
    let mut table = Table::new([Left; 7]);
    table.heading([&"Stage", &"change", &"router", &"destination", &"before", &"after", &""]);
    for (stage, steps) in (1..).zip(stages) {
        for step in steps {
            let note = match &step[..] {
                [first, _, ..] => format!("AT ONCE (step c{})", first.number),
                _ => String::new(),
            };
            for EntryChange { number, router, destination, before, after } in step {
                let (number, before, after) = (format!("c{number}"), entry(before), entry(after));
                table.row([&stage, &number, router, destination, &before, &after, &note]);
            }
        }
    }
    table
}

fn obstacles(held_back: &[Held]) -> Table<4> {
    let mut table = Table::new([Left; 4]);
    table.heading([&"Held back", &"router", &"destination", &"because"]);
    for Held { change, why } in held_back {
        let because = match why {
            Obstacle::Unavailable(element) => format!("{element} is unavailable"),
            Obstacle::WouldCause(it) => {
                format!("{} when {}: {}", noun(it.anomaly), circumstances(it), route(it))
            }
        };
        table.row([&format!("c{}", change.number), &change.router, &change.destination, &because]);
    }
    table
}

/// Like `B+C, else D`.
fn entry(hops: &[NextHop]) -> String {
    let tiers = hops.chunk_by(|one, other| one.priority == other.priority);
    let tiers = tiers.map(|tier| Vec::from_iter(tier.iter().map(|hop| &*hop.next_hop)).join("+"));
    if hops.is_empty() { "(none)".into() } else { Vec::from_iter(tiers).join(", else ") }
}
