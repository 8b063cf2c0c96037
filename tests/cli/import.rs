use serde_json::json;

use crate::support::{Folder, scenario};

const LINKS: &str = "source,target,speed,owner\nA,B,100,x\nB,C,,y\n";
const DEMANDS: &str = "from,to,mbps\nA,C,60\n";

fn inventory() -> Folder {
    Folder::new().with("links.csv", LINKS).with("demands.csv", DEMANDS)
}

#[test]
fn an_inventory_becomes_a_plan_and_a_configuration() {
    let folder = inventory();
    for file in ["s.toml", "s.json"] {
        (folder.run(&["import", "demands.csv", "links.csv", "-o", file]).exits(0))
            .prints("read 3 nodes, 2 links and 1 demand")
            .prints("dropped: columns that are not used: `owner`");
        folder.run(&["plan", file]).exits(0);
    }
    folder.run(&["init", "s.toml"]).exits(0).prints("weir run --config weir.toml");
    folder.run(&["validate", "weir.toml"]).exits(0).prints("demands 1");
    assert!(folder.read("weir.toml").contains("\nscenario = \"s.toml\"\n"));
}

#[test]
fn without_a_file_the_scenario_is_printed_apart_from_the_report() {
    let folder = inventory();
    let ran = folder.run(&["import", "links.csv", "--default-capacity", "40"]).exits(0);
    assert!(ran.err.contains("links without a speed have 40 Mbit/s"), "{}", ran.err);
    let folder = folder.with("s.toml", ran.out);
    folder.run(&["validate", "s.toml"]).exits(0).prints("links 2");

    let report = folder.run(&["import", "links.csv", "--json"]).exits(0).json();
    assert_eq!(report["files"], json!([{ "path": "links.csv", "format": "csv" }]));
    assert_eq!(report["scenario"]["links"][1]["capacity_mbps"], 100.0);
    let note =
        json!({ "kind": "dropped", "what": "columns that are not used", "items": ["`owner`"] });
    assert!(report["notes"].as_array().unwrap().contains(&note));
}

#[test]
fn nothing_is_overwritten_unasked() {
    let folder = inventory().with("old", "mine").with("s.toml", scenario(&[]));
    for [command, input] in [["import", "links.csv"], ["init", "s.toml"]] {
        std::fs::write(folder.path("old"), "mine").unwrap();
        folder.run(&[command, input, "-o", "old"]).refuses("old exists; --force replaces it");
        folder.run(&[command, "missing", "-o", "old", "--force"]).refuses("cannot read it");
        assert_eq!(folder.read("old"), "mine");
        folder.run(&[command, input, "-o", input, "--force"]).refuses("is being read");
        folder.run(&[command, input, "-o", ".", "--force"]).refuses("not a regular file");
        folder.run(&[command, input, "-o", "old", "--force"]).exits(0);
        folder.run(&["validate", "old"]).exits(0);
    }
}

#[test]
fn a_format_that_is_named_is_not_second_guessed() {
    inventory().run(&["import", "links.csv", "--format", "graphml"]).refuses("links.csv: not XML");
}

#[test]
fn repetita_demands_find_their_graph() {
    let graph =
        "NODES 2\nlabel x y\nA 0 0\nB 0 0\nEDGES 1\nlabel src dest weight bw delay\ne 0 1 1 9 1";
    let folder = Folder::new().with("n.0.demands", "DEMANDS 1\nlabel src dest bw\nd 0 1 5\n");
    folder.run(&["import", "n.0.demands"]).refuses("name their REPETITA graph too");
    folder.with("n.graph", graph).run(&["import", "n.0.demands"]).exits(0).prints("mbps = 0.005");
}

#[test]
fn a_configuration_takes_its_flags_and_finds_a_scenario_elsewhere() {
    let folder = Folder::new().with("it's here/s.toml", scenario(&[])).with("etc/other", "");
    let init = |flags: &[&str]| {
        folder.run(&[&["init", "it's here/s.toml", "-o", "etc/weir.toml"], flags].concat())
    };
    init(&["--mqtt-url", "gopher://broker"]).refuses("error: etc/weir.toml");
    assert_eq!(std::fs::read_dir(folder.path("etc")).unwrap().count(), 1);
    let url = "mqtt://127.0.0.1:1884";
    init(&["--mqtt-url", url, "--listen", "127.0.0.1:9000", "--state-dir", "etc/db"]).exits(0);
    folder.run(&["validate", "etc/weir.toml"]).exits(0);
    let written: toml::Table = folder.read("etc/weir.toml").parse().unwrap();
    let values = [&written["mqtt"]["url"], &written["http"]["listen"], &written["state_dir"]];
    assert_eq!(values.map(|value| value.as_str().unwrap()), [url, "127.0.0.1:9000", "db"]);
}
