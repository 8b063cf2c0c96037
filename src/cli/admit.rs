//! `weir admit`

use std::hash::{BuildHasher, RandomState};
use std::time::Duration;

use super::granted::{describe, rate, report, way};
use super::outcome::{Outcome, Verdict, print, print_json};
use super::remote::Remote;
use crate::http::{Batch, Request};
use crate::model::{DemandKey, Mbps, Name, Timestamp};

#[derive(clap::Args)]
pub struct Args {
    /// The VPN that asks
    vpn: Name,
    /// The class of service
    class: Name,
    /// The node where the traffic enters
    from: Name,
    /// The node where it leaves
    to: Name,
    /// The rate, in Mbit/s or with a unit like 10G
    #[arg(value_parser = rate)]
    mbps: Mbps,
    /// Names the reservation, and makes it safe to ask again [default: a random name]
    #[arg(long)]
    id: Option<Name>,
    /// Book it for later, like 2027-03-01T02:00:00Z or in Unix seconds [default: now]
    #[arg(long, value_name = "TIME")]
    starts: Option<Timestamp>,
    /// Release it this long after it starts, such as 90s or 2h [default: never]
    #[arg(long, value_parser = humantime::parse_duration)]
    ttl: Option<Duration>,
    /// Release it at this time
    #[arg(long, value_name = "TIME", conflicts_with = "ttl")]
    ends: Option<Timestamp>,
    /// Reserve the way back too, as ID-back: both or neither
    #[arg(long)]
    both_ways: bool,
    /// Only ask whether it would fit
    #[arg(long, conflicts_with_all = ["id", "both_ways"])]
    check: bool,
    #[command(flatten)]
    remote: Remote,
}

pub fn run(args: Args) -> Outcome {
    let Args { vpn, class, from, to, mbps, id, starts, ttl, ends, both_ways, check, remote } = args;
    let (demand, ttl_s) = (DemandKey { vpn, class, from, to }, ttl.map(|ttl| ttl.as_secs_f64()));
    let id = id.unwrap_or_else(|| format!("{:016x}", RandomState::new().hash_one(&demand)).into());
    let there = Request { starts, ends, ..Request::new(Some(id.clone()), demand, mbps, ttl_s) };
    if check {
        return ask(&remote, &Request { id: None, ..there });
    }
    let client = remote.client()?;
    if !both_ways {
        return report(&remote, client.admit(&there)?, |held| describe("admitted", held));
    }
    let (id, from, to) = (Some(format!("{id}-back").into()), there.to.clone(), there.from.clone());
    let back = Request { id, from, to, ..there.clone() };
    report(&remote, client.admit_all(&Batch { reservations: vec![there, back] })?, |batch| {
        let lines: Vec<_> =
            batch.reservations.iter().map(|held| describe("admitted", held)).collect();
        lines.join("\n")
    })
}

fn ask(remote: &Remote, request: &Request) -> Outcome {
    let checked = remote.client()?.check(request)?;
    match &checked.refusal {
        _ if remote.json => print_json(&checked),
        Some(refusal) => print(format_args!("would be refused: {}", refusal.error)),
        None => {
            let path = checked.path.as_deref().unwrap_or_default();
            print(format_args!("fits {}", way(path, checked.via)))
        }
    }?;
    Ok(if checked.admit { Verdict::Done } else { Verdict::Failed })
}
