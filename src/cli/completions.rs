//! `weir completions`

use clap_complete::Shell;

use super::outcome::{Outcome, Verdict, print};

#[derive(clap::Args)]
pub struct Args {
    /// The shell that will read the script
    shell: Shell,
}

pub fn run(Args { shell }: Args, mut weir: clap::Command) -> Outcome {
    // Into memory, since the generator panics when a write fails.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut weir, "weir", &mut script);
    print(String::from_utf8(script)?.trim_end())?;
    Ok(Verdict::Done)
}
