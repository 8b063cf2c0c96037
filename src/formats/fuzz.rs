//! Each reader as a function of bytes, for fuzzers. None opens a file, and none may panic.

use std::path::Path;
use std::sync::LazyLock;

use super::source::CsvTables;
use super::syntax::Syntax;
use super::text::decode;
use crate::model::{
    ClassSpec, DateOrder, DemandSpec, LinkSpec, Mbps, ModuleSpec, NodeSpec, PeriodSpec, TimeOfDay,
    Timestamp,
};
use crate::scenario::Scenario;

const SCENARIO: &str = r#"nodes = [{ name = "A" }, { name = "B" }]
links = [{ a = "A", b = "B", capacity_mbps = "10G", modules = ["m:1G:2"] }]
classes = [{ name = "ip", model = "peak" }]
periods = [{ name = "day", start = "08:00" }, { name = "night", start = 20:00:00 }]
demands = [{ vpn = "v", class = "ip", from = "A", to = "B", mbps = [1, "2M"] }]
"#;

/// Whether `bytes` decode and `parse` takes them. A refusal is worded, since that could panic too.
fn accepts<T, Refusal: ToString>(bytes: &[u8], parse: impl Fn(&str) -> Result<T, Refusal>) -> bool {
    let text = decode(bytes).map_err(|flaw| flaw.to_string());
    text.and_then(|text| parse(&text).map_err(|refusal| refusal.to_string())).is_ok()
}

/// Any encoding.
pub fn text(bytes: &[u8]) -> bool {
    accepts(bytes, |_| Ok::<_, String>(()))
}

/// TOML or JSON, with its tables inline.
pub fn scenario(bytes: &[u8]) -> bool {
    accepts(bytes, |text| super::scenario::parse(Path::new("f"), text, CsvTables::none()))
}

/// TOML of any shape, as a configuration is first read.
pub fn toml(bytes: &[u8]) -> bool {
    accepts(bytes, |text| Syntax::Toml.parse::<::toml::Table>(text))
}

/// CSV, as any table of a scenario.
pub fn records(bytes: &[u8]) -> bool {
    use super::record::parse_records;
    accepts(bytes, parse_records::<NodeSpec>)
        | accepts(bytes, parse_records::<LinkSpec>)
        | accepts(bytes, parse_records::<ModuleSpec>)
        | accepts(bytes, parse_records::<ClassSpec>)
        | accepts(bytes, parse_records::<PeriodSpec>)
}

/// CSV, TOML or JSON.
pub fn demands(bytes: &[u8]) -> bool {
    accepts(bytes, |text| super::demands::parse::<DemandSpec>(Path::new("f"), text))
}

/// Routing tables in CSV, TOML or JSON.
pub fn tables(bytes: &[u8]) -> bool {
    accepts(bytes, |text| super::tables::parse(Path::new("f"), text, CsvTables::none()))
}

/// Recorded traffic for the one demand `v/ip/A/B`.
pub fn series(bytes: &[u8]) -> bool {
    static KNOWN: LazyLock<Scenario> =
        LazyLock::new(|| super::parse_scenario(Path::new("f"), SCENARIO).expect("it is valid"));
    accepts(bytes, |text| super::series::parse(text, &KNOWN))
}

/// A rate, an instant or a time of day.
pub fn value(bytes: &[u8]) -> bool {
    accepts(bytes, str::parse::<Mbps>)
        | accepts(bytes, str::parse::<Timestamp>)
        | accepts(bytes, str::parse::<TimeOfDay>)
        | accepts(bytes, |text| DateOrder::shown_by(text).ok_or("no order"))
}

#[cfg(test)]
mod tests {
    use proptest::collection::vec;
    use proptest::prelude::*;
    use proptest::sample::Index;

    use super::*;
    use crate::formats::record::parse_records;

    type Reader = fn(&[u8]) -> bool;

    const SAMPLES: [(Reader, &str); 12] = [
        (text, "a\0\n\0b\0"),
        (scenario, SCENARIO),
        (scenario, r#"{"nodes":[{"name":"\u00fc"}],"links":[],"classes":[],"demands":[]}"#),
        (toml, "[http]\nlisten = '127.0.0.1:1'\n"),
        (records, "sep=;\nA;B;Capacity (Gbps);srlg;loss;modules\nA;B;1.000,5;\"x;y\";1%;m:1:2"),
        (records, "name,start\nday,8:00 AM"),
        (demands, "vpn,class,from,to,mbps\nv,ip,A,B,\"[1G, 2]\""),
        (tables, "router,destination,next_hop\nA,B,B"),
        (tables, "routes = [{ router = 'A', destination = 'B', next_hop = 'B' }]"),
        (series, "Date,Time (UTC+1),v/ip/A/B\n13/01/2026,12:00,1G\n14/01/2026,1:00 pm,-"),
        (value, "Tue, 13 Jan 2026 12:00:00.5 +0100"),
        (value, "2.5 Gbit/s"),
    ];

    #[test]
    fn a_file_named_in_fuzzed_text_is_not_opened() {
        let planned = concat!(env!("CARGO_MANIFEST_DIR"), "/config/tables/planned.csv");
        assert!(!tables(format!("routes = '{planned}'").as_bytes()));
    }

    proptest! {
        #![proptest_config(crate::testing::seeded(100))]

        #[test]
        fn no_damage_makes_a_reader_panic(
            edits in vec((any::<Index>(), 0..4_usize, prop_oneof![
                "[-+,;.:\"\\\\\\[\\]{}()/ \n0-9eGTé東\u{308}]{0,3}".prop_map(String::into_bytes),
                vec(any::<u8>(), 0..3),
            ]), 1..4),
        ) {
            for (read, sample) in SAMPLES {
                let mut bytes = sample.as_bytes().to_vec();
                prop_assert!(read(&bytes), "{}", sample);
                for (place, removed, inserted) in &edits {
                    let start = place.index(bytes.len() + 1);
                    bytes.splice(start..bytes.len().min(start + removed), inserted.iter().copied());
                    read(&bytes);
                }
            }
        }

        #[test]
        fn csv_toml_and_json_hold_the_same_demands(
            rows in vec(("[a-zé東=][a-z ,;|\"']{0,6}[a-z]", 0..10_000_000_u32), 1..5),
            separator in "[,;\t]",
            title in "(Demands, March\n\n)?",
        ) {
            let demand = |(vpn, cents): &(String, u32)| DemandSpec {
                vpn: vpn.into(),
                class: "ip".into(),
                from: "A".into(),
                to: "B".into(),
                mbps: Mbps(f64::from(*cents) / 100.0).into(),
                ..DemandSpec::default()
            };
            let demands: Vec<_> = rows.iter().map(demand).collect();
            let mark = if separator == "," { '.' } else { ',' };
            let mut csv = title + &[" VPN", "Class", "From", "To ", "Mbit/s\n"].join(&separator);
            for (vpn, cents) in &rows {
                let vpn = format!("\"{}\"", vpn.replace('"', "\"\""));
                let rate = format!("{}{mark}{:02}\n", cents / 100, cents % 100);
                csv += &[&vpn, "ip", "A", "B", &rate].join(&separator);
            }
            let read = parse_records::<DemandSpec>(&csv).unwrap();
            prop_assert!(read.iter().map(|(_, demand)| demand).eq(&demands), "{}", csv);
            let file = std::collections::BTreeMap::from([("demands", &demands)]);
            for text in [::toml::to_string(&file).unwrap(), serde_json::to_string(&file).unwrap()] {
                let read = crate::formats::demands::parse::<DemandSpec>(Path::new("f"), &text);
                prop_assert_eq!(&read.unwrap(), &demands);
            }
        }
    }
}
