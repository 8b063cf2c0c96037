//! Entry points for fuzzing. Each takes any bytes, and panics only if a promise is broken.

use std::sync::LazyLock;
use std::time::Duration;

use super::address::BrokerUrl;
use super::collector::{Delivery, Format, Mapping, Reader, read_points};
use super::envelope::{self, Address};
use super::payload::OWN_TOPICS;
use crate::model::Timestamp;

/// Short names, which a fuzzer soon finds.
const RULES: &str = r#"
max_series = 8
tables.t = { keys = ["k"], rows = [{ k = "a", link = "A-B" }] }
[[sources]]
topic = "t/#"
demands = [{ counter = "c", cleared = "e", vpn = "{measurement}", class = "c", from = "A", to = "B" }]
loads = [{ where.p = "{k}_*_{from}", gauge = "g*", unit = "Gbit/s", link = "{t[k]}" }]
links = [{ status = "s", link = "{measurement}", end = "{topic.2}" }]
"#;

static MAPPING: LazyLock<Mapping> = LazyLock::new(|| {
    let spec = toml::from_str(RULES).expect("the rules parse");
    Mapping::new(spec, Duration::MAX, |_, _| Err("no files".into())).expect("the rules are valid")
});

/// Influx line protocol.
pub fn read_influx(bytes: &[u8]) {
    parse(bytes, Format::Influx);
}

/// Telegraf's JSON and gnmic's events.
pub fn read_json(bytes: &[u8]) {
    parse(bytes, Format::Json);
}

/// weir's own JSON, on each of its topics.
pub fn read_native(bytes: &[u8]) {
    let mut reader = Reader::new(Mapping::default());
    for topic in OWN_TOPICS {
        reader.read(delivery(topic, bytes));
    }
}

/// Messages in any collector's format, with a zero byte between them, through rules and counters.
pub fn read_mapped(bytes: &[u8]) {
    let mut reader = Reader::new(MAPPING.clone()).explaining();
    for payload in bytes.split(|&byte| byte == 0) {
        let batch = reader.read(delivery("t/a", payload));
        let samples = batch.samples.readings.iter().map(|s| (s.mbps, s.since, s.time));
        let loads = batch.link_loads.readings.iter().map(|l| (l.mbps, l.since, l.time));
        for (mbps, since, time) in samples.chain(loads) {
            assert!(mbps.0.is_finite() && mbps.0 >= 0.0, "{mbps:?} is no rate");
            assert!(time.is_some() && since <= time, "an interval from {since:?} to {time:?}");
        }
    }
}

/// A request's topic, a zero byte and its payload. The topic is also tried as a broker's URL.
pub fn read_request(bytes: &[u8]) {
    let mut parts = bytes.splitn(2, |&byte| byte == 0);
    let topic = String::from_utf8_lossy(parts.next().unwrap_or_default());
    if let Some(reply) = Address::parse(&topic).map(|address| address.reply_topic()) {
        assert!(reply.split('/').count() == 3 && !reply.contains(['+', '#']), "{reply}");
    }
    drop(envelope::open(parts.next().unwrap_or_default()));
    drop(BrokerUrl::try_from(topic.into_owned()));
}

fn delivery<'a>(topic: &'a str, payload: &'a [u8]) -> Delivery<'a> {
    Delivery { topic, payload, retained: false, arrived: Timestamp::default() }
}

fn parse(bytes: &[u8], format: Format) {
    let lines = 1..=bytes.split(|&byte| byte == b'\n').count();
    read_points(bytes, format, Default::default(), |line, point| {
        assert!(lines.contains(&line), "there is no line {line}");
        assert!(point.ok().and_then(|point| point.time).is_none_or(|time| time >= 0));
    });
}
