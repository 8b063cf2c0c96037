//! A call server: it asks the API for bandwidth before each call, session or transfer.

use std::time::Duration;

use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use super::day::Step;
use crate::http::Request;
use crate::model::Mbps;
use crate::scenario::{Demand, Scenario};

/// Each becomes a request if its VPN is busy.
const CHANCES_PER_STEP: usize = 10;
const MEAN_CALL: Duration = Duration::from_secs(15 * 60);
/// How often a customer asks for several times its busy-hour load, to show a refusal.
const GREEDY_SHARE: f64 = 0.01;

/// The requests of one step, the same on every run. Each ends by its `ttl_s`.
pub fn requests(scenario: &Scenario, step: Step, speed: f64) -> Vec<Request> {
    let mut random = Pcg64::seed_from_u64(!step.0);
    let request = |number| {
        let demand = scenario.demands.choose(&mut random)?;
        let greedy = random.random_bool(GREEDY_SHARE);
        let rate = if greedy { demand.nominal * 5.0 } else { connection(demand) };
        let ttl = MEAN_CALL.as_secs_f64() * random.random_range(0.5..1.5) / speed;
        let id = format!("demo-{}-{number}", step.0);
        let request = Request::new(Some(id.into()), demand.key.clone(), rate, Some(ttl));
        (random.random::<f64>() < step.level(&demand.key.vpn)).then_some(request)
    };
    (0..CHANCES_PER_STEP).filter_map(request).collect()
}

fn connection(demand: &Demand) -> Mbps {
    Mbps(match demand.key.class.as_str() {
        "voice" => 0.064,
        "business" => 1.0,
        "video" => 4.0,
        _ => 20.0,
    })
}
