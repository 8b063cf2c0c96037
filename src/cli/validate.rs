//! `weir validate`

use std::error::Error;
use std::fmt::{self, Display};
use std::path::{Path, PathBuf};

use serde::Serialize;

use super::outcome::{Outcome, Verdict, print, print_json, print_warning};
use super::table::Align::{Left, Right};
use super::table::Table;
use crate::daemon::Config;
use crate::formats::{is_configuration, read_scenario};
use crate::http::Access;
use crate::trust::certificates;

#[derive(clap::Args)]
#[command(group(clap::ArgGroup::new("subject").args(["file", "config"]).required(true)))]
pub struct Args {
    /// A scenario or a daemon configuration
    file: Option<PathBuf>,
    /// A daemon configuration
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
    /// Print the counts and warnings as JSON
    #[arg(long)]
    json: bool,
}

/// Of files that are valid. Any other is an error.
#[derive(Default, Serialize)]
struct Report {
    config: Option<String>,
    scenario: String,
    nodes: usize,
    links: usize,
    classes: usize,
    demands: usize,
    trees: usize,
    periods: usize,
    warnings: Vec<String>,
}

pub fn run(Args { file, config, json }: Args) -> Outcome {
    let mut report = Report::default();
    match (file, config) {
        (Some(file), _) if !is_configuration(&file) => report.check_scenario(&file),
        (Some(file), _) | (_, Some(file)) => report.check_config(&file),
        (None, None) => Err("name a scenario or a configuration".into()),
    }?;
    if json { print_json(&report) } else { print(&report) }?;
    Ok(Verdict::Done)
}

impl Report {
    fn check_config(&mut self, path: &Path) -> Result<(), Box<dyn Error>> {
        let config = Config::read(path)?;
        self.warn(path, Access::read(&config.http)?.warnings());
        self.warn(path, config.mqtt.warning());
        config.http.ca_file.as_deref().map(certificates).transpose()?;
        config.mqtt.check_files()?;
        self.config = Some(path.display().to_string());
        self.check_scenario(&config.scenario)
    }

    fn check_scenario(&mut self, path: &Path) -> Result<(), Box<dyn Error>> {
        let scenario = read_scenario(path)?;
        self.warn(path, scenario.warnings());
        self.scenario = path.display().to_string();
        self.nodes = scenario.network.nodes.len();
        self.links = scenario.network.links.len();
        self.classes = scenario.classes.len();
        self.demands = scenario.demands.len();
        self.trees = scenario.bundles.len();
        self.periods = scenario.periods.len();
        Ok(())
    }

    /// At once, since an error may follow.
    fn warn(&mut self, path: &Path, warnings: impl IntoIterator<Item = impl Display>) {
        for warning in warnings {
            let text = format!("{}: {warning}", path.display());
            print_warning(&text);
            self.warnings.push(text);
        }
    }
}

impl Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut table = Table::new([Left, Right]);
        table
            .row([&"  nodes", &self.nodes])
            .row([&"  links", &self.links])
            .row([&"  classes", &self.classes])
            .row([&"  demands", &self.demands])
            .row([&"  trees", &self.trees]);
        if self.periods > 0 {
            table.row([&"  periods", &self.periods]);
        }
        write!(f, "{} is a valid scenario\n{table}", self.scenario)?;
        self.config.iter().try_for_each(|config| write!(f, "\n{config} is a valid configuration"))
    }
}
