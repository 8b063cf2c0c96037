//! `weir blocking`

use super::outcome::{Outcome, Verdict, print, print_json};
use super::plan::shortened;
use super::remote::Remote;
use super::table::Align::{Left, Right};
use super::table::Table;
use crate::http::{BlockingQuery, BlockingReport, DemandBlocking};
use crate::model::Name;

#[derive(clap::Args)]
pub struct Args {
    /// Only the demands of this VPN
    #[arg(long)]
    vpn: Option<Name>,
    /// Only the demands of this class
    #[arg(long)]
    class: Option<Name>,
    /// How many of the most blocked to show
    #[arg(long, default_value = "20")]
    top: usize,
    #[command(flatten)]
    remote: Remote,
}

pub fn run(Args { vpn, class, top, remote }: Args) -> Outcome {
    let report = remote.client()?.blocking(&BlockingQuery { vpn, class })?;
    if remote.json { print_json(&report) } else { print(summary(report, top)) }?;
    Ok(Verdict::Done)
}

fn summary(mut report: BlockingReport, top: usize) -> String {
    let worst =
        |row: &DemandBlocking| row.measured.into_iter().chain(row.knapsack).fold(-1.0, f64::max);
    report.demands.sort_by(|one, other| worst(other).total_cmp(&worst(one)));
    let mut table = Table::new([Left, Right, Right, Right, Right, Right, Right]);
    table.heading([
        &"Demand",
        &"offered",
        &"Erlang",
        &"knapsack",
        &"measured",
        &"granted",
        &"refused",
    ]);
    for row in report.demands.iter().take(top) {
        let [erlang, knapsack, measured] = [row.erlang, row.knapsack, row.measured].map(share);
        let DemandBlocking { demand, offered_mbps, granted, refused, .. } = row;
        table.row([demand, offered_mbps, &erlang, &knapsack, &measured, granted, refused]);
    }
    let table = shortened(&table, report.demands.len(), top).unwrap_or("no demands".into());
    let model = if report.borrowing { "with borrowing" } else { "without borrowing" };
    let doubt = if report.converged { "" } else { " The predictions DID NOT CONVERGE." };
    let since = report.measured_since;
    format!(
        "{table}\n\nPredicted on each demand's own path, {model}; measured since {since}.{doubt}"
    )
}

/// A grade of service may be one in a million, which a percentage would show as nothing.
fn share(share: Option<f64>) -> String {
    match share {
        None => "-".into(),
        Some(..1e-15) => "0".into(),
        Some(small @ ..1e-4) => format!("{small:.1e}"),
        Some(share) => format!("{:.2}%", 100.0 * share),
    }
}
