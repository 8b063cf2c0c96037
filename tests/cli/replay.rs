use std::f64::consts::TAU;

use rand::{RngExt, SeedableRng};
use serde_json::{Value, json};

use crate::support::{EXAMPLE, Folder, number, scenario};

const START: u64 = 1_750_000_000;
const DAY: u64 = 86_400;

/// Days of the example's demands, each a daily wave of its own with noise.
fn waves(days: u64, interval: usize) -> String {
    let example: toml::Table = std::fs::read_to_string(EXAMPLE).unwrap().parse().unwrap();
    let example = json!(example);
    let demands = example["demands"].as_array().unwrap();
    let mut text = String::from("time");
    for demand in demands {
        let key = ["vpn", "class", "from", "to"].map(|field| demand[field].as_str().unwrap());
        text += &format!(",{}", key.join("/"));
    }
    let mut random = rand_pcg::Pcg64::seed_from_u64(1);
    for second in (0..=days * DAY).step_by(interval) {
        text += &format!("\n{}", START + second);
        for (index, demand) in demands.iter().enumerate() {
            let wave = (TAU * (second as f64 / DAY as f64 + index as f64 / 200.0)).sin();
            let share = (0.55 + 0.35 * wave) * random.random_range(0.92..1.08);
            text += &format!(",{:.3}", number(&demand["mbps"]) * share);
        }
    }
    text
}

/// One demand from A to C, nominally 100 Mbit/s, sampled every five minutes.
fn one_demand(cells: &[&str]) -> Folder {
    let rows = cells.iter().zip(0..).map(|(cell, row)| format!("{},{cell}\n", START + 300 * row));
    Folder::new()
        .with("s.toml", scenario(&[("ip", "A", "C", 100.0)]))
        .with("t.csv", format!("time,v/ip/A/C\n{}", rows.collect::<String>()))
}

fn replay(folder: &Folder, more: &[&str]) -> (Value, Vec<Value>) {
    let args = [&["replay", "s.toml", "t.csv", "--json", "--plans", "p.jsonl"], more].concat();
    let report = folder.run(&args).exits(0).json();
    (report, folder.read("p.jsonl").lines().map(|line| line.parse().unwrap()).collect())
}

fn reserved(line: &Value) -> f64 {
    number(&line["trees"][0]["hops"][0]["reserved_mbps"])
}

#[test]
fn a_rise_is_short_once_and_then_reserved() {
    let (report, plans) = replay(&one_demand(&["100", "100", "400", "400"]), &[]);
    assert_eq!((&plans[0]["time"], &plans[0]["trees"][0]["root"]), (&json!(0), &json!("C")));
    let rise = plans.iter().position(|line| line["time"] == START + 600).unwrap();
    assert!(reserved(&plans[rise]) >= 400.0);

    // 1000 Mbit/s are needed over the four samples, and only the third is short.
    let missed = 400.0 - reserved(&plans[rise - 1]);
    assert!((number(&report["methods"][0]["shortfall_percent"]) - missed / 10.0).abs() < 1e-9);
    let figures =
        |method: &Value| ["mean_cost", "shortfall_percent"].map(|key| number(&method[key]));
    assert_eq!(figures(&report["methods"][1]), [800.0, 0.0], "fixed peak");
    assert_eq!(figures(&report["methods"][2]), [200.0, 60.0], "daily auto-bandwidth");
}

#[test]
fn silence_and_bad_samples_are_counted_and_shrink_nothing() {
    let cells = [&["100", "-5", "1e12"][..], &[""; 200]].concat();
    let (report, plans) = replay(&one_demand(&cells), &[]);
    assert_eq!((&report["samples"], &report["missing"]), (&json!(3), &json!(200)));
    assert_eq!([&report["ignored"]["negative"], &report["ignored"]["impossible"]], [1, 1]);
    assert!(plans.iter().all(|line| (100.0..200.0).contains(&reserved(line))), "{plans:?}");
}

#[test]
fn rows_out_of_time_are_ignored_and_the_rest_still_count() {
    let offsets = [0, 300, 300, 200, 9 * DAY, 600, 900];
    let rows: String = offsets.map(|offset| format!("{},100\n", START + offset)).concat();
    let folder = one_demand(&[]).with("t.csv", format!("time,v/ip/A/C\n{rows}"));
    let ran = folder.run(&["replay", "s.toml", "t.csv"]).exits(0);
    ran.prints("Ignored 1 duplicate, 1 future, 1 out_of_order");
}

#[test]
fn settings_come_from_a_configuration() {
    let config = "scenario = 's.toml'\nstate_dir = 'state'\n[drift]\nhold_down = '2days'";
    let folder = one_demand(&["10"; 200]).with("weir.toml", config);
    let last = |more| reserved(replay(&folder, more).1.last().unwrap());
    assert!(last(&[]) < 20.0);
    assert!(last(&["--config", "weir.toml"]) >= 40.0);
}

#[test]
fn traffic_that_outgrows_the_network_exits_1() {
    let folder = one_demand(&["100", "1500", "1500"]);
    folder.run(&["replay", "s.toml", "t.csv"]).exits(1).prints("1 at the end");
}

#[test]
fn the_same_input_gives_the_same_bytes() {
    let folder = Folder::new().with("t.csv", waves(1, 1800));
    let run = |plans| folder.run(&["replay", EXAMPLE, "t.csv", "--plans", plans]).exits(0);
    let (first, second) = (run("1.jsonl"), run("2.jsonl"));
    assert_eq!(first.out, second.out);
    assert!(folder.read("1.jsonl") == folder.read("2.jsonl"));
    assert!(folder.read("1.jsonl").lines().count() > 10);
    assert!(first.err.contains("100%"), "progress goes to standard error");
    first.prints("fixed peak").prints("auto-bandwidth, daily");
}

#[test]
fn the_defaults_suit_five_and_fifteen_minute_samples() {
    for interval in [300, 900] {
        let folder = Folder::new().with("t.csv", waves(2, interval));
        let report = folder.run(&["replay", EXAMPLE, "t.csv", "--json"]).exits(0).json();
        let figure = |method: usize, key: &str| number(&report["methods"][method][key]);
        assert!(figure(0, "shortfall_percent") < 0.2, "{report:#}");
        assert!(figure(0, "mean_cost") < 0.85 * figure(1, "mean_cost"), "{report:#}");
        assert!(figure(0, "updates_per_tree_day") <= 24.0, "{report:#}");
        assert!(figure(0, "reroutes_per_demand_day") <= 0.5, "{report:#}");
        assert!(figure(0, "peak_of_limit") <= 1.0 + 1e-9, "{report:#}");
    }
}
