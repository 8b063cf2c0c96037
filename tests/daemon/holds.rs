use serde_json::json;

use crate::EMBEDDED;
use crate::commands::says;
use crate::support::{DEMAND_TOPIC, LINK_TOPIC, Peer, Site, Weir, eventually, request, sample};

const HELD: &str = "weir_plan_held{reason=\"vanished\"}";

#[test]
fn vanished_demands_raise_an_alert_that_a_failure_leaves_and_an_operator_ends() {
    let site = Site::new(&format!("{EMBEDDED}\n[drift.hold]\ndemands = 2\npatience = '4s'"));
    let weir = Weir::start(site.command());
    let mut peer = Peer::beside(&weir);
    assert_eq!([weir.metric(HELD), weir.metric("weir_last_sample_time_seconds")], [0.0; 2]);
    assert_eq!(weir.get("/v1/loads"), json!([]));
    says(&weir, "unhold", 0, "was not held");

    for mbps in [30.0, 0.0] {
        peer.publish(DEMAND_TOPIC, json!([sample("red", mbps), sample("blue", mbps)]), false);
    }
    assert_eq!(peer.event("held")["hold"]["vanished"], 2);
    assert_eq!(weir.status()["hold"]["reason"], "vanished");
    assert_eq!(weir.metric(HELD), 1.0);
    assert!(weir.metric("weir_last_sample_time_seconds") >= weir.metric("weir_start_time_seconds"));
    says(&weir, "status", 0, "2 demands vanished at once");

    peer.publish(LINK_TOPIC, json!({ "link": "A-B", "up": false }), false);
    peer.event("link_down");
    assert_eq!(weir.tree("red"), (vec!["A-C".into(), "B-C".into()], 60.0));
    assert_eq!(weir.admit(request("call", "red", 60.0)).0, 201);

    assert_eq!(weir.call("DELETE", "/v1/hold", ""), (200, json!({ "was_held": true })));
    assert_eq!(peer.event("released")["result"], "accepted");
    eventually("the alert clears", || weir.metric(HELD) == 0.0);
}
