//! Clients that send too much, too slowly or too many at once.

use std::process::Command;

use crate::support::authority::Authority;
use crate::support::wire::Wire;
use crate::support::{Site, Weir, eventually, request};
use crate::{EMBEDDED, start};

const JSON: &str = "Content-Type: application/json";
const POST: &str = "POST /v1/reservations HTTP/1.1\r\nContent-Type: application/json\r\n";

fn start_with(keys: &str) -> (Site, Weir) {
    let site = Site::new(EMBEDDED).with_http(keys);
    let weir = Weir::start(site.command());
    (site, weir)
}

#[test]
fn what_is_too_large_or_too_deep_is_refused() {
    let (_site, weir) = start();
    assert_eq!(weir.refusals("body_size"), 0.0);
    let announced = Wire::to(&weir).send(POST).send("Content-Length: 99999999999\r\n\r\n").answer();
    let chunks = format!("400\r\n{}\r\n", " ".repeat(1024)).repeat(17);
    let mut wire = Wire::to(&weir);
    let chunked = wire.send(POST).send("Transfer-Encoding: chunked\r\n\r\n").send(&chunks).answer();
    // This client reads only once it has sent everything.
    let sent = Wire::to(&weir).ask("POST /v1/whatif", &[JSON], &" ".repeat(5 << 20));
    assert_eq!([announced, chunked, sent].map(|answer| answer.unwrap().status), [413; 3]);
    assert_eq!(weir.refusals("body_size"), 3.0);
    assert_eq!(weir.call("POST", "/v1/whatif", " ".repeat(3 << 20) + "{}").0, 200);

    let long = format!("X-Padding: {}", "x".repeat(17_000));
    assert_eq!(Wire::to(&weir).ask("GET /healthz", &[&long], "").unwrap().status, 431);
    assert_eq!(Wire::to(&weir).send("no request\r\n\r\n").answer().unwrap().status, 400);
    eventually("both count", || {
        [weir.refusals("header_size"), weir.refusals("malformed")] == [1.0; 2]
    });

    let deep = format!(r#"{{"demands": [{{"mbps": {}"#, "[".repeat(100_000));
    assert!(matches!(weir.call("PUT", "/v1/vpns/red", deep).0, 400 | 422));
    let demands = r#"{"demands": [{"class": "data", "from": "A", "to": "B", "mbps": 1}]}"#;
    assert_eq!(weir.call("PUT", &format!("/v1/vpns/{}", "x".repeat(256)), demands).0, 422);
}

#[test]
fn a_slow_client_is_cut_off_at_each_stage() {
    let (_site, weir) = start_with("request_timeout = '300ms'");
    let [mut silent, mut heading, mut sending, mut deaf, mut idle] =
        [(); 5].map(|()| Wire::to(&weir));
    assert_eq!(idle.ask("GET /healthz", &[], "").unwrap().status, 200);
    heading.send(POST);
    sending.send(POST).send("Content-Length: 9\r\n\r\n{");
    deaf.send(&"GET /v1/openapi.json HTTP/1.1\r\n\r\n".repeat(1000));

    silent.await_close();
    heading.await_close();
    assert_eq!(sending.answer().unwrap().status, 408);
    eventually("all count", || weir.refusals("slow_request") >= 3.0);
    eventually("it gives up writing", || weir.refusals("slow_reader") == 1.0);
    assert_eq!(idle.ask("GET /healthz", &[], "").unwrap().status, 200);
    idle.send("GET /hea").await_close();
}

#[test]
fn an_idle_connection_and_a_stalled_handshake_are_closed() {
    let keys = "request_timeout = '500ms'\nidle_timeout = '100ms'";
    let (_site, weir) = start_with(keys);
    let mut idle = Wire::to(&weir);
    assert_eq!(idle.ask("GET /healthz", &[], "").unwrap().status, 200);
    idle.await_close();

    let keys = "request_timeout = '300ms'\ncert_file = 'weir.pem'\nkey_file = 'weir.key'";
    let site = Site::new(EMBEDDED).with_http(keys);
    let authority = Authority::new(&site.path(""), "ca");
    authority.issue("weir", &["127.0.0.1"]);
    let weir = Weir::start_trusting(site.command(), &[&authority.certificate]);
    Wire::to(&weir).send("\x16\x03").await_close();
    eventually("it counts", || weir.refusals("slow_request") >= 1.0);
}

#[test]
fn silent_connections_lock_nobody_out_even_with_few_descriptors() {
    let site = Site::new(EMBEDDED).with_http("request_timeout = '1h'");
    let mut command = Command::new("sh");
    command.args(["-c", r#"ulimit -n 160; exec "$0" run --config "$1""#]);
    command
        .arg(env!("CARGO_BIN_EXE_weir"))
        .arg(site.path("weir.toml"))
        .env("WEIR_LOG", "weir=info");
    let weir = Weir::start(command);
    let _silent: Vec<_> = (0..200).map(|_| Wire::to(&weir)).collect();
    let call = request("call", "red", 1.0).to_string();
    eventually("a new client is served", || {
        let answer = Wire::to(&weir).ask("POST /v1/reservations", &[JSON], &call);
        answer.is_some_and(|answer| answer.status == 201)
    });
    eventually("it counts", || {
        weir.try_call("GET", "/v1/status", "").is_some_and(|it| it.0 == 200)
    });
    assert!(weir.refusals("displaced") > 0.0);
    assert_eq!(weir.refusals("accept_failed"), 0.0);
    assert!(weir.log().contains("taking 40 HTTP connections"));
    assert!(weir.stop("TERM").success());
}

#[test]
fn a_connection_too_many_is_told_to_come_back() {
    let (_site, weir) = start_with("max_connections = 1");
    let mut answer = None;
    eventually("one is turned away while another is served", || {
        let mut holder = Wire::to(&weir);
        let held = holder.ask("GET /v1/status", &[], "").is_some_and(|it| it.status == 200);
        answer = Wire::to(&weir).ask("GET /v1/status", &[], "");
        held && answer.as_ref().is_some_and(|answer| answer.status == 503)
    });
    let answer = answer.unwrap();
    assert!(answer.body["code"] == "busy" && answer.head.contains("retry-after: 1"), "{answer:?}");
    eventually("there is room", || {
        weir.try_call("GET", "/v1/status", "").is_some_and(|it| it.0 == 200)
    });
    assert!(weir.refusals("connections") >= 1.0);
}
