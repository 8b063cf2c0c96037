//! What the web page reads, and the demo that it shows.

use std::fs;
use std::process::{Command, Stdio};

use serde_json::{Value, json};

use crate::support::wire::Wire;
use crate::support::{LINK_TOPIC, Peer, Site, Weir, eventually, request};
use crate::{EMBEDDED, start};

/// The `field` of each item of a list.
fn column(list: &Value, field: &str) -> Value {
    list.as_array().unwrap().iter().map(|item| item[field].clone()).collect()
}

fn start_with(edits: &[(&str, &str)]) -> (Site, Weir) {
    let site = Site::new(EMBEDDED);
    let scenario = fs::read_to_string(site.path("scenario.toml")).unwrap();
    let scenario = edits.iter().fold(scenario, |text, (old, new)| text.replacen(old, new, 1));
    fs::write(site.path("scenario.toml"), scenario).unwrap();
    let weir = Weir::start(site.command());
    (site, weir)
}

#[test]
fn the_network_shows_places_loads_and_failures() {
    let (_site, weir) = start_with(&[
        (r#"name = "A""#, r#"name = "A", lon = 4.5, lat = 52.5"#),
        ("capacity_mbps = 1000", "capacity_mbps = 1000, srlg = ['duct']"),
    ]);
    assert_eq!(weir.admit(request("call", "red", 25.0)).0, 201);
    let network = weir.get("/v1/network");
    assert_eq!(column(&network["nodes"], "lon"), json!([4.5, null, null, null]));
    assert_eq!(column(&network["links"], "srlg"), json!([["duct"], [], [], []]));
    let arcs = &network["links"][0]["arcs"];
    assert_eq!(column(arcs, "from"), json!(["A", "B"]));
    assert_eq!(column(arcs, "working_mbps"), json!([100.0, 0.0]));
    assert_eq!(column(arcs, "admitted_mbps"), json!([25.0, 0.0]));

    let mut peer = Peer::beside(&weir);
    peer.publish(LINK_TOPIC, json!({ "link": "A-B", "up": false }), false);
    peer.event("link_down");
    let links = &weir.get("/v1/network")["links"];
    assert_eq!(column(links, "up"), json!([false, true, true, true]));
    assert_eq!(column(&links[0]["arcs"], "admitted_mbps"), json!([0.0, 0.0]));
    assert_eq!(column(&links[2]["arcs"], "admitted_mbps"), json!([0.0, 25.0]));
}

#[test]
fn the_plan_narrows_to_a_vpn_or_a_link() {
    let (_site, weir) = start_with(&[(r#""peak""#, r#""peak", protected = true"#)]);
    let (whole, spur) = (weir.get("/v1/plan"), weir.get("/v1/plan?vpn=spur"));
    assert_eq!(column(&spur["trees"], "vpn"), json!(["spur"]));
    assert_eq!(column(&spur["unprotected"], "link"), json!(["C-D"]));
    assert_eq!(spur["working_cost"], whole["working_cost"]);
    let link = weir.get("/v1/plan?link=A-B");
    assert_eq!(column(&link["trees"], "vpn"), json!(["blue", "red"]));
    assert_eq!(column(&link["bypasses"], "path"), json!([["A-C", "B-C"]]));
    assert_eq!(link["unprotected"], json!([]));
    for (query, status) in [("vpn=green", 404), ("link=A-D", 404), ("vpn=red&link=A-B", 422)] {
        assert_eq!(weir.call("GET", &format!("/v1/plan?{query}"), "").0, status, "{query}");
    }
}

#[test]
fn the_history_counts_a_demand_once_however_long_its_path() {
    // It joins the other demand of its tree half way.
    let joining = "demands = [{ vpn = 'spur', class = 'data', from = 'C', to = 'D', mbps = 5 },";
    let (_site, weir) = start_with(&[("demands = [", joining)]);
    eventually("there is a point", || weir.get("/v1/history")["points"][0].is_object());
    for (query, mbps) in [("", 115.0), ("?vpn=spur", 15.0)] {
        let history = weir.get(&format!("/v1/history{query}"));
        assert_eq!(history["interval_s"], 300.0);
        assert_eq!(column(&history["points"], "offered_mbps"), json!([mbps]));
        assert_eq!(column(&history["points"], "reserved_mbps"), json!([mbps]));
    }
    assert_eq!(weir.call("GET", "/v1/history?vpn=green", "").0, 404);
}

#[test]
fn the_latest_refusals_are_kept_with_their_reasons() {
    let (_site, weir) = start();
    assert_eq!(weir.admit(request("call", "red", 1.0)).0, 201);
    assert_eq!(weir.admit(request("stray", "green", 1.0)).0, 404);
    for _ in 0..200 {
        assert_eq!(weir.admit(request("large", "red", 70.0)).0, 409);
    }
    let batch = json!({ "reservations": [request("a", "red", 1.0), request("b", "blue", 80.0)] });
    assert_eq!(weir.call("POST", "/v1/reservations/batch", batch).0, 409);
    let (_, answer) = weir.call("PATCH", "/v1/reservations/call", json!({ "mbps": 90 }));

    let log = weir.get("/v1/refusals");
    let rates = column(&log["refusals"], "mbps");
    let rates = rates.as_array().unwrap();
    assert_eq!((log["total"].as_u64(), rates.len()), (Some(202), 200));
    assert_eq!(rates[..3], [90.0, 80.0, 70.0]);
    for field in ["code", "error", "bottleneck"] {
        assert_eq!(log["refusals"][0][field], answer[field]);
    }
}

#[test]
fn the_demo_fills_its_history_and_waits_for_approval() {
    let state = tempfile::tempdir().unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_weir"));
    command.args(["demo", "--approve", "--speed=600", "--duration=2m"]);
    command.args(["--listen=127.0.0.1:0", "--broker-listen=127.0.0.1:0"]);
    command.env("WEIR_LOG", "info").env("TMPDIR", state.path()).stdout(Stdio::null());
    let weir = Weir::start(command);
    eventually("calls show in the history", || {
        weir.get("/v1/history")["points"][1]["admitted_mbps"].as_f64() > Some(0.0)
    });
    let applied = || weir.status()["rollout"]["ended"]["applied"].as_u64();
    assert_eq!(applied(), Some(1));
    eventually("a change is approved", || {
        let id = weir.status()["rollout"]["open"]["id"].as_u64();
        id.is_some_and(|id| weir.call("POST", &format!("/v1/changes/{id}/approve"), "").0 == 200)
    });
    eventually("the routers confirm it", || applied() == Some(2));
}

#[test]
fn every_file_of_the_page_is_served_with_its_type_and_policy() {
    let (_site, weir) = start();
    for entry in fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/src/http/page")).unwrap() {
        let file = entry.unwrap().path();
        let name = file.file_name().unwrap().to_str().unwrap();
        let (path, media_type) = match name.rsplit('.').next().unwrap() {
            "js" => (format!("/page/{name}"), "text/javascript"),
            "css" => (format!("/page/{name}"), "text/css"),
            "svg" => (format!("/page/{name}"), "image/svg+xml"),
            _ if name == "index.html" => ("/".into(), "text/html"),
            _ => continue,
        };
        assert!(weir.get(&path) == fs::read_to_string(&file).unwrap(), "{name}");
        let head = Wire::to(&weir).ask(&format!("GET {path}"), &[], "").unwrap().head;
        assert!(head.contains(&format!("content-type: {media_type}")), "{name}: {head}");
        assert!(head.contains("content-security-policy: default-src 'self';"), "{name}: {head}");
    }
    assert_eq!(weir.call("GET", "/page/missing.js", "").0, 404);
}
