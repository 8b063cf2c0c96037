//! Templates such as `{vrf}` or `{ports[source, name].link}`, which make a name from a point.

use std::borrow::Cow;
use std::sync::Arc;

use super::pattern::Captures;
use super::point::{Point, Quoted};
use super::refusal::Refusal;
use super::table::{SEPARATOR, Table};
use crate::model::{Name, check_name, similar};
use crate::telemetry::discard::Discard;

/// All that a rule can refer to.
pub struct Scope<'a> {
    pub topic: &'a str,
    pub point: &'a Point<'a>,
    pub captures: Captures<'a>,
}

#[derive(Clone, Debug)]
pub enum Variable {
    Measurement,
    /// Of the topic, from 0.
    Level(usize),
    /// A part that a pattern named, or else a tag, or else a field.
    Named(String),
}

impl Variable {
    pub fn parse(written: &str) -> Result<Self, String> {
        let name = written.trim();
        match name.strip_prefix("topic.").map(str::parse::<usize>) {
            Some(Ok(level @ 1..)) => Ok(Self::Level(level - 1)),
            Some(_) => {
                Err(format!("`{name}`: a topic's levels are `topic.1`, `topic.2` and so on"))
            }
            None if name.is_empty() || name.contains('{') => Err("a name is missing".into()),
            None if name == "measurement" => Ok(Self::Measurement),
            None => Ok(Self::Named(name.into())),
        }
    }

    pub fn get<'a>(&self, scope: &Scope<'a>) -> Option<Cow<'a, str>> {
        match self {
            Self::Measurement => Some(Cow::Borrowed(&scope.point.measurement)),
            Self::Level(level) => scope.topic.split('/').nth(*level).map(Cow::Borrowed),
            Self::Named(name) => {
                let captured = scope.captures.iter().find(|(known, _)| known == name);
                let text = captured.map(|&(_, part)| part).or_else(|| scope.point.tag(name));
                text.map(Cow::Borrowed).or_else(|| Some(scope.point.field(name)?.text()))
            }
        }
    }

    pub fn require<'a>(&self, scope: &Scope<'a>) -> Result<Cow<'a, str>, Refusal> {
        self.get(scope).ok_or_else(|| {
            Refusal::unnamed(match self {
                Self::Level(_) => format!("the topic has no `{self}`"),
                _ => format!("the point has no tag or field `{self}`"),
            })
        })
    }
}

impl std::fmt::Display for Variable {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Measurement => f.write_str("measurement"),
            Self::Level(level) => write!(f, "topic.{}", level + 1),
            Self::Named(name) => f.write_str(name),
        }
    }
}

#[derive(Debug)]
pub struct Template(Vec<Part>);

#[derive(Debug)]
enum Part {
    Text(String),
    Variable(Variable),
    Cell { table: Arc<Table>, keys: Vec<Variable>, column: usize },
}

impl Template {
    pub fn parse(written: &str, tables: &[Arc<Table>]) -> Result<Self, String> {
        let (mut parts, mut rest) = (Vec::new(), written);
        while !rest.is_empty() {
            let (text, braced) = rest.split_at(rest.find(['{', '}']).unwrap_or(rest.len()));
            parts.extend((!text.is_empty()).then(|| Part::Text(text.into())));
            if braced.is_empty() {
                break;
            }
            let inner;
            (inner, rest) = (braced.strip_prefix('{').and_then(|open| open.split_once('}')))
                .ok_or_else(|| format!("the braces in `{written}` do not pair up"))?;
            parts.push(match inner.split_once('[') {
                Some((table, call)) => Part::cell(table.trim(), call, tables)?,
                None => Part::Variable(Variable::parse(inner)?),
            });
        }
        if parts.is_empty() { Err("must not be empty".into()) } else { Ok(Self(parts)) }
    }

    pub fn render(&self, scope: &Scope<'_>) -> Result<Name, Refusal> {
        let name = match &self.0[..] {
            [only] => only.render(scope)?,
            parts => parts.iter().map(|p| p.render(scope)).collect::<Result<String, _>>()?.into(),
        };
        check_name(&name).map_err(|cause| Refusal::unnamed(format!("a name {cause}")))?;
        Ok(Name::new(name))
    }
}

impl Part {
    /// `call` is what follows the opening bracket.
    fn cell(name: &str, call: &str, tables: &[Arc<Table>]) -> Result<Self, String> {
        let table = tables.iter().find(|table| table.name == name).ok_or_else(|| {
            let near = similar(name, tables.iter().map(|table| &*table.name));
            let hint = near.map(|near| format!("; did you mean `{near}`?")).unwrap_or_default();
            format!("there is no [telemetry.tables.{name}]{hint}")
        })?;
        let (keys, column) = call.split_once(']').ok_or("a `[` is not closed")?;
        let keys = keys.split(',').map(Variable::parse).collect::<Result<Vec<_>, _>>()?;
        if keys.len() != table.keys.len() {
            return Err(format!(
                "`{name}` takes a value for each of `{}`",
                table.keys.join("`, `")
            ));
        }
        let column = match column.trim().strip_prefix('.').map(str::to_lowercase) {
            Some(column) => table.columns.iter().position(|known| *known == column),
            None => (column.trim().is_empty() && table.columns.len() == 1).then_some(0),
        };
        let column = column.ok_or_else(|| {
            format!("end `{name}[…]` with one of its columns: `.{}`", table.columns.join("`, `."))
        })?;
        Ok(Self::Cell { table: table.clone(), keys, column })
    }

    fn render<'a>(&'a self, scope: &Scope<'a>) -> Result<Cow<'a, str>, Refusal> {
        match self {
            Self::Text(text) => Ok(text.into()),
            Self::Variable(variable) => variable.require(scope),
            Self::Cell { table, keys, column } => {
                let key = keys.iter().map(|key| key.require(scope));
                let key = key.collect::<Result<Vec<_>, _>>()?;
                let cell = table.get(&key.join(SEPARATOR), *column).ok_or_else(|| {
                    let (name, column) = (&table.name, &table.columns[*column]);
                    let key = key.join(", ");
                    let why = format!("table `{name}` has no `{column}` for {}", Quoted(&key));
                    // Leaving a port out of the table is the way to pass it over.
                    Refusal(Discard::Unmapped, why.into())
                });
                cell.map(|cell| cell.as_str().into())
            }
        }
    }
}
