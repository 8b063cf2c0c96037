//! Two greedy randomised (GRASP) constructions, at the two extremes of the trade-off.

use rand::RngExt;
use rand::seq::IndexedRandom;
use rand_pcg::Pcg64;

use super::problem::{Problem, RingSet};
use super::stack::Stack;

/// Each step draws from this many of the largest demands.
const CANDIDATES: usize = 3;

/// Takes one of the first few demands that are `wanted`.
fn draw(
    waiting: &mut Vec<usize>,
    random: &mut Pcg64,
    wanted: &dyn Fn(usize) -> bool,
) -> Option<usize> {
    let places = (0..waiting.len()).filter(|&place| wanted(waiting[place]));
    let place = *places.take(CANDIDATES).collect::<Vec<_>>().choose(random)?;
    Some(waiting.remove(place))
}

/// Each node on one ring, with its largest partners. The result may need repair.
pub fn one_ring_each(problem: &Problem, rings: usize, random: &mut Pcg64) -> Vec<RingSet> {
    let mut groups: Vec<_> = problem.sites.iter().map(|&node| vec![node]).collect();
    let merge_if_fits = |groups: &mut Vec<Vec<usize>>, first: usize, second: usize| {
        let nodes = [&groups[first][..], &groups[second]].concat();
        let fits =
            nodes.len() <= problem.nodes_per_ring && load(problem, &nodes) <= problem.capacity;
        if fits {
            groups[first] = nodes;
            groups.swap_remove(second);
        }
        fits
    };
    let mut waiting = (0..problem.demands.len()).collect();
    while let Some(demand) = draw(&mut waiting, random, &|_| true) {
        let group_of = |node| groups.iter().position(|group| group.contains(&node));
        if let [Some(first), Some(second)] = problem.demands[demand].ends.map(group_of)
            && first != second
        {
            merge_if_fits(&mut groups, first, second);
        }
    }
    let (mut first, mut second) = (0, 1);
    while groups.len() > rings && first + 1 < groups.len() {
        if second == groups.len() {
            (first, second) = (first + 1, first + 2);
        } else if !merge_if_fits(&mut groups, first, second) {
            second += 1;
        }
    }
    while groups.len() > rings {
        let smallest = (0..groups.len()).min_by_key(|&group| groups[group].len());
        let nodes = groups.swap_remove(smallest.unwrap_or(0));
        if let Some(next) = groups.iter_mut().min_by_key(|group| group.len()) {
            next.extend(nodes);
        }
    }
    let mut adms = vec![0; problem.names.len()];
    for (ring, group) in groups.iter().enumerate() {
        group.iter().for_each(|&node| adms[node] = 1 << ring);
    }
    adms
}

/// What a ring carries if it is the only ring of `nodes`.
fn load(problem: &Problem, nodes: &[usize]) -> i64 {
    let mut is_member = vec![false; problem.names.len()];
    nodes.iter().for_each(|&node| is_member[node] = true);
    let carried =
        problem.demands.iter().filter(|it| is_member[it.ends[0]] || is_member[it.ends[1]]);
    carried.map(|demand| demand.units).sum()
}

/// Packs each demand on one ring. Gives ADMs that may need repair, and the design if it is sound.
pub fn without_transfers<'p>(
    problem: &'p Problem,
    rings: usize,
    random: &mut Pcg64,
) -> (Vec<RingSet>, Option<Stack<'p>>) {
    let mut stack = Stack::new(problem, rings, &vec![0; problem.names.len()]);
    let (mut waiting, mut misfits) = ((0..problem.demands.len()).collect(), Vec::new());
    while let Some(demand) = draw(&mut waiting, random, &|_| true) {
        let open = (0..rings).filter(|&ring| fits(&stack, demand, ring));
        let Some(ring) = open.max_by_key(|&ring| stack.loads[ring]) else {
            misfits.push(demand);
            continue;
        };
        pack(&mut stack, demand, ring);
        while let Some(next) = [0, 1].into_iter().find_map(|adms| {
            let wanted = |id| new_adms(&stack, id, ring) == adms && fits(&stack, id, ring);
            draw(&mut waiting, random, &wanted)
        }) {
            pack(&mut stack, next, ring);
        }
    }
    misfits.sort_unstable();
    for &demand in &misfits {
        let open = (0..rings).filter(|&ring| has_places(&stack, demand, ring));
        let ring = open.min_by_key(|&ring| stack.loads[ring]);
        pack(&mut stack, demand, ring.unwrap_or_else(|| random.random_range(0..rings)));
    }
    // A node without traffic still needs a ring.
    for &node in problem.sites.iter().filter(|&&node| problem.incident[node].is_empty()) {
        let open = (0..rings).filter(|&ring| stack.sizes[ring] < problem.nodes_per_ring);
        stack.connect(node, 1 << open.max_by_key(|&ring| stack.sizes[ring]).unwrap_or(0));
    }
    let is_sound = misfits.is_empty() && stack.sizes.iter().all(|&it| it <= problem.nodes_per_ring);
    (stack.adms.clone(), is_sound.then_some(stack))
}

fn new_adms(stack: &Stack, demand: usize, ring: usize) -> usize {
    let ends = stack.problem.demands[demand].ends;
    ends.into_iter().filter(|&node| stack.adms[node] >> ring & 1 == 0).count()
}

fn has_places(stack: &Stack, demand: usize, ring: usize) -> bool {
    stack.sizes[ring] + new_adms(stack, demand, ring) <= stack.problem.nodes_per_ring
}

fn fits(stack: &Stack, demand: usize, ring: usize) -> bool {
    stack.loads[ring] + stack.problem.demands[demand].units <= stack.problem.capacity
        && has_places(stack, demand, ring)
}

fn pack(stack: &mut Stack, demand: usize, ring: usize) {
    for node in stack.problem.demands[demand].ends {
        if node != stack.problem.hub {
            stack.connect(node, stack.adms[node] | 1 << ring);
        }
    }
    stack.carry(demand, [ring; 2]);
}
