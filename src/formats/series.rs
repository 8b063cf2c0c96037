//! Recorded traffic: a `time` column, and one column for each measured demand.

use std::path::Path;

use foldhash::{HashMap, HashSet};

use super::error::{Flaw, ReadError, quoted, unknown};
use super::sheet::{Row, Sheet, is_gap, is_remark};
use super::{text, times};
use crate::model::{DateOrder, DateStyle, Mbps, RateUnit, TimeOfDay, Timestamp};
use crate::scenario::{DemandId, Scenario};

/// Samples as recorded. Whether they make sense is for the agent to judge.
#[derive(Debug, PartialEq)]
pub struct Series {
    pub demands: Vec<DemandId>,
    /// In the order of the file; never empty.
    pub rows: Vec<SeriesRow>,
}

#[derive(Debug, PartialEq)]
pub struct SeriesRow {
    pub time: Timestamp,
    /// One for each of the series' demands.
    pub rates: Vec<Option<Mbps>>,
}

pub fn read_series(path: &Path, scenario: &Scenario) -> Result<Series, ReadError> {
    text::read(path, |text| parse(text, scenario))
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Column {
    Date,
    Time,
    Demand(DemandId),
}

pub(super) fn parse(text: &str, scenario: &Scenario) -> Result<Series, Flaw> {
    let headings = Headings::new(scenario);
    let mut sheet = Sheet::parse(text, |cell| headings.knows(cell), "time,vpn/class/from/to")?;
    let columns = headings.columns(&sheet.header).map_err(|flaw| flaw.at(sheet.header.line))?;
    sheet.ignore(&columns);
    let style = date_style(&sheet, &columns);
    let row = |row| parse_row(&sheet, &columns, style, row).map_err(|flaw| flaw.at(row.line));
    let rows = sheet.rows.iter().map(row).collect::<Result<Vec<_>, _>>()?;
    if rows.is_empty() {
        return Err(Flaw::new("there are no samples below the header"));
    }
    if 2 * rows.windows(2).filter(|pair| pair[1].time < pair[0].time).count() >= rows.len() {
        return Err(Flaw::new("the rows go back in time; sort them with the oldest first"));
    }
    let demands = columns.iter().filter_map(|column| match column {
        Some(Column::Demand(id)) => Some(*id),
        _ => None,
    });
    Ok(Series { demands: demands.collect(), rows })
}

/// What the headings say; failing that, the order of day and month that some row shows.
fn date_style(sheet: &Sheet, columns: &[Option<Column>]) -> DateStyle {
    let stated = || sheet.header.cells().filter_map(times::heading).map(|(_, style)| style);
    let shown = || sheet.rows.iter().find_map(|row| DateOrder::shown_by(&when(columns, row)));
    DateStyle {
        offset: stated().find_map(|style| style.offset),
        order: stated().find_map(|style| style.order).or_else(shown),
    }
}

/// The date and the time may have a column each.
fn when(columns: &[Option<Column>], row: &Row) -> String {
    let cell = |wanted| row.cells().nth(columns.iter().position(|&it| it == Some(wanted))?);
    match (cell(Column::Date), cell(Column::Time)) {
        (Some(date), Some(time)) if time.parse::<TimeOfDay>().is_ok() => format!("{date} {time}"),
        (date, time) => time.or(date).unwrap_or_default().into(),
    }
}

fn parse_row(
    sheet: &Sheet,
    columns: &[Option<Column>],
    style: DateStyle,
    row: &Row,
) -> Result<SeriesRow, Flaw> {
    let time = times::parse(&when(columns, row), sheet.decimal, style);
    let time = time.map_err(|flaw| flaw.of("time"))?;
    let cells = columns.iter().zip(sheet.header.cells()).zip(row.cells());
    let samples = cells.filter(|((column, _), _)| matches!(column, Some(Column::Demand(_))));
    let rates = samples.map(|((_, heading), cell)| {
        let rate = (!is_gap(cell)).then(|| sheet.decimal.rate(cell, Some(RateUnit::MBPS)));
        rate.transpose().map_err(|flaw| flaw.of(heading))
    });
    Ok(SeriesRow { time, rates: rates.collect::<Result<_, _>>()? })
}

/// The headings that a scenario gives meaning to.
struct Headings {
    /// By demand.
    names: Vec<String>,
    by_lowercase: HashMap<String, Vec<DemandId>>,
}

impl Headings {
    fn new(scenario: &Scenario) -> Self {
        let names: Vec<_> = scenario.demands.iter().map(|demand| demand.key.to_string()).collect();
        let mut by_lowercase: HashMap<_, Vec<_>> = HashMap::default();
        for (index, name) in names.iter().enumerate() {
            by_lowercase.entry(name.to_lowercase()).or_default().push(DemandId::new(index));
        }
        Self { names, by_lowercase }
    }

    fn knows(&self, heading: &str) -> bool {
        times::heading(heading).is_some() || self.by_lowercase.contains_key(&heading.to_lowercase())
    }

    /// `None` for an extra column. One that could be meant for a demand or the time is refused.
    fn columns(&self, header: &Row) -> Result<Vec<Option<Column>>, Flaw> {
        let (mut columns, mut seen) = (Vec::new(), HashSet::default());
        for heading in header.cells() {
            let is_meant = heading.contains('/') || heading.to_lowercase().starts_with("time");
            let is_read = self.knows(heading) || (is_meant && !is_remark(heading));
            let column = is_read.then(|| self.column(heading)).transpose()?;
            if column.is_some_and(|column| !seen.insert(column)) {
                return Err(Flaw::new(format!("the column {} appears twice", quoted(heading))));
            }
            columns.push(column);
        }
        let demands = seen.iter().filter(|column| matches!(column, Column::Demand(_))).count();
        match demands {
            _ if demands == seen.len() => Err(Flaw::new("there is no `time` column")),
            0 => Err(Flaw::new("there is no `vpn/class/from/to` column")),
            _ => Ok(columns),
        }
    }

    fn column(&self, heading: &str) -> Result<Column, Flaw> {
        if let Some((name, _)) = times::heading(heading) {
            return Ok(if name == "date" { Column::Date } else { Column::Time });
        }
        let Some(alike) = self.by_lowercase.get(&heading.to_lowercase()) else {
            let known = self.names.iter().map(String::as_str).chain(["time"]);
            return Err(Flaw::new(unknown("column", heading, known)));
        };
        let exact: Vec<_> = alike.iter().copied().filter(|&id| self.names[id] == heading).collect();
        match (&exact[..], &alike[..]) {
            ([id], _) | (_, [id]) => Ok(Column::Demand(*id)),
            _ => Err(Flaw::new(format!("the column {} fits several demands", quoted(heading)))),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::formats::parse_scenario;

    fn read(text: &str) -> Result<Series, String> {
        let scenario = r#"
            nodes = [{ name = "A" }, { name = "B" }]
            links = [{ a = "A", b = "B", capacity_mbps = 10 }]
            classes = [{ name = "ip", model = "peak" }]
            demands = [
                { vpn = "v", class = "ip", from = "B", to = "A", mbps = 1 },
                { vpn = "v", class = "ip", from = "A", to = "B", mbps = 1 },
            ]"#;
        parse(text, &parse_scenario(Path::new("s"), scenario).unwrap())
            .map_err(|flaw| flaw.within(Path::new("f")).to_string())
    }

    #[test]
    fn gaps_are_missing_and_bad_values_are_kept_for_the_agent() {
        let series = read("V/IP/A/B,Time\n,60\n-2,1970-01-01T00:02:00Z\nNaN,180").unwrap();
        let rows = [(60.0, None), (120.0, Some(Mbps(-2.0))), (180.0, None)].map(|(time, rate)| {
            SeriesRow { time: Timestamp::from_seconds(time), rates: vec![rate] }
        });
        assert_eq!(series, Series { demands: vec![DemandId::new(1)], rows: rows.into() });
    }

    #[test]
    fn exports_give_the_clean_series() {
        let clean = read("time,v/ip/A/B\n2026-01-12T23:00:00Z,1500\n2026-01-13T12:00:00Z,2");
        assert!(clean.is_ok());
        for text in [
            "Timestamp,v/ip/A/B,Remark\n1768258800000,1.5G,\n1768305600000000000,2,busy",
            "Time (UTC),v/ip/A/B\n1/12/2026 11:00 PM,1500\n1/13/2026 12:00 PM,2",
            "Date;Time (UTC+1);v/ip/A/B\n13.01.2026;00:00;1,5 Gbit/s\n13.01.2026;13:00;2",
            "time (UTC, DMY);v/ip/A/B\n12/01/26 23:00;1500\n13/01/26 12:00;2",
        ] {
            assert_eq!(read(text), clean, "{text}");
        }
    }

    #[test]
    fn a_series_that_cannot_be_trusted_is_refused() {
        for (text, message) in [
            ("time,v/ip/A/Bx\n0,1", "f:1: unknown column `v/ip/A/Bx`; did you mean `v/ip/A/B`?"),
            ("time,v/ip/A/B,v/ip/A/B\n0,1,1", "appears twice"),
            ("v/ip/A/B\n1", "no `time` column"),
            ("time,v/ip/A/B", "no samples"),
            ("time,v/ip/A/B\n0,fast", "f:2: v/ip/A/B: `fast` is not a plain number"),
            ("time,v/ip/A/B\n20260113120000,1", "is not a Unix time"),
            ("time,v/ip/A/B\n2026-01-13 12:00,1", "offset from UTC; head the column `time (UTC)`"),
            ("time (UTC),v/ip/A/B\n01/02/2026 12:00,1", "which number is the day"),
            (
                "time (UTC),v/ip/A/B\n13/01/2026,1\n01/14/2026,1",
                "f:3: time: `01/14/2026` is not in",
            ),
            ("time,v/ip/A/B\n1.7E+09,1", "lost its last digits"),
            ("time,v/ip/A/B\n46023,1\n46023.00347,1", "f:3: time: `46023.00347` looks like a"),
            ("time,v/ip/A/B\n,1", "f:2: time: must not be empty"),
            ("time,v/ip/A/B\n120,1\n60,1\n0,1", "oldest first"),
        ] {
            let error = read(text).unwrap_err();
            assert!(error.contains(message), "{text}: {error}");
        }
    }
}
