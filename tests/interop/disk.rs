use std::fs;
use std::net::TcpListener;
use std::process::Command;

use serde_json::json;

use crate::sandbox::{run, sandboxed};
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

#[test]
#[ignore = "needs root"]
fn a_full_disk_gives_503_until_there_is_room_and_can_still_be_backed_up() {
    sandboxed(|| {
        let site = Site::new("listen = '127.0.0.1:0'");
        let (disk, filler) = (site.path("state"), site.path("state/filler"));
        run(&format!("mkdir '{0}' && mount -t tmpfs -o size=4m tmpfs '{0}'", disk.display()));
        let weir = Weir::start(site.command());
        let (mut held, mut refused) = (Vec::new(), Vec::new());
        // The store has spare pages, so a full disk takes a few requests to show.
        let mut admit_until_refused = |weir: &Weir| {
            let error = fs::write(&filler, vec![1; 4 << 20]).unwrap_err();
            assert_eq!(error.kind(), std::io::ErrorKind::StorageFull);
            let enough = refused.len() + 10;
            while refused.len() < enough {
                assert!(held.len() < 20_000, "the disk never refused");
                let id = format!("{:0200}", held.len() + refused.len());
                match weir.admit(request(&id, "red", 0.001)) {
                    (201, _) => held.push(id),
                    (503, answer) if answer["code"] == "store_failed" => refused.push(id),
                    other => panic!("{other:?}"),
                }
            }
        };

        admit_until_refused(&weir);
        assert!(weir.metric("weir_store_errors_total") >= 1.0);
        assert_eq!(weir.call("POST", "/v1/admission/check", request("a", "red", 1.0)).0, 200);
        assert_eq!(weir.call("GET", "/v1/backup", "").0, 200);
        fs::remove_file(&filler).unwrap();
        eventually("it recovers", || weir.call("GET", "/readyz", "").0 == 200);
        assert_eq!(weir.admit(request("later", "red", 1.0)).0, 201);

        // This time it dies before there is room.
        admit_until_refused(&weir);
        weir.stop("KILL");
        fs::remove_file(&filler).unwrap();
        let weir = Weir::start(site.command());
        held.push("later".into());
        for (ids, status) in [(held, 200), (refused, 404)] {
            for id in ids {
                assert_eq!(
                    weir.call("GET", &format!("/v1/reservations/{id}"), "").0,
                    status,
                    "{id}"
                );
            }
        }
        drop(weir);
        run(&format!("umount '{}'", disk.display()));
    });
}
