//! Real packets through real Open vSwitch, driven by `weir run`.

use std::collections::BTreeSet;
use std::fs;
use std::process::Command;

use serde_json::json;

use crate::ovs_lab::{ACCESS_PORT, Flow, Lab, Link, ipv4, ipv6};
use crate::ovs_ping::Ping;
use crate::support::{DEMAND_TOPIC, Peer, Site, Weir, eventually};

/// ```text
/// A       X          by X: cheap and narrow
///   \   /   \
///     M       E
///   /   \   /
/// B       Y          by Y: dear and wide
/// ```
const DIAMOND: [Link; 6] = [
    ("A", "M", 1000, 1),
    ("B", "M", 1000, 1),
    ("M", "X", 100, 1),
    ("X", "E", 100, 1),
    ("M", "Y", 1000, 2),
    ("Y", "E", 1000, 2),
];
const TO_ALL_HOSTS: &str = "-i 0.02 -L -I eth0 224.0.0.1";
const NO_SAMPLES: &str = "sample = '0s'";

/// One class, with these demands. `A>B` is unicast, `A*B` broadcast and `A+B` shared.
fn traffic(class: &str, mbps: f64, demands: &[&str]) -> String {
    let mut text = format!("[[classes]]\nname = 'data'\nmodel = 'peak'\n{class}\n");
    for demand in demands {
        let (from, to) = (&demand[..1], &demand[2..]);
        let kind = match &demand[1..2] {
            "*" => "broadcast",
            "+" => "shared",
            _ => "unicast",
        };
        text += &format!(
            "[[demands]]\nvpn = 'red'\nclass = 'data'\nkind = '{kind}'\n\
             from = '{from}'\nto = '{to}'\nmbps = {mbps}\n"
        );
    }
    text
}

fn two_to_one(mbps: f64) -> String {
    traffic("", mbps, &["A>E", "B>E", "E>A", "E>B"])
}

/// With a copy of its log in the site's folder.
fn start_logging(site: &Site) -> Weir {
    let mut command = Command::new("bash");
    command.args(["-c", r#"exec "$0" run --config "$1" 2> >(tee "$2" >&2)"#]);
    command.arg(env!("CARGO_BIN_EXE_weir")).args([site.path("weir.toml"), site.path("log")]);
    command.env_remove("WEIR_LOG").env_remove("RUST_LOG").env_remove("NOTIFY_SOCKET");
    Weir::start(command)
}

#[track_caller]
fn await_log(site: &Site, text: &str) {
    let has_it = || fs::read_to_string(site.path("log")).is_ok_and(|log| log.contains(text));
    eventually(&format!("it logs `{text}`"), has_it);
}

fn ingresses(lab: &Lab, node: &str) -> Vec<Flow> {
    lab.flows(node).into_iter().filter(|flow| flow.rule["rule"] == "ingress").collect()
}

/// Ingresses come last, so these streams then have their whole paths.
fn await_ingresses(lab: &Lab, counts: &[(&str, usize)]) {
    let has_them = |&(node, count): &(&str, usize)| ingresses(lab, node).len() == count;
    eventually("every ingress has its rules", || counts.iter().all(has_them));
}

/// The flows of `node` that send a label on over `link`.
fn onward(lab: &Lab, node: &str, link: &str) -> Vec<Flow> {
    let takes_it = |flow: &Flow| flow.rule["branches"][0]["link"] == link;
    lab.flows(node).into_iter().filter(takes_it).collect()
}

fn has_carried(flows: &[Flow]) -> bool {
    flows.iter().any(|flow| flow.packets > 0)
}

/// Of the tree towards `root`, if that takes `link`.
fn reserved(weir: &Weir, root: &str, link: &str) -> Option<f64> {
    let plan = weir.get("/v1/plan");
    let tree = plan["trees"].as_array()?.iter().find(|tree| tree["root"] == root)?;
    tree["hops"].as_array()?.iter().find(|hop| hop["link"] == link)?["reserved_mbps"].as_f64()
}

#[test]
#[ignore = "needs Open vSwitch and root"]
fn ovs_merges_two_ingresses_and_loses_nothing_in_twenty_moves() {
    let lab = Lab::new(&DIAMOND);
    let forgetful = "[drift]\nhalf_life = '100ms'\nhold_down = '100ms'\nmax_shrink = 1.0";
    let site = lab.site(ipv4, &two_to_one(1.0), &format!("{NO_SAMPLES}\n{forgetful}"));
    let weir = Weir::start(site.command());
    let mut collector = Peer::beside(&weir);
    await_ingresses(&lab, &[("A", 1), ("B", 1), ("E", 2)]);

    let pings =
        ["A", "B"].map(|node| Ping::start(lab.host(node), &format!("-i 0.001 {}", ipv4("E"))));
    let mut labels = BTreeSet::new();
    let [narrow, wide] = [("X", "X-E"), ("Y", "Y-E")];
    for (mbps, new, old) in [(200, wide, narrow), (1, narrow, wide)].repeat(10) {
        let sample = json!({ "vpn": "red", "class": "data", "from": "A", "to": "E", "mbps": mbps });
        eventually("the tree moves", || {
            collector.publish(DEMAND_TOPIC, &sample, false);
            reserved(&weir, "E", new.1).is_some()
        });
        eventually("packets take the new way", || has_carried(&onward(&lab, new.0, new.1)));
        eventually("the old labels go", || onward(&lab, old.0, old.1).is_empty());

        let [from_a, from_b] = ["A", "B"].map(|node| ingresses(&lab, node).remove(0));
        assert_eq!(from_a.actions.split("output").next(), from_b.actions.split("output").next());
        labels.insert(from_a.rule["branches"][0]["label"].as_u64().unwrap());
    }
    assert!(labels.len() > 1, "a move is made on fresh labels");
    let sent = pings.map(|ping| ping.assert_lossless(&ipv4("E")));
    println!("none of {sent:?} pings was lost");
}

/// Stops the daemon and cuts `link`, so that only the switches can bring traffic back.
fn cut_unattended(lab: &Lab, weir: &Weir, link: &str) -> Ping {
    await_ingresses(lab, &[("A", 1), ("E", 1)]);
    let ping = Ping::start(lab.host("A"), &format!("-i 0.02 {}", ipv4("E")));
    ping.await_more(&ipv4("E"), 5);
    eventually("the plan is in force", || reserved(weir, "E", link).is_some());
    weir.signal("STOP");
    lab.set_link(link, "down");
    ping.await_more(&ipv4("E"), 50);
    ping
}

#[test]
#[ignore = "needs Open vSwitch and root"]
fn ovs_takes_a_bypass_by_itself_and_reports_the_cut_and_the_repair() {
    let lab = Lab::new(&DIAMOND);
    let protected = traffic("protected = true", 10.0, &["A>E", "E>A"]);
    let site = lab.site(ipv4, &protected, &format!("{NO_SAMPLES}\n[links]\nhold_down = '1s'"));
    let weir = Weir::start(site.command());

    // The bypass is M, Y, E, X, from where packets turn back to E.
    let ping = cut_unattended(&lab, &weir, "M-X");
    eventually("the bypass counts them", || has_carried(&onward(&lab, "Y", "Y-E")));

    weir.signal("CONT");
    eventually("it hears of the cut", || weir.status()["down_links"] == json!(["M-X"]));
    eventually("the tree goes round", || reserved(&weir, "E", "M-Y").is_some());
    ping.await_more(&ipv4("E"), 20);

    lab.set_link("M-X", "up");
    eventually("the tree comes back", || reserved(&weir, "E", "M-X").is_some());
    ping.await_more(&ipv4("E"), 20);
}

#[test]
#[ignore = "needs Open vSwitch and root"]
fn ovs_shares_a_cut_link_among_bypasses_that_are_each_too_narrow() {
    let round = [("A", "X", 70, 2), ("X", "E", 70, 2), ("A", "Y", 40, 2), ("Y", "E", 40, 2)];
    let lab = Lab::new(&[&[("A", "E", 1000, 1)], &round[..]].concat());
    let site = lab.site(ipv4, &traffic("protected = true", 100.0, &["A>E", "E>A"]), NO_SAMPLES);
    let weir = Weir::start(site.command());

    let ping = cut_unattended(&lab, &weir, "A-E");
    assert!(lab.ofctl("dump-groups", "A", "").contains("type=select,bucket=weight:"));
    // Whichever of them the ping is on, the other can take it over.
    for links in [["A-X", "X-E"], ["A-Y", "Y-E"]] {
        links.iter().for_each(|link| lab.set_link(link, "down"));
        ping.await_more(&ipv4("E"), 50);
        links.iter().for_each(|link| lab.set_link(link, "up"));
    }
}

#[test]
#[ignore = "needs Open vSwitch and root"]
fn ovs_counters_resize_the_tree_that_carries_the_traffic() {
    let lab = Lab::new(&DIAMOND);
    let site = lab.site(ipv4, &two_to_one(0.01), "sample = '2s'\n[drift]\ncushion = 0.0");
    let weir = Weir::start(site.command());
    await_ingresses(&lab, &[("A", 1), ("B", 1), ("E", 2)]);
    eventually("the plan is in force", || reserved(&weir, "E", "B-M").is_some());
    assert!(reserved(&weir, "E", "A-M") <= Some(0.01));

    // At most 1.15 Mbit/s.
    let ping = Ping::start(lab.host("A"), &format!("-i 0.01 -s 1400 {}", ipv4("E")));
    eventually("the tree grows", || reserved(&weir, "E", "A-M") > Some(0.5));
    assert!(reserved(&weir, "E", "A-M") < Some(8.0));
    assert!(reserved(&weir, "E", "B-M") <= Some(0.01) && reserved(&weir, "B", "B-M") <= Some(0.01));
    ping.assert_lossless(&ipv4("E"));
}

#[test]
#[ignore = "needs Open vSwitch and root"]
fn ovs_replicates_a_broadcast_once_to_each_receiver() {
    let lab = Lab::new(&DIAMOND);
    // M branches, and X both delivers and sends on.
    let demands = ["A*B", "A*X", "A*E", "B>A", "X>A", "E>A", "Y>A"];
    let site = lab.site(ipv4, &traffic("", 1.0, &demands), NO_SAMPLES);
    let _weir = Weir::start(site.command());
    await_ingresses(&lab, &["A", "B", "X", "E", "Y"].map(|node| (node, 1)));

    let ping = Ping::start(lab.host("A"), TO_ALL_HOSTS);
    for receiver in ["B", "X", "E"] {
        ping.assert_lossless(&ipv4(receiver));
    }
    assert!(!has_carried(&ingresses(&lab, "Y")), "Y is no receiver, so it has nothing to answer");
    assert_eq!(ingresses(&lab, "A")[0].actions.matches("output").count(), 1);
}

#[test]
#[ignore = "needs Open vSwitch and root"]
fn ovs_carries_two_senders_on_a_shared_tree_even_without_groups() {
    let lab = Lab::new(&DIAMOND);
    let demands = traffic("protected = true", 1.0, &["A+E", "A+X", "B+E", "E>A", "X>A", "E>B"]);
    let site = lab.site(ipv4, &demands, &format!("{NO_SAMPLES}\nfast_failover = false"));
    let _weir = Weir::start(site.command());
    await_ingresses(&lab, &[("A", 1), ("B", 1), ("X", 1), ("E", 2)]);

    for (sender, receiver) in [("A", "X"), ("A", "E"), ("B", "E")] {
        Ping::start(lab.host(sender), TO_ALL_HOSTS).assert_lossless(&ipv4(receiver));
    }
    assert!(!lab.ofctl("dump-groups", "M", "").contains("group_id"));
}

#[test]
#[ignore = "needs Open vSwitch and root"]
fn ovs_is_put_right_after_damage_and_after_a_restart_of_either_side() {
    let mut lab = Lab::new(&DIAMOND);
    let protected = traffic("protected = true", 1.0, &["A>E", "E>A"]);
    let site = lab.site(ipv6, &protected, &format!("{NO_SAMPLES}\ndscp.data = [10, 46]"));
    lab.ofctl("add-flow", "M", "priority=5,arp,actions=drop");
    lab.ofctl("add-group", "M", "group_id=7,type=all");
    let weir = Weir::start(site.command());
    await_ingresses(&lab, &[("A", 2), ("E", 2)]);
    let start_ping =
        |lab: &Lab| Ping::start(lab.host("A"), &format!("-i 0.02 -Q 184 {}", ipv6("E")));
    let rules = |lab: &Lab| -> Vec<BTreeSet<String>> {
        let table = |node| lab.flows(node).iter().map(|flow| flow.rule.to_string()).collect();
        ["A", "M", "X", "Y", "E"].map(table).into()
    };

    let (ping, before) = (start_ping(&lab), rules(&lab));
    weir.stop("KILL");
    let weir = start_logging(&site);
    await_log(&site, "router A has 3 of weir's rules");
    ping.await_more(&ipv6("E"), 100);
    ping.assert_lossless(&ipv6("E"));
    assert_eq!(rules(&lab), before);

    for (verb, node, what) in [
        ("del-flows", "X", "mpls"),
        ("del-flows", "A", "ipv6,nw_tos=184"),
        ("mod-flows", "E", "mpls,actions=drop"),
        ("del-groups", "M", "group_id=2000000006"),
    ] {
        weir.signal("STOP");
        let intact = lab.flows(node).len();
        lab.ofctl(verb, node, what);
        assert!(lab.flows(node).len() < intact, "{verb} {what} does damage");
        weir.signal("CONT");
        start_ping(&lab).await_more(&ipv6("E"), 50);
    }
    assert!(lab.ofctl("dump-flows", "M", "").contains("priority=5,arp actions=drop"));
    assert!(lab.ofctl("dump-groups", "M", "").contains("group_id=7,type=all"));

    lab.kill_switch();
    await_log(&site, "router M is lost");
    lab.start_switch();
    start_ping(&lab).await_more(&ipv6("E"), 50);
}

#[test]
#[ignore = "needs Open vSwitch and root"]
fn ovs_keeps_a_foreign_flow_that_is_in_the_way() {
    let lab = Lab::new(&[("A", "E", 100, 1)]);
    let place = format!("priority=40064,ip,in_port={ACCESS_PORT},nw_dst={}", ipv4("E"));
    lab.ofctl("add-flow", "A", &format!("{place},actions=drop"));
    let site = lab.site(ipv4, &traffic("", 1.0, &["A>E", "E>A"]), NO_SAMPLES);
    let _weir = start_logging(&site);

    await_log(&site, "router A failed an order: red/data/A/E: a flow that is not weir's has");
    await_log(&site, " is failed");
    assert!(lab.ofctl("dump-flows", "A", "").contains(&format!("{place} actions=drop")));

    lab.ofctl("--strict del-flows", "A", &place);
    Ping::start(lab.host("A"), &format!("-i 0.02 {}", ipv4("E"))).await_more(&ipv4("E"), 5);
}
