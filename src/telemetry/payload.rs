//! From the bytes of a message to readings.

use std::fmt;

use serde::Deserializer;
use serde::de::{DeserializeOwned, SeqAccess, Visitor};
use serde_json::value::RawValue;

use super::discard::Discard;
use crate::model::{DemandSample, LinkLoad, LinkReport, NodeReport, Timestamp};

pub const DEMAND_TOPIC: &str = "weir/telemetry/demand";
pub const LINK_TOPIC: &str = "weir/telemetry/link";
pub const NODE_TOPIC: &str = "weir/telemetry/node";
pub const LOAD_TOPIC: &str = "weir/telemetry/load";
pub const OWN_TOPICS: [&str; 4] = [DEMAND_TOPIC, LOAD_TOPIC, LINK_TOPIC, NODE_TOPIC];

/// About 150,000 samples. A larger message is received, and dropped unread.
pub const MAX_PAYLOAD_BYTES: usize = 16 << 20;

/// What one message held.
#[derive(Debug)]
pub struct Decoded<Reading> {
    pub readings: Vec<Reading>,
    pub discarded: Vec<(Discard, usize)>,
    /// The first thing wrong with it, for the log.
    pub complaint: Option<String>,
}

impl<Reading> Default for Decoded<Reading> {
    fn default() -> Self {
        Self { readings: Vec::new(), discarded: Vec::new(), complaint: None }
    }
}

pub fn samples(payload: &[u8], retained: bool) -> Decoded<DemandSample> {
    rates(payload, retained, |sample: &DemandSample| sample.time)
}

pub fn link_loads(payload: &[u8], retained: bool) -> Decoded<LinkLoad> {
    rates(payload, retained, |load: &LinkLoad| load.time)
}

fn rates<Reading: DeserializeOwned>(
    payload: &[u8],
    retained: bool,
    time: impl Fn(&Reading) -> Option<Timestamp>,
) -> Decoded<Reading> {
    let mut decoded = decode(payload);
    if retained {
        let undated = decoded.readings.extract_if(.., |reading| time(reading).is_none()).count();
        for _ in 0..undated {
            decoded.discard(Discard::Stale, "a retained sample needs a `time`");
        }
    }
    decoded
}

/// A link's state holds until it changes, so a retained report is as good as a fresh one.
pub fn link_reports(payload: &[u8]) -> Decoded<LinkReport> {
    decode(payload)
}

pub fn node_reports(payload: &[u8]) -> Decoded<NodeReport> {
    decode(payload)
}

fn decode<Reading: DeserializeOwned>(payload: &[u8]) -> Decoded<Reading> {
    let mut decoded = Decoded::default();
    match payload.trim_ascii_start().first() {
        // An empty message is how a retained one is cleared.
        None => {}
        _ if payload.len() > MAX_PAYLOAD_BYTES => {
            decoded.discard(Discard::Oversized, format_args!("over {MAX_PAYLOAD_BYTES} bytes"));
        }
        Some(b'[') => {
            let mut json = serde_json::Deserializer::from_slice(payload);
            if let Err(error) = json.deserialize_seq(&mut decoded).and_then(|()| json.end()) {
                decoded.discard(Discard::Malformed, error);
            }
        }
        Some(_) => decoded.read(payload),
    }
    decoded
}

impl<Reading: DeserializeOwned> Decoded<Reading> {
    fn read(&mut self, json: &[u8]) {
        if !json.trim_ascii_start().starts_with(b"{") {
            return self.discard(Discard::Malformed, "expected a JSON object");
        }
        match serde_json::from_slice(json) {
            Ok(reading) => self.readings.push(reading),
            Err(error) => self.discard(Discard::Malformed, error),
        }
    }

    pub(super) fn discard(&mut self, reason: Discard, complaint: impl fmt::Display) {
        if reason.is_fault() {
            // A parser's message can quote any amount of the payload.
            self.complaint.get_or_insert_with(|| complaint.to_string().chars().take(200).collect());
        }
        match self.discarded.iter_mut().find(|(known, _)| *known == reason) {
            Some((_, count)) => *count += 1,
            None => self.discarded.push((reason, 1)),
        }
    }
}

/// Reads each element on its own, so that a bad one does not take the rest with it.
impl<'de, Reading: DeserializeOwned> Visitor<'de> for &mut Decoded<Reading> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an array")
    }

    fn visit_seq<Array: SeqAccess<'de>>(self, mut array: Array) -> Result<(), Array::Error> {
        while let Some(element) = array.next_element::<&RawValue>()? {
            self.read(element.get().as_bytes());
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    const UNDATED: &str = r#"{"vpn":"v","class":"c","from":"A","to":"B","mbps":1,"site":"x"}"#;
    const DATED: &str = r#"{"vpn":"v","class":"c","from":"A","to":"B","mbps":2,"time":5}"#;

    fn outcome(payload: &str, retained: bool) -> (Vec<f64>, Vec<(Discard, usize)>) {
        let decoded = samples(payload.as_bytes(), retained);
        (decoded.readings.iter().map(|sample| sample.mbps.0).collect(), decoded.discarded)
    }

    #[test]
    fn a_bad_element_does_not_lose_the_others() {
        let payload = format!(r#" [{UNDATED}, 7, {{"vpn": 1}}, ["v","c","A","B",3], {DATED}]"#);
        assert_eq!(outcome(&payload, false), (vec![1.0, 2.0], vec![(Discard::Malformed, 3)]));
    }

    #[test]
    fn a_retained_sample_needs_a_time() {
        let payload = format!("[{UNDATED},{DATED}]");
        assert_eq!(outcome(&payload, true), (vec![2.0], vec![(Discard::Stale, 1)]));
        assert_eq!(link_reports(br#"{"link":"A-B","up":false}"#).readings.len(), 1);
    }

    #[test]
    fn junk_is_counted_once_and_an_empty_message_not_at_all() {
        assert_eq!(outcome("", false), (vec![], vec![]));
        assert_eq!(outcome(&"[".repeat(100_000), false).1, [(Discard::Malformed, 1)]);
        assert_eq!(outcome(&"x".repeat(MAX_PAYLOAD_BYTES + 1), false).1, [(Discard::Oversized, 1)]);
    }

    proptest! {
        #![proptest_config(crate::testing::seeded(256))]

        #[test]
        fn a_cut_message_keeps_its_whole_elements(cut in 1..4 * (DATED.len() + 1)) {
            let payload = format!("[{}]", [DATED; 4].join(","));
            let (rates, discarded) = outcome(&payload[..cut], false);
            prop_assert_eq!(rates.len(), cut / (DATED.len() + 1));
            prop_assert_eq!(discarded, [(Discard::Malformed, 1)]);
        }
    }
}
