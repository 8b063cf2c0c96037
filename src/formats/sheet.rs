//! CSV as spreadsheets save it: any usual separator, a title above the header, empty rows and
//! decimal commas.

use std::cmp::Reverse;

use csv::StringRecord;

use super::error::{Flaw, quoted};

const SEPARATORS: [u8; 4] = *b",;\t|";
/// How many rows may stand above the header.
const MAX_TITLE_ROWS: usize = 20;

pub struct Row {
    pub line: usize,
    cells: StringRecord,
}

impl Row {
    /// Without padding.
    pub fn cells(&self) -> impl Iterator<Item = &str> {
        self.cells.iter().map(trim)
    }

    fn filled(&self) -> usize {
        self.cells().filter(|cell| !cell.is_empty()).count()
    }
}

fn trim(cell: &str) -> &str {
    let cell = cell.trim_matches(|c: char| c.is_whitespace() || c == '\u{200b}' || c == '\u{feff}');
    // After `, ` the reader no longer sees a quote as one.
    cell.strip_prefix('"').and_then(|inner| inner.strip_suffix('"')).map_or(cell, str::trim)
}

/// Whether `cell` is how collectors and spreadsheets write "no value".
pub fn is_gap(cell: &str) -> bool {
    ["", "-", "na", "n/a", "#n/a", "nan", "null"].iter().any(|gap| gap.eq_ignore_ascii_case(cell))
}

/// A header, and rows that each have a cell under every heading and nothing elsewhere.
pub struct Sheet {
    pub header: Row,
    pub rows: Vec<Row>,
    pub decimal: DecimalMark,
}

impl Sheet {
    /// The header is the row with the most `known` headings. `example` shows the user one.
    pub fn parse(text: &str, known: impl Fn(&str) -> bool, example: &str) -> Result<Self, Flaw> {
        let no_header = || match text.trim() {
            "" => Flaw::new("the file is empty"),
            _ => Flaw::new(format!("no header row; expected one like `{example}`")),
        };
        let (separator, titles) = find_header(text, known).ok_or_else(no_header)?;
        let mut rows = split(text, separator);
        let titles: Vec<Row> = rows.by_ref().take(titles).collect();
        let header = rows.next().ok_or_else(no_header)?;
        if let Some(row) = titles.iter().find(|row| row.filled() >= header.filled().max(3)) {
            let cause = format!("this row is above the header on line {}", header.line);
            return Err(Flaw::new(cause).at(row.line));
        }
        // Files joined end to end repeat their header.
        let rows: Vec<Row> = rows.filter(|row| !row.cells().eq(header.cells())).collect();
        let headings: Vec<&str> = header.cells().collect();
        for row in &rows {
            check_shape(row, &headings).map_err(|flaw| flaw.at(row.line))?;
        }
        let decimal = DecimalMark::detect(separator, &rows);
        Ok(Self { header, rows, decimal })
    }
}

/// The separator, and the number of rows above the header.
fn find_header(text: &str, known: impl Fn(&str) -> bool) -> Option<(u8, usize)> {
    let mut candidates = Vec::new();
    for separator in SEPARATORS {
        for (index, row) in split(text, separator).take(MAX_TITLE_ROWS + 1).enumerate() {
            candidates.push((row.cells().filter(|cell| known(cell)).count(), separator, index));
        }
    }
    let (score, separator, index) =
        candidates.into_iter().min_by_key(|&(score, _, index)| (Reverse(score), index))?;
    (score > 0).then_some((separator, index))
}

/// The rows that are not empty.
fn split(text: &str, separator: u8) -> impl Iterator<Item = Row> {
    let mut builder = csv::ReaderBuilder::new();
    builder.delimiter(separator).has_headers(false).flexible(true);
    // Rows of any length, from valid text in memory, cannot fail to be read.
    let records = builder.from_reader(text.as_bytes()).into_records().flatten();
    let row = move |cells: StringRecord| {
        let start = cells.position()?;
        // The reader's position lies before the blank lines that it skipped.
        let rest = text.get(start.byte() as usize..)?;
        let line = start.line() as usize + rest.bytes().take_while(|&byte| byte == b'\n').count();
        Some(Row { line, cells })
    };
    records.filter_map(row).filter(|row| row.cells().any(|cell| !cell.is_empty()))
}

fn check_shape(row: &Row, headings: &[&str]) -> Result<(), Flaw> {
    let width = headings.iter().rposition(|heading| !heading.is_empty()).map_or(0, |last| last + 1);
    if row.cells().any(|cell| cell.contains('\n')) {
        return Err(Flaw::new("a cell runs over several lines; is a quote left open?"));
    }
    if row.cells.len() < width {
        return Err(Flaw::new(format!(
            "the header has {width} cells and this row has {}",
            row.cells.len()
        )));
    }
    let unheaded = |column: usize| headings.get(column).is_none_or(|heading| heading.is_empty());
    match row.cells().enumerate().find(|&(column, cell)| !cell.is_empty() && unheaded(column)) {
        Some((column, cell)) => {
            Err(Flaw::new(format!("{} in column {} has no heading", quoted(cell), column + 1)))
        }
        None => Ok(()),
    }
}

/// What a sheet writes between units and tenths.
#[derive(Clone, Copy, PartialEq)]
pub enum DecimalMark {
    Point,
    Comma,
}

impl DecimalMark {
    /// Semicolons go with decimal commas, unless the numbers themselves show otherwise.
    fn detect(separator: u8, rows: &[Row]) -> Self {
        let items = || rows.iter().flat_map(Row::cells).flat_map(|cell| cell.split([';', '|']));
        let shown = |mark| items().any(|item| is_fraction(item, mark));
        match separator {
            b';' if shown(',') || !shown('.') => Self::Comma,
            b'\t' | b'|' if shown(',') && !shown('.') => Self::Comma,
            _ => Self::Point,
        }
    }

    pub fn number(self, cell: &str) -> Result<f64, Flaw> {
        let (parsed, stray, name) = match self {
            Self::Point => (cell.parse(), ',', "point"),
            Self::Comma => (cell.replace(',', ".").parse(), '.', "comma"),
        };
        if cell.contains(stray) && cell.replace([',', '.'], "").parse::<f64>().is_ok() {
            return Err(Flaw::new(format!(
                "{} is ambiguous; in this file, write a decimal {name} and no thousands separator",
                quoted(cell)
            )));
        }
        parsed.map_err(|_| Flaw::new(format!("{} is not a plain number", quoted(cell))))
    }
}

/// Whether `cell` is a number in which `mark` cannot be separating thousands.
fn is_fraction(cell: &str, mark: char) -> bool {
    cell.trim_start_matches(['-', '+']).split_once(mark).is_some_and(|(whole, part)| {
        let grouped = (1..=3).contains(&whole.len()) && !whole.starts_with('0') && part.len() == 3;
        !grouped && format!("{whole}.{part}").parse::<f64>().is_ok()
    })
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    use super::*;

    /// Each row's line and the number in its second cell.
    fn rates(text: &str) -> Result<Vec<(usize, f64)>, String> {
        let read = || {
            let sheet = Sheet::parse(text, |cell| ["to", "mbps"].contains(&cell), "to,mbps")?;
            let rate =
                |row: &Row| Ok((row.line, sheet.decimal.number(row.cells().nth(1).unwrap())?));
            sheet.rows.iter().map(rate).collect::<Result<_, Flaw>>()
        };
        read().map_err(|flaw| flaw.within(Path::new("f")).to_string())
    }

    #[test]
    fn every_dialect_gives_the_same_number() {
        for text in [
            "to,mbps\nA,1.5",
            "to;mbps\nA;1,5",
            "to;mbps\nA;1,500",
            "to;mbps\nA;1.5",
            "to\tmbps\nA\t1,5",
            " to , \"mbps\",\nA, 1.5 ,",
        ] {
            assert_eq!(rates(text), Ok(vec![(2, 1.5)]), "{text}");
        }
    }

    #[test]
    fn lines_are_counted_through_titles_and_empty_rows() {
        let text = "Rates, March\n\nto;mbps\n\n\nA;1\n;\nto;mbps\nB;2\n";
        assert_eq!(rates(text), Ok(vec![(6, 1.0), (9, 2.0)]));
    }

    #[test]
    fn what_could_be_misread_is_refused() {
        for (text, cause) in [
            ("to;mbps\nA;10.000", "`10.000` is ambiguous"),
            ("to,mbps\nA,\"10,000\"", "`10,000` is ambiguous"),
            ("to\tmbps\nA\t10,000", "`10,000` is ambiguous"),
            ("to,mbps\nA,1,5", "f:2: `5` in column 3 has no heading"),
            ("to,mbps\nA", "f:2: the header has 2 cells and this row has 1"),
            ("to,mbps\n\"A,1\nB,2", "f:2: a cell runs over several lines"),
            ("A,1,x\nto,mbps,note", "f:1: this row is above the header"),
            ("A,1", "no header row"),
        ] {
            let error = rates(text).unwrap_err();
            assert!(error.contains(cause), "{text}: {error}");
        }
    }
}
