use std::hash::{BuildHasher, RandomState};
use std::time::Duration;

use super::outcome::{Outcome, Verdict, print, print_json};
use super::remote::Remote;
use crate::http::{self, Request};
use crate::model::{ArcName, DemandKey, Mbps, Name};

#[derive(clap::Args)]
pub struct Args {
    vpn: Name,
    class: Name,
    from: Name,
    to: Name,
    /// The rate, in Mbit/s
    #[arg(value_parser = rate)]
    mbps: Mbps,
    /// Names the reservation, and makes it safe to ask again [default: a random name]
    #[arg(long)]
    id: Option<Name>,
    /// Release it after this long, such as 90s or 2h [default: never]
    #[arg(long, value_parser = humantime::parse_duration)]
    ttl: Option<Duration>,
    /// Only ask whether it would fit
    #[arg(long, conflicts_with_all = ["id", "ttl"])]
    check: bool,
    #[command(flatten)]
    remote: Remote,
}

pub fn run(Args { vpn, class, from, to, mbps, id, ttl, check, remote }: Args) -> Outcome {
    let demand = DemandKey { vpn, class, from, to };
    if check {
        return ask(&remote, &Request::new(None, demand, mbps, None));
    }
    let id = id.unwrap_or_else(|| format!("{:016x}", RandomState::new().hash_one(&demand)).into());
    reserve(&remote, &Request::new(Some(id), demand, mbps, ttl.map(|ttl| ttl.as_secs_f64())))
}

fn ask(remote: &Remote, request: &Request) -> Outcome {
    let checked = remote.client()?.check(request)?;
    match &checked.refusal {
        _ if remote.json => print_json(&checked),
        Some(refusal) => print(format_args!("would be refused: {}", refusal.error)),
        None => print(format_args!("fits {}", way(checked.path.as_deref().unwrap_or_default()))),
    }?;
    Ok(if checked.admit { Verdict::Done } else { Verdict::Failed })
}

fn reserve(remote: &Remote, request: &Request) -> Outcome {
    let verdict = remote.client()?.admit(request)?;
    match &verdict {
        http::Verdict::Admitted(held) if remote.json => print_json(held),
        http::Verdict::Refused(refusal) if remote.json => print_json(refusal),
        http::Verdict::Admitted(held) => {
            let until = held.expires.map(|time| format!(" until {time}")).unwrap_or_default();
            print(format_args!("admitted {}: {} {}{until}", held.id, held.mbps, way(&held.path)))
        }
        http::Verdict::Refused(refusal) => print(format_args!("refused: {}", refusal.error)),
    }?;
    Ok(if matches!(verdict, http::Verdict::Admitted(_)) { Verdict::Done } else { Verdict::Failed })
}

fn way(path: &[ArcName]) -> String {
    let links: Vec<_> = path.iter().map(|arc| arc.link.as_str()).collect();
    if links.is_empty() { "with no path now".into() } else { format!("over {}", links.join(", ")) }
}

fn rate(text: &str) -> Result<Mbps, &'static str> {
    let rate = text.parse().ok().filter(|&mbps: &f64| mbps.is_finite() && mbps > 0.0);
    rate.map(Mbps).ok_or("expected a number above 0")
}
