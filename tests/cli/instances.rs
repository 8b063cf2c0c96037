//! Plans for the reference instances, held against an independent checker.

use std::path::Path;
use std::process::Command;

use serde_json::Value;

use crate::support::{EXAMPLE, Folder, number, shared};

fn check(shared: &Path, scenario: &Path) {
    let folder = Folder::new();
    let ran = folder.run(&["plan", scenario.to_str().unwrap(), "--json"]);
    let unplaced = ran.json()["unplaced"].as_array().unwrap().len();
    let folder = folder.with("plan.json", ran.exits((unplaced > 0).into()).out);
    let mut checker = Command::new("python3");
    checker.arg("-B").arg(shared.join("check/check_plan.py")).arg(scenario);
    let output = checker.arg(folder.path("plan.json")).output().unwrap();
    let said = [output.stdout, output.stderr].concat();
    assert!(output.status.success(), "{}: {}", scenario.display(), String::from_utf8_lossy(&said));
}

#[test]
fn the_checker_accepts_every_plan() {
    let Some(shared) = shared() else { return };
    let files = shared.join("instances").read_dir().unwrap().map(|entry| entry.unwrap().path());
    let instances: Vec<_> = files.filter(|file| !file.ends_with("reference.json")).collect();
    assert!(!instances.is_empty());
    instances.iter().for_each(|instance| check(&shared, instance));
    check(&shared, Path::new(EXAMPLE));
}

#[test]
fn mcsta_is_within_one_percent_of_the_reference_on_loose_instances() {
    let Some(shared) = shared() else { return };
    let reference = std::fs::read_to_string(shared.join("instances/reference.json")).unwrap();
    let reference: Value = reference.parse().unwrap();
    for name in ["abilene-loose", "att-loose"] {
        let file = shared.join(format!("instances/{name}.json"));
        let args = ["plan", file.to_str().unwrap(), "--json", "--method", "mcsta"];
        let cost = number(&Folder::new().run(&args).exits(0).json()["working_cost"]);
        let expected = number(&reference[name]["mcsta"]);
        assert!((cost / expected - 1.0).abs() <= 0.01, "{name}: {cost} against {expected}");
    }
}
