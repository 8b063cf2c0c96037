use std::collections::BTreeSet;
use std::net::Ipv4Addr;
use std::time::Duration;

use proptest::proptest;
use proptest::sample::Index;
use tokio::time::Instant;

use super::address::Port;
use super::bundle::compose;
use super::config::Config;
use super::inventory::Inventory;
use super::links::Links;
use super::meter::Meter;
use super::openflow::{Flow, Tables};
use super::render::Renderer;
use super::{dump, fuzz, note};
use crate::formats::parse_scenario;
use crate::model::{Backup, Branch, Edit, Kind, Mbps, Phase, Rule, Stream};

const CONFIG: &str = "
first_group = 100
dscp.voice = [46]
[nodes.A]
bridge = 'a'
links = { A-B = 1, A-C = 2, A-D = 3 }
sites.red = { port = 9, prefixes = ['10.1.0.0/16'], mac = '02:00:00:00:00:0A' }
[nodes.B]
bridge = 'unix:/run/b.mgmt'
links = { A-B = 1 }
sites.red = { port = 9, prefixes = ['10.2.0.0/16', '10.9.9.9/32'] }
";

fn config() -> Config {
    toml::from_str(CONFIG).unwrap()
}

fn at_a(config: &Config) -> Renderer<'_> {
    Renderer { config, node: "A" }
}

fn stream(class: &str, to: &str) -> Stream {
    let (vpn, from) = ("red".into(), "A".into());
    Stream { vpn, class: class.into(), kind: Kind::Unicast, from, to: Some(to.into()) }
}

fn forward(link: &str, label: Option<u32>, protected: bool) -> Branch {
    Branch::Forward { link: link.into(), label, protected }
}

fn ingress(class: &str) -> Rule {
    let branches = vec![forward("A-B", Some(20), true)];
    Rule::Ingress { stream: stream(class, "B"), mbps: Mbps(0.1), branches }
}

fn transit(branches: Vec<Branch>) -> Rule {
    Rule::Transit { label: 16, lsp: "x,actions=drop\nflow delete".into(), branches }
}

fn backup() -> Rule {
    let bypass = |link: &str, label, weight| Backup { link: link.into(), label, weight };
    let bypasses = vec![bypass("A-C", Some(30), 999), bypass("A-D", None, 1)];
    Rule::Backup { link: "A-B".into(), bypasses }
}

fn installed(rules: &[Rule]) -> Tables {
    let (config, mut tables) = (config(), Tables::default());
    for entries in rules.iter().map(|rule| at_a(&config).render(rule).unwrap()) {
        let flow = |(slot, actions)| (slot, Flow { cookie: config.cookie, bytes: 5, actions });
        tables.flows.extend(entries.flows.into_iter().map(flow));
        tables.groups.extend(entries.groups);
    }
    tables
}

/// Its lines, without the table, the cookie and the note.
fn bundle(
    tables: Tables,
    put: &[Rule],
    remove: &[Rule],
    phase: Phase,
) -> Result<Vec<String>, String> {
    let (config, edit) = (config(), Edit { put: put.into(), remove: remove.into() });
    let mut text = compose(at_a(&config), &Inventory::take(at_a(&config), tables), &edit, phase)?;
    for rule in put {
        text = text.replace(&note::encode(rule).unwrap(), "NOTE");
    }
    let text = text.replace("table=0,cookie=0x77656972,", "");
    Ok(text.replace("table=0,cookie=0x77656972/-1,", "").lines().map(Into::into).collect())
}

fn put(tables: Tables, rules: &[Rule]) -> Result<Vec<String>, String> {
    bundle(tables, rules, &[], Phase::Build)
}

#[test]
fn a_protected_ingress_follows_its_groups() {
    let lines = put(Tables::default(), &[ingress("voice"), backup()]).unwrap();
    let actions = "actions=NOTE,push_mpls:0x8847,set_field:20->mpls_label,\
                   set_field:255->mpls_ttl,group:102";
    let expected = [
        "group add_or_mod group_id=103,type=select,bucket=weight:999,watch_port:2,actions=\
         push_mpls:0x8847,set_field:30->mpls_label,output:2,bucket=watch_port:3,actions=output:3",
        "group add_or_mod group_id=102,type=ff,bucket=watch_port:1,actions=output:1,\
         bucket=watch_group:103,actions=group:103",
        "flow add priority=40000,in_port=1,metadata=0x77656972 actions=NOTE",
        &format!("flow add priority=40033,in_port=9,ip,nw_dst=10.2.0.0/16,nw_tos=184 {actions}"),
        &format!("flow add priority=40065,in_port=9,ip,nw_dst=10.9.9.9,nw_tos=184 {actions}"),
    ];
    assert_eq!(lines, expected);
}

#[test]
fn a_label_is_taken_only_from_links_and_no_name_reaches_its_flows() {
    let rule =
        transit(vec![Branch::Deliver { vpn: "red".into() }, forward("A-C", Some(17), false)]);
    let expected = [1, 2, 3].map(|port| {
        format!(
            "flow add priority=40000,in_port={port},mpls,mpls_bos=1,mpls_label=16 actions=NOTE,\
             set_field:0->in_port,dec_mpls_ttl,clone(set_field:17->mpls_label,output:2),\
             pop_mpls:0x0800,set_field:02:00:00:00:00:0a->eth_dst,output:9"
        )
    });
    let note = note::encode(&rule).unwrap();
    assert!(note["note:".len()..].chars().all(|c| c == '.' || c.is_ascii_hexdigit()));
    assert_eq!(put(Tables::default(), &[rule]).unwrap(), expected);
}

#[test]
fn without_fast_failover_there_is_no_group() {
    let config = Config { fast_failover: false, ..config() };
    for rule in [backup(), ingress("data")] {
        let entries = at_a(&config).render(&rule).unwrap();
        assert!(entries.groups.is_empty() && !entries.flows.is_empty());
        assert!(entries.flows.values().all(|actions| !actions.contains("group")));
    }
}

#[test]
fn what_a_rule_needs_and_the_configuration_lacks_is_named() {
    let entering = |stream| Rule::Ingress { stream, mbps: Mbps(1.0), branches: Vec::new() };
    let broadcast = Stream { kind: Kind::Broadcast, to: None, ..stream("data", "B") };
    for (rule, fault) in [
        (
            transit(vec![forward("A-Z", None, false)]),
            "label 16: routers.ovs.nodes.A.links has no `A-Z`",
        ),
        (transit(vec![Branch::Deliver { vpn: "blue".into() }]), "nodes.A.sites has no `blue`"),
        (entering(stream("data", "C")), "red/data/A/C: routers.ovs.nodes has no `C`"),
        (entering(broadcast), "nodes.A.sites.red has no `broadcast`"),
    ] {
        let error = put(Tables::default(), &[rule]).unwrap_err();
        assert!(error.ends_with(fault), "{error}");
    }
}

#[test]
fn no_flow_takes_the_place_of_a_foreign_one_or_of_another_streams() {
    let mut foreign = installed(&[ingress("data")]);
    foreign.flows.values_mut().for_each(|flow| flow.cookie = 0);
    assert!(put(foreign.clone(), &[ingress("data")]).unwrap_err().contains("not weir's"));
    assert_eq!(bundle(foreign, &[], &[ingress("data")], Phase::Clean), Ok(Vec::new()));

    let [data, bulk] = [[ingress("data")], [ingress("bulk")]];
    let together = put(Tables::default(), &[ingress("data"), ingress("bulk")]);
    for clash in [together, put(installed(&data), &bulk)] {
        assert!(clash.unwrap_err().contains("red/data/A/B matches the same packets"));
    }
    assert_eq!(bundle(installed(&data), &bulk, &data, Phase::Switch).unwrap().len(), 2);
}

#[test]
fn only_whole_rules_are_found() {
    let config = config();
    let whole = installed(&[ingress("data"), backup()]);
    let found = |damage: fn(&mut Tables)| {
        let mut tables = whole.clone();
        damage(&mut tables);
        Inventory::take(at_a(&config), tables).rules.into_values().collect::<Vec<_>>()
    };
    assert_eq!(found(|_| {}), [ingress("data"), backup()]);
    assert_eq!(found(|tables| drop(tables.groups.remove(&103))), [ingress("data")]);
    assert_eq!(found(|tables| drop(tables.flows.pop_last())), [backup()]);
    let altered =
        found(|tables| tables.flows.last_entry().unwrap().get_mut().actions += ",output:3");
    assert_eq!(altered, [backup()]);
    let counters = Inventory::take(at_a(&config), whole).counters();
    assert_eq!(counters, [(stream("data", "B"), 10)].into());
}

#[test]
fn the_remains_of_a_rule_stay_until_a_cleaning() {
    let mut tables = installed(&[ingress("data"), backup()]);
    tables.flows.pop_last();
    assert_eq!(put(tables.clone(), &[]), Ok(Vec::new()));
    let swept = bundle(tables, &[], &[], Phase::Clean).unwrap();
    assert_eq!(swept, ["flow delete_strict priority=40032,in_port=9,ip,nw_dst=10.2.0.0/16"]);
}

#[test]
fn a_group_goes_only_if_it_is_weirs_and_nothing_names_it() {
    let mut tables = installed(&[ingress("data"), backup()]);
    tables.groups.insert(7, "type=all".into());
    let groups_deleted = |remove: &[Rule]| {
        let lines = bundle(tables.clone(), &[], remove, Phase::Clean).unwrap();
        let ids = lines.iter().filter_map(|line| line.strip_prefix("group delete group_id="));
        ids.collect::<Vec<_>>().join(" ")
    };
    assert_eq!(groups_deleted(&[backup()]), "");
    assert_eq!(groups_deleted(&[ingress("data")]), "");
    assert_eq!(groups_deleted(&[ingress("data"), backup()]), "102 103");
}

#[test]
fn a_dump_gives_each_flow_its_place_whatever_its_attributes() {
    let text = "OFPST_FLOW reply (OF1.4) (xid=0x2): flags=[more]\n \
        cookie=0x7a, duration=0.1s, table=0, n_packets=1, n_bytes=98, ip,in_port=4 actions=drop\n\
        OFPST_FLOW reply (OF1.4) (xid=0x2):\n cookie=0x0, duration=1s, table=0, n_packets=0, \
        n_bytes=0, idle_timeout=9, send_flow_rem importance=3, priority=1 actions=NORMAL\n";
    let flows = dump::flows(text).unwrap();
    let read = flows.iter().map(|(slot, flow)| format!("{slot} {} {}", flow.cookie, flow.bytes));
    assert_eq!(read.collect::<Vec<_>>(), ["priority=1 0 0", "priority=32768,in_port=4,ip 122 98"]);
    assert!(dump::flows("OFPT_ERROR (OF1.4) (xid=0x2): OFPBRC_BAD_STAT").is_err());
}

proptest! {
    #![proptest_config(crate::testing::seeded(256))]

    #[test]
    fn a_flow_is_read_whole_or_the_dump_is_refused(
        cookie: u64,
        bytes: u64,
        priority: u16,
        noise in "[ -~]{0,12}",
        at: Index,
    ) {
        let mut line = format!("cookie={cookie:#x}, n_bytes={bytes}, priority={priority},ip actions=drop");
        let (slot, flow) = dump::flows(&line).unwrap().pop_first().unwrap();
        assert_eq!((slot.priority, flow.cookie, flow.bytes), (priority, cookie, bytes));
        line.insert_str(at.index(line.len()), &noise);
        let read = dump::flows(&line).map(|flows| flows.len());
        assert!(read.is_err() || (read == Ok(1) && fuzz::read_ovs_dump(line.as_bytes()) >= 1));
    }

    #[test]
    fn a_prefix_is_read_unless_it_has_host_bits(address: u32, length in 0..=32_u32) {
        let network = address.checked_shr(32 - length).map_or(0, |bits| bits << (32 - length));
        let is_read = |bits| fuzz::read_ovs_address(format!("{}/{length}", Ipv4Addr::from_bits(bits)).as_bytes());
        assert!(is_read(network));
        assert_eq!(is_read(address), address == network);
    }

    #[test]
    fn any_name_comes_back_from_its_note(link in ".*") {
        let rule = Rule::Backup { link: link.into(), bypasses: Vec::new() };
        assert_eq!(note::decode(&note::encode(&rule).unwrap()), Some(rule));
    }
}

#[test]
fn a_rate_needs_a_whole_interval_without_a_reset() {
    let (mut meter, start) = (Meter::default(), Instant::now());
    let mut read = |second, megabytes: Option<u64>| {
        let counters = megabytes.map(|count| (stream("data", "B"), count * 1_000_000));
        let now = start + Duration::from_secs(second);
        let rates = meter.read(counters.into_iter().collect(), now, Duration::from_secs(10));
        rates.first().map(|(_, rate)| rate.0.round())
    };
    assert_eq!([read(0, Some(50)), read(9, Some(55)), read(10, Some(60))], [None, None, Some(8.0)]);
    assert_eq!([read(20, Some(5)), read(30, Some(5))], [None, Some(0.0)]);
    assert_eq!([read(35, None), read(40, Some(9))], [None, None]);
}

#[test]
fn a_link_is_down_with_either_end_and_up_with_both() {
    let mut links = Links::new(&config());
    let mut see = |node, live: bool| {
        let ports: BTreeSet<_> = live.then_some(Port(1)).into_iter().collect();
        links.observe(node, &ports).iter().find(|report| report.link == "A-B").map(|it| it.up)
    };
    assert_eq!([see("A", true), see("B", true), see("B", true)], [None, Some(true), None]);
    assert_eq!([see("A", false), see("B", false)], [Some(false), None]);
    assert_eq!([see("A", true), see("B", true)], [None, Some(true)]);
}

#[test]
fn a_wrong_setting_is_named() {
    assert_eq!(config().check(), Ok(()));
    for (right, wrong, fault) in [
        ("'a'", "'--help'", "is not a bridge's name"),
        ("'a'", "'unix:/run/b.mgmt'", "nodes.B.bridge: `A` has the same"),
        ("A-C = 2", "A-C = 9", "nodes.A: `A-C` and `red` share port 9"),
        ("A-C = 2", "A-C = 65534", "a port must be from 1 to 65279"),
        ("10.1.0.0/16", "10.1.0.1/16", "bits set beyond its length"),
        ("10.1.0.0/16", "10.1.0.0/33", "is not a prefix"),
        ("10.1.0.0/16", "fd00::/8", "sites.red: the VPN mixes IPv4 and IPv6"),
        (":0A'", ":0A,drop'", "is not such as"),
        ("[46]", "[64]", "dscp.voice: must list values from 0 to 63"),
        ("[46]", "[46]\ndscp.video = [46]", "`video` and `voice` both have 46"),
        ("= 100", "= 4294967295", "first_group: must be from"),
        ("= 100", "= 100\ncookie = 0", "cookie: must be from 1"),
        ("= 100", "= 100\npriority = 65535", "priority: must be from"),
        ("= 100", "= 100\npoll = '0s'", "poll: must be from"),
    ] {
        let parsed = toml::from_str::<Config>(&CONFIG.replace(right, wrong));
        let error =
            parsed.map_err(|error| error.to_string()).and_then(|it| it.check()).unwrap_err();
        assert!(error.contains(fault), "{wrong}: {error}");
    }
}

#[test]
fn a_name_that_the_scenario_lacks_is_refused() {
    let scenario = "
        nodes = [{ name = 'A' }, { name = 'B' }, { name = 'C' }, { name = 'D' }]
        links = [
          { a = 'A', b = 'B', capacity_mbps = 1 },
          { a = 'A', b = 'C', capacity_mbps = 1 },
          { a = 'A', b = 'D', capacity_mbps = 1 },
        ]
        classes = [{ name = 'voice', model = 'peak' }]
        demands = []";
    let scenario = parse_scenario("scenario.toml".as_ref(), scenario).unwrap();
    let check = |text: &str| toml::from_str::<Config>(text).unwrap().check_against(&scenario);
    assert_eq!(check(CONFIG), Ok(()));
    for (right, wrong, fault) in [
        ("nodes.B", "nodes.b", "routers.ovs.nodes: unknown node `b`; did you mean `B`?"),
        (
            "{ A-B = 1 }",
            "{ A-C = 1 }",
            "routers.ovs.nodes.B.links: unknown link of this node `A-C`",
        ),
        ("voice", "vioce", "routers.ovs.dscp: unknown class `vioce`"),
    ] {
        let error = check(&CONFIG.replace(right, wrong)).unwrap_err();
        assert!(error.starts_with(fault), "{error}");
    }
}
