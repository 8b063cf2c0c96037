//! Recorded traffic: a `time` column, and one column for each measured demand.

use std::ops::Range;
use std::path::Path;

use foldhash::{HashMap, HashSet};

use super::error::{Flaw, ReadError, quoted, unknown};
use super::sheet::{DecimalMark, Row, Sheet, is_gap};
use super::text;
use crate::model::{Mbps, Timestamp};
use crate::scenario::{DemandId, Scenario};

/// Unix seconds reach this in the year 5138; milliseconds passed it in 1973.
const END_OF_SECONDS: f64 = 1e11;
/// The years 1982 to 2091, in the days since 1900 that a spreadsheet keeps its dates in.
const SPREADSHEET_DAYS: Range<f64> = 30_000.0..70_000.0;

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
    Time,
    Demand(DemandId),
}

fn parse(text: &str, scenario: &Scenario) -> Result<Series, Flaw> {
    let headings = Headings::new(scenario);
    let sheet = Sheet::parse(text, |cell| headings.knows(cell), "time,vpn/class/from/to")?;
    let columns = headings.columns(&sheet.header).map_err(|flaw| flaw.at(sheet.header.line))?;
    let row = |row| parse_row(&sheet, &columns, row).map_err(|flaw| flaw.at(row.line));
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

fn parse_row(sheet: &Sheet, columns: &[Option<Column>], row: &Row) -> Result<SeriesRow, Flaw> {
    let (mut time, mut rates) = (Timestamp::default(), Vec::with_capacity(columns.len()));
    for ((column, heading), cell) in columns.iter().zip(sheet.header.cells()).zip(row.cells()) {
        let located = |flaw: Flaw| flaw.of(heading);
        match column {
            Some(Column::Time) => time = parse_time(cell, sheet.decimal).map_err(located)?,
            Some(_) if is_gap(cell) => rates.push(None),
            Some(_) => rates.push(Some(Mbps(sheet.decimal.number(cell).map_err(located)?))),
            None => {}
        }
    }
    Ok(SeriesRow { time, rates })
}

fn parse_time(cell: &str, decimal: DecimalMark) -> Result<Timestamp, Flaw> {
    let refuse = |cause| Err(Flaw::new(format!("{} {cause}", quoted(cell))));
    let finer_than_millis = |seconds: f64| (seconds * 1e3 - (seconds * 1e3).round()).abs() > 1e-4;
    match decimal.number(cell) {
        Ok(days) if SPREADSHEET_DAYS.contains(&days) && finer_than_millis(days) => {
            refuse("looks like a spreadsheet's count of days; write Unix seconds or RFC 3339")
        }
        Ok(END_OF_SECONDS..) => refuse("is too large for Unix seconds; is it in milliseconds?"),
        Ok(seconds @ 0.0..) if !cell.contains(['e', 'E']) || cell.len() >= 14 => {
            Ok(Timestamp::from_seconds(seconds))
        }
        Ok(0.0..) => refuse("has lost its last digits; save the column as whole numbers"),
        Ok(_) => refuse("is not a time since 1970"),
        Err(_) if cell.is_empty() => Err(Flaw::new("must not be empty")),
        Err(_) => cell.parse().map_err(Flaw::new),
    }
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
        heading.eq_ignore_ascii_case("time")
            || self.by_lowercase.contains_key(&heading.to_lowercase())
    }

    /// `None` for a column with no heading.
    fn columns(&self, header: &Row) -> Result<Vec<Option<Column>>, Flaw> {
        let (mut columns, mut seen) = (Vec::new(), HashSet::default());
        for heading in header.cells() {
            let column = (!heading.is_empty()).then(|| self.column(heading)).transpose()?;
            if column.is_some_and(|column| !seen.insert(column)) {
                return Err(Flaw::new(format!("the column {} appears twice", quoted(heading))));
            }
            columns.push(column);
        }
        match (seen.contains(&Column::Time), seen.len()) {
            (false, _) => Err(Flaw::new("there is no `time` column")),
            (true, 1) => Err(Flaw::new("there is no `vpn/class/from/to` column")),
            (true, _) => Ok(columns),
        }
    }

    fn column(&self, heading: &str) -> Result<Column, Flaw> {
        if heading.eq_ignore_ascii_case("time") {
            return Ok(Column::Time);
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
    fn a_series_that_cannot_be_trusted_is_refused() {
        for (text, message) in [
            ("time,v/ip/A/Bx\n0,1", "f:1: unknown column `v/ip/A/Bx`; did you mean `v/ip/A/B`?"),
            ("time,v/ip/A/B,v/ip/A/B\n0,1,1", "appears twice"),
            ("v/ip/A/B\n1", "no `time` column"),
            ("time,v/ip/A/B", "no samples"),
            ("time,v/ip/A/B\n0,fast", "f:2: v/ip/A/B: `fast` is not a plain number"),
            ("time,v/ip/A/B\n1700000000000,1", "milliseconds"),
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
