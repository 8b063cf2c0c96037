use serde_json::json;

use crate::support::{Folder, Ran, shared};

const CONFIG: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/config/collectors/weir.toml");

fn test(topic: &str, message: &str, flags: &[&str]) -> Ran {
    let args = ["telemetry", "test", "--config", CONFIG, "--topic", topic, "message"];
    Folder::new().with("message", message).run(&[&args[..], flags].concat())
}

#[test]
fn the_example_rules_read_both_collectors() {
    test("telegraf/counters", include_str!("../../config/collectors/sample.lp"), &[])
        .exits(0)
        .prints("ignored demand bank/voice/LON/FRA: demands[0]: a counter's first value")
        .prints("gives demand bank/voice/LON/FRA: 24.000 Mbit/s over 30s")
        .prints("gives load on LON-AMS from LON: 800.000 Mbit/s over 30s");
    let state = r#"states,source=ams.example.net,interface_name=Ethernet2 oper_status="DOWN""#;
    test("telegraf/states", state, &[]).exits(0).prints("gives link AMS-FRA: down");

    let event = |second: u64, leaf: &str, value: &str| {
        let tags = json!({ "source": "lon.example.net", "interface_name": "Ethernet2" });
        let values = json!({ format!("/interfaces/interface/state/{leaf}"): value });
        json!([{ "name": "s", "timestamp": second, "tags": tags, "values": values }]).to_string()
    };
    let counts =
        event(10, "counters/out-octets", "0") + &event(12, "counters/out-octets", "500000");
    let read = test("gnmic/counters", &counts, &["--json"]).exits(0).json();
    let load = json!({ "link": "LON-PAR", "from": "LON", "mbps": 2.0, "since": 10, "time": 12 });
    assert_eq!(read["messages"][0]["loads"], json!([load]));
    assert_eq!(read["messages"][0]["ignored"], json!({ "baseline": 1 }));
    test("gnmic/states", &event(1, "oper-status", "UP"), &[]).exits(0).prints("link LON-PAR: up");
}

#[test]
fn it_says_why_a_message_is_not_read() {
    for (message, why) in [
        ("tunnels,tunnel_name=a b bytes=1", "problem: line 1: field `b` has no `=`"),
        ("tunnels,tunnel_name=te1 bytes=1 5", "demands[0] does not take `te1` as `tunnel_name`"),
        ("ports in_octets=1 5", "loads[0] finds no field `out_octets`"),
        (
            "ports,source=a,interface_name=b out_octets=1 5",
            "table `ports` has no `link` for `a, b`",
        ),
        (
            "tunnels,tunnel_name=bank_voice_LON_FRAA bytes=1 5",
            "unknown node `FRAA`; did you mean `FRA`?",
        ),
    ] {
        test("telegraf/counters", message, &[]).exits(1).prints(why);
    }
    let load = r#"{"link": "LON-AMS", "from": "FRA", "mbps": 5}"#;
    test("weir/telemetry/load", load, &[]).exits(1).prints("`FRA` is not an end of link `LON-AMS`");
    test("telegraf/cpu", "", &[]).refuses("weir would not subscribe to `telegraf/cpu`");
}

#[test]
fn the_collectors_own_samples_decode() {
    let Some(shared) = shared() else { return };
    let points = |name: &str| {
        let path = shared.join("data/telemetry").join(name);
        let ran = Folder::new().run(&["telemetry", "test", "--json", path.to_str().unwrap()]);
        ran.exits(0).json()["messages"][0]["points"].as_array().unwrap().clone()
    };
    let read =
        |name: &str| std::fs::read_to_string(shared.join("data/telemetry").join(name)).unwrap();

    let events: Vec<serde_json::Value> = serde_json::from_str(&read("gnmic-events.json")).unwrap();
    let leaves = events.iter().flat_map(|event| event["values"].as_object().unwrap().clone());
    let [joined] = &points("gnmic-events.json")[..] else { panic!("one notification") };
    assert_eq!(joined["fields"], serde_json::Value::Object(leaves.collect()));
    assert_eq!(
        [&joined["tags"], &joined["time_ns"]],
        [&events[0]["tags"], &events[0]["timestamp"]]
    );

    let batch: serde_json::Value = serde_json::from_str(&read("telegraf-batch.json")).unwrap();
    let (sent, found) = (batch["metrics"].as_array().unwrap(), points("telegraf-batch.json"));
    assert_eq!(found.len(), sent.len());
    for (found, sent) in found.iter().zip(sent) {
        assert_eq!([&found["tags"], &found["fields"]], [&sent["tags"], &sent["fields"]]);
        assert_eq!(found["time_ns"], sent["timestamp"].as_u64().unwrap() * 1_000_000_000);
    }

    // No separator is escaped or quoted in these, so splitting at them finds what is meant.
    for name in ["telegraf-counters.lp", "telegraf-gnmi.lp"] {
        let (text, found) = (read(name), points(name));
        assert_eq!(found.len(), text.lines().count());
        for (found, line) in found.iter().zip(text.lines()) {
            let [head, fields, time] = line.split(' ').collect::<Vec<_>>()[..] else {
                panic!("{line}")
            };
            let pairs = |list: &str, value: fn(&str) -> serde_json::Value| {
                let pairs = list.split(',').filter_map(|pair| pair.split_once('='));
                serde_json::Value::Object(
                    pairs.map(|(key, text)| (key.into(), value(text))).collect(),
                )
            };
            assert_eq!(found["tags"], pairs(head, |text| text.into()));
            let as_json = |text: &str| text.trim_end_matches(['i', 'u']).parse().unwrap();
            assert_eq!(found["fields"], pairs(fields, as_json));
            assert_eq!(found["time_ns"].to_string(), time);
        }
    }
}
