use std::fs;
use std::io::Write;
use std::net::{TcpListener, TcpStream};
use std::os::unix::net::UnixDatagram;

use crate::support::{PATIENCE, Site, Weir, eventually, request};
use crate::{EMBEDDED, start};

pub fn edit_scenario(site: &Site, old: &str, new: &str) {
    let path = site.path("scenario.toml");
    fs::write(&path, fs::read_to_string(&path).unwrap().replace(old, new)).unwrap();
}

#[track_caller]
fn assert_refuses_to_start(site: &Site, said: &str) {
    let output = site.command().output().unwrap();
    let log = String::from_utf8(output.stderr).unwrap();
    assert!(output.status.code() == Some(2) && log.contains(said), "{}: {log}", output.status);
}

#[test]
fn a_reload_applies_a_good_scenario_and_keeps_reservations() {
    let (site, weir) = start();
    assert_eq!(weir.admit(request("kept", "red", 50.0)).0, 201);
    assert_eq!(weir.admit(request("orphan", "blue", 5.0)).0, 201);
    edit_scenario(&site, "blue", "green");
    edit_scenario(&site, "mbps = 60", "mbps = 20");
    weir.signal("HUP");
    eventually("it re-plans", || weir.metric("weir_plan_changes_total{cause=\"reload\"}") == 1.0);
    assert_eq!(weir.admit(request("new", "green", 40.0)).0, 201);
    assert!(weir.tree("red").1 >= 50.0, "a tree shrank below its admitted load");
    assert_eq!(weir.get("/v1/reservations/kept")["stranded"], false);
    assert_eq!(weir.get("/v1/reservations/orphan")["stranded"], true);
    assert_eq!(weir.call("DELETE", "/v1/reservations/orphan", "").0, 204);
}

#[test]
fn a_reload_of_a_bad_scenario_changes_nothing() {
    let (site, weir) = start();
    let plan = weir.get("/v1/plan");
    edit_scenario(&site, r#"to = "D""#, r#"to = "Z""#);
    weir.signal("HUP");
    eventually("it is refused", || weir.status()["reload_error"].is_string());
    assert!(weir.status()["reload_error"].as_str().unwrap().contains("scenario.toml"));
    assert_eq!(weir.get("/v1/plan"), plan);
    assert_eq!(weir.admit(request("call", "red", 60.0)).0, 201);

    edit_scenario(&site, "Z", "D");
    weir.signal("HUP");
    eventually("the error clears", || weir.status()["reload_error"].is_null());
}

#[test]
fn the_service_manager_hears_of_each_state() {
    let site = Site::new(EMBEDDED);
    let manager = UnixDatagram::bind(site.path("notify")).unwrap();
    manager.set_read_timeout(Some(PATIENCE)).unwrap();
    let hears = |state: &str| {
        let mut message = [0; 256];
        let length = manager.recv(&mut message).unwrap();
        let message = String::from_utf8_lossy(&message[..length]);
        assert!(message.starts_with(state), "{message}");
    };
    let mut command = site.command();
    command.env("NOTIFY_SOCKET", site.path("notify"));
    let weir = Weir::start(command);
    hears("READY=1");
    weir.signal("HUP");
    hears("RELOADING=1\nMONOTONIC_USEC=");
    hears("READY=1");
    assert!(weir.stop("INT").success());
    hears("STOPPING=1");
}

#[test]
fn a_stalled_client_does_not_hold_up_a_stop() {
    let (_site, weir) = start();
    let mut client = TcpStream::connect(weir.url.trim_start_matches("http://")).unwrap();
    client.write_all(b"POST /v1/reservations HTTP/1.1\r\nContent-Type: application/json\r\nContent-Length: 9\r\n\r\n{").unwrap();
    weir.get("/healthz");
    assert!(weir.stop("TERM").success());
}

#[test]
fn it_starts_admits_and_stops_while_the_broker_is_down() {
    let mute = TcpListener::bind("127.0.0.1:0").unwrap();
    let site = Site::new(&format!("url = 'mqtt://{}'", mute.local_addr().unwrap()));
    let weir = Weir::start(site.command());
    assert_eq!(weir.admit(request("call", "red", 1.0)).0, 201);
    assert_eq!(weir.metric("weir_mqtt_connected"), 0.0);
    assert!(weir.stop("TERM").success());
}

#[test]
fn a_bad_configuration_is_named_and_creates_nothing() {
    for (rest, said) in [
        ("listen = '127.0.0.1:0'\nurll = 'x'", "url"),
        ("url = 'localhost'", "mqtt://HOST"),
        ("listen = '0.0.0.0:0'", "loopback"),
        ("listen = '127.0.0.1:0'\n[drift]\nnonsense = 1", "nonsense"),
    ] {
        let site = Site::new(rest);
        assert_refuses_to_start(&site, said);
        assert!(!site.path("state").exists());
    }
}

#[test]
fn a_taken_broker_port_is_an_error_when_it_was_chosen() {
    let taken = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = taken.local_addr().unwrap().to_string();
    assert_refuses_to_start(&Site::new(&format!("listen = '{address}'")), &address);
}

#[test]
fn a_store_in_use_or_damaged_is_left_alone() {
    let (site, weir) = start();
    assert_refuses_to_start(&site, "in use by another weir");
    assert_eq!(weir.admit(request("call", "red", 1.0)).0, 201);
    drop(weir);

    let store = site.path("state/weir.redb");
    let mut bytes = fs::read(&store).unwrap();
    bytes[4096..].fill(0x55);
    fs::write(&store, &bytes).unwrap();
    assert_refuses_to_start(&site, "damaged");
    assert!(fs::read(&store).unwrap() == bytes, "the damaged store was written to");
}
