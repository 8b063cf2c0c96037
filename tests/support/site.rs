use std::fs;
use std::path::PathBuf;
use std::process::Command;

use tempfile::TempDir;

/// A triangle, and a spur to D that has no way round.
const SCENARIO: &str = r#"
nodes = [{ name = "A" }, { name = "B" }, { name = "C" }, { name = "D" }]
links = [
  { a = "A", b = "B", capacity_mbps = 1000 },
  { a = "A", b = "C", capacity_mbps = 1000 },
  { a = "B", b = "C", capacity_mbps = 1000 },
  { a = "C", b = "D", capacity_mbps = 1000 },
]
classes = [{ name = "data", model = "peak" }]
demands = [
  { vpn = "red", class = "data", from = "A", to = "B", mbps = 60 },
  { vpn = "blue", class = "data", from = "A", to = "B", mbps = 40 },
  { vpn = "spur", class = "data", from = "A", to = "D", mbps = 10 },
]
"#;

/// A daemon's configuration, scenario and state. It outlives any one process.
pub struct Site(TempDir);

impl Site {
    /// Requests stay in their trees, so that what is admitted shows what is planned.
    pub fn new(rest: &str) -> Self {
        Self::lending(&format!("{rest}\n[admission]\nrouting = 'tree'"))
    }

    /// With the default policy. `rest` is the configuration from the keys of `[mqtt]` on.
    pub fn lending(rest: &str) -> Self {
        let site = Self(tempfile::tempdir().unwrap());
        let config = format!(
            "scenario = 'scenario.toml'\nstate_dir = 'state'\n\
             [http]\nlisten = '127.0.0.1:0'\n[mqtt]\n{rest}\n"
        );
        fs::write(site.path("weir.toml"), config).unwrap();
        fs::write(site.path("scenario.toml"), SCENARIO).unwrap();
        site
    }

    /// Adds `keys` to the configuration's `[http]`.
    pub fn with_http(self, keys: &str) -> Self {
        self.reconfigure("[http]\n", &format!("[http]\n{keys}\n"));
        self
    }

    /// Replaces the first `old` in the configuration.
    pub fn reconfigure(&self, old: &str, new: &str) {
        let config = fs::read_to_string(self.path("weir.toml")).unwrap();
        fs::write(self.path("weir.toml"), config.replacen(old, new, 1)).unwrap();
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// `weir run`. With SIGXFSZ ignored, a limit on file size acts like a full disk.
    pub fn command(&self) -> Command {
        let mut command = Command::new("sh");
        command.args(["-c", r#"trap '' XFSZ; exec "$0" run --config "$1""#]);
        command.arg(env!("CARGO_BIN_EXE_weir")).arg(self.path("weir.toml"));
        command.env_remove("WEIR_LOG").env_remove("RUST_LOG").env_remove("NOTIFY_SOCKET");
        command
    }
}
