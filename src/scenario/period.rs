//! The parts of the day in which demands offer different loads.

use foldhash::HashMap;

use super::check::{Fault, Row, Table};
use super::ids::PeriodId;
use crate::model::{Load, Mbps, Name, PeriodSpec, TimeOfDay, Timestamp};

/// One for every five minutes. Each has a whole plan of its own.
const MAX_PERIODS: usize = 288;

/// It lasts until another starts, past midnight if need be.
#[derive(Debug)]
pub struct Period {
    pub name: Name,
    pub start: TimeOfDay,
}

pub(super) fn build(specs: &[PeriodSpec]) -> Result<Vec<Period>, Fault> {
    let timed = specs.iter().find(|spec| spec.start.is_some());
    let (mut names, mut periods) = (HashMap::default(), Vec::<Period>::new());
    for (index, spec) in specs.iter().enumerate() {
        let row = Row(Table::Periods, index);
        if specs.len() > MAX_PERIODS {
            return Err(row.fault("name", format!("there may be at most {MAX_PERIODS} periods")));
        }
        row.declare(&mut names, &spec.name, ())?;
        let start = match (spec.start, timed) {
            (Some(start), _) => start,
            (None, None) => TimeOfDay::of_part(index, specs.len()),
            (None, Some(PeriodSpec { name, .. })) => {
                let cause =
                    format!("is needed, as `{name}` has one; with none, all are equally long");
                return Err(row.fault("start", cause));
            }
        };
        if let Some(twin) = periods.iter().find(|period| period.start == start) {
            return Err(row.fault("start", format!("`{}` starts at {start} too", twin.name)));
        }
        periods.push(Period { name: spec.name.clone(), start });
    }
    Ok(periods)
}

/// The period that started last; the first if there are none.
pub(super) fn at(periods: &[Period], time: Timestamp) -> PeriodId {
    let now = TimeOfDay::of(time);
    // Those still to start today last started yesterday.
    let recency = |&index: &usize| (periods[index].start <= now, periods[index].start);
    PeriodId::new((0..periods.len()).max_by_key(recency).unwrap_or(0))
}

/// A demand's largest load, and its load by period if that varies.
pub(super) fn loads(
    row: Row,
    load: &Load,
    periods: &[Period],
) -> Result<(Mbps, Box<[Mbps]>), Fault> {
    let listed = match load {
        Load::Steady(rate) => return Ok((row.rate("mbps", *rate)?, Box::default())),
        Load::ByPeriod(listed) => listed,
    };
    if periods.is_empty() {
        return Err(row.fault("mbps", "is a list, but the scenario has no `periods`"));
    }
    if listed.len() != periods.len() {
        let names: Vec<_> = periods.iter().map(|period| period.name.as_str()).collect();
        let (wanted, names, found) = (names.len(), names.join(", "), listed.len());
        let cause = format!("needs one value for each period ({names}): {wanted}, not {found}");
        return Err(row.fault("mbps", cause));
    }
    let rates: Box<[_]> =
        listed.iter().map(|&rate| row.rate("mbps", rate)).collect::<Result<_, _>>()?;
    let largest = rates.iter().copied().fold(Mbps::ZERO, Mbps::max);
    Ok((largest, if rates.iter().all(|&rate| rate == largest) { Box::default() } else { rates }))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_last_period_runs_past_midnight_in_whatever_order_they_are_listed() {
        let spec = |start: &str| PeriodSpec { name: start.into(), start: start.parse().ok() };
        let periods = build(&["18:00", "08:00", "22:30"].map(spec)).unwrap();
        let found = [0.0, 7.99, 8.0, 18.0, 22.5, 32.0].map(|hours| {
            periods[at(&periods, Timestamp::from_seconds(hours * 3600.0))].name.as_str()
        });
        assert_eq!(found, ["22:30", "22:30", "08:00", "18:00", "22:30", "08:00"]);
    }
}
