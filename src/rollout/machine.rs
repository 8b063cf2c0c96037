//! One change at a time, from its draft to its end.

mod reports;
mod run;
mod status;

use std::collections::VecDeque;

use self::run::Run;
use super::draft::{Course, Draft, Drafter, Positions};
use super::fleet::Fleet;
use super::log::Log;
use super::memory::{Fact, Memo, Topic};
use super::policies::Colours;
use super::settings::{Encoding, Settings};
use super::tables::Tables;
use super::verify;
use crate::model::{
    ChangeRecord, ChangeState, CommandError, Mode, Name, Order, Step, Timestamp, TreeDocument,
};

/// Why a change is made.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose {
    /// A new plan, with its cause.
    Plan(&'static str),
    /// The routers differ from the plan in force.
    Reconcile,
    /// Back to a plan that was in force. It needs no approval and ignores a freeze.
    Rollback,
}

/// What the open change has come to, for its proposer to act on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// Every ingress has switched. Call [`Rollout::confirm`] once its plan is in force.
    Carried,
    /// It ended before that, in this state.
    Dropped(ChangeState),
}

pub struct Rollout {
    settings: Settings,
    encoding: Encoding,
    tables: Tables,
    positions: Positions,
    colours: Colours,
    fleet: Fleet,
    log: Log,
    frozen: bool,
    /// The newest change. It is kept after its end, to be shown.
    latest: Option<Latest>,
    /// Why the routers should be compared with the plan in force again.
    repair: Option<Purpose>,
    /// Whether a router has become reachable.
    has_gained: bool,
    /// Whether the last change had no safe order. The next must not wait for the same trees.
    was_refused: bool,
    verdict: Option<Verdict>,
    orders: VecDeque<Order>,
    orders_given: u64,
    unsaved: Memo,
    memos_taken: u64,
    memos_saved: u64,
}

struct Latest {
    id: u64,
    purpose: Purpose,
    draft: Draft,
    stage: Stage,
}

enum Stage {
    Pending { expires: Timestamp },
    Running(Run),
    Ended,
}

impl Rollout {
    pub fn new(settings: Settings, encoding: Encoding, facts: Vec<Fact>, now: Timestamp) -> Self {
        let mut rollout = Self {
            tables: Tables::new(settings.label_hold),
            fleet: Fleet::default(),
            settings,
            encoding,
            positions: Positions::new(),
            colours: Colours::new(),
            log: Log::default(),
            frozen: false,
            latest: None,
            repair: None,
            has_gained: false,
            was_refused: false,
            verdict: None,
            orders: VecDeque::new(),
            orders_given: 0,
            unsaved: Memo::new(),
            memos_taken: 0,
            memos_saved: 0,
        };
        rollout.fleet.is_blind = rollout.is_shadow();
        for fact in facts {
            match fact {
                Fact::Rule { router, possible } => rollout.tables.restore(router, possible),
                Fact::Resting { router, rule, until } => {
                    rollout.tables.restore_resting(router, rule, until)
                }
                Fact::Position(versions) => rollout
                    .positions
                    .extend(versions.first().map(|first| first.key.clone()).zip(Some(versions))),
                Fact::Colour { service, colour } => drop(rollout.colours.insert(service, colour)),
                Fact::Change(record) => rollout.log.restore(record, now),
                Fact::Frozen => rollout.frozen = true,
            }
        }
        rollout
    }

    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    pub fn is_shadow(&self) -> bool {
        self.settings.mode == Mode::Shadow
    }

    /// Where a change that did not finish was taking the trees that it had come to.
    pub fn heading(&self) -> impl Iterator<Item = &TreeDocument> {
        self.positions.values().filter_map(|versions| versions.last())
    }

    /// Whether every tree is where the plan in force has it.
    pub fn is_settled(&self) -> bool {
        self.positions.is_empty()
    }

    /// Whether no change is pending or under way.
    pub fn is_idle(&self) -> bool {
        self.latest.as_ref().is_none_or(|latest| matches!(latest.stage, Stage::Ended))
    }

    pub fn is_running(&self) -> bool {
        self.latest.as_ref().is_some_and(|latest| matches!(latest.stage, Stage::Running(_)))
    }

    /// The steps to the end of `course`, or as near as the routers that can be reached allow. An
    /// error says why no order of them is safe.
    pub fn draft(
        &mut self,
        course: Course<'_>,
        purpose: Purpose,
        now: Timestamp,
    ) -> Result<Draft, String> {
        self.tables.wake_labels(now);
        let obstacle = |router: &str| {
            // A router that has just failed a step is the one that a rollback is for.
            let cause = if purpose == Purpose::Rollback {
                self.fleet.loss(router)
            } else {
                self.fleet.trouble(router)
            };
            Some(format!("`{router}` takes no orders: {}", cause?))
        };
        let in_part = self.was_refused && !self.is_shadow();
        let Self { settings, encoding, tables, positions, colours, .. } = &*self;
        Drafter {
            course,
            settings,
            encoding: *encoding,
            tables,
            positions,
            colours,
            obstacle: &obstacle,
            in_part,
        }
        .draft()
    }

    /// Makes it the pending change. A draft without steps is carried at once, and logged only if it
    /// holds back something new.
    pub fn propose(&mut self, draft: Draft, purpose: Purpose, now: Timestamp) {
        (self.repair, self.was_refused) = (None, self.was_refused && !draft.held_back.is_empty());
        if draft.is_empty() {
            if !draft.held_back.is_empty() && !self.log.has_told_of(&draft) {
                let id = self.log.open(purpose.cause(), Some(&draft), now);
                self.log.end(
                    id,
                    ChangeState::Refused,
                    Some("all that it would change is held back".into()),
                    now,
                );
                self.latest = None;
            }
            return self.settle(&draft);
        }
        let id = self.log.open(purpose.cause(), Some(&draft), now);
        let stage = Stage::Pending { expires: now + self.settings.expiry };
        self.latest = Some(Latest { id, purpose, draft, stage });
        if !self.is_due() {
            self.log.set_state(id, ChangeState::Pending);
        }
    }

    /// Logs a change for which there is no draft.
    pub fn refuse(&mut self, purpose: Purpose, why: String, now: Timestamp) {
        let id = self.log.open(purpose.cause(), None, now);
        self.log.end(id, ChangeState::Refused, Some(why), now);
        (self.latest, self.repair, self.was_refused) = (None, None, true);
    }

    /// Logs and checks a change as if routers had carried it out.
    pub fn shadow(&mut self, draft: Draft, purpose: Purpose, now: Timestamp) {
        if draft.is_empty() {
            return self.propose(draft, purpose, now);
        }
        let (id, mut anomaly) = (self.log.open(purpose.cause(), Some(&draft), now), None);
        for (step, _) in &draft.steps {
            for (router, edit) in &step.routers {
                self.tables.suppose(router, edit, now);
            }
            anomaly = anomaly.or_else(|| verify::check(&draft.scenario, &self.tables, step).err());
            step.routers.iter().for_each(|(router, edit)| self.tables.confirm(router, edit, now));
        }
        self.keep_colours(&draft.colours);
        self.positions.clear();
        self.log.end(
            id,
            if anomaly.is_some() { ChangeState::Refused } else { ChangeState::Shadowed },
            anomaly,
            now,
        );
        self.latest = Some(Latest { id, purpose, draft, stage: Stage::Ended });
    }

    /// Whether the pending change may begin without an operator.
    pub fn is_due(&self) -> bool {
        let is_free = self.settings.mode == Mode::Auto && !self.frozen;
        self.latest.as_ref().is_some_and(|latest| {
            matches!(latest.stage, Stage::Pending { .. })
                && (is_free || latest.purpose == Purpose::Rollback)
        })
    }

    /// Whether `id` is the pending change.
    pub fn check_pending(&self, id: u64) -> Result<(), CommandError> {
        match self.log.get(id).ok_or(CommandError::Unknown(id))?.state {
            ChangeState::Pending => Ok(()),
            state => Err(CommandError::NotPending(id, state)),
        }
    }

    pub fn is_frozen(&self) -> bool {
        self.frozen
    }

    /// A change that is under way runs to its end.
    pub fn freeze(&mut self, frozen: bool) {
        self.frozen = frozen;
        self.unsaved.insert(Topic::Frozen, frozen.then_some(Fact::Frozen));
    }

    /// Ends the pending change in `state`, or stops the one under way where it is.
    pub fn drop_change(&mut self, state: ChangeState, why: &str, now: Timestamp) {
        match self.latest.as_ref().map(|latest| &latest.stage) {
            Some(Stage::Pending { .. }) => self.end(state, Some(why.into()), now),
            Some(Stage::Running(_)) => {
                self.repair = self.repair.or(Some(Purpose::Reconcile));
                self.end(ChangeState::Interrupted, Some(why.into()), now);
            }
            Some(Stage::Ended) | None => {}
        }
    }

    /// One that was carried counts as applied, whatever becomes of its cleaning up.
    fn end(&mut self, state: ChangeState, detail: Option<String>, now: Timestamp) {
        let Some(latest) = &mut self.latest else { return };
        let stage = std::mem::replace(&mut latest.stage, Stage::Ended);
        if matches!(stage, Stage::Running(run) if run.is_carried) {
            let detail = detail.map(|detail| format!("old rules are left for later: {detail}"));
            return self.log.end(latest.id, ChangeState::Applied, detail, now);
        }
        self.log.end(latest.id, state, detail, now);
        self.verdict = Some(Verdict::Dropped(state));
    }

    /// The plan of the change that was carried is in force.
    pub fn confirm(&mut self) {
        if let Some(latest) = self.latest.take() {
            self.settle(&latest.draft);
            self.latest = Some(latest);
        }
    }

    fn settle(&mut self, draft: &Draft) {
        let is_held = |key: &_| {
            draft.scenario.find_tree(key).is_some_and(|id| draft.held_trees.contains(&id))
        };
        let settled = self.positions.extract_if(.., |key, _| !is_held(key));
        self.unsaved.extend(settled.map(|(key, _)| (Topic::Position(key), None)));
    }

    fn keep_colours(&mut self, colours: &Colours) {
        for (service, &colour) in colours {
            if self.colours.insert(service.clone(), colour) != Some(colour) {
                self.unsaved.insert(
                    Topic::Colour(service.clone()),
                    Some(Fact::Colour { service: service.clone(), colour }),
                );
            }
        }
    }

    /// Call it after each batch of input, and regularly without any.
    pub fn poll_verdict(&mut self, now: Timestamp) -> Option<Verdict> {
        if self.fleet.forgive(now) {
            (self.has_gained, self.repair) = (true, self.repair.or(Some(Purpose::Reconcile)));
        }
        if matches!(self.latest, Some(Latest { stage: Stage::Pending { expires }, .. }) if expires <= now)
        {
            self.drop_change(ChangeState::Stale, "it waited longer than `rollout.expiry`", now);
        }
        while self.verdict.is_none() && self.advance(now) {}
        self.verdict.take()
    }

    /// Why to draft a change to the plan in force, if there is a reason.
    pub fn wants_repair(&self) -> Option<Purpose> {
        self.repair
            .filter(|&purpose| self.is_idle() && (!self.frozen || purpose == Purpose::Rollback))
    }

    pub fn request_rollback(&mut self) {
        self.repair = Some(Purpose::Rollback);
    }

    /// Whether what was held back is worth another try.
    pub fn take_gain(&mut self) -> bool {
        std::mem::take(&mut self.has_gained)
    }

    pub fn poll_order(&mut self) -> Option<Order> {
        self.orders.pop_front()
    }

    /// The next record whose state has changed.
    pub fn poll_news(&mut self) -> Option<ChangeRecord> {
        self.log.news.pop_front()
    }

    /// What to save, with its number for [`Self::handle_saved`]. No order leaves before the memo
    /// that tells of it is on disk.
    pub fn poll_memo(&mut self) -> Option<(u64, Memo)> {
        if self.is_shadow() {
            // What it only pretends must not be believed in another mode.
            self.tables.forget_unsaved();
        }
        let mut memo = self.tables.take_unsaved();
        memo.append(&mut self.unsaved);
        memo.append(&mut self.log.unsaved);
        self.memos_taken += u64::from(!memo.is_empty());
        (!memo.is_empty()).then_some((self.memos_taken, memo))
    }

    pub fn handle_saved(&mut self, memo: u64) {
        self.memos_saved = self.memos_saved.max(memo);
    }

    fn steps(&self) -> impl Iterator<Item = &Step> {
        self.latest.iter().flat_map(|latest| &latest.draft.steps).map(|(step, _)| step)
    }
}

impl Purpose {
    fn cause(self) -> Name {
        Name::new_static(match self {
            Self::Plan(cause) => cause,
            Self::Reconcile => "reconcile",
            Self::Rollback => "rollback",
        })
    }
}
