//! The rows of a sheet as structs, by the same definitions that read TOML and JSON.

use serde::de::value::{MapDeserializer, SeqDeserializer};
use serde::de::{DeserializeOwned, Deserializer, IntoDeserializer, Visitor};
use serde::forward_to_deserialize_any;

use super::error::{Flaw, quoted};
use super::heading::{Column, columns};
use super::sheet::{DecimalMark, Row, Sheet, is_gap};

/// How the fields end that may be written in per cent.
const RATIOS: [&str; 6] = ["utilization", "loss", "blocking", "retry", "activity", "overbooking"];

/// Each row's line and value. An empty cell is a field left out.
pub fn parse_records<T: DeserializeOwned>(text: &str) -> Result<Vec<(usize, T)>, Flaw> {
    let fields = fields_of::<T>();
    let known = |cell: &str| Column::find(fields, cell).is_some();
    let mut sheet = Sheet::parse(text, known, &fields.join(","))?;
    let columns = columns(&sheet.header, fields).map_err(|flaw| flaw.at(sheet.header.line))?;
    sheet.ignore(&columns);
    let record = |row: &Row| {
        let cells = columns.iter().zip(row.cells()).filter(|(_, text)| !text.is_empty());
        let cells = cells.filter_map(|(&column, text)| {
            Some((column?.field, Cell { column: column?, text, decimal: sheet.decimal }))
        });
        match T::deserialize(MapDeserializer::new(cells)) {
            Ok(value) => Ok((row.line, value)),
            Err(flaw) => Err(match flaw.field() {
                Some(field) if columns.iter().flatten().all(|column| column.field != field) => {
                    Flaw::new(format!("there is no `{field}` column")).at(sheet.header.line)
                }
                _ => flaw.at(row.line),
            }),
        }
    };
    sheet.rows.iter().map(record).collect()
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
    column: Column,
    text: &'a str,
    decimal: DecimalMark,
}

impl Cell<'_> {
    fn is_not(self, expected: &str) -> Flaw {
        Flaw::new(format!("{} is not {expected}", quoted(self.text))).of(self.column.field)
    }

    fn number(self) -> Result<f64, Flaw> {
        let Self { column, text, decimal } = self;
        let number = match (text.strip_suffix("ms"), text.strip_suffix('%')) {
            _ if column.is_rate() => decimal.rate(text, column.unit).map(|rate| rate.0),
            (Some(millis), _) if column.field.ends_with("_ms") => decimal.number(millis.trim()),
            (_, Some(percent)) if RATIOS.iter().any(|ratio| column.field.ends_with(ratio)) => {
                decimal.number(percent.trim()).map(|percent| percent / 100.0)
            }
            _ => decimal.number(text),
        };
        number.map_err(|flaw| flaw.of(self.column.field))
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
        match self.column.is_rate() {
            true => self.deserialize_f64(visitor),
            false => self.deserialize_str(visitor),
        }
    }

    fn deserialize_str<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Flaw> {
        visitor.visit_str(self.text).map_err(|flaw: Flaw| flaw.of(self.column.field))
    }

    fn deserialize_string<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Flaw> {
        self.deserialize_str(visitor)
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

    fn deserialize_u16<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Flaw> {
        visitor.visit_u32(self.whole(u16::MAX.into())?)
    }

    fn deserialize_u64<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Flaw> {
        self.deserialize_u32(visitor)
    }

    fn deserialize_i64<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Flaw> {
        self.deserialize_u32(visitor)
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
        let has_points = matches!(self.decimal, DecimalMark::Point | DecimalMark::PointAfterCommas);
        let comma = if bracketed.is_some() && has_points { "," } else { ", " };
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
        visitor.visit_enum(word).map_err(|flaw: Flaw| flaw.of(self.column.field))
    }

    forward_to_deserialize_any! {
        i8 i16 i32 f32 char bytes byte_buf unit unit_struct tuple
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
    fn units_may_stand_in_the_heading_or_the_cell() {
        let clean = "a,b,capacity_mbps,delay_ms,max_utilization\nA,B,1100,2.5,0.8";
        for text in [
            "A;B;Capacity (Gbit/s);Delay [ms];MaxUtilization\nA;B;1,1;2,5;80 %",
            "a,b,capacity_kbps,delay_ms,max_utilization\nA,B,1.1G,2.5 ms,80%",
            "a,b,Capacity,delay_ms,max_utilization,Owner,#cost\nA,B,1.1 Gbps,2.5,0.8,NOC,9",
        ] {
            assert_eq!(parse_records::<LinkSpec>(text), parse_records(clean), "{text}");
        }
        assert!(parse_records::<LinkSpec>(clean).is_ok());
    }

    #[test]
    fn an_ignored_column_does_not_settle_an_ambiguous_number() {
        let links = parse_records::<LinkSpec>("a;b;capacity_mbps;firmware\nA;B;1.000;7.2");
        assert!(links.unwrap_err().to_string().contains("ambiguous"));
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
            (
                "name,model,Loss (%)\nv,peak,1",
                "unknown column `Loss (%)`; did you mean `loss`? To have it ignored, start its \
                 heading with `#`",
            ),
            ("name,model,peak\nv,peak,1", "peak_mbps: `1` needs a unit, here or in the heading"),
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
