use proptest::prelude::*;
use proptest::sample::Index;

use super::fuzz::{self, import_bytes};
use super::{Import, Options, speed};
use crate::formats::ReadError;
use crate::model::Mbps;

const MAP: &str = include_str!("map.graphml");
const TED: &str = include_str!("ted.json");
const REPETITA: &str = "NODES 3\nlabel x y\nA 0 0\nB 0 0\nC 0 0\n\n\
    EDGES 3\nlabel src dest weight bw delay\ne0 0 1 5 2000000 3\ne1 1 2 0 1000 1\ne2 1 0 5 1500000 4\n\
    \x0cDEMANDS 3\nlabel src dest bw\nd0 0 0 9\nd1 0 2 100\nd2 0 2 200\n";
const TABLES: &str = "Source;Target;Speed (Mbit/s);Circuit ID\nA;B;2,5;x\n\nB;C;n/a;y\n\
    \x0cfrom,to,mbps,class\nA,C,1,\nC,A,2,voice\n";

fn import(text: &str) -> Import {
    fuzz::detected(text.as_bytes()).unwrap()
}

#[track_caller]
fn refuses(text: &str, message: &str) {
    let error = fuzz::detected(text.as_bytes()).unwrap_err().to_string();
    assert!(error.contains(message), "no `{message}` in: {error}");
}

/// The rows of the scenario, without the punctuation around them.
fn rows(import: &Import) -> Vec<String> {
    let row = |line: &str| Some(line.strip_prefix("  { ")?.strip_suffix(" },")?.replace('"', ""));
    import.to_toml().unwrap().lines().filter_map(row).collect()
}

#[track_caller]
fn notes(import: &Import, expected: &[(&str, &[&str])]) {
    for (words, items) in expected {
        let note = import.notes.iter().find(|note| note.to_string().contains(words));
        let note = note.unwrap_or_else(|| panic!("no `{words}` in {:#?}", import.notes));
        assert_eq!(note.items, *items, "{words}");
    }
}

#[test]
fn an_untidy_map_becomes_a_scenario_and_every_repair_is_told() {
    let import = import(MAP);
    let expected = [
        "name = Port, lon = 0.0, lat = 0.0",
        "name = Mill_1, lon = 90.0, lat = 0.0",
        "name = Mill_2",
        "name = junction",
        "name = Isle",
        // A quarter of the equator is 10,007.5 km.
        "a = Port, b = Mill_1, capacity_mbps = 1000.0, delay_ms = 50.038",
        "name = Port-Mill_1_2, a = Port, b = Mill_1, capacity_mbps = 2488.32, delay_ms = 50.038",
        "a = Mill_1, b = Mill_2, capacity_mbps = 10000.0",
        "a = Mill_2, b = junction, capacity_mbps = 2488.32, tags = [assumed-capacity]",
        "name = data, model = peak",
    ];
    assert_eq!(rows(&import), expected);
    notes(
        &import,
        &[
            ("renamed: nodes that share", &["Mill_1", "Mill_2"]),
            ("dropped: positions", &["Mill_2"]),
            ("dropped: links from a node to itself", &["junction"]),
            ("assumed: parallel", &["Port-Mill_1_2"]),
            ("assumed: links without a speed have 2488.32", &["Mill_2-junction"]),
            ("assumed: no delay", &["Mill_1-Mill_2", "Mill_2-junction"]),
            ("warning: nodes cut off", &["Isle"]),
        ],
    );
}

#[test]
fn options_choose_the_missing_capacity_and_drop_islands_with_their_demands() {
    let options = Options { default_capacity: Some(Mbps(7.0)), largest_part: true, format: None };
    let files = format!("{MAP}\x0cfrom,to,mbps\nPort,Isle,1\nPort,Mill_2,2");
    let import = import_bytes(files.as_bytes(), options).unwrap();
    assert_eq!((import.scenario.nodes.len(), import.scenario.demands.len()), (4, 1));
    assert_eq!(import.scenario.links[3].capacity_mbps, Mbps(7.0));
    notes(&import, &[("dropped: demands of nodes", &["default/data/Port/Isle"])]);
}

#[test]
fn a_directed_graph_has_one_link_for_both_directions() {
    let import = import(
        "<graphml><key id='c' attr.name='capacity'><default>40</default></key>\
         <graph edgedefault='directed'><node id='A'/><node id='B'/><edge source='A' target='B'/>\
         <edge source='B' target='A'><data key='c'>30M</data></edge></graph></graphml>",
    );
    assert_eq!(
        rows(&import)[2..],
        ["a = A, b = B, capacity_mbps = 30.0", "name = data, model = peak"]
    );
    notes(&import, &[("the lower capacity", &["A-B (40 and 30)"])]);
}

#[test]
fn speeds_are_read_only_where_they_are_plain() {
    for (label, mbps) in [("2.5 Gbit/s", 2500.0), ("100GE", 1e5), ("STM-1", 155.52), ("64k", 0.064)]
    {
        assert_eq!(speed::labelled(label), Some(Mbps(mbps)), "{label}");
    }
    for label in ["10", "2007-2008", "<10 Gbps", "2x10G", "10 miles", "OC", "0G", "3é", "-1G"] {
        assert_eq!(speed::labelled(label), None, "{label}");
    }
}

#[test]
fn a_te_database_gives_each_link_once_with_its_sids() {
    let import = import(TED);
    let expected = [
        "name = west, address = 192.0.2.1, sid = 16001, msd = 6",
        "name = 192.0.2.2, address = 192.0.2.2",
        "a = west, b = 192.0.2.2, capacity_mbps = 100000.0, max_utilization = 0.8, delay_ms = 2.5, \
         loss = 0.003, igp_metric = 8, a_sid = 15000, b_sid = 15002, srlg = [7], \
         tags = [admin-group-0, admin-group-2]",
        "name = west-192.0.2.2_2, a = west, b = 192.0.2.2, capacity_mbps = 1000.0",
        "name = data, model = peak",
    ];
    assert_eq!(rows(&import), expected);
    notes(
        &import,
        &[
            ("dropped: IPv6 edges", &["2001:db8::1 at west", "2001:db8::2 at 192.0.2.2"]),
            ("dropped: edges that only one end", &["10.3.0.2 at 192.0.2.2"]),
            ("dropped: edges that do not join", &["10.4.0.2 at 192.0.2.2"]),
            ("dropped: routers of other", &["192.0.2.3"]),
            ("dropped: anycast", &["192.0.2.2"]),
            ("higher IGP metric", &["west-192.0.2.2 (5 and 8)"]),
        ],
    );
}

#[test]
fn node_sids_need_a_common_srgb() {
    let import = import(&TED.replacen("16000", "20000", 1));
    assert_eq!(import.scenario.nodes[0].sid, None);
    notes(&import, &[("one common SRGB", &["west"])]);
}

#[test]
fn prompts_around_the_database_are_ignored() {
    let transcript = format!("west# show isis mpls-te database json\n{TED}west# ");
    assert_eq!(import(&transcript).scenario, import(TED).scenario);
}

#[test]
fn repetita_files_are_read_in_either_order() {
    let (graph, demands) = REPETITA.split_once('\x0c').unwrap();
    let expected = [
        "a = A, b = B, capacity_mbps = 1500.0, delay_ms = 4.0, igp_metric = 5",
        "a = B, b = C, capacity_mbps = 1.0, delay_ms = 1.0, igp_metric = 1",
        "name = data, model = peak",
        "vpn = default, class = data, from = A, to = C, mbps = 0.3",
    ];
    assert_eq!(rows(&import(&format!("{demands}\x0c{graph}")))[3..], expected);
    notes(
        &import(REPETITA),
        &[
            ("listed one way", &["B-C"]),
            ("add up", &["d2"]),
            ("dropped: demands from a node to itself", &["A"]),
        ],
    );
    assert!(
        rows(&import(&graph.replace("1500000 4", "1500000 4500")))[3].contains("delay_ms = 4.5")
    );
}

#[test]
fn an_inventory_keeps_its_own_headings() {
    let import = import(TABLES);
    let expected = [
        "a = A, b = B, capacity_mbps = 2.5",
        "a = B, b = C, capacity_mbps = 2.5, tags = [assumed-capacity]",
        "name = data, model = peak",
        "name = voice, model = peak",
        "vpn = default, class = data, from = A, to = C, mbps = 1.0",
        "vpn = default, class = voice, from = C, to = A, mbps = 2.0",
    ];
    assert_eq!(rows(&import)[3..], expected);
    notes(&import, &[("dropped: columns", &["`Circuit ID`"])]);
}

#[test]
fn tables_of_nodes_and_classes_are_told_apart() {
    let import = import(
        "name,model,protected\ngold,peak,yes\x0ca,b,capacity_mbps\nA,B,9\nB,A,8\
         \x0cname,model\nB,X1\nA,X2",
    );
    let expected = [
        "name = B",
        "name = A",
        "a = A, b = B, capacity_mbps = 8.0",
        "name = gold, model = peak, protected = true",
    ];
    assert_eq!(rows(&import), expected);
}

#[test]
fn a_fault_names_its_file_and_line() {
    refuses(
        &MAP.replace("target=\"2\"", "target=\"9\""),
        "file1:17: target: no node has the id `9`",
    );
    refuses(&MAP.replace("id=\"4\"", "id=\"0\""), "file1:14: the node id `0` is used twice");
    refuses("<!DOCTYPE g [<!ENTITY e 'x'>]><graphml/>", "DOCTYPE");
    refuses("<html/>", "not GraphML");
    refuses("{}", "no `ted`");
    refuses(r#"{"ted":{"edges":[{}]}}"#, "dropped: edges that do not join");
    refuses(&TED.replace("\"metric\": 5", "\"metric\": []"), "file1:10: ");
    refuses(&REPETITA.replace("EDGES 3", "EDGES 4"), "file1:7: the file ends after 3 of these 4");
    refuses(&REPETITA.replace("EDGES 3", "EDGES 2"), "file1:11: more rows than");
    refuses(&REPETITA.replace("d2 0 2", "d2 0 3"), "file2:5: dest: `3` is not among the graph's 3");
    refuses(&TABLES.replace("n/a", "fast"), "file1:4: capacity_mbps: ");
    refuses(&TABLES.replace("C,A", "C,Z"), "file2:3: to: unknown node `Z`");
    refuses("a,b,size\nA,B,1", "file1:1: there is no `capacity_mbps` column");
    refuses("a,b,speed (MBps)\nA,B,1", "there is no `capacity_mbps` column");
    refuses(&format!("{MAP}\x0c{TED}"), "file2: file1 already gives the network");
    refuses("Dear colleague", "not GraphML, FRR's JSON");
    refuses(" \n", "the file is empty");
}

type Damage = Vec<(Index, &'static str)>;

fn damage() -> impl Strategy<Value = Damage> {
    let words = vec![
        "",
        "0",
        "1",
        "2",
        "-1",
        "1e999",
        "NaN",
        "4294967295",
        "99999999999999999999",
        "A",
        "é",
        "srlg:",
        "\"",
        "\n",
        "\u{7f}",
        "null",
    ];
    prop::collection::vec((any::<Index>(), prop::sample::select(words)), 1..4)
}

/// Replaces whole words, which gets deeper into a parser than random bytes do. `read` checks what
/// it accepts.
fn survives(text: &str, damage: Damage, read: fn(&[u8]) -> Result<Import, ReadError>) {
    let runs =
        text.as_bytes().chunk_by(|a, b| a.is_ascii_alphanumeric() && b.is_ascii_alphanumeric());
    let mut runs: Vec<&[u8]> = runs.collect();
    let words: Vec<usize> =
        (0..runs.len()).filter(|&at| runs[at][0].is_ascii_alphanumeric()).collect();
    for (index, word) in damage {
        runs[*index.get(&words)] = word.as_bytes();
    }
    if let Err(error) = read(&runs.concat()) {
        assert!(error.to_string().starts_with("file"), "{error}");
    }
}

proptest! {
    #![proptest_config(crate::testing::seeded(256))]

    #[test]
    fn damaged_graphml_is_refused_or_valid(damage in damage()) {
        survives(MAP, damage, fuzz::graphml);
    }

    #[test]
    fn a_damaged_te_database_is_refused_or_valid(damage in damage()) {
        survives(TED, damage, fuzz::frr);
    }

    #[test]
    fn damaged_repetita_files_are_refused_or_valid(damage in damage()) {
        survives(REPETITA, damage, fuzz::repetita);
    }

    #[test]
    fn damaged_tables_are_refused_or_valid(damage in damage()) {
        survives(TABLES, damage, fuzz::csv);
    }

    #[test]
    fn no_labels_make_a_graph_lose_a_node_or_a_link(
        labels in prop::collection::vec("(a|-|_|2|1| |srlg:|é{130}){0,3}", 6),
        mut edges in prop::collection::vec((0..6usize, 0..6usize), 0..12),
    ) {
        edges.push((0, 1));
        let node = |(label, id)| format!("<node id='{id}'><data key='label'>{label}</data></node>");
        let nodes: String = labels.iter().zip(0..6).map(node).collect();
        let edge = |(a, b): &(usize, usize)| format!("<edge source='{a}' target='{b}'/>");
        let links: String = edges.iter().map(edge).collect();
        let made = import(&format!("<graphml><key id='label'/><graph>{nodes}{links}</graph></graphml>")).scenario;
        let index = |name: &str| made.nodes.iter().position(|node| node.name == name).unwrap();
        let found: Vec<_> = made.links.iter().map(|link| (index(&link.a), index(&link.b))).collect();
        edges.retain(|(a, b)| a != b);
        prop_assert_eq!((made.nodes.len(), found), (6, edges));
    }
}
