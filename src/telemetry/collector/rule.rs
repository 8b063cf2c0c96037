//! One rule of a mapping, checked: which points it takes, and what it makes of them.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::counter::Width;
use super::pattern::Pattern;
use super::spec::{OneOrMore, RuleSpec};
use super::table::Table;
use super::template::{Scope, Template, Variable};

const COUNTER_UNITS: [(&str, f64); 3] = [("bytes", 8.0), ("octets", 8.0), ("bits", 1.0)];
const GAUGE_UNITS: [(&str, f64); 9] = [
    ("bit/s", 1.0),
    ("kbit/s", 1e3),
    ("Mbit/s", 1e6),
    ("Gbit/s", 1e9),
    ("bytes/s", 8.0),
    ("bps", 1.0),
    ("kbps", 1e3),
    ("Mbps", 1e6),
    ("Gbps", 1e9),
];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Demand,
    Load,
    Link,
}

#[derive(Debug)]
pub struct Rule {
    /// Its place in the configuration.
    pub name: String,
    only: Vec<(Variable, Vec<Pattern>)>,
    unless: Vec<(Variable, Vec<Pattern>)>,
    pub field: Pattern,
    pub yields: Yield,
}

#[derive(Debug)]
pub enum Yield {
    Demand { names: [Template; 4], meter: Meter },
    Load { link: Template, from: Template, meter: Meter },
    Link { link: Template, end: Template, up: Vec<String>, down: Vec<String> },
}

/// How a field gives a rate.
#[derive(Debug)]
pub struct Meter {
    pub is_counter: bool,
    /// In one unit of the field.
    pub bits: f64,
    pub width: Option<Width>,
    pub cleared: Option<Pattern>,
    /// What tells one series from another. Without it, the topic and all tags do.
    pub series: Option<Vec<Variable>>,
}

impl Rule {
    /// An error starts with the key at fault.
    pub fn new(
        name: String,
        kind: Kind,
        mut spec: RuleSpec,
        tables: &[Arc<Table>],
    ) -> Result<Self, String> {
        let template = |key: &str, written: Option<String>| {
            let written = written.unwrap_or_else(|| format!("{{{key}}}"));
            Template::parse(&written, tables).map_err(|cause| format!("{key}: {cause}"))
        };
        let (field, yields) = match kind {
            Kind::Demand => {
                let names = [
                    template("vpn", spec.vpn.take())?,
                    template("class", spec.class.take())?,
                    template("from", spec.from.take())?,
                    template("to", spec.to.take())?,
                ];
                let (field, meter) = Meter::take(&mut spec)?;
                (field, Yield::Demand { names, meter })
            }
            Kind::Load => {
                let link = template("link", spec.link.take())?;
                let from = template("from", spec.from.take())?;
                let (field, meter) = Meter::take(&mut spec)?;
                (field, Yield::Load { link, from, meter })
            }
            Kind::Link => {
                let link = template("link", spec.link.take())?;
                let end = spec.end.take().ok_or("end: say who reports, as in \"{source}\"")?;
                let end = template("end", Some(end))?;
                let field = spec.status.take().ok_or("status: name the field with the state")?;
                let [up, down] = [spec.up.take(), spec.down.take()].map(Option::unwrap_or_default);
                (field, Yield::Link { link, end, up, down })
            }
        };
        if let Some(key) = left_over(&spec) {
            return Err(format!("{key}: has no meaning in this rule"));
        }
        let mut only = conditions("where", spec.only)?;
        if let Some(measurement) = spec.measurement {
            let patterns =
                measurement.patterns().map_err(|cause| format!("measurement: {cause}"))?;
            only.insert(0, (Variable::Measurement, patterns));
        }
        Ok(Self { name, only, unless: conditions("unless", spec.unless)?, field, yields })
    }

    pub fn kind(&self) -> Kind {
        match self.yields {
            Yield::Demand { .. } => Kind::Demand,
            Yield::Load { .. } => Kind::Load,
            Yield::Link { .. } => Kind::Link,
        }
    }

    /// Adds the parts that its patterns name to `scope`, or says what does not fit.
    pub fn select<'a>(&'a self, scope: &mut Scope<'a>) -> Result<(), &'a Variable> {
        for (variable, patterns) in &self.only {
            let fits = match variable.get(scope).ok_or(variable)? {
                std::borrow::Cow::Borrowed(text) => {
                    patterns.iter().any(|pattern| pattern.capture(text, &mut scope.captures))
                }
                // A number has no parts to name.
                number => patterns.iter().any(|pattern| pattern.fits(&number)),
            };
            if !fits {
                return Err(variable);
            }
        }
        let excluded = self.unless.iter().find(|(variable, patterns)| {
            variable.get(scope).is_some_and(|text| patterns.iter().any(|p| p.fits(&text)))
        });
        excluded.map_or(Ok(()), |(variable, _)| Err(variable))
    }

    /// The field that is gone if `path` is deleted.
    pub fn field_under<'a>(&'a self, path: &'a str) -> Option<&'a str> {
        let is_below = |field: &&str| {
            field.strip_prefix(path.trim_end_matches('/')).is_some_and(|rest| rest.starts_with('/'))
        };
        if self.field.fits(path) { Some(path) } else { self.field.literal().filter(is_below) }
    }
}

impl Meter {
    fn take(spec: &mut RuleSpec) -> Result<(Pattern, Self), String> {
        let (field, is_counter, units) = match (spec.counter.take(), spec.gauge.take()) {
            (Some(field), None) => (field, true, &COUNTER_UNITS[..]),
            (None, Some(field)) => (field, false, &GAUGE_UNITS[..]),
            _ => return Err("counter: name the field either here or in `gauge`".into()),
        };
        // Counters are nearly always of octets, but there is no usual unit of rate.
        let unit = spec.unit.take().or(is_counter.then(|| "bytes".into())).unwrap_or_default();
        let &(_, bits) = units.iter().find(|(known, _)| *known == unit).ok_or_else(|| {
            let known: Vec<_> = units.iter().map(|&(known, _)| known).collect();
            format!("unit: must be one of `{}`", known.join("`, `"))
        })?;
        let width = match spec.bits.take_if(|_| is_counter) {
            None => None,
            Some(32) => Some(Width::Narrow),
            Some(64) => Some(Width::Wide),
            Some(_) => return Err("bits: must be 32 or 64".into()),
        };
        let series = spec.series.take().map(|all| all.iter().map(|s| Variable::parse(s)).collect());
        let series = series.transpose().map_err(|cause: String| format!("series: {cause}"))?;
        let cleared = spec.cleared.take_if(|_| is_counter);
        Ok((field, Self { is_counter, bits, width, cleared, series }))
    }
}

fn conditions(
    table: &str,
    written: BTreeMap<String, OneOrMore>,
) -> Result<Vec<(Variable, Vec<Pattern>)>, String> {
    let condition = |(key, patterns): (String, OneOrMore)| {
        let parsed = Variable::parse(&key).and_then(|name| Ok((name, patterns.patterns()?)));
        parsed.map_err(|cause| format!("{table}.{key}: {cause}"))
    };
    written.into_iter().map(condition).collect()
}

/// A key that the rule's kind did not take.
fn left_over(spec: &RuleSpec) -> Option<&'static str> {
    let keys = [
        ("vpn", spec.vpn.is_some()),
        ("class", spec.class.is_some()),
        ("from", spec.from.is_some()),
        ("to", spec.to.is_some()),
        ("link", spec.link.is_some()),
        ("end", spec.end.is_some()),
        ("counter", spec.counter.is_some()),
        ("gauge", spec.gauge.is_some()),
        ("unit", spec.unit.is_some()),
        ("bits", spec.bits.is_some()),
        ("cleared", spec.cleared.is_some()),
        ("series", spec.series.is_some()),
        ("status", spec.status.is_some()),
        ("up", spec.up.is_some()),
        ("down", spec.down.is_some()),
    ];
    keys.into_iter().find_map(|(key, is_left)| is_left.then_some(key))
}
