//! `weir simulate`

use std::path::PathBuf;
use std::sync::Arc;

use tracing::warn;

use super::outcome::{Outcome, Verdict, print, print_json};
use super::progress::during;
use super::table::Align::{Left, Right};
use super::table::Table;
use crate::admission::{Routing, Via};
use crate::formats::read_scenario;
use crate::planner::{self, Method, Options};
use crate::simulation::{Figures, PolicyReport, Report, Study};

#[derive(clap::Args)]
pub struct Args {
    /// The network and its demands, in TOML or JSON
    scenario: PathBuf,
    /// Which of tree, borrow, alternates and search to run, separated by commas [default: all]
    #[arg(long, value_delimiter = ',', value_parser = routing)]
    policy: Vec<Routing>,
    /// Offer this many times the load that the plan is made for
    #[arg(long, value_name = "FACTOR", value_parser = factor, allow_negative_numbers = true,
          default_value_t = Study::default().load)]
    load: f64,
    /// The share of each link that is closed to alternate paths
    #[arg(long, value_name = "SHARE", value_parser = share, allow_negative_numbers = true,
          default_value_t = Study::default().trunk_reserve)]
    trunk_reserve: f64,
    /// Keep the plan's paths but reserve nothing for unprotected calls, which then share each link
    #[arg(long)]
    no_reservations: bool,
    /// Calls to measure for each policy [default: 200000, or what the intervals need]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(100..=10_000_000_000))]
    calls: Option<u64>,
    /// The same seed gives the same calls
    #[arg(long, default_value_t = Study::default().seed)]
    seed: u64,
    /// How trees are laid out, as for `weir plan`
    #[arg(long, default_value_t = Options::default().method)]
    method: Method,
    /// Show each demand too
    #[arg(long)]
    by_demand: bool,
    /// Print the figures as JSON
    #[arg(long)]
    json: bool,
}

fn routing(name: &str) -> Result<Routing, String> {
    let known = || format!("the policies are {}", Routing::ALL.map(Routing::label).join(", "));
    Routing::ALL.into_iter().find(|routing| routing.label() == name).ok_or_else(known)
}

fn factor(text: &str) -> Result<f64, &'static str> {
    let factor = text.parse().ok().filter(|factor| (1e-6..=1e6).contains(factor));
    factor.ok_or("expected a factor from 0.000001 to 1000000, like 1.5")
}

fn share(text: &str) -> Result<f64, &'static str> {
    let share = text.parse().ok().filter(|share| (0.0..=1.0).contains(share));
    share.map(f64::abs).ok_or("expected a share from 0 to 1, like 0.05")
}

pub fn run(args: Args) -> Outcome {
    let scenario = Arc::new(read_scenario(&args.scenario)?);
    let mut policies = Study::default().policies;
    policies.retain(|policy| args.policy.is_empty() || args.policy.contains(policy));
    let study = Study {
        policies,
        trunk_reserve: args.trunk_reserve,
        load: args.load,
        reservations: !args.no_reservations,
        calls: args.calls,
        seed: args.seed,
        by_demand: args.by_demand,
    };
    let options = Options { method: args.method, unproven: true, ..Options::default() };
    let plan = during("planning", |_| planner::plan(&scenario, &options));
    let report =
        during("simulating", |progress| study.run(&scenario, &plan, |done| progress.show(done)))?;

    warn_about(&report, plan.unplaced_count());
    if args.json {
        print_json(&report)?;
    } else {
        let mut sections = vec![heading(&report), blocking(&report), carried(&report)];
        sections.extend(report.policies.iter().filter(|_| args.by_demand).map(demands));
        print(sections.join("\n\n"))?;
    }
    Ok(if plan.unplaced_count() == 0 { Verdict::Done } else { Verdict::Failed })
}

fn warn_about(report: &Report, unplaced: usize) {
    if unplaced > 0 {
        warn!("demands that the plan does not carry in full: {unplaced}; `weir plan` says why");
    }
    if report.demands_left_out > 0 {
        warn!(
            "demands left out, as their class has no connection rate: {}",
            report.demands_left_out
        );
    }
    if let Some(needed) = report.calls_needed {
        warn!("the intervals are too narrow for so short a run; use --calls {needed} or more");
    }
    for run in report.policies.iter().filter(|run| run.prediction_converged == Some(false)) {
        warn!("the prediction for `{}` did not converge", run.policy.label());
    }
}

fn heading(report: &Report) -> String {
    let Report { calls, warm_up_calls, erlangs, load, seed, .. } = report;
    format!(
        "{calls} calls after {warm_up_calls} to warm up; {erlangs:.1} Erlangs at load {load}; seed {seed}"
    )
}

fn blocking(report: &Report) -> String {
    let mut table = BlockingTable::new(["Policy", "calls of"]);
    for run in &report.policies {
        table.row([run.policy.label(), "all sizes"], &run.overall);
        for class in &run.classes {
            table.row(["", &format!("{} ({})", class.call_mbps, class.class)], &class.figures);
        }
    }
    table.0.to_string()
}

fn demands(run: &PolicyReport) -> String {
    let mut table = BlockingTable::new(["Policy", "demand, worst first"]);
    let mut demands: Vec<_> = run.demands.iter().collect();
    let blocking = |figures: &Figures| figures.measured.blocking.unwrap_or(0.0);
    demands.sort_by(|one, other| blocking(&other.figures).total_cmp(&blocking(&one.figures)));
    for row in demands {
        table.row([run.policy.label(), &row.demand.to_string()], &row.figures);
    }
    table.0.to_string()
}

fn carried(report: &Report) -> String {
    let mut table = Table::new([Left, Right, Right, Right, Right, Right, Right, Right, Right]);
    table.heading([
        &"Policy",
        &"offered",
        &"carried",
        &"via tree",
        &"borrow",
        &"alternate",
        &"search",
        &"preemption",
        &"calls pre-empted",
    ]);
    for run in &report.policies {
        let Figures { offered_mbps, carried_mbps, via, preempted, .. } = &run.overall;
        let admitted = via.values().sum::<u64>() as f64;
        let [tree, borrow, alternate, search, preemption] =
            Via::ALL.map(|step| percent(via.get(&step).map(|&calls| calls as f64 / admitted)));
        table.row([
            &run.policy.label(),
            offered_mbps,
            carried_mbps,
            &tree,
            &borrow,
            &alternate,
            &search,
            &preemption,
            preempted,
        ]);
    }
    table.to_string()
}

struct BlockingTable(Table<6>);

impl BlockingTable {
    fn new([first, second]: [&str; 2]) -> Self {
        let mut table = Table::new([Left, Left, Right, Right, Right, Right]);
        table.heading([&first, &second, &"blocked", &"95% interval", &"knapsack", &"Erlang"]);
        Self(table)
    }

    fn row(&mut self, [first, second]: [&str; 2], Figures { measured, predicted, .. }: &Figures) {
        let interval = match measured.interval {
            Some([low, high]) => format!("{} to {}", percent(Some(low)), percent(Some(high))),
            None => format!("none of {} calls", measured.attempts),
        };
        let knapsack = percent(predicted.map(|blocking| blocking.knapsack));
        let erlang = percent(predicted.map(|blocking| blocking.erlang));
        self.0.row([&first, &second, &percent(measured.blocking), &interval, &knapsack, &erlang]);
    }
}

/// To three digits, since small shares matter as much as large ones.
fn percent(share: Option<f64>) -> String {
    match share.map(|share| 100.0 * share) {
        None => "-".into(),
        Some(0.0) => "0%".into(),
        Some(..1e-4) => "<0.0001%".into(),
        Some(percent) => {
            format!("{percent:.*}%", (2.0 - percent.log10().floor()).min(5.0) as usize)
        }
    }
}
