use std::path::PathBuf;

use serde_json::json;

use super::backup::contents;
use super::outcome::{Outcome, Verdict, print, print_json};
use crate::daemon::{Config, now};
use crate::store::Backup;

#[derive(clap::Args)]
pub struct Args {
    /// What `weir backup` wrote
    file: PathBuf,
    #[command(flatten)]
    target: Target,
    /// Replace the store that is there. It is kept beside the new one
    #[arg(long, conflicts_with = "check")]
    force: bool,
    /// Print the result as JSON
    #[arg(long)]
    json: bool,
}

#[derive(clap::Args)]
#[group(required = true, multiple = false)]
struct Target {
    /// Restore into the state_dir of this configuration
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
    /// Restore into this folder
    #[arg(long, value_name = "FOLDER")]
    state_dir: Option<PathBuf>,
    /// Only verify the backup, and say what it holds
    #[arg(long)]
    check: bool,
}

pub fn run(Args { file, target, force, json }: Args) -> Outcome {
    let backup = Backup::read(&file)?;
    let folder = match target.config {
        Some(path) => Some(Config::read(&path)?.state_dir),
        None => target.state_dir,
    };
    let aside = match folder.as_ref().map(|folder| (folder, backup.restore(folder, force, now()))) {
        Some((folder, Err(error))) if error.is_in_use() => {
            return Err(
                format!("{}: a daemon is using it; stop that first", folder.display()).into()
            );
        }
        Some((_, restored)) => restored?,
        None => None,
    };

    let [folder, aside] = [folder, aside].map(|path| Some(path?.display().to_string()));
    let (file, summary) = (file.to_string_lossy(), &backup.summary);
    if json {
        let result =
            json!({ "file": file, "state_dir": folder, "set_aside": aside, "backup": summary });
        print_json(&result)?;
        return Ok(Verdict::Done);
    }
    let done = folder.map_or(format!("{file} is sound"), |folder| format!("restored {folder}"));
    print(format_args!("{done}, as of {}: {}", summary.taken, contents(summary)))?;
    if let Some(aside) = aside {
        print(format_args!("the store that was there is now {aside}"))?;
    }
    Ok(Verdict::Done)
}
