use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;
use tempfile::TempDir;

pub const EXAMPLE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/config/scenario.toml");

pub const METHODS: [&str; 8] =
    ["priced", "mcsta", "apl", "spl", "dpl", "mesh", "exact", "exact-separate"];

/// A triangle whose direct link A-C is dear, and a spur to D.
pub const NETWORK: &str = r#"nodes = [{ name = "A" }, { name = "B" }, { name = "C" }, { name = "D" }]
links = [
  { a = "A", b = "B", capacity_mbps = 1000 },
  { a = "B", b = "C", capacity_mbps = 1000 },
  { a = "A", b = "C", capacity_mbps = 1000, cost = 5 },
  { a = "C", b = "D", capacity_mbps = 100 },
]
classes = [{ name = "ip", model = "peak" }, { name = "gold", model = "peak", protected = true }]
"#;

/// [`NETWORK`] with these demands of VPN `v`: class, from, to and Mbit/s. The first is on line 10.
pub fn scenario(demands: &[(&str, &str, &str, f64)]) -> String {
    let row = |(class, from, to, mbps): &(&str, &str, &str, f64)| {
        format!(
            "{{ vpn = 'v', class = '{class}', from = '{from}', to = '{to}', mbps = {mbps} }},\n"
        )
    };
    format!("{NETWORK}demands = [\n{}]\n", demands.iter().map(row).collect::<String>())
}

pub fn weir() -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_weir"));
    command.env_remove("RUST_LOG").env_remove("WEIR_LOG");
    command
}

/// A scratch folder to run `weir` in.
pub struct Folder(TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    pub fn with(self, name: &str, contents: impl AsRef<[u8]>) -> Self {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), contents).unwrap();
        self
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn run(&self, args: &[&str]) -> Ran {
        let output = weir().args(args).current_dir(self.0.path()).output().unwrap();
        Ran {
            status: output.status.code(),
            out: String::from_utf8(output.stdout).unwrap(),
            err: String::from_utf8(output.stderr).unwrap(),
        }
    }
}

#[derive(Debug)]
pub struct Ran {
    pub status: Option<i32>,
    pub out: String,
    pub err: String,
}

impl Ran {
    #[track_caller]
    pub fn exits(self, status: i32) -> Self {
        assert_eq!(self.status, Some(status), "{self:#?}");
        self
    }

    /// Some line of the output has these words, however they are spaced.
    #[track_caller]
    pub fn prints(self, words: &str) -> Self {
        let squeezed = |line: &str| line.split_whitespace().collect::<Vec<_>>().join(" ");
        let found = self.out.lines().any(|line| squeezed(line).contains(words));
        assert!(found, "no `{words}` in:\n{}", self.out);
        self
    }

    #[track_caller]
    pub fn refuses(self, message: &str) {
        let ran = self.exits(2);
        assert!(ran.err.contains(message), "no `{message}` in: {}", ran.err);
        assert_eq!(ran.out, "");
    }

    pub fn json(&self) -> Value {
        serde_json::from_str(&self.out).unwrap()
    }
}

pub fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or_else(|| panic!("{value} is not a number"))
}

/// The reference instances and checkers, which are kept beside the project.
pub fn shared() -> Option<PathBuf> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared");
    let python = Command::new("python3").args(["-c", "import tomllib"]).output();
    if folder.join("instances").is_dir() && python.is_ok_and(|output| output.status.success()) {
        return Some(folder);
    }
    // The test harness would swallow `eprintln!`.
    let notice = b"SKIPPED: this test needs ../shared and Python 3.11\n";
    std::io::Write::write_all(&mut std::io::stderr(), notice).unwrap();
    None
}
