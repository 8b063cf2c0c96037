//! A measure over time, in bounded room.

use crate::model::Timestamp;

/// The scored time is cut into so many equal slices.
const SLICES: f64 = 400.0;

type Sample = (Timestamp, f64);

/// Keeps the lowest and the highest sample of each slice, so that no peak or trough is lost.
#[derive(Clone, Debug, Default)]
pub struct Curve(Vec<(usize, [Sample; 2])>);

impl Curve {
    /// Times must ascend. `share` is how much of the scored time has passed.
    pub(super) fn add(&mut self, share: f64, time: Timestamp, value: f64) {
        let (slice, sample) = ((SLICES * share) as usize, (time, value));
        match self.0.last_mut() {
            Some((last, [lowest, highest])) if *last == slice => {
                if value < lowest.1 {
                    *lowest = sample;
                } else if value > highest.1 {
                    *highest = sample;
                }
            }
            _ => self.0.push((slice, [sample; 2])),
        }
    }

    /// Oldest first.
    pub fn samples(&self) -> Vec<Sample> {
        let mut samples: Vec<_> = self.0.iter().flat_map(|&(_, extremes)| extremes).collect();
        samples.sort_by_key(|&(time, _)| time);
        samples.dedup();
        samples
    }
}

/// One method's, over the scored time.
#[derive(Clone, Debug, Default)]
pub struct Curves {
    pub cost: Curve,
    /// What reserving exactly the need would have cost, on the method's own paths.
    pub need: Curve,
    pub shortfall_percent: Curve,
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_lone_peak_and_a_lone_trough_survive() {
        let at = Timestamp::from_millis;
        let mut curve = Curve::default();
        let rare = [(at(31_337), 9.0), (at(31_338), 0.0)];
        for time in (0..100_000).map(at) {
            curve.add(
                time.millis() as f64 / 1e5,
                time,
                rare.iter().find(|it| it.0 == time).map_or(1.0, |it| it.1),
            );
        }
        let samples = curve.samples();
        assert!(samples.len() < 1000 && rare.iter().all(|sample| samples.contains(sample)));
    }
}
