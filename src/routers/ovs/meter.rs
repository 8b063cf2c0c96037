//! Byte counters as demand samples.

use std::collections::BTreeMap;
use std::time::Duration;

use tokio::time::Instant;

use crate::model::{DemandSample, Mbps, Stream};
use crate::scenario::Scenario;

#[derive(Default)]
pub struct Meter {
    /// Where each stream's open interval began.
    marks: BTreeMap<Stream, (Instant, u64)>,
}

impl Meter {
    /// The rates of the streams that have been counted for `interval` without a break.
    pub fn read(
        &mut self,
        counters: BTreeMap<Stream, u64>,
        now: Instant,
        interval: Duration,
    ) -> Vec<(Stream, Mbps)> {
        self.marks.retain(|stream, _| counters.contains_key(stream));
        let mut rates = Vec::new();
        for (stream, bytes) in counters {
            let mark = self.marks.entry(stream.clone()).or_insert((now, bytes));
            let elapsed = now - mark.0;
            match bytes.checked_sub(mark.1) {
                Some(_) if elapsed < interval => continue,
                Some(sent) => {
                    rates.push((stream, Mbps(sent as f64 * 8e-6 / elapsed.as_secs_f64())));
                }
                // It was reset, at a time that nobody knows.
                None => {}
            }
            *mark = (now, bytes);
        }
        rates
    }
}

/// One for each demand that `stream` carries: every receiver of a copy gets the whole rate.
pub fn samples(scenario: &Scenario, stream: &Stream, rate: Mbps) -> Vec<DemandSample> {
    let members = scenario.find_tree(&stream.tree()).map_or(&[][..], |tree| scenario.members(tree));
    let from_here = members.iter().map(|demand| &demand.key).filter(|key| key.from == stream.from);
    from_here.map(|key| DemandSample::new(key.borrowed(), rate, None)).collect()
}
