use std::io::{BufRead, BufReader};
use std::net::TcpListener;
use std::process::{Child, Command, Stdio};

use serde_json::Value;

use crate::support::{Folder, number, weir};

const FREE_PORTS: [&str; 4] = ["--listen", "127.0.0.1:0", "--broker-listen", "127.0.0.1:0"];

/// Ends the demo if the test fails first.
struct Running(Child);

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.0.kill().and_then(|()| self.0.wait());
    }
}

#[test]
fn the_demo_closes_the_loop_and_leaves_nothing_behind() {
    let temporary = Folder::new();
    let mut command = weir();
    // The duration is this test's deadline.
    command.args(["demo", "--speed", "1200", "--duration", "2m"]).args(FREE_PORTS);
    command.env("TMPDIR", temporary.path("")).stdout(Stdio::piped());
    let mut demo = Running(command.spawn().unwrap());
    let mut lines = BufReader::new(demo.0.stdout.take().unwrap()).lines().map(Result::unwrap);
    let mut wait_for = |words: &str| {
        lines.find(|line| line.contains(words)).unwrap_or_else(|| panic!("no `{words}`"))
    };

    let url = wait_for("/v1/plan").split_whitespace().last().unwrap().replace("plan", "status");
    wait_for("link AMS-FRA fails");
    let change = wait_for("(link_down)");
    assert!(change.contains("unplaced 0") && !change.contains("rerouted 0"), "{change}");
    assert!(!wait_for("calls admitted").contains("admitted 0"));
    wait_for("is repaired");

    let client: ureq::Agent = ureq::Agent::config_builder().proxy(None).build().into();
    let status: Value = client.get(url).call().unwrap().body_mut().read_json().unwrap();
    assert!(number(&status["samples_accepted"]) > 0.0, "{status:#}");
    assert_eq!(temporary.path("").read_dir().unwrap().count(), 1);

    let terminate = format!("kill -TERM {}", demo.0.id());
    assert!(Command::new("sh").args(["-c", &terminate]).status().unwrap().success());
    wait_for("Stopped.");
    assert_eq!(demo.0.wait().unwrap().code(), Some(0));
    assert_eq!(temporary.path("").read_dir().unwrap().count(), 0);
}

#[test]
fn the_demo_stops_after_its_duration() {
    let args = [&["demo", "--duration", "100ms"][..], &FREE_PORTS].concat();
    Folder::new().run(&args).exits(0).prints("20 routers").prints("Stopped.");
}

#[test]
fn an_address_that_was_asked_for_is_not_swapped_for_another() {
    let taken = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = taken.local_addr().unwrap().to_string();
    let args = ["demo", "--duration=1", "--broker-listen=127.0.0.1:0", "--listen", &address];
    Folder::new().run(&args).refuses(&format!("cannot listen on {address}"));
}
