//! Names the constraint that stands in the way of a design.

use super::layout::Layout;
use super::problem::{Problem, Stream, mbps};
use crate::design::Error;
use crate::graph::{ArcId, NodeId, ShortestPaths};
use crate::model::Mbps;

/// How many nodes or links a message lists.
const LISTED: usize = 6;

/// A reason why no design can exist, if there is a simple one.
pub fn proven(problem: &Problem) -> Option<Error> {
    let (network, graph) = (problem.network(), problem.graph());
    let mut paths = ShortestPaths::new(graph);
    let mut needs = vec![Mbps::ZERO; graph.node_count()];
    for streams in problem.streams.chunk_by(|a, b| a.class == b.class) {
        let class = problem.class(streams[0].class);
        let mut loads = vec![0; graph.node_count()];
        for stream in streams {
            stream.ends.iter().for_each(|&end| loads[end] += stream.load);
            let is_barred = |node| problem.max_trunks[node] == Some(0);
            let allowed = |arc: ArcId| class.allows(arc.link());
            let open =
                |arc| allowed(arc) && !is_barred(graph.tail(arc)) && !is_barred(graph.head(arc));
            let [from, to] = stream.ends;
            if network.cheapest_within(&mut paths, stream.ends, class.reach, only(open)).is_some() {
                continue;
            }
            let (constraint, cause) = if paths.between(from, to, only(allowed)).is_none() {
                ("links", "no links that the class may use join them")
            } else if paths.between(from, to, only(open)).is_none() {
                ("max_trunks", "every path meets a node whose trunk limit is 0")
            } else {
                ("classes", "no path is within the class's limits on hops, delay, jitter and loss")
            };
            let cause = format!("no design carries {}: {cause}", describe(problem, stream));
            return Some(Error::infeasible(constraint, cause));
        }
        // However it is divided, the load that is not blocked takes at least this much.
        let carried = 1.0 - class.blocking_target.unwrap_or(0.0);
        for (need, load) in needs.iter_mut().zip(loads) {
            *need += class.need(mbps(load) * carried);
        }
    }
    graph.nodes().find_map(|node| {
        let held: Mbps = graph.leaving(node).iter().map(|&(arc, _)| network.limit(arc)).sum();
        let (name, need) = (problem.name(node), needs[node]);
        let cause = || {
            format!("the links at `{name}` hold {held}, and its own traffic needs at least {need}")
        };
        need.exceeds(held).then(|| Error::infeasible("capacity_mbps", cause()))
    })
}

/// What kept the largest waiting stream out of `layout`, if any is waiting.
pub fn met(layout: &Layout, was_stopped: bool) -> Option<Error> {
    let (problem, graph) = (layout.problem, layout.problem.graph());
    let waiting = problem.streams.iter().zip(&layout.waiting).filter(|&(_, &load)| load > 0);
    let (stream, &load) = waiting.max_by_key(|&(_, load)| load)?;
    let (class, size) = (problem.class(stream.class), problem.size(stream.class, load));
    let [from, to] = stream.ends;
    let mut paths = ShortestPaths::new(graph);
    paths.explore(from, only(|arc| class.allows(arc.link()) && layout.room[arc.link()] >= size));
    let is_reached = |node: NodeId| paths.distances()[node].is_finite();
    let (constraint, cause) = if is_reached(to) {
        let path = paths.path_to(to);
        let full = problem.nodes_of(&path).filter(|&node| layout.slots[node] <= 0);
        let spoked = stream.ends.into_iter().filter(|&end| !problem.switches[end]);
        match (list(full.map(|n| problem.name(n))), list(spoked.map(|n| problem.name(n)))) {
            (Some(full), _) => ("max_trunks", format!("the trunk limit of {full}")),
            (_, Some(spoked)) => {
                ("transit_only", format!("the single trunk that transit-only {spoked} may end"))
            }
            _ => (
                "capacity_mbps",
                "the capacity of the paths that the class's limits on length allow".into(),
            ),
        }
    } else {
        let cut = graph.arcs().filter(|&arc| {
            class.allows(arc.link()) && is_reached(graph.tail(arc)) && !is_reached(graph.head(arc))
        });
        let links = list(cut.map(|arc| &problem.network().link(arc).name)).unwrap_or_default();
        let hint = if problem.may_split { "" } else { " without splitting" };
        ("capacity_mbps", format!("the capacity of {links}{hint}"))
    };
    let when = if was_stopped { ", and the search was stopped early" } else { "" };
    let (stream, left) = (describe(problem, stream), mbps(load));
    let cause =
        format!("found no design that carries {stream} within {cause}: {left} is left over{when}");
    Some(Error::infeasible(constraint, cause))
}

fn only(usable: impl Fn(ArcId) -> bool) -> impl Fn(ArcId) -> f64 {
    move |arc| if usable(arc) { 1.0 } else { f64::INFINITY }
}

fn describe(problem: &Problem, stream: &Stream) -> String {
    let [from, to] = stream.ends.map(|end| problem.name(end));
    format!("`{}` between `{from}` and `{to}`", problem.class(stream.class).name)
}

fn list(names: impl Iterator<Item = impl std::fmt::Display>) -> Option<String> {
    let mut names: Vec<_> = names.map(|name| format!("`{name}`")).collect();
    if names.len() > LISTED {
        let more = names.split_off(LISTED).len();
        names.push(format!("and {more} more"));
    }
    (!names.is_empty()).then(|| names.join(", "))
}
