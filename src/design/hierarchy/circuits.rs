//! Sizes the paths that the calls between regions share, by the Erlang fixed point.

use crate::model::Mbps;
use crate::scenario::Class;
use crate::sizing::{Calls, Circuits, erlang_b};

/// Streams evaluated for one class; a share counts as several. Sizes are valid throughout, so running out only wastes room.
const MOST_WORK: usize = 10_000_000;
const SUBSTITUTIONS: usize = 2;

/// Bandwidth held for one group of calls.
#[derive(Clone, Copy, Default)]
pub struct Share {
    pub mbps: f64,
    /// If the class has a blocking target.
    pub circuits: Option<u64>,
}

/// The load between two nodes of different regions, and the three shares that it draws on.
pub struct Stream {
    /// One end's output, the path between the regions, and the other end's output.
    pub shares: [usize; 3],
    /// Of its ends.
    pub regions: [usize; 2],
    pub mbps: f64,
}

impl Share {
    /// For a load that crosses no other path.
    pub fn alone(class: &Class, mbps: f64, inverse: Option<&Circuits>) -> Self {
        match (class.calls, class.blocking_target, inverse) {
            (Some(calls), Some(target), Some(inverse)) => {
                let attempts = mbps / calls.size / (1.0 - calls.retry * target);
                Self::of(class, calls.size, inverse.for_load(attempts))
            }
            _ => Self { mbps: class.reserve(Mbps(mbps)).0, circuits: None },
        }
    }

    fn of(class: &Class, call_mbps: f64, circuits: u64) -> Self {
        Self { mbps: class.need(Mbps(circuits as f64 * call_mbps)).0, circuits: Some(circuits) }
    }
}

/// Sizes `count` shares so that no stream loses more than the class allows end to end.
pub fn shared(
    class: &Class,
    count: usize,
    streams: &[Stream],
    stop: &dyn Fn() -> bool,
) -> Vec<Share> {
    let mut offered = vec![0.0; count];
    for stream in streams {
        stream.shares.iter().for_each(|&share| offered[share] += stream.mbps);
    }
    let Some((calls, target)) = class.calls.zip(class.blocking_target) else {
        return offered.iter().map(|&mbps| Share::alone(class, mbps, None)).collect();
    };
    // The product bound: three paths that each lose this much of their whole load are enough.
    let third = Circuits::new(-((-target).ln_1p() / 3.0).exp_m1());
    let enough = |&mbps| Share::alone(class, mbps, Some(&third)).circuits.unwrap_or_default();
    let mut circuits: Vec<u64> = offered.iter().map(enough).collect();

    let fixed_point = FixedPoint::new(streams, calls, target);
    // Each share gives up circuits in turn: a large one many at once, and in the end one by one.
    let mut strides: Vec<u64> = circuits.iter().map(|&count| count.min(1 + count / 500)).collect();
    let mut work = 0;
    while strides.iter().any(|&stride| stride > 0) && work < MOST_WORK && !stop() {
        for (share, stride) in strides.iter_mut().enumerate().filter(|(_, stride)| **stride > 0) {
            let before = circuits[share];
            circuits[share] = before.saturating_sub(*stride);
            work += streams.len() + 20 * count;
            if circuits[share] == 0 || work > MOST_WORK || stop() || !fixed_point.holds(&circuits) {
                circuits[share] = before;
                *stride /= 2;
            }
        }
    }
    circuits.into_iter().map(|count| Share::of(class, calls.size, count)).collect()
}

/// The reduced-load equations, solved from above and below for every choice of borders at once.
///
/// A border's own calls cross no output path, so they reach the other paths unthinned. Sizing as if
/// they did cross one leaves the calls that cross three paths a few percent over their target.
struct FixedPoint<'a> {
    streams: &'a [Stream],
    calls: Calls,
    target: f64,
    /// Sorted: a share, a region, an output in it that thins the share's load, and by which stream.
    thinners: Vec<[usize; 4]>,
}

impl<'a> FixedPoint<'a> {
    fn new(streams: &'a [Stream], calls: Calls, target: f64) -> Self {
        let mut thinners = Vec::new();
        for (id, stream) in streams.iter().enumerate() {
            let ([a, core, b], [of_a, of_b]) = (stream.shares, stream.regions);
            thinners.extend([[core, of_a, a, id], [b, of_a, a, id]]);
            thinners.extend([[core, of_b, b, id], [a, of_b, b, id]]);
        }
        thinners.sort_unstable();
        Self { streams, calls, target, thinners }
    }

    fn holds(&self, circuits: &[u64]) -> bool {
        let blocking = |loads: Vec<f64>, attempts: f64| -> Vec<f64> {
            let loss = |(&count, mbps): (&u64, f64)| match count {
                0 => 0.0,
                _ => erlang_b(count, attempts * mbps / self.calls.size),
            };
            circuits.iter().zip(loads).map(loss).collect()
        };
        let attempts = 1.0 / (1.0 - self.calls.retry * self.target);
        let mut most = blocking(self.thinned(&vec![0.0; circuits.len()]), attempts);
        for _ in 0..SUBSTITUTIONS {
            let least = blocking(self.thinned(&most), 1.0);
            let mut loads = self.thinned(&least);
            // In each region, the border may be the node whose output would have thinned most.
            for region in self.thinners.chunk_by(|one, other| one[..2] == other[..2]) {
                let lost = |&[.., output, id]: &[usize; 4]| least[output] * self.streams[id].mbps;
                let outputs = region.chunk_by(|one, other| one[2] == other[2]);
                loads[region[0][0]] +=
                    outputs.map(|output| output.iter().map(lost).sum()).fold(0.0, f64::max);
            }
            most = blocking(loads, attempts);
        }
        let lost = |lost: f64, &share: &usize| lost + (1.0 - lost) * most[share];
        self.streams.iter().all(|stream| stream.shares.iter().fold(0.0, lost) <= self.target)
    }

    /// By share, the load that the others let through at this `blocking`.
    fn thinned(&self, blocking: &[f64]) -> Vec<f64> {
        let mut loads = vec![0.0; blocking.len()];
        for &Stream { shares: [a, core, b], mbps, .. } in self.streams {
            for [share, one, other] in [[a, core, b], [core, a, b], [b, a, core]] {
                loads[share] += mbps * (1.0 - blocking[one]) * (1.0 - blocking[other]);
            }
        }
        loads
    }
}
