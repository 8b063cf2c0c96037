//! Samples a second from a collector, through Mosquitto, into the daemon's forecasts.
//!
//! Only what the daemon itself counts as used is counted.

mod support;

use std::fmt::Write as _;
use std::io::{Read, Write};
use std::net::{SocketAddr, TcpStream};
use std::time::{Duration, Instant, SystemTime};

use bytes::BytesMut;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use rumqttc::{Connect, Packet, Publish, QoS};
use support::median;
use support::servers::{self, Server};
use weir::internals::*;

const BATCHES: [usize; 3] = [100, 1000, 10_000];
const ROUNDS: usize = 3;
const SPAN: Duration = Duration::from_secs(3);
/// How far the collector may be ahead: too little for Mosquitto to drop or weir to shed any.
const WINDOW: usize = 80_000;
const PATIENCE: Duration = Duration::from_secs(10);

fn main() {
    let spec = support::backbone(25, 400);
    let site = servers::site(&spec);
    let Some(broker) = Server::mosquitto(site.path()) else {
        return println!("SKIPPED: this benchmark needs mosquitto");
    };
    let weir = Server::weir_beside(site.path(), &broker);
    let mut collector = Collector::new(broker.address, &spec);
    println!("{} demands", spec.demands.len());
    for batch in BATCHES {
        let rates: Vec<_> = (0..ROUNDS).map(|_| round(&weir, &mut collector, batch)).collect();
        let least = rates.iter().copied().fold(f64::MAX, f64::min);
        let most = rates.iter().copied().fold(0.0, f64::max);
        let rate = median(rates);
        println!("batches of {batch}: {rate:.0} samples used a second ({least:.0} to {most:.0})");
    }
    let (Counts { used, ignored }, sent) = (Counts::of(&weir), collector.sent);
    let peak = weir.peak_megabytes();
    println!("{sent} sent, {used} used, {ignored} ignored; peak RSS {peak:.0} MB");
}

/// Samples used a second, from the first one sent until the last is accounted for.
fn round(weir: &Server, collector: &mut Collector, batch: usize) -> f64 {
    let (before, start) = (Counts::of(weir), Instant::now());
    let mut counts = before;
    while start.elapsed() < SPAN {
        while collector.sent + batch <= counts.total() + WINDOW {
            collector.publish(batch);
        }
        counts = Counts::reaching(weir, collector.sent - WINDOW / 2);
    }
    let used = Counts::reaching(weir, collector.sent).used - before.used;
    used as f64 / start.elapsed().as_secs_f64()
}

/// The daemon's own counters of samples.
#[derive(Clone, Copy)]
struct Counts {
    used: usize,
    ignored: usize,
}

impl Counts {
    fn of(weir: &Server) -> Self {
        let metrics = weir.get("/metrics").expect("metrics");
        let sum = |family: &str| -> usize {
            let series = metrics.lines().filter(|line| line.starts_with(family));
            series
                .map(|line| line.rsplit(' ').next()?.parse::<usize>().ok())
                .sum::<Option<_>>()
                .expect("counts")
        };
        Self {
            used: sum("weir_samples_accepted_total"),
            ignored: sum("weir_samples_ignored_total"),
        }
    }

    fn reaching(weir: &Server, total: usize) -> Self {
        let start = Instant::now();
        loop {
            let counts = Self::of(weir);
            if counts.total() >= total {
                return counts;
            }
            assert!(start.elapsed() < PATIENCE, "{} samples were lost", total - counts.total());
            std::thread::sleep(Duration::from_millis(5));
        }
    }

    fn total(self) -> usize {
        self.used + self.ignored
    }
}

/// Reports on each demand in turn, with the time of the sweep.
struct Collector {
    socket: TcpStream,
    /// Several sweeps of samples, each cut short before its time.
    samples: Vec<String>,
    demands: usize,
    sweep_millis: u128,
    sent: usize,
}

impl Collector {
    fn new(broker: SocketAddr, spec: &ScenarioSpec) -> Self {
        let mut rng = Pcg64::seed_from_u64(1);
        let sample = |demand: &DemandSpec| {
            let DemandSpec { vpn, class, from, to, mbps, .. } = demand;
            let Load::Steady(Mbps(nominal)) = mbps else { unreachable!("there are no periods") };
            let mbps = nominal * rng.random_range(0.7..1.0);
            format!(
                r#"{{"vpn":"{vpn}","class":"{class}","from":"{from}","to":"{to}","mbps":{mbps:.3}"#
            )
        };
        let demands = spec.demands.len();
        let samples = spec.demands.iter().cycle().take(7 * demands).map(sample).collect();
        let socket = TcpStream::connect(broker).expect("a connection");
        let mut collector = Self { socket, samples, demands, sweep_millis: 0, sent: 0 };
        collector.send(&Packet::Connect(Connect { keep_alive: 0, ..Connect::new("collector") }));
        collector.socket.read_exact(&mut [0; 4]).expect("an answer");
        collector
    }

    fn publish(&mut self, batch: usize) {
        let mut payload = String::new();
        for number in self.sent..self.sent + batch {
            if number.is_multiple_of(self.demands) {
                let now = SystemTime::UNIX_EPOCH.elapsed().expect("a clock").as_millis();
                self.sweep_millis = now.max(self.sweep_millis + 2);
            }
            payload.push(if payload.is_empty() { '[' } else { ',' });
            payload.push_str(&self.samples[number % self.samples.len()]);
            let millis = self.sweep_millis as u64;
            write!(payload, r#","time":{}.{:03}}}"#, millis / 1000, millis % 1000).expect("room");
        }
        payload.push(']');
        self.send(&Packet::Publish(Publish::new(
            "weir/telemetry/demand",
            QoS::AtMostOnce,
            payload,
        )));
        self.sent += batch;
    }

    fn send(&mut self, packet: &Packet) {
        let mut bytes = BytesMut::new();
        packet.write(&mut bytes, usize::MAX).expect("a packet");
        self.socket.write_all(&bytes).expect("a broker that reads");
    }
}
