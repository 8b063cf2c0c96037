//! Numbers in a sheet, whose points and commas mean what the sheet shows them to.

use super::error::{Flaw, quoted};
use crate::model::{Mbps, RateUnit};

/// These separate thousands wherever they are used. A plain space could also separate a list.
const GROUPING: [char; 5] = ['\u{a0}', '\u{202f}', '\u{2009}', '\'', '’'];

/// What a sheet writes between units and tenths.
#[derive(Clone, Copy, PartialEq)]
pub enum DecimalMark {
    Point,
    Comma,
    /// And some cell, like `1,234.5`, shows that commas separate thousands.
    PointAfterCommas,
    /// Likewise for `1.234,5`.
    CommaAfterPoints,
}

impl DecimalMark {
    /// Semicolons go with decimal commas, unless the numbers themselves show otherwise.
    pub fn detect<'a>(separator: u8, cells: impl Iterator<Item = &'a str>) -> Self {
        let (mut point, mut comma, mut commas_group, mut points_group) =
            (false, false, false, false);
        for item in cells.flat_map(|cell| cell.split([';', '|'])) {
            let number = match RateUnit::split(item.trim()) {
                (number, "" | "%" | "ms") => number,
                (number, unit) if unit.parse::<RateUnit>().is_ok() => number,
                _ => continue,
            };
            match (number.contains('.'), number.contains(',')) {
                (true, true) => {
                    commas_group |= Self::PointAfterCommas.parse(number).is_some();
                    points_group |= Self::CommaAfterPoints.parse(number).is_some();
                }
                (true, false) => point = point || Self::Point.is_shown_by(number),
                (false, true) => comma = comma || Self::Comma.is_shown_by(number),
                (false, false) => {}
            }
        }
        let (point, comma) = (point || commas_group, comma || points_group);
        match separator {
            _ if commas_group && !comma => Self::PointAfterCommas,
            _ if points_group && !point => Self::CommaAfterPoints,
            b';' if comma || !point => Self::Comma,
            b',' => Self::Point,
            _ if comma && !point => Self::Comma,
            _ => Self::Point,
        }
    }

    /// The decimal mark, and the other one.
    fn marks(self) -> (char, char) {
        match self {
            Self::Point | Self::PointAfterCommas => ('.', ','),
            Self::Comma | Self::CommaAfterPoints => (',', '.'),
        }
    }

    /// Whether `number` has this mark where it cannot be separating thousands.
    fn is_shown_by(self, number: &str) -> bool {
        self.parse(number).is_some() && !is_grouped(number, |c| c == self.marks().0)
    }

    fn parse(self, cell: &str) -> Option<f64> {
        let (mark, other) = self.marks();
        if let (Ok(number), true) = (cell.parse(), mark == '.' || !cell.contains('.')) {
            return Some(number);
        }
        let both = matches!(self, Self::PointAfterCommas | Self::CommaAfterPoints);
        let groups = |c| GROUPING.contains(&c) || (both && c == other);
        let cell = cell.replace('−', "-");
        let (whole, part) = cell.split_once(mark).unwrap_or((&cell, ""));
        let whole =
            if is_grouped(whole, groups) { whole.replace(groups, "") } else { whole.into() };
        format!("{whole}.{part}").parse().ok()
    }

    pub fn number(self, cell: &str) -> Result<f64, Flaw> {
        self.parse(cell).ok_or_else(|| {
            let (mark, other) = self.marks();
            let name = if mark == '.' { "point" } else { "comma" };
            let is_digits = cell.replace([',', '.', ' '], "").parse::<f64>().is_ok();
            Flaw::new(match is_digits && cell.contains([other, ' ']) {
                true => format!(
                    "{} is ambiguous; in this file, write a decimal {name} and no thousands separator",
                    quoted(cell)
                ),
                false => format!("{} is not a plain number", quoted(cell)),
            })
        })
    }

    /// A cell without a unit is in that of its column, if the column has one.
    pub fn rate(self, cell: &str, column: Option<RateUnit>) -> Result<Mbps, Flaw> {
        let refusal = |cause| Flaw::new(format!("{} {cause}", quoted(cell)));
        let (number, unit) = match RateUnit::split(cell) {
            (number, "") => (number, column.ok_or("needs a unit, here or in the heading")),
            (number, unit) => (number, unit.parse()),
        };
        Ok(unit.map_err(refusal)?.of(self.number(number)?))
    }
}

/// Whether `whole` is up to three digits and then groups of three.
fn is_grouped(whole: &str, separates: impl Fn(char) -> bool) -> bool {
    let mut groups = whole.trim_start_matches(['-', '+']).split(separates);
    let first = groups.next().unwrap_or_default();
    let is_digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
    (1..=3).contains(&first.len())
        && !first.starts_with('0')
        && groups.all(|group| group.len() == 3 && is_digits(group))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn a_mark_separates_thousands_only_where_the_sheet_shows_it() {
        let first = |separator, cells: &[&str]| {
            DecimalMark::detect(separator, cells.iter().copied()).number(cells[0]).ok()
        };
        assert_eq!(first(b',', &["2,500", "1,200.5"]), Some(2500.0));
        assert_eq!(first(b';', &["2.500", "1.200,5"]), Some(2500.0));
        assert_eq!(first(b';', &["2.500", "1.5 Gbit/s"]), Some(2.5));
        assert_eq!(first(b';', &["2.500", "10.100.100.100"]), None);
        assert_eq!(first(b';', &["2.500", "1.200,5", "1.5"]), None);
        assert_eq!(first(b',', &["100,200,300"]), None);
        assert_eq!(first(b',', &["100 200"]), None);
    }

    proptest! {
        #![proptest_config(crate::testing::seeded(256))]

        #[test]
        fn every_locale_gives_the_same_number(high in 1..1000, low in 0..1000, cents in 0..100) {
            let expected: f64 = format!("{high}{low:03}.{cents:02}").parse().unwrap();
            for (group, mark) in [("", '.'), ("", ','), (",", '.'), (".", ','), ("\u{202f}", ','), ("'", '.')] {
                let cell = format!("{high}{group}{low:03}{mark}{cents:02}");
                let decimal = DecimalMark::detect(b';', [cell.as_str()].into_iter());
                prop_assert_eq!(decimal.number(&cell), Ok(expected), "{}", cell);
            }
        }
    }
}
