//! The daemon as a process, under load from this one.
//!
//! `cargo bench --bench daemon -- SECTION...` runs only those sections.

mod support;

use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

use support::load::{self, Load, lasting};
use support::servers::{self, Server};
use support::{Section, median};
use weir::internals::*;

const SECTIONS: [Section; 4] = [
    ("check", false, check),
    ("busy", false, busy),
    ("durable", false, durable),
    ("million", false, million),
];
const ROUNDS: usize = 5;
const SPAN: Duration = Duration::from_secs(2);
const CLIENTS: usize = 64;

/// The first step of admission: refuse a repeat or a full hop, or else count the rate on each hop
/// and keep the reservation with its expiry.
const SCRIPT: &str = "
    local id, demand, rate, ttl = KEYS[1], ARGV[1], tonumber(ARGV[2]), ARGV[3]
    if redis.call('EXISTS', id) == 1 then return 2 end
    local hops = redis.call('LRANGE', demand, 0, -1)
    if #hops == 0 then return 0 end
    for _, hop in ipairs(hops) do
        if tonumber(redis.call('GET', hop)) < rate then return 0 end
    end
    for _, hop in ipairs(hops) do redis.call('DECRBY', hop, rate) end
    redis.call('SET', id, demand .. ' ' .. rate, 'EX', ttl)
    return 1";

fn main() {
    support::run_sections(&SECTIONS);
}

/// The fields that name each demand, as part of a JSON object.
fn demands(spec: &ScenarioSpec) -> Rc<[String]> {
    let fields = |DemandSpec { vpn, class, from, to, .. }: &DemandSpec| {
        format!(r#""vpn":"{vpn}","class":"{class}","from":"{from}","to":"{to}""#)
    };
    spec.demands.iter().map(fields).collect()
}

/// Goes through all `items`, in an order that no cache foresees.
fn pick<T>(items: &[T], number: usize) -> &T {
    &items[number * 7919 % items.len()]
}

/// Shaped like a UUID, and different for each `round` and `number`.
fn id(round: usize, number: usize) -> String {
    format!("{:08x}-{round:04x}-4000-8000-{number:012x}", (number as u32).wrapping_mul(0x9e37_79b9))
}

fn checks(spec: &ScenarioSpec) -> impl Fn(usize) -> Vec<u8> + Clone + use<> {
    let request =
        |demand| load::post("/v1/admission/check", &format!(r#"{{{demand},"mbps":0.064}}"#));
    let requests: Rc<[_]> = demands(spec).iter().map(request).collect();
    move |number| pick(&requests, number).clone()
}

fn admits(spec: &ScenarioSpec, round: usize) -> impl Fn(usize) -> Vec<u8> + use<> {
    let demands = demands(spec);
    move |number| {
        let (id, demand) = (id(round, number), pick(&demands, number));
        load::post(
            "/v1/reservations",
            &format!(r#"{{"id":"{id}",{demand},"mbps":0.008,"ttl_s":3600}}"#),
        )
    }
}

fn report(names: [&str; 2], unit: &str, rounds: impl Iterator<Item = (f64, f64)>) {
    let rounds: Vec<_> = rounds.collect();
    let ratios: Vec<_> = rounds.iter().map(|(one, other)| one / other).collect();
    let (least, most) = (
        ratios.iter().copied().fold(f64::MAX, f64::min),
        ratios.iter().copied().fold(0.0, f64::max),
    );
    let (ones, others) = rounds.into_iter().unzip();
    let ([one, other], ratio) = (names, median(ratios));
    println!(
        "{one} {:.0} {unit}, {other} {:.0} {unit}: ratio {ratio:.2} ({least:.2} to {most:.2})",
        median(ones),
        median(others)
    );
}

fn check() {
    let spec = support::backbone(25, 100);
    let site = servers::site(&spec);
    let (weir, checks, alive) =
        (Server::weir(site.path(), ""), checks(&spec), load::get("/healthz"));
    let round = |_| {
        let alive = alive.clone();
        let check = load::run(weir.address, load::http, CLIENTS, lasting(SPAN, checks.clone()));
        let health =
            load::run(weir.address, load::http, CLIENTS, lasting(SPAN, move |_| alive.clone()));
        (check.per_second, health.per_second)
    };
    report(["check", "/healthz"], "a second", (0..ROUNDS).map(round));
}

/// A reload, which revises every tree, and the search from scratch that follows it.
fn busy() {
    let mut spec = support::backbone(40, 400);
    scale_capacities(&mut spec, 1.2).expect("a load");
    let (site, settings) =
        (servers::site(&spec), "optimiser = { settle = '1ms', gap = 0, time_limit = '3s' }");
    let weir = Server::weir(site.path(), settings);
    // So that every check is one that the first step answers.
    let plan: serde_json::Value = weir.get("/v1/plan").expect("a plan").parse().expect("JSON");
    let unplaced = plan["unplaced"].as_array().expect("a list");
    spec.demands.retain(|demand| unplaced.iter().all(|other| other["vpn"] != demand.vpn.as_str()));
    let (address, checks) = (weir.address, checks(&spec));
    let searches = move || {
        let metrics = servers::get(address, "/metrics").expect("metrics");
        let count = metrics
            .lines()
            .find_map(|line| line.strip_prefix("weir_searches_total{result=\"finished\"} "));
        count.expect("a count").parse::<u32>().expect("a number")
    };
    let wait_past = move |count| {
        while searches() <= count {
            std::thread::sleep(Duration::from_millis(250));
        }
    };
    wait_past(0);
    for clients in [1, 8, CLIENTS] {
        let round = |_| {
            let (count, done, checks_too) =
                (searches(), Arc::new(AtomicBool::new(false)), checks.clone());
            weir.signal("HUP");
            let (start, is_done) = (Instant::now(), Arc::clone(&done));
            std::thread::spawn(move || {
                wait_past(count);
                done.store(true, Relaxed);
            });
            let busy = load::run(address, load::http, clients, move |number| {
                (!is_done.load(Relaxed)).then(|| checks_too(number))
            });
            let idle =
                load::run(address, load::http, clients, lasting(start.elapsed(), checks.clone()));
            let p99 = |load: Load| load.percentile(0.99).as_secs_f64() * 1e6;
            (p99(busy), p99(idle))
        };
        print!("{clients} clients: ");
        report(["p99 while re-optimising", "idle"], "us", (0..3).map(round));
    }
}

fn durable() {
    let spec = support::backbone(25, 100);
    let (site, folder) = (servers::site(&spec), servers::folder());
    let Some(redis) = Server::redis(folder.path()) else {
        return println!("SKIPPED: this section needs redis-server");
    };
    let weir = Server::weir(site.path(), "");
    let (script, keys) = prepare(&redis, &spec);
    let round = |round| {
        let (script, keys) = (script.clone(), Rc::clone(&keys));
        let call = move |number| {
            load::command(&[
                "EVALSHA",
                &script,
                "1",
                &id(round, number),
                pick(&keys, number).as_str(),
                "8000",
                "3600",
            ])
        };
        let ours =
            load::run(weir.address, load::http, CLIENTS, lasting(SPAN, admits(&spec, round)));
        (
            ours.per_second,
            load::run(redis.address, load::redis, CLIENTS, lasting(SPAN, call)).per_second,
        )
    };
    report(["weir", "Redis"], "a second", (0..ROUNDS).map(round));
}

/// Gives Redis the same plan. Returns the name of the script, and the key of each demand.
fn prepare(redis: &Server, spec: &ScenarioSpec) -> (String, Rc<[String]>) {
    let scenario = Scenario::new(spec).expect("a valid scenario");
    let (plan, mut commands) = (plan(&scenario, &Options::default()), Vec::new());
    for id in scenario.trees() {
        let (tree, name) = (&plan.trees[id], |hop| format!("hop:{}:{hop}", id.index()));
        for (hop, room) in tree.admissible().iter().enumerate() {
            commands.push(load::command(&["INCRBY", &name(hop), &room.0.to_string()]));
        }
        for demand in scenario.members(id) {
            let hops = tree.route.hops_of(demand.member);
            commands.extend(
                hops.map(|hop| load::command(&["RPUSH", &demand.key.to_string(), &name(hop)])),
            );
        }
    }
    load::run(redis.address, load::redis, CLIENTS, move |number| commands.get(number).cloned());
    let port = redis.address.port().to_string();
    let loaded = std::process::Command::new("redis-cli")
        .args(["-p", &port, "SCRIPT", "LOAD", SCRIPT])
        .output();
    let script =
        String::from_utf8(loaded.expect("redis-cli").stdout).expect("a hash").trim().into();
    (script, spec.demands.iter().map(|demand| demand.key().to_string()).collect())
}

fn million() {
    const COUNT: usize = 1_000_000;
    let spec = support::backbone(25, 100);
    let site = servers::site(&spec);
    let (mut weir, admits) = (Server::weir(site.path(), ""), admits(&spec, 0));
    let load = load::run(weir.address, load::http, CLIENTS, move |number| {
        (number < COUNT).then(|| admits(number))
    });
    println!(
        "{} admitted at {:.0} a second; peak RSS {:.0} MB",
        load.count(),
        load.per_second,
        weir.peak_megabytes()
    );
    for signal in ["KILL", "TERM"] {
        weir.stop(signal);
        let start = Instant::now();
        weir = Server::weir(site.path(), "");
        let seconds = start.elapsed().as_secs_f64();
        let status: serde_json::Value =
            weir.get("/v1/status").expect("a status").parse().expect("JSON");
        assert_eq!(status["reservations"], COUNT);
        println!(
            "ready {seconds:.2} s after a restart from SIG{signal}; peak RSS {:.0} MB",
            weir.peak_megabytes()
        );
    }
}
