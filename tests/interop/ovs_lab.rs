//! Open vSwitch bridges joined by veth pairs, with a host at each, in namespaces that have no name
//! and so end with their last process.

use std::collections::BTreeMap;
use std::fmt::Write as _;
use std::fs;
use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};

use serde_json::Value;
use tempfile::TempDir;

use crate::support::Site;

pub const ACCESS_PORT: usize = 100;

/// Two nodes, a capacity and a cost. Its port at both is its place in the list, from 1.
pub type Link = (&'static str, &'static str, u32, u32);

/// Killed when dropped.
pub struct Process(pub Child);

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

pub struct Namespace(Process);

impl Namespace {
    fn new() -> Self {
        let mut holder = Command::new("unshare");
        holder.args(["--net", "sh", "-c", "echo made; exec cat"]);
        let mut holder = holder.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let answer = BufReader::new(holder.stdout.take().unwrap()).lines().next();
        let namespace = Self(Process(holder));
        assert!(answer.is_some(), "making a network namespace needs root");
        namespace
    }

    fn id(&self) -> u32 {
        self.0.0.id()
    }

    /// It dies with the test's thread, however that ends.
    pub fn command(&self, words: &str) -> Command {
        let mut command = Command::new("nsenter");
        command.arg(format!("--net=/proc/{}/ns/net", self.id()));
        command.args(["setpriv", "--pdeathsig", "KILL"]).args(words.split_whitespace());
        command.env("PATH", format!("{}:/usr/sbin:/sbin", std::env::var("PATH").unwrap()));
        command
    }

    fn run(&self, words: &str) {
        output(self.command(words));
    }
}

fn output(mut command: Command) -> String {
    let output = command.output().unwrap();
    assert!(output.status.success(), "{command:?}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

pub struct Lab {
    daemons: Vec<Process>,
    core: Namespace,
    hosts: BTreeMap<&'static str, Namespace>,
    links: Vec<Link>,
    folder: TempDir,
}

/// One of weir's flows.
pub struct Flow {
    pub rule: Value,
    pub packets: u64,
    pub actions: String,
}

impl Lab {
    /// Nodes are named by one letter.
    pub fn new(links: &[Link]) -> Self {
        let nodes = links.iter().flat_map(|&(a, b, ..)| [a, b]);
        let mut hosts = BTreeMap::new();
        nodes.for_each(|node| _ = hosts.entry(node).or_insert_with(Namespace::new));
        let (core, folder) = (Namespace::new(), tempfile::tempdir().unwrap());
        let mut lab = Self { daemons: Vec::new(), core, hosts, links: links.into(), folder };
        lab.lay_cables();
        output(lab.tool("ovsdb-tool create"));
        lab.start("ovsdb-server --remote=punix:db.sock");
        output(lab.tool("ovs-vsctl --retry --timeout=60 --no-wait init"));
        lab.start_switch();
        lab.add_bridges();
        lab
    }

    fn lay_cables(&self) {
        for (a, b, ..) in &self.links {
            self.core.run(&format!("ip link add {a}-{b} up type veth peer name {b}-{a}"));
            self.core.run(&format!("ip link set {b}-{a} up"));
        }
        for (node, host) in &self.hosts {
            let peer = format!("peer name eth0 address {} netns {}", mac(node), host.id());
            self.core.run(&format!("ip link add {node}-host up type veth {peer}"));
            host.run("ip link set eth0 up");
            host.run(&format!("ip address add {}/32 dev eth0", ipv4(node)));
            host.run(&format!("ip address add {}/128 dev eth0 nodad", ipv6(node)));
            // Nothing answers for a gateway, and the address that it is given is nobody's.
            for gateway in ["10.255.0.1", "fd00:ffff::1"] {
                host.run(&format!("ip neighbour add {gateway} lladdr 02:00:00:00:ff:ff dev eth0"));
                host.run(&format!("ip route add default via {gateway} dev eth0 onlink"));
            }
            let mut answer_multicast = host.command("sh -c");
            answer_multicast.arg("echo 0 > /proc/sys/net/ipv4/icmp_echo_ignore_broadcasts");
            output(answer_multicast);
        }
    }

    fn add_bridges(&self) {
        let mut words = "ovs-vsctl --timeout=60".to_owned();
        for node in self.hosts.keys() {
            let settings = "datapath_type=netdev fail_mode=secure";
            write!(words, " -- add-br br{node} -- set bridge br{node} {settings}").unwrap();
            let ports = self.ports(node).map(|(_, peer, port)| (peer, port));
            for (peer, port) in ports.chain([("host", ACCESS_PORT)]) {
                let name = format!("{node}-{peer}");
                let number = format!("set interface {name} ofport_request={port}");
                write!(words, " -- add-port br{node} {name} -- {number}").unwrap();
            }
        }
        output(self.tool(&words));
    }

    /// The name, far end and port of each link at `node`.
    fn ports(&self, node: &str) -> impl Iterator<Item = (String, &'static str, usize)> {
        let here =
            self.links.iter().zip(1..).filter(move |((a, b, ..), _)| [*a, *b].contains(&node));
        here.map(move |(&(a, b, ..), port)| {
            (format!("{a}-{b}"), if a == node { b } else { a }, port)
        })
    }

    fn tool(&self, words: &str) -> Command {
        let mut command = self.core.command(words);
        for variable in ["OVS_RUNDIR", "OVS_DBDIR", "OVS_LOGDIR", "OVS_SYSCONFDIR"] {
            command.env(variable, self.folder.path());
        }
        command
    }

    fn start(&mut self, words: &str) {
        self.daemons.push(Process(self.tool(words).arg("-vconsole:err").spawn().unwrap()));
    }

    /// It forwards in user space, and its sockets overflow if other work starves it.
    pub fn start_switch(&mut self) {
        self.start("nice -n -15 ovs-vswitchd --disable-system");
    }

    pub fn kill_switch(&mut self) {
        self.daemons.truncate(1);
    }

    pub fn host(&self, node: &str) -> &Namespace {
        &self.hosts[node]
    }

    /// `state` is `up` or `down`.
    pub fn set_link(&self, link: &str, state: &str) {
        self.core.run(&format!("ip link set {link} {state}"));
    }

    pub fn ofctl(&self, verb: &str, node: &str, argument: &str) -> String {
        output(self.tool(&format!("ovs-ofctl -O OpenFlow14 --no-names {verb} br{node} {argument}")))
    }

    pub fn flows(&self, node: &str) -> Vec<Flow> {
        let flow = |line: &str| {
            let (head, rest) = line.split_once(" actions=note:")?;
            let (note, actions) = rest.split_once(',').unwrap_or((rest, ""));
            let bytes: Vec<_> =
                note.split('.').map(|x| u8::from_str_radix(x, 16).unwrap()).collect();
            let packets = head.split_once("n_packets=")?.1.split_once(',')?.0.parse().unwrap();
            let rule = serde_json::from_slice(&bytes).unwrap();
            Some(Flow { rule, packets, actions: actions.into() })
        };
        self.ofctl("dump-flows", node, "").lines().filter_map(flow).collect()
    }

    /// A daemon for this network, in which every host is a site of the VPN `red`. `traffic` is the
    /// scenario's classes and demands, and `settings` goes on from the keys of `[routers.ovs]`.
    pub fn site(&self, address: fn(&str) -> String, traffic: &str, settings: &str) -> Site {
        let mut config = format!(
            "listen = '127.0.0.1:0'\n[rollout]\nmode = 'auto'\npause = '1s'\n\
             [routers.ovs]\npoll = '500ms'\n{settings}\n"
        );
        let mut scenario = format!("{traffic}\n");
        for node in self.hosts.keys() {
            let socket = self.folder.path().join(format!("br{node}.mgmt"));
            let links: Vec<_> =
                self.ports(node).map(|(link, _, n)| format!("{link} = {n}")).collect();
            let (address, mac) = (address(node), mac(node));
            let (length, groups) =
                if address.contains(':') { (128, "ff00::/8") } else { (32, "224.0.0.0/4") };
            config += &format!(
                "[routers.ovs.nodes.{node}]\nbridge = 'unix:{}'\nlinks = {{ {} }}\n\
                 [routers.ovs.nodes.{node}.sites.red]\nport = {ACCESS_PORT}\nmac = '{mac}'\n\
                 prefixes = ['{address}/{length}']\nbroadcast = ['{groups}']\nshared = ['{groups}']\n",
                socket.display(),
                links.join(", "),
            );
            scenario += &format!("[[nodes]]\nname = '{node}'\n");
        }
        for (a, b, capacity, cost) in &self.links {
            scenario += &format!(
                "[[links]]\na = '{a}'\nb = '{b}'\ncapacity_mbps = {capacity}\ncost = {cost}\n"
            );
        }
        let site = Site::new(&config);
        fs::write(site.path("scenario.toml"), scenario).unwrap();
        site
    }
}

pub fn ipv4(node: &str) -> String {
    format!("10.0.0.{}", node.as_bytes()[0])
}

pub fn ipv6(node: &str) -> String {
    format!("fd00::{:x}", node.as_bytes()[0])
}

fn mac(node: &str) -> String {
    format!("02:00:00:00:00:{:02x}", node.as_bytes()[0])
}
