use proptest::prelude::*;

use super::{START, TUNNELS, at, mapping, outcome, reader, send};
use crate::model::{LinkLoad, Mbps};
use crate::telemetry::collector::pattern::Pattern;
use crate::telemetry::collector::template::Template;
use crate::telemetry::collector::{Lane, Mapping};

const PORTS: &str = r#"
[tables.ports]
keys = ["router", "port"]
rows = [{ router = "A", port = "et0", link = "A-B" }, { router = "B", port = "et7", link = "A-B" }]
[[sources]]
topic = "t/+"
loads = [{ gauge = "out", unit = "kbit/s", link = "{ports[topic.2, port]}", from = "{topic.2}" }]
links = [{ status = "/if/oper", link = "{ports[host, port].link}", end = "{host}" }]
"#;

#[test]
fn a_table_names_a_load_and_a_port_left_out_of_it_is_no_fault() {
    let mut batch = send(&mut reader(PORTS), 0, "if,port=et0 out=1500\nif,port=mgmt out=1");
    let (link, from) = ("A-B".into(), "A".into());
    let load = LinkLoad { link, from, mbps: Mbps(1.5), time: Some(at(0)), since: None };
    assert_eq!(batch.link_loads.readings, [load]);
    assert_eq!(batch.complaint(), None);
    let complaint = send(&mut reader(PORTS), 0, "if out=1").complaint();
    assert_eq!(complaint.unwrap(), "loads[0]: the point has no tag or field `port`");
}

#[test]
fn a_link_is_down_while_either_end_says_so() {
    let mut reader = reader(PORTS);
    let mut report = |payload: &str| {
        let reports = send(&mut reader, 9, payload).link_reports.readings;
        reports.first().map(|report| report.up)
    };
    let (a, b) = ("if,host=A,port=et0 /if/oper=", "if,host=B,port=et7 /if/oper=");
    for (end, state, second, up) in [
        (a, "\"openconfig-interfaces:UP\"", 1, Some(true)),
        (b, "\"LOWER_LAYER_DOWN\"", 3, Some(false)),
        (a, "1i", 4, Some(false)),
        (b, "true", 2, None),
        (b, "\"unknown\"", 5, None),
        (b, "\"up(1)\"", 6, Some(true)),
    ] {
        assert_eq!(report(&format!("{end}{state} {}", START + second)), up, "{state}");
    }
    assert_eq!(report(r#"{"tags":{"host":"A","port":"et0"},"deletes":["/if"]}"#), Some(false));
}

#[test]
fn two_lanes_read_one_topic_and_count_nothing_twice() {
    let payload = "if,host=A,port=et0 out=1,/if/oper=2i\njunk";
    let counts = [Lane::Rates, Lane::States].map(|lane| {
        let batch = send(&mut reader(PORTS).only(lane), 0, payload);
        let ignored = batch.link_loads.discarded.len() + batch.link_reports.discarded.len();
        [batch.link_loads.readings.len(), batch.link_reports.readings.len(), ignored]
    });
    assert_eq!(counts, [[1, 0, 1], [0, 1, 0]]);
}

#[test]
fn unless_excludes_and_series_keeps_two_collectors_from_doubling_a_demand() {
    let mut reader = reader(&format!("{TUNNELS}unless.vpn = 'test*'\nseries = ['name']"));
    let mut count = |tags: &str, second: i64| {
        let line = format!("lsp,{tags} bytes={}i {}", second * 125_000, START + second);
        outcome(&send(&mut reader, second, &line))
    };
    assert_eq!(count("name=test1_A_B", 0), "unmapped");
    assert_eq!(count("name=red_A_B,host=one", 0), "baseline");
    assert_eq!(count("name=red_A_B,host=two", 1), "1");
    assert_eq!(count("name=red_A_B,host=one", 1), "duplicate");
}

#[test]
fn a_mistake_in_the_mapping_is_named() {
    for (right, wrong, error) in [
        ("t/+", "#", "sources[0].topic: `#` overlaps weir's own"),
        ("t/+", "t/#/x", "`#` the whole last one"),
        (
            "ports[host,",
            "port[host,",
            "links[0].link: there is no [telemetry.tables.port]; did you",
        ),
        ("[host, port]", "[host]", "takes a value for each of `router`, `port`"),
        ("].link", "].lnk", "one of its columns: `.link`"),
        ("kbit/s", "kb", "loads[0].unit: must be one of"),
        ("gauge =", "vpn = 'x', gauge =", "loads[0].vpn: has no meaning"),
        ("\"out\"", "\"{out\"", "braces must enclose a name"),
        ("router = \"B\", ", "", "tables.ports: row 2 has no `router`"),
        (
            "[[sources]]",
            [TUNNELS, "[[sources]]"].concat().as_str(),
            "sources[1].topic: `t/+` overlaps `t/#`",
        ),
    ] {
        let found = mapping(&PORTS.replace(right, wrong)).unwrap_err();
        assert!(found.contains(error), "{found}");
    }
}

#[test]
fn the_example_shows_the_real_defaults() {
    let (_, section) =
        include_str!("../../../../config/weir.toml").split_once("\n[telemetry]\n").unwrap();
    let lines = section.lines().take_while(|line| !line.starts_with('['));
    let keys: Vec<_> = lines
        .filter_map(|line| line.strip_prefix("# "))
        .filter(|line| line.contains(" = "))
        .collect();
    let (shown, real) = (mapping(&keys.join("\n")).unwrap(), Mapping::default());
    assert_eq!((keys.len(), shown.max_gap, shown.max_series), (2, real.max_gap, real.max_series));
}

proptest! {
    #![proptest_config(crate::testing::seeded(256))]

    #[test]
    fn a_pattern_finds_the_parts_of_a_name(vpn in "[aé_]{1,5}", from in "[aé]{1,3}", to in "[aé_]{1,3}") {
        let pattern = Pattern::try_from("te-{vpn}_{from}>{to}".to_owned()).unwrap();
        let (name, mut parts) = (format!("te-{vpn}_{from}>{to}"), Vec::new());
        prop_assert!(pattern.capture(&name, &mut parts));
        prop_assert_eq!(parts, [("to", &*to), ("from", &*from), ("vpn", &*vpn)]);
    }

    #[test]
    fn any_pattern_or_template_is_refused_or_works(written in r"[aé_*{}\[\].]{0,7}", text in "[aé_]{0,6}") {
        let _ = Template::parse(&written, &[]);
        if let Ok(pattern) = Pattern::try_from(written.clone()) {
            prop_assert_eq!(pattern.to_string(), written);
            let mut parts = Vec::new();
            prop_assert_eq!(pattern.capture(&text, &mut parts), pattern.fits(&text));
            prop_assert!(parts.iter().all(|(_, part)| !part.is_empty()));
        }
    }
}
