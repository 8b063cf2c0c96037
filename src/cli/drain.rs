//! `weir drain`

use std::time::Duration;

use super::answer;
use super::outcome::{Outcome, Verdict, print, print_json, refused};
use super::remote::Remote;
use super::style::Tone;
use super::table::Align::{Left, Right};
use super::table::Table;
use crate::http::{ClientError, DrainRequest, DrainStatus};
use crate::model::{Drain, Name, Stretch, Timestamp};

#[derive(clap::Args)]
#[command(group(clap::ArgGroup::new("element").args(["target", "link", "node"])))]
pub struct Args {
    /// A link or a node [default: list the drains]
    target: Option<Name>,
    /// A link, if a node has the same name
    #[arg(long)]
    link: Option<Name>,
    /// A node, if a link has the same name
    #[arg(long)]
    node: Option<Name>,
    /// When it starts, like 2027-03-01T02:00:00Z or in Unix seconds [default: now]
    #[arg(long, value_name = "TIME", requires = "element")]
    from: Option<Timestamp>,
    /// When it ends [default: at `weir undrain`]
    #[arg(long, value_name = "TIME", requires = "element")]
    until: Option<Timestamp>,
    /// How long it lasts, such as 90m or 4h
    #[arg(long = "for", value_name = "DURATION", value_parser = humantime::parse_duration,
          requires = "element", conflicts_with = "until")]
    length: Option<Duration>,
    /// A note for whoever finds it, such as a ticket number
    #[arg(long, requires = "element")]
    reason: Option<String>,
    /// Drain even if that strands traffic
    #[arg(long, requires = "element")]
    force: bool,
    #[command(flatten)]
    remote: Remote,
}

pub fn run(
    Args { target, link, node, from, until, length, reason, force, remote }: Args,
) -> Outcome {
    let client = remote.client()?;
    if target.is_none() && link.is_none() && node.is_none() {
        let drains = client.drains()?;
        if remote.json { print_json(&drains) } else { print(list(&drains)) }?;
        return Ok(Verdict::Done);
    }
    let for_s = length.map(|length| length.as_secs_f64());
    match client.drain(&DrainRequest { target, link, node, from, until, for_s, reason, force }) {
        Ok(accepted) => {
            let Drain { id, kind, name, window, .. } = &accepted.drain;
            let warnings = harm(&Tone::Caution.paint("warning: "), &accepted.warnings);
            match remote.json {
                true => print_json(&accepted),
                false => {
                    print(format_args!("drain {id}: {} {name}, {window}{warnings}", kind.noun()))
                }
            }?;
            Ok(Verdict::Done)
        }
        Err(ClientError::Rejected { status: 409, explanation }) => {
            let (error, harm) = (&explanation.error, harm("", &explanation.stretches));
            match remote.json {
                true => print_json(&explanation),
                false => print(refused(format!("{error}{harm}\n\n--force drains it anyway."))),
            }?;
            Ok(Verdict::Failed)
        }
        Err(error) => Err(error.into()),
    }
}

fn harm(label: &str, stretches: &[Stretch]) -> String {
    let mut text = String::new();
    for Stretch { window, with, lost, unprotected, .. } in stretches {
        text += &format!("\n\n{label}{window}");
        if !with.is_empty() {
            text += &format!(", with {} drained too", with.join(", "));
        }
        let tables = [answer::lost(lost), answer::unprotected(unprotected)];
        text += &format!(":\n{}", tables.into_iter().flatten().collect::<Vec<_>>().join("\n\n"));
    }
    text
}

fn list(drains: &[DrainStatus]) -> String {
    let mut table = Table::new([Left, Left, Left, Right, Left, Left, Left]);
    table.heading([&"Drain", &"of", &"state", &"reserved", &"from", &"until", &"reason"]);
    for DrainStatus { drain, state, reserved_mbps } in drains {
        let until = drain.window.until.map_or("undrained".into(), |until| until.to_string());
        let (element, reason) =
            (format!("{} {}", drain.kind.noun(), drain.name), drain.reason.as_deref());
        table.row([
            &drain.id,
            &element,
            &state.label(),
            reserved_mbps,
            &drain.window.from,
            &until,
            &reason.unwrap_or_default(),
        ]);
    }
    if drains.is_empty() { "no drains".into() } else { table.to_string() }
}
