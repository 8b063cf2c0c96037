use std::net::TcpListener;
use std::process::Command;

use serde_json::Value;

use crate::start;
use crate::support::Weir;

/// The exit status, and what was printed.
pub fn weir_at(url: &str, arguments: &str) -> (i32, String) {
    let mut command = Command::new(env!("CARGO_BIN_EXE_weir"));
    let output = command.args(arguments.split(' ')).env("WEIR_URL", url).output().unwrap();
    let printed = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
    (output.status.code().unwrap(), printed)
}

#[track_caller]
pub fn says(weir: &Weir, arguments: &str, status: i32, said: &str) {
    let (exited, printed) = weir_at(&weir.url, arguments);
    assert!(exited == status && printed.contains(said), "{arguments}: {exited}, {printed}");
}

#[test]
fn an_operator_admits_looks_and_releases() {
    let (_site, weir) = start();
    for (arguments, status, said) in [
        ("admit red data A B 60 --check", 0, "fits over A-B"),
        ("admit red data A B 50 --id x/1 --ttl 1h", 0, "admitted x/1: 50 Mbit/s over A-B until"),
        ("admit red data A B 20", 1, "10 Mbit/s left on A-B"),
        ("admit red data A B 20 --check", 1, "would be refused"),
        ("admit red data A Z 1", 2, "no demand red/data/A/Z"),
        ("admit red data A B nan", 2, "above 0"),
        ("status", 0, "1, 50 Mbit/s"),
        ("release x/1", 0, "released x/1"),
        ("release x/1", 1, "no reservation x/1"),
    ] {
        says(&weir, arguments, status, said);
    }
    let json = |arguments| serde_json::from_str::<Value>(&weir_at(&weir.url, arguments).1).unwrap();
    assert_eq!(json("admit red data A B 61 --json")["bottleneck"]["link"], "A-B");
    assert_eq!(json("status --json")["plan"]["demands"], 3);
}

#[test]
fn a_daemon_that_does_not_answer_is_named() {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("http://{}", listener.local_addr().unwrap());
    std::thread::spawn(move || drop(listener.accept()));
    let (status, printed) = weir_at(&url, "status");
    assert!(status == 2 && printed.contains(&url), "{printed}");
}
