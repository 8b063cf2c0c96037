//! Each mistake ends in exit status 2 and a message with the file, the line and the cause.

use crate::support::{Folder, NETWORK, scenario};

fn good() -> String {
    scenario(&[("ip", "A", "C", 30.0)])
}

#[test]
fn mistakes_in_toml() {
    for (right, wrong, message) in [
        (
            "cost = 5",
            "cots = 5",
            "s.toml:5: links[2].cots: unknown field `cots`; did you mean `cost`?",
        ),
        (
            "demands =",
            "demand =",
            "s.toml:9: demand: unknown field `demand`; did you mean `demands`?",
        ),
        ("cost = 5", "cost = '5'", "s.toml:5: links[2].cost: invalid type: string"),
        ("cost = 5", "cost = nan", "s.toml:5: links[2].cost: must be between"),
        ("cost = 5", "cost = 5 5", "s.toml:5: not TOML"),
        (", mbps = 30", "", "s.toml:10: demands[0]: missing field `mbps`"),
        ("mbps = 30", "mbps = -30", "s.toml:10: demands[0].mbps: must be between 0"),
        ("'ip'", "'ipp'", "s.toml:10: demands[0].class: unknown class `ipp`; did you mean `ip`?"),
        ("nodes =", "version = 2\nnodes =", "s.toml:1: version: this weir reads version 1, not 2"),
    ] {
        let folder = Folder::new().with("s.toml", good().replace(right, wrong));
        folder.run(&["plan", "s.toml"]).refuses(message);
    }
}

#[test]
fn mistakes_in_json() {
    let json = r#"{"links": [], "classes": [], "demands": [], "nodes": [
        {"name": "A"},
        {"name": "B"}]}"#;
    for (wrong, message) in [
        (r#""name": "A""#, "s.json:3: nodes[1].name: `A` is used twice"),
        (r#""nmae": "B""#, "s.json:3: nodes[1].nmae: unknown field `nmae`; did you mean `name`?"),
        (r#""name": "B","#, "s.json:3: not JSON: trailing comma"),
    ] {
        let folder = Folder::new().with("s.json", json.replace(r#""name": "B""#, wrong));
        folder.run(&["validate", "s.json"]).refuses(message);
    }
}

#[test]
fn mistakes_in_a_csv_table() {
    for (table, message) in [
        ("vpn,class,form,to,mbps", "d.csv:1: unknown column `form`; did you mean `from`?"),
        ("vpn,class,from,to,mbps\n\nv,ip,A,E,1", "d.csv:3: to: unknown node `E`"),
        ("vpn,class,from,to,mbps\nv,ip,A,B,1GB", "d.csv:2: mbps: `1GB` may be in bytes"),
        ("vpn;class;from;to;mbps\nv;ip;A;B;1.000", "d.csv:2: mbps: `1.000` is ambiguous"),
        ("vpn,class,from,to\nv,ip,A,B", "d.csv:1: there is no `mbps` column"),
        ("PK\x03\x04", "d.csv: this is a workbook"),
    ] {
        let folder = Folder::new()
            .with("s.toml", format!("{NETWORK}demands = 'd.csv'"))
            .with("d.csv", table);
        folder.run(&["plan", "s.toml"]).refuses(message);
    }
}

#[test]
fn mistakes_on_the_command_line() {
    let folder = Folder::new().with("s.toml", good()).with("empty.toml", "");
    folder.run(&["plan", "absent.toml"]).refuses("absent.toml: cannot read it");
    folder.run(&["plan", "empty.toml"]).refuses("empty.toml: the file is empty");
    folder.run(&["plan", "s.toml", "--method", "magic"]).refuses("mcsta");
    folder.run(&["validate"]).refuses("required");
    folder.run(&["demo", "--speed", "0"]).refuses("--speed");
}

#[test]
fn a_refused_replay_changes_no_file() {
    let series = "time,v/ip/A/C\n60,1\n";
    let folder = Folder::new()
        .with("s.toml", good())
        .with("good.csv", series)
        .with("bad.csv", "time,v/ip/A/D\n60,1\n")
        .with("plans.jsonl", "kept");
    folder
        .run(&["replay", "s.toml", "bad.csv", "--plans", "plans.jsonl"])
        .refuses("bad.csv:1: unknown column `v/ip/A/D`; did you mean `v/ip/A/C`?");
    folder
        .run(&["replay", "s.toml", "good.csv", "--plans", "./good.csv"])
        .refuses("would overwrite an input");
    assert_eq!([folder.read("plans.jsonl"), folder.read("good.csv")], ["kept", series]);
}
