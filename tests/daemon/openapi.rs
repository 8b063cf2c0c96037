//! The routes and what they accept, against the OpenAPI document. Their answers are held to it in
//! every test, by `support::contract`.

use std::collections::BTreeSet;
use std::fs;

use serde_json::{Value, json};

use crate::support::contract::{OPENAPI, assert_documented, resolved};
use crate::support::{LINK_TOPIC, Peer, Site, Weir};
use crate::{EMBEDDED, start};

/// Each path with a name for its parameter, its methods in upper case, and their operations.
pub fn operations() -> impl Iterator<Item = (String, String, &'static Value)> {
    OPENAPI["paths"].as_object().unwrap().iter().flat_map(|(path, item)| {
        let methods = item.as_object().unwrap().iter().filter(|(key, _)| *key != "parameters");
        let path = path.replace(['{', '}'], "");
        methods.map(move |(method, operation)| (path.clone(), method.to_uppercase(), operation))
    })
}

/// The fields that the daemon lists when it meets one that it does not know.
#[track_caller]
fn expected_fields((_, answer): (u16, Value)) -> BTreeSet<String> {
    let (_, listed) = answer["error"].as_str().unwrap().split_once(", expected").unwrap();
    listed.split('`').skip(1).step_by(2).map(Into::into).collect()
}

/// For `schema` and each object within it: a body with a stray field there, and the fields
/// described there.
fn probes(schema: &Value) -> Vec<(Value, BTreeSet<String>)> {
    let Some(properties) = resolved(schema)["properties"].as_object() else { return Vec::new() };
    let mut all = vec![(json!({ "stray": 0 }), properties.keys().cloned().collect())];
    for (name, property) in properties {
        let inner = probes(&property["items"]).into_iter();
        all.extend(inner.map(|(body, fields)| (json!({ name: [body] }), fields)));
    }
    all
}

#[test]
fn the_document_is_served_and_has_every_route_and_method() {
    let (_site, weir) = start();
    assert_eq!(weir.get("/v1/openapi.json"), *OPENAPI);
    assert_eq!(OPENAPI["info"]["version"], env!("CARGO_PKG_VERSION"));

    // A router cannot list its routes, but each says which methods it allows.
    let routes = include_str!("../../src/http/routes.rs").split(".route(").skip(1);
    let paths = routes.map(|route| route.split('"').nth(1).unwrap().replace(['{', '}'], ""));
    let mut served = BTreeSet::new();
    for path in paths {
        let allowed = weir.allowed(&path);
        let methods = allowed.split(',').filter(|&method| method != "HEAD");
        served.extend(methods.map(|method| (path.clone(), method.to_owned())));
    }
    assert_eq!(served, operations().map(|(path, method, _)| (path, method)).collect());
}

#[test]
fn the_document_has_every_field_of_every_request() {
    let (_site, weir) = start();
    for (path, method, operation) in operations() {
        for (body, fields) in
            probes(&operation["requestBody"]["content"]["application/json"]["schema"])
        {
            assert_eq!(expected_fields(weir.call(&method, &path, body)), fields, "{method} {path}");
        }
        let answer = weir.call(&method, &format!("{path}?stray=0"), "");
        let reads_query = answer.1["error"].as_str().is_some_and(|error| error.contains("stray"));
        let read = if reads_query { expected_fields(answer) } else { BTreeSet::new() };
        let described = operation["parameters"].as_array().into_iter().flatten();
        let described = described.map(|one| resolved(one)["name"].as_str().unwrap().to_owned());
        assert_eq!(read, described.collect(), "{method} {path}");
    }
}

#[test]
fn the_answers_of_a_protected_modular_network_fit_the_document() {
    let site = Site::new(EMBEDDED);
    let scenario = fs::read_to_string(site.path("scenario.toml")).unwrap();
    let scenario = scenario.replace(r#""peak""#, r#""peak", protected = true"#)
        + "modules = [{ name = 'small', mbps = 100, cost = 1 }]";
    fs::write(site.path("scenario.toml"), scenario).unwrap();
    let weir = Weir::start(site.command());
    let plan = weir.get("/v1/plan");
    for list in ["spare", "bypasses", "unprotected", "modules"] {
        assert!(plan[list][0].is_object(), "no {list}");
    }
    let question = json!({ "fail": ["A-B"], "scale": [{ "factor": 30 }], "all_failures": true });
    assert_eq!(weir.call("POST", "/v1/whatif", question).0, 200);

    let mut peer = Peer::beside(&weir);
    peer.publish(LINK_TOPIC, json!({ "link": "C-D", "up": false }), false);
    peer.event("link_down");
    assert!(weir.get("/v1/plan")["unplaced"][0].is_object());
}

#[test]
#[should_panic(expected = "`surprise` is not described")]
fn a_field_that_the_document_lacks_fails_a_test() {
    let page = json!({ "reservations": [], "next": null, "surprise": 1 });
    assert_documented("GET", "/v1/reservations", "", 200, &page);
}
