//! Formats list each direction of a link by itself; a scenario has one link for both.

use std::collections::VecDeque;

use foldhash::HashMap;

use super::draft::Link;
use super::notes::Notes;
use super::notes::Treatment::Assumed;
use super::speed::significant;
use crate::model::{Mbps, Millis, Name};

/// Joins each direction to the first free one that runs the other way. One that is left over
/// becomes a link too.
pub fn pair(directions: Vec<Link>, notes: &mut Notes) -> Vec<Link> {
    let mut links: Vec<Link> = Vec::new();
    let mut waiting: HashMap<[Name; 2], VecDeque<usize>> = HashMap::default();
    for direction in directions {
        let [a, b] = direction.ends();
        match waiting.get_mut(&[b.clone(), a.clone()]).and_then(VecDeque::pop_front) {
            Some(index) => join(&mut links[index], direction, notes),
            None => {
                if a != b {
                    waiting.entry([a, b]).or_default().push_back(links.len());
                }
                links.push(direction);
            }
        }
    }
    let mut single: Vec<usize> = waiting.into_values().flatten().collect();
    single.sort_unstable();
    for index in single {
        notes.add(Assumed, "links listed one way work both ways", &links[index]);
    }
    links
}

/// Adds the way `back` to `link`. Where they differ, the worse value holds, so that a plan
/// promises nothing that one direction cannot give.
pub fn join(link: &mut Link, back: Link, notes: &mut Notes) {
    let label = link.to_string();
    let mut worse = |what: &str, values: [Option<f64>; 2], pick: fn(f64, f64) -> f64| {
        if let [Some(there), Some(back)] = values
            && there != back
        {
            let what = format!("where two directions differ, the {what} holds for both");
            notes.add(Assumed, &what, format_args!("{label} ({there} and {back})"));
        }
        values.into_iter().flatten().reduce(pick)
    };
    let both = |value: fn(&Link) -> Option<f64>| [value(link), value(&back)];
    let capacity = worse("lower capacity", both(|way| Some(way.capacity?.0)), f64::min);
    let limits = both(|way| Some(way.capacity?.0 * way.spec.max_utilization.unwrap_or(1.0)));
    let shares = both(|way| way.spec.max_utilization);
    let share = match (capacity, limits) {
        (Some(capacity), [Some(_), Some(_)]) if capacity > 0.0 && shares != [None; 2] => {
            let limit = worse("lower limit", limits.map(|limit| limit.map(significant)), f64::min);
            limit.map(|limit| significant(limit / capacity)).filter(|&share| share < 1.0)
        }
        _ => worse("lower limit", shares, f64::min),
    };
    let delay = worse("longer delay", both(|way| Some(way.spec.delay_ms?.0)), f64::max);
    let jitter = worse("greater jitter", both(|way| Some(way.spec.jitter_ms?.0)), f64::max);
    let loss = worse("greater loss", both(|way| way.spec.loss), f64::max);
    let cost = worse("higher cost", both(|way| way.spec.cost), f64::max);
    let metrics = both(|way| way.spec.igp_metric.map(f64::from));
    let metric = worse("higher IGP metric", metrics, f64::max);

    link.capacity = capacity.map(Mbps);
    let (spec, back) = (&mut link.spec, back.spec);
    (spec.max_utilization, spec.loss, spec.cost) = (share, loss, cost);
    (spec.delay_ms, spec.jitter_ms) = (delay.map(Millis), jitter.map(Millis));
    spec.igp_metric = metric.map(|metric| metric as u32);
    (spec.a_sid, spec.b_sid) = (spec.a_sid.or(back.b_sid), spec.b_sid.or(back.a_sid));
    for (names, more) in [(&mut spec.srlg, back.srlg), (&mut spec.tags, back.tags)] {
        names.extend(more);
        names.sort();
        names.dedup();
    }
    if spec.modules.is_empty() {
        spec.modules = back.modules;
    }
}
