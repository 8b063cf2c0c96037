//! REPETITA's `.graph` and `.demands` files: counted sections of rows, with rates in kbit/s.

use std::path::{Path, PathBuf};
use std::str::FromStr;

use foldhash::HashMap;

use super::directions;
use super::draft::{DEFAULT_CLASS, DEFAULT_VPN, Draft, Labelled, Link};
use super::notes::Treatment::Assumed;
use crate::formats::error::{Flaw, quoted};
use crate::model::{DemandSpec, LinkSpec, Mbps, Millis, Name, NodeSpec};

/// The collection has delays in milliseconds and in microseconds, and its files do not say which.
const LONGEST_DELAY_MS: f64 = 500.0;

pub fn is_graph(text: &str) -> bool {
    rows(text).next().is_some_and(|row| row.count_of("NODES").is_some())
}

pub fn is_demands(text: &str) -> bool {
    rows(text).next().is_some_and(|row| row.count_of("DEMANDS").is_some())
}

/// `x.graph`, for `x.demands` or `x.0001.demands`.
pub fn graph_beside(demands: &Path) -> Option<PathBuf> {
    let candidates = [demands.to_owned(), demands.with_extension("")];
    candidates.into_iter().map(|path| path.with_extension("graph")).find(|path| path.is_file())
}

pub fn read_graph(text: &str, draft: &mut Draft) -> Result<(), Flaw> {
    let mut rows = rows(text);
    // Their positions are for drawing, and in no stated unit.
    let node = |(index, row): (usize, &Row<'_>)| Labelled {
        id: index.to_string(),
        spec: NodeSpec { name: row.words[0].into(), ..NodeSpec::default() },
    };
    let nodes = section(&mut rows, "NODES", "label x y")?;
    draft.add_nodes(nodes.iter().enumerate().map(node).collect());

    let edges = section(&mut rows, "EDGES", "label src dest weight bw delay")?;
    end(rows)?;
    let delays = edges.iter().map(|row| row.amount(5, "delay")).collect::<Result<Vec<_>, _>>()?;
    let (per_ms, what) = match delays.iter().any(|&delay| delay > LONGEST_DELAY_MS) {
        true => (1e3, "delays are in microseconds, since some are above 500"),
        false => (1.0, "delays are in milliseconds, since none is above 500"),
    };
    draft.notes.state(Assumed, what);
    let mut one_way = Vec::new();
    for (row, delay) in edges.iter().zip(delays) {
        let [a, b] = row.ends(draft)?;
        let spec = LinkSpec { a, b, delay_ms: Some(Millis(delay / per_ms)), ..Default::default() };
        let capacity = Some(Mbps(row.amount(4, "bw")? / 1e3));
        let mut link = Link { spec, capacity, place: draft.place(row.line) };
        link.spec.igp_metric = Some(draft.igp_metric(&link, row.whole(3, "weight")?));
        one_way.push(link);
    }
    draft.links = directions::pair(one_way, &mut draft.notes);
    Ok(())
}

pub fn read_demands(text: &str, draft: &mut Draft) -> Result<(), Flaw> {
    let mut rows = rows(text);
    let demands = section(&mut rows, "DEMANDS", "label src dest bw")?;
    end(rows)?;
    draft.notes.add(Assumed, "demands without a VPN belong to one", DEFAULT_VPN);
    let mut known: HashMap<[Name; 2], (usize, f64)> = HashMap::default();
    for row in demands {
        let [from, to] = row.ends(draft)?;
        let next = draft.demands.len();
        let (index, kbps) = known.entry([from.clone(), to.clone()]).or_insert((next, 0.0));
        *kbps += row.amount(3, "bw")?;
        let mbps = Mbps(*kbps / 1e3).into();
        if *index == next {
            let (vpn, class) = (DEFAULT_VPN.into(), DEFAULT_CLASS.into());
            let demand = DemandSpec { vpn, class, from, to, mbps, ..DemandSpec::default() };
            draft.demands.push((draft.place(row.line), demand));
        } else {
            draft.notes.add(Assumed, "demands between the same nodes add up", row.words[0]);
            draft.demands[*index].1.mbps = mbps;
        }
    }
    Ok(())
}

/// A line that is not empty.
struct Row<'a> {
    line: usize,
    words: Vec<&'a str>,
}

fn rows(text: &str) -> impl Iterator<Item = Row<'_>> {
    let rows = text.lines().zip(1..);
    rows.map(|(text, line)| Row { line, words: text.split_whitespace().collect() })
        .filter(|row| !row.words.is_empty())
}

/// `TITLE n`, the `header`, and n rows with a word under each heading.
fn section<'a>(
    rows: &mut impl Iterator<Item = Row<'a>>,
    title: &str,
    header: &str,
) -> Result<Vec<Row<'a>>, Flaw> {
    let first = rows.next();
    let line = first.as_ref().map(|row| row.line);
    let count = first.and_then(|row| row.count_of(title));
    let count =
        count.ok_or_else(|| Flaw::new(format!("expected `{title}` and a count")).at(line))?;
    let headings: Vec<&str> = header.split(' ').collect();
    if rows.next().is_none_or(|row| row.words != headings) {
        return Err(Flaw::new(format!("expected `{header}` after `{title}`")).at(line));
    }
    let body: Vec<Row<'a>> = rows.take(count).collect();
    if let Some(row) = body.iter().find(|row| row.words.len() != headings.len()) {
        let cause = format!("expected one of {count} rows of `{header}`");
        return Err(Flaw::new(cause).at(row.line));
    }
    if body.len() < count {
        let cause = format!("the file ends after {} of these {count} rows", body.len());
        return Err(Flaw::new(cause).at(line));
    }
    Ok(body)
}

fn end<'a>(mut rows: impl Iterator<Item = Row<'a>>) -> Result<(), Flaw> {
    let surplus = |row: Row<'_>| Flaw::new("more rows than the count above says").at(row.line);
    rows.next().map(surplus).map_or(Ok(()), Err)
}

impl Row<'_> {
    fn count_of(&self, title: &str) -> Option<usize> {
        match self.words[..] {
            [word, count] if word == title => count.parse().ok(),
            _ => None,
        }
    }

    fn is_not(&self, column: usize, field: &str, expected: &str) -> Flaw {
        let cause = format!("{} is not {expected}", quoted(self.words[column]));
        Flaw::new(cause).of(field).at(self.line)
    }

    fn whole<T: FromStr>(&self, column: usize, field: &str) -> Result<T, Flaw> {
        self.words[column].parse().map_err(|_| self.is_not(column, field, "a whole number"))
    }

    fn amount(&self, column: usize, field: &str) -> Result<f64, Flaw> {
        let amount = self.words[column].parse().ok().filter(|it| (0.0..=f64::MAX).contains(it));
        amount.ok_or_else(|| self.is_not(column, field, "a number of at least 0"))
    }

    fn ends(&self, draft: &Draft) -> Result<[Name; 2], Flaw> {
        let node = |column, field| match draft.nodes.get(self.whole::<usize>(column, field)?) {
            Some((_, node)) => Ok(node.name.clone()),
            None => {
                let known = format!("among the graph's {} nodes", draft.nodes.len());
                Err(self.is_not(column, field, &known))
            }
        };
        Ok([node(1, "src")?, node(2, "dest")?])
    }
}
