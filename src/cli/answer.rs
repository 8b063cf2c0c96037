//! The answer to a what-if, as tables.

use super::plan::shortened;
use super::style::Tone;
use super::table::Align::{Left, Right};
use super::table::Table;
use crate::model::{
    Affected, Answer, Busy, Element, Loss, Mbps, Move, Ranked, Totals, UnprotectedDocument,
};

/// Of each list. More would push the verdict off the screen.
pub const SHOWN: usize = 10;
const BUSIEST_SHOWN: usize = 5;

pub fn tables(answer: &Answer) -> String {
    let (nodes, links): (Vec<_>, Vec<_>) =
        answer.failures.iter().flatten().partition(|case| case.kind == Element::Node);
    let sections = [
        Some(verdict(answer)),
        Some(totals(&answer.before, &answer.after)),
        lost(&answer.lost),
        affected("On a bypass at once", &answer.bypassed),
        affected("Cut until the next plan", &answer.interrupted),
        moved(&answer.moved),
        unprotected(&answer.unprotected),
        busiest(&answer.busiest),
        ranking("Worst links and risk groups", &links),
        ranking("Worst nodes", &nodes),
    ];
    sections.into_iter().flatten().collect::<Vec<_>>().join("\n\n")
}

fn verdict(answer: &Answer) -> String {
    let mut lines = Vec::new();
    if !answer.failed_links.is_empty() {
        lines.push(format!("Down: {}", answer.failed_links.join(", ")));
    }
    if !answer.lost.is_empty() {
        let (count, all) = (answer.lost.len(), answer.after.demands);
        let lost = Tone::Alarm.paint(format_args!("LOST: {}", answer.lost_mbps));
        lines.push(format!("{lost}, on {count} of {all} demands."));
    } else if !answer.loses_anything() {
        lines.push(Tone::Good.paint("Nothing is lost."));
    }
    if answer.ended_mbps.exceeds(Mbps::ZERO) {
        lines.push(format!("Admitted load that would be ended: {}.", answer.ended_mbps));
    }
    if let Some(cases) = &answer.failures {
        let losing = cases.iter().filter(|case| case.lost_demands > 0);
        let beyond = losing.clone().filter(|case| case.lost_mbps.exceeds(case.local_mbps)).count();
        lines.push(format!(
            "{} of {} single failures lose traffic; {beyond} lose more than a failed node's own.",
            losing.count(),
            cases.len()
        ));
    }
    lines.join("\n")
}

pub fn totals(before: &Totals, after: &Totals) -> String {
    let mut table = Table::new([Left, Right, Right]);
    table.heading([&"", &"before", &"after"]);
    for (label, old, new) in [
        ("Working cost", before.working_cost, after.working_cost),
        ("Spare cost", before.spare_cost, after.spare_cost),
        (
            "Total cost",
            before.working_cost + before.spare_cost,
            after.working_cost + after.spare_cost,
        ),
    ] {
        table.row([&label, &format!("{old:.1}"), &format!("{new:.1}")]);
    }
    table.row([&"Unplaced demands", &before.unplaced, &after.unplaced]);
    table.row([&"Unprotected links", &before.unprotected, &after.unprotected]).to_string()
}

pub fn lost(lost: &[Loss]) -> Option<String> {
    let mut table = Table::new([Left, Right, Right, Right, Left]);
    table.heading([&"Loses", &"offered", &"lost", &"admitted, ended", &"why"]);
    for loss in lost.iter().take(SHOWN) {
        table.row([
            &loss.demand,
            &loss.mbps,
            &loss.lost_mbps,
            &rate(loss.ended_mbps),
            &loss.reason,
        ]);
    }
    shortened(&table, lost.len(), SHOWN)
}

fn affected(title: &str, demands: &[Affected]) -> Option<String> {
    let mut table = Table::new([Left, Right]);
    table.heading([&title, &"offered"]);
    for Affected { demand, mbps } in demands.iter().take(SHOWN) {
        table.row([demand, mbps]);
    }
    shortened(&table, demands.len(), SHOWN)
}

pub fn moved(moves: &[Move]) -> Option<String> {
    let mut table = Table::new([Left, Right, Left, Left]);
    table.heading([&"Moves", &"offered", &"from", &"to"]);
    for Move { demand, mbps, before, after } in moves.iter().take(SHOWN) {
        table.row([demand, mbps, &before.join(" "), &after.join(" ")]);
    }
    shortened(&table, moves.len(), SHOWN)
}

pub fn unprotected(exposed: &[UnprotectedDocument]) -> Option<String> {
    let mut table = Table::new([Left, Left, Left]);
    table.heading([&"No longer protected", &"failure", &"why"]);
    for UnprotectedDocument { link, failure, reason, .. } in exposed.iter().take(SHOWN) {
        table.row([link, failure, reason]);
    }
    shortened(&table, exposed.len(), SHOWN)
}

fn busiest(links: &[Busy]) -> Option<String> {
    let mut table = Table::new([Left, Right, Right, Right, Right, Right]);
    table.heading([&"Busiest links", &"working before", &"after", &"spare", &"limit", &"full"]);
    for busy in links.iter().take(BUSIEST_SHOWN) {
        let Busy { arc, working_before_mbps, working_mbps, spare_mbps, limit_mbps, .. } = busy;
        table.row([arc, working_before_mbps, working_mbps, spare_mbps, limit_mbps, &fill(busy)]);
    }
    (!links.is_empty()).then(|| table.to_string())
}

fn ranking(title: &str, cases: &[&Ranked]) -> Option<String> {
    let mut table = Table::new([Left, Right, Right, Right, Right, Right, Right, Left]);
    table.heading([
        &title,
        &"lost",
        &"its own",
        &"ended",
        &"cut at first",
        &"moves",
        &"unprotected",
        &"busiest link",
    ]);
    for case in cases.iter().take(SHOWN) {
        let prefix = if case.kind == Element::Srlg { "srlg:" } else { "" };
        let busiest = case.busiest.as_ref().map(|busy| format!("{} {}", fill(busy), busy.arc.link));
        table.row([
            &format!("{prefix}{}", case.name),
            &rate(case.lost_mbps),
            &rate(case.local_mbps),
            &rate(case.ended_mbps),
            &rate(case.interrupted_mbps),
            &case.moved_demands,
            &case.unprotected,
            &busiest.unwrap_or_default(),
        ]);
    }
    shortened(&table, cases.len(), SHOWN)
}

fn fill(busy: &Busy) -> String {
    format!("{:.0}%", 100.0 * busy.utilization)
}

fn rate(mbps: Mbps) -> String {
    if mbps.exceeds(Mbps::ZERO) { mbps.to_string() } else { "-".into() }
}
