//! `weir compare`, and the flags that steer a search.

use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};

use serde_json::Value;

use crate::support::{EXAMPLE, Folder, METHODS, number, scenario, weir};

/// Holds `s.toml`, in which trees compete for the room.
fn crowded() -> Folder {
    let args = ["generate", EXAMPLE, "--vpns", "6", "--tightness", "1.2"];
    Folder::new().with("s.toml", Folder::new().run(&args).exits(0).out)
}

#[test]
fn compare_counts_the_lsps_and_labels_of_every_method() {
    let demands = [("ip", "A", "C", 30.0), ("ip", "B", "C", 10.0)];
    let folder = Folder::new().with("s.toml", scenario(&demands));
    let rows = folder.run(&["compare", "s.toml", "--json"]).exits(0).json();
    let rows = rows.as_array().unwrap();
    assert_eq!(rows.iter().map(|row| &row["method"]).collect::<Vec<_>>(), METHODS);
    for row in rows {
        let expected = if row["method"] == "mesh" { [70.0, 2.0, 3.0] } else { [70.0, 1.0, 2.0] };
        assert_eq!(["working_cost", "lsps", "labels"].map(|field| number(&row[field])), expected);
        assert!(number(&row["gap"]) < 1e-3, "{row}");
    }
    let table = folder.run(&["compare", "s.toml", "--methods", "mesh,apl"]).exits(0);
    assert_eq!(table.prints("mesh 70.0 0.00% 0.0 0 2 3").out.lines().count(), 3);
}

#[test]
fn compare_exits_1_if_no_method_places_everything() {
    let folder = Folder::new().with("s.toml", scenario(&[("ip", "A", "D", 150.0)]));
    folder.run(&["compare", "s.toml"]).exits(1);
}

#[test]
fn the_summary_has_the_gap_and_what_an_upgrade_would_save() {
    // A-B and B-C cost 2 together, and have room for all but one of these; A-C costs 5.
    let row =
        |vpn| format!("{{ vpn = 'v{vpn}', class = 'ip', from = 'A', to = 'C', mbps = 100 }},");
    let rows: String = (0..11).map(row).collect();
    let text = scenario(&[]).replace("demands = [", &format!("demands = [{rows}"));
    let summary = Folder::new().with("s.toml", text).run(&["plan", "s.toml"]).exits(0);
    summary.prints("Working cost 2500.0").prints("Gap 0.0").prints("Worth upgrading");
}

#[test]
fn the_plan_does_not_depend_on_the_number_of_threads() {
    let folder = crowded();
    for method in ["priced", "exact"] {
        let plan = |threads| {
            let args = ["plan", "s.toml", "--json", "--seed", "7", "--gap", "1%"];
            folder.run(&[&args[..], &["--method", method, "--threads", threads]].concat()).json()
        };
        assert!(plan("1") == plan("4"), "{method}");
    }
}

#[test]
fn with_no_time_every_method_still_gives_a_plan() {
    for method in METHODS {
        let ran = Folder::new().run(&["plan", EXAMPLE, "--method", method, "--time-limit", "0"]);
        assert_ne!(ran.status, Some(2), "{ran:?}");
        let ran = ran.prints("Working cost");
        assert!(method != "exact" || ran.err.contains("MCSTA's plan"), "{ran:?}");
    }
}

#[test]
fn ctrl_c_ends_the_search_and_prints_the_plan() {
    let args = ["generate", EXAMPLE, "--vpns", "30", "--sites", "5", "--tightness", "1.3"];
    let folder = Folder::new().with("s.toml", Folder::new().run(&args).exits(0).out);
    let mut child = weir()
        .args(["plan", "--json", "--method", "exact", "--gap", "0", "--time-limit", "5m"])
        .args(["--candidates", "2"])
        .arg(folder.path("s.toml"))
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    let mut log = BufReader::new(child.stderr.take().unwrap()).lines().map(Result::unwrap);
    assert!(log.any(|line| line.contains("cut short")));
    assert!(
        Command::new("kill").args(["-INT", &child.id().to_string()]).status().unwrap().success()
    );
    assert!(log.any(|line| line.contains("best plan so far")));
    let plan: Value = serde_json::from_slice(&child.wait_with_output().unwrap().stdout).unwrap();
    assert!(number(&plan["working_cost"]) > 0.0);
}

#[test]
fn bad_flags_are_refused() {
    for (flag, value, message) in [
        ("--gap", "-1", "percentage from 0 to 100"),
        ("--gap", "NaN", "percentage from 0 to 100"),
        ("--time-limit", "soon", "expected seconds"),
        ("--time-limit", "-2", "expected seconds"),
        ("--threads", "0", "not in 1..=1024"),
        ("--candidates", "0", "not in 1.."),
        ("--method", "best", "exact-separate"),
    ] {
        Folder::new().run(&["plan", EXAMPLE, flag, value]).refuses(message);
    }
}
