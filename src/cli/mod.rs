//! The command line: one file for each command.

mod admit;
mod amend;
mod answer;
mod backup;
mod blocking;
mod changes;
mod compare;
mod completions;
mod demo;
mod design;
mod drain;
mod examples;
mod generate;
mod granted;
mod import;
mod init;
mod logging;
mod manual;
mod outcome;
mod overview;
mod periods;
mod plan;
mod plan_report;
mod progress;
mod release;
mod remote;
mod replay;
mod replay_report;
mod report_file;
mod reservations;
mod restore;
mod rollout;
mod run;
mod save;
mod search;
mod simulate;
mod status;
mod steer;
mod style;
mod table;
mod telemetry;
mod undrain;
mod unhold;
mod validate;
mod verify;
mod vpn;
mod whatif;
mod wording;

use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};
use tracing::Level;

use crate::formats::CodePage;

const CLOSING: &str = "`weir help COMMAND` shows its options and examples. To begin:\n  weir demo\n\n\
                       Exit status: 0 done, 1 done but with demands unplaced or a check \
                       failed, 2 bad input or usage.";

/// Bandwidth planning and admission control for MPLS VPNs
#[derive(Parser)]
#[command(name = "weir", version, after_help = CLOSING)]
#[command(help_template = overview::template::<Command>(), mut_subcommands = examples::add)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    /// The code page of any file that is not Unicode, such as windows-1252
    #[arg(long, global = true, env = "WEIR_ENCODING", value_name = "NAME")]
    #[arg(value_parser = CodePage::named, display_order = 900)]
    encoding: Option<CodePage>,
    /// How to write the log, on standard error
    #[arg(long, global = true, env = "WEIR_LOG_FORMAT", value_name = "FORMAT")]
    #[arg(default_value = "text", display_order = 901)]
    log_format: logging::Format,
}

#[derive(Subcommand)]
enum Command {
    /// Run the daemon on a made-up network, with generated traffic
    Demo(demo::Args),
    /// Run the daemon
    Run(run::Args),
    /// Show what a running daemon is doing
    Status(status::Args),
    /// Reserve bandwidth on a running daemon
    Admit(admit::Args),
    /// Resize or renew a reservation
    Amend(amend::Args),
    /// End a reservation
    Release(release::Args),
    /// List the reservations
    Reservations(reservations::Args),
    /// Show predicted beside measured blocking
    Blocking(blocking::Args),
    /// List, add, change or remove the VPNs of a running daemon
    #[command(subcommand)]
    Vpn(vpn::Command),
    /// Take a link or a node out of service, or list the drains
    Drain(drain::Args),
    /// End or cancel a drain
    Undrain(undrain::Args),
    /// Believe telemetry as it is now, and end the hold on the plan
    Unhold(remote::Remote),
    /// List the changes to routers, or show one in full
    Changes(changes::Args),
    /// Apply the pending change, exactly as it was shown
    Approve(steer::DecisionArgs),
    /// Drop the pending change
    Reject(steer::DecisionArgs),
    /// Keep any change to routers from beginning
    Freeze(steer::FreezeArgs),
    /// Undo the change under way, or else the last one, and freeze
    Rollback(remote::Remote),
    /// Save a daemon's state to a file, while it runs or is stopped
    Backup(backup::Args),
    /// Put a backup in place of a stopped daemon's state, or verify it
    Restore(restore::Args),
    /// Ask what failures or changes would do, live or to a scenario
    Whatif(whatif::Args),
    /// Make a scenario from GraphML, FRR's TE database, REPETITA or CSV
    Import(import::Args),
    /// Write a daemon configuration around a scenario
    Init(init::Args),
    /// Make one plan for a scenario
    Plan(plan::Args),
    /// Plan a scenario by each method, and tabulate the results
    Compare(compare::Args),
    /// Study which trunks to lay, or what to build
    #[command(subcommand)]
    Design(design::Command),
    /// Make up VPN demands for a scenario's network
    Generate(generate::Args),
    /// Run the daemon's logic over recorded traffic
    Replay(replay::Args),
    /// Offer random calls to a plan, and measure how many are blocked
    Simulate(simulate::Args),
    /// Check a scenario, or a daemon configuration and its scenario
    Validate(validate::Args),
    /// Try out a mapping of collectors' messages
    #[command(subcommand)]
    Telemetry(telemetry::Command),
    /// Check routing tables for loops and gaps, or order their changes
    Verify(verify::Args),
    /// Print a script that completes weir's commands in a shell
    Completions(completions::Args),
    /// Write a man page for each command
    #[command(hide = true)]
    Manual(manual::Args),
}

/// The commands and their flags, for tests to walk.
#[cfg(feature = "internals")]
pub fn grammar() -> clap::Command {
    Cli::command()
}

/// Runs the command that the process was started with.
pub fn main() -> ExitCode {
    let Cli { command, encoding, log_format } = Cli::parse();
    style::start();
    if let Some(page) = encoding {
        page.assume();
    }
    // The demo tells its own story.
    let level = if matches!(command, Command::Demo(_)) { Level::WARN } else { Level::INFO };
    logging::start(level, log_format);
    outcome::exit_code(match command {
        Command::Demo(args) => demo::run(args),
        Command::Import(args) => import::run(args),
        Command::Init(args) => init::run(args),
        Command::Plan(args) => plan::run(args),
        Command::Compare(args) => compare::run(args),
        Command::Design(command) => design::run(command),
        Command::Generate(args) => generate::run(args),
        Command::Replay(args) => replay::run(args),
        Command::Simulate(args) => simulate::run(args),
        Command::Run(args) => return logging::conclude(run::run(args), log_format),
        Command::Status(args) => status::run(args),
        Command::Admit(args) => admit::run(args),
        Command::Amend(args) => amend::run(args),
        Command::Reservations(args) => reservations::run(args),
        Command::Blocking(args) => blocking::run(args),
        Command::Release(args) => release::run(args),
        Command::Vpn(command) => vpn::run(command),
        Command::Drain(args) => drain::run(args),
        Command::Unhold(remote) => unhold::run(remote),
        Command::Undrain(args) => undrain::run(args),
        Command::Changes(args) => changes::run(args),
        Command::Approve(args) => steer::approve(args),
        Command::Reject(args) => steer::reject(args),
        Command::Freeze(args) => steer::freeze(args),
        Command::Rollback(remote) => steer::roll_back(remote),
        Command::Backup(args) => backup::run(args),
        Command::Restore(args) => restore::run(args),
        Command::Whatif(args) => whatif::run(args),
        Command::Validate(args) => validate::run(args),
        Command::Telemetry(command) => telemetry::run(command),
        Command::Verify(args) => verify::run(args),
        Command::Completions(args) => completions::run(args, Cli::command()),
        Command::Manual(args) => manual::run(args, Cli::command()),
    })
}
