//! Amendments, batches, bookings and lists, on trees that may not borrow; and then beyond them.

use serde_json::{Value, json};

use crate::commands::{says, weir_at};
use crate::lifecycle::edit_scenario;
use crate::support::{Peer, Weir, eventually, request};
use crate::{lending_site, start};

const HOUR: i64 = 3600;

fn amend(weir: &Weir, id: &str, body: Value) -> (u16, Value) {
    weir.call("PATCH", &format!("/v1/reservations/{id}"), body)
}

fn batch(weir: &Weir, members: &[Value]) -> (u16, Value) {
    weir.call("POST", "/v1/reservations/batch", json!({ "reservations": members }))
}

fn with(mut request: Value, fields: Value) -> Value {
    request.as_object_mut().unwrap().extend(fields.as_object().unwrap().clone());
    request
}

fn started(weir: &Weir) -> i64 {
    weir.status()["started"].as_f64().unwrap() as i64
}

/// The ids of one page, and the cursor of the next.
fn page(weir: &Weir, query: &str) -> (String, Value) {
    let page = weir.get(&format!("/v1/reservations?{query}"));
    let listed = page["reservations"].as_array().unwrap().iter();
    (listed.map(|held| held["id"].as_str().unwrap()).collect(), page["next"].clone())
}

fn links(held: &Value) -> Vec<&str> {
    held["path"].as_array().unwrap().iter().map(|arc| arc["link"].as_str().unwrap()).collect()
}

#[test]
fn an_amendment_is_durable_and_a_refused_one_changes_nothing() {
    let (site, weir) = start();
    weir.admit(with(request("call", "red", 10.0), json!({ "ttl_s": 600 })));
    let first_end = weir.get("/v1/reservations/call")["expires"].clone();
    let (status, grown) = amend(&weir, "call", json!({ "mbps": 50 }));
    assert_eq!((status, &grown["mbps"], &grown["expires"]), (200, &json!(50.0), &first_end));
    let renewed = amend(&weir, "call", json!({ "ttl_s": 7200 })).1;
    assert!(renewed["expires"].as_f64() > first_end.as_f64());

    let (status, refusal) = amend(&weir, "call", json!({ "mbps": 2000, "ends": null }));
    assert_eq!((status, &refusal["code"]), (409, &json!("full")));
    assert_eq!(weir.metric(r#"weir_amendments_total{result="amended"}"#), 2.0);
    assert_eq!(weir.metric(r#"weir_amendments_total{result="full"}"#), 1.0);
    weir.stop("KILL");

    let weir = Weir::start(site.command());
    assert_eq!(weir.get("/v1/reservations/call"), renewed);
    assert_eq!(amend(&weir, "call", json!({ "ends": null })).1["expires"], Value::Null);
}

#[test]
fn a_batch_is_all_or_nothing_and_names_the_member_that_failed() {
    let (site, weir) = start();
    let red = request("r", "red", 60.0);
    for (second, expected, code) in [
        (request("b", "blue", 2000.0), 409, "full"),
        (request("b", "green", 1.0), 404, "unknown_demand"),
        (request("b", "blue", -1.0), 422, "invalid"),
        (red.clone(), 422, "id_in_use"),
    ] {
        let (status, refusal) = batch(&weir, &[red.clone(), second]);
        assert_eq!(
            (status, &refusal["code"], &refusal["member"]),
            (expected, &json!(code), &json!(1))
        );
        assert_eq!(weir.status()["reservations"], 0);
    }
    assert_eq!([batch(&weir, &[]).0, batch(&weir, &vec![red.clone(); 257]).0], [422; 2]);

    let both = [red, request("b", "blue", 40.0)];
    let (status, held) = batch(&weir, &both);
    assert_eq!((status, &held["reservations"][1]["id"]), (201, &json!("b")));
    assert_eq!(weir.metric(r#"weir_grants_total{via="tree"}"#), 2.0);
    weir.stop("KILL");
    assert_eq!(batch(&Weir::start(site.command()), &both), (200, held));
}

#[test]
fn bookings_share_room_unless_their_windows_overlap() {
    let (site, weir) = start();
    let now = started(&weir);
    let booking = |id, from: i64, until: i64| {
        let window = json!({ "starts": now + from * HOUR, "ends": now + until * HOUR });
        with(request(id, "red", 60.0), window)
    };
    let (status, held) = weir.admit(booking("a", 2, 4));
    assert_eq!((status, &held["state"]), (201, &json!("booked")));
    weir.stop("KILL");

    let weir = Weir::start(site.command());
    assert_eq!(weir.admit(booking("a", 2, 4)), (200, held));
    let check = |body| weir.call("POST", "/v1/admission/check", body).1["admit"].clone();
    assert_eq!([check(booking("b", 3, 5)), check(booking("b", 4, 5))], [false, true]);
    assert_eq!([weir.admit(booking("b", 3, 5)).0, weir.admit(booking("b", 4, 5)).0], [409, 201]);
    assert_eq!(weir.admit(with(request("c", "red", 60.0), json!({ "ttl_s": 600 }))).0, 201);
    assert_eq!(amend(&weir, "b", json!({ "ttl_s": 60 })).1["expires"], now + 4 * HOUR + 60);
}

#[test]
fn a_booking_becomes_active_and_an_expiry_is_counted() {
    let (_site, weir) = start();
    let soon = weir.status()["started"].as_f64().unwrap() + 1.0;
    weir.admit(with(request("a", "red", 1.0), json!({ "starts": soon })));
    weir.admit(with(request("b", "red", 1.0), json!({ "ttl_s": 0.001 })));
    eventually("it starts", || weir.get("/v1/reservations/a")["state"] == "active");
    eventually("one expires", || weir.metric("weir_expiries_total") == 1.0);
}

#[test]
fn a_bad_window_amendment_or_query_names_its_field() {
    let (_site, weir) = start();
    let now = started(&weir);
    weir.admit(request("call", "red", 1.0));
    let reserve = |fields| weir.admit(with(request("new", "red", 1.0), fields));
    let list = |query| weir.call("GET", &format!("/v1/reservations?{query}"), "");
    for ((status, answer), expected, said) in [
        (reserve(json!({ "starts": now * 1000 })), 422, "starts: must be within ten years"),
        (reserve(json!({ "starts": -1e300 })), 422, "starts: must be within ten years"),
        (reserve(json!({ "starts": "tomorrow" })), 422, "starts"),
        (reserve(json!({ "ends": now - HOUR })), 422, "ends: the window ended"),
        (reserve(json!({ "starts": now - HOUR, "ttl_s": 1 })), 422, "ttl_s: the window ended"),
        (reserve(json!({ "starts": now + 2 * HOUR, "ends": now + HOUR })), 422, "end after"),
        (reserve(json!({ "ends": now + HOUR, "ttl_s": 1 })), 422, "not both"),
        (reserve(json!({ "id": "batch" })), 422, "id: `batch`"),
        (amend(&weir, "call", json!({})), 422, "give `mbps`"),
        (amend(&weir, "call", json!({ "mbps": 0 })), 422, "mbps"),
        (amend(&weir, "call", json!({ "ends": null, "ttl_s": 1 })), 422, "not both"),
        (amend(&weir, "call", json!({ "vpn": "blue" })), 422, "unknown field `vpn`"),
        (amend(&weir, "none", json!({ "mbps": 1 })), 404, "no reservation"),
        (list("limit=0"), 422, "limit"),
        (list("limit=1001"), 422, "limit"),
        (list("state=gone"), 400, "stranded"),
        (list("cursor=-1"), 400, "cursor"),
    ] {
        assert!(status == expected && answer["error"].as_str().unwrap().contains(said), "{answer}");
    }
    assert_eq!(weir.status()["admitted_mbps"], 1.0);
}

#[test]
fn a_list_is_filtered_and_its_cursor_outlasts_releases_and_restarts() {
    let (site, weir) = start();
    for (id, vpn) in [("a", "red"), ("b", "blue"), ("c", "red"), ("d", "red")] {
        weir.admit(request(id, vpn, 1.0));
    }
    weir.admit(with(request("e", "red", 1.0), json!({ "starts": started(&weir) + HOUR })));
    let (_, refusal) = weir.call("DELETE", "/v1/vpns/blue", "");
    assert_eq!(refusal["code"], "would_strand");
    weir.call("DELETE", "/v1/vpns/blue?force=true", "");
    for (query, ids) in [
        ("", "abcde"),
        ("vpn=red&class=data&from=A&to=B", "acde"),
        ("to=D", ""),
        ("state=active", "acd"),
        ("state=booked", "e"),
        ("state=stranded", "b"),
    ] {
        assert_eq!(page(&weir, query), (ids.into(), Value::Null), "{query}");
    }
    let (first, next) = page(&weir, "vpn=red&limit=2");
    weir.call("DELETE", "/v1/reservations/d", "");
    weir.stop("KILL");
    let second = page(&Weir::start(site.command()), &format!("vpn=red&limit=2&cursor={next}"));
    assert_eq!((first.as_str(), second), ("ac", ("e".into(), Value::Null)));
}

#[test]
fn a_request_beyond_its_tree_borrows_or_takes_another_path() {
    let site = lending_site();
    let weir = Weir::start(site.command());
    let check = |body| weir.call("POST", "/v1/admission/check", body).1;
    let refusal = check(request("huge", "red", 2000.0));
    assert_eq!((&refusal["code"], &refusal["available_mbps"]), (&json!("full"), &json!(960.0)));
    assert_eq!(check(request("most", "red", 960.0))["via"], "borrow");

    let members = [request("loan", "red", 900.0), request("detour", "blue", 500.0)];
    let held = batch(&weir, &members).1["reservations"].clone();
    assert_eq!((&held[0]["via"], links(&held[0])), (&json!("borrow"), vec!["A-B"]));
    assert_eq!((&held[1]["via"], links(&held[1])), (&json!("alternate"), vec!["A-C", "B-C"]));
    for via in ["borrow", "alternate"] {
        assert_eq!(weir.metric(&format!("weir_grants_total{{via=\"{via}\"}}")), 1.0);
    }
    assert_eq!(weir.metric("weir_borrowed_mbps"), 840.0);
    assert_eq!(weir.metric("weir_detoured_mbps"), 500.0);

    let prospect = |method, body| weir.call(method, "/v1/vpns/blue?dry_run=true", body).1;
    assert_eq!(prospect("DELETE", "")["prospect"]["stranded"][0]["mbps"], 500.0);
    let beside = json!({ "demands": [{ "class": "data", "from": "A", "to": "C", "mbps": 600 }] });
    let crowded = weir.call("PUT", "/v1/vpns/green?dry_run=true", beside).1;
    assert_eq!(crowded["fits"], false, "the detour's room is not free: {crowded}");
}

#[test]
fn a_cap_is_named_and_a_preemption_is_announced() {
    let site = lending_site();
    let gold = r#"classes = [{ name = "gold", model = "peak", priority = 0, preempt = true }, "#;
    edit_scenario(&site, "classes = [", gold);
    let demand =
        r#"{ vpn = "vip", class = "gold", from = "C", to = "D", mbps = 1, max_mbps = 500 }"#;
    edit_scenario(&site, "demands = [", &format!("demands = [{demand},"));
    let weir = Weir::start(site.command());
    let mut peer = Peer::beside(&weir);
    let vip = |mbps| {
        with(request("vip", "vip", mbps), json!({ "class": "gold", "from": "C", "to": "D" }))
    };

    let refusal = weir.call("POST", "/v1/admission/check", vip(600.0)).1;
    assert_eq!((&refusal["code"], &refusal["available_mbps"]), (&json!("capped"), &json!(500.0)));
    assert_eq!(weir.admit(with(request("low", "spur", 900.0), json!({ "to": "D" }))).0, 201);
    let held = weir.admit(vip(500.0)).1;
    assert_eq!((&held["via"], &held["preempted"]), (&json!("preemption"), &json!(1)));
    let event = peer.event("evicted");
    assert_eq!((&event["id"], &event["reason"]), (&json!("low"), &json!("preempted")));
    assert_eq!(weir.metric(r#"weir_evictions_total{reason="preempted"}"#), 1.0);
}

#[test]
fn an_operator_books_amends_and_lists() {
    let (_site, weir) = start();
    says(&weir, "admit red data A B 5 --id call --both-ways", 2, "no demand red/data/B/A");
    let way = |from, to| json!({ "class": "data", "from": from, "to": to, "mbps": 60 });
    weir.call("PUT", "/v1/vpns/red", json!({ "demands": [way("A", "B"), way("B", "A")] }));
    let later =
        format!("admit red data A B 1 --id later --starts {} --ttl 1h", started(&weir) + HOUR);
    for (arguments, status, said) in [
        ("reservations", 0, "no reservations"),
        ("admit red data A B 5 --id call --both-ways", 0, "admitted call-back: 5 Mbit/s"),
        (&later, 0, "over A-B from"),
        ("amend call --mbps 7 --ttl 1h", 0, "amended call: 7 Mbit/s over A-B until"),
        ("amend call --until-released --json", 0, r#""expires": null"#),
        ("amend call --mbps 2000", 1, "refused"),
        ("amend call", 2, "--mbps"),
        ("amend none --mbps 1", 2, "no reservation"),
        ("reservations --from B", 0, "call-back"),
        ("reservations --state booked", 0, "later"),
        ("reservations --limit 1", 0, "--cursor"),
    ] {
        says(&weir, arguments, status, said);
    }
}

#[test]
fn the_command_follows_pages_up_to_its_limit() {
    let (_site, weir) = start();
    let members: Vec<_> = (0..1100).map(|at| request(&at.to_string(), "red", 0.01)).collect();
    members.chunks(256).for_each(|members| assert_eq!(batch(&weir, members).0, 201));
    let printed = weir_at(&weir.url, "reservations --limit 1050 --json").1;
    let listing: Value = serde_json::from_str(&printed).unwrap();
    assert_eq!(listing["reservations"].as_array().unwrap().len(), 1050);
    assert_eq!(page(&weir, &format!("limit=1&cursor={}", listing["next"])).0, "1050");
}
