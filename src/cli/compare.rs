//! `weir compare`

use std::path::PathBuf;
use std::time::{Duration, Instant};

use serde::Serialize;

use super::outcome::{Outcome, Verdict, print, print_json};
use super::periods;
use super::progress::during;
use super::search::{Flags, Search};
use super::table::Align::{Left, Right};
use super::table::Table;
use super::wording::elapsed;
use crate::formats::read_scenario;
use crate::planner::{self, Method, Options, Signalling};
use crate::scenario::{Scenario, Schedule};

const USUAL_TIME_LIMIT: Duration = Duration::from_secs(10);

#[derive(clap::Args)]
#[command(after_help = "The time limit is for each method, and is 10 s unless given.")]
pub struct Args {
    /// The network and its demands, in TOML or JSON
    scenario: PathBuf,
    /// Print the rows as JSON
    #[arg(long)]
    json: bool,
    /// Which methods to run, separated by commas
    #[arg(long, value_delimiter = ',', default_values_t = Method::ALL)]
    methods: Vec<Method>,
    #[command(flatten)]
    search: Flags,
}

#[derive(Serialize)]
struct Row {
    method: &'static str,
    working_cost: f64,
    spare_cost: f64,
    lower_bound: Option<f64>,
    gap: Option<f64>,
    unplaced: usize,
    lsps: usize,
    labels: usize,
    seconds: f64,
}

pub fn run(mut args: Args) -> Outcome {
    let scenario = read_scenario(&args.scenario)?;
    args.search.time_limit.get_or_insert(USUAL_TIME_LIMIT);
    let search = Search::start(args.search)?;
    // The optimiser's bound serves the others, whose times are then their own.
    let unproven = args.methods.contains(&Method::Priced);
    let options = |method| Options { unproven, ..search.options(method) };
    let count = args.methods.len();
    let mut rows = Vec::new();
    for (number, method) in (1..).zip(args.methods).take_while(|_| !search.is_interrupted()) {
        let what = format!("planning by {method} ({number} of {count})");
        rows.push(during(&what, |_| measure(&scenario, &options(method))));
    }
    fill_in_gaps(&mut rows);
    if args.json {
        print_json(&rows)?;
    } else {
        print(table(&rows))?;
    }
    Ok(if rows.iter().any(|row| row.unplaced == 0) { Verdict::Done } else { Verdict::Failed })
}

fn measure(scenario: &Scenario, options: &Options) -> Row {
    let method = options.method;
    let _span = tracing::info_span!("compare", %method).entered();
    let start = Instant::now();
    let plans = match scenario.periods.is_empty() {
        true => vec![planner::plan(scenario, options)],
        false => periods::plan(scenario, options).plans,
    };
    let seconds = start.elapsed().as_secs_f64();
    let signalling: Vec<_> = plans.iter().map(|plan| method.signalling(plan)).collect();
    let most = |count: fn(&Signalling) -> usize| signalling.iter().map(count).max().unwrap_or(0);
    let document = match scenario.periods.is_empty() {
        true => plans[0].document(scenario),
        false => Schedule { scenario, plans }.document().overall,
    };
    Row {
        method: method.name(),
        working_cost: document.working_cost,
        spare_cost: document.spare_cost,
        lower_bound: document.lower_bound,
        gap: None,
        unplaced: document.unplaced.len(),
        lsps: most(|state| state.lsps),
        labels: most(|state| state.labels),
        seconds,
    }
}

/// Plans that place everything solve the same problem, so the best of their bounds serves all.
fn fill_in_gaps(rows: &mut [Row]) {
    let complete = rows.iter().filter(|row| row.unplaced == 0);
    let best = complete.filter_map(|row| row.lower_bound).reduce(f64::max);
    for row in rows {
        if row.unplaced == 0 {
            row.lower_bound = best;
        }
        let cost = row.working_cost;
        row.gap =
            row.lower_bound.map(|bound| if cost > bound { (cost - bound) / cost } else { 0.0 });
    }
}

fn table(rows: &[Row]) -> Table<8> {
    let mut table = Table::new([Left, Right, Right, Right, Right, Right, Right, Right]);
    table.heading([
        &"Method",
        &"working cost",
        &"gap",
        &"spare cost",
        &"unplaced",
        &"LSPs",
        &"labels",
        &"time",
    ]);
    for row in rows {
        table.row([
            &row.method,
            &format!("{:.1}", row.working_cost),
            &row.gap.map_or("-".into(), |gap| format!("{:.2}%", 100.0 * gap)),
            &format!("{:.1}", row.spare_cost),
            &row.unplaced,
            &row.lsps,
            &row.labels,
            &elapsed(Duration::from_secs_f64(row.seconds)),
        ]);
    }
    table
}
