use clap::Command;
use weir::internals::grammar;

use crate::support::Folder;

/// Every command, with the words that call it.
fn walk(command: &Command, path: &[String]) -> Vec<(Vec<String>, Command)> {
    let mut found = vec![(path.to_vec(), command.clone())];
    for below in command.get_subcommands() {
        found.extend(walk(below, &[path, &[below.get_name().to_owned()]].concat()));
    }
    found
}

#[test]
fn the_help_of_every_command_has_examples_that_parse() {
    for (path, _) in walk(&grammar(), &[]) {
        let path: Vec<_> = path.iter().map(String::as_str).collect();
        let help = Folder::new().run(&[&path[..], &["--help"]].concat()).exits(0).out;
        let examples: Vec<_> = help.lines().filter(|line| line.starts_with("  weir ")).collect();
        assert!(!examples.is_empty(), "{path:?} has no example:\n{help}");
        for example in examples {
            let words: Vec<_> = example.split_whitespace().take_while(|&it| it != ">").collect();
            assert!(words[1..].starts_with(&path), "{path:?} shows {example}");
            if let Err(error) = grammar().try_get_matches_from(words) {
                panic!("{example}: {error}");
            }
        }
    }
}

#[test]
fn every_argument_is_explained_and_every_result_can_be_json() {
    let without_result = ["run", "demo", "completions", "manual"];
    for (path, command) in walk(&grammar(), &[]) {
        for argument in command.get_arguments() {
            assert!(argument.get_help().is_some(), "{path:?}: {}", argument.get_id());
        }
        if !command.has_subcommands() && !without_result.contains(&command.get_name()) {
            assert!(command.get_arguments().any(|it| it.get_long() == Some("json")), "{path:?}");
        }
    }
}

#[test]
fn the_overview_lists_each_command_once() {
    let help = Folder::new().run(&["--help"]).exits(0).prints("Study offline:").out;
    for command in grammar().get_subcommands().filter(|command| !command.is_hide_set()) {
        let start = format!("  {}  ", command.get_name());
        assert_eq!(help.lines().filter(|line| line.starts_with(&start)).count(), 1, "{start}");
    }
    assert!(!help.contains('\u{1b}'), "{help:?}");
}
