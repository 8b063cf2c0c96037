use std::fs;

use serde_json::{Value, json};

use crate::EMBEDDED;
use crate::support::{DEMAND_TOPIC, Peer, Site, Weir, eventually, request, sample};

/// Its command is `script`, which runs in the site's folder with one argument that a shell would
/// have expanded.
fn site(rollout: &str, script: &str) -> Site {
    let site = Site::new(&format!("{EMBEDDED}\n[rollout]\nmode = 'auto'\n{rollout}"));
    let command = json!(["sh", "-c", format!("cd \"$0\"; {script}"), site.path(""), "$HOME; *"]);
    let config = read(&site, "weir.toml") + &format!("\n[routers.exec]\ncommand = {command}\n");
    fs::write(site.path("weir.toml"), config).unwrap();
    site
}

fn read(site: &Site, name: &str) -> String {
    fs::read_to_string(site.path(name)).unwrap_or_default()
}

fn orders(site: &Site) -> Vec<Value> {
    read(site, "orders").lines().filter_map(|line| serde_json::from_str(line).ok()).collect()
}

#[test]
fn the_command_gets_each_step_as_json_and_its_arguments_as_written() {
    let site = site("", r#"printf %s "$1" > argument; cat >> orders"#);
    let weir = Weir::start(site.command());
    eventually("the plan is carried", || weir.admit(request("call", "red", 60.0)).0 == 201);

    let orders = orders(&site);
    let (first, last) = (&orders[0], orders.last().unwrap());
    assert_eq!((&first["phase"], &first["step"]), (&json!("build"), &json!(1)));
    assert_eq!(first["routers"]["B"]["put"][0]["branches"][0]["action"], "deliver");
    assert_eq!((&last["phase"], &last["step"]), (&json!("switch"), &last["steps"]));
    assert_eq!(last["routers"]["A"]["put"][0]["rule"], "ingress");
    assert_eq!(read(&site, "argument"), "$HOME; *");
}

#[test]
fn names_reach_the_command_and_the_metrics_as_text() {
    let (vpn, node) = ("$(echo x); `y` +/#", r#"B"} 1 \n -x"#);
    let site = site("", r#"printf %s "$#" > arguments; cat >> orders"#);
    let scenario = read(&site, "scenario.toml")
        .replace("\"red\"", &format!("'{vpn}'"))
        .replace("\"B\"", &format!("'{node}'"));
    fs::write(site.path("scenario.toml"), scenario).unwrap();
    let weir = Weir::start(site.command());
    let mut call = request("call", vpn, 60.0);
    call["to"] = node.into();
    eventually("the plan is carried", || weir.admit(&call).0 == 201);

    assert!(orders(&site)[0]["routers"][node].is_object());
    assert!(read(&site, "orders").contains(&json!(vpn).to_string()));
    assert_eq!(read(&site, "arguments"), "1");
    assert_eq!(weir.metric(r#"weir_link_up{link="A-B\"} 1 \\n -x"}"#), 1.0);
}

#[test]
fn capacity_that_the_command_fails_to_install_is_not_admitted() {
    let script = "if [ -e broken ]; then cat >> orders; exit 7; fi";
    let site = site("retries = 0\npause = '200ms'", script);
    let weir = Weir::start(site.command());
    eventually("the plan is carried", || weir.admit(request("small", "red", 1.0)).0 == 201);

    fs::write(site.path("broken"), "").unwrap();
    Peer::beside(&weir).publish(DEMAND_TOPIC, sample("red", 200.0), false);
    let is_later = |order: &Value| order["change"] != orders(&site)[0]["change"];
    eventually("it gives the change up", || orders(&site).iter().any(is_later));
    assert_eq!(weir.admit(request("large", "red", 150.0)).0, 409);

    fs::remove_file(site.path("broken")).unwrap();
    eventually("it is installed", || weir.admit(request("large", "red", 150.0)).0 == 201);
}

#[test]
#[cfg(target_os = "linux")]
fn a_command_that_hangs_is_killed_with_its_children() {
    let site = site(
        "retries = 0\ntimeout = '1s'\npause = '200ms'",
        "sleep 300 & echo $! >> children; wait",
    );
    let weir = Weir::start(site.command());
    eventually("it has a child", || read(&site, "children").contains('\n'));
    let child = read(&site, "children").lines().next().unwrap().to_owned();
    let is_alive = || {
        let status = fs::read_to_string(format!("/proc/{child}/stat"));
        status.is_ok_and(|status| !status.contains(") Z "))
    };
    eventually("the child is dead", || !is_alive());
    assert!(weir.stop("TERM").success());
}
