use std::error::Error;
use std::path::{Path, PathBuf};

use serde_json::json;

use super::outcome::{Outcome, Verdict, print, print_json};
use super::remote::Remote;
use super::wording::counted;
use crate::daemon::{Config, now};
use crate::store::{Backup, Summary};

#[derive(clap::Args)]
pub struct Args {
    /// Where to write it. An earlier backup there is replaced
    file: PathBuf,
    /// Read the store of a stopped daemon from this folder. --config works running or stopped
    #[arg(long, value_name = "FOLDER", conflicts_with = "config")]
    state_dir: Option<PathBuf>,
    #[command(flatten)]
    remote: Remote,
}

pub fn run(Args { file, state_dir, remote }: Args) -> Outcome {
    let (backup, source) = take(state_dir, &remote)?;
    backup.save(&file)?;
    let (file, summary) = (file.to_string_lossy(), &backup.summary);
    match remote.json {
        true => print_json(&json!({ "file": file, "source": source, "backup": summary })),
        false => print(format_args!("saved {file} from the {source}: {}", contents(summary))),
    }?;
    Ok(Verdict::Done)
}

/// The backup, and where it came from.
fn take(
    state_dir: Option<PathBuf>,
    remote: &Remote,
) -> Result<(Backup, &'static str), Box<dyn Error>> {
    if let Some(folder) = state_dir {
        return match Backup::take(&folder, now()) {
            Err(error) if error.is_in_use() => {
                let advice = "give --config or --url instead, to have it make the backup";
                Err(format!("{}: a daemon is using it; {advice}", folder.display()).into())
            }
            taken => Ok((taken?, "folder")),
        };
    }
    let ask = || {
        let bytes = remote.client()?.backup()?;
        Ok((Backup::new(bytes, Path::new("the daemon's answer"))?, "daemon"))
    };
    let Some(config) = &remote.config else { return ask() };
    match Backup::take(&Config::read(config)?.state_dir, now()) {
        Err(error) if error.is_in_use() => ask(),
        // The folder may be private to the daemon's user.
        Err(error) if error.is_forbidden() => {
            ask().map_err(|cause: Box<dyn Error>| format!("{error}, and {cause}").into())
        }
        taken => Ok((taken?, "folder")),
    }
}

pub fn contents(summary: &Summary) -> String {
    let counts = [
        (summary.reservations, "reservation"),
        (summary.trees, "tree"),
        (summary.estimates, "estimate"),
        (summary.drains, "drain"),
        (summary.vpns, "changed VPN"),
        (summary.changes, "rollout"),
    ];
    counts.map(|(count, noun)| counted(count, noun)).join(", ")
}
