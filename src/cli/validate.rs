//! `weir validate`

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::outcome::{Outcome, Verdict, print};
use super::table::Align::{Left, Right};
use super::table::Table;
use crate::daemon::Config;
use crate::formats::{is_configuration, read_scenario};
use crate::http::Access;
use crate::trust::certificates;

#[derive(clap::Args)]
#[group(required = true, multiple = false)]
pub struct Args {
    /// A scenario or a daemon configuration
    file: Option<PathBuf>,
    /// A daemon configuration
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
}

pub fn run(args: Args) -> Outcome {
    match (args.file, args.config) {
        (Some(file), _) if !is_configuration(&file) => validate_scenario(&file),
        (Some(file), _) | (_, Some(file)) => {
            let config = Config::read(&file)?;
            for warning in
                Access::read(&config.http)?.warnings().into_iter().chain(config.mqtt.warning())
            {
                let _ = writeln!(io::stderr(), "warning: {}: {warning}", file.display());
            }
            config.http.ca_file.as_deref().map(certificates).transpose()?;
            config.mqtt.check_files()?;
            validate_scenario(&config.scenario)?;
            print(format_args!("{} is a valid configuration", file.display()))?;
            Ok(Verdict::Done)
        }
        (None, None) => Err("name a scenario or a configuration".into()),
    }
}

fn validate_scenario(path: &Path) -> Outcome {
    let scenario = read_scenario(path)?;
    for warning in scenario.warnings() {
        // A warning that cannot be shown does not make the scenario invalid.
        let _ = writeln!(io::stderr(), "warning: {}: {warning}", path.display());
    }
    let mut table = Table::new([Left, Right]);
    table
        .row([&"  nodes", &scenario.network.nodes.len()])
        .row([&"  links", &scenario.network.links.len()])
        .row([&"  classes", &scenario.classes.len()])
        .row([&"  demands", &scenario.demands.len()])
        .row([&"  trees", &scenario.bundles.len()]);
    if !scenario.periods.is_empty() {
        table.row([&"  periods", &scenario.periods.len()]);
    }
    print(format_args!("{} is a valid scenario\n{table}", path.display()))?;
    Ok(Verdict::Done)
}
