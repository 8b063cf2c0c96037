//! A rung for each link, and how it stands against the known cuts.

use super::ladder::{Ladder, Rung};
use crate::graph::{ArcId, LinkId, NEGLIGIBLE};

/// Arcs, of different links, whose spare must add up to `need`.
pub struct Cut {
    pub arcs: Vec<ArcId>,
    pub need: f64,
}

pub struct Cover<'a> {
    pub ladders: &'a [Ladder],
    /// By link.
    pub rungs: Vec<usize>,
    pub cuts: Vec<Cut>,
    /// By cut, the spare beyond its need.
    pub slack: Vec<f64>,
    /// By link, its cuts and the direction in which it crosses each.
    crossings: Vec<Vec<(usize, usize)>>,
    /// Cuts looked at so far: a clock that runs the same everywhere.
    pub work: usize,
}

fn direction(arc: ArcId) -> usize {
    usize::from(arc != arc.link().arcs()[0])
}

impl<'a> Cover<'a> {
    /// The lowest rungs that hold `spare`.
    pub fn holding(ladders: &'a [Ladder], spare: impl Fn(ArcId) -> f64) -> Self {
        let rung = |(link, ladder): (usize, &Ladder)| {
            let wanted = LinkId::new(link).arcs().map(&spare);
            let short = |rung: &Rung| (0..2).any(|way| rung.spare[way] + NEGLIGIBLE < wanted[way]);
            ladder.partition_point(short).min(ladder.len() - 1)
        };
        let rungs = ladders.iter().enumerate().map(rung).collect();
        let crossings = vec![Vec::new(); ladders.len()];
        Self { ladders, rungs, cuts: Vec::new(), slack: Vec::new(), crossings, work: 0 }
    }

    pub fn cost(&self) -> f64 {
        self.ladders.iter().zip(&self.rungs).map(|(ladder, &rung)| ladder[rung].cost).sum()
    }

    /// By arc.
    pub fn spare(&self) -> Vec<f64> {
        self.ladders
            .iter()
            .zip(&self.rungs)
            .flat_map(|(ladder, &rung)| ladder[rung].spare)
            .collect()
    }

    pub fn add(&mut self, cut: Cut) {
        let mut slack = -cut.need;
        for &arc in &cut.arcs {
            let link = arc.link();
            self.crossings[link].push((self.cuts.len(), direction(arc)));
            slack += self.ladders[link][self.rungs[link]].spare[direction(arc)];
        }
        self.cuts.push(cut);
        self.slack.push(slack);
    }

    pub fn set(&mut self, link: LinkId, rung: usize) {
        let [old, new] = [self.rungs[link], rung].map(|rung| self.ladders[link][rung].spare);
        for &(cut, way) in &self.crossings[link] {
            self.slack[cut] += new[way] - old[way];
        }
        self.rungs[link] = rung;
        self.work += self.crossings[link].len();
    }

    pub fn reset(&mut self, rungs: &[usize]) {
        for (link, &rung) in rungs.iter().enumerate() {
            if self.rungs[link] != rung {
                self.set(LinkId::new(link), rung);
            }
        }
    }

    /// The cut that lacks most, if any lacks anything.
    pub fn most_violated(&mut self) -> Option<usize> {
        self.work += self.slack.len();
        let (mut worst, mut least) = (None, -NEGLIGIBLE);
        for (cut, &slack) in self.slack.iter().enumerate() {
            if slack < least {
                (worst, least) = (Some(cut), slack);
            }
        }
        worst
    }

    /// Whether every cut of `link` would hold with it a rung lower.
    pub fn can_lower(&mut self, link: LinkId) -> bool {
        let Some(below) = self.rungs[link].checked_sub(1) else { return false };
        let [low, high] = [below, below + 1].map(|rung| self.ladders[link][rung].spare);
        let crossings = &mut self.crossings[link];
        let tight =
            |&(cut, way): &(usize, usize)| self.slack[cut] + NEGLIGIBLE < high[way] - low[way];
        let blocker = crossings.iter().position(tight);
        self.work += 1 + blocker.unwrap_or(crossings.len());
        // The same cut is likely to be in the way next time.
        blocker.inspect(|&at| crossings.swap(0, at)).is_none()
    }

    /// The rung at which `arc` gives `cut` all that it can of what it lacks, and the price of
    /// each Mbit/s by which that relieves all cuts.
    pub fn relief(&mut self, cut: usize, arc: ArcId) -> Option<(usize, f64)> {
        let (link, way) = (arc.link(), direction(arc));
        let ladder = &self.ladders[link];
        let now = &ladder[self.rungs[link]];
        let wanted = (now.spare[way] - self.slack[cut]).min(ladder.last()?.spare[way]) - NEGLIGIBLE;
        let rung = ladder.partition_point(|rung| rung.spare[way] < wanted);
        let raised = ladder.get(rung).filter(|_| rung > self.rungs[link])?;
        let relieved = |&(cut, way): &(usize, usize)| {
            (-self.slack[cut]).min(raised.spare[way] - now.spare[way]).max(0.0)
        };
        let relieved: f64 = self.crossings[link].iter().map(relieved).sum();
        self.work += self.crossings[link].len();
        Some((rung, (raised.cost - now.cost) / relieved))
    }
}
