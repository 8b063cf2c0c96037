use std::sync::Mutex;
use std::thread;

use serde_json::json;

use crate::support::{DEMAND_TOPIC, LINK_TOPIC, Peer, Site, Weir, eventually, request, sample};
use crate::{EMBEDDED, start};

#[test]
fn a_flood_gets_exactly_its_share_and_survives_a_kill() {
    flood_a_share_of_sixty(&Site::new(EMBEDDED));
}

#[test]
fn a_flood_borrows_nothing_past_its_maximum() {
    let site = Site::lending(EMBEDDED);
    let scenario = std::fs::read_to_string(site.path("scenario.toml")).unwrap();
    let capped = scenario.replace("mbps = 60", "mbps = 20, max_mbps = 60");
    std::fs::write(site.path("scenario.toml"), capped).unwrap();
    flood_a_share_of_sixty(&site);
}

fn flood_a_share_of_sixty(site: &Site) {
    let weir = Weir::start(site.command());
    let flood = |weir: &Weir, vpn: &str, client: usize, requests: usize| {
        let ids = (0..requests).map(|call| format!("{vpn}-{client}-{call}"));
        let admitted = ids.filter(|id| match weir.admit(request(id, vpn, 1.0)) {
            (201, _) => true,
            (409, _) => false,
            other => panic!("{other:?}"),
        });
        admitted.collect::<Vec<_>>()
    };
    let (red, blue) = thread::scope(|scope| {
        let (weir, flood) = (&weir, &flood);
        let clients: Vec<_> =
            (0..16).map(|client| scope.spawn(move || flood(weir, "red", client, 50))).collect();
        let blue = flood(weir, "blue", 0, 40);
        (clients.into_iter().flat_map(|client| client.join().unwrap()).collect::<Vec<_>>(), blue)
    });
    assert_eq!((red.len(), blue.len()), (60, 40));

    weir.stop("KILL");
    let weir = Weir::start(site.command());
    for id in red.iter().chain(&blue) {
        assert_eq!(weir.get(&format!("/v1/reservations/{id}"))["mbps"], 1.0);
    }
    assert_eq!(weir.status()["reservations"], 100);
    assert_eq!(weir.admit(request("one-more", "red", 1.0)).0, 409);
}

#[test]
fn a_kill_amid_requests_undoes_no_answer() {
    let (site, weir) = start();
    // Each path, and what a GET must say of it from then on.
    let answered = Mutex::new(Vec::new());
    let call = |client: usize, number: usize| {
        let id = format!("{client}-{number}");
        let path = format!("/v1/reservations/{id}");
        assert_eq!(weir.try_call("POST", "/v1/reservations", request(&id, "red", 1e-4))?.0, 201);
        let keep = number.is_multiple_of(2);
        if !keep {
            assert_eq!(weir.try_call("DELETE", &path, "")?.0, 204);
        }
        answered.lock().unwrap().push((path, if keep { 200 } else { 404 }));
        Some(())
    };
    thread::scope(|scope| {
        for client in 0..8 {
            scope.spawn(move || (0..10_000).try_for_each(|number| call(client, number)));
        }
        eventually("many are answered", || answered.lock().unwrap().len() >= 200);
        weir.signal("KILL");
    });
    drop(weir);
    let weir = Weir::start(site.command());
    for (path, status) in answered.into_inner().unwrap() {
        assert_eq!(weir.call("GET", &path, "").0, status, "{path}");
    }
}

#[test]
fn a_restart_keeps_the_plan_the_estimates_and_the_dead_links() {
    let (site, weir) = start();
    let mut peer = Peer::beside(&weir);
    let mut rise = sample("red", 200.0);
    rise["time"] = weir.status()["started"].clone();
    peer.publish(DEMAND_TOPIC, &rise, false);
    eventually("the tree grows", || weir.tree("red").1 >= 200.0);
    peer.publish(LINK_TOPIC, json!({ "link": "A-B", "up": false }), false);
    eventually("it leaves the link", || weir.tree("red").0 == ["A-C", "B-C"]);
    let trees = weir.get("/v1/plan")["trees"].clone();
    assert!(weir.stop("TERM").success());

    let weir = Weir::start(site.command());
    assert_eq!(weir.get("/v1/plan")["trees"], trees);
    assert_eq!(weir.status()["down_links"], json!(["A-B"]));
    // Only a restored estimate knows that it has seen this sample.
    Peer::beside(&weir).publish(DEMAND_TOPIC, &rise, false);
    eventually("it is a duplicate", || weir.status()["samples_ignored"]["duplicate"] == 1);
}
