//! The daemon, Redis and Mosquitto as processes on loopback, each with a folder on the build's disk.

use std::net::{SocketAddr, TcpListener, TcpStream};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use tempfile::TempDir;
use weir::internals::ScenarioSpec;

/// Killed when dropped.
pub struct Server {
    process: Child,
    pub address: SocketAddr,
}

/// Not in `/tmp`, which may be memory.
pub fn folder() -> TempDir {
    tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).expect("a folder")
}

pub fn site(spec: &ScenarioSpec) -> TempDir {
    let (folder, json) = (folder(), serde_json::to_vec(spec).expect("JSON"));
    std::fs::write(folder.path().join("scenario.json"), json).expect("a scenario");
    folder
}

fn free_address() -> SocketAddr {
    TcpListener::bind("127.0.0.1:0").and_then(|listener| listener.local_addr()).expect("a port")
}

impl Server {
    /// Returns once it is ready. `settings` are further tables of its configuration.
    pub fn weir(site: &Path, settings: &str) -> Self {
        Self::weir_with(site, &format!("mqtt.listen = '127.0.0.1:0'\n{settings}"))
    }

    /// Returns once it is subscribed to `broker`.
    pub fn weir_beside(site: &Path, broker: &Self) -> Self {
        let mut server = Self::weir_with(site, &format!("mqtt.url = 'mqtt://{}'", broker.address));
        server.wait_until(|server| {
            server.get("/metrics").is_some_and(|text| text.contains("\nweir_mqtt_connected 1"))
        });
        server
    }

    fn weir_with(site: &Path, settings: &str) -> Self {
        let (address, config) = (free_address(), site.join("weir.toml"));
        let text = format!(
            "scenario = 'scenario.json'\nstate_dir = 'state'\n\
             http.listen = '{address}'\n{settings}"
        );
        std::fs::write(&config, text).expect("a configuration");
        let mut command = Command::new(env!("CARGO_BIN_EXE_weir"));
        let process =
            command.arg("run").arg("--config").arg(config).env("WEIR_LOG", "error").spawn();
        let mut server = Self { process: process.expect("the daemon"), address };
        server.wait_until(|server| server.get("/readyz").is_some());
        server
    }

    /// `None` if it is not installed.
    pub fn redis(folder: &Path) -> Option<Self> {
        let (address, mut command) = (free_address(), Command::new("redis-server"));
        command.args(["--bind", "127.0.0.1", "--port", &address.port().to_string()]);
        command.args(["--appendonly", "yes", "--appendfsync", "always", "--save", ""]);
        let mut server = Self {
            process: command.current_dir(folder).stdout(Stdio::null()).spawn().ok()?,
            address,
        };
        server.wait_until(|server| TcpStream::connect(server.address).is_ok());
        Some(server)
    }

    /// With its default limits. `None` if it is not installed.
    pub fn mosquitto(folder: &Path) -> Option<Self> {
        let (address, config) = (free_address(), folder.join("mosquitto.conf"));
        let port = address.port();
        let text = format!("listener {port} 127.0.0.1\nallow_anonymous true\nlog_type error\n");
        std::fs::write(&config, text).expect("a configuration");
        let path = format!("{}:/usr/sbin", std::env::var("PATH").unwrap_or_default());
        let process = Command::new("mosquitto").env("PATH", path).arg("-c").arg(config).spawn();
        let mut server = Self { process: process.ok()?, address };
        server.wait_until(|server| TcpStream::connect(server.address).is_ok());
        Some(server)
    }

    fn wait_until(&mut self, is_ready: impl Fn(&Self) -> bool) {
        while !is_ready(self) {
            assert!(self.process.try_wait().expect("a process").is_none(), "the server ended");
            std::thread::sleep(Duration::from_millis(10));
        }
    }

    pub fn get(&self, path: &str) -> Option<String> {
        get(self.address, path)
    }

    pub fn signal(&self, name: &str) {
        let sent =
            Command::new("kill").args([format!("-{name}"), self.process.id().to_string()]).status();
        assert!(sent.expect("kill").success());
    }

    pub fn stop(mut self, signal: &str) {
        self.signal(signal);
        self.process.wait().expect("a process");
    }

    /// The most that was ever resident.
    pub fn peak_megabytes(&self) -> f64 {
        super::peak_megabytes(&self.process.id().to_string()).unwrap_or(f64::NAN)
    }
}

/// `None` unless it succeeds.
pub fn get(address: SocketAddr, path: &str) -> Option<String> {
    let agent: ureq::Agent = ureq::Agent::config_builder().proxy(None).build().into();
    agent.get(format!("http://{address}{path}")).call().ok()?.body_mut().read_to_string().ok()
}

impl Drop for Server {
    fn drop(&mut self) {
        // It may have been stopped already.
        let _ = self.process.kill().and_then(|()| self.process.wait());
    }
}
