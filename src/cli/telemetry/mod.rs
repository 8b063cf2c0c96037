//! `weir telemetry`

mod account;

use std::error::Error;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use serde_json::json;

use self::account::Account;
use super::outcome::{Outcome, Verdict, print, print_json};
use crate::daemon::{Config, now};
use crate::formats::read_scenario;
use crate::telemetry::{Delivery, MAX_PAYLOAD_BYTES, Mapping, OWN_TOPICS, Reader, points};

#[derive(clap::Subcommand)]
pub enum Command {
    /// Show how messages are read, or why they are not
    Test(Args),
}

#[derive(clap::Args)]
pub struct Args {
    /// Each holds one message, and they are read in order; a counter takes two values to give a rate
    #[arg(value_name = "FILE", default_value = "-")]
    messages: Vec<PathBuf>,
    /// The daemon configuration whose rules and scenario apply; without it, messages are only parsed
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
    /// The topic they arrive on; needed unless the configuration has just one source
    #[arg(long)]
    topic: Option<String>,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

pub fn run(Command::Test(args): Command) -> Outcome {
    let config = args.config.as_deref().map(Config::read).transpose()?;
    let scenario = config.as_ref().map(|config| read_scenario(&config.scenario)).transpose()?;
    let max_age = config.as_ref().map(|config| config.settings.drift.max_age);
    let mapping = config.map(|config| config.telemetry).unwrap_or_default();
    let is_mapped = args.config.is_some() || args.topic.is_some();
    let topic = is_mapped.then(|| choose_topic(&mapping, args.topic)).transpose()?;

    let (mut reader, mut accounts) = (Reader::new(mapping).explaining(), Vec::new());
    for path in &args.messages {
        let payload = read(path).map_err(|error| format!("{}: {error}", path.display()))?;
        let mut account = Account::new(path);
        match &topic {
            Some(topic) => {
                let arrived = now();
                let batch =
                    reader.read(Delivery { topic, payload: &payload, retained: false, arrived });
                account.add_batch(batch, scenario.as_ref());
                account.check_age(arrived, max_age);
            }
            None => points(&payload)
                .into_iter()
                .for_each(|(line, point)| account.add_point(line, point)),
        }
        accounts.push(account);
    }

    let is_of_use = accounts.iter().any(|account| account.is_of_use(is_mapped));
    let ok = is_of_use && accounts.iter().all(|account| account.problems.is_empty());
    if args.json {
        print_json(&json!({ "ok": ok, "topic": topic, "messages": accounts }))?;
    } else {
        accounts.iter().try_for_each(print)?;
        if !is_of_use {
            print("Nothing here would be used.")?;
        } else if !is_mapped {
            print("Only parsed; --config applies a daemon's rules.")?;
        }
    }
    Ok(if ok { Verdict::Done } else { Verdict::Failed })
}

fn choose_topic(mapping: &Mapping, given: Option<String>) -> Result<String, String> {
    let filters: Vec<_> = mapping.filters().collect();
    let known = [&filters[..], &OWN_TOPICS[..]].concat().join(", ");
    match (given, &filters[..]) {
        (Some(topic), _) if mapping.covers(&topic) => Ok(topic),
        (Some(topic), _) => Err(format!("weir would not subscribe to `{topic}`, only to {known}")),
        (None, [only]) => Ok((*only).into()),
        (None, _) => Err(format!("say with --topic where the message arrives: {known}")),
    }
}

fn read(path: &Path) -> Result<Vec<u8>, Box<dyn Error>> {
    let source: Box<dyn Read> =
        if path == "-" { Box::new(io::stdin()) } else { Box::new(File::open(path)?) };
    let mut payload = Vec::new();
    if source.take(MAX_PAYLOAD_BYTES as u64 + 1).read_to_end(&mut payload)? > MAX_PAYLOAD_BYTES {
        return Err(format!("a message holds at most {MAX_PAYLOAD_BYTES} bytes").into());
    }
    Ok(payload)
}
