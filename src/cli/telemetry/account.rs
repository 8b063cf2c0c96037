//! What became of one message, for people and as JSON.

use std::collections::BTreeMap;
use std::fmt;
use std::path::Path;
use std::time::Duration;

use serde::Serialize;

use crate::model::{
    DemandKey, DemandSample, LinkLoad, LinkReport, Mbps, NodeReport, Timestamp, unknown_name,
};
use crate::scenario::Scenario;
use crate::telemetry::{Batch, Decoded, Point, Step, Subject};

#[derive(Default, Serialize)]
pub struct Account {
    file: String,
    points: Vec<Entry>,
    demands: Vec<DemandSample>,
    loads: Vec<LinkLoad>,
    links: Vec<LinkReport>,
    nodes: Vec<NodeReport>,
    ignored: BTreeMap<&'static str, usize>,
    pub problems: Vec<String>,
    notes: Vec<String>,
}

#[derive(Serialize)]
struct Entry {
    line: usize,
    #[serde(flatten)]
    point: Point<'static>,
    fates: Vec<Fate>,
}

/// What one rule made of one field, or why none took the point.
#[derive(Serialize)]
struct Fate {
    subject: Option<String>,
    ignored: Option<&'static str>,
    detail: String,
}

impl Account {
    pub fn new(path: &Path) -> Self {
        Self { file: path.display().to_string(), ..Self::default() }
    }

    pub fn add_point(&mut self, line: usize, point: Result<Point<'static>, String>) {
        match point {
            Ok(point) => self.points.push(Entry { line, point, fates: Vec::new() }),
            Err(cause) => self.problems.push(format!("line {line}: {cause}")),
        }
    }

    pub fn add_batch(&mut self, mut batch: Batch, scenario: Option<&Scenario>) {
        let complaint = batch.complaint();
        self.demands = self.tally(batch.samples);
        self.loads = self.tally(batch.link_loads);
        self.links = self.tally(batch.link_reports);
        self.nodes = self.tally(batch.node_reports);
        let unknown = |subject: &Subject| scenario.and_then(|scenario| unknown(subject, scenario));
        match batch.steps.filter(|steps| !steps.is_empty()) {
            Some(steps) => self.follow(steps, unknown),
            // weir's own JSON goes through no rules.
            None => {
                let unknowns: Vec<_> = self.readings().filter_map(|(of, _)| unknown(&of)).collect();
                self.problems.extend(complaint.into_iter().chain(unknowns));
            }
        }
    }

    /// Old messages are worth testing, so their age is no failure.
    pub fn check_age(&mut self, now: Timestamp, max_age: Option<Duration>) {
        let times = self.demands.iter().map(|s| s.time).chain(self.loads.iter().map(|l| l.time));
        if times.flatten().min().zip(max_age).is_some_and(|(time, max)| now.since(time) > max) {
            self.notes.push("a daemon ignores rates as old as these; see drift.max_age".into());
        }
    }

    /// A counter's first value is of use, though it gives no reading.
    pub fn is_of_use(&self, is_mapped: bool) -> bool {
        let is_taken = |entry: &Entry| entry.fates.iter().any(|fate| fate.subject.is_some());
        self.readings().next().is_some() || self.points.iter().any(|e| !is_mapped || is_taken(e))
    }

    fn tally<Reading>(&mut self, decoded: Decoded<Reading>) -> Vec<Reading> {
        for (reason, count) in decoded.discarded {
            *self.ignored.entry(reason.label()).or_default() += count;
        }
        decoded.readings
    }

    fn follow(&mut self, steps: Vec<Step>, unknown: impl Fn(&Subject) -> Option<String>) {
        let mut subject = None;
        for step in steps {
            let line = self.points.last().map_or(1, |entry| entry.line);
            let (ignored, detail) = match step {
                Step::Point(line, point) => {
                    self.add_point(line, point);
                    continue;
                }
                Step::Named(named) => {
                    self.problems.extend(unknown(&named).map(|why| format!("line {line}: {why}")));
                    subject = Some(named.to_string());
                    continue;
                }
                Step::Used(detail) => (None, detail),
                Step::Discarded(reason, detail) => {
                    self.problems
                        .extend(reason.is_fault().then(|| format!("line {line}: {detail}")));
                    (Some(reason.label()), detail)
                }
            };
            if let Some(entry) = self.points.last_mut() {
                entry.fates.push(Fate { subject: subject.take(), ignored, detail });
            }
        }
    }

    fn readings(&self) -> impl Iterator<Item = (Subject, String)> {
        let rate = |mbps: Mbps, since: Option<Timestamp>, time: Option<Timestamp>| {
            let interval = time.zip(since).map(|(time, since)| time.since(since));
            let over = interval.map(|interval| format!(" over {interval:?}")).unwrap_or_default();
            format!("{:.3} Mbit/s{over}", mbps.0)
        };
        let state = |up| String::from(if up { "up" } else { "down" });
        let demands = self.demands.iter().map(move |sample| {
            let DemandSample { vpn, class, from, to, mbps, time, since } = sample.clone();
            (Subject::Demand(DemandKey { vpn, class, from, to }), rate(mbps, since, time))
        });
        let loads = self.loads.iter().map(move |load| {
            let LinkLoad { link, from, mbps, time, since } = load.clone();
            (Subject::Load { link, from }, rate(mbps, since, time))
        });
        let links = self.links.iter().map(move |r| (Subject::Link(r.link.clone()), state(r.up)));
        let nodes = self.nodes.iter().map(move |r| (Subject::Node(r.node.clone()), state(r.up)));
        demands.chain(loads).chain(links).chain(nodes)
    }
}

impl fmt::Display for Account {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let file = &self.file;
        for Entry { line, point, fates } in &self.points {
            writeln!(f, "{file}:{line}: {point}")?;
            for Fate { subject, ignored, detail } in fates {
                let subject = subject.as_ref().map(|of| format!("{of}: ")).unwrap_or_default();
                match ignored {
                    Some(reason) => writeln!(f, "  ignored {subject}{detail} ({reason})")?,
                    None => writeln!(f, "  used    {subject}{detail}")?,
                }
            }
        }
        for (subject, value) in self.readings() {
            writeln!(f, "{file}: gives {}: {value}", subject.to_string().escape_debug())?;
        }
        for problem in &self.problems {
            writeln!(f, "{file}: problem: {}", problem.replace(char::is_control, "\u{fffd}"))?;
        }
        self.notes.iter().try_for_each(|note| writeln!(f, "{file}: note: {note}"))
    }
}

/// Why a daemon with this scenario would not know `subject`.
fn unknown(subject: &Subject, scenario: &Scenario) -> Option<String> {
    let network = &scenario.network;
    let node = |name: &str| {
        let known = network.nodes.iter().map(|node| &*node.name);
        network.find_node(name).is_none().then(|| unknown_name("node", name, known))
    };
    let link = |name: &str| {
        let known = network.links.iter().map(|link| &*link.name);
        network.find_link(name).is_none().then(|| unknown_name("link", name, known))
    };
    match subject {
        Subject::Demand(key) if scenario.find_demand(key.borrowed()).is_some() => None,
        Subject::Demand(key) => node(&key.from)
            .or_else(|| node(&key.to))
            .or_else(|| Some(format!("the scenario has no {subject}"))),
        Subject::Load { link: name, from } => link(name).or_else(|| node(from)).or_else(|| {
            let arc = network.find_arc_from(network.find_node(from)?, name);
            arc.is_none().then(|| format!("`{from}` is not an end of link `{name}`"))
        }),
        Subject::Link(name) => link(name),
        Subject::Node(name) => node(name),
    }
}
