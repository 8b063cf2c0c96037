use std::path::PathBuf;

use super::outcome::{Outcome, Verdict};
use crate::daemon;

#[derive(clap::Args)]
pub struct Args {
    /// The configuration; config/weir.toml is an example
    #[arg(long, value_name = "FILE")]
    config: PathBuf,
}

pub fn run(args: Args) -> Outcome {
    daemon::run(&args.config)?;
    Ok(Verdict::Done)
}
