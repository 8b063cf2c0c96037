//! The exact optimum of a small case, by trying every placement and routing that could beat a
//! known cost. It shares nothing with the search or the integer program.

pub(super) const ADM_COST: i64 = 50;

/// The hub is the last node. A transfer costs 1 a unit, and a ring nothing.
#[derive(Clone)]
pub(super) struct Case {
    pub nodes: usize,
    pub rings: usize,
    pub nodes_per_ring: usize,
    pub capacity: i64,
    /// The lower node, the higher, and the units.
    pub demands: Vec<(usize, usize, i64)>,
}

/// The least cost below `ceiling`, or else `ceiling`.
pub fn optimum(case: &Case, ceiling: i64) -> i64 {
    let mut best = ceiling;
    place(case, &mut Vec::new(), 0, &mut best);
    best
}

/// `cost` is that of the ADMs so far, and of the transfers that they force.
fn place(case: &Case, placed: &mut Vec<u32>, cost: i64, best: &mut i64) {
    let (node, all) = (placed.len(), (1u32 << case.rings) - 1);
    let size = |ring| placed.iter().filter(|&set| set >> ring & 1 == 1).count();
    let to_come = ADM_COST * (case.nodes - 1 - node) as i64;
    if cost + to_come >= *best || (0..case.rings).any(|ring| size(ring) > case.nodes_per_ring) {
        return;
    }
    if to_come == 0 {
        let routes = case.demands.iter().map(|&(a, b, units)| {
            let (a, b) = (placed[a], placed.get(b).copied().unwrap_or(all));
            let joins = |set: &u32| set & a != 0 && set & b != 0;
            let is_minimal =
                |set: &u32| set.count_ones() == 1 || set.count_ones() == 2 && set & a & b == 0;
            (units, a & b != 0, (1..=all).filter(joins).filter(is_minimal).collect::<Vec<_>>())
        });
        let mut routes: Vec<_> = routes.collect();
        routes.sort_by_key(|(units, _, ways)| (ways.len() > 1, -units));
        let least: i64 =
            routes.iter().map(|&(units, is_direct, _)| units << u8::from(!is_direct)).sum();
        let slack = case.capacity * case.rings as i64 - least;
        return route(&routes, &mut vec![case.capacity; case.rings], slack, cost, best);
    }
    // Rings are interchangeable: the first node takes the first few.
    for set in (1..=all).filter(|set| node > 0 || set & (set + 1) == 0) {
        let apart = case.demands.iter().filter(|&&(a, b, _)| b == node && placed[a] & set == 0);
        let added = ADM_COST * i64::from(set.count_ones()) + apart.map(|it| it.2).sum::<i64>();
        placed.push(set);
        place(case, placed, cost + added, best);
        placed.pop();
    }
}

fn route(left: &[(i64, bool, Vec<u32>)], room: &mut [i64], slack: i64, cost: i64, best: &mut i64) {
    if slack < 0 || cost >= *best || room.iter().any(|&it| it < 0) {
        return;
    }
    let Some(((units, is_direct, ways), rest)) = left.split_first() else {
        *best = cost;
        return;
    };
    for way in ways {
        let detour = if *is_direct && way.count_ones() == 2 { *units } else { 0 };
        let rings = (0..room.len()).filter(|ring| way >> ring & 1 == 1);
        rings.clone().for_each(|ring| room[ring] -= units);
        route(rest, room, slack - detour, cost + detour, best);
        rings.for_each(|ring| room[ring] += units);
    }
}
