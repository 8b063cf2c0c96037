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
        let widths: [usize; COLUMNS] = std::array::from_fn(|column| {
            self.rows.iter().map(|row| style::width(&row[column])).max().unwrap_or(0)
        });
        let line = |row: &[String; COLUMNS]| {
            let cells: [String; COLUMNS] = std::array::from_fn(|column| {
                let cell = &row[column];
                let padding = " ".repeat(widths[column] - style::width(cell));
                match self.aligns[column] {
                    Align::Left => format!("{cell}{padding}"),
                    Align::Right => format!("{padding}{cell}"),
                }
            });
            cells.join("  ").trim_end().to_owned()
        };
        f.write_str(&self.rows.iter().map(line).collect::<Vec<_>>().join("\n"))
    }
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
