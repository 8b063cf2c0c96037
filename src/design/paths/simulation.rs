//! Calls offered one by one to a design's JSON document, with no formula for blocking.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;
use serde_json::Value;

const BATCHES: usize = 20;

/// What one stream lost.
pub struct Observed {
    pub blocking: f64,
    /// By batch means.
    pub standard_error: f64,
    pub limit: f64,
}

impl Observed {
    /// Whether it is above its limit by more than chance explains.
    pub fn is_over(&self) -> bool {
        self.blocking - 3.0 * self.standard_error > self.limit
    }
}

pub fn rows<'a>(document: &'a Value, key: &str) -> &'a [Value] {
    document[key].as_array().expect("an array")
}

pub fn amount(row: &Value, key: &str) -> f64 {
    row[key].as_f64().expect("a number")
}

/// For peak-rate calls. All hold for a mean time of 1, as blocking depends only on the Erlangs.
pub fn simulate(document: &Value, calls: usize, seed: u64) -> Vec<Observed> {
    let (paths, streams) = (rows(document, "paths"), rows(document, "streams"));
    let bps = |row, key| (amount(row, key) * 1e6).round() as i64;
    let mut room: Vec<_> = paths.iter().map(|path| bps(path, "mbps")).collect();
    let find =
        |name: &Value| paths.iter().position(|path| path["name"] == *name).expect("a listed path");
    let (mut needs, mut cumulative, mut arrivals) = (Vec::new(), Vec::new(), 0.0);
    for stream in streams {
        let legs: Vec<_> = rows(stream, "paths").iter().map(find).collect();
        needs.push((legs, bps(stream, "connection_mbps")));
        arrivals += amount(stream, "erlangs");
        cumulative.push(arrivals);
    }

    let (mut rng, mut active) = (Pcg64Mcg::seed_from_u64(seed), Vec::<usize>::new());
    let mut shares = vec![Vec::new(); streams.len()];
    // The first batch only fills the network.
    for batch in 0..=BATCHES {
        let (mut tally, mut left) = (vec![(0.0, 0.0); streams.len()], calls / BATCHES);
        while left > 0 {
            let event = rng.random::<f64>() * (arrivals + active.len() as f64);
            if event >= arrivals {
                let (legs, size) = &needs[active.swap_remove(rng.random_range(0..active.len()))];
                legs.iter().for_each(|&leg| room[leg] += size);
                continue;
            }
            let stream = cumulative.partition_point(|&sum| sum <= event);
            let (legs, size) = &needs[stream];
            (left, tally[stream].0) = (left - 1, tally[stream].0 + 1.0);
            if legs.iter().all(|&leg| room[leg] >= *size) {
                legs.iter().for_each(|&leg| room[leg] -= size);
                active.push(stream);
            } else {
                tally[stream].1 += 1.0;
            }
        }
        for (shares, (offered, lost)) in shares.iter_mut().zip(tally).filter(|_| batch > 0) {
            shares.push(lost / f64::max(offered, 1.0));
        }
    }
    let observed = |(shares, stream): (&Vec<f64>, &Value)| {
        let blocking = shares.iter().sum::<f64>() / BATCHES as f64;
        let squares: f64 = shares.iter().map(|share| (share - blocking).powi(2)).sum();
        let standard_error = (squares / (BATCHES * (BATCHES - 1)) as f64).sqrt();
        Observed { blocking, standard_error, limit: amount(stream, "blocking_limit") }
    };
    shares.iter().zip(streams).map(observed).collect()
}
