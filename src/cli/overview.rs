//! `weir --help`: the commands, grouped by what they are for.

use clap::builder::Styles;
use clap::{Command, Subcommand};

/// A command that no group names is listed last.
const GROUPS: [(&str, &[&str]); 6] = [
    ("Get started", &["demo", "import", "init", "validate"]),
    ("Run the daemon", &["run", "status", "telemetry", "unhold", "backup", "restore"]),
    ("Reserve bandwidth", &["admit", "amend", "release", "reservations", "blocking", "vpn"]),
    ("Maintain the network", &["whatif", "drain", "undrain"]),
    ("Change routers", &["changes", "approve", "reject", "freeze", "rollback"]),
    ("Study offline", &["plan", "compare", "replay", "simulate", "generate", "verify", "design"]),
];

/// A help template, since clap can put all commands under one heading only.
pub fn template<Commands: Subcommand>() -> String {
    let root = Commands::augment_subcommands(Command::new("weir"));
    let shown = || root.get_subcommands().filter(|command| !command.is_hide_set());
    let width = shown().map(|command| command.get_name().len()).max().unwrap_or(0);
    let is_grouped = |name: &&str| GROUPS.iter().any(|(_, names)| names.contains(name));
    let others: Vec<_> = shown().map(Command::get_name).filter(|name| !is_grouped(name)).collect();

    let styles = Styles::default();
    let (header, literal) = (styles.get_header(), styles.get_literal());
    let mut text = String::from("{about-with-newline}\n{usage-heading} {usage}\n");
    let mut groups = GROUPS.to_vec();
    groups.extend((!others.is_empty()).then_some(("Other commands", &others[..])));
    for (title, names) in groups {
        text += &format!("\n{header}{title}:{header:#}\n");
        for command in names.iter().filter_map(|name| root.find_subcommand(name)) {
            let (name, about) = (command.get_name(), command.get_about());
            let about = about.map(ToString::to_string).unwrap_or_default();
            text += &format!("  {literal}{name:width$}{literal:#}  {about}\n");
        }
    }
    text + &format!("\n{header}Options:{header:#}\n{{options}}{{after-help}}")
}
