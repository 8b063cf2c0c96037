//! Telegraf's JSON and gnmic's events: objects, arrays of them, or `{"metrics": […]}`, one after
//! another.

use std::borrow::Cow;
use std::fmt;

use serde::de::{Error, MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer};
use serde_json::value::RawValue;

use super::point::{MAX_FIELDS, Point, Precision, Value, Visit, short};

/// Of arrays around a point, and of objects within a field.
const MAX_DEPTH: usize = 8;

pub fn read(text: &str, precision: Precision, visit: impl Visit) {
    let mut walk = Walk { text, precision, visit, event: None, counted: 0, line: 1 };
    let mut rest = text.trim_start();
    while !rest.is_empty() {
        match <&RawValue>::deserialize(&mut serde_json::Deserializer::from_str(rest)) {
            Ok(document) => {
                walk.value(document.get(), 0);
                rest = &rest[document.get().len()..];
            }
            Err(error) => {
                let line = walk.line_of(rest) + error.line().saturating_sub(1);
                walk.refuse(line, format!("not JSON: {}", cause(&error)));
                rest = next_document(rest, error.line());
            }
        }
        rest = rest.trim_start();
    }
    walk.flush();
}

/// A line cut short shows as an error up to two lines on. Going back no further than that keeps the
/// work linear.
fn next_document(text: &str, error_line: usize) -> &str {
    let starts = text.match_indices('\n').map(|(end, _)| &text[end + 1..]);
    starts
        .skip(error_line.saturating_sub(3))
        .find(|line| line.starts_with(['{', '[']))
        .unwrap_or("")
}

/// Without its place, which counts from the start of a fragment.
fn cause(error: &serde_json::Error) -> String {
    let message = error.to_string();
    message
        .rsplit_once(" at line ")
        .map_or(&*message, |(cause, _)| cause)
        .chars()
        .take(200)
        .collect()
}

#[derive(Deserialize)]
struct Text<'a>(#[serde(borrow)] Cow<'a, str>);

#[derive(Deserialize)]
struct Object<'a> {
    #[serde(borrow)]
    name: Option<Text<'a>>,
    timestamp: Option<&'a RawValue>,
    tags: Option<Members<'a>>,
    /// Telegraf's.
    fields: Option<Members<'a>>,
    metrics: Option<&'a RawValue>,
    /// gnmic's.
    values: Option<Members<'a>>,
    deletes: Option<&'a RawValue>,
}

struct Walk<'a, V> {
    text: &'a str,
    precision: Precision,
    visit: V,
    /// gnmic sends each leaf of a notification as an event. They are joined again, so that a counter
    /// is seen with the time at which it was cleared.
    event: Option<(usize, Point<'a>)>,
    /// How far lines have been counted, and the line there.
    counted: usize,
    line: usize,
}

impl<'a, V: Visit> Walk<'a, V> {
    fn value(&mut self, json: &'a str, depth: usize) {
        let line = self.line_of(json);
        let read = match json.bytes().next() {
            _ if depth > MAX_DEPTH => Err(format!("nested more than {MAX_DEPTH} deep")),
            Some(b'[') => each(json, |element| self.value(element, depth + 1)),
            Some(b'{') => self.object(json, line, depth),
            _ => Err("expected a JSON object".into()),
        };
        if let Err(cause) = read {
            self.refuse(line, cause);
        }
    }

    fn object(&mut self, json: &'a str, line: usize, depth: usize) -> Result<(), String> {
        let object: Object<'a> = parse(json)?;
        if let Some(metrics) = object.metrics {
            self.value(metrics.get(), depth + 1);
            return Ok(());
        }
        let is_event = object.fields.is_none();
        let point = point(object, self.precision)?;
        match &mut self.event {
            Some((_, event)) if is_event && continues(event, &point) => {
                event.fields.extend(point.fields);
            }
            _ => {
                self.flush();
                self.event = Some((line, point));
            }
        }
        if !is_event {
            self.flush();
        }
        Ok(())
    }

    fn flush(&mut self) {
        if let Some((line, point)) = self.event.take() {
            (self.visit)(line, Ok(&point));
        }
    }

    fn refuse(&mut self, line: usize, cause: String) {
        self.flush();
        (self.visit)(line, Err(cause));
    }

    /// `part` lies in the text, and not before any part asked about earlier.
    fn line_of(&mut self, part: &str) -> usize {
        let offset = part.as_ptr().addr() - self.text.as_ptr().addr();
        self.line += self.text[self.counted..offset].bytes().filter(|&byte| byte == b'\n').count();
        self.counted = offset;
        self.line
    }
}

fn continues(event: &Point<'_>, next: &Point<'_>) -> bool {
    (event.time, &event.measurement, &event.tags) == (next.time, &next.measurement, &next.tags)
        && event.deletes.is_empty()
        && next.deletes.is_empty()
        && event.fields.len() + next.fields.len() <= MAX_FIELDS
        && next.fields.iter().all(|(key, _)| event.field(key).is_none())
}

fn point(object: Object<'_>, precision: Precision) -> Result<Point<'_>, String> {
    let Object { name, timestamp, tags, fields, values, deletes, .. } = object;
    let fields = fields.or(values);
    if fields.is_none() && deletes.is_none() {
        return Err(
            "no `fields` as from Telegraf, nor `values` as from gnmic's `format: event`".into()
        );
    }
    let measurement = short(name.map(|name| name.0).unwrap_or_default())?;
    let mut point = Point { measurement, ..Point::default() };
    if let Some(time) = timestamp {
        point.time = Some(precision.read(&text(time.get())?)?);
    }
    for (key, value) in tags.unwrap_or_default().0 {
        point.add_tag(key, text(value)?)?;
    }
    for (key, value) in fields.unwrap_or_default().0 {
        add_leaves(&mut point, key, value, 0)?;
    }
    if let Some(deletes) = deletes {
        let mut paths = Vec::new();
        each(deletes.get(), |path| paths.extend((paths.len() <= MAX_FIELDS).then_some(path)))?;
        if paths.len() > MAX_FIELDS {
            return Err(format!("more than {MAX_FIELDS} deletes"));
        }
        point.deletes =
            paths.into_iter().map(|path| short(text(path)?)).collect::<Result<_, _>>()?;
    }
    Ok(point)
}

/// The members of an object become fields named `key/member`. Lists and nulls are passed over.
fn add_leaves<'a>(
    point: &mut Point<'a>,
    key: Cow<'a, str>,
    json: &'a str,
    depth: usize,
) -> Result<(), String> {
    let value = match json.bytes().next() {
        Some(b'{') if depth == MAX_DEPTH => {
            return Err(format!("nested more than {MAX_DEPTH} deep"));
        }
        Some(b'{') => {
            return parse::<Members<'a>>(json)?.0.into_iter().try_for_each(|(member, json)| {
                add_leaves(point, short(format!("{key}/{member}").into())?, json, depth + 1)
            });
        }
        Some(b'[' | b'n') => return Ok(()),
        Some(b'"') => Value::Text(text(json)?),
        Some(first @ (b't' | b'f')) => Value::Bool(first == b't'),
        _ => Value::number(json).ok_or("a number is out of range")?,
    };
    point.add_field(key, value)
}

/// A string's contents, or anything else as it is written.
fn text(json: &str) -> Result<Cow<'_, str>, String> {
    if json.starts_with('"') { parse::<Text<'_>>(json).map(|text| text.0) } else { Ok(json.into()) }
}

fn parse<'a, T: Deserialize<'a>>(json: &'a str) -> Result<T, String> {
    serde_json::from_str(json).map_err(|error| cause(&error))
}

fn each<'a>(array: &'a str, on_element: impl FnMut(&'a str)) -> Result<(), String> {
    let mut json = serde_json::Deserializer::from_str(array);
    json.deserialize_seq(Elements(on_element)).map_err(|error| cause(&error))
}

struct Elements<F>(F);

impl<'a, F: FnMut(&'a str)> Visitor<'a> for Elements<F> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an array")
    }

    fn visit_seq<Array: SeqAccess<'a>>(mut self, mut array: Array) -> Result<(), Array::Error> {
        while let Some(element) = array.next_element::<&RawValue>()? {
            self.0(element.get());
        }
        Ok(())
    }
}

/// An object's keys, and their values unparsed.
#[derive(Default)]
struct Members<'a>(Vec<(Cow<'a, str>, &'a str)>);

impl<'de: 'a, 'a> Deserialize<'de> for Members<'a> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Self::default())
    }
}

impl<'de: 'a, 'a> Visitor<'de> for Members<'a> {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<Map: MapAccess<'de>>(mut self, mut map: Map) -> Result<Self, Map::Error> {
        while let Some((Text(key), value)) = map.next_entry::<_, &RawValue>()? {
            if self.0.len() == MAX_FIELDS {
                return Err(Map::Error::custom(format_args!("more than {MAX_FIELDS} members")));
            }
            self.0.push((key, value.get()));
        }
        Ok(self)
    }
}
