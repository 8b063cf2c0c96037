use std::path::PathBuf;

use super::outcome::{Outcome, Verdict, print};
use crate::formats::read_scenario;

#[derive(clap::Args)]
pub struct Args {
    /// A scenario
    file: PathBuf,
}

pub fn run(args: Args) -> Outcome {
    read_scenario(&args.file)?;
    print(format_args!("{} is valid", args.file.display()))?;
    Ok(Verdict::Done)
}
