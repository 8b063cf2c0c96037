//! Tightening (Pickavet and Demeester), then annealing that trades modules between links.

use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use super::cover::Cover;
use super::ladder::Ladder;
use super::restore::Restorer;
use crate::graph::{Flow, LinkId};
use crate::protection::problem::Problem;
use crate::scenario::{Protection, Restoration};

const TRADES_PER_LINK: usize = 400;
/// In the units of [`Cover::work`].
const WORK_PER_LINK: usize = 2_000_000;
/// How often the annealing starts again from the best.
const ROUNDS: usize = 4;
/// The temperature at the start and end of a round, as a share of the mean cost of a rung.
const HEAT: [f64; 2] = [0.6, 0.05];
/// A saving below this share of the cost is rounding.
const ROUNDING: f64 = 1e-12;

struct Search<'a> {
    cover: Cover<'a>,
    /// By failure.
    restorers: Vec<Restorer<'a>>,
    /// The links with more than one rung.
    links: Vec<LinkId>,
    best: Record,
    most_work: usize,
    rng: Pcg64,
}

/// Rungs in which every failure has been routed.
struct Record {
    cost: f64,
    rungs: Vec<usize>,
    /// By failure and load.
    flows: Vec<Vec<Flow>>,
}

impl Record {
    fn new(cover: &Cover<'_>, restorers: &[Restorer<'_>]) -> Self {
        let flows = restorers.iter().map(Restorer::flows).collect();
        Self { cost: cover.cost(), rungs: cover.rungs.clone(), flows }
    }
}

pub fn run(problem: &Problem<'_>, ladders: &[Ladder], start: &Protection) -> Vec<Restoration> {
    let cover = Cover::holding(ladders, |arc| start.spare[arc].0);
    let cases = problem.cases.iter().zip(&start.restorations);
    let restorers: Vec<_> = cases.map(|(case, old)| Restorer::new(problem, case, old)).collect();
    let links: Vec<_> = problem.graph().links().filter(|&link| ladders[link].len() > 1).collect();
    let mut search = Search {
        best: Record::new(&cover, &restorers),
        most_work: WORK_PER_LINK * links.len(),
        rng: Pcg64::seed_from_u64(0),
        cover,
        restorers,
        links,
    };
    if search.best.rungs.iter().any(|&rung| rung > 0) {
        search.tighten();
        (0..ROUNDS).rev().for_each(|later| search.anneal(later));
    }
    let routed = search.restorers.iter().zip(search.best.flows).zip(&start.restorations);
    routed
        .map(|((restorer, flows), old)| Restoration {
            bypasses: restorer.bypasses(flows),
            ..old.clone()
        })
        .collect()
}

impl Search<'_> {
    /// Takes a rung at a time from the link where that saves most for each Mbit/s given up.
    fn tighten(&mut self) {
        let ladders = self.cover.ladders;
        while self.cover.work < self.most_work / 4 {
            let mut open = self.links.clone();
            loop {
                open.retain(|&link| self.cover.can_lower(link));
                let saving = |&link: &LinkId| {
                    let [low, high] =
                        [1, 0].map(|down| &ladders[link][self.cover.rungs[link] - down]);
                    (high.cost - low.cost)
                        / (high.spare[0] - low.spare[0]).max(high.spare[1] - low.spare[1])
                };
                let Some(&link) = open.iter().max_by(|a, b| saving(a).total_cmp(&saving(b))) else {
                    break;
                };
                self.cover.set(link, self.cover.rungs[link] - 1);
            }
            if self.confirm() || !self.repair(None) {
                return;
            }
        }
    }

    /// One round, which leaves the `later` ones their share of the work.
    fn anneal(&mut self, later: usize) {
        self.cover.reset(&self.best.rungs);
        if !self.repair(None) {
            return;
        }
        let first_rung =
            |&link: &LinkId| self.cover.ladders[link][1].cost - self.cover.ladders[link][0].cost;
        let rung_cost = self.links.iter().map(first_rung).sum::<f64>() / self.links.len() as f64;
        let (trades, begun) = (TRADES_PER_LINK * self.links.len() / ROUNDS, self.cover.work);
        let allowed = self.most_work.saturating_sub(begun) / (later + 1) + 1;
        for trade in 0..trades {
            let spent = (self.cover.work - begun) as f64 / allowed as f64;
            let progress = spent.max(trade as f64 / trades as f64);
            if progress >= 1.0 {
                return;
            }
            let heat = rung_cost * HEAT[0] * (HEAT[1] / HEAT[0]).powf(progress);
            let bearable = self.cover.cost() - heat * (1.0 - self.rng.random::<f64>()).ln();
            let before = self.cover.rungs.clone();
            if !self.trade() || self.cover.cost() > bearable {
                self.cover.reset(&before);
            }
            while self.cover.work < self.most_work && !self.confirm() {
                if !self.repair(None) {
                    return;
                }
                self.trim(&[]);
            }
        }
    }

    /// Adds modules to a link or two, or takes some from one and makes up for them elsewhere.
    /// Then removes all that this has made redundant.
    fn trade(&mut self) -> bool {
        let before = self.cover.rungs.clone();
        let link = self.any_link();
        if before[link] > 0 && self.rng.random_bool(0.6) {
            let rung = before[link] - self.stride(before[link]);
            self.cover.set(link, rung);
            if !self.repair(Some(link)) {
                return false;
            }
        } else {
            self.raise(link);
            while self.rng.random_bool(0.5) {
                let link = self.any_link();
                self.raise(link);
            }
        }
        self.trim(&before);
        true
    }

    fn any_link(&mut self) -> LinkId {
        self.links[self.rng.random_range(0..self.links.len())]
    }

    /// From 1 to `most`, and usually small.
    fn stride(&mut self, most: usize) -> usize {
        ((most as f64 + 1.0).powf(self.rng.random()) as usize).clamp(1, most)
    }

    fn raise(&mut self, link: LinkId) {
        let rung = self.cover.rungs[link];
        let above = self.cover.ladders[link].len() - 1 - rung;
        if above > 0 {
            let stride = self.stride(above);
            self.cover.set(link, rung + stride);
        }
    }

    /// Raises cheap links other than `barred` until every cut holds. False if that cannot be done.
    fn repair(&mut self, barred: Option<LinkId>) -> bool {
        while let Some(cut) = self.cover.most_violated() {
            let mut cheapest = None;
            for index in 0..self.cover.cuts[cut].arcs.len() {
                let arc = self.cover.cuts[cut].arcs[index];
                if Some(arc.link()) != barred
                    && let Some((rung, price)) = self.cover.relief(cut, arc)
                {
                    let price = price * self.rng.random_range(1.0..3.0);
                    if cheapest.is_none_or(|(_, _, least)| price < least) {
                        cheapest = Some((arc.link(), rung, price));
                    }
                }
            }
            let Some((link, rung, _)) = cheapest else { return false };
            // A single rung leaves the rest to be shared with other links.
            let rung = if self.rng.random_bool(0.3) { self.cover.rungs[link] + 1 } else { rung };
            self.cover.set(link, rung);
        }
        true
    }

    /// Lowers links as far as the cuts allow, in any order but with those above `before` last.
    fn trim(&mut self, before: &[usize]) {
        let mut open = self.links.clone();
        open.retain(|&link| self.cover.can_lower(link));
        open.shuffle(&mut self.rng);
        open.sort_by_key(|&link| {
            before.get(link.index()).is_some_and(|&rung| self.cover.rungs[link] > rung)
        });
        for link in open {
            while self.cover.can_lower(link) {
                self.cover.set(link, self.cover.rungs[link] - 1);
            }
        }
    }

    /// If the rungs would be a record, routes every failure in them. False if that found new cuts.
    fn confirm(&mut self) -> bool {
        if self.cover.cost() >= self.best.cost * (1.0 - ROUNDING) {
            return true;
        }
        let (spare, known) = (self.cover.spare(), self.cover.cuts.len());
        for restorer in &mut self.restorers {
            if let Err(cut) = restorer.fit(&spare, &mut self.cover.work) {
                self.cover.add(cut);
            }
        }
        let fits = self.cover.cuts.len() == known;
        if fits {
            self.best = Record::new(&self.cover, &self.restorers);
        }
        fits
    }
}
