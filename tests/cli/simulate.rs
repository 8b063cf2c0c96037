use serde_json::Value;

use crate::support::{Folder, Ran, number, scenario};

const CONFIG: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/config");

/// 20 Mbit/s from A to B, with a demand of each class.
fn one_link(classes: &[(&str, &str, f64)]) -> Folder {
    let (mut class_rows, mut demands) = (String::new(), String::new());
    for (name, fields, mbps) in classes {
        class_rows += &format!("{{ name = '{name}', {fields} }},");
        demands +=
            &format!("{{ vpn = 'v', class = '{name}', from = 'A', to = 'B', mbps = {mbps} }},");
    }
    let network = "nodes = [{ name = 'A' }, { name = 'B' }]\n\
                   links = [{ a = 'A', b = 'B', capacity_mbps = 20 }]";
    Folder::new()
        .with("s.toml", format!("{network}\nclasses = [{class_rows}]\ndemands = [{demands}]"))
}

fn voice() -> Folder {
    one_link(&[("voice", "model = 'peak', connection_mbps = 1, blocking = 0.1", 15.0)])
}

fn simulate(folder: &Folder, scenario: &str, flags: &str) -> Ran {
    folder.run(
        &["simulate", scenario].into_iter().chain(flags.split_whitespace()).collect::<Vec<_>>(),
    )
}

fn policies(folder: &Folder, scenario: &str, flags: &str) -> Vec<Value> {
    let report = simulate(folder, scenario, &format!("{flags} --json")).exits(0).json();
    report["policies"].as_array().unwrap().clone()
}

#[track_caller]
fn assert_agrees(figures: &Value, expected: f64) {
    let interval = number(&figures["interval"][0])..=number(&figures["interval"][1]);
    let is_near = (expected / number(&figures["blocking"]) - 1.0).abs() <= 0.1;
    assert!(interval.contains(&expected) || is_near, "{expected} against {figures:#}");
}

#[track_caller]
fn assert_predicted(run: &Value) {
    for class in run["classes"].as_array().unwrap() {
        assert_agrees(class, number(&class["predicted"]["knapsack"]));
    }
}

fn erlang_b(circuits: u32, erlangs: f64) -> f64 {
    (1..=circuits).fold(1.0, |loss, n| erlangs * loss / (f64::from(n) + erlangs * loss))
}

#[test]
fn one_link_blocks_as_erlang_b_says() {
    let runs = policies(&voice(), "s.toml", "--policy tree,borrow --calls 40000");
    for (run, circuits) in runs.iter().zip([18, 20]) {
        assert_agrees(run, erlang_b(circuits, 15.0));
        let carried = number(&run["carried_mbps"]) / (15.0 * (1.0 - erlang_b(circuits, 15.0)));
        assert!((carried - 1.0).abs() < 0.02, "{carried}");
    }
    assert_eq!(runs[0]["offered_mbps"], runs[1]["offered_mbps"], "both meet the same calls");
    assert!(runs[0]["via"]["borrow"].is_null() && number(&runs[1]["via"]["borrow"]) > 0.0);
}

#[test]
fn a_multirate_network_blocks_as_the_knapsack_says() {
    let run = |flags: &str| {
        let flags = format!("{flags} --load 1.2 --calls 300000");
        policies(&Folder::new(), &format!("{CONFIG}/multirate.toml"), &flags).remove(0)
    };
    assert_predicted(&run("--policy borrow --no-reservations"));
    assert_predicted(&run("--policy tree"));
    // Only overall: the largest calls, which all but fill two links in a row, are overestimated.
    let borrowing = run("--policy borrow");
    assert_agrees(&borrowing, number(&borrowing["predicted"]["knapsack"]));
}

#[test]
fn bursty_overbooked_and_retrying_calls_are_predicted_too() {
    let bursty = "model = 'bursty', peak_mbps = 1, activity = 0.3, burst_ms = 300, buffer_mbit = 1, loss = 1e-5";
    let overbooked = "model = 'peak', connection_mbps = 1, overbooking = 2, retry = 0.3";
    let folder = one_link(&[("bursty", bursty, 5.0), ("overbooked", overbooked, 14.0)]);
    policies(&folder, "s.toml", "--policy tree,borrow --calls 40000")
        .iter()
        .for_each(assert_predicted);
}

#[test]
fn the_full_policy_beats_one_fixed_path_on_the_campus() {
    let at = |load: f64| {
        let flags = format!("--policy borrow,search --no-reservations --calls 20000 --load {load}");
        policies(&Folder::new(), &format!("{CONFIG}/campus.toml"), &flags)
    };
    let (usual, overloaded) = (at(1.0), at(1.5));
    let [fixed, full] = [0, 1].map(|policy| number(&usual[policy]["blocking"]));
    assert!((0.04..0.06).contains(&fixed) && 4.0 * full <= fixed, "{fixed} against {full}");
    let [fixed, full] = [0, 1].map(|policy| number(&overloaded[policy]["carried_mbps"]));
    assert!(full >= fixed, "{fixed} against {full}");
}

#[test]
fn preemption_is_counted_on_both_sides() {
    let folder = one_link(&[
        ("bulk", "model = 'peak', connection_mbps = 1", 12.0),
        ("urgent", "model = 'peak', connection_mbps = 2, priority = 0, preempt = true", 6.0),
    ]);
    let run = &policies(&folder, "s.toml", "--policy borrow --calls 20000")[0];
    let (bulk, urgent) = (&run["classes"][0], &run["classes"][1]);
    assert!(number(&bulk["preempted"]) > 0.0 && number(&urgent["via"]["preemption"]) > 0.0);
    assert_eq!(urgent["preempted"], 0);
    assert!(number(&urgent["blocking"]) < number(&bulk["blocking"]) / 5.0, "{run:#}");
    let admitted = number(&bulk["offered_mbps"]) * (1.0 - number(&bulk["blocking"]));
    assert!(number(&bulk["carried_mbps"]) < 0.99 * admitted, "{bulk:#}");
}

#[test]
fn a_seed_gives_the_same_figures_again() {
    let [first, again, other] =
        [7, 7, 8].map(|seed| policies(&voice(), "s.toml", &format!("--calls 2000 --seed {seed}")));
    assert!(first == again && first != other);
}

#[test]
fn no_blocked_call_gives_no_interval() {
    let flags = "--policy tree --load 0.1 --calls 1000";
    assert!(policies(&voice(), "s.toml", flags)[0]["interval"].is_null());
    simulate(&voice(), "s.toml", &format!("{flags} --by-demand"))
        .exits(0)
        .prints("tree all sizes 0% none of 1000 calls")
        .prints("tree v/voice/A/B 0%");
}

#[test]
fn a_run_too_short_for_its_intervals_says_so() {
    let ran = simulate(&voice(), "s.toml", "--calls 100").exits(0);
    assert!(ran.err.contains("use --calls 226 or more"), "{}", ran.err);
    assert!(!simulate(&voice(), "s.toml", "--calls 226").err.contains("too narrow"));
}

#[test]
fn bad_input_is_refused() {
    for (flags, message) in [
        ("--policy best", "the policies are tree, borrow, alternates, search"),
        ("--load 0", "expected a factor"),
        ("--load nan", "expected a factor"),
        ("--load 1000000", "calls would be in progress at once"),
        ("--trunk-reserve -0.1", "expected a share from 0 to 1"),
        ("--calls 0", "--calls"),
    ] {
        simulate(&voice(), "s.toml", flags).refuses(message);
    }
    let folder = Folder::new().with("s.toml", scenario(&[("ip", "A", "B", 10.0)]));
    simulate(&folder, "s.toml", "").refuses("there are no calls to simulate");
    simulate(&folder, "missing.toml", "").refuses("missing.toml");
}
