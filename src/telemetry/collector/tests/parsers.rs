use proptest::collection::{btree_map, vec};
use proptest::prelude::*;
use serde_json::json;

use crate::telemetry::collector::point::{Point, Value};
use crate::telemetry::collector::points;
use crate::telemetry::fuzz;

fn whole(text: &str) -> Vec<Point<'static>> {
    points(text.as_bytes()).into_iter().map(|(_, point)| point.unwrap()).collect()
}

/// The line of each point, and whether it was read.
fn lines(text: &str) -> Vec<(usize, bool)> {
    points(text.as_bytes()).into_iter().map(|(line, point)| (line, point.is_ok())).collect()
}

#[test]
fn a_bad_line_costs_only_itself() {
    let influx = "\u{feff}# note\r\na v=1\r\nb v=\"open\n\nc,t=two words v=1\nd v=1 2 3\ne v=1i 5";
    assert_eq!(lines(influx), [(2, true), (3, false), (5, false), (6, false), (7, true)]);
    let json = "{\"fields\":{}}\n{\"fields\":{\"a\n[7,\n{\"values\":{}}]\n{\"updates\":[]}";
    assert_eq!(lines(json), [(1, true), (2, false), (3, false), (4, true), (5, false)]);
}

#[test]
fn a_point_past_a_limit_is_refused_with_its_cause() {
    let nested = format!("{{\"values\":{}1{}}}", "{\"a\":".repeat(20), "}".repeat(20));
    for (text, cause) in [
        (format!("m{} v=1", ",t=a".repeat(65)), "more than 64 tags"),
        (format!("m v=1{}", ",v=1".repeat(1024)), "more than 1024 fields"),
        (format!("{} v=1", "m".repeat(1025)), "longer than 1024 bytes"),
        ("m v=18446744073709551616u".into(), "not a 64-bit number"),
        ("m v=NaN".into(), "not a 64-bit number"),
        ("m v=1 -5".into(), "not a time"),
        (nested, "nested more than 8 deep"),
        ("[".repeat(50_000) + &"]".repeat(50_000), "nested more than 8 deep"),
    ] {
        let [(_, Err(error))] = &points(text.as_bytes())[..] else { panic!("read: {cause}") };
        assert!(error.contains(cause), "{error}");
    }
}

fn any_point() -> impl Strategy<Value = Point<'static>> {
    let name = || r#"[a-z][a-z ,="\\/é]{0,5}"#;
    let value = prop_oneof![
        any::<u64>().prop_map(Value::Unsigned),
        (i64::MIN..0).prop_map(Value::Signed),
        (-1e9..1e9_f64).prop_map(Value::Float),
        any::<bool>().prop_map(Value::Bool),
        r#"[a ,="\\\né]{0,4}"#.prop_map(|text| Value::Text(text.into())),
    ];
    let (tags, fields) = (btree_map(name(), name(), 0..3), btree_map(name(), value, 1..4));
    (name(), tags, fields, 1_i64 << 60..1 << 62).prop_map(|(name, tags, fields, time)| Point {
        measurement: name.into(),
        tags: tags.into_iter().map(|(key, value)| (key.into(), value.into())).collect(),
        fields: fields.into_iter().map(|(key, value)| (key.into(), value)).collect(),
        deletes: Vec::new(),
        time: Some(time),
    })
}

fn as_influx(point: &Point<'_>) -> String {
    let escape = |text: &str, special: &str| {
        special.chars().fold(text.to_owned(), |text, c| text.replace(c, &format!("\\{c}")))
    };
    let name = |text: &str| escape(text, "\\, =");
    let tags = point.tags.iter().map(|(key, value)| [",", &name(key), "=", &name(value)].concat());
    let fields = point.fields.iter().map(|(key, value)| match value {
        Value::Unsigned(number) => format!("{}={number}u", name(key)),
        Value::Signed(number) => format!("{}={number}i", name(key)),
        Value::Float(number) => format!("{}={number:?}", name(key)),
        Value::Bool(truth) => format!("{}={truth}", name(key)),
        Value::Text(text) => format!("{}=\"{}\"", name(key), escape(text, "\\\"")),
    });
    let (tags, fields) = (tags.collect::<String>(), fields.collect::<Vec<_>>().join(","));
    format!("{}{tags} {fields} {}\n", name(&point.measurement), point.time.unwrap())
}

fn as_telegraf(point: &Point<'_>) -> serde_json::Value {
    let parts = json!(point);
    let (name, time) = (&point.measurement, point.time);
    json!({ "name": name, "timestamp": time, "tags": parts["tags"], "fields": parts["fields"] })
}

/// An event for each leaf.
fn as_gnmic(point: &Point<'_>) -> Vec<serde_json::Value> {
    let (name, time, tags) = (&point.measurement, point.time, &json!(point)["tags"]);
    let events = point.fields.iter().map(|(key, value)| {
        json!({ "name": name, "timestamp": time, "tags": tags, "values": { key.to_string(): value } })
    });
    events.collect()
}

const SEEDS: [&str; 5] = [
    "m,p=a_x_B c=10i,e=\"é\",g=1.5,s=\"up\" 100\nm c=4294967290u 110\n\0m c=7u,s=2i 120\n",
    r#"{"metrics":[{"name":"m","tags":{"p":"a_x_B"},"fields":{"c":1,"g":2e3},"timestamp":1.5}]}"#,
    "[{\"name\":\"m\",\"timestamp\":9,\"values\":{\"c\":\"5\",\"x\":{\"y\":[1]}}}]\n{\"deletes\":[\"c\"]}",
    r#"[{"vpn":"v","class":"c","from":"A","to":"B","mbps":2,"time":"2026-01-01T00:00:00Z"}]"#,
    r#"{"link":"A-B","from":"A","mbps":2,"up":true,"since":4,"time":5}"#,
];

proptest! {
    #![proptest_config(crate::testing::seeded(128))]

    #[test]
    fn line_protocol_reads_back_as_written(sent in vec(any_point(), 1..4)) {
        prop_assert_eq!(whole(&sent.iter().map(as_influx).collect::<String>()), sent);
    }

    #[test]
    fn telegraf_json_reads_back_single_or_batched(sent in vec(any_point(), 1..4)) {
        let metrics: Vec<_> = sent.iter().map(as_telegraf).collect();
        let singles: Vec<_> = metrics.iter().map(ToString::to_string).collect();
        prop_assert_eq!(&whole(&singles.join("\n")), &sent);
        prop_assert_eq!(whole(&format!("{:#}", json!({ "metrics": metrics }))), sent);
    }

    #[test]
    fn gnmic_events_are_joined_into_their_notifications(sent in vec(any_point(), 1..4)) {
        let events: Vec<_> = sent.iter().flat_map(as_gnmic).collect();
        prop_assert_eq!(whole(&json!(events).to_string()), sent);
    }
}

proptest! {
    #![proptest_config(crate::testing::seeded(1024))]

    #[test]
    fn damage_breaks_no_promise(
        seed in prop::sample::select(SEEDS.to_vec()),
        edits in vec((any::<prop::sample::Index>(), 0..4_usize, prop::sample::select(&b"\"\\\n\0 ,=[]{}9e-.\xff"[..])), 0..4),
    ) {
        let mut bytes = seed.as_bytes().to_vec();
        for (place, cut, byte) in edits {
            let start = place.index(bytes.len());
            bytes.splice(start..bytes.len().min(start + cut), [byte]);
        }
        for read in [fuzz::read_influx, fuzz::read_json, fuzz::read_native, fuzz::read_mapped] {
            read(&bytes);
        }
    }
}
