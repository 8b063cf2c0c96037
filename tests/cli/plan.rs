use std::collections::BTreeSet;

use serde_json::json;

use crate::support::{EXAMPLE, Folder, scenario, weir};

#[test]
fn demands_to_one_egress_share_the_cheap_path() {
    let scenario = scenario(&[("ip", "A", "C", 30.0), ("ip", "B", "C", 10.0)]);
    let folder = Folder::new().with("s.toml", scenario);
    let plan = folder.run(&["plan", "s.toml", "--json", "--method", "mcsta"]).exits(0).json();
    let hops = json!([
        {"link": "A-B", "from": "A", "to": "B", "reserved_mbps": 30.0},
        {"link": "B-C", "from": "B", "to": "C", "reserved_mbps": 40.0},
    ]);
    let tree = json!({"vpn": "v", "class": "ip", "kind": "unicast", "root": "C", "hops": hops});
    assert_eq!((&plan["trees"], &plan["working_cost"]), (&json!([tree]), &json!(70.0)));

    let summary = folder.run(&["plan", "s.toml"]).exits(0);
    summary.prints("Working cost 70.0").prints("B-C towards C 40 Mbit/s 0 Mbit/s 1 Gbit/s 4%");
}

#[test]
fn an_unplaced_demand_is_listed_with_its_bottleneck_and_exits_1() {
    let folder = Folder::new().with("s.toml", scenario(&[("ip", "A", "D", 150.0)]));
    let summary = folder.run(&["plan", "s.toml"]).exits(1);
    summary.prints("Demands placed 0 of 1").prints("v/ip/A/D C-D towards D is 50 Mbit/s short");
    let plan = folder.run(&["plan", "s.toml", "--json"]).exits(1).json();
    assert_eq!(plan["unplaced"][0]["bottleneck"]["link"], "C-D");
}

#[test]
fn an_unprotected_link_is_listed_and_exits_0() {
    let folder = Folder::new().with("s.toml", scenario(&[("gold", "B", "D", 10.0)]));
    let summary = folder.run(&["plan", "s.toml"]).exits(0);
    summary.prints("Spare cost 60.0").prints("C-D C-D 10 Mbit/s gold there is no way round");
}

#[test]
fn the_example_has_every_kind_and_is_placed_and_protected_in_full() {
    let plan = Folder::new().run(&["plan", EXAMPLE, "--json"]).exits(0).json();
    let values = |list: &str, field: &str| -> BTreeSet<_> {
        plan[list].as_array().unwrap().iter().map(|row| row[field].as_str().unwrap()).collect()
    };
    assert_eq!(values("trees", "kind"), ["broadcast", "merge", "shared", "unicast"].into());
    assert!(values("bypasses", "failure").contains("srlg:channel"));
    assert_eq!(plan["unprotected"], json!([]));
}

#[test]
fn toml_json_and_spreadsheet_tables_give_the_same_plan() {
    let toml = scenario(&[("gold", "A", "C", 2.5), ("ip", "D", "B", 40.0)]);
    let json = serde_json::to_string(&toml.parse::<toml::Table>().unwrap()).unwrap();
    let tables = "nodes='n.csv'\nlinks='l.csv'\nclasses='c.csv'\ndemands='d.csv'";
    let nodes = "\u{feff}Name\r\nA\r\nB\r\nC\r\nD\r\n".encode_utf16().flat_map(u16::to_le_bytes);
    let folder = Folder::new()
        .with("s.toml", toml)
        .with("s.json", format!("\u{feff}{json}"))
        .with("sub/s.toml", tables)
        .with("sub/n.csv", nodes.collect::<Vec<_>>())
        .with("sub/l.csv", "a, b, capacity_mbps, cost\nA,B,1000,\nB,C,1e3,\n\nA,C,1000,5\nC,D,100,")
        .with("sub/c.csv", "name\tmodel\tprotected\nip\tpeak\t\ngold\tPeak\tTRUE\n")
        .with("sub/d.csv", "Q3;;\nVPN;Class;From;To;Mbps\nv;gold;A;C;2,5\n;;;;\nv;ip;D;B;40\n");
    let plan = |file| folder.run(&["plan", file, "--json"]).exits(0).out;
    assert_eq!(plan("s.json"), plan("s.toml"));
    assert_eq!(plan("sub/s.toml"), plan("s.toml"));
}

#[test]
fn a_reader_that_has_left_is_no_error() {
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let output = weir().args(["plan", EXAMPLE, "--json"]).stdout(writer).output().unwrap();
    assert_eq!((output.status.code(), output.stderr), (Some(0), Vec::new()));
}
