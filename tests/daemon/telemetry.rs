use serde_json::json;

use crate::start;
use crate::support::{DEMAND_TOPIC, LINK_TOPIC, Peer, Site, Weir, eventually, request, sample};

#[test]
fn a_rise_grows_the_tree_and_is_announced() {
    let (_site, weir) = start();
    let mut peer = Peer::beside(&weir);
    assert_eq!(weir.admit(request("call", "red", 150.0)).0, 409);
    peer.publish(DEMAND_TOPIC, sample("red", 200.0), false);
    assert_eq!(peer.event("overflow")["trees"][0]["vpn"], "red");
    assert!(weir.tree("red").1 >= 200.0);
    assert_eq!(weir.tree("blue").1, 40.0);
    assert_eq!(weir.admit(request("call", "red", 150.0)).0, 201);
}

#[test]
fn bad_samples_are_counted_and_the_good_one_among_them_is_used() {
    let (_site, weir) = start();
    let mut peer = Peer::beside(&weir);
    let mut old = sample("blue", 500.0);
    old["time"] = "2001-01-01T00:00:00Z".into();
    let (unknown, negative) = (sample("green", 1.0), sample("blue", -1.0));
    peer.publish(DEMAND_TOPIC, "junk", false);
    let batch =
        json!([{ "vpn": 1 }, unknown, negative, sample("blue", 1e8), old, sample("red", 99.0)]);
    peer.publish(DEMAND_TOPIC, batch, false);
    eventually("the tree grows", || weir.tree("red").1 >= 99.0);
    let ignored =
        json!({ "malformed": 2, "unknown": 1, "negative": 1, "impossible": 1, "stale": 1 });
    assert_eq!(weir.status()["samples_ignored"], ignored);
    assert_eq!(weir.tree("blue").1, 40.0);
}

#[test]
fn a_reservation_follows_its_demand_or_is_ended_with_an_event() {
    let (_site, weir) = start();
    let mut peer = Peer::beside(&weir);
    let mut to_spur = request("spur", "spur", 1.0);
    to_spur["to"] = "D".into();
    assert_eq!([weir.admit(&to_spur).0, weir.admit(request("red", "red", 60.0)).0], [201; 2]);

    let reports = ["A-B", "C-D"].map(|link| json!({ "link": link, "up": false }));
    peer.publish(LINK_TOPIC, json!(reports), false);
    assert_eq!(peer.event("failover")["links"], json!(["A-B", "C-D"]));
    assert_eq!(peer.event("link_down")["links"], json!(["A-B", "C-D"]));
    assert_eq!(weir.get("/v1/reservations/red")["path"][0]["link"], "A-C");
    assert_eq!(weir.admit(request("more", "red", 1.0)).0, 409);
    let ended = peer.event("evicted");
    assert_eq!([&ended["id"], &ended["reason"]], ["spur", "no_path"]);
    assert_eq!(weir.call("GET", "/v1/reservations/spur", "").0, 404);
    assert_eq!(weir.metric("weir_evictions_total{reason=\"no_path\"}"), 1.0);
    to_spur["id"] = "another".into();
    assert_eq!(weir.admit(&to_spur).1["code"], "no_path");
    assert_eq!(weir.metric("weir_link_up{link=\"C-D\"}"), 0.0);
    assert_eq!(weir.metric("weir_unplaced_demands"), 1.0);

    peer.publish("weir/telemetry/node", json!({ "node": "B", "up": false }), false);
    eventually("the node's reservations end", || weir.status()["reservations"] == 0);
}

#[test]
fn a_collectors_counters_grow_a_tree_and_its_port_states_move_it() {
    let site = Site::new(
        r#"listen = "127.0.0.1:0"
        [telemetry]
        tables.ports = { keys = ["router", "port"], file = "ports.csv" }
        [[telemetry.sources]]
        topic = "telegraf/#"
        demands = [{ where.name = "{vpn}_{from}_{to}", class = "data", counter = "bytes" }]
        [[telemetry.sources]]
        topic = "gnmic/+"
        links = [{ link = "{ports[topic.2, port]}", end = "{topic.2}", status = "*/oper-status" }]"#,
    );
    std::fs::write(site.path("ports.csv"), "Router;Port;Link\r\nA;et1;A-B\r\n").unwrap();
    let weir = Weir::start(site.command());
    let mut peer = Peer::beside(&weir);

    let now = std::time::UNIX_EPOCH.elapsed().unwrap().as_secs();
    peer.publish("telegraf/A", format!("lsp,name=red_A_B bytes={}u {now}", u32::MAX), false);
    let (tags, fields) = (json!({ "name": "red_A_B" }), json!({ "bytes": 49_999_999 }));
    let metric = json!({ "name": "lsp", "tags": tags, "fields": fields, "timestamp": now + 2 });
    peer.publish("telegraf/A", json!({ "metrics": [metric] }), false);
    assert_eq!(peer.event("overflow")["trees"][0]["vpn"], "red");
    assert!(weir.tree("red").1 >= 200.0);
    assert_eq!(weir.status()["samples_ignored"], json!({ "baseline": 1 }));

    peer.publish("weir/telemetry/load", json!({ "link": "A-B" }), false);
    let malformed = "weir_link_loads_ignored_total{reason=\"malformed\"}";
    eventually("the load topic is read", || weir.metric(malformed) == 1.0);

    let event =
        json!({ "tags": { "port": "et1" }, "values": { "/interface/oper-status": "DOWN" } });
    peer.publish("gnmic/A", json!([event]), false);
    assert_eq!(peer.event("link_down")["links"], json!(["A-B"]));
}
