use super::outcome::{Outcome, Verdict, print, print_json};
use super::remote::Remote;
use super::rollout;
use super::style::Tone;
use super::table::{Align, Table};
use crate::http::{DrainStatus, Status};
use crate::model::{HoldReason, LeftOut, Mbps, PriceDocument};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    remote: Remote,
}

pub fn run(Args { remote }: Args) -> Outcome {
    let status = remote.client()?.status()?;
    if remote.json { print_json(&status) } else { print(summary(&status)) }?;
    let placed = status.plan.is_some_and(|plan| plan.unplaced == 0) && status.left_out.is_empty();
    Ok(if status.ready && placed { Verdict::Done } else { Verdict::Failed })
}

fn summary(status: &Status) -> Table<2> {
    let mut table = Table::new([Align::Left; 2]);
    let mut row = |label: &str, text: String| {
        if !text.is_empty() {
            table.row([&label, &text]);
        }
    };
    let state = if status.ready { Tone::Good.paint("ready") } else { alarm("NOT READY") };
    row("daemon", format!("{state}; weir {}, started {}", status.version, status.started));
    row(&alarm("store failing"), status.store_error.clone().unwrap_or_default());
    row(&alarm("reload refused"), status.reload_error.clone().unwrap_or_default());
    if let Some(hold) = &status.hold {
        row(&Tone::Caution.paint("PLAN HELD"), hold.to_string());
        hold.links
            .iter()
            .skip(usize::from(hold.reason == HoldReason::Disagreement))
            .for_each(|link| row("", link.to_string()));
        row("", format!("since {}; until {} at most, or `weir unhold`", hold.since, hold.until));
    }
    if status.clock_offset_s != 0.0 {
        let offset = status.clock_offset_s;
        row(
            &Tone::Caution.paint("CLOCK STEPPED"),
            format!("the system's is {offset:+.0} s from weir's; a restart adopts it"),
        );
    }
    if let Some(plan) = &status.plan {
        row("plan", format!("number {}, since {} ({})", plan.sequence, plan.time, plan.cause));
        let tone = if plan.unplaced == 0 { Tone::Plain } else { Tone::Alarm };
        let unplaced = tone.paint(format_args!("{} unplaced", plan.unplaced));
        row("demands", format!("{} on {} trees, {unplaced}", plan.demands, plan.trees));
        row("cost", format!("{:.1} working, {:.1} spare", plan.working_cost, plan.spare_cost));
        if let Some((bound, gap)) = plan.lower_bound.zip(plan.gap) {
            row("lower bound", format!("{bound:.1}; gap {:.2}%", 100.0 * gap));
        }
        for (rank, PriceDocument { arc, price }) in plan.prices.iter().enumerate() {
            let label = if rank == 0 { "upgrades" } else { "" };
            row(label, format!("{arc}: one more Mbit/s saves {price:.3}"));
        }
        row("period", plan.period.as_deref().unwrap_or_default().into());
        row("unprotected", plan.unprotected.to_string());
    }
    for (label, text) in status.rollout.iter().flat_map(rollout::rows) {
        row(&label, text);
    }
    row("VPNs overridden", status.overridden_vpns.join(", "));
    for (rank, LeftOut { demand, reason }) in status.left_out.iter().enumerate() {
        row(&alarm(if rank == 0 { "LEFT OUT" } else { "" }), format!("{demand}: {reason}"));
    }
    row("reservations", format!("{}, {} in all", status.reservations, status.admitted_mbps));
    if status.borrowed_mbps > Mbps::ZERO {
        row("borrowed", format!("{}, summed over hops", status.borrowed_mbps));
    }
    if status.detours > 0 {
        row("on own paths", format!("{}, {} in all", status.detours, status.detoured_mbps));
    }
    let link = if status.broker.connected { "connected".into() } else { alarm("NOT CONNECTED") };
    let embedded = if status.broker.embedded { " (embedded)" } else { "" };
    row("broker", format!("{link}; {}{embedded}", status.broker.url));
    let (accepted, silent) = (status.samples_accepted, status.silent_demands);
    row("samples", format!("{accepted} accepted; {silent} demands have fallen silent"));
    let ignored = status.samples_ignored.iter().map(|(reason, count)| format!("{count} {reason}"));
    row("samples ignored", ignored.collect::<Vec<_>>().join(", "));
    row(&alarm("links down"), status.down_links.join(", "));
    row("links damped", status.damped_links.join(", "));
    for (rank, DrainStatus { drain, state, .. }) in status.drains.iter().enumerate() {
        let label = if rank == 0 { "drains" } else { "" };
        row(
            label,
            format!("{} {}: {}, {}", drain.kind.noun(), drain.name, state.label(), drain.window),
        );
    }
    table
}

fn alarm(text: &str) -> String {
    Tone::Alarm.paint(text)
}
