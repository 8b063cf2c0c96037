//! Requests by MQTT.

use serde_json::{Value, json};

use crate::support::{Peer, Site, Weir, eventually, request};
use crate::{EMBEDDED, start};

fn reserve(id: &str, mbps: f64) -> Value {
    json!({ "tag": id, "body": request(id, "red", mbps) })
}

fn ignored(weir: &Weir, reason: &str) -> f64 {
    weir.metric(&format!("weir_mqtt_requests_ignored_total{{reason=\"{reason}\"}}"))
}

#[test]
fn every_operation_is_answered_as_http_answers_it_and_is_durable() {
    let (site, weir) = start();
    let mut peer = Peer::beside(&weir);
    let reply = peer.ask("check", reserve("a", 10.0));
    assert_eq!(
        reply["body"],
        weir.call("POST", "/v1/admission/check", request("a", "red", 10.0)).1
    );

    let reply = peer.ask("reserve", reserve("a", 10.0));
    let held = weir.get("/v1/reservations/a");
    assert_eq!(reply, json!({ "tag": "a", "operation": "reserve", "status": 201, "body": held }));
    assert_eq!(peer.ask("reserve", reserve("a", 10.0))["status"], 200);
    let refusal = peer.ask("reserve", reserve("huge", 2000.0));
    assert_eq!((&refusal["status"], &refusal["body"]["code"]), (&json!(409), &json!("full")));

    let members = [request("b", "red", 1.0), request("c", "blue", 1.0)];
    assert_eq!(peer.ask("batch", json!({ "body": { "reservations": members } }))["status"], 201);
    assert_eq!(peer.ask("amend", json!({ "id": "a", "body": { "mbps": 20 } }))["status"], 200);
    assert_eq!(peer.ask("release", json!({ "id": "b" }))["status"], 204);
    assert_eq!(weir.metric(r#"weir_admissions_total{result="admitted"}"#), 3.0);
    weir.stop("KILL");
    assert_eq!(Weir::start(site.command()).status()["admitted_mbps"], 21.0);
}

#[test]
fn requests_that_do_not_wait_for_replies_take_effect_in_order() {
    let (_site, weir) = start();
    let mut peer = Peer::beside(&weir);
    for _ in 0..50 {
        peer.send("reserve", reserve("all", 60.0));
        peer.send("release", json!({ "id": "all" }));
    }
    let mut statuses: Vec<_> = (0..100).map(|_| peer.reply()["status"].as_u64().unwrap()).collect();
    statuses.sort();
    assert_eq!(statuses, [[201; 50], [204; 50]].concat());
}

#[test]
fn a_burst_beyond_the_limit_waits_its_turn() {
    let (_site, weir) = start();
    let mut peer = Peer::beside(&weir);
    (0..1500).for_each(|at| peer.send("reserve", reserve(&at.to_string(), 0.01)));
    assert!((0..1500).all(|_| peer.reply()["status"] == 201));
}

#[test]
fn a_bad_request_is_answered_with_its_tag_and_changes_nothing() {
    let (_site, weir) = start();
    let mut peer = Peer::beside(&weir);
    let body = request("a", "red", 1.0);
    for (operation, payload, status, said) in [
        ("reserve", json!({ "tag": 7, "body": request("a", "red", 0.0) }), 422, "mbps"),
        ("reserve", json!({ "tag": 7 }), 422, "`body`"),
        ("reserve", json!({ "tag": 7, "id": "a", "body": body }), 422, "belongs in `body`"),
        (
            "reserve",
            json!({ "tag": 7, "reply_to": "weir/events/plan", "body": body }),
            422,
            "reply_to",
        ),
        ("release", json!({ "tag": 7 }), 422, "id: is needed"),
        ("release", json!({ "tag": 7, "id": "a" }), 404, "no reservation"),
        ("drain", json!({ "tag": 7, "body": body }), 404, "the operations are"),
    ] {
        let reply = peer.ask(operation, payload);
        let error = reply["body"]["error"].as_str().unwrap();
        assert!(reply["tag"] == 7 && reply["status"] == status && error.contains(said), "{reply}");
    }
    assert_eq!(peer.ask("reserve", "{")["status"], 400);
    assert_eq!(
        peer.ask("reserve", json!({ "tag": "x".repeat(2000), "body": body }))["status"],
        422
    );
    assert_eq!(peer.ask("reserve", " ".repeat(300_000))["status"], 413);

    peer.publish("weir/requests/two words/reserve", reserve("a", 1.0), false);
    eventually("it is ignored", || ignored(&weir, "bad_topic") == 1.0);
    assert_eq!(weir.status()["reservations"], 0);
}

#[test]
fn a_retained_request_is_not_carried_out_by_a_daemon_that_joins_later() {
    let deaf_site = Site::new(&format!("{EMBEDDED}\nrequests = false"));
    let deaf = Weir::start(deaf_site.command());
    let mut peer = Peer::beside(&deaf);
    peer.publish("weir/requests/old/reserve", reserve("stale", 1.0), true);

    let site = Site::new(&format!("url = {}", deaf.status()["broker"]["url"]));
    let weir = Weir::start(site.command());
    eventually("it is ignored", || ignored(&weir, "retained") == 1.0);
    assert_eq!(peer.ask("reserve", reserve("fresh", 1.0))["status"], 201);
    assert_eq!([&deaf, &weir].map(|daemon| daemon.metric("weir_reservations")), [0.0, 1.0]);
}
