//! What the commands that ask for bandwidth have in common.

use super::outcome::{Outcome, Verdict, print, print_json, refused};
use super::remote::Remote;
use crate::admission::Via;
use crate::http::{self, Held};
use crate::model::{ArcName, Mbps};

pub fn rate(text: &str) -> Result<Mbps, &'static str> {
    let rate = text.parse().ok().filter(|&rate| rate > Mbps::ZERO);
    rate.ok_or("expected a number above 0, in Mbit/s or with a unit like 10G")
}

pub fn report<Granted: serde::Serialize>(
    remote: &Remote,
    verdict: http::Verdict<Granted>,
    describe: impl FnOnce(&Granted) -> String,
) -> Outcome {
    match &verdict {
        http::Verdict::Admitted(granted) if remote.json => print_json(granted),
        http::Verdict::Refused(refusal) if remote.json => print_json(refusal),
        http::Verdict::Admitted(granted) => print(describe(granted)),
        http::Verdict::Refused(refusal) => print(refused(&refusal.error)),
    }?;
    Ok(if matches!(verdict, http::Verdict::Admitted(_)) { Verdict::Done } else { Verdict::Failed })
}

pub fn describe(done: &str, held: &Held) -> String {
    let from = held.starts.map(|time| format!(" from {time}")).unwrap_or_default();
    let until = held.expires.map(|time| format!(" until {time}")).unwrap_or_default();
    let ended = held.preempted.map(|count| format!("; it ended {count} of lower priority"));
    let (way, ended) = (way(&held.path, Some(held.via)), ended.unwrap_or_default());
    format!("{done} {}: {} {way}{from}{until}{ended}", held.id, held.mbps)
}

pub fn way(path: &[ArcName], via: Option<Via>) -> String {
    match via {
        _ if path.is_empty() => "with no path now".into(),
        None | Some(Via::Tree) => format!("over {}", links(path)),
        Some(via) => format!("over {} (by {})", links(path), via.label()),
    }
}

pub fn links(path: &[ArcName]) -> String {
    path.iter().map(|arc| arc.link.as_str()).collect::<Vec<_>>().join(", ")
}
