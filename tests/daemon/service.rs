//! What a service manager, a log collector and a packager rely on.

use std::fs;
use std::io::{self, Write};
use std::os::fd::OwnedFd;
use std::os::unix::net::{UnixDatagram, UnixStream};
use std::process::{Child, Command};
use std::time::Duration;

use serde_json::Value;

use crate::EMBEDDED;
use crate::lifecycle::edit_scenario;
use crate::support::{PATIENCE, Site, eventually};

/// A daemon whose log the test handles itself.
struct Process(Child);

impl Process {
    fn signal(&self, name: &str) {
        let kill = format!("kill -s {name} {}", self.0.id());
        assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

fn hears_ping(manager: &UnixDatagram, patience: Duration) -> bool {
    manager.set_read_timeout(Some(patience)).unwrap();
    let mut message = [0; 256];
    while let Ok(length) = manager.recv(&mut message) {
        if message[..length].starts_with(b"WATCHDOG=1") {
            return true;
        }
    }
    false
}

fn events(log: &str) -> Vec<Value> {
    let events: Vec<Value> =
        log.lines().map(|line| serde_json::from_str(line).expect(line)).collect();
    for key in ["timestamp", "level", "message", "target"] {
        assert!(events.iter().all(|event| event[key].is_string()), "no {key} in {log}");
    }
    events
}

fn weir() -> Command {
    Command::new(env!("CARGO_BIN_EXE_weir"))
}

#[test]
fn the_watchdog_is_fed_only_while_the_agent_turns() {
    let site = Site::new(EMBEDDED);
    let manager = UnixDatagram::bind(site.path("notify")).unwrap();
    let (mut reader, mut log) = UnixStream::pair().unwrap();
    let mut command = site.command();
    command.env("NOTIFY_SOCKET", site.path("notify")).env("WATCHDOG_USEC", "100000");
    // Only the agent logs, so only the agent hangs once the log is full.
    command.env_remove("WATCHDOG_PID").env("WEIR_LOG", "weir::daemon::control=info");
    let daemon = Process(command.stderr(OwnedFd::from(log.try_clone().unwrap())).spawn().unwrap());
    assert!((0..3).all(|_| hears_ping(&manager, PATIENCE)));

    log.set_nonblocking(true).unwrap();
    while log.write(b"\n").is_ok() {}
    log.set_nonblocking(false).unwrap();
    edit_scenario(&site, "blue", "green");
    daemon.signal("HUP");
    eventually("the pings stop", || !hears_ping(&manager, Duration::from_secs(1)));

    std::thread::spawn(move || io::copy(&mut reader, &mut io::sink()));
    assert!((0..3).all(|_| hears_ping(&manager, PATIENCE)));
}

#[test]
fn a_json_log_has_an_object_on_each_line() {
    let site = Site::new(EMBEDDED);
    let mut command = site.command();
    command.env("WEIR_LOG_FORMAT", "json").stderr(fs::File::create(site.path("log")).unwrap());
    let mut daemon = Process(command.spawn().unwrap());
    let log = || fs::read_to_string(site.path("log")).unwrap();
    eventually("it is ready", || log().contains(r#""message":"ready""#));
    daemon.signal("TERM");
    assert!(daemon.0.wait().unwrap().success());
    let events = events(&log());
    assert!(events.iter().any(|event| event["reservations"] == 0), "{}", log());
    assert!(events.iter().any(|event| event["message"] == "stopped"), "{}", log());
}

#[test]
fn a_fatal_error_is_json_too_and_keeps_controls_from_the_terminal() {
    let folder = tempfile::tempdir().unwrap();
    let name = "Zürich\u{202e}\u{9b}.toml";
    let mut command = weir();
    command.args(["run", "--log-format", "json", "--config", name]).current_dir(&folder);
    let output = command.output().unwrap();
    assert_eq!(output.status.code(), Some(2));
    let log = String::from_utf8(output.stderr).unwrap();
    assert!(log.contains("Zürich") && !log.contains(['\u{202e}', '\u{9b}']), "{log}");
    assert_eq!(events(&log).pop().unwrap()["level"], "ERROR");
}

#[test]
fn public_commands_have_man_pages_and_completions() {
    let folder = tempfile::tempdir().unwrap();
    let pages = folder.path().join("man1");
    assert!(weir().arg("manual").arg(&pages).status().unwrap().success());
    assert!(fs::read_to_string(pages.join("weir-run.1")).unwrap().contains(r"\-\-config"));
    assert!(pages.join("weir.1").exists() && pages.join("weir-vpn-set.1").exists());
    assert!(!pages.join("weir-manual.1").exists());
    for shell in ["bash", "zsh", "fish"] {
        let output = weir().args(["completions", shell]).output().unwrap();
        let script = String::from_utf8(output.stdout).unwrap();
        assert!(output.status.success() && script.contains("undrain"), "{shell}");
    }
}
