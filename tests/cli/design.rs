//! What every study has in common. Each checks its own designs in its unit tests.

use std::collections::BTreeSet;

use serde_json::Value;

use crate::support::{Folder, number};

const KINDS: [&str; 10] = [
    "paths",
    "trunks",
    "hierarchy",
    "leased",
    "mesh",
    "placement",
    "rings",
    "distribution",
    "bridges",
    "costing",
];

fn example(kind: &str) -> String {
    format!("{}/config/design/{kind}.toml", env!("CARGO_MANIFEST_DIR"))
}

#[test]
fn each_example_beats_its_baseline_and_is_the_same_for_one_seed() {
    for kind in KINDS {
        let run = || Folder::new().run(&["design", kind, &example(kind), "--json", "--seed", "3"]);
        let design = run().exits(0).json();
        let cost = number(&design["cost"]);
        assert!(cost < number(&design["baseline_cost"]), "{kind}: {design:#}");
        let bound = design["lower_bound"].as_f64().unwrap_or(cost);
        assert!(bound <= cost + 1e-6 * cost.abs(), "{kind}: {design:#}");
        assert_eq!(run().json(), design, "{kind}");
    }
}

#[test]
fn each_example_has_a_summary_and_a_report() {
    for kind in KINDS {
        let folder = Folder::new();
        folder.run(&["design", kind, &example(kind), "--report", "r.html"]).exits(0).prints("Cost");
        assert_eq!(folder.read("r.html").contains("<svg"), kind != "costing", "{kind}");
    }
}

#[test]
fn with_no_time_a_study_gives_what_it_has() {
    for kind in KINDS {
        let ran =
            Folder::new().run(&["design", kind, &example(kind), "--time-limit", "0", "--json"]);
        let result = ran.json();
        match ran.status {
            Some(0) => assert!(number(&result["cost"]).is_finite(), "{kind}"),
            _ => assert!(ran.status == Some(1) && result["constraint"].is_string(), "{ran:#?}"),
        }
    }
}

#[test]
fn a_misspelt_key_is_refused_with_its_line() {
    for kind in KINDS {
        let text = format!("nodse = 1\n{}", std::fs::read_to_string(example(kind)).unwrap());
        let folder = Folder::new().with("study.toml", text);
        folder.run(&["design", kind, "study.toml"]).refuses("study.toml:1: ");
    }
}

#[test]
fn a_designed_mesh_is_planned_in_full_and_overwrites_nothing() {
    let folder = Folder::new();
    let design = || folder.run(&["design", "mesh", &example("mesh"), "-o", "built.toml"]);
    design().exits(0);
    let plan = folder.run(&["plan", "built.toml", "--json"]).exits(0).json();
    assert_eq!(plan["unprotected"], serde_json::json!([]));
    design().refuses("--force");
}

#[test]
fn tables_in_csv_give_the_same_design() {
    for (kind, tables) in [
        ("placement", &["circuits", "nodes"][..]),
        ("rings", &["demands"]),
        ("distribution", &["cables", "nodes", "links"]),
        ("bridges", &["nodes", "demands"]),
        ("costing", &["speeds", "offices"]),
    ] {
        let mut study: Value =
            toml::from_str(&std::fs::read_to_string(example(kind)).unwrap()).unwrap();
        let mut folder = Folder::new();
        for table in tables {
            let name = format!("{table}.csv");
            folder = folder.with(&name, csv(study[table].as_array().unwrap()));
            study[table] = name.into();
        }
        let folder = folder.with("study.json", study.to_string());
        let design = |input: &str| folder.run(&["design", kind, input, "--json"]).exits(0).json();
        assert_eq!(design("study.json"), design(&example(kind)), "{kind}");
    }
}

fn csv(rows: &[Value]) -> Vec<u8> {
    let columns: BTreeSet<_> =
        rows.iter().flat_map(|row| row.as_object().unwrap().keys()).collect();
    let cell = |value: &Value| match value {
        Value::Null => String::new(),
        Value::String(text) => text.clone(),
        other => other.to_string(),
    };
    let mut sheet = csv::Writer::from_writer(Vec::new());
    sheet.write_record(&columns).unwrap();
    for row in rows {
        sheet.write_record(columns.iter().map(|&column| cell(&row[column]))).unwrap();
    }
    sheet.into_inner().unwrap()
}
