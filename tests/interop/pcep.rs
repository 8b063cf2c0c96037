//! `weir run` as the PCE of two real FRR routers.

mod capture;
mod frr;
mod lab;

use serde_json::json;

use crate::sandbox::sandboxed;
use crate::support::{DEMAND_TOPIC, Peer, Weir, eventually};
use capture::{INITIATE, REPLY, UPDATE};
use frr::Router;
use lab::{BY_C, BY_D, ENDPOINT, Lab};

const A: usize = 0;
const B: usize = 1;
const TWO_VPNS: [(u32, &str, f64); 3] = [(10, "A", 30.0), (20, "A", 20.0), (20, "B", 10.0)];
/// The colour of a VPN that is given none.
const FIRST_FREE: u32 = 1000;
/// Seconds for which a router keeps its paths without weir.
const PATIENT: u8 = 120;

/// Configures a policy whose path the router has to ask for.
fn ask(router: &Router, colour: u32, name: &str, mbps: u32) {
    router.configure(&format!(
        "policy color {colour} endpoint {ENDPOINT}; name {name}; \
         candidate-path preference 100 name path dynamic; bandwidth {}",
        mbps * 125_000
    ));
}

/// Like `pcep:A:10.255.0.5:1 8.0`.
fn reservations(weir: &Weir) -> Vec<String> {
    let page = weir.get("/v1/reservations");
    let held = page["reservations"].as_array().unwrap().iter();
    held.map(|it| format!("{} {}", it["id"].as_str().unwrap(), it["mbps"])).collect()
}

fn drift(weir: &Weir, vpn: &str, mbps: f64) {
    let sample = json!({ "vpn": vpn, "class": "data", "from": "A", "to": "E", "mbps": mbps });
    Peer::beside(weir).publish(DEMAND_TOPIC, sample, false);
}

#[test]
#[ignore = "needs root, frr and tshark"]
fn policies_of_two_vpns_to_one_endpoint_are_created_moved_and_removed() {
    sandboxed(|| {
        let lab = Lab::new(&TWO_VPNS);
        lab.routers[A].configure(&format!(
            "segment-list own; index 10 mpls label 777; exit; policy color 7 endpoint {ENDPOINT}; \
             name theirs; candidate-path preference 100 name path explicit segment-list own"
        ));
        let weir = lab.connect(PATIENT);
        lab.await_policies(A, &[(10, BY_C), (20, BY_C)]);
        lab.await_policies(B, &[(20, BY_C)]);

        drift(&weir, "v10", 400.0);
        lab.await_policies(A, &[(10, BY_D), (20, BY_C)]);
        assert_eq!(lab.capture.count(|message| message.kind == INITIATE), 3);
        assert_eq!(lab.capture.count(|message| message.kind == UPDATE), 1);

        assert_eq!(weir.call("DELETE", "/v1/vpns/v20", "").0, 200);
        lab.await_policies(A, &[(10, BY_D)]);
        lab.await_policies(B, &[]);
        lab.await_own("theirs", &[777]);
        lab.capture.assert_well_formed();
    });
}

#[test]
#[ignore = "needs root, frr and tshark"]
fn a_request_is_granted_follows_its_tree_and_is_released_and_an_oversized_one_is_refused() {
    sandboxed(|| {
        let lab = Lab::new(&TWO_VPNS);
        // This one comes before its tree is rolled out.
        ask(&lab.routers[A], 1, "small", 8);
        let weir = lab.connect(PATIENT);
        lab.await_policies(A, &[(10, BY_C), (20, BY_C)]);
        ask(&lab.routers[A], 2, "huge", 8000);
        lab.await_own("small", &BY_C);
        eventually("one is refused", || lab.capture.count(|message| message.is_no_path) == 1);
        assert_eq!(lab.capture.count(|message| message.kind == REPLY && message.labels == BY_C), 1);
        assert_eq!(reservations(&weir), ["pcep:A:10.255.0.5:1 8.0"]);

        // FRR tells of a new bandwidth only when it next has cause to report.
        weir.stop("KILL");
        ask(&lab.routers[A], 1, "small", 16);
        let weir = lab.restart();
        eventually("it is resized", || reservations(&weir) == ["pcep:A:10.255.0.5:1 16.0"]);
        drift(&weir, "v10", 400.0);
        lab.await_own("small", &BY_D);

        lab.routers[A].configure(&format!("no policy color 1 endpoint {ENDPOINT}"));
        eventually("it is released", || reservations(&weir).is_empty());
        lab.capture.assert_well_formed();
    });
}

#[test]
#[ignore = "needs root, frr and tshark"]
fn killing_either_side_ends_in_the_same_state() {
    sandboxed(|| {
        let mut lab = Lab::new(&TWO_VPNS);
        let weir = lab.connect(PATIENT);
        lab.await_policies(A, &[(10, BY_C), (20, BY_C)]);
        lab.await_policies(B, &[(20, BY_C)]);
        ask(&lab.routers[A], 1, "small", 8);
        let await_same_state = |lab: &Lab, weir: &Weir| {
            lab.await_policies(A, &[(10, BY_C), (20, BY_C)]);
            lab.await_policies(B, &[(20, BY_C)]);
            lab.await_own("small", &BY_C);
            assert_eq!(reservations(weir), ["pcep:A:10.255.0.5:1 8.0"]);
        };
        await_same_state(&lab, &weir);

        // The routers keep their paths, so only the VPN that follows is sent.
        weir.stop("KILL");
        let weir = lab.restart();
        await_same_state(&lab, &weir);
        let demands =
            ["A", "B"].map(|from| json!({ "class": "data", "from": from, "to": "E", "mbps": 1 }));
        assert_eq!(weir.call("PUT", "/v1/vpns/v30", json!({ "demands": demands })).0, 201);
        lab.await_policies(A, &[(10, BY_C), (20, BY_C), (FIRST_FREE, BY_C)]);
        lab.await_policies(B, &[(20, BY_C), (FIRST_FREE, BY_C)]);
        assert_eq!(
            lab.capture.count(|message| [INITIATE, UPDATE].contains(&&*message.kind)),
            3 + 2
        );
        assert_eq!(weir.call("DELETE", "/v1/vpns/v30", "").0, 200);
        await_same_state(&lab, &weir);

        lab.restart_router(A, 1, |router| ask(router, 1, "small", 8));
        await_same_state(&lab, &weir);

        // Now A drops its paths, and asks for all three again.
        weir.stop("KILL");
        eventually("A gives up", || lab.routers[A].policies().is_empty());
        let weir = lab.restart();
        await_same_state(&lab, &weir);

        lab.restart_router(A, PATIENT, |_| ());
        lab.await_policies(A, &[(10, BY_C), (20, BY_C)]);
        eventually("what A no longer has is released", || reservations(&weir).is_empty());
        lab.capture.assert_well_formed();
    });
}

#[test]
#[ignore = "needs root, frr and tshark"]
fn a_thousand_policies_install_without_a_stall() {
    sandboxed(|| {
        let colours = 1..=1000;
        let lab = Lab::new(&colours.clone().map(|colour| (colour, "A", 0.1)).collect::<Vec<_>>());
        let policies: Vec<_> = colours.map(|colour| (colour, BY_C)).collect();
        let weir = lab.connect(1);
        lab.await_policies(A, &policies);
        // A stall would have brought a retry.
        assert_eq!(lab.capture.count(|message| message.kind == INITIATE), 1000);

        weir.stop("KILL");
        eventually("A gives up", || lab.routers[A].policies().is_empty());
        let _weir = lab.restart();
        lab.await_policies(A, &policies);
        assert_eq!(lab.capture.count(|message| message.is_no_path), 1000);
        assert_eq!(lab.capture.count(|message| message.kind == UPDATE), 1000);
        lab.capture.assert_well_formed();
    });
}
