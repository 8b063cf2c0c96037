//! The rows of a sheet as structs, by the same definitions that read TOML and JSON.

use serde::de::value::{MapDeserializer, SeqDeserializer};
use serde::de::{DeserializeOwned, Deserializer, IntoDeserializer, Visitor};
use serde::forward_to_deserialize_any;

use super::error::{Flaw, quoted, unknown};
use super::sheet::{DecimalMark, Row, Sheet, is_gap};

/// Each row's line and value. An empty cell is a field left out.
pub fn parse_records<T: DeserializeOwned>(text: &str) -> Result<Vec<(usize, T)>, Flaw> {
    let fields = fields_of::<T>();
    let sheet = Sheet::parse(text, |cell| find(fields, cell).is_some(), &fields.join(","))?;
    let columns = columns(&sheet.header, fields).map_err(|flaw| flaw.at(sheet.header.line))?;
    let record = |row: &Row| {
        let cells = columns.iter().zip(row.cells()).filter(|(_, text)| !text.is_empty());
        let cells =
            cells.map(|(&field, text)| (field, Cell { field, text, decimal: sheet.decimal }));
        match T::deserialize(MapDeserializer::new(cells)) {
            Ok(value) => Ok((row.line, value)),
            Err(flaw) => Err(match flaw.field() {
                Some(field) if !columns.contains(&field) => {
                    Flaw::new(format!("there is no `{field}` column")).at(sheet.header.line)
                }
                _ => flaw.at(row.line),
            }),
        }
    };
    sheet.rows.iter().map(record).collect()
}

/// `Capacity Mbps` heads the field `capacity_mbps`.
fn find(fields: &[&'static str], heading: &str) -> Option<&'static str> {
    let heading = heading.to_lowercase().replace([' ', '-'], "_");
    fields.iter().copied().find(|&field| field == heading)
}

/// Each column's field; the empty string for a column with no heading.
fn columns(header: &Row, fields: &[&'static str]) -> Result<Vec<&'static str>, Flaw> {
    let mut columns = Vec::new();
    for heading in header.cells() {
        columns.push(match find(fields, heading) {
            Some(field) if columns.contains(&field) => {
                return Err(Flaw::new(format!("the column `{field}` appears twice")));
            }
            Some(field) => field,
            None if heading.is_empty() => "",
            None => return Err(Flaw::new(unknown("column", heading, fields.iter().copied()))),
        });
    }
    Ok(columns)
}

/// Serde tells a struct's field names only to a deserializer, so this poses as one.
fn fields_of<T: DeserializeOwned>() -> &'static [&'static str] {
    struct Probe<'a>(&'a mut &'static [&'static str]);

    impl<'de> Deserializer<'de> for Probe<'_> {
        type Error = Flaw;

        fn deserialize_any<V: Visitor<'de>>(self, _: V) -> Result<V::Value, Flaw> {
            Err(Flaw::new("a probe holds no value"))
        }

        fn deserialize_struct<V: Visitor<'de>>(
            self,
            _: &'static str,
            fields: &'static [&'static str],
            visitor: V,
        ) -> Result<V::Value, Flaw> {
            *self.0 = fields;
            self.deserialize_any(visitor)
        }

        forward_to_deserialize_any! {
            bool i8 i16 i32 i64 u8 u16 u32 u64 f32 f64 char str string bytes byte_buf option unit
            unit_struct newtype_struct seq tuple tuple_struct map enum identifier ignored_any
        }
    }

    let mut fields: &[&str] = &[];
    let _ = T::deserialize(Probe(&mut fields));
    fields
}

/// Text that becomes whatever type its field has.
#[derive(Clone, Copy)]
struct Cell<'a> {
    field: &'static str,
    text: &'a str,
    decimal: DecimalMark,
}

impl Cell<'_> {
    fn is_not(self, expected: &str) -> Flaw {
        Flaw::new(format!("{} is not {expected}", quoted(self.text))).of(self.field)
    }

    fn number(self) -> Result<f64, Flaw> {
        self.decimal.number(self.text).map_err(|flaw| flaw.of(self.field))
    }

    fn whole(self, most: u32) -> Result<u32, Flaw> {
        match self.number()? {
            number if number == f64::from(most.min(number as u32)) => Ok(number as u32),
            _ => Err(self.is_not(&format!("a whole number up to {most}"))),
        }
    }
}

impl<'de> IntoDeserializer<'de, Flaw> for Cell<'_> {
    type Deserializer = Self;

    fn into_deserializer(self) -> Self {
        self
    }
}

impl<'de> Deserializer<'de> for Cell<'_> {
    type Error = Flaw;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Flaw> {
        visitor.visit_str(self.text).map_err(|flaw: Flaw| flaw.of(self.field))
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Flaw> {
        visitor.visit_some(self)
    }

    fn deserialize_bool<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Flaw> {
        match self.text.to_lowercase().as_str() {
            "true" | "yes" | "y" | "1" => visitor.visit_bool(true),
            "false" | "no" | "n" | "0" => visitor.visit_bool(false),
            _ => Err(self.is_not("`true` or `false`")),
        }
    }

    fn deserialize_u8<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Flaw> {
        visitor.visit_u32(self.whole(u8::MAX.into())?)
    }

    fn deserialize_u32<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Flaw> {
        visitor.visit_u32(self.whole(u32::MAX)?)
    }

    fn deserialize_f64<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Flaw> {
        visitor.visit_f64(self.number()?)
    }

    /// A load: one number, or a list. A comma may be part of a number, so it separates only in
    /// brackets or before a space.
    fn deserialize_newtype_struct<V: Visitor<'de>>(
        self,
        _: &'static str,
        visitor: V,
    ) -> Result<V::Value, Flaw> {
        let bracketed = self.text.strip_prefix('[').and_then(|rest| rest.strip_suffix(']'));
        let comma =
            if bracketed.is_some() && self.decimal == DecimalMark::Point { "," } else { ", " };
        let items =
            bracketed.unwrap_or(self.text).split([';', '|']).flat_map(|run| run.split(comma));
        let numbers = items.map(|item| Self { text: item.trim(), ..self }.number());
        match &numbers.collect::<Result<Vec<_>, _>>()?[..] {
            &[number] if bracketed.is_none() => visitor.visit_f64(number),
            numbers => visitor.visit_seq(SeqDeserializer::new(numbers.iter().copied())),
        }
    }

    /// `a;b`, `a,b`, `a|b`, or a list as TOML writes it.
    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Flaw> {
        // As a name, it would put every link without a risk group into the same one.
        if is_gap(self.text) || self.text.eq_ignore_ascii_case("none") {
            return Err(self.is_not("a list; leave the cell empty, or put a name in [brackets]"));
        }
        let bracketed = self.text.strip_prefix('[').and_then(|rest| rest.strip_suffix(']'));
        let items = bracketed.unwrap_or(self.text).split([';', ',', '|']);
        let items = items.map(|item| item.trim().trim_matches(['"', '\'']));
        visitor.visit_seq(SeqDeserializer::new(items.filter(|item| !item.is_empty())))
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _: &'static str,
        _: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Flaw> {
        let word = self.text.to_lowercase().into_deserializer();
        visitor.visit_enum(word).map_err(|flaw: Flaw| flaw.of(self.field))
    }

    forward_to_deserialize_any! {
        i8 i16 i32 i64 u16 u64 f32 char str string bytes byte_buf unit unit_struct tuple
        tuple_struct map struct identifier ignored_any
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::{ClassSpec, LinkSpec, TrafficModel};

    #[test]
    fn cells_take_the_types_of_their_fields() {
        let text =
            "Name;Model;Max Hops;protected;avoid;loss;retry\n007;Bursty;3;TRUE;a, b;1,5E-05;";
        let expected = ClassSpec {
            name: "007".into(),
            model: TrafficModel::Bursty,
            max_hops: Some(3),
            protected: true,
            avoid: vec!["a".into(), "b".into()],
            loss: Some(1.5e-5),
            ..ClassSpec::default()
        };
        assert_eq!(parse_records(text), Ok(vec![(2, expected)]));
    }

    #[test]
    fn a_placeholder_does_not_become_a_risk_group() {
        let links =
            |srlg| parse_records::<LinkSpec>(&format!("a,b,capacity_mbps,srlg\nA,B,1,{srlg}"));
        for placeholder in ["-", "N/A", "None"] {
            assert!(links(placeholder).unwrap_err().to_string().contains("leave the cell empty"));
        }
        assert_eq!(links("[NA]").unwrap()[0].1.srlg, ["NA"]);
    }

    #[test]
    fn a_bad_cell_or_heading_is_named() {
        for (text, message) in [
            ("name,model,blockng\nv,peak,", "unknown column `blockng`; did you mean `blocking`?"),
            ("name,model,Name", "the column `name` appears twice"),
            ("name,model\nv,", "model: must not be empty"),
            ("name,model\nv,peek", "model: unknown value `peek`; did you mean `peak`?"),
            ("name,model\nv,peak\0", "model: unknown value `peak\\u{0}`; did you mean `peak`?"),
            ("name,model,priority\nv,peak,1.5", "priority: `1.5` is not a whole number up to 255"),
        ] {
            assert_eq!(parse_records::<ClassSpec>(text).unwrap_err().to_string(), message);
        }
    }
}
