//! CSV as spreadsheets save it: any usual separator, a title above the header, empty rows and
//! decimal commas.

use std::cmp::Reverse;
use std::path::Path;

use csv::StringRecord;

use super::error::{Flaw, quoted};
pub use super::number::DecimalMark;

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

/// Whether `heading` marks its column as not meant for weir.
pub fn is_remark(heading: &str) -> bool {
    heading.starts_with('#')
}

/// Whether a file that may also be TOML or JSON is a sheet. Excel names its Unicode text `.txt`.
pub fn is_sheet(path: &Path, text: &str) -> bool {
    let named = |ending: &str| path.extension().is_some_and(|its| its.eq_ignore_ascii_case(ending));
    let is_document = || {
        text.trim_start().starts_with(['{', '['])
            || (text.contains('=') && !text.starts_with("sep="))
    };
    named("csv") || named("tsv") || !(named("toml") || named("json") || is_document())
}

/// A header, and rows that each have a cell under every heading and nothing elsewhere.
pub struct Sheet {
    pub header: Row,
    pub rows: Vec<Row>,
    pub decimal: DecimalMark,
    separator: u8,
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
        let decimal = DecimalMark::detect(separator, rows.iter().flat_map(Row::cells));
        Ok(Self { header, rows, decimal, separator })
    }

    /// Warns of the `columns` that are `None`, and lets no number in them decide the decimal mark.
    pub fn ignore<Column>(&mut self, columns: &[Option<Column>]) {
        let unread = self.header.cells().zip(columns).filter(|(_, column)| column.is_none());
        let unread: Vec<_> =
            unread.map(|(heading, _)| heading).filter(|heading| !heading.is_empty()).collect();
        if unread.is_empty() {
            return;
        }
        for heading in unread.into_iter().filter(|heading| !is_remark(heading)) {
            tracing::warn!("ignoring the column {}", quoted(heading));
        }
        let cells = self.rows.iter().flat_map(|row| row.cells().zip(columns));
        let read = cells.filter_map(|(cell, column)| column.as_ref().map(|_| cell));
        self.decimal = DecimalMark::detect(self.separator, read);
    }
}

/// The separator, and the number of rows above the header.
fn find_header(text: &str, known: impl Fn(&str) -> bool) -> Option<(u8, usize)> {
    let mut candidates = Vec::new();
    // Excel's first line, such as `sep=;`, which is then skipped like a title.
    let announced =
        text.trim_start_matches('"').strip_prefix("sep=").and_then(|it| it.bytes().next());
    for separator in announced.filter(u8::is_ascii).into_iter().chain(SEPARATORS) {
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

#[cfg(test)]
mod tests {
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
    fn an_announced_separator_is_used() {
        assert_eq!(rates("sep=~\nto~mbps\nA~1,5"), Ok(vec![(3, 1.5)]));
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
