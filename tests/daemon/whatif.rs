use serde_json::json;

use crate::commands::weir_at;
use crate::start;
use crate::support::request;

#[test]
fn a_live_question_counts_admitted_load_and_changes_nothing() {
    let (_site, weir) = start();
    assert_eq!(weir.admit(request("call", "red", 25.0)).0, 201);
    let trees = weir.get("/v1/plan")["trees"].clone();

    let (status, answer) = weir.call("POST", "/v1/whatif", json!({ "fail_nodes": ["B"] }));
    assert_eq!(
        (status, &answer["lost_mbps"], &answer["ended_mbps"]),
        (200, &json!(100.0), &json!(25.0))
    );
    let (status, printed) = weir_at(&weir.url, "whatif --fail A-B --scale red=2");
    assert!(status == 0 && printed.contains("A-C B-C"), "{printed}");

    // Longer than any other route's body may be.
    let demand =
        |n| json!({ "vpn": format!("v{n}"), "class": "data", "from": "A", "to": "B", "mbps": 1 });
    let question = json!({ "add_demands": (0..300).map(demand).collect::<Vec<_>>() });
    assert_eq!(weir.call("POST", "/v1/whatif", question).1["after"]["demands"], 303);

    assert_eq!(weir.get("/v1/plan")["trees"], trees);
    assert_eq!(weir.get("/v1/reservations/call")["stranded"], false);
    for (body, status) in [("{", 400), (r#"{"fial": []}"#, 422), (r#"{"fail": ["Z"]}"#, 422)] {
        assert_eq!(weir.call("POST", "/v1/whatif", body).0, status, "{body}");
    }
}
