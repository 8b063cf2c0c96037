use serde_json::json;

use crate::support::Folder;

const CURRENT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/config/tables/current.toml");
const PLANNED: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/config/tables/planned.csv");

/// Two routers that fall back on each other.
const PAIR: &str = "router,destination,next_hop,priority\n\
                    pe-1,ce,ce,1\npe-1,ce,pe-2,2\npe-2,ce,ce,1\npe-2,ce,pe-1,2\n";

#[test]
fn the_example_is_sound_and_can_be_changed_in_steps() {
    let folder = Folder::new();
    folder.run(&["verify", CURRENT]).exits(0).prints("no anomaly in 2 relations");
    folder
        .run(&["verify", CURRENT, "--to", PLANNED])
        .exits(0)
        .prints("6 changes in 4 stages, 0 held back")
        .prints("3 c1 mill port north, else south north, else ridge AT ONCE (step c1)")
        .prints("3 c2 port mill north, else south north, else ridge AT ONCE (step c1)")
        .prints("4 c5 south mill mill (none)");
}

#[test]
fn what_needs_a_missing_link_is_held_back_with_the_reason() {
    let arguments = ["verify", CURRENT, "--to", PLANNED, "--unavailable", "ridge-mill"];
    Folder::new()
        .run(&arguments)
        .exits(0)
        .prints("c1 mill port mill-ridge is unavailable")
        .prints("port > ridge, which has no entry for mill");
    let report = Folder::new().run(&[&arguments[..], &["--json"]].concat()).exits(0).json();
    assert_eq!(report["stages"][0][0][0]["after"], json!([{ "next_hop": "port", "priority": 1 }]));
    assert_eq!(report["held_back"][1]["would_cause"]["anomaly"], "incomplete");
}

#[test]
fn a_loop_is_shown_with_the_failures_that_close_it() {
    let folder = Folder::new().with("t.csv", PAIR);
    folder
        .run(&["verify", "t.csv", "--limit", "1"])
        .exits(1)
        .prints("route pe-1 > pe-2 > pe-1, and round again")
        .prints("when ce-pe-1 and ce-pe-2 fail")
        .prints("and 1 more");
    folder.run(&["verify", "t.csv", "--signalling"]).exits(0);
    folder.run(&["verify", "t.csv", "--named-only", "--fail", "pe-1-ce"]).exits(0);
    let both = ["verify", "t.csv", "--named-only", "--fail", "pe-1-ce,pe-2", "--json"];
    assert_eq!(
        folder.run(&both).exits(1).json()["findings"],
        json!([{ "anomaly": "cut", "from": "pe-1", "to": "ce", "route": ["pe-1"],
                 "down": ["pe-2", "ce-pe-1"], "failure": null }])
    );
}

#[test]
fn a_plan_with_an_anomaly_fails() {
    let direct = "router,destination,next_hop\npe-1,ce,ce\npe-2,ce,ce\n";
    let folder = Folder::new().with("old.csv", direct).with("new.csv", PAIR);
    folder
        .run(&["verify", "old.csv", "--to", "new.csv"])
        .exits(1)
        .prints("1 change in 1 stage, 1 held back")
        .prints("the planned tables: 2 ANOMALIES");
}

#[test]
fn bad_tables_are_refused_with_file_line_and_field() {
    let route = r#"{"router": "A", "destination": "B", "next_hop": "B"}"#;
    let folder = Folder::new()
        .with("pair.csv", PAIR)
        .with("twice.csv", format!("{PAIR}pe-1,ce,ce,3\n"))
        .with("empty.csv", "router,destination,next_hop\n")
        .with("via.toml", "routes = 'twice.csv'")
        .with("who.toml", "routes = 'pair.csv'\n[[relations]]\nfrom = 'pe-1'\nto = 'cee'")
        .with("what.toml", "routes = 'pair.csv'\nfailures = [{ down = ['pe1-ce'] }]")
        .with("typo.toml", "routes = 'pair.csv'\nmax_hop = 3")
        .with("self.json", format!("{{\"routes\": [\n{route},\n{}]}}", route.replace('A', "B")));
    for (file, message) in [
        ("twice.csv", "twice.csv:6: next_hop: pe-1 already has ce for ce"),
        ("via.toml", "twice.csv:6: next_hop"),
        ("empty.csv", "empty.csv: routes: there are none"),
        ("who.toml", "who.toml:4: relations[0].to: unknown router `cee`; did you mean `ce`?"),
        ("what.toml", "what.toml:2: failures[0].down: unknown link or router `pe1-ce`"),
        ("typo.toml", "typo.toml:2: max_hop: unknown field `max_hop`; did you mean `max_hops`?"),
        ("self.json", "self.json:3: routes[1].destination: `B` is the router itself"),
    ] {
        folder.run(&["verify", file]).refuses(message);
    }
    folder.run(&["verify", "pair.csv", "--unavailable", "pe-3"]).refuses("`pe-3`");
}
