//! The genetic search. A chromosome has a bit for each node and ring, ring by ring.

use rand::RngExt;
use rand::seq::{IndexedRandom, SliceRandom};
use rand_pcg::Pcg64;

use super::problem::{Problem, RingSet};
use super::stack::{Stack, all_rings, each_ring};
use super::{routing, seeds};
use crate::planner::Stop;

const POPULATION: usize = 100;
const GENERATIONS: usize = 100;
const ELITE: usize = 5;
const SEEDS_OF_EACH_KIND: usize = 3;
const MUTATION: f64 = 0.01;
/// Demands ranked by the routing heuristic: large cases get fewer generations.
const MOST_WORK: usize = 30_000_000;

/// The cheapest design met that fits, or else the least overloaded.
pub fn search<'p>(
    problem: &'p Problem,
    rings: usize,
    random: &mut Pcg64,
    stop: &Stop,
) -> Stack<'p> {
    let mut breeder = Breeder { problem, rings, random, work: 0 };
    let mut population = Vec::new();
    for _ in 0..SEEDS_OF_EACH_KIND {
        let single = seeds::one_ring_each(problem, rings, breeder.random);
        let (packed, _) = seeds::without_transfers(problem, rings, breeder.random);
        population.extend([breeder.raise(single), breeder.raise(packed)]);
    }
    let is_over = |breeder: &Breeder| breeder.work > MOST_WORK || stop.is_due();
    while population.len() < POPULATION && !is_over(&breeder) {
        let adms = breeder.random_adms();
        population.push(breeder.raise(adms));
    }
    let mut best = population.iter().cloned().fold(population[0].clone(), Stack::or_better);
    let penalty = problem.step_cost();
    for _ in 0..GENERATIONS {
        let costs: Vec<_> = population.iter().map(|it| it.penalised_cost(penalty)).collect();
        let mut ranking: Vec<_> = (0..costs.len()).collect();
        ranking.sort_by(|&a, &b| costs[a].total_cmp(&costs[b]));
        let mut next: Vec<_> = ranking[..ELITE].iter().map(|&it| population[it].clone()).collect();
        while next.len() < POPULATION {
            if is_over(&breeder) {
                return best;
            }
            let parents = [breeder.by_fitness(&costs), breeder.random.random_range(0..costs.len())];
            for adms in breeder.children(parents.map(|it| &population[it].adms[..])) {
                let child = breeder.raise(adms);
                if child.beats(&best) {
                    best = child.clone();
                }
                next.push(child);
            }
        }
        next.truncate(POPULATION);
        population = next;
    }
    best
}

struct Breeder<'p, 'r> {
    problem: &'p Problem,
    rings: usize,
    random: &'r mut Pcg64,
    work: usize,
}

impl<'p> Breeder<'p, '_> {
    fn raise(&mut self, mut adms: Vec<RingSet>) -> Stack<'p> {
        self.repair(&mut adms);
        routing::route(self.problem, self.rings, &adms, &mut self.work)
    }

    fn random_adms(&mut self) -> Vec<RingSet> {
        let mut rings: Vec<_> = (0..self.rings).collect();
        let some_rings = |_| {
            rings.shuffle(self.random);
            rings[..self.random.random_range(1..=self.rings)].iter().map(|ring| 1 << ring).sum()
        };
        self.problem.names.iter().map(some_rings).collect()
    }

    /// Draws in proportion to the saving on the worst.
    fn by_fitness(&mut self, costs: &[f64]) -> usize {
        let worst = costs.iter().copied().fold(0.0, f64::max);
        let mut left = self.random.random::<f64>() * costs.iter().map(|it| worst - it).sum::<f64>();
        let is_drawn = |cost: &f64| {
            left -= worst - cost;
            left < 0.0
        };
        costs.iter().position(is_drawn).unwrap_or(0)
    }

    /// One-point crossover, then mutation.
    fn children(&mut self, [mother, father]: [&[RingSet]; 2]) -> [Vec<RingSet>; 2] {
        let cut_ring = self.random.random_range(0..self.rings);
        let cut_node = self.random.random_range(0..mother.len());
        [(mother, father), (father, mother)].map(|(head, tail)| {
            let genes = |node: usize| {
                let early = all_rings(cut_ring + 1) >> u32::from(node > cut_node);
                let mutated = (0..self.rings).filter(|_| self.random.random_bool(MUTATION));
                mutated.fold(head[node] & early | tail[node] & !early, |set, ring| set ^ 1 << ring)
            };
            (0..head.len()).map(genes).collect()
        })
    }

    /// Leaves no ring with too many nodes, and no node without a ring.
    fn repair(&mut self, adms: &mut [RingSet]) {
        let Problem { sites, nodes_per_ring, .. } = self.problem;
        let mut places = Vec::with_capacity(self.rings);
        for ring in 0..self.rings {
            let mut members = sites.clone();
            members.retain(|&node| adms[node] >> ring & 1 == 1);
            while members.len() > *nodes_per_ring {
                adms[members.swap_remove(self.random.random_range(0..members.len()))] ^= 1 << ring;
            }
            places.push(nodes_per_ring - members.len());
        }
        for &node in sites {
            if adms[node] != 0 {
                continue;
            }
            let open: Vec<_> = (0..self.rings).filter(|&ring| places[ring] > 0).collect();
            if let Some(&ring) = open.choose(self.random) {
                places[ring] -= 1;
                adms[node] = 1 << ring;
                continue;
            }
            let spare: Vec<_> = (sites.iter().filter(|&&other| adms[other].count_ones() > 1))
                .flat_map(|&other| each_ring(adms[other]).map(move |ring| (other, ring)))
                .collect();
            let &(donor, ring) =
                spare.choose(self.random).expect("there is a place for every node");
            adms[donor] ^= 1 << ring;
            adms[node] = 1 << ring;
        }
    }
}
