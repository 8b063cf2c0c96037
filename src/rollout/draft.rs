//! The steps from whatever the routers have to a plan: egress first, ingress last, and what is no
//! longer used at the end. A first installation, a move, a repair and a rollback are all this.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use foldhash::HashSet;

use super::labels::{Labeller, backup};
use super::loads::{shifts, worst};
use super::parcel::{Parcel, Placed};
use super::policies::{Colours, Policies};
use super::settings::{Encoding, Settings};
use super::tables::Tables;
use super::verify::reachable;
use super::waves::{Waves, order};
use crate::graph::ArcId;
use crate::model::{
    Difference, Edit, HeldBack, Name, Phase, Rule, Selector, Step, TreeDocument, TreeKey,
};
use crate::scenario::{Bypass, Plan, Scenario, Tree, TreeId};

/// By tree, where its traffic may be if that is not where the plan in force has it. Newest last.
pub type Positions = BTreeMap<TreeKey, Vec<TreeDocument>>;

type Differences = BTreeMap<TreeId, Difference>;

/// Where a change leads. All its plans are of its scenario.
#[derive(Clone, Copy)]
pub struct Course<'a> {
    pub scenario: &'a Arc<Scenario>,
    pub in_force: &'a Plan,
    /// The plan in force, with each hop as large as what it has borrowed makes it.
    pub stretched: &'a Plan,
    pub next: &'a Plan,
    /// By link, whether it forwards, drained or not.
    pub working: &'a [bool],
}

pub struct Draft {
    pub(super) scenario: Arc<Scenario>,
    /// Each with the trees that it moves.
    pub(super) steps: Vec<(Step, Vec<TreeId>)>,
    pub(super) differences: Differences,
    pub(super) colours: Colours,
    /// The trees that stay as they are.
    pub held_trees: BTreeSet<TreeId>,
    pub held_back: Vec<HeldBack>,
}

impl Draft {
    pub fn is_empty(&self) -> bool {
        self.steps.is_empty()
    }
}

/// What a draft starts from.
pub struct Drafter<'a> {
    pub course: Course<'a>,
    pub settings: &'a Settings,
    pub encoding: Encoding,
    pub tables: &'a Tables,
    pub positions: &'a Positions,
    pub colours: &'a Colours,
    /// Why a router can take no orders, if it cannot.
    pub obstacle: &'a dyn Fn(&str) -> Option<String>,
    /// Whether trees that cannot take turns are held back, rather than the whole change refused.
    pub in_part: bool,
}

/// The rules that are to be, as far as they can be had.
#[derive(Default)]
struct Goal {
    trees: BTreeMap<TreeId, Vec<Placed>>,
    bypasses: Vec<Placed>,
    held_trees: BTreeSet<TreeId>,
    held_back: Vec<HeldBack>,
    /// Every rule of the plan, held back or not.
    wanted: HashSet<(Name, Selector)>,
}

impl Drafter<'_> {
    /// An error says which trees wait for each other's room.
    pub fn draft(&self) -> Result<Draft, String> {
        let (mut goal, colours) = self.goal();
        let mut unwanted = self.unwanted_ingresses(&mut goal);
        let (waves, differences) = self.waves(&mut goal)?;
        unwanted
            .retain(|(_, rule)| self.owner(rule).is_none_or(|id| !goal.held_trees.contains(&id)));

        let mut steps = Vec::new();
        let is_backup = |placed: &&Placed| matches!(placed.rule, Rule::Backup { .. });
        self.build(&mut steps, goal.bypasses.iter().filter(|placed| !is_backup(placed)));
        self.build(&mut steps, goal.bypasses.iter().filter(is_backup));
        self.build(
            &mut steps,
            goal.trees.values().flatten().filter(|placed| placed.rule.stream().is_none()),
        );
        // The waves count on the room of streams that end.
        steps.push((removal(Phase::Switch, &unwanted), Vec::new()));
        for wave in waves {
            let ingresses = wave
                .iter()
                .flat_map(|id| &goal.trees[id])
                .filter(|placed| placed.rule.stream().is_some());
            steps.push((self.puts(Phase::Switch, ingresses), wave));
        }
        steps.push((removal(Phase::Clean, &self.garbage(&goal, &unwanted)), Vec::new()));
        steps.retain(|(step, _)| !step.routers.is_empty());
        let (scenario, Goal { held_trees, held_back, .. }) =
            (Arc::clone(self.course.scenario), goal);
        Ok(Draft { scenario, steps, differences, colours, held_trees, held_back })
    }

    fn goal(&self) -> (Goal, Colours) {
        let (Course { scenario, next, working, .. }, mut goal) = (self.course, Goal::default());
        if self.encoding == Encoding::Segments {
            let mut policies = Policies::new(scenario, working, self.settings, self.colours);
            scenario.trees().for_each(|id| self.add_tree(&mut goal, id, policies.tree(next, id)));
            return (goal, policies.colours);
        }
        let [first, last] = self.settings.labels;
        let mut labeller = Labeller::new(scenario, self.tables, first..=last);
        scenario.trees().for_each(|id| self.add_tree(&mut goal, id, labeller.tree(next, id)));
        let protected = goal.trees.keys().filter(|&&id| scenario.class_of(id).protected);
        let arcs: BTreeSet<_> =
            protected.flat_map(|&id| next.trees[id].route.arcs()).copied().collect();
        arcs.into_iter()
            .for_each(|arc| self.add_bypasses(&mut goal, arc, labeller.bypasses(next, arc)));
        (goal, self.colours.clone())
    }

    fn add_tree(&self, goal: &mut Goal, id: TreeId, parcel: Parcel) {
        goal.wanted.extend(parcel.iter().flatten().map(place));
        match self.deliverable(parcel) {
            Ok(rules) => drop(goal.trees.insert(id, rules)),
            Err(reason) => self.hold_back(goal, id, reason),
        }
    }

    fn add_bypasses(&self, goal: &mut Goal, arc: ArcId, parcel: Parcel) {
        let network = &self.course.scenario.network;
        let rules = self.deliverable(parcel).unwrap_or_else(|reason| {
            goal.held_back.push(HeldBack {
                what: format!("the bypasses of {}", network.arc_name(arc)),
                reason,
            });
            // The old ones stay. If there are none, protected branches still need their backup.
            let empty = backup(network, arc, Vec::new());
            goal.wanted.insert(place(&empty));
            let is_missing =
                self.tables.possible(&empty.router, &empty.rule.selector()).contains(&None);
            self.deliverable(Ok(vec![empty])).ok().filter(|_| is_missing).unwrap_or_default()
        });
        goal.wanted.extend(rules.iter().map(place));
        goal.bypasses.extend(rules);
    }

    /// A router that cannot be reached is no obstacle if it has its rules already.
    fn deliverable(&self, parcel: Parcel) -> Parcel {
        let rules = parcel?;
        let lacking = rules.iter().filter(|placed| !self.tables.has(&placed.router, &placed.rule));
        let obstacle =
            lacking.map(|placed| &placed.router).find_map(|router| (self.obstacle)(router));
        obstacle.map_or(Ok(rules), Err)
    }

    fn hold_back(&self, goal: &mut Goal, id: TreeId, reason: String) {
        goal.trees.remove(&id);
        if goal.held_trees.insert(id) {
            goal.held_back
                .push(HeldBack { what: self.course.scenario.bundles[id].key.to_string(), reason });
        }
    }

    fn owner(&self, rule: &Rule) -> Option<TreeId> {
        self.course.scenario.find_tree(&rule.stream()?.tree())
    }

    /// The rules that steer streams which the plan has no path for, where they can be removed.
    fn unwanted_ingresses(&self, goal: &mut Goal) -> Vec<(Name, Rule)> {
        let mut unwanted = self.unwanted(goal, |selector| {
            matches!(selector, Selector::Stream(_) | Selector::Policy { .. })
        });
        unwanted.retain(|(router, rule)| {
            let Some(reason) = (self.obstacle)(router) else { return true };
            match self.owner(rule) {
                Some(id) => self.hold_back(goal, id, reason),
                None => goal
                    .held_back
                    .push(HeldBack { what: format!("the removal of {}", rule.selector()), reason }),
            }
            false
        });
        unwanted
    }

    fn unwanted(&self, goal: &Goal, is_sought: impl Fn(&Selector) -> bool) -> Vec<(Name, Rule)> {
        let sought = self.tables.iter().filter(|(_, selector, _)| is_sought(selector));
        let unwanted = sought.filter(|&(router, selector, _)| {
            !goal.wanted.contains(&(router.clone(), selector.clone()))
        });
        unwanted
            .filter_map(|(router, _, possible)| {
                Some((router.clone(), possible.iter().flatten().last()?.clone()))
            })
            .collect()
    }

    /// The transit rules and backups that nothing will lead to.
    fn garbage(&self, goal: &Goal, ended: &[(Name, Rule)]) -> Vec<(Name, Rule)> {
        let mut garbage = self
            .unwanted(goal, |selector| matches!(selector, Selector::Label(_) | Selector::Link(_)));
        garbage.retain(|(router, _)| (self.obstacle)(router).is_none());
        if !garbage.is_empty() && !goal.held_back.is_empty() {
            let put = goal.trees.values().flatten().chain(&goal.bypasses).map(place);
            let settled: HashSet<_> = put
                .chain(ended.iter().map(|(router, rule)| (router.clone(), rule.selector())))
                .collect();
            let is_kept = |router: &Name, selector: &Selector| {
                let place = (router.clone(), selector.clone());
                !settled.contains(&place)
                    && (matches!(selector, Selector::Stream(_)) || goal.wanted.contains(&place))
            };
            let in_use = reachable(&self.course.scenario.network, self.tables, is_kept);
            garbage.retain(|(router, rule)| !in_use.contains(&(router.clone(), rule.selector())));
        }
        garbage
    }

    /// The trees by the wave that they move in, and what changes in them.
    fn waves(&self, goal: &mut Goal) -> Result<(Vec<Vec<TreeId>>, Differences), String> {
        let Course { scenario, in_force, stretched, next, working } = self.course;
        let earlier = in_force.in_use.iter().filter(|bypass| !next.is_bypassed(bypass.around));
        let mut bypasses: Vec<&Bypass> = next.in_use.iter().chain(earlier).collect();
        bypasses.retain(|bypass| !working[bypass.around.link()]);
        let mut room: Vec<_> = scenario.network.limits().iter().map(|limit| limit.0).collect();
        let (mut moves, mut differences) = (Vec::new(), BTreeMap::new());
        for id in scenario.trees() {
            let key = &scenario.bundles[id].key;
            let adopted: Vec<_> = self
                .positions
                .get(key)
                .into_iter()
                .flatten()
                .map(|at| Tree::adopt(scenario, id, &at.hops))
                .collect();
            let mut versions: Vec<&Tree> = adopted.iter().collect();
            versions.extend(adopted.is_empty().then(|| &*stretched.trees[id]));
            let (before, target) = (worst(key.kind, &versions, &bypasses), &*next.trees[id]);
            before.iter().for_each(|(&arc, mbps)| room[arc] -= mbps);
            if !goal.trees.contains_key(&id) {
                continue;
            }
            if adopted.is_empty() && *in_force.trees[id] == *target {
                moves.push(Vec::new());
                continue;
            }
            let [from, to] =
                [versions[versions.len() - 1], target].map(|tree| tree.document(scenario, id).hops);
            differences.insert(id, Difference { tree: key.clone(), before: from, after: to });
            versions.push(target);
            moves.push(shifts(
                &before,
                &worst(key.kind, &versions, &bypasses),
                &worst(key.kind, &[target], &bypasses),
            ));
        }
        let ids: Vec<_> = goal.trees.keys().copied().collect();
        let Waves { waves, stuck } = order(&room, &moves);
        if !stuck.is_empty() && goal.held_trees.is_empty() && !self.in_part {
            let names: Vec<_> =
                stuck.iter().take(5).map(|&at| scenario.bundles[ids[at]].key.to_string()).collect();
            return Err(format!(
                "no order keeps every link within its limit: {} trees wait for each other's room, such as {}",
                stuck.len(),
                names.join("; ")
            ));
        }
        for at in stuck {
            differences.remove(&ids[at]);
            self.hold_back(
                goal,
                ids[at],
                "it waits for room that another tree cannot leave".into(),
            );
        }
        Ok((
            waves.into_iter().map(|wave| wave.into_iter().map(|at| ids[at]).collect()).collect(),
            differences,
        ))
    }

    /// A step for each height.
    fn build<'p>(
        &self,
        steps: &mut Vec<(Step, Vec<TreeId>)>,
        rules: impl Iterator<Item = &'p Placed>,
    ) {
        let mut by_height: BTreeMap<usize, Vec<_>> = BTreeMap::new();
        rules.for_each(|placed| by_height.entry(placed.height).or_default().push(placed));
        steps.extend(
            by_height
                .into_values()
                .map(|rules| (self.puts(Phase::Build, rules.into_iter()), Vec::new())),
        );
    }

    fn puts<'p>(&self, phase: Phase, rules: impl Iterator<Item = &'p Placed>) -> Step {
        let mut routers: BTreeMap<Name, Edit> = BTreeMap::new();
        for Placed { router, rule, .. } in
            rules.filter(|placed| !self.tables.has(&placed.router, &placed.rule))
        {
            routers.entry(router.clone()).or_default().put.push(rule.clone());
        }
        Step { phase, routers }
    }
}

fn place(placed: &Placed) -> (Name, Selector) {
    (placed.router.clone(), placed.rule.selector())
}

fn removal(phase: Phase, rules: &[(Name, Rule)]) -> Step {
    let mut routers: BTreeMap<Name, Edit> = BTreeMap::new();
    rules.iter().for_each(|(router, rule)| {
        routers.entry(router.clone()).or_default().remove.push(rule.clone())
    });
    Step { phase, routers }
}
