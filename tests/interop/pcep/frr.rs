//! FRR's `zebra` and `pathd` in a network namespace, joined to the test's by a cable.

use std::path::PathBuf;
use std::process::{Child, Command, Stdio};

use crate::sandbox::run;
use crate::support::eventually;

pub struct Router {
    /// Its name in the scenario, and its namespace's.
    pub node: &'static str,
    number: u8,
    daemons: Vec<Child>,
}

impl Router {
    pub fn start(node: &'static str, number: u8) -> Self {
        run(&format!(
            "set -e
            ip netns add {node}
            ip link add to{node} type veth peer name eth0 netns {node}
            ip address add 10.0.{number}.1/30 dev to{node}
            ip link set to{node} up
            ip -n {node} address add 10.0.{number}.2/30 dev eth0
            ip -n {node} address add 10.255.0.{number}/32 dev lo
            ip -n {node} address add fd00::{number}/128 dev lo
            ip -n {node} link set lo up
            ip -n {node} link set eth0 up
            install -d -o frr -g frr /run/{node}"
        ));
        let mut router = Self { node, number, daemons: Vec::new() };
        router.launch("zebra", &[]);
        router.start_pathd();
        router
    }

    pub fn address(&self) -> String {
        format!("10.0.{}.2", self.number)
    }

    /// Kills `pathd`, which loses every policy, configured or not.
    pub fn restart(&mut self) {
        let mut pathd = self.daemons.pop().unwrap();
        assert_eq!(pathd.try_wait().unwrap(), None, "pathd has crashed");
        pathd.kill().unwrap();
        pathd.wait().unwrap();
        self.start_pathd();
    }

    fn start_pathd(&mut self) {
        self.launch("pathd", &["-M", "pathd_pcep"]);
    }

    /// It keeps weir's paths for `patience` seconds after it has lost its session.
    pub fn connect(&self, patience: u8) {
        self.configure(&format!(
            "pcep; pce weir; address ip 10.0.{}.1; source-address ip {}; pce-initiated; \
             timer session-timeout-interval {patience}; exit; pcc; msd 4; peer weir",
            self.number,
            self.address()
        ));
    }

    /// Commands under `traffic-eng`, between semicolons.
    pub fn configure(&self, commands: &str) {
        let commands = format!("configure terminal; segment-routing; traffic-eng; {commands}");
        self.vtysh("pathd", &commands).unwrap();
    }

    /// Like `10 10.255.0.5 weir-10-10.255.0.5`, sorted: each policy that has a path.
    pub fn policies(&self) -> Vec<String> {
        let shown = self.vtysh("pathd", "show sr-te policy detail").unwrap();
        let with_path = shown.split("Endpoint: ").skip(1).filter(|it| !it.contains("(undefined)"));
        let mut policies: Vec<_> = with_path
            .map(|policy| {
                assert_eq!(policy.matches("Preference:").count(), 1, "{policy}");
                let words: Vec<_> = policy.split_whitespace().collect();
                format!("{} {} {}", words[2], words[0], words[4])
            })
            .collect();
        policies.sort();
        policies
    }

    fn launch(&mut self, daemon: &str, options: &[&str]) {
        let folder = self.folder();
        let process = Command::new("ip")
            .args(["netns", "exec", self.node, &format!("/usr/lib/frr/{daemon}")])
            .args(options)
            .args(["-f", "/dev/null", "-P", "0", "--vty_socket"])
            .arg(&folder)
            .arg("-z")
            .arg(folder.join("zserv.api"))
            .arg("-i")
            .arg(folder.join(daemon).with_extension("pid"))
            .stdout(Stdio::null())
            .spawn();
        self.daemons.push(process.unwrap());
        eventually("FRR answers", || self.vtysh(daemon, "show version").is_ok());
    }

    fn vtysh(&self, daemon: &str, commands: &str) -> Result<String, String> {
        let mut vtysh = Command::new("vtysh");
        vtysh.arg("--vty_socket").arg(self.folder()).args(["-d", daemon]);
        let output = vtysh.args(commands.split(';').flat_map(|it| ["-c", it.trim()])).output();
        let output = output.expect("frr is installed");
        let text = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
        if output.status.success() { Ok(text) } else { Err(text) }
    }

    fn folder(&self) -> PathBuf {
        ["/run", self.node].iter().collect()
    }
}
