use serde_json::{Value, json};

use crate::start;
use crate::support::{Weir, eventually, request};

fn with(field: &str, value: impl Into<Value>) -> Value {
    let mut body = request("call", "red", 1.0);
    body[field] = value.into();
    body
}

#[test]
fn a_reservation_is_made_repeated_read_and_released() {
    let (_site, weir) = start();
    let (status, held) = weir.admit(request("a/b c", "red", 50.0));
    assert_eq!((status, &held["path"]), (201, &json!([{ "link": "A-B", "from": "A", "to": "B" }])));
    assert_eq!(weir.admit(request("a/b c", "red", 50.0)), (200, held.clone()));
    assert_eq!(weir.admit(request("a/b c", "red", 5.0)).0, 422);
    assert_eq!(weir.get("/v1/reservations/a%2Fb%20c"), held);
    assert_eq!(weir.metric("weir_admitted_mbps"), 50.0);

    let (status, refusal) = weir.admit(request("more", "red", 11.0));
    let bottleneck = json!({ "link": "A-B", "from": "A", "to": "B", "available_mbps": 10.0 });
    assert_eq!((status, &refusal["bottleneck"]), (409, &bottleneck));

    for (method, status) in [("DELETE", 204), ("DELETE", 404), ("GET", 404)] {
        assert_eq!(weir.call(method, "/v1/reservations/a%2Fb%20c", "").0, status);
    }
    assert_eq!(weir.admit(request("more", "red", 11.0)).0, 201);
    for (result, count) in [("admitted", 2.0), ("repeat", 1.0), ("full", 1.0), ("no_path", 0.0)] {
        assert_eq!(weir.metric(&format!("weir_admissions_total{{result=\"{result}\"}}")), count);
    }
    for (result, count) in [("granted", 2.0), ("refused", 1.0)] {
        let series = format!("weir_class_requests_total{{class=\"data\",result=\"{result}\"}}");
        assert_eq!(weir.metric(&series), count);
    }
}

#[test]
fn a_check_reserves_nothing() {
    let (_site, weir) = start();
    let check = |vpn: &str, mbps: f64| {
        let body = json!({ "vpn": vpn, "class": "data", "from": "A", "to": "B", "mbps": mbps });
        let (status, answer) = weir.call("POST", "/v1/admission/check", body);
        (status, answer["admit"].as_bool())
    };
    assert_eq!([check("red", 60.0), check("red", 60.0)], [(200, Some(true)); 2]);
    assert_eq!(check("red", 60.000001), (200, Some(false)));
    assert_eq!(check("green", 1.0), (404, None));
}

#[test]
fn bad_requests_name_their_fault_and_change_nothing() {
    let (_site, weir) = start();
    let cases = [
        (with("mbps", 0), 422, "mbps"),
        (with("mbps", -1), 422, "mbps"),
        (with("mbps", 1e300), 422, "mbps"),
        (with("mbps", "1"), 422, "mbps"),
        (with("ttl_s", 0), 422, "ttl_s"),
        (with("ttl_s", 1e300), 422, "ttl_s"),
        (with("ttl", 5), 422, "ttl_s"),
        (with("id", Value::Null), 422, "id"),
        (with("id", ""), 422, "id"),
        (with("id", ".."), 422, "id"),
        (with("id", "two\nlines"), 422, "id"),
        (with("id", "x".repeat(256)), 422, "id"),
        (with("to", "Z"), 404, "red/data/A/Z"),
        (with("id", "x".repeat(17_000)), 413, "limit"),
    ];
    let cases = cases.map(|(body, status, named)| (body.to_string(), status, named));
    for (body, status, named) in [("{".into(), 400, "JSON")].into_iter().chain(cases) {
        let (answered, answer) = weir.admit(&body);
        assert_eq!(answered, status, "{body}: {answer}");
        assert!(answer["error"].as_str().unwrap().contains(named), "{body}: {answer}");
    }
    assert_eq!(weir.status()["reservations"], 0);
    assert_eq!(weir.call("GET", "/v2", "").1["code"], "unknown_route");
    assert_eq!(weir.call("DELETE", "/v1/plan", "").1["code"], "wrong_method");
    assert_eq!(weir.call("GET", "/v1/reservations/%ff", "").1["code"], "invalid");
}

#[test]
fn an_expired_reservation_frees_its_bandwidth() {
    let (_site, weir) = start();
    let (mut brief, mut long) = (request("brief", "red", 30.0), request("long", "red", 30.0));
    (brief["ttl_s"], long["ttl_s"]) = (0.2.into(), 3600.into());
    assert_eq!([weir.admit(brief).0, weir.admit(long).0], [201; 2]);
    eventually("it expires", || weir.metric("weir_reservations") == 1.0);
    assert_eq!(weir.call("GET", "/v1/reservations/brief", "").0, 404);
    assert!(weir.get("/v1/reservations/long")["expires"].is_number());
    assert_eq!(weir.admit(request("next", "red", 30.0)).0, 201);
}

#[test]
fn every_metric_is_there_from_the_start_and_documented() {
    let site = crate::changes::site("");
    let weir = Weir::start(site.command());
    // The agent answers once it has told how rollouts stand.
    weir.get("/v1/changes");
    let text = weir.get("/metrics");
    let types = text.as_str().unwrap().lines().filter_map(|line| line.strip_prefix("# TYPE "));
    let mut served: Vec<_> = types.filter_map(|line| line.split(' ').next()).collect();
    served.retain(|name| !name.starts_with("process_"));
    let quoted = include_str!("../../docs/monitoring.md").split('`');
    let mut documented: Vec<_> = quoted.filter(|word| word.starts_with("weir_")).collect();
    served.sort_unstable();
    documented.sort_unstable();
    documented.dedup();
    assert_eq!(served, documented);
    assert_eq!(weir.metric(r#"weir_link_reserved_mbps{from="A",link="A-B",to="B"}"#), 100.0);
}
