use std::fs;

use serde_json::json;

use crate::EMBEDDED;
use crate::support::{LINK_TOPIC, Peer, Site, Weir, eventually};

/// The direct link has room for two of the three demands.
const SCENARIO: &str = r#"
nodes = [{ name = "A" }, { name = "B" }, { name = "C" }]
links = [
  { a = "A", b = "B", capacity_mbps = 100 },
  { a = "A", b = "C", capacity_mbps = 1000 },
  { a = "B", b = "C", capacity_mbps = 1000 },
]
classes = [{ name = "data", model = "peak" }]
demands = [
  { vpn = "red", class = "data", from = "A", to = "B", mbps = 50 },
  { vpn = "blue", class = "data", from = "A", to = "B", mbps = 50 },
  { vpn = "green", class = "data", from = "A", to = "B", mbps = 50 },
]
"#;

#[test]
fn a_search_improves_a_restored_plan_and_its_proof_is_shown() {
    let site = Site::new(&format!("{EMBEDDED}\n[optimiser]\nsettle = '2s'\nthreads = 1"));
    let write = |scenario: &str| fs::write(site.path("scenario.toml"), scenario).unwrap();
    write(&SCENARIO.replace("= 100 }", "= 1 }"));
    assert!(Weir::start(site.command()).stop("TERM").success());

    write(SCENARIO);
    let weir = Weir::start(site.command());
    eventually("two trees take the direct link", || weir.metric("weir_working_cost") == 200.0);
    let plan = &weir.status()["plan"];
    assert_eq!([&plan["cause"], &plan["prices"][0]["link"]], ["improve", "A-B"]);
    assert!((190.0..200.001).contains(&weir.metric("weir_lower_bound")), "{plan}");
    assert!(weir.metric("weir_gap_ratio") < 0.05);
    assert!(weir.metric("weir_link_price{from=\"A\",link=\"A-B\",to=\"B\"}") > 0.5);

    let mut peer = Peer::beside(&weir);
    let searches = || weir.metric("weir_searches_total{result=\"finished\"}");
    let before = searches();
    peer.publish(LINK_TOPIC, json!({ "link": "A-B", "up": false }), false);
    let event = peer.event("link_down");
    assert!(event["lower_bound"].is_number() && event["gap"].is_number(), "{event}");
    eventually("a search proves the detour optimal", || {
        searches() > before && weir.metric("weir_lower_bound") > 299.0
    });
    assert_eq!(weir.status()["plan"]["sequence"], event["sequence"], "a proof is no change");
}
