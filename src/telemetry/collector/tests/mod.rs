mod counters;
mod parsers;
mod rules;

use std::time::Duration;

use super::{Batch, Delivery, Mapping, Reader};
use crate::model::Timestamp;

/// In Unix seconds.
const START: i64 = 1_800_000_000;

const TUNNELS: &str = r#"
[[sources]]
topic = "t/#"
[[sources.demands]]
measurement = "lsp"
where.name = "{vpn}_{from}_{to}"
class = "data"
counter = "bytes"
cleared = "cleared"
"#;

fn mapping(toml: &str) -> Result<Mapping, String> {
    let spec = toml::from_str(toml).map_err(|error| error.to_string())?;
    Mapping::new(spec, Duration::from_mins(1), |_, _| Err("no such file".into()))
}

fn reader(toml: &str) -> Reader {
    Reader::new(mapping(toml).unwrap())
}

fn at(second: i64) -> Timestamp {
    Timestamp::from_millis((START + second) * 1000)
}

fn send(reader: &mut Reader, second: i64, payload: &str) -> Batch {
    let payload = payload.as_bytes();
    reader.read(Delivery { topic: "t/A", payload, retained: false, arrived: at(second) })
}

/// The demands' rates, and then why others were ignored.
fn outcome(batch: &Batch) -> String {
    let rates = batch.samples.readings.iter().map(|sample| sample.mbps.0.to_string());
    let reasons = batch.samples.discarded.iter().map(|(reason, _)| reason.label().into());
    rates.chain(reasons).collect::<Vec<_>>().join(" ")
}
