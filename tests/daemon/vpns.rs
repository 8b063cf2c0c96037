use std::fs;

use serde_json::{Value, json};

use crate::commands::says;
use crate::lifecycle::edit_scenario;
use crate::start;
use crate::support::{DEMAND_TOPIC, Peer, Weir, eventually, request, sample};

fn demand(to: &str, mbps: f64) -> Value {
    json!({ "class": "data", "from": "A", "to": to, "mbps": mbps })
}

fn put(weir: &Weir, target: &str, demands: &[Value]) -> (u16, Value) {
    weir.call("PUT", &format!("/v1/vpns/{target}"), json!({ "demands": demands }))
}

fn delete(weir: &Weir, target: &str) -> (u16, Value) {
    weir.call("DELETE", &format!("/v1/vpns/{target}"), "")
}

/// Like `red:file spur:removed`.
fn sources(weir: &Weir) -> String {
    let vpns = weir.get("/v1/vpns");
    let listed = vpns.as_array().unwrap().iter();
    let listed: Vec<_> = listed.map(|vpn| format!("{}:{}", vpn["name"], vpn["source"])).collect();
    listed.join(" ").replace('"', "")
}

fn reload(weir: &Weir, result: &str) {
    let series = format!("weir_reloads_total{{result=\"{result}\"}}");
    let before = weir.metric(&series);
    weir.signal("HUP");
    eventually(result, || weir.metric(&series) > before);
}

#[test]
fn a_new_vpn_costs_what_its_dry_run_said_and_admits_at_once() {
    let (_site, weir) = start();
    let (mut peer, plan) = (Peer::beside(&weir), weir.get("/v1/plan"));
    let demands = [demand("B", 30.0), demand("D", 5.0)];
    let (status, dry) = put(&weir, "green?dry_run=true", &demands);
    assert_eq!((status, &dry["fits"], &dry["applied"]), (200, &json!(true), &json!(false)));
    assert_eq!(dry["prospect"]["added_cost"], 40.0);
    assert_eq!(weir.get("/v1/plan")["trees"], plan["trees"]);

    assert_eq!(put(&weir, "green", &demands).0, 201);
    assert_eq!(weir.get("/v1/plan")["working_cost"], dry["prospect"]["after"]["working_cost"]);
    assert_eq!(weir.admit(request("call", "green", 30.0)).0, 201);
    assert_eq!(peer.event("vpn")["rerouted"], 0);

    let shown = weir.get("/v1/vpns/green");
    assert_eq!((&shown["demands"], &shown["working_cost"]), (&json!(demands), &json!(40.0)));
    assert_eq!(put(&weir, "green", &demands).0, 200);
    assert_eq!(weir.get("/v1/vpns/green"), shown);
}

#[test]
fn changes_outlast_kills_and_reloads_until_they_are_reverted() {
    let (site, weir) = start();
    assert_eq!(put(&weir, "green", &[demand("B", 5.0)]).0, 201);
    assert_eq!(put(&weir, "red", &[demand("B", 20.0)]).1["prospect"]["added_cost"], -40.0);
    assert_eq!(delete(&weir, "spur").0, 200);
    weir.stop("KILL");

    let weir = Weir::start(site.command());
    edit_scenario(&site, "mbps = 60", "mbps = 70");
    edit_scenario(&site, "mbps = 40", "mbps = 45");
    reload(&weir, "applied");
    eventually("the file counts where nothing overrides it", || weir.tree("blue").1 == 45.0);
    assert_eq!(sources(&weir), "blue:file green:api red:override spur:removed");
    assert_eq!(["green", "red", "spur"].map(|vpn| weir.tree(vpn).1), [5.0, 20.0, 0.0]);

    assert_eq!(delete(&weir, "red/override").0, 200);
    assert_eq!(delete(&weir, "spur/override").0, 201);
    assert_eq!(delete(&weir, "green").0, 200);
    assert_eq!(["green", "red", "spur"].map(|vpn| weir.tree(vpn).1), [0.0, 70.0, 10.0]);
    weir.stop("KILL");
    assert_eq!(sources(&Weir::start(site.command())), "blue:file red:file spur:file");
}

#[test]
fn what_does_not_fit_names_its_bottleneck_and_needs_force() {
    let (_site, weir) = start();
    let large = [demand("D", 1500.0)];
    let (status, dry) = put(&weir, "green?dry_run=true", &large);
    assert_eq!((status, &dry["fits"]), (200, &json!(false)));
    assert!(dry["prospect"]["unplaced"][0]["bottleneck"]["link"].is_string(), "{dry}");
    let (status, refusal) = put(&weir, "green", &large);
    assert_eq!((status, &refusal["code"]), (409, &json!("does_not_fit")));
    assert_eq!(weir.call("GET", "/v1/vpns/green", "").0, 404);

    assert_eq!(put(&weir, "green?force=true", &large).0, 201);
    assert_eq!(weir.get("/v1/vpns/green")["unplaced_demands"], 1);
    assert_eq!(put(&weir, "green", &[demand("D", 1200.0)]).0, 200, "less harm needs no force");
}

#[test]
fn taking_room_or_going_unprotected_is_refused() {
    let (site, weir) = start();
    let classes = r#"classes = [{ name = "gold", model = "peak", priority = 0 },
                                { name = "safe", model = "peak", protected = true }, "#;
    edit_scenario(&site, "classes = [", classes);
    reload(&weir, "applied");
    let spur = |class, mbps| [json!({ "class": class, "from": "C", "to": "D", "mbps": mbps })];

    let (status, refusal) = put(&weir, "green", &spur("gold", 995));
    assert_eq!((status, &refusal["prospect"]["lost"][0]["vpn"]), (409, &json!("spur")));
    let (_, refusal) = put(&weir, "green", &spur("gold", 50_000));
    assert_eq!(refusal["prospect"]["unplaced"][0]["bottleneck"]["link"], "C-D");
    assert_eq!(put(&weir, "first?force=true", &spur("safe", 1)).0, 201);
    let (status, refusal) = put(&weir, "second", &spur("safe", 1));
    let exposed = &refusal["prospect"]["unprotected"][0]["exposed"];
    assert_eq!((status, &exposed[0]["vpn"]), (409, &json!("second")));
}

#[test]
fn stranding_reservations_needs_force_and_can_be_undone() {
    let (_site, weir) = start();
    assert_eq!(weir.admit(request("call", "red", 25.0)).0, 201);
    for (status, refusal) in [delete(&weir, "red"), put(&weir, "red", &[demand("C", 60.0)])] {
        assert_eq!((status, &refusal["code"]), (409, &json!("would_strand")));
        assert_eq!(refusal["prospect"]["stranded"][0]["mbps"], 25.0);
    }
    assert_eq!(delete(&weir, "red?force=true").0, 200);
    assert_eq!(weir.get("/v1/reservations/call")["stranded"], true);
    assert_eq!(delete(&weir, "red/override").0, 201);
    assert_eq!(weir.get("/v1/reservations/call")["stranded"], false);
}

#[test]
fn a_measured_vpn_grows_to_a_new_minimum() {
    let (_site, weir) = start();
    Peer::beside(&weir).publish(DEMAND_TOPIC, sample("red", 50.0), false);
    eventually("it is measured", || weir.status()["samples_accepted"] == 1);
    let mut floored = demand("B", 60.0);
    floored["min_mbps"] = json!(300);
    assert_eq!(put(&weir, "red", &[floored]).0, 200);
    assert!(weir.tree("red").1 >= 300.0);
}

#[test]
fn of_two_vpns_that_fit_only_alone_one_passes() {
    let (_site, weir) = start();
    let mut statuses = std::thread::scope(|scope| {
        let weir = &weir;
        let asking =
            ["one", "two"].map(|vpn| scope.spawn(move || put(weir, vpn, &[demand("D", 600.0)]).0));
        weir.signal("HUP");
        asking.map(|thread| thread.join().unwrap())
    });
    statuses.sort();
    assert_eq!(statuses, [201, 409]);
    assert_eq!(weir.tree("one").1 + weir.tree("two").1, 600.0);
}

#[test]
fn a_file_without_a_needed_node_is_refused_or_at_a_restart_costs_only_that_demand() {
    let (site, weir) = start();
    assert_eq!(put(&weir, "green", &[demand("B", 5.0), demand("D", 5.0)]).0, 201);
    edit_scenario(&site, r#""D""#, r#""E""#);
    reload(&weir, "refused");
    says(&weir, "status", 0, "no place for green/data/A/D");
    weir.stop("TERM");

    let weir = Weir::start(site.command());
    says(&weir, "status", 1, "green/data/A/D: to: unknown node `D`");
    says(&weir, "vpn show green", 1, "LEFT OUT green/data/A/D");
    assert_eq!(weir.metric("weir_left_out_demands"), 1.0);
    assert_eq!(weir.admit(request("call", "green", 5.0)).0, 201);
    reload(&weir, "applied");

    edit_scenario(&site, r#""E""#, r#""D""#);
    reload(&weir, "applied");
    eventually("it is whole", || weir.get("/v1/vpns/green")["planned_demands"] == 2);
    assert_eq!(weir.status()["left_out"], json!([]));
}

#[test]
fn the_last_vpn_can_go() {
    let (site, weir) = start();
    for vpn in ["red", "blue", "spur", "spur"] {
        assert_eq!(delete(&weir, vpn).0, 200);
    }
    weir.stop("KILL");
    let weir = Weir::start(site.command());
    assert_eq!(put(&weir, "green", &[demand("B", 5.0)]).1["prospect"]["after"]["demands"], 1);
}

#[test]
fn a_bad_change_is_named_and_changes_nothing() {
    let (_site, weir) = start();
    let with = |field: &str, value: Value| {
        let mut second = demand("C", 1.0);
        second[field] = value;
        put(&weir, "red", &[demand("B", 1.0), second])
    };
    for ((status, answer), expected, said) in [
        (with("to", json!("Z")), 422, "demands[1].to: unknown node `Z`"),
        (with("to", json!("B")), 422, "listed twice"),
        (with("class", json!("date")), 422, "demands[1].class: unknown class `date`; did you"),
        (with("mbps", json!(-1)), 422, "demands[1].mbps"),
        (with("mbps", json!([1, 2])), 422, "demands[1].mbps"),
        (with("vpn", json!("blue")), 422, "demands[1].vpn"),
        (with("mpbs", json!(1)), 422, "unknown field `mpbs`"),
        (put(&weir, "red", &[]), 422, "DELETE"),
        (put(&weir, "a%0Ab", &[demand("B", 1.0)]), 422, "control"),
        (delete(&weir, "red?dryrun=true"), 400, "dry_run"),
        (delete(&weir, "red?dry_run=maybe"), 400, "dry_run"),
        (weir.call("DELETE", "/v1/vpns/red", json!({ "dry_run": true })), 422, "no body"),
        (delete(&weir, "rde"), 404, "did you mean `red`?"),
        (delete(&weir, "rde/override"), 404, "did you mean `red`?"),
    ] {
        assert!(status == expected && answer["error"].as_str().unwrap().contains(said), "{answer}");
    }
    assert_eq!(sources(&weir), "blue:file red:file spur:file");
}

#[test]
fn an_operator_sets_removes_and_reverts() {
    let (site, weir) = start();
    let set = |mbps: u32, flags: &str| {
        let path = site.path("green.csv");
        fs::write(&path, format!("class,from,to,mbps\ndata,A,D,{mbps}\n")).unwrap();
        format!("vpn set a/b {}{flags}", path.display())
    };
    says(&weir, &set(5, " --dry-run"), 0, "Adds 10.0");
    says(&weir, "vpn show a/b", 2, "unknown VPN");
    says(&weir, &set(5000, " --dry-run"), 1, "would be refused: a/b/data/A/D would lack");
    says(&weir, &set(5000, ""), 1, "--force");
    says(&weir, &set(5, ""), 0, "set a/b");
    says(&weir, "vpn show a/b", 0, "5 Mbit/s");
    says(&weir, "vpn remove red", 0, "Saves 60.0");
    says(&weir, "vpn list", 0, "removed");
    says(&weir, "status", 0, "a/b, red");
    says(&weir, "vpn revert red --json", 0, r#""applied": true"#);
}
