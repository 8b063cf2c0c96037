use serde_json::{Value, json};

use crate::commands::says;
use crate::lifecycle::edit_scenario;
use crate::support::{Site, Weir, request};
use crate::{lending_site, start};

/// Red offers 60 Mbit/s, which is two Erlangs of these calls, and its tree holds two of them.
fn site_with_calls(site: Site) -> Site {
    edit_scenario(&site, r#""peak""#, r#""peak", connection_mbps = 30"#);
    site
}

fn red(weir: &Weir) -> Value {
    weir.get("/v1/blocking?vpn=red&class=data")["demands"][0].clone()
}

#[test]
fn a_tree_is_predicted_by_erlang_b_and_measured_by_its_requests() {
    let (site, weir) = start();
    assert_eq!((&red(&weir)["erlang"], &red(&weir)["measured"]), (&Value::Null, &Value::Null));
    drop(weir);
    let site = site_with_calls(site);
    let weir = Weir::start(site.command());
    for method in ["erlang", "knapsack"] {
        assert!((red(&weir)[method].as_f64().unwrap() - 0.4).abs() < 1e-6, "{}", red(&weir));
    }
    for (id, mbps) in [("a", 30.0), ("a", 30.0), ("b", 10.0), ("c", 10.0), ("d", 2000.0)] {
        weir.admit(request(id, "red", mbps));
    }
    assert_eq!((&red(&weir)["measured"], &red(&weir)["refused"]), (&json!(0.25), &json!(1)));
    says(&weir, "blocking", 0, "25.00%");
    says(&weir, "blocking --top 1", 0, "and 2 more");
    says(&weir, "blocking --vpn rde", 2, "did you mean `red`?");
}

#[test]
fn borrowing_is_predicted_to_block_less() {
    let site = site_with_calls(lending_site());
    let weir = Weir::start(site.command());
    assert_eq!(weir.get("/v1/blocking")["borrowing"], true);
    assert!(red(&weir)["knapsack"].as_f64().unwrap() < 1e-6);
}
