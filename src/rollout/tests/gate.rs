//! The verifier, on steps that no draft would make.

use std::time::Duration;

use crate::model::{Backup, Branch, Edit, Kind, Label, Mbps, Phase, Rule, Step, Stream, Timestamp};
use crate::rollout::tables::Tables;
use crate::rollout::verify::check;
use crate::testing::build;

const NOW: Timestamp = Timestamp::from_millis(0);

fn forward(link: &str, label: Label) -> Vec<Branch> {
    vec![Branch::Forward { link: link.into(), label: Some(label), protected: false }]
}

fn transit(label: Label, branches: Vec<Branch>) -> Rule {
    Rule::Transit { label, lsp: "test".into(), branches }
}

fn deliver(label: Label, vpn: &str) -> Rule {
    transit(label, vec![Branch::Deliver { vpn: vpn.into() }])
}

fn ingress(branches: Vec<Branch>) -> Rule {
    let stream = Stream {
        vpn: "v".into(),
        class: "ip".into(),
        kind: Kind::Unicast,
        from: "A".into(),
        to: Some("B".into()),
    };
    Rule::Ingress { stream, mbps: Mbps(1.0), branches }
}

/// Of a step with these `edits` on a triangle that has these rules.
fn verdict(installed: &[(&str, Rule)], edits: &[(&str, Edit)]) -> String {
    let scenario = build(&["A-B 1", "A-C 1", "C-B 1"], &["ip max_hops = 1"], &["v/ip/A/B 1"]);
    let mut tables = Tables::new(Duration::ZERO);
    installed
        .iter()
        .for_each(|(router, rule)| tables.confirm(&(*router).into(), &put(rule.clone()), NOW));
    let step = Step {
        phase: Phase::Switch,
        routers: edits.iter().map(|(router, edit)| ((*router).into(), edit.clone())).collect(),
    };
    assert!(step.routers.iter().all(|(router, edit)| tables.suppose(router, edit, NOW)));
    check(&scenario, &tables, &step).err().unwrap_or("safe".into())
}

fn put(rule: Rule) -> Edit {
    Edit { put: vec![rule], remove: Vec::new() }
}

#[test]
fn an_ingress_may_follow_its_egress_but_not_go_with_it() {
    let switch = ("A", put(ingress(forward("A-B", 20))));
    assert_eq!(verdict(&[("B", deliver(20, "v"))], std::slice::from_ref(&switch)), "safe");
    assert_eq!(
        verdict(&[], &[switch, ("B", put(deliver(20, "v")))]),
        "v/ip/A/B at A: a label that may have no rule, by > B (20)"
    );
}

#[test]
fn a_loop_is_found_even_if_it_needs_the_old_rule_and_the_new() {
    let installed = [("B", deliver(20, "v")), ("C", transit(21, forward("C-B", 20)))];
    let edits = [("B", put(transit(20, forward("C-B", 21)))), ("C", put(deliver(21, "v")))];
    assert_eq!(verdict(&installed, &edits), "label 20 at B: a loop, by > C (21) > B (20) > C (21)");
}

#[test]
fn a_stream_keeps_to_its_vpn_its_sites_and_its_hops() {
    let installed = [
        ("B", deliver(20, "v")),
        ("B", deliver(21, "other")),
        ("C", deliver(20, "v")),
        ("C", transit(21, forward("C-B", 20))),
    ];
    let into = |link, label| verdict(&installed, &[("A", put(ingress(forward(link, label))))]);
    assert!(into("A-B", 21).ends_with("it would leave its VPN at B"));
    assert!(into("A-C", 20).ends_with("it would leave its VPN at C"));
    assert!(into("A-C", 21).ends_with("a route of 2 hops is too long"));
}

#[test]
fn a_label_in_use_is_not_removed() {
    let installed =
        [("B", deliver(20, "v")), ("B", deliver(21, "v")), ("A", ingress(forward("A-B", 20)))];
    let remove = |label| {
        verdict(&installed, &[("B", Edit { put: Vec::new(), remove: vec![deliver(label, "v")] })])
    };
    assert_eq!(
        [remove(21), remove(20)],
        ["safe", "label 20 at B would be removed while it is in use"]
    );
}

#[test]
fn a_bypass_ends_where_its_link_does() {
    let pop =
        transit(30, vec![Branch::Forward { link: "C-B".into(), label: None, protected: false }]);
    let backup = |label| {
        let bypasses = vec![Backup { link: "A-C".into(), label, weight: 1000 }];
        verdict(&[("C", pop.clone())], &[("A", put(Rule::Backup { link: "A-B".into(), bypasses }))])
    };
    assert_eq!(backup(Some(30)), "safe");
    assert!(backup(None).ends_with("the bypass over A-C does not go round it"));
}
