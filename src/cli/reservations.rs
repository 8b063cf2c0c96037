//! `weir reservations`

use std::num::NonZeroUsize;

use super::granted::links;
use super::outcome::{Outcome, Verdict, print, print_json};
use super::remote::Remote;
use super::table::Align::{Left, Right};
use super::table::Table;
use crate::http::{HeldState, Listing, MAX_PAGE, Selection};
use crate::model::{Name, Timestamp};

#[derive(clap::Args)]
pub struct Args {
    /// Only those of this VPN
    #[arg(long)]
    vpn: Option<Name>,
    /// Only those of this class
    #[arg(long)]
    class: Option<Name>,
    /// Only those from this node
    #[arg(long, value_name = "NODE")]
    from: Option<Name>,
    /// Only those to this node
    #[arg(long, value_name = "NODE")]
    to: Option<Name>,
    /// Only those that are active, booked or stranded
    #[arg(long, value_parser = state)]
    state: Option<HeldState>,
    /// The most to show
    #[arg(long, default_value = "100")]
    limit: NonZeroUsize,
    /// Go on from where an earlier list stopped
    #[arg(long)]
    cursor: Option<u64>,
    #[command(flatten)]
    remote: Remote,
}

pub fn run(Args { vpn, class, from, to, state, limit, cursor, remote }: Args) -> Outcome {
    let (client, mut listing) = (remote.client()?, Listing::default());
    let mut selection = Selection { vpn, class, from, to, state, cursor, limit: None };
    loop {
        selection.limit = Some((limit.get() - listing.reservations.len()).min(MAX_PAGE));
        let page = client.reservations(&selection)?;
        listing.reservations.extend(page.reservations);
        (listing.next, selection.cursor) = (page.next, page.next);
        if page.next.is_none() || listing.reservations.len() >= limit.get() {
            break;
        }
    }
    if remote.json { print_json(&listing) } else { print(table(&listing)) }?;
    Ok(Verdict::Done)
}

fn table(Listing { reservations, next }: &Listing) -> String {
    let mut table = Table::new([Left, Left, Right, Left, Left, Left, Left, Left]);
    table.heading([
        &"Reservation",
        &"demand",
        &"rate",
        &"state",
        &"starts",
        &"expires",
        &"via",
        &"path",
    ]);
    let shown = |time: Option<Timestamp>| time.map_or("-".into(), |time| time.to_string());
    for held in reservations {
        table.row([
            &held.id,
            &held.demand,
            &held.mbps,
            &held.state.label(),
            &shown(held.starts),
            &shown(held.expires),
            &held.via.label(),
            &links(&held.path),
        ]);
    }
    match next {
        Some(next) => format!("{table}\nand more, from --cursor {next}"),
        None if reservations.is_empty() => "no reservations".into(),
        None => table.to_string(),
    }
}

fn state(text: &str) -> Result<HeldState, &'static str> {
    let named = HeldState::ALL.into_iter().find(|state| state.label() == text);
    named.ok_or("expected active, booked or stranded")
}
