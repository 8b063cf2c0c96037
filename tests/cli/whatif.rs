use serde_json::{Value, json};

use crate::support::{EXAMPLE, Folder, Ran, number, scenario};

fn folder() -> Folder {
    let demands = [("gold", "A", "B", 50.0), ("ip", "A", "C", 200.0), ("ip", "A", "D", 40.0)];
    let grouped = scenario(&demands).replace("cost = 5", "cost = 5, srlg = ['duct']");
    Folder::new().with("s.toml", grouped.replace("= 100 }", "= 100, srlg = ['duct'] }"))
}

fn ask(folder: &Folder, flags: &str) -> Ran {
    folder.run(&["whatif", "s.toml"].into_iter().chain(flags.split(' ')).collect::<Vec<_>>())
}

/// The class and destination of each demand in a list.
fn who(list: &Value) -> Vec<String> {
    let label = |row: &Value| format!("{} {}", row["class"], row["to"]).replace('"', "");
    list.as_array().unwrap().iter().map(label).collect()
}

#[test]
fn a_cut_says_who_is_bypassed_who_waits_and_who_moves() {
    let answer = ask(&folder(), "--fail A-B --json").exits(0).json();
    assert_eq!(who(&answer["bypassed"]), ["gold B"]);
    assert_eq!(who(&answer["interrupted"]), ["ip C", "ip D"]);
    assert_eq!(who(&answer["moved"]), ["ip C", "gold B", "ip D"]);
    assert_eq!(answer["moved"][0]["after"], json!(["A-C"]));
    assert_eq!(answer["before"]["working_cost"], 570.0);
    assert_eq!(answer["after"]["working_cost"], 1540.0);
    ask(&folder(), "--fail-link A-B")
        .prints("Nothing is lost")
        .prints("v/ip/A/C 200 Mbit/s A-B B-C A-C")
        .prints("A-C A-C there is no way round")
        .prints("A-C towards C 0 Mbit/s 290 Mbit/s");
}

#[test]
fn failures_of_any_kind_combine_and_a_loss_exits_1() {
    for (flags, lost) in [
        ("--fail-link C-D", 40.0),
        ("--fail-srlg duct", 40.0),
        ("--fail srlg:duct", 40.0),
        ("--fail-node C", 240.0),
        ("--fail duct --fail A-B", 290.0),
    ] {
        let answer = ask(&folder(), &format!("{flags} --json")).exits(1).json();
        assert_eq!(number(&answer["lost_mbps"]), lost, "{flags}");
    }
}

#[test]
fn scales_multiply_and_a_capacity_can_make_room() {
    let folder = folder();
    for (flags, cost) in [
        ("--scale 2", 1140.0),
        ("--scale gold=2", 620.0),
        ("--scale vpn:v=0.5 --scale class:gold=2", 310.0),
        ("--scale ip=3 --capacity C-D=120", 1610.0),
    ] {
        let answer = ask(&folder, &format!("{flags} --json")).exits(0).json();
        assert_eq!(number(&answer["after"]["working_cost"]), cost, "{flags}");
    }
    ask(&folder, "--scale ip=3").exits(1).prints("v/ip/A/D 120 Mbit/s 20 Mbit/s");
    ask(&folder, "--capacity C-D=30").exits(1).prints("LOST: 10 Mbit/s");
}

#[test]
fn demands_are_added_from_any_format_to_new_trees_and_old() {
    let row = r#"{"vpn": "new", "class": "ip", "from": "B", "to": "C", "mbps": 7}"#;
    let toml = "[[demands]]\nvpn = 'v'\nclass = 'ip'\nfrom = 'B'\nto = 'C'\nmbps = 7";
    let folder = folder()
        .with("list.json", format!("[{row}]"))
        .with("keyed.json", format!(r#"{{"demands": [{row}]}}"#))
        .with("more.toml", toml)
        .with("more.csv", "vpn,class,from,to,mbps\nnew,ip,B,C,7\n");
    for file in ["list.json", "keyed.json", "more.toml", "more.csv"] {
        ask(&folder, &format!("--add-vpn {file}")).exits(0).prints("Working cost 570.0 577.0");
    }
    ask(&folder, "--add-vpn more.csv --add-vpn more.toml --scale new=2").prints("570.0 591.0");
    ask(&folder, "--add-vpn more.csv --add-vpn list.json").refuses("new/ip/B/C is listed twice");
}

#[test]
fn each_ranked_failure_agrees_with_asking_for_it_alone() {
    let folder = folder();
    let answer = ask(&folder, "--all-failures --json").exits(1).json();
    let cases = answer["failures"].as_array().unwrap();
    assert_eq!((cases.len(), &cases[0]["name"]), (4 + 1 + 4, &json!("A")));
    assert!(cases.is_sorted_by_key(|case| -number(&case["lost_mbps"])));
    for case in cases {
        let [kind, name] = ["kind", "name"].map(|field| case[field].as_str().unwrap());
        let alone = ask(&folder, &format!("--fail-{kind} {name} --json")).json();
        assert_eq!(alone["lost_mbps"], case["lost_mbps"], "{name}");
    }
}

#[test]
fn an_empty_question_changes_nothing() {
    let answer = Folder::new().run(&["whatif", EXAMPLE, "--json"]).exits(0).json();
    assert_eq!((&answer["before"], &answer["moved"]), (&answer["after"], &json!([])));
}

#[test]
fn a_bad_question_is_refused_with_the_nearest_name() {
    let folder = folder().with("bad.csv", "vpn,class,from,to,mbps\nnew,ip,B,C,lots\n");
    for (flags, message) in [
        ("--fail dcut", "did you mean `duct`?"),
        ("--fail-link B-A", "did you mean `A-B`?"),
        ("--fail-node A-B", "unknown node `A-B`"),
        ("--scale glod=2", "did you mean `gold`?"),
        ("--scale -1", "between 0 and 1000"),
        ("--scale 1000 --scale 2", "multiply to more than"),
        ("--scale nan", "expected a factor"),
        ("--capacity A-B", "expected a link and Mbit/s"),
        ("--capacity A-B=-1", "the capacity of A-B: must be between"),
        ("--add-vpn bad.csv", "bad.csv:2: mbps"),
        ("--period night", "unknown period `night`"),
    ] {
        ask(&folder, flags).refuses(message);
    }
}
