//! Each resource is offered what the others let through.

use super::resource::Resource;
use super::settle::settle;

/// −ln of the share of calls that a lane which refuses them all is taken to let through.
const SHUT: f64 = 40.0;
/// Callers who never give up would make an overload infinite.
const MOST_ATTEMPTS: f64 = 1e6;
/// Blocking has settled when a sweep changes it by no more than this share of itself.
const TOLERANCE: f64 = 1e-6;
const NEGLIGIBLE: f64 = 1e-12;

#[derive(Debug)]
pub struct Stream {
    pub lanes: Vec<usize>,
    pub erlangs: f64,
    pub retry: f64,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Losses {
    /// By stream, the share of attempts that are blocked.
    pub blocking: Vec<f64>,
    /// If not, these are the figures of the last sweep.
    pub converged: bool,
}

impl Stream {
    /// `thinning` is by lane: −ln of the share of calls that it lets through.
    fn thinning(&self, thinning: &[f64]) -> f64 {
        self.lanes.iter().map(|&lane| thinning[lane]).sum()
    }

    fn blocking(&self, thinning: &[f64]) -> f64 {
        -(-self.thinning(thinning)).exp_m1()
    }

    fn offered_to(&self, lane: usize, thinning: &[f64]) -> f64 {
        let attempts = match self.retry {
            0.0 => 1.0,
            retry => (1.0 - retry * self.blocking(thinning)).recip().min(MOST_ATTEMPTS),
        };
        self.erlangs * attempts * (thinning[lane] - self.thinning(thinning)).exp()
    }
}

/// `users` has the streams of each lane.
pub fn solve(mut resources: Vec<Resource>, streams: &[Stream], users: &[Vec<usize>]) -> Losses {
    let blocking = |thinning: &[f64]| -> Vec<f64> {
        streams.iter().map(|stream| stream.blocking(thinning)).collect()
    };
    // One resource at a time: all at once, they swing between full and empty in an overload.
    let sweep = |thinning: &mut [f64]| {
        let before = blocking(thinning);
        for resource in &mut resources {
            let offered = |&lane: &usize| {
                users[lane].iter().map(|&id| streams[id].offered_to(lane, thinning)).sum()
            };
            let offered: Vec<f64> = resource.lanes.iter().map(offered).collect();
            for (blocking, &lane) in resource.blocking(&offered).into_iter().zip(&resource.lanes) {
                thinning[lane] = (-(-blocking.min(1.0)).ln_1p()).min(SHUT);
            }
        }
        let is_still = |(old, new): (f64, f64)| (new - old).abs() <= TOLERANCE * new + NEGLIGIBLE;
        before.into_iter().zip(blocking(thinning)).all(is_still)
    };
    let mut thinning = vec![0.0; users.len()];
    let converged = settle(&mut thinning, SHUT, sweep);
    Losses { blocking: blocking(&thinning), converged }
}
