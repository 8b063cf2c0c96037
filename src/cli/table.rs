//! Text in aligned columns.

use std::fmt;

use super::style::{self, Tone};

#[derive(Clone, Copy)]
pub enum Align {
    Left,
    Right,
}

/// Prints without a final newline. No cell can break its line or act on the terminal.
pub struct Table<const COLUMNS: usize> {
    aligns: [Align; COLUMNS],
    rows: Vec<[String; COLUMNS]>,
}

impl<const COLUMNS: usize> Table<COLUMNS> {
    pub fn new(aligns: [Align; COLUMNS]) -> Self {
        Self { aligns, rows: Vec::new() }
    }

    pub fn heading(&mut self, cells: [&dyn fmt::Display; COLUMNS]) -> &mut Self {
        self.rows.push(cells.map(|cell| style::one_line(&Tone::Heading.paint(cell))));
        self
    }

    pub fn row(&mut self, cells: [&dyn fmt::Display; COLUMNS]) -> &mut Self {
        self.rows.push(cells.map(|cell| style::one_line(&cell.to_string())));
        self
    }
}

impl<const COLUMNS: usize> fmt::Display for Table<COLUMNS> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&lay_out(&self.aligns, &self.rows))
    }
}

/// For a table whose columns are known only as it is run. Its cells must each be one line already.
pub fn lay_out<Row: AsRef<[String]>>(aligns: &[Align], rows: &[Row]) -> String {
    let width = |column| {
        rows.iter()
            .filter_map(|row| row.as_ref().get(column))
            .map(|cell: &String| style::width(cell))
            .max()
    };
    let widths: Vec<_> = (0..aligns.len()).map(|column| width(column).unwrap_or(0)).collect();
    let line = |row: &Row| {
        let cells = row.as_ref().iter().zip(aligns).zip(&widths).map(|((cell, align), width)| {
            let padding = " ".repeat(width - style::width(cell));
            match align {
                Align::Left => format!("{cell}{padding}"),
                Align::Right => format!("{padding}{cell}"),
            }
        });
        cells.collect::<Vec<_>>().join("  ").trim_end().to_owned()
    };
    rows.iter().map(line).collect::<Vec<_>>().join("\n")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn columns_are_as_wide_as_their_widest_cell() {
        let mut table = Table::new([Align::Left, Align::Right, Align::Left]);
        table.row([&"node", &"load", &"note"]).row([&"Zürich", &7, &""]);
        assert_eq!(table.to_string(), "node    load  note\nZürich     7");
    }
}
