use std::fs;
use std::net::{TcpListener, TcpStream};
use std::process::{Child, Command};

use serde_json::json;
use tempfile::TempDir;

use crate::support::{DEMAND_TOPIC, LINK_TOPIC, Peer, Site, Weir, eventually, request, sample};

pub fn free_port() -> u16 {
    TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port()
}

pub struct Mosquitto {
    process: Child,
    /// Open to anyone.
    pub port: u16,
    _folder: TempDir,
}

impl Mosquitto {
    pub fn start() -> Self {
        Self::start_on(free_port())
    }

    pub fn start_on(port: u16) -> Self {
        Self::start_with(port, "")
    }

    /// `listeners` are configured before the open one, and so listen by the time it does.
    pub fn start_with(port: u16, listeners: &str) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let config = folder.path().join("mosquitto.conf");
        // Started by root, it would otherwise become a user who cannot read the test's files.
        let text = format!(
            "per_listener_settings true\nuser root\nlog_type error\n{listeners}\n\
             listener {port} 127.0.0.1\nallow_anonymous true\n"
        );
        fs::write(&config, text).unwrap();
        let path = format!("{}:/usr/sbin", std::env::var("PATH").unwrap_or_default());
        let process = Command::new("mosquitto").env("PATH", path).arg("-c").arg(config).spawn();
        let broker =
            Self { process: process.expect("mosquitto is installed"), port, _folder: folder };
        eventually("mosquitto listens", || TcpStream::connect(("127.0.0.1", port)).is_ok());
        broker
    }

    fn site(&self) -> Site {
        Site::new(&format!("url = 'mqtt://127.0.0.1:{}'", self.port))
    }

    /// Kills it, and returns its port.
    pub fn stop(self) -> u16 {
        self.port
    }
}

impl Drop for Mosquitto {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}

/// The most that was ever resident. Only Linux tells.
fn peak_megabytes(weir: &Weir) -> Option<usize> {
    let status = fs::read_to_string(format!("/proc/{}/status", weir.process.id())).ok()?;
    let kibibytes = status.split_once("VmHWM:")?.1.split_whitespace().next()?;
    Some(kibibytes.parse::<usize>().ok()? >> 10)
}

/// A rise in `vpn`'s demand grows its tree, and a dead `link` is left.
fn assert_the_loop_is_closed(weir: &Weir, vpn: &str, link: &str) {
    let mut peer = Peer::beside(weir);
    assert!(weir.tree(vpn).1 < 200.0);
    peer.publish(DEMAND_TOPIC, sample(vpn, 200.0), false);
    peer.event("overflow");
    assert!(weir.tree(vpn).1 >= 200.0);

    let in_use =
        || ["red", "blue", "spur"].iter().any(|vpn| weir.tree(vpn).0.contains(&link.into()));
    assert!(in_use());
    peer.publish(LINK_TOPIC, json!({ "link": link, "up": false }), false);
    assert_eq!(peer.event("link_down")["links"], json!([link]));
    assert!(!in_use());
}

#[test]
#[ignore = "needs mosquitto"]
fn the_loop_is_closed_before_and_after_a_broker_restart() {
    let broker = Mosquitto::start();
    let site = broker.site();
    let weir = Weir::start(site.command());
    assert_the_loop_is_closed(&weir, "red", "C-D");

    let port = broker.stop();
    weir.await_broker(false);
    let _broker = Mosquitto::start_on(port);
    assert_the_loop_is_closed(&weir, "blue", "A-B");
    assert_eq!(weir.tree("blue").0, ["A-C", "B-C"]);
}

#[test]
#[ignore = "needs mosquitto"]
fn retained_junk_of_any_size_does_not_break_the_loop() {
    for (bytes, reason) in [(2 << 20, "malformed"), (20 << 20, "oversized")] {
        let broker = Mosquitto::start();
        let site = broker.site();
        let mut weir = Weir::start(site.command());
        let mut peer = Peer::beside(&weir);
        for topic in [DEMAND_TOPIC, LINK_TOPIC] {
            peer.publish(topic, "x".repeat(bytes), true);
        }
        // The first daemon gets it as it is published, the second on subscribing.
        for (vpn, link) in [("red", "C-D"), ("blue", "A-B")] {
            assert_the_loop_is_closed(&weir, vpn, link);
            for kind in ["samples", "link_reports"] {
                let series = format!("weir_{kind}_ignored_total{{reason=\"{reason}\"}}");
                assert_eq!(weir.metric(&series), 1.0);
            }
            assert!(weir.stop("TERM").success());
            weir = Weir::start(site.command());
        }
    }
}

#[test]
#[ignore = "needs mosquitto"]
fn a_second_daemon_shares_the_broker_and_distrusts_a_retained_sample() {
    let broker = Mosquitto::start();
    let sites = [broker.site(), broker.site()];
    let first = Weir::start(sites[0].command());
    Peer::beside(&first).publish(DEMAND_TOPIC, sample("red", 200.0), true);
    let second = Weir::start(sites[1].command());
    eventually("it is stale", || second.status()["samples_ignored"]["stale"] == 1);

    Peer::beside(&second).publish(DEMAND_TOPIC, sample("blue", 100.0), false);
    eventually("both grow", || [&first, &second].iter().all(|weir| weir.tree("blue").1 >= 100.0));
    assert!(first.tree("red").1 >= 200.0);
    assert_eq!(second.tree("red").1, 60.0);
}

#[test]
#[ignore = "needs mosquitto"]
fn requests_outlast_a_broker_restart_and_a_retained_one_is_carried_out_once() {
    let broker = Mosquitto::start();
    let site = broker.site();
    let weir = Weir::start(site.command());
    let mut peer = Peer::beside(&weir);
    peer.publish("weir/requests/old/reserve", json!({ "body": request("a", "red", 1.0) }), true);
    assert_eq!(peer.ask("release", json!({ "id": "a" }))["status"], 204);
    weir.stop("KILL");

    let weir = Weir::start(site.command());
    let retained = r#"weir_mqtt_requests_ignored_total{reason="retained"}"#;
    eventually("it is ignored", || weir.metric(retained) == 1.0);
    let port = broker.stop();
    weir.await_broker(false);
    let _broker = Mosquitto::start_on(port);
    let reply = Peer::beside(&weir).ask("reserve", json!({ "body": request("b", "red", 1.0) }));
    assert_eq!((&reply["status"], &weir.status()["reservations"]), (&json!(201), &json!(1)));
}

#[test]
#[ignore = "needs mosquitto"]
fn an_oversized_message_is_never_held_and_costs_no_connection() {
    const MEGABYTES: usize = 60;
    let broker = Mosquitto::start();
    let site = broker.site();
    let weir = Weir::start(site.command());
    let mut peer = Peer::beside(&weir);
    let (before, huge) = (peak_megabytes(&weir), "x".repeat(MEGABYTES << 20));
    assert_eq!(peer.ask("reserve", &huge)["status"], 413);
    peer.publish(DEMAND_TOPIC, &huge, false);
    peer.publish(DEMAND_TOPIC, sample("red", 200.0), false);
    peer.event("overflow");
    assert_eq!(weir.status()["samples_ignored"], json!({ "oversized": 1 }));
    assert!(!weir.log().contains("no connection"));
    if let Some((before, after)) = before.zip(peak_megabytes(&weir)) {
        assert!(after < before + MEGABYTES / 2, "from {before} MB to {after} MB");
    }
}
