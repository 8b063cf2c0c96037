//! The examples that end each command's help.

use clap::Command;
use clap::builder::Styles;

/// What it is for, and the words after `weir`. Those say which command it belongs to.
const EXAMPLES: &[(&str, &str)] = &[
    ("Watch a day of traffic go by in ten minutes", "demo"),
    ("Start the daemon", "run --config /etc/weir/weir.toml"),
    ("See whether all is well", "status"),
    (
        "Ask with the address and token of a configuration",
        "status --config /etc/weir/weir.toml --json",
    ),
    ("Reserve 10 Mbit/s for two hours", "admit bank business LON FRA 10 --ttl 2h --id order-17"),
    ("Ask whether 1 Gbit/s would fit", "admit bank business LON FRA 1G --check"),
    ("Resize a reservation, and keep it for another hour", "amend order-17 --mbps 20 --ttl 1h"),
    ("Give the bandwidth back", "release order-17"),
    ("List what one VPN has booked for later", "reservations --vpn bank --state booked"),
    ("Show the five voice demands that are blocked most", "blocking --class voice --top 5"),
    ("List the VPNs", "vpn list"),
    ("Show what one asks for", "vpn show bank"),
    ("See what a new VPN would cost", "vpn set acme acme.csv --dry-run"),
    ("Remove one", "vpn remove acme"),
    ("Undo all changes to one", "vpn revert bank"),
    ("Empty a link for four hours", "drain AMS-FRA --for 4h --reason CHG-1042"),
    ("List the drains", "drain"),
    ("Put a link back in service", "undrain AMS-FRA"),
    ("Let the plan follow telemetry again", "unhold"),
    ("List the newest changes", "changes"),
    ("Show the hops and steps of one", "changes 12"),
    ("Apply the change that `weir changes 12` showed", "approve 12"),
    ("Drop the change that `weir changes 12` showed", "reject 12"),
    ("Keep the routers as they are", "freeze"),
    ("Let changes begin again", "freeze --off"),
    ("Go back to the routes before the last change", "rollback"),
    ("Save the state", "backup weir.backup --config /etc/weir/weir.toml"),
    ("Verify a backup", "restore weir.backup --check"),
    (
        "Replace a stopped daemon's state",
        "restore weir.backup --config /etc/weir/weir.toml --force",
    ),
    ("Ask the daemon about a cut while one VPN doubles", "whatif --fail AMS-FRA --scale bank=2"),
    ("Rank every single failure of a scenario", "whatif config/scenario.toml --all-failures"),
    (
        "Join FRR's TE database and a table of demands",
        "import ted.json demands.csv -o scenario.toml",
    ),
    (
        "Write weir.toml for a scenario and your broker",
        "init scenario.toml --mqtt-url mqtt://localhost:1883",
    ),
    ("Show the costs and the busiest links", "plan config/scenario.toml"),
    (
        "Search for at most 30 s, and print the whole plan",
        "plan config/scenario.toml --time-limit 30s --json",
    ),
    (
        "Set the optimiser against two baselines",
        "compare config/scenario.toml --methods priced,mcsta,mesh",
    ),
    (
        "Print a scenario with ten VPNs of four sites",
        "generate config/scenario.toml --vpns 10 --sites 4",
    ),
    (
        "Lay virtual paths, and draw them",
        "design paths config/design/paths.toml --report paths.html",
    ),
    (
        "Choose trunks, and keep them for a warm start",
        "design trunks config/design/trunks.toml --json",
    ),
    ("Choose the border nodes of regions", "design hierarchy config/design/hierarchy.toml"),
    ("Choose lines in at most 10 s", "design leased config/design/leased.toml --time-limit 10s"),
    (
        "Design a mesh, as a scenario for `weir plan`",
        "design mesh config/design/mesh.toml -o built.toml",
    ),
    (
        "Place switches, and draw them",
        "design placement config/design/placement.toml --report hubs.html",
    ),
    ("Stack rings, from another seed", "design rings config/design/rings.toml --seed 7"),
    ("Cable some streets", "design distribution config/design/distribution.toml"),
    ("Join some LANs", "design bridges config/design/bridges.toml"),
    ("Compare two architectures", "design costing config/design/costing.toml"),
    ("See what weir would have done with recorded traffic", "replay scenario.toml series.csv"),
    ("Measure blocking at 20% overload", "simulate config/multirate.toml --load 1.2"),
    ("Check a configuration before a reload", "validate /etc/weir/weir.toml"),
    ("See what the rules make of a message", "telemetry test sample.lp --config weir.toml"),
    ("Look for loops and gaps under any failures", "verify config/tables/current.toml"),
    (
        "Order the changes to new tables",
        "verify config/tables/current.toml --to config/tables/planned.csv",
    ),
    (
        "Complete commands in bash",
        "completions bash > ~/.local/share/bash-completion/completions/weir",
    ),
    ("Install the man pages", "manual /usr/local/share/man/man1"),
];

/// Gives a command of `weir` its examples, and its subcommands theirs.
pub fn add(command: Command) -> Command {
    add_below("", command)
}

fn add_below(parents: &str, command: Command) -> Command {
    let path = format!("{parents}{} ", command.get_name());
    let own = EXAMPLES.iter().filter(|(_, words)| format!("{words} ").starts_with(&path));
    let examples: Vec<_> = own.map(|(aim, words)| format!("  # {aim}\n  weir {words}")).collect();
    if examples.is_empty() {
        return command;
    }
    let notes = command.get_after_help().map(|notes| format!("{notes}\n\n")).unwrap_or_default();
    let (header, examples) = (*Styles::default().get_header(), examples.join("\n\n"));
    command
        .after_help(format!("{notes}{header}Examples:{header:#}\n{examples}"))
        .mut_subcommands(|subcommand| add_below(&path, subcommand))
}
