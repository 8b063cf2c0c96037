mod cases;
mod exhaustive;
mod paper;
mod properties;

use super::{Migration, Options, RelationSpec, RouteSpec, TablesSpec};

/// Entries between commas. `A>D B/C E` is router A's for D: B and C share the load, and E is next.
fn tables(entries: &str) -> TablesSpec {
    let mut routes = Vec::new();
    for entry in entries.split(',') {
        let mut words = entry.split_whitespace();
        let (router, destination) = words.next().unwrap().split_once('>').unwrap();
        for (priority, sharing) in (1..).zip(words) {
            routes.extend(sharing.split('/').map(|next_hop| RouteSpec {
                router: router.into(),
                destination: destination.into(),
                next_hop: next_hop.into(),
                priority,
            }));
        }
    }
    let spec = TablesSpec { routes, ..TablesSpec::default() };
    spec.check().unwrap();
    spec
}

/// Like `A>D B>D`.
fn relations(pairs: &str) -> Option<Vec<RelationSpec>> {
    let pairs = pairs.split(' ').map(|pair| pair.split_once('>').unwrap());
    Some(
        pairs
            .map(|(from, to)| RelationSpec { from: from.into(), to: to.into(), two_way: None })
            .collect(),
    )
}

fn options() -> Options {
    Options { limit: usize::MAX, ..Options::default() }
}

/// Like `1 2 | 3+4`: changes 1 and 2 in any order, then 3 and 4 at once.
fn outline(migration: &Migration) -> String {
    let stages = migration.stages.iter().map(|stage| {
        let steps = stage.iter().map(|step| {
            step.iter().map(|change| change.number.to_string()).collect::<Vec<_>>().join("+")
        });
        steps.collect::<Vec<_>>().join(" ")
    });
    stages.collect::<Vec<_>>().join(" | ")
}
