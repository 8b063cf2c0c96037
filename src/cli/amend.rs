//! `weir amend`

use std::time::Duration;

use super::granted::{describe, rate, report};
use super::outcome::Outcome;
use super::remote::Remote;
use crate::http::AmendRequest;
use crate::model::{Mbps, Timestamp};

#[derive(clap::Args)]
#[command(group(clap::ArgGroup::new("end").args(["ttl", "ends", "until_released"])))]
#[command(group(clap::ArgGroup::new("change").args(["mbps", "ttl", "ends", "until_released"])
    .required(true).multiple(true)))]
pub struct Args {
    /// The reservation
    #[arg(value_parser = clap::builder::NonEmptyStringValueParser::new())]
    id: String,
    /// Its new rate, in Mbit/s
    #[arg(long, value_parser = rate)]
    mbps: Option<Mbps>,
    /// End it this long from now, or from its start if that is later
    #[arg(long, value_parser = humantime::parse_duration)]
    ttl: Option<Duration>,
    /// End it at this time, like 2027-03-01T02:00:00Z or in Unix seconds
    #[arg(long, value_name = "TIME")]
    ends: Option<Timestamp>,
    /// Take its end away
    #[arg(long)]
    until_released: bool,
    #[command(flatten)]
    remote: Remote,
}

pub fn run(Args { id, mbps, ttl, ends, until_released, remote }: Args) -> Outcome {
    let ends = (until_released || ends.is_some()).then_some(ends);
    let request = AmendRequest { mbps, ends, ttl_s: ttl.map(|ttl| ttl.as_secs_f64()) };
    report(&remote, remote.client()?.amend(&id, &request)?, |held| describe("amended", held))
}
