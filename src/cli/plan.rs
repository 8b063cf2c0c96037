//! `weir plan`

use std::collections::BTreeSet;
use std::num::NonZeroU16;
use std::path::PathBuf;

use super::outcome::{Outcome, Verdict, print, print_json};
use super::progress::during;
use super::report_file::ReportFile;
use super::search::{Flags, Search};
use super::table::Align::{Left, Right};
use super::table::Table;
use super::{periods, plan_report};
use crate::formats::read_scenario;
use crate::graph::ArcId;
use crate::model::{Mbps, PlanDocument, ProtectionSpec, SpareMethod};
use crate::planner::{self, Method, Options};
use crate::scenario::Scenario;

const BUSIEST_SHOWN: usize = 5;
const MODULAR_LINKS_SHOWN: usize = 40;
const UPGRADES_SHOWN: usize = 10;
/// A longer list would push the costs off the screen.
const PROBLEMS_SHOWN: usize = 20;

#[derive(clap::Args)]
pub struct Args {
    /// The network and its demands, in TOML or JSON
    scenario: PathBuf,
    /// Print the whole plan as JSON
    #[arg(long)]
    json: bool,
    /// Also write the plan as a web page, with a map
    #[arg(long, value_name = "FILE.html")]
    report: Option<PathBuf>,
    #[arg(long, help = method_help(), default_value_t = Options::default().method)]
    method: Method,
    /// How spare is found: priced or sca [default: the scenario's, or priced]
    #[arg(long, value_name = "METHOD", value_parser = spare_method)]
    spare_method: Option<SpareMethod>,
    /// The most bypasses round one direction of a link [default: the scenario's, or 16]
    #[arg(long, value_name = "N")]
    max_bypasses: Option<NonZeroU16>,
    /// The most hops in a bypass [default: the scenario's, or any]
    #[arg(long, value_name = "N")]
    max_bypass_hops: Option<NonZeroU16>,
    #[command(flatten)]
    search: Flags,
}

fn spare_method(name: &str) -> Result<SpareMethod, String> {
    let known =
        || format!("the methods are {}", SpareMethod::ALL.map(SpareMethod::name).join(", "));
    SpareMethod::ALL.into_iter().find(|method| method.name() == name).ok_or_else(known)
}

fn method_help() -> String {
    format!("How trees are laid out: {}", Method::ALL.map(Method::name).join(", "))
}

pub fn run(args: Args) -> Outcome {
    let mut scenario = read_scenario(&args.scenario)?;
    scenario.protection = ProtectionSpec {
        method: args.spare_method.unwrap_or(scenario.protection.method),
        max_bypasses: args.max_bypasses.unwrap_or(scenario.protection.max_bypasses),
        max_hops: args.max_bypass_hops.or(scenario.protection.max_hops),
    };
    let page = ReportFile::claim(args.report.as_deref(), [&args.scenario])?;
    let options = Search::start(args.search)?.options(args.method);
    if !scenario.periods.is_empty() {
        return run_periods(&scenario, &options, args.json, page);
    }
    let plan = during("planning", |_| planner::plan(&scenario, &options));
    let spare_by_method = during("comparing spare", |_| {
        planner::spare_by_method(&scenario, &plan, &options.budget.stop)
    });
    let document = PlanDocument { spare_by_method, ..plan.document(&scenario) };
    if args.json {
        print_json(&document)?;
    } else {
        let totals = totals(&scenario, &document).to_string();
        let sections = [
            Some(totals),
            busiest(&scenario, &plan.working(&scenario), &plan.protection.spare),
            modules(&document),
            upgrades(&document),
            unplaced(&document),
            unprotected(&document),
        ];
        print(sections.into_iter().flatten().collect::<Vec<_>>().join("\n\n"))?;
    }
    page.map_or(Ok(()), |file| plan_report::save(&file, &scenario, &plan, &document))?;
    Ok(if document.unplaced.is_empty() { Verdict::Done } else { Verdict::Failed })
}

fn run_periods(
    scenario: &Scenario,
    options: &Options,
    json: bool,
    page: Option<ReportFile>,
) -> Outcome {
    let schedule = during("planning", |_| periods::plan(scenario, options));
    let document = schedule.document();
    let overall = &document.overall;
    if json {
        print_json(&document)?;
    } else {
        let (working, spare) = schedule.paid();
        let sections = [
            Some(totals(scenario, overall).to_string()),
            Some(periods::table(&document).to_string()),
            busiest(scenario, &working, &spare),
            modules(overall),
            upgrades(overall),
            unplaced(overall),
            unprotected(overall),
        ];
        print(sections.into_iter().flatten().collect::<Vec<_>>().join("\n\n"))?;
    }
    page.map_or(Ok(()), |file| plan_report::save_periods(&file, &schedule, &document))?;
    Ok(if overall.unplaced.is_empty() { Verdict::Done } else { Verdict::Failed })
}

fn totals(scenario: &Scenario, plan: &PlanDocument) -> Table<2> {
    let demands = scenario.demands.len();
    let mut table = Table::new([Left, Right]);
    table
        .row([&"Demands placed", &format!("{} of {demands}", demands - plan.unplaced.len())])
        .row([&"Trees", &plan.trees.len()])
        .row([&"Bypasses", &plan.bypasses.len()])
        .row([&"Working cost", &format!("{:.1}", plan.working_cost)]);
    if let Some(bound) = plan.lower_bound {
        table.row([&"Lower bound", &format!("{bound:.1}")]);
    }
    if let Some(gap) = plan.gap {
        table.row([&"Gap", &format!("{:.2}%", 100.0 * gap)]);
    }
    table.row([&"Spare cost", &format!("{:.1}", plan.spare_cost)]);
    if let Some(bound) = plan.spare_lower_bound {
        table.row([&"Spare lower bound", &format!("{bound:.1}")]);
    }
    for (method, cost) in
        plan.spare_by_method.iter().filter(|(method, _)| **method != scenario.protection.method)
    {
        table.row([&format!("Spare by {}", method.name()), &format!("{cost:.1}")]);
    }
    table.row([&"Total cost", &format!("{:.1}", plan.working_cost + plan.spare_cost)]);
    if let Some(cost) = plan.module_cost {
        table.row([&"Module cost", &format!("{cost:.1}")]);
    }
    table
}

fn busiest(scenario: &Scenario, working: &[Mbps], spare: &[Mbps]) -> Option<String> {
    let network = &scenario.network;
    let held = |arc: ArcId| working[arc] + spare[arc];
    let fill = |arc: ArcId| held(arc).0 / network.link(arc).limit.0;
    let mut arcs: Vec<_> = network.graph.arcs().filter(|&arc| held(arc) > Mbps::ZERO).collect();
    arcs.sort_by(|&one, &other| fill(other).total_cmp(&fill(one)));

    let mut table = Table::new([Left, Right, Right, Right, Right]);
    table.heading([&"Busiest links", &"working", &"spare", &"limit", &"full"]);
    for &arc in arcs.iter().take(BUSIEST_SHOWN) {
        let (limit, full) = (network.link(arc).limit, format!("{:.0}%", 100.0 * fill(arc)));
        table.row([&network.arc_name(arc), &working[arc], &spare[arc], &limit, &full]);
    }
    (!arcs.is_empty()).then(|| table.to_string())
}

fn modules(plan: &PlanDocument) -> Option<String> {
    let links: Vec<_> = plan.modules.as_ref()?.chunk_by(|a, b| a.link == b.link).collect();
    let mut table = Table::new([Left, Left, Right, Right]);
    table.heading([&"Install on", &"modules", &"size", &"cost"]);
    for rows in links.iter().take(MODULAR_LINKS_SHOWN) {
        let mix: Vec<_> =
            rows.iter().map(|row| format!("{} x {}", row.count, row.module)).collect();
        let size: Mbps = rows.iter().map(|row| row.mbps * row.count as f64).sum();
        let cost: f64 = rows.iter().map(|row| row.cost).sum();
        table.row([&rows[0].link, &mix.join(" + "), &size, &format!("{cost:.1}")]);
    }
    shortened(&table, links.len(), MODULAR_LINKS_SHOWN)
}

fn upgrades(plan: &PlanDocument) -> Option<String> {
    let mut table = Table::new([Left, Right]);
    table.heading([&"Worth upgrading", &"saving for each Mbit/s"]);
    for full in plan.prices.iter().take(UPGRADES_SHOWN) {
        table.row([&full.arc, &format!("{:.3}", full.price)]);
    }
    shortened(&table, plan.prices.len(), UPGRADES_SHOWN)
}

fn unplaced(plan: &PlanDocument) -> Option<String> {
    let mut table = Table::new([Left, Left]);
    table.heading([&"Unplaced, lowest priority first", &"why"]);
    for unplaced in plan.unplaced.iter().take(PROBLEMS_SHOWN) {
        let partly = if unplaced.partial { "carried in part: " } else { "" };
        table.row([&unplaced.demand, &format!("{partly}{}", unplaced.reason)]);
    }
    shortened(&table, plan.unplaced.len(), PROBLEMS_SHOWN)
}

fn unprotected(plan: &PlanDocument) -> Option<String> {
    let mut table = Table::new([Left, Left, Right, Left, Left]);
    table.heading([&"Unprotected link", &"failure", &"exposed", &"classes", &"why"]);
    for exposed in plan.unprotected.iter().take(PROBLEMS_SHOWN) {
        let mbps: Mbps = exposed.exposed.iter().map(|tree| tree.mbps).sum();
        let classes: BTreeSet<_> =
            exposed.exposed.iter().map(|tree| tree.tree.class.as_str()).collect();
        let classes = Vec::from_iter(classes).join(", ");
        table.row([&exposed.link, &exposed.failure, &mbps, &classes, &exposed.reason]);
    }
    shortened(&table, plan.unprotected.len(), PROBLEMS_SHOWN)
}

pub fn shortened<const COLUMNS: usize>(
    table: &Table<COLUMNS>,
    count: usize,
    shown: usize,
) -> Option<String> {
    match count {
        0 => None,
        _ if count <= shown => Some(table.to_string()),
        _ => Some(format!("{table}\nand {} more; --json lists them all", count - shown)),
    }
}
