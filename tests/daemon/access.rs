//! Tokens, HTTPS and foreign web pages.

use std::fs;
use std::net::TcpListener;
use std::process::Command;

use serde_json::json;

use crate::EMBEDDED;
use crate::openapi::operations;
use crate::support::authority::Authority;
use crate::support::contract::assert_documented;
use crate::support::wire::{Answer, Wire};
use crate::support::{Site, Weir, eventually, request};

const ROLES: [&str; 3] = ["read", "admit", "operate"];
/// Every token has it, so that a leak can be looked for.
const MARK: &str = "s3cr3t";
const TLS: &str = "cert_file = 'weir.pem'\nkey_file = 'weir.key'\nca_file = 'ca.pem'";
const JSON: &str = "Content-Type: application/json";

fn token(name: &str) -> String {
    format!("{MARK}-0123456789-{name}")
}

fn guarded(keys: &str) -> Site {
    let files = ROLES.map(|role| format!("{role}_token_file = '{role}'\n")).concat();
    let site = Site::new(EMBEDDED).with_http(&(files + keys));
    for role in ROLES {
        let text = format!("\u{feff}# ours\r\n{}\r\n\r\n {}-next \r\n", token(role), token(role));
        fs::write(site.path(role), text).unwrap();
    }
    site
}

/// The exit status and all that was printed, by a command that runs in the site's folder.
fn run(site: &Site, line: &str, environment: &[(&str, &str)]) -> (i32, String) {
    let mut command = Command::new(env!("CARGO_BIN_EXE_weir"));
    command.args(line.split(' ')).current_dir(site.path(""));
    let output = command.env_clear().envs(environment.iter().copied()).output().unwrap();
    let printed = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
    assert!(!printed.contains(MARK), "{printed}");
    (output.status.code().unwrap(), printed)
}

#[track_caller]
fn assert_ends((status, printed): (i32, String), expected: i32, words: &str) {
    assert!(status == expected && printed.contains(words), "{status}: {printed}");
}

#[test]
fn every_operation_takes_its_documented_role_and_no_token_is_shown() {
    let site = guarded("");
    let mut command = site.command();
    command.env("WEIR_LOG", "debug");
    let mut weir = Weir::start(command);
    for (path, method, operation) in operations() {
        let needed = operation["security"][0]["token"][0].as_str();
        let open = ["/", "/page/name", "/healthz", "/readyz"];
        assert_eq!(needed.is_none(), open.contains(&path.as_str()), "{path}");
        let rank = |name| ROLES.iter().position(|&role| Some(role) == name);
        for name in [None, Some("stranger"), Some("read"), Some("admit"), Some("operate")] {
            let header = name.map(|name| format!("Authorization: Bearer {}", token(name)));
            let answer =
                Wire::to(&weir).ask(&format!("{method} {path}"), header.as_deref().as_slice(), "");
            let Answer { status, body: answer, .. } = answer.unwrap();
            if matches!(status, 401 | 403) {
                assert_documented(&method, &path, "", status, &answer);
            }
            let case = format!("{method} {path} as {name:?}: {status} {answer}");
            assert!(!case.contains(MARK), "{case}");
            match rank(name) {
                held if held >= rank(needed) => assert!(!matches!(status, 401 | 403), "{case}"),
                None => assert_eq!(status, 401, "{case}"),
                Some(_) => {
                    let named = format!("with the {} role", needed.unwrap());
                    assert!(status == 403 && case.contains(&named), "{case}");
                }
            }
        }
    }
    weir.token = Some(token("admit-next"));
    assert_eq!(weir.get("/v1/whoami"), json!({ "role": "admit", "tokens": true }));
    assert_eq!(weir.admit(request("call", "red", 1.0)).0, 201);
    assert!(weir.refusals("unauthenticated") > 0.0 && weir.refusals("forbidden") > 0.0);

    let ask = |header: String| Wire::to(&weir).ask("GET /metrics", &[&header], "").unwrap();
    assert_eq!(ask(format!("authorization: bEARER  {}", token("read"))).status, 200);
    for wrong in [format!("Basic {}", token("read")), format!("Bearer {}", token("rea")), "".into()]
    {
        let answer = ask(format!("Authorization: {wrong}"));
        assert!(answer.status == 401 && answer.head.contains("www-authenticate: Bearer"));
    }
    weir.signal("TERM");
    eventually("it stops", || weir.log().contains("stopped"));
    assert!(weir.log().contains("refused an HTTP client") && !weir.log().contains(MARK));
}

#[test]
fn a_hangup_rotates_tokens_and_the_certificate_or_keeps_both() {
    let site = guarded(TLS);
    let [old, new] = ["ca", "new-ca"].map(|name| Authority::new(&site.path(""), name));
    old.issue("weir", &["127.0.0.1"]);
    let mut weir = Weir::start_trusting(site.command(), &[&old.certificate, &new.certificate]);
    let status = |weir: &Weir, authority: &str| {
        let line = format!("status --url {} --token-file read --ca-file {authority}", weir.url);
        run(&site, &line, &[]).0
    };
    weir.token = Some(token("admit"));

    new.issue("weir", &["127.0.0.1"]);
    fs::write(site.path("admit"), MARK).unwrap();
    weir.signal("HUP");
    eventually("it refuses", || weir.status()["reload_error"].to_string().contains("line 1"));
    assert_eq!([status(&weir, "ca.pem"), status(&weir, "new-ca.pem")], [0, 2]);

    fs::write(site.path("admit"), "").unwrap();
    fs::write(site.path("operate"), token("fresh")).unwrap();
    weir.signal("HUP");
    eventually("the token is revoked", || weir.call("GET", "/v1/whoami", "").0 == 401);
    assert_eq!([status(&weir, "ca.pem"), status(&weir, "new-ca.pem")], [2, 0]);
    weir.token = Some(token("fresh"));
    eventually("the error is gone", || weir.status()["reload_error"].is_null());
    assert!(!weir.log().contains(MARK));
}

#[test]
fn commands_find_their_token_and_authority_or_say_what_is_missing() {
    let site = guarded(TLS);
    let authority = Authority::new(&site.path(""), "ca");
    let names = authority.issue("weir", &["127.0.0.1"]);
    let weir = Weir::start_trusting(site.command(), &[&authority.certificate]);
    let at = format!("--url {} --ca-file ca.pem", weir.url);
    let admit = format!("admit red data A B 1 {at}");

    assert_ends(run(&site, &admit, &[]), 2, "--token-file");
    assert_ends(run(&site, &admit, &[("WEIR_TOKEN_FILE", "read")]), 2, "the admit role");
    assert_ends(run(&site, &admit, &[("WEIR_TOKEN", MARK)]), 2, "WEIR_TOKEN: a token has 16");
    let talkative = [("WEIR_TOKEN", &*token("admit")), ("WEIR_LOG", "trace")];
    assert_ends(run(&site, &admit, &talkative), 0, "admitted");
    assert_ends(run(&site, &format!("status --url {}", weir.url), &[]), 2, "--ca-file");
    assert_ends(run(&site, &format!("status --url http://{}", weir.address()), &[]), 2, "https://");

    site.reconfigure("127.0.0.1:0", weir.address());
    assert_ends(run(&site, "drain A-B --config weir.toml", &[]), 0, "A-B");

    authority.issue("weir", &["localhost"]);
    weir.signal("HUP");
    eventually("the name is wrong", || run(&site, &admit, &[]).1.contains("not valid for name"));
    assert_ends(run(&site, "status --config weir.toml", &[]), 0, "ready");

    fs::copy(authority.issue("other", &["localhost"]).key, names.key).unwrap();
    assert_ends(run(&site, "validate weir.toml", &[]), 2, "weir.key");
}

#[test]
fn an_unsafe_or_unusable_configuration_is_refused() {
    // With the port taken, a daemon that failed to refuse still could not listen beyond loopback.
    let taken = TcpListener::bind("127.0.0.1:0").unwrap();
    let everywhere = format!("0.0.0.0:{}", taken.local_addr().unwrap().port());
    let open = Site::new(EMBEDDED);
    open.reconfigure("127.0.0.1:0", &everywhere);
    for line in ["validate weir.toml", "run --config weir.toml"] {
        assert_ends(run(&open, line, &[]), 2, "http.operate_token_file");
    }
    let demo = "demo --duration 1ms --broker-listen 127.0.0.1:0 --listen";
    assert_ends(run(&open, &format!("{demo} {everywhere}"), &[]), 2, "--token-file");

    let site = guarded("");
    site.reconfigure("127.0.0.1:0", &everywhere);
    assert_ends(run(&site, "validate weir.toml", &[]), 0, "unencrypted");
    for (text, cause) in [
        (format!("\n{MARK}"), "line 2: a token has 16"),
        (token("a b"), "without spaces"),
        (token("read"), "also has the read role"),
    ] {
        fs::write(site.path("operate"), text).unwrap();
        assert_ends(run(&site, "validate weir.toml", &[]), 2, cause);
    }
    for (keys, cause) in [
        ("read_token_file = 'absent'", "absent: cannot read it"),
        ("read_token_file = '/dev/null'", "holds no token"),
        ("cert_file = 'weir.pem'", "needs http.key_file"),
        ("hosts = ['https://weir.example']", "http.hosts"),
        ("max_connections = 0", "http.max_connections"),
        ("idle_timeout = '0s'", "http.idle_timeout"),
    ] {
        assert_ends(run(&Site::new(EMBEDDED).with_http(keys), "validate weir.toml", &[]), 2, cause);
    }
}

#[test]
fn a_foreign_page_can_neither_drive_nor_read_the_api() {
    let site = Site::new(EMBEDDED).with_http("hosts = ['weir.example']");
    let weir = Weir::start(site.command());
    assert_eq!(weir.get("/v1/whoami"), json!({ "role": "operate", "tokens": false }));
    let (own, call) = ("Host: localhost:9464", &*request("call", "red", 1.0).to_string());
    let form = "Content-Type: application/x-www-form-urlencoded";
    let (reserve, roll_back) = ("POST /v1/reservations", "POST /v1/rollback");
    for (line, headers, body, status, code) in [
        ("GET /v1/plan", &["Host: other.example:9464"][..], "", 403, "foreign_host"),
        ("GET /v1/plan", &[own, "Sec-Fetch-Site: cross-site"], "", 403, "foreign_origin"),
        ("GET /v1/plan", &[own, "Sec-Fetch-Site: same-site"], "", 403, "foreign_origin"),
        (reserve, &[own, JSON, "Origin: http://other.example"], call, 403, "foreign_origin"),
        (roll_back, &[own, "Origin: http://localhost:3000"], "", 403, "foreign_origin"),
        (roll_back, &[own, "Origin: null"], "", 403, "foreign_origin"),
        (roll_back, &[own, form], "", 415, "content_type"),
        (reserve, &[own, "Content-Type: text/plain; application/json"], call, 415, "content_type"),
        (reserve, &[own], call, 415, "content_type"),
        (roll_back, &[own], "", 404, "no_driver"),
        ("OPTIONS /v1/freeze", &[own, "Origin: http://other.example"], "", 405, "wrong_method"),
    ] {
        let answer = Wire::to(&weir).ask(line, headers, body).unwrap();
        assert_eq!((answer.status, &answer.body["code"]), (status, &json!(code)), "{headers:?}");
        assert!(answer.head.contains("nosniff") && answer.head.contains("no-store"));
        assert!(!answer.head.contains("access-control"));
    }
    assert_eq!(weir.status()["reservations"], 0);

    for headers in [
        &[own, JSON, "Origin: http://localhost:9464", "Sec-Fetch-Site: same-origin"][..],
        &[own, JSON, "Origin: https://weir.example"],
        &["Host: weir.example", "Content-Type: Application/JSON; charset=utf-8"],
    ] {
        let answer = Wire::to(&weir).ask("POST /v1/admission/check", headers, call).unwrap();
        assert_eq!(answer.status, 200, "{headers:?}");
    }
}
