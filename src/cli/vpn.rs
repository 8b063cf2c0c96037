//! `weir vpn`

use std::path::PathBuf;

use super::answer;
use super::outcome::{Outcome, Verdict, print, print_json, refused};
use super::plan::shortened;
use super::remote::Remote;
use super::style::Tone;
use super::table::Align::{Left, Right};
use super::table::Table;
use crate::formats::read_demands;
use crate::http::{Client, ClientError, Manner, Source, Vpn, VpnChange, VpnRequest, VpnSummary};
use crate::model::{Load, Mbps, Name, Prospect, Stranded, VpnDemand};

#[derive(clap::Subcommand)]
pub enum Command {
    /// List the VPNs, and where each comes from
    List(Remote),
    /// Show a VPN's demands
    Show {
        /// The VPN
        name: Name,
        #[command(flatten)]
        remote: Remote,
    },
    /// Add a VPN, or replace all its demands
    Set {
        #[command(flatten)]
        change: Change,
        /// Its demands, as in a scenario: CSV, TOML or JSON. They need no `vpn`.
        file: PathBuf,
    },
    /// Remove a VPN, even one that the scenario file has
    Remove(Change),
    /// Go back to what the scenario file says of a VPN
    Revert(Change),
}

#[derive(clap::Args)]
pub struct Change {
    /// The VPN
    name: Name,
    /// Only say what it would cost, or why it does not fit
    #[arg(long)]
    dry_run: bool,
    /// Go ahead even if it does not fit, or strands reservations
    #[arg(long, conflicts_with = "dry_run")]
    force: bool,
    #[command(flatten)]
    remote: Remote,
}

pub fn run(command: Command) -> Outcome {
    match command {
        Command::List(remote) => {
            let vpns = remote.client()?.vpns()?;
            if remote.json { print_json(&vpns) } else { print(list(&vpns)) }?;
            Ok(Verdict::Done)
        }
        Command::Show { name, remote } => {
            let vpn = remote.client()?.vpn(&name)?;
            if remote.json { print_json(&vpn) } else { print(show(&vpn)) }?;
            let whole = vpn.unplaced.is_empty() && vpn.left_out.is_empty();
            Ok(if whole { Verdict::Done } else { Verdict::Failed })
        }
        Command::Set { change, file } => {
            let request = VpnRequest { demands: read_demands(&file)? };
            change.make("set", |client, vpn, manner| client.set_vpn(vpn, &request, manner))
        }
        Command::Remove(change) => change.make("removed", Client::remove_vpn),
        Command::Revert(change) => change.make("reverted", Client::revert_vpn),
    }
}

impl Change {
    fn make(
        self,
        done: &str,
        send: impl FnOnce(&Client, &str, Manner) -> Result<VpnChange, ClientError>,
    ) -> Outcome {
        let Self { name, dry_run, force, remote } = self;
        match send(&remote.client()?, &name, Manner { dry_run, force }) {
            Ok(change) => {
                let verdict = match (&change.objection, change.applied) {
                    (None, true) => format!("{done} {name}"),
                    (None, false) => "it fits; nothing was changed".into(),
                    (Some(objection), true) => format!("{done} {name} by force: {objection}"),
                    (Some(objection), false) => format!("would be refused: {objection}"),
                };
                match remote.json {
                    true => print_json(&change),
                    false => print(format_args!("{verdict}\n{}", tables(&change.prospect))),
                }?;
                Ok(if change.fits || change.applied { Verdict::Done } else { Verdict::Failed })
            }
            Err(ClientError::Rejected { status: 409, explanation }) => {
                let (error, harm) = (&explanation.error, explanation.prospect.as_deref());
                let harm = harm.map(tables).unwrap_or_default();
                match remote.json {
                    true => print_json(&explanation),
                    false => print(refused(format!("{error}\n{harm}\n\n--force goes ahead."))),
                }?;
                Ok(Verdict::Failed)
            }
            Err(error) => Err(error.into()),
        }
    }
}

fn tables(prospect: &Prospect) -> String {
    let cost = match prospect.added_cost {
        saved @ ..-0.05 => format!("Saves {:.1}.", -saved),
        added => format!("Adds {:.1} to the cost.", added.abs()),
    };
    let sections = [
        Some(cost),
        Some(answer::totals(&prospect.before, &prospect.after)),
        stranded(&prospect.stranded),
        answer::lost(&prospect.lost),
        answer::unprotected(&prospect.unprotected),
        answer::moved(&prospect.moved),
    ];
    sections.into_iter().flatten().collect::<Vec<_>>().join("\n\n")
}

fn stranded(stranded: &[Stranded]) -> Option<String> {
    let mut table = Table::new([Left, Right, Right]);
    table.heading([&"Strands", &"reservations", &"holding"]);
    for Stranded { demand, reservations, mbps } in stranded.iter().take(answer::SHOWN) {
        table.row([demand, reservations, mbps]);
    }
    shortened(&table, stranded.len(), answer::SHOWN)
}

fn list(vpns: &[VpnSummary]) -> Table<8> {
    let mut table = Table::new([Left, Left, Right, Right, Right, Right, Right, Left]);
    table.heading([
        &"VPN",
        &"source",
        &"demands",
        &"unplaced",
        &"left out",
        &"offered",
        &"cost",
        &"changed",
    ]);
    for vpn in vpns {
        table.row([
            &vpn.name,
            &vpn.source.label(),
            &vpn.planned_demands,
            &vpn.unplaced_demands,
            &vpn.left_out_demands,
            &vpn.mbps,
            &format!("{:.1}", vpn.working_cost),
            &vpn.changed.map(|time| time.to_string()).unwrap_or_default(),
        ]);
    }
    table
}

fn show(Vpn { summary, demands, unplaced, left_out }: &Vpn) -> String {
    let mut sections = vec![list(std::slice::from_ref(summary)).to_string()];
    if summary.source != Source::Removed {
        sections.push(demand_table(demands).to_string());
    }
    let unplaced = unplaced
        .iter()
        .map(|its| format!("{} {}: {}", Tone::Alarm.paint("UNPLACED"), its.demand, its.reason));
    let left_out = left_out
        .iter()
        .map(|its| format!("{} {}: {}", Tone::Alarm.paint("LEFT OUT"), its.demand, its.reason));
    sections.push(unplaced.chain(left_out).collect::<Vec<_>>().join("\n"));
    sections.join("\n\n").trim_end().into()
}

fn demand_table(demands: &[VpnDemand]) -> Table<7> {
    let mut table = Table::new([Left, Left, Left, Left, Right, Right, Right]);
    table.heading([&"Class", &"kind", &"from", &"to", &"offered", &"least", &"most"]);
    let bound = |bound: &Option<Mbps>| bound.map_or("-".into(), |rate| rate.to_string());
    for VpnDemand { class, kind, from, to, mbps, min_mbps, max_mbps, .. } in demands {
        let offered = match mbps {
            Load::Steady(rate) => rate.to_string(),
            Load::ByPeriod(rates) => {
                rates.iter().map(Mbps::to_string).collect::<Vec<_>>().join(", ")
            }
        };
        let kind = format!("{kind:?}").to_lowercase();
        table.row([class, &kind, from, to, &offered, &bound(min_mbps), &bound(max_mbps)]);
    }
    table
}
