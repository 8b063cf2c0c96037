//! `weir undrain`

use serde_json::json;

use super::outcome::{Outcome, Verdict, print, print_json};
use super::remote::Remote;
use crate::http::{DrainState, DrainStatus};
use crate::model::{Drain, Element, Name, nearest};

#[derive(clap::Args)]
#[command(group(clap::ArgGroup::new("element").args(["target", "link", "node"]).required(true)))]
pub struct Args {
    /// A link, a node, or the id of one drain
    target: Option<Name>,
    /// A link, if a node has the same name
    #[arg(long)]
    link: Option<Name>,
    /// A node, if a link has the same name
    #[arg(long)]
    node: Option<Name>,
    /// Cancel its later windows too
    #[arg(long)]
    all: bool,
    #[command(flatten)]
    remote: Remote,
}

pub fn run(Args { target, link, node, all, remote }: Args) -> Outcome {
    let kind = link.as_ref().map(|_| Element::Link).or(node.as_ref().map(|_| Element::Node));
    let (name, client) = (target.or(link).or(node).unwrap_or_default(), remote.client()?);
    let drains = client.drains()?;
    let named = |DrainStatus { drain, .. }: &&DrainStatus| {
        (drain.id == name || drain.name == name) && kind.is_none_or(|kind| kind == drain.kind)
    };
    let mut chosen: Vec<_> = drains.iter().filter(named).collect();
    if chosen.iter().any(|other| other.drain.kind != chosen[0].drain.kind) {
        return Err(format!("`{name}` is both a link and a node; say which").into());
    }
    // The end of tonight's work must not cancel next week's.
    if !all && chosen.len() > 1 {
        chosen.retain(|listed| listed.state != DrainState::Scheduled);
        if chosen.is_empty() {
            return Err(format!(
                "{name} has several windows to come; give the id of one, or --all"
            )
            .into());
        }
    }
    let ended: Vec<_> = chosen.into_iter().map(|listed| &listed.drain).collect();
    for Drain { id, kind, name, window, .. } in &ended {
        client.undrain(id)?;
        if !remote.json {
            print(format_args!("ended drain {id}: {} {name}, {window}", kind.noun()))?;
        }
    }
    if remote.json {
        print_json(&json!({ "ended": ended }))?;
    } else if ended.is_empty() {
        let near = nearest(&name, drains.iter().map(|listed| listed.drain.name.as_str()));
        let hint = near.map(|near| format!("; the nearest that has one is {near}"));
        print(format_args!("no drain of {name}{}", hint.unwrap_or_default()))?;
    }
    Ok(if ended.is_empty() { Verdict::Failed } else { Verdict::Done })
}
