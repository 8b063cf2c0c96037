//! Rollouts as an operator sees them, with a shell script for the routers.

use std::fs;

use serde_json::{Value, json};

use crate::commands::{says, weir_at};
use crate::support::{DEMAND_TOPIC, LINK_TOPIC, Peer, Site, Weir, eventually, request, sample};
use crate::{EMBEDDED, start};

/// Logs each order. It stalls on those that match the file `stall`, and fails those of `fail`.
const ROUTERS: &str = r#"cd "$(dirname "$0")"
read -r order
printf '%s\n' "$order" >> orders
matches() { printf '%s\n' "$order" | grep -qsf "$1"; }
while matches stall; do sleep 0.05; done
if matches fail; then echo 'commit refused' >&2; exit 1; fi
"#;

/// The step of the second change that moves traffic.
const SECOND_SWITCH: &str = r#""change":2,.*"phase":"switch""#;

pub fn site(rollout: &str) -> Site {
    let site = Site::new(EMBEDDED);
    let (config, script) = (site.path("weir.toml"), site.path("routers.sh"));
    fs::write(&script, ROUTERS).unwrap();
    let driver = format!("[routers.exec]\ncommand = ['sh', {script:?}]");
    let rest = format!("\n[rollout]\nlinger = '10ms'\npause = '1h'\n{rollout}\n{driver}");
    fs::write(&config, fs::read_to_string(&config).unwrap() + &rest).unwrap();
    site
}

/// Returns once the first plan, change 1, is on the routers.
fn running(mode: &str) -> (Site, Weir) {
    let site = site(&format!("mode = '{mode}'\nretries = 1"));
    let weir = Weir::start(site.command());
    if mode == "approve" {
        await_change(&weir, 1, "pending");
        says(&weir, "approve 1", 0, "approved change 1");
    }
    await_change(&weir, 1, "applied");
    (site, weir)
}

#[track_caller]
fn await_change(weir: &Weir, id: u64, state: &str) -> Value {
    let path = format!("/v1/changes/{id}");
    eventually(&format!("change {id} is {state}"), || {
        weir.call("GET", &path, "").1["state"] == state
    });
    weir.get(&path)
}

/// What the routers have been sent for one change.
fn orders(site: &Site, change: u64) -> Vec<Value> {
    let log = fs::read_to_string(site.path("orders")).unwrap_or_default();
    let all = log.lines().filter_map(|line| serde_json::from_str::<Value>(line).ok());
    all.filter(|order| order["change"] == change).collect()
}

fn switches(site: &Site, change: u64) -> Vec<Value> {
    orders(site, change).into_iter().filter(|order| order["phase"] == "switch").collect()
}

/// Red has 60 Mbit/s.
fn grow_red(weir: &Weir) {
    Peer::beside(weir).publish(DEMAND_TOPIC, sample("red", 300.0), false);
}

fn drain_a_b(weir: &Weir) {
    says(weir, "drain A-B", 0, "link A-B");
}

fn refusal(weir: &Weir, method: &str, path: &str) -> (u16, String) {
    let (status, answer) = weir.call(method, path, "");
    (status, answer["code"].as_str().unwrap_or_default().into())
}

#[test]
fn without_a_driver_there_are_no_changes() {
    let (_site, weir) = start();
    assert_eq!(refusal(&weir, "GET", "/v1/changes"), (404, "no_driver".into()));
    says(&weir, "freeze", 2, "no driver is configured");
    assert_eq!(weir.status()["rollout"], Value::Null);
}

#[test]
fn shadow_is_the_default_and_runs_nothing() {
    let site = site("");
    let weir = Weir::start(site.command());
    assert!(await_change(&weir, 1, "shadowed")["sequence"][0].is_object());
    drain_a_b(&weir);
    await_change(&weir, 2, "shadowed");
    assert_eq!(weir.tree("red").0, ["A-C", "B-C"]);
    assert!(!site.path("orders").exists());
    says(&weir, "status", 0, "shadow: no router is contacted");
    says(&weir, "changes --limit 1", 0, "and 1 older");
    assert_eq!(weir.metric(r#"weir_rollout_mode{mode="shadow"}"#), 1.0);
    assert_eq!(weir.get("/v1/changes/1")["sequence"], Value::Null);
    assert_eq!(refusal(&weir, "GET", "/v1/changes/3"), (404, "unknown_change".into()));
    assert_eq!(refusal(&weir, "GET", "/v1/changes?limit=0"), (422, "invalid".into()));
}

#[test]
fn approval_applies_exactly_what_was_shown() {
    let (site, weir) = running("approve");
    drain_a_b(&weir);
    let shown = await_change(&weir, 2, "pending");
    let printed = weir_at(&weir.url, "changes 2").1;
    let printed = Vec::from_iter(printed.split_whitespace()).join(" ");
    for words in
        ["cause drain", "red/data to B A > B A-B 60 Mbit/s - left", "A > C A-C - 60 Mbit/s new"]
    {
        assert!(printed.contains(words), "{printed}");
    }
    says(&weir, "status", 0, "2 is PENDING");
    assert_eq!(weir.metric(r#"weir_changes_open{state="pending"}"#), 1.0);
    assert!(orders(&site, 2).is_empty() && weir.tree("red").0 == ["A-B"]);

    assert_eq!(weir.call("POST", "/v1/changes/2/approve", "").0, 200);
    await_change(&weir, 2, "applied");
    let step = |order: &Value| json!({ "phase": order["phase"], "routers": order["routers"] });
    assert_eq!(Value::from_iter(orders(&site, 2).iter().map(step)), shown["sequence"]);
    assert_eq!(weir.tree("red").0, ["A-C", "B-C"]);
    assert_eq!(weir.metric(r#"weir_changes_total{outcome="applied"}"#), 2.0);
}

#[test]
fn a_stale_approval_fails_and_a_rejected_change_is_not_made() {
    let (site, weir) = running("approve");
    grow_red(&weir);
    await_change(&weir, 2, "pending");
    Peer::beside(&weir).publish(LINK_TOPIC, json!({ "link": "A-B", "up": false }), false);
    await_change(&weir, 3, "pending");
    assert_eq!(refusal(&weir, "POST", "/v1/changes/2/approve"), (409, "stale".into()));
    says(&weir, "approve 2", 1, "it is stale");

    says(&weir, "reject 3", 0, "rejected change 3");
    says(&weir, "approve 3", 1, "it is rejected");
    assert_eq!(refusal(&weir, "POST", "/v1/changes/3/reject"), (409, "stale".into()));
    assert!(orders(&site, 2).is_empty() && orders(&site, 3).is_empty());
}

#[test]
fn admission_uses_new_capacity_only_once_it_is_confirmed() {
    let (site, weir) = running("auto");
    fs::write(site.path("stall"), SECOND_SWITCH).unwrap();
    grow_red(&weir);
    eventually("the ingress is told", || !switches(&site, 2).is_empty());
    assert_eq!(weir.admit(request("big", "red", 100.0)).0, 409);
    assert_eq!(weir.admit(request("small", "red", 10.0)).0, 201);
    fs::remove_file(site.path("stall")).unwrap();
    await_change(&weir, 2, "applied");
    assert_eq!(weir.admit(request("big", "red", 100.0)).0, 201);
}

#[test]
fn a_freeze_and_the_log_outlast_a_kill() {
    let (site, weir) = running("auto");
    says(&weir, "freeze", 0, "FROZEN");
    let mut first = weir.get("/v1/changes/1");
    weir.stop("KILL");

    let weir = Weir::start(site.command());
    first["sequence"] = Value::Null;
    assert_eq!(weir.get("/v1/changes/1"), first);
    assert_eq!(weir.metric("weir_rollout_frozen"), 1.0);
    grow_red(&weir);
    await_change(&weir, 2, "pending");
    assert_eq!(refusal(&weir, "POST", "/v1/changes/2/approve"), (409, "frozen".into()));
    assert!(orders(&site, 2).is_empty());
    assert_eq!(weir.call("DELETE", "/v1/freeze", "").1["frozen"], false);
    await_change(&weir, 2, "applied");
}

#[test]
fn a_rollback_restores_the_plan_before_and_freezes() {
    let (site, weir) = running("auto");
    says(&weir, "rollback", 1, "cannot roll back");
    grow_red(&weir);
    await_change(&weir, 2, "applied");
    assert!(weir.tree("red").1 > 100.0);
    says(&weir, "rollback", 0, "FROZEN");
    assert_eq!(await_change(&weir, 3, "applied")["cause"], "rollback");
    assert_eq!(weir.tree("red").1, 60.0);
    assert_eq!(switches(&site, 3)[0]["routers"]["A"]["put"][0]["mbps"], 60.0);
}

#[test]
fn a_step_that_fails_is_retried_and_then_rolled_back() {
    let (site, weir) = running("auto");
    fs::write(site.path("fail"), SECOND_SWITCH).unwrap();
    drain_a_b(&weir);
    await_change(&weir, 2, "failed");
    assert_eq!(switches(&site, 2).len(), 2);
    assert_eq!(await_change(&weir, 3, "applied")["cause"], "rollback");
    assert_eq!(switches(&site, 3)[0]["routers"]["A"]["put"][0]["branches"][0]["link"], "A-B");
    assert_eq!(weir.tree("red").0, ["A-B"]);
    says(&weir, "changes", 0, "commit refused");
    says(&weir, "status", 0, "UNREACHABLE");
    assert_eq!(weir.metric(r#"weir_router_unreachable{router="A"}"#), 1.0);
}

#[test]
fn a_change_that_a_kill_cuts_short_goes_on_with_the_same_labels() {
    let (site, weir) = running("auto");
    fs::write(site.path("stall"), SECOND_SWITCH).unwrap();
    drain_a_b(&weir);
    eventually("the ingress is told", || !switches(&site, 2).is_empty());
    weir.stop("KILL");
    fs::remove_file(site.path("stall")).unwrap();

    let weir = Weir::start(site.command());
    assert_eq!(weir.get("/v1/changes/2")["state"], "interrupted");
    eventually("the move is made", || weir.tree("red").0 == ["A-C", "B-C"]);
    await_change(&weir, 3, "applied");
    assert_eq!(switches(&site, 3)[0]["routers"], switches(&site, 2)[0]["routers"]);
    assert_eq!(weir.metric("weir_unsettled_trees"), 0.0);
}
