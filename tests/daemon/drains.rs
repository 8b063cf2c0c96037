use std::fs;

use serde_json::{Value, json};

use crate::commands::says;
use crate::start;
use crate::support::{Weir, eventually, request};

fn drain(weir: &Weir, body: Value) -> (u16, Value) {
    weir.call("POST", "/v1/drains", body)
}

fn await_state(weir: &Weir, state: &str) {
    eventually(state, || weir.get("/v1/drains")[0]["state"] == state);
}

#[test]
fn a_drain_outlasts_a_kill_and_reloads_until_it_is_ended() {
    let (site, weir) = start();
    assert_eq!(weir.admit(request("call", "red", 25.0)).0, 201);
    says(&weir, "drain A-B --reason CHG-7", 0, "link A-B, from");
    weir.stop("KILL");

    let weir = Weir::start(site.command());
    await_state(&weir, "drained");
    assert_eq!(weir.tree("red").0, ["A-C", "B-C"]);
    assert_eq!(weir.get("/v1/reservations/call")["stranded"], false);
    assert_eq!(weir.metric(r#"weir_link_drained{link="A-B"}"#), 1.0);
    assert_eq!(weir.metric(r#"weir_drains{state="drained"}"#), 1.0);
    says(&weir, "drain", 0, "CHG-7");
    says(&weir, "status", 0, "link A-B: drained");
    says(&weir, "whatif --fail B-C", 1, "LOST: 100 Mbit/s");

    let scenario = fs::read_to_string(site.path("scenario.toml")).unwrap();
    let renamed = scenario.replace(r#"{ a = "A", b = "B""#, r#"{ name = "new", a = "A", b = "B""#);
    for (text, state) in [(renamed, "unknown"), (scenario, "drained")] {
        fs::write(site.path("scenario.toml"), text).unwrap();
        weir.signal("HUP");
        await_state(&weir, state);
    }

    says(&weir, "undrain A-B", 0, "ended drain");
    says(&weir, "undrain A-B", 1, "no drain of A-B");
    eventually("the link is used again", || weir.tree("red").0 == ["A-B"]);
    weir.stop("KILL");
    assert_eq!(Weir::start(site.command()).get("/v1/drains"), json!([]));
}

#[test]
fn a_drain_that_strands_needs_force_and_is_not_held_against_the_next() {
    let (_site, weir) = start();
    says(&weir, "drain D", 1, "would strand spur/data/A/D from");
    says(&weir, "drain", 0, "no drains");
    says(&weir, "drain D --force", 0, "warning");
    says(&weir, "drain A-B", 0, "link A-B");
    assert_eq!(drain(&weir, json!({ "link": "A-B", "for_s": 60 })).0, 200);
}

#[test]
fn of_two_drains_that_are_safe_only_alone_one_passes() {
    let (_site, weir) = start();
    let mut statuses = std::thread::scope(|scope| {
        let weir = &weir;
        let asking =
            ["A-B", "A-C"].map(|link| scope.spawn(move || drain(weir, json!({ "link": link })).0));
        asking.map(|thread| thread.join().unwrap())
    });
    statuses.sort();
    assert_eq!(statuses, [201, 409]);
}

#[test]
fn windows_are_judged_together_and_cancelled_one_by_one() {
    let (_site, weir) = start();
    let started = weir.status()["started"].as_f64().unwrap() as i64;
    let hour = |hours: i64| started + 3600 * hours;
    let book = |link, from, until| {
        drain(&weir, json!({ "link": link, "from": hour(from), "until": hour(until) }))
    };
    assert_eq!(book("A-B", 2, 4).0, 201);
    let (status, refusal) = book("B-C", 1, 5);
    let stretch = &refusal["stretches"][0];
    assert_eq!(
        (status, &stretch["from"], &stretch["until"]),
        (409, &json!(hour(2)), &json!(hour(4)))
    );
    assert_eq!(book("B-C", 4, 5).0, 201);
    assert_eq!(book("A-B", 5, 6).0, 201);
    assert_eq!(weir.tree("red").0, ["A-B"]);

    says(&weir, "undrain A-B", 2, "several windows");
    says(&weir, "drain A-B --for 1h", 0, "until");
    says(&weir, "undrain A-B", 0, "ended");
    assert_eq!(weir.metric(r#"weir_drains{state="scheduled"}"#), 3.0);
    says(&weir, "undrain A-B --all", 0, "ended");
    says(&weir, "undrain B-C", 0, "ended");
    says(&weir, "drain", 0, "no drains");
}

#[test]
fn a_bad_drain_changes_nothing() {
    let (_site, weir) = start();
    for (body, said) in [
        (json!({}), "give one of"),
        (json!({ "link": "A-B", "node": "A" }), "give one of"),
        (json!({ "link": "B-A" }), "did you mean `A-B`?"),
        (json!({ "link": "A-B", "until": 5 }), "the window ended"),
        (json!({ "link": "A-B", "from": 9, "until": 5 }), "must end after"),
        (json!({ "link": "A-B", "from": 1e300 }), "ten years"),
        (json!({ "link": "A-B", "for_s": -1 }), "for_s"),
        (json!({ "link": "A-B", "reason": "a\nb" }), "reason"),
    ] {
        let (status, answer) = drain(&weir, body);
        assert!(status == 422 && answer["error"].as_str().unwrap().contains(said), "{answer}");
    }
    assert_eq!(weir.call("DELETE", "/v1/drains/none", "").0, 404);
    assert_eq!(weir.get("/v1/drains"), json!([]));
}
