//! Which link fails when.

use super::day::{STEPS_PER_HOUR, Step};
use crate::model::LinkReport;

/// Links that carry traffic, to fail in turn.
const VICTIMS: [&str; 5] = ["AMS-FRA", "FRA-MUC", "MAD-PAR", "FRA-ZRH", "LON-AMS"];
const PERIOD: u64 = 3 * STEPS_PER_HOUR;
/// Early in each period, so that a visitor soon sees one.
const FAILURE: u64 = STEPS_PER_HOUR / 3;
const REPAIR: u64 = FAILURE + STEPS_PER_HOUR;

pub fn report(Step(step): Step) -> Option<LinkReport> {
    let up = match step % PERIOD {
        FAILURE => false,
        REPAIR => true,
        _ => return None,
    };
    let link = VICTIMS[(step / PERIOD) as usize % VICTIMS.len()];
    Some(LinkReport { link: link.into(), up, time: None })
}
