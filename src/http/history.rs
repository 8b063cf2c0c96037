//! The past day's demand against reservation, in all and for each VPN.

use std::collections::VecDeque;
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use foldhash::HashMap;
use serde::Serialize;

use crate::agent::Balance;
use crate::model::{Name, Timestamp};

/// The usual time between two points.
pub const HISTORY_INTERVAL: Duration = Duration::from_secs(300);
/// A day of them.
const POINTS: usize = 288;

#[derive(Default)]
pub struct History(Mutex<Curves>);

#[derive(Default)]
struct Curves {
    interval: Duration,
    /// Until then the newest point is replaced rather than followed.
    open_until: Timestamp,
    times: VecDeque<Timestamp>,
    total: Curve,
    by_vpn: HashMap<Name, Curve>,
}

/// Offered, reserved and admitted, for the latest of the times. Single precision halves what
/// thousands of VPNs take.
#[derive(Default)]
struct Curve(VecDeque<[f32; 3]>);

#[derive(Serialize)]
pub struct Series {
    interval_s: f64,
    /// Oldest first.
    points: Vec<Point>,
}

#[derive(Serialize)]
struct Point {
    time: Timestamp,
    offered_mbps: f32,
    reserved_mbps: f32,
    admitted_mbps: f32,
}

impl History {
    /// Of the calls within one `interval`, the last is kept. A VPN that is missing is forgotten.
    pub fn record(&self, balances: Vec<(Name, Balance)>, interval: Duration, now: Timestamp) {
        let curves = &mut *self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let is_new = now >= curves.open_until;
        if is_new {
            let on_the_beat = curves.open_until + interval;
            curves.open_until = if on_the_beat > now { on_the_beat } else { now + interval };
        }
        curves.interval = interval;
        advance(&mut curves.times, now, is_new);
        let total = balances.iter().fold(Balance::default(), |sum, &(_, balance)| sum + balance);
        curves.total.note(total, is_new);
        let carry_on = |(vpn, balance): (Name, Balance)| {
            let mut curve = curves.by_vpn.remove(&vpn).unwrap_or_default();
            curve.note(balance, is_new);
            (vpn, curve)
        };
        curves.by_vpn = balances.into_iter().map(carry_on).collect();
    }

    pub(super) fn series(&self, vpn: Option<&Name>) -> Series {
        let curves = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let curve = vpn.map_or(Some(&curves.total), |vpn| curves.by_vpn.get(vpn));
        let rates = curve.into_iter().flat_map(|curve| &curve.0).rev();
        let point =
            |(&time, &[offered_mbps, reserved_mbps, admitted_mbps]): (&Timestamp, &[f32; 3])| {
                Point { time, offered_mbps, reserved_mbps, admitted_mbps }
            };
        let mut points: Vec<_> = curves.times.iter().rev().zip(rates).map(point).collect();
        points.reverse();
        Series { interval_s: curves.interval.as_secs_f64(), points }
    }
}

impl Curve {
    fn note(&mut self, Balance { offered, reserved, admitted }: Balance, is_new: bool) {
        advance(&mut self.0, [offered, reserved, admitted].map(|rate| rate.0 as f32), is_new);
    }
}

fn advance<Item>(ring: &mut VecDeque<Item>, item: Item, is_new: bool) {
    if !is_new {
        ring.pop_back();
    } else if ring.len() == POINTS {
        ring.pop_front();
    } else if ring.len() == ring.capacity() {
        // Doubling would overshoot the day by three quarters.
        ring.reserve_exact(POINTS / 8);
    }
    ring.push_back(item);
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Mbps;

    #[test]
    fn a_day_is_kept_with_the_last_reading_of_each_interval() {
        let history = History::default();
        for minute in 0..3000 {
            let balance = Balance { offered: Mbps(minute as f64), ..Balance::default() };
            let vpns = ["old", if minute < 2990 { "gone" } else { "new" }];
            let now = Timestamp::from_millis(minute * 60_000);
            history.record(vpns.map(|vpn| (vpn.into(), balance)).into(), HISTORY_INTERVAL, now);
        }
        let curve = |vpn: Option<&str>| -> Vec<_> {
            let points = history.series(vpn.map(Name::from).as_ref()).points;
            points.iter().map(|point| (point.time.millis() / 60_000, point.offered_mbps)).collect()
        };
        assert_eq!(curve(Some("new")), [(2994, 2994.0), (2999, 2999.0)]);
        assert!(curve(Some("gone")).is_empty());
        assert_eq!((curve(None).len(), curve(None)[0]), (POINTS, (1564, 3128.0)));
    }
}
