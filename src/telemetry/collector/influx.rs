//! Influx line protocol: `measurement,tag=value field=1i,other="text" 1700000000000000000`.

use std::borrow::Cow;

use super::point::{Point, Precision, Quoted, Value, Visit, short};

/// Strings may hold line breaks. The limit bounds what is read again after a quote left open.
const MAX_LINES_OF_A_POINT: usize = 16;

pub fn read(text: &str, precision: Precision, mut visit: impl Visit) {
    let (mut rest, mut line, mut point) = (text, 1, Point::default());
    while !rest.is_empty() {
        let mut cursor = Cursor { rest: rest.trim_start_matches([' ', '\t', '\r']), lines: 1 };
        if !matches!(cursor.peek(), None | Some(b'\n' | b'#')) {
            match cursor.point(&mut point, precision) {
                Ok(()) => visit(line, Ok(&point)),
                Err(cause) => {
                    visit(line, Err(cause));
                    cursor = Cursor { rest, lines: 1 };
                }
            }
        }
        rest = cursor.rest.split_once('\n').map_or("", |(_, next)| next);
        line += cursor.lines;
    }
}

struct Cursor<'a> {
    rest: &'a str,
    lines: usize,
}

impl<'a> Cursor<'a> {
    /// Stops before the line break. `point` is passed in for the sake of its allocations.
    fn point(&mut self, point: &mut Point<'a>, precision: Precision) -> Result<(), String> {
        point.tags.clear();
        point.fields.clear();
        point.measurement = short(self.name(false))?;
        if point.measurement.is_empty() {
            return Err("the line has no measurement".into());
        }
        while self.eat(b',') {
            point.add_tag(self.key("tag")?, self.name(false))?;
        }
        self.skip_blanks();
        if self.at_line_end() {
            return Err("the line has no fields; expected `measurement,tag=a field=1 time`".into());
        }
        loop {
            let key = self.key("field")?;
            let value = self.value().map_err(|cause| format!("field {}: {cause}", Quoted(&key)))?;
            point.add_field(key, value)?;
            if !self.eat(b',') {
                break;
            }
        }
        self.skip_blanks();
        point.time = if self.at_line_end() { None } else { Some(precision.read(self.word())?) };
        self.skip_blanks();
        match self.at_line_end() {
            true => Ok(()),
            false => Err("there is more after the timestamp".into()),
        }
    }

    fn key(&mut self, what: &str) -> Result<Cow<'a, str>, String> {
        match self.name(true) {
            key if key.is_empty() => Err(format!("a {what} has no name")),
            key if self.eat(b'=') => Ok(key),
            key => Err(format!(
                "{what} {} has no `=`; a space or a comma in a name needs a backslash before it",
                Quoted(&key)
            )),
        }
    }

    fn name(&mut self, is_key: bool) -> Cow<'a, str> {
        const ESCAPED: [char; 4] = [',', ' ', '=', '\\'];
        let (bytes, mut end, mut has_escape) = (self.rest.as_bytes(), 0, false);
        while let Some(&byte) = bytes.get(end) {
            match byte {
                b',' | b' ' | b'\n' => break,
                b'=' if is_key => break,
                b'\\' if bytes.get(end + 1).is_some_and(|&next| ESCAPED.contains(&next.into())) => {
                    (end, has_escape) = (end + 2, true);
                }
                _ => end += 1,
            }
        }
        let name = self.take(end);
        if has_escape { unescape(name, &ESCAPED).into() } else { name.into() }
    }

    fn value(&mut self) -> Result<Value<'a>, String> {
        if self.eat(b'"') {
            return self.string().map(Value::Text);
        }
        let word = self.word();
        let value = match word {
            "t" | "T" | "true" | "True" | "TRUE" => Some(Value::Bool(true)),
            "f" | "F" | "false" | "False" | "FALSE" => Some(Value::Bool(false)),
            _ => match (word.strip_suffix('i'), word.strip_suffix('u')) {
                (Some(digits), _) => Value::integer(digits),
                (_, Some(digits)) => digits.parse().ok().map(Value::Unsigned),
                _ => Value::number(word),
            },
        };
        value.ok_or_else(|| {
            format!("{} is not a 64-bit number, a boolean or a quoted string", Quoted(word))
        })
    }

    fn string(&mut self) -> Result<Cow<'a, str>, String> {
        let (bytes, mut end, mut has_escape) = (self.rest.as_bytes(), 0, false);
        loop {
            match bytes[end..] {
                [b'"'] | [b'"', b',' | b' ' | b'\t' | b'\r' | b'\n', ..] => break,
                [b'\\', b'"' | b'\\', ..] => (end, has_escape) = (end + 2, true),
                [b'\n', ..] if self.lines < MAX_LINES_OF_A_POINT => {
                    (end, self.lines) = (end + 1, self.lines + 1);
                }
                [] | [b'"' | b'\n', ..] => return Err("its quote is not closed".into()),
                _ => end += 1,
            }
        }
        let text = self.take(end);
        self.eat(b'"');
        Ok(if has_escape { unescape(text, &['"', '\\']).into() } else { text.into() })
    }

    fn word(&mut self) -> &'a str {
        let end = self.rest.bytes().position(|b| matches!(b, b',' | b' ' | b'\t' | b'\r' | b'\n'));
        self.take(end.unwrap_or(self.rest.len()))
    }

    fn take(&mut self, bytes: usize) -> &'a str {
        let taken;
        (taken, self.rest) = self.rest.split_at(bytes);
        taken
    }

    fn eat(&mut self, byte: u8) -> bool {
        let is_next = self.peek() == Some(byte);
        self.take(is_next.into());
        is_next
    }

    fn skip_blanks(&mut self) {
        self.rest = self.rest.trim_start_matches([' ', '\t', '\r']);
    }

    fn at_line_end(&self) -> bool {
        matches!(self.peek(), None | Some(b'\n'))
    }

    fn peek(&self) -> Option<u8> {
        self.rest.bytes().next()
    }
}

/// A backslash before anything else stands for itself.
fn unescape(text: &str, escaped: &[char]) -> String {
    let (mut plain, mut chars) = (String::with_capacity(text.len()), text.chars().peekable());
    while let Some(c) = chars.next() {
        plain.push(chars.next_if(|next| c == '\\' && escaped.contains(next)).unwrap_or(c));
    }
    plain
}
