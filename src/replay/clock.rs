//! Virtual time: when each row reaches the agent, and when its timers run.

use std::iter::successors;
use std::time::Duration;

use crate::formats::SeriesRow;
use crate::model::Timestamp;

/// As often as the daemon polls.
const FIRST_TICK: Duration = Duration::from_millis(250);

/// Rows that reach the agent together.
pub struct Arrival<'s> {
    pub time: Timestamp,
    pub rows: &'s [SeriesRow],
}

/// The clock follows the rows but never goes back, so a row from the past arrives late. A lone row
/// from the future arrives with the next one: were the clock to follow it, all the rest would be
/// stale.
pub fn arrivals(rows: &[SeriesRow]) -> Vec<Arrival<'_>> {
    let mut starts: Vec<(Timestamp, usize)> = Vec::new();
    for (index, row) in rows.iter().enumerate() {
        let is_new = |time| starts.last().is_none_or(|&(clock, _)| time > clock);
        let overtaken = |later: &SeriesRow| is_new(later.time) && later.time < row.time;
        let time = match rows.get(index + 1..index + 3) {
            Some([next, after]) if overtaken(next) && overtaken(after) => next.time,
            _ => row.time,
        };
        if is_new(time) {
            starts.push((time, index));
        }
    }
    let ends = starts.iter().skip(1).map(|&(_, start)| start).chain([rows.len()]);
    let arrival = |(&(time, start), end)| Arrival { time, rows: &rows[start..end] };
    starts.iter().zip(ends).map(arrival).collect()
}

/// When to poll from one arrival until the next. The waits double, so a long gap costs little, and
/// the last poll is just before the next arrival, so that every timer due by then has run.
pub fn ticks(now: Timestamp, next: Timestamp) -> impl Iterator<Item = Timestamp> {
    let last = Timestamp::from_millis(next.millis().saturating_sub(1));
    let later =
        successors(Some(FIRST_TICK), |wait| wait.checked_mul(2)).map(move |wait| now + wait);
    [now].into_iter().chain(later).take_while(move |&tick| tick < last).chain([last])
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each arrival's time and number of rows.
    fn arrive(times: &[i64]) -> Vec<(i64, usize)> {
        let row = |&time| SeriesRow { time: Timestamp::from_millis(time), rates: Vec::new() };
        let rows: Vec<_> = times.iter().map(row).collect();
        arrivals(&rows).iter().map(|arrival| (arrival.time.millis(), arrival.rows.len())).collect()
    }

    #[test]
    fn rows_from_the_past_arrive_late() {
        assert_eq!(arrive(&[1, 2, 3, 1, 2, 3, 4]), [(1, 1), (2, 1), (3, 4), (4, 1)]);
    }

    #[test]
    fn a_stray_future_row_does_not_move_the_clock_but_a_gap_does() {
        assert_eq!(arrive(&[1, 900, 2, 3]), [(1, 1), (2, 2), (3, 1)]);
        assert_eq!(arrive(&[1, 900, 901, 902]), [(1, 1), (900, 1), (901, 1), (902, 1)]);
    }

    #[test]
    fn ticks_span_the_gap() {
        let ticks = ticks(Timestamp::from_millis(0), Timestamp::from_millis(2000));
        assert_eq!(ticks.map(Timestamp::millis).collect::<Vec<_>>(), [0, 250, 500, 1000, 1999]);
    }
}
