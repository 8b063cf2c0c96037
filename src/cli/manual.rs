//! `weir manual`, for those who package weir.

use std::path::{Path, PathBuf};
use std::{fs, io};

use clap_mangen::Man;

use super::outcome::{Outcome, Verdict};

const SOURCE: &str = concat!("weir ", env!("CARGO_PKG_VERSION"));

#[derive(clap::Args)]
pub struct Args {
    /// The folder for the pages; created if missing
    dir: PathBuf,
}

pub fn run(Args { dir }: Args, weir: clap::Command) -> Outcome {
    let mut weir = weir.disable_help_subcommand(true);
    // Gives each command its full name and the global options.
    weir.build();
    fs::create_dir_all(&dir)
        .and_then(|()| write_pages(&weir, &dir))
        .map_err(|error| format!("{}: cannot write the pages: {error}", dir.display()))?;
    Ok(Verdict::Done)
}

fn write_pages(command: &clap::Command, dir: &Path) -> io::Result<()> {
    let title = command.get_display_name().unwrap_or(command.get_name()).to_uppercase();
    Man::new(command.clone()).title(title).source(SOURCE).manual("weir manual").generate_to(dir)?;
    let mut public = command.get_subcommands().filter(|command| !command.is_hide_set());
    public.try_for_each(|command| write_pages(command, dir))
}
