//! `weir init`

use std::error::Error;
use std::net::SocketAddr;
use std::path::{Path, PathBuf};

use serde_json::json;

use super::outcome::{Outcome, Verdict, print, print_json};
use super::save::{Unsaved, folder_of};
use crate::daemon::Config;
use crate::formats::read_scenario;

/// It explains every key and shows its default, so the new file does too.
const EXAMPLE: &str = include_str!("../../config/weir.toml");

#[derive(clap::Args)]
pub struct Args {
    /// The scenario to run; `weir import` makes one
    scenario: PathBuf,
    /// Where to write the configuration
    #[arg(short, long, value_name = "FILE", default_value = "weir.toml")]
    output: PathBuf,
    /// Replace that file if it exists
    #[arg(long)]
    force: bool,
    /// The folder for the daemon's state [default: `state`, beside the configuration]
    #[arg(long, value_name = "FOLDER")]
    state_dir: Option<PathBuf>,
    /// The address of the API and metrics [default: 127.0.0.1:9464]
    #[arg(long, value_name = "ADDRESS")]
    listen: Option<SocketAddr>,
    /// Your MQTT broker [default: one that weir embeds]
    #[arg(long, value_name = "URL")]
    mqtt_url: Option<String>,
    /// Print the result as JSON
    #[arg(long)]
    json: bool,
}

pub fn run(args: Args) -> Outcome {
    let scenario = read_scenario(&args.scenario)?;
    if !args.scenario.is_file() {
        return Err(format!(
            "{} is not a file that the daemon could read",
            args.scenario.display()
        )
        .into());
    }
    let folder = folder_of(&args.output);
    let mut lines: Vec<String> = EXAMPLE.lines().map(String::from).collect();
    lines[0] = "# Written by `weir init`. `weir validate` checks it after a change.".into();
    set(&mut lines, "", "scenario", &seen_from(folder, &args.scenario)?)?;
    if let Some(state_dir) = &args.state_dir {
        set(&mut lines, "", "state_dir", &seen_from(folder, state_dir)?)?;
    }
    if let Some(address) = args.listen {
        set(&mut lines, "[http]", "listen", &address.to_string())?;
    }
    if let Some(url) = &args.mqtt_url {
        set(&mut lines, "[mqtt]", "url", url)?;
    }

    let (text, shown) = (lines.join("\n") + "\n", args.output.display().to_string());
    let file = Unsaved::new(&args.output, &text, args.force, [args.scenario.as_path()])?;
    let unsaved = file.path().display().to_string();
    Config::read(file.path()).map_err(|error| error.to_string().replace(&unsaved, &shown))?;
    file.save()?;

    if args.json {
        let (path, demands) = (args.scenario.to_string_lossy(), scenario.demands.len());
        print_json(&json!({ "output": shown, "scenario": path, "demands": demands }))?;
        return Ok(Verdict::Done);
    }
    print(format_args!("wrote {shown}; it programs no router until you add a driver"))?;
    if scenario.demands.is_empty() {
        print("the scenario has no demands; add them there, or later with `weir vpn`")?;
    }
    print(format_args!("start the daemon with: weir run --config {shown}"))?;
    Ok(Verdict::Done)
}

/// Sets the first `key` after the header of its `table`, even if it is commented out.
fn set(lines: &mut [String], table: &str, key: &str, value: &str) -> Result<(), String> {
    let start = format!("{key} = ");
    let mut within = lines.iter_mut().skip_while(|line| !line.starts_with(table));
    let line = within.find(|line| line.trim_start_matches("# ").starts_with(&start));
    let line = line.ok_or_else(|| format!("the example configuration has no `{key}`"))?;
    *line = format!("{start}{}", toml::Value::from(value));
    Ok(())
}

/// `path` as a file in `folder` must write it. It is relative if it lies within, so that the
/// folder can be moved.
fn seen_from(folder: &Path, path: &Path) -> Result<String, Box<dyn Error>> {
    let (folder, path) = (std::path::absolute(folder)?, std::path::absolute(path)?);
    let path = path.strip_prefix(folder).unwrap_or(&path);
    Ok(path.to_str().ok_or_else(|| format!("{} is not UTF-8", path.display()))?.into())
}
