//! Two routers, A and B, whose traffic reaches E by way of C, which is cheap, or D, which is wide.

use std::fs;

use super::capture::{Capture, Paths};
use super::frr::Router;
use crate::support::{Site, Weir, eventually};

pub const ENDPOINT: &str = "10.255.0.5";
pub const BY_C: [u32; 2] = [16003, 16005];
pub const BY_D: [u32; 2] = [16004, 16005];

const NETWORK: &str = r#"
nodes = [
  { name = "A", address = "10.255.0.1", sid = 16001 },
  { name = "B", address = "10.255.0.2", sid = 16002 },
  { name = "C", address = "10.255.0.3", sid = 16003 },
  { name = "D", address = "10.255.0.4", sid = 16004 },
  { name = "E", address = "10.255.0.5", sid = 16005 },
]
links = [
  { a = "A", b = "C", capacity_mbps = 200, cost = 1 },
  { a = "B", b = "C", capacity_mbps = 200, cost = 1 },
  { a = "C", b = "E", capacity_mbps = 200, cost = 1 },
  { a = "A", b = "D", capacity_mbps = 1000, cost = 5 },
  { a = "B", b = "D", capacity_mbps = 1000, cost = 5 },
  { a = "D", b = "E", capacity_mbps = 1000, cost = 5 },
]
classes = [{ name = "data", model = "peak" }]
"#;

pub struct Lab {
    site: Site,
    pub routers: [Router; 2],
    pub capture: Capture,
}

impl Lab {
    /// Each demand is a colour, an ingress and a rate. The VPN of colour 10 is `v10`, and routers'
    /// requests are admitted to it.
    pub fn new(demands: &[(u32, &str, f64)]) -> Self {
        let mut colours: Vec<_> =
            demands.iter().map(|(it, ..)| format!("'v{it}/data' = {it}\n")).collect();
        colours.dedup();
        let site = Site::new(&format!(
            "listen = '127.0.0.1:0'\n[rollout]\nmode = 'auto'\n[rollout.colours]\n{}\
             [routers.pcep]\nlisten = '0.0.0.0:4189'\n\
             peers = {{ '10.0.1.2' = 'A', '10.0.2.2' = 'B' }}\n\
             requests = [{{ vpn = 'v10', class = 'data' }}]",
            colours.concat()
        ));
        let rows = demands.iter().map(|(colour, from, mbps)| {
            format!("{{ vpn = 'v{colour}', class = 'data', from = '{from}', to = 'E', mbps = {mbps} }},\n")
        });
        let scenario = format!("{NETWORK}demands = [{}]", rows.collect::<String>());
        fs::write(site.path("scenario.toml"), scenario).unwrap();
        Self {
            site,
            routers: [Router::start("A", 1), Router::start("B", 2)],
            capture: Capture::start(),
        }
    }

    /// Starts weir, and points the routers at it.
    pub fn connect(&self, patience: u8) -> Weir {
        let weir = Weir::start(self.site.command());
        self.routers.iter().for_each(|router| router.connect(patience));
        weir
    }

    /// Starts weir again. What the routers reported before no longer counts.
    pub fn restart(&self) -> Weir {
        let sessions =
            self.routers.each_ref().map(|router| self.capture.sessions(&router.address()));
        let weir = Weir::start(self.site.command());
        self.routers
            .iter()
            .zip(sessions)
            .for_each(|(router, before)| self.await_session(router, before));
        weir
    }

    /// Likewise kills and starts a router, which then has only what `configure` gives it.
    pub fn restart_router(&mut self, router: usize, patience: u8, configure: impl FnOnce(&Router)) {
        self.routers[router].restart();
        let router = &self.routers[router];
        let before = self.capture.sessions(&router.address());
        configure(router);
        router.connect(patience);
        self.await_session(router, before);
    }

    fn await_session(&self, router: &Router, before: usize) {
        eventually("the router is back", || self.capture.sessions(&router.address()) > before);
    }

    /// Waits until these are all of weir's policies on a router, both in its reports and by its
    /// own account.
    #[track_caller]
    pub fn await_policies(&self, router: usize, policies: &[(u32, [u32; 2])]) {
        let router = &self.routers[router];
        let name = |colour| format!("weir-{colour}-{ENDPOINT}");
        let paths: Paths =
            policies.iter().map(|&(colour, path)| (name(colour), path.into())).collect();
        eventually(
            &format!("{} reports {:?}", router.node, &policies[..policies.len().min(4)]),
            || {
                let mut reported = self.capture.paths(&router.address());
                reported.retain(|name, _| name.starts_with("weir-"));
                reported == paths
            },
        );
        let mut expected: Vec<_> = policies
            .iter()
            .map(|&(colour, _)| format!("{colour} {ENDPOINT} {}", name(colour)))
            .collect();
        expected.sort();
        eventually("the router lists them", || {
            router.policies().iter().filter(|policy| policy.contains("weir-")).eq(&expected)
        });
    }

    /// Waits until router A reports this path for one of its own policies.
    #[track_caller]
    pub fn await_own(&self, name: &str, path: &[u32]) {
        eventually(&format!("{name} has {path:?}"), || {
            let paths = self.capture.paths(&self.routers[0].address());
            paths.get(&format!("{name}-path")).is_some_and(|held| held == path)
        });
    }
}
