//! `weir whatif`

use std::error::Error;
use std::path::{Path, PathBuf};

use super::answer;
use super::outcome::{Outcome, Verdict, print, print_json};
use super::progress::during;
use super::remote::Remote;
use crate::formats::{read_demands, read_scenario};
use crate::model::{Answer, Capacity, DemandSpec, Name, Question, Scale, unknown_name};
use crate::planner::{self, MoveSettings, Options, State, Stop};
use crate::scenario::{Nominal, PeriodId, Scheduled, Traffic};

#[derive(clap::Args)]
pub struct Args {
    /// The network and its demands [default: the live state of the daemon]
    #[arg(conflicts_with = "config")]
    scenario: Option<PathBuf>,
    /// Fail a link, node or risk group, whichever has this name
    #[arg(long, value_name = "NAME")]
    fail: Vec<Name>,
    /// Fail a link
    #[arg(long, value_name = "LINK")]
    fail_link: Vec<Name>,
    /// Fail a node, and so all its links
    #[arg(long, value_name = "NODE")]
    fail_node: Vec<Name>,
    /// Fail a shared-risk group
    #[arg(long, value_name = "GROUP")]
    fail_srlg: Vec<Name>,
    /// Multiply all demands, or those of a VPN or class: 1.5, bank=2, vpn:bank=2, class:voice=0.5
    #[arg(long, value_name = "[NAME=]FACTOR", value_parser = scale, allow_negative_numbers = true)]
    scale: Vec<Scale>,
    /// Add the demands in a TOML, JSON or CSV file
    #[arg(long, value_name = "FILE")]
    add_vpn: Vec<PathBuf>,
    /// Give a link another capacity
    #[arg(long, value_name = "LINK=MBPS", value_parser = capacity)]
    capacity: Vec<Capacity>,
    /// Then try every link, risk group and node in turn, and rank the worst
    #[arg(long)]
    all_failures: bool,
    /// The period of the scenario to ask about [default: each demand's largest load]
    #[arg(long, value_name = "NAME", requires = "scenario")]
    period: Option<Name>,
    #[command(flatten)]
    remote: Remote,
}

pub fn run(args: Args) -> Outcome {
    let mut add_demands = Vec::new();
    for path in &args.add_vpn {
        let demands: Vec<DemandSpec> = read_demands(path)?;
        if demands.is_empty() {
            return Err(format!("{}: there are no demands to add", path.display()).into());
        }
        add_demands.extend(demands);
    }
    let question = Question {
        fail: args.fail,
        fail_links: args.fail_link,
        fail_nodes: args.fail_node,
        fail_srlgs: args.fail_srlg,
        scale: args.scale,
        add_demands,
        capacity: args.capacity,
        all_failures: args.all_failures,
    };
    let answer = match &args.scenario {
        Some(path) => on_file(path, args.period.as_deref(), &question)?,
        None => {
            let client = args.remote.client()?;
            during("asking the daemon", |_| client.what_if(&question))?
        }
    };
    if args.remote.json { print_json(&answer) } else { print(answer::tables(&answer)) }?;
    Ok(if answer.loses_anything() { Verdict::Failed } else { Verdict::Done })
}

fn on_file(
    path: &Path,
    period: Option<&str>,
    question: &Question,
) -> Result<Answer, Box<dyn Error>> {
    let scenario = &read_scenario(path)?;
    let periods = || scenario.periods.iter().map(|period| period.name.as_str());
    let traffic: &dyn Traffic = match period {
        None => &Nominal(scenario),
        Some(name) => {
            let index = periods().position(|known| known == name);
            &Scheduled(
                scenario,
                PeriodId::new(index.ok_or_else(|| unknown_name("period", name, periods()))?),
            )
        }
    };
    // A slip in a name should not wait for a plan.
    planner::check_question(scenario, question)?;
    let up = vec![true; scenario.network.links.len()];
    let plan =
        during("planning", |_| planner::plan_for(scenario, traffic, &up, &Options::default()));
    let state = State {
        scenario,
        traffic,
        claims: [].into(),
        detours: [].into(),
        moves: &MoveSettings::default(),
        up,
        plan,
    };
    let what = if question.all_failures { "trying failures" } else { "replanning" };
    Ok(during(what, |progress| {
        planner::what_if(&state, question, &Stop::default(), |done| progress.show(done))
    })?)
}

fn scale(text: &str) -> Result<Scale, &'static str> {
    let (scope, factor) =
        text.rsplit_once('=').map_or((None, text), |(name, rest)| (Some(name), rest));
    let all = Scale {
        factor: number(factor).ok_or("expected a factor like 1.5 or bank=2")?,
        ..Scale::default()
    };
    Ok(match scope.and_then(|scope| scope.split_once(':')) {
        Some(("vpn", name)) => Scale { vpn: Some(name.into()), ..all },
        Some(("class", name)) => Scale { class: Some(name.into()), ..all },
        _ => Scale { name: scope.map(Name::from), ..all },
    })
}

fn capacity(text: &str) -> Result<Capacity, &'static str> {
    let parts = text.rsplit_once('=');
    let parsed = parts
        .and_then(|(link, mbps)| Some(Capacity { link: link.into(), mbps: mbps.parse().ok()? }));
    parsed.ok_or("expected a link and Mbit/s, like AMS-FRA=10000")
}

fn number(text: &str) -> Option<f64> {
    text.trim().parse().ok().filter(|number: &f64| number.is_finite())
}
