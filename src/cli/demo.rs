//! `weir demo`

use std::net::SocketAddr;
use std::path::PathBuf;
use std::time::Duration;

use super::outcome::{Outcome, Verdict, print};
use super::table::Align::Left;
use super::table::Table;
use crate::daemon::demo::{self, News, Options};
use crate::http::Request;
use crate::scenario::Scenario;

#[derive(clap::Args)]
pub struct Args {
    /// Where to serve HTTP [default: 127.0.0.1:9464, or a free port if that is taken]
    #[arg(long, value_name = "IP:PORT")]
    listen: Option<SocketAddr>,
    /// Ask HTTP clients for a token from this file; needed to listen beyond loopback
    #[arg(long, value_name = "FILE")]
    token_file: Option<PathBuf>,
    /// Where to serve MQTT, on loopback [default: 127.0.0.1:1883, or a free port if that is taken]
    #[arg(long, value_name = "IP:PORT", value_parser = loopback)]
    broker_listen: Option<SocketAddr>,
    /// Make each change of the routers after the first wait for approval
    #[arg(long)]
    approve: bool,
    /// Simulated seconds to a real one; at 144 a day takes ten minutes
    #[arg(long, default_value_t = 144, value_parser = clap::value_parser!(u32).range(1..=10_000))]
    speed: u32,
    /// Stop after this much real time, like 90s or 10m [default: run until Ctrl-C]
    #[arg(long, value_parser = duration)]
    duration: Option<Duration>,
}

fn loopback(text: &str) -> Result<SocketAddr, String> {
    match text.parse::<SocketAddr>() {
        Ok(address) if address.ip().is_loopback() => Ok(address),
        Ok(_) => Err("the embedded broker lets anyone in, so it stays on loopback".into()),
        Err(error) => Err(error.to_string()),
    }
}

/// A bare number is seconds.
fn duration(text: &str) -> Result<Duration, humantime::DurationError> {
    text.parse().map(Duration::from_secs).or_else(|_| humantime::parse_duration(text))
}

pub fn run(Args { listen, token_file, broker_listen, approve, speed, duration }: Args) -> Outcome {
    let options =
        Options { listen, token_file, broker_listen, approve, speed: speed.into(), duration };
    // The daemon is still worth looking at when nobody reads the commentary.
    demo::run(&options, |news| drop(print(describe(news, speed))))?;
    print("Stopped.")?;
    Ok(Verdict::Done)
}

fn describe(news: News, speed: u32) -> String {
    match news {
        News::Started { scenario, http, broker } => welcome(&scenario, http, broker, speed),
        News::Link(at, report) if report.up => format!("{at}  link {} is repaired", report.link),
        News::Link(at, report) => format!("{at}  link {} fails", report.link),
        News::Plan(at, plan) => format!(
            "{at}  plan {} ({}): trees changed {}, demands rerouted {}, unplaced {}, cost {:.0}",
            plan.sequence,
            plan.cause,
            plan.changed,
            plan.rerouted,
            plan.unplaced,
            plan.working_cost
        ),
        News::Refused(at, Request { vpn, class, from, to, mbps, .. }, why) => {
            format!("{at}  refused {mbps} on {vpn}/{class}/{from}/{to}: {why}")
        }
        News::Hour(at, hour) => format!(
            "{at}  offered {:.1} Gbit/s{}; past hour: plan changes {}, calls admitted {}, refused {}",
            hour.offered.0 / 1e3,
            hour.working_cost.map(|cost| format!(", cost {cost:.0}")).unwrap_or_default(),
            hour.changes,
            hour.admitted,
            hour.refused
        ),
    }
}

fn welcome(scenario: &Scenario, http: SocketAddr, broker: SocketAddr, speed: u32) -> String {
    let day = humantime::format_duration(Duration::from_secs(86_400 / u64::from(speed)));
    let (host, port) = (broker.ip(), broker.port());
    let mut places = Table::new([Left, Left]);
    places
        .row([&"  status", &format!("weir status --url http://{http}")])
        .row([&"  reserve", &format!("weir admit --url http://{http} bank voice LON FRA 0.064")])
        .row([&"  plan", &format!("http://{http}/v1/plan")])
        .row([&"  metrics", &format!("http://{http}/metrics")])
        .row([&"  broker", &format!("mqtt://{broker}")])
        .row([&"  events", &format!("mosquitto_sub -h {host} -p {port} -t 'weir/events/#'")]);
    format!(
        "Open http://{http}/ for the live map.\n\n\
         weir is running a made-up backbone: {} routers, {} links, {} demands on {} trees.\n\
         A day takes {day}. Ctrl-C stops it.\n\n{places}\n",
        scenario.network.nodes.len(),
        scenario.network.links.len(),
        scenario.demands.len(),
        scenario.bundles.len(),
    )
}
