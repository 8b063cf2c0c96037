use std::net::TcpListener;
use std::process::Command;

use serde_json::json;

use crate::support::{Site, Weir, eventually, request};

fn limit_file_size(weir: &Weir, bytes: &str) {
    let arguments = [format!("--pid={}", weir.process.id()), format!("--fsize={bytes}:")];
    assert!(Command::new("prlimit").args(arguments).status().unwrap().success());
}

#[test]
#[ignore = "needs prlimit"]
fn a_failing_disk_gives_503_until_it_recovers() {
    let mute_broker = TcpListener::bind("127.0.0.1:0").unwrap();
    let site = Site::new(&format!("url = 'mqtt://{}'", mute_broker.local_addr().unwrap()));
    let weir = Weir::start(site.command());
    for id in ["kept", "released"] {
        assert_eq!(weir.admit(request(id, "red", 10.0)).0, 201);
    }

    limit_file_size(&weir, "0");
    assert_eq!(weir.admit(request("lost", "red", 40.0)).0, 503);
    assert_eq!(weir.call("DELETE", "/v1/reservations/released", "").0, 503);
    assert_eq!(weir.call("DELETE", "/v1/vpns/spur", "").0, 503);
    assert_eq!(weir.call("GET", "/readyz", "").0, 503);
    assert!(weir.metric("weir_store_errors_total") >= 2.0);

    limit_file_size(&weir, "unlimited");
    eventually("it recovers", || weir.call("GET", "/readyz", "").0 == 200);
    assert_eq!(weir.admit(request("later", "red", 50.0)).0, 201);
    weir.stop("KILL");

    let weir = Weir::start(site.command());
    assert_eq!(weir.status()["overridden_vpns"], json!([]));
    for (id, status) in [("kept", 200), ("released", 404), ("lost", 404), ("later", 200)] {
        assert_eq!(weir.call("GET", &format!("/v1/reservations/{id}"), "").0, status, "{id}");
    }
}
