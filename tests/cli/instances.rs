//! Plans for the reference instances, held against an independent checker.

use std::path::Path;
use std::process::Command;

use serde_json::Value;

use crate::support::{EXAMPLE, Folder, METHODS, number, shared};

fn check(shared: &Path, scenario: &Path, method: &str) {
    let folder = Folder::new();
    let ran = folder.run(&[
        "plan",
        scenario.to_str().unwrap(),
        "--json",
        "--method",
        method,
        "--gap",
        "0.2%",
        "--time-limit",
        "3s",
    ]);
    let unplaced = ran.json()["unplaced"].as_array().unwrap().len();
    let folder = folder.with("plan.json", ran.exits((unplaced > 0).into()).out);
    let mut checker = Command::new("python3");
    checker.arg("-B").arg(shared.join("check/check_plan.py")).arg(scenario);
    let output = checker.arg(folder.path("plan.json")).output().unwrap();
    let said = [output.stdout, output.stderr].concat();
    assert!(
        output.status.success(),
        "{method} on {}: {}",
        scenario.display(),
        String::from_utf8_lossy(&said)
    );
}

#[test]
fn the_checker_accepts_every_plan() {
    let Some(shared) = shared() else { return };
    let files = shared.join("instances").read_dir().unwrap().map(|entry| entry.unwrap().path());
    let instances: Vec<_> = files.filter(|file| !file.ends_with("reference.json")).collect();
    assert!(!instances.is_empty());
    instances.iter().for_each(|instance| check(&shared, instance, METHODS[0]));
    let [tight, protected] = ["abilene-tight", "geant-protected"]
        .map(|name| shared.join(format!("instances/{name}.json")));
    for method in METHODS {
        for scenario in [&tight, &protected, Path::new(EXAMPLE)] {
            check(&shared, scenario, method);
        }
    }
}

/// Plans an instance in full, and gives its cost as a multiple of a `figure` in the reference.
fn ratio(shared: &Path, name: &str, method: &str, figure: &str) -> f64 {
    let reference = std::fs::read_to_string(shared.join("instances/reference.json")).unwrap();
    let reference: Value = reference.parse().unwrap();
    let file = shared.join(format!("instances/{name}.json"));
    let args = ["plan", file.to_str().unwrap(), "--json", "--method", method, "--gap", "0.09"];
    let cost = number(&Folder::new().run(&args).exits(0).json()["working_cost"]);
    cost / number(&reference[name][figure])
}

#[test]
fn the_baselines_match_the_reference_on_loose_instances() {
    let Some(shared) = shared() else { return };
    for name in ["abilene-loose", "att-loose"] {
        for (method, figure, tolerance) in [
            ("mcsta", "mcsta", 0.01),
            ("mesh", "shortest_paths", 1e-6),
            ("exact-separate", "shortest_paths", 1e-3),
        ] {
            let ratio = ratio(&shared, name, method, figure);
            assert!((ratio - 1.0).abs() <= tolerance, "{method} on {name}: {ratio}");
        }
    }
}

#[test]
fn exact_is_within_a_thousandth_of_the_reference_bound_on_tight_instances() {
    let Some(shared) = shared() else { return };
    for name in ["abilene-tight", "att-tight", "geant-tight"] {
        let ratio = ratio(&shared, name, "exact", "lower_bound");
        assert!((0.999_999..=1.001).contains(&ratio), "{name}: {ratio}");
    }
}
