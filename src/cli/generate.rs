//! `weir generate`

use std::path::PathBuf;

use serde::Deserialize;
use serde::de::value::{Error, StrDeserializer};

use super::outcome::{Outcome, Verdict, print, print_json};
use crate::formats::read_spec;
use crate::generator::{Recipe, generate};
use crate::model::{Kind, Mbps, Name};

#[derive(clap::Args)]
pub struct Args {
    /// The scenario whose network and classes to use
    scenario: PathBuf,
    /// Print JSON instead of TOML
    #[arg(long)]
    json: bool,
    /// How many VPNs
    #[arg(long, value_name = "N", default_value_t = Recipe::default().vpns)]
    vpns: usize,
    /// Sites in each VPN; each sends to all the others
    #[arg(long, value_name = "N", default_value_t = Recipe::default().sites)]
    sites: usize,
    /// The same seed gives the same scenario
    #[arg(long, default_value_t = Recipe::default().seed)]
    seed: u64,
    /// The classes that get demands, separated by commas [default: all]
    #[arg(long, value_delimiter = ',')]
    classes: Vec<Name>,
    /// unicast, merge, broadcast or shared
    #[arg(long, value_parser = kind, default_value = "unicast")]
    kind: Kind,
    /// The least load of a demand
    #[arg(long, value_name = "MBPS", default_value_t = Recipe::default().load[0].0)]
    min_mbps: f64,
    /// The most load of a demand
    #[arg(long, value_name = "MBPS", default_value_t = Recipe::default().load[1].0)]
    max_mbps: f64,
    /// Scale all capacities so that the busiest link is asked for this multiple of its limit;
    /// above 1, trees must make detours
    #[arg(long, value_name = "RATIO")]
    tightness: Option<f64>,
}

pub fn run(args: Args) -> Outcome {
    let Args { vpns, sites, seed, classes, kind, tightness, .. } = args;
    let load = [args.min_mbps, args.max_mbps].map(Mbps);
    let recipe = Recipe { vpns, sites, seed, classes, kind, load, tightness };
    let spec = generate(read_spec(&args.scenario)?, &recipe)?;
    if args.json {
        print_json(&spec)?;
    } else {
        print(toml::to_string(&spec)?.trim_end())?;
    }
    Ok(Verdict::Done)
}

fn kind(text: &str) -> Result<Kind, Error> {
    Kind::deserialize(StrDeserializer::new(text))
}
