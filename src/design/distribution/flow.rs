//! The cheapest flow of lines from cabinets to terminals, by successive shortest paths.

use super::problem::Problem;
use crate::design::Error;
use crate::graph::{ArcId, NodeId, ShortestPaths, Step};

/// Lines by arc. An arc has the negative of what its reverse has.
pub type Lines = Vec<i64>;

/// The flow of the fewest metres of line, or proof that there is no flow.
pub fn shortest(problem: &Problem) -> Result<Lines, Error> {
    let length = |arc: ArcId| problem.links[arc.link()].length_m;
    let unserved = match cheapest(problem, problem.link_capacity(), &length) {
        Ok(lines) => return Ok(lines),
        Err(terminal) => &problem.nodes[terminal].name,
    };
    let Err(terminal) = cheapest(problem, i64::MAX / 2, &length) else {
        let most = problem.link_capacity();
        let cause = format!("links of {most} lines cannot serve `{unserved}` with the rest");
        return Err(Error::infeasible("max_cables", cause));
    };
    let (parts, name) = (problem.graph.components(|_| true), &problem.nodes[terminal].name);
    let joined = problem.graph.nodes().filter(|&node| parts[node] == parts[terminal]);
    let (supply, demand) = joined
        .map(|node| &problem.nodes[node])
        .fold((0, 0), |(supply, demand), node| (supply + node.supply, demand + node.demand));
    Err(match supply {
        0 => Error::infeasible("links", format!("none lead from a node with supply to `{name}`")),
        _ => Error::infeasible(
            "supply",
            format!("`{name}` and the nodes joined to it need {demand} lines and have {supply}"),
        ),
    })
}

/// Fails with a terminal that is left short. No `price` is negative.
pub fn cheapest(
    problem: &Problem,
    capacity: i64,
    price: &dyn Fn(ArcId) -> f64,
) -> Result<Lines, NodeId> {
    let graph = &problem.graph;
    let mut lines = vec![0; graph.arc_count()];
    let mut spare: Vec<_> = problem.nodes.iter().map(|node| node.supply - node.demand).collect();
    let mut potential = vec![0.0; graph.node_count()];
    let mut paths = ShortestPaths::new(graph);
    while let Some(&short) = problem.terminals.iter().find(|&&node| spare[node] < 0) {
        // An arc's price holds only until the opposite flow is cancelled.
        let mut room: Vec<i64> =
            lines.iter().map(|&on| if on < 0 { -on } else { capacity - on }).collect();
        let reduced = |arc: ArcId| {
            let price = if lines[arc] < 0 { -price(arc.reversed()) } else { price(arc) };
            let reduced: f64 = price + potential[graph.tail(arc)] - potential[graph.head(arc)];
            if room[arc] > 0 { reduced.max(0.0) } else { f64::INFINITY }
        };
        let open = problem.cabinets.iter().filter(|&&node| spare[node] > 0);
        paths.search(open.map(|&node| (node, 0.0)), reduced, |_, _| Step::Expand);
        if paths.distances()[short].is_infinite() {
            return Err(short);
        }
        for node in graph.nodes().filter(|&node| paths.distances()[node].is_finite()) {
            potential[node] += paths.distances()[node];
        }
        for &terminal in &problem.terminals {
            if spare[terminal] == 0 {
                continue;
            }
            let path = paths.path_to(terminal);
            let Some(cabinet) = path.first().map(|&arc| graph.tail(arc)) else { continue };
            let wanted = spare[cabinet].min(-spare[terminal]);
            let sent = path.iter().map(|&arc| room[arc]).fold(wanted, i64::min);
            for arc in path {
                room[arc] -= sent;
                lines[arc] += sent;
                lines[arc.reversed()] -= sent;
            }
            spare[cabinet] -= sent;
            spare[terminal] += sent;
        }
    }
    Ok(lines)
}
