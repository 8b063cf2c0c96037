//! A link's state from what its ends say: down while either says so.

use std::collections::HashMap;

use super::point::{NANOS_PER_SECOND, Nanos};
use crate::model::Name;
use crate::telemetry::discard::Discard;

const MAX_LINKS: usize = 100_000;
/// Two, and room for others that watch the link, such as BFD.
const MAX_ENDS: usize = 16;
/// An older report that comes this long after a newer one was not overtaken: its sender's clock was
/// set back, as by a reboot.
const LONGEST_OVERTAKING: Nanos = 60 * NANOS_PER_SECOND;

/// By IF-MIB's `ifOperStatus` and OpenConfig, and the words of some vendors.
const UP: &[&str] = &["up", "1", "true", "ifoperstateready", "imstateup"];
const DOWN: &[&str] = &[
    "down",
    "2",
    "testing",
    "3",
    "dormant",
    "5",
    "notpresent",
    "6",
    "lowerlayerdown",
    "7",
    "0",
    "false",
    "admindown",
    "ifoperstatenopass",
    "ifoperstatelowerlayerdown",
    "imstatedown",
    "imstateadmindown",
];

/// Whether `status` means up. The rule's own words come first.
pub fn is_up(status: &str, up: &[String], down: &[String]) -> Option<bool> {
    let is_listed = |words: &[String]| words.iter().any(|w| w.eq_ignore_ascii_case(status.trim()));
    if is_listed(down) || is_listed(up) {
        return Some(!is_listed(down));
    }
    // As in `openconfig-interfaces:UP` and `up(1)`.
    let bare = status.rsplit(':').next()?.split('(').next()?;
    let word = bare.trim().replace(['-', '_', ' '], "").to_ascii_lowercase();
    let word = word.as_str();
    (UP.contains(&word) || DOWN.contains(&word)).then(|| UP.contains(&word))
}

pub struct Report {
    pub end: Name,
    pub up: bool,
    pub time: Nanos,
    /// By our own clock.
    pub heard: Nanos,
}

#[derive(Default)]
pub struct Ends(HashMap<Name, Vec<Report>>);

impl Ends {
    /// Whether the link is up now.
    pub fn observe(&mut self, link: &Name, new: Report, retained: bool) -> Result<bool, Discard> {
        if self.0.len() >= MAX_LINKS && !self.0.contains_key(link) {
            return Err(Discard::TooMany);
        }
        let ends = self.0.entry(link.clone()).or_default();
        let is_full = ends.len() == MAX_ENDS;
        match ends.iter_mut().find(|old| old.end == new.end) {
            Some(old) => {
                let is_recent = (new.heard - old.heard).abs() < LONGEST_OVERTAKING;
                if new.time < old.time && (retained || is_recent) {
                    return Err(Discard::OutOfOrder);
                }
                *old = new;
            }
            None if is_full => return Err(Discard::TooMany),
            None => ends.push(new),
        }
        Ok(ends.iter().all(|end| end.up))
    }

    /// An end that is down is never forgotten: it may report only when it changes.
    pub fn forget_idle(&mut self, now: Nanos, idle: Nanos) {
        self.0.retain(|_, ends| {
            ends.retain(|end| !end.up || (now - end.heard).abs() <= idle);
            !ends.is_empty()
        });
    }
}
