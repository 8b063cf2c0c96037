//! One router's orders, each done only when the router's reports show it.

use std::collections::{BTreeMap, VecDeque};
use std::net::{IpAddr, Ipv4Addr};
use std::time::Instant;

use super::message::{ErrorCode, LspReport, Outgoing, SrpId};
use super::outbox::Outbox;
use super::policies::{Policies, PolicyKey};
use crate::model::{Edit, LABELS, Label, Rule};

/// How many instructions may be unanswered. FRR answers about four times a second, so fewer are
/// slower. At its 9 labels these come to 23 KiB, and it stalls at 64.
pub const WINDOW: usize = 128;

/// The segments that a policy is to have, or `None` if it is to go.
type Goal = Option<Vec<Label>>;

pub struct Orders {
    source: Ipv4Addr,
    /// The router's MSD, or less once it has been seen to cut a stack short.
    pub depth: usize,
    /// Only the first is under way.
    queue: VecDeque<Job>,
    unanswered: Vec<Instruction>,
}

struct Job {
    order: u64,
    deadline: Instant,
    unsent: BTreeMap<PolicyKey, Goal>,
    /// The first. Nothing more is sent after it.
    result: Result<(), String>,
}

struct Instruction {
    srp: SrpId,
    key: PolicyKey,
    goal: Goal,
    initiates: bool,
}

impl Orders {
    pub fn new(source: Ipv4Addr) -> Self {
        Self { source, depth: 0, queue: VecDeque::new(), unanswered: Vec::new() }
    }

    pub fn is_idle(&self) -> bool {
        self.queue.is_empty()
    }

    /// If the router could not take some rule of the `edit`, none of it is sent.
    pub fn push(&mut self, order: u64, edit: Edit, deadline: Instant) {
        let removals = edit.remove.iter().filter_map(|rule| Some(Ok((key_of(rule).ok()?, None))));
        let goals = removals.chain(edit.put.iter().map(|rule| self.goal_of(rule))).collect();
        let (unsent, result) = match goals {
            Ok(goals) => (goals, Ok(())),
            Err(cause) => (BTreeMap::new(), Err(cause)),
        };
        self.queue.push_back(Job { order, deadline, unsent, result });
    }

    /// Says whether the report confirms an instruction. `key` is that of its LSP, if it is weir's.
    pub fn handle_report(&mut self, key: Option<PolicyKey>, report: &LspReport) -> bool {
        let is_met = |sent: &Instruction| {
            let held = (!report.is_removed).then_some(&report.segments);
            Some(sent.key) == key
                && sent.goal.as_ref() == held
                && (report.is_removed || report.failure.is_none())
        };
        if self.take(is_met).is_some() {
            return true;
        }
        // Only the instruction's own number makes it a refusal: one change yields several reports,
        // so others may be older. And a policy may be reported going down before it goes.
        let answer = self.take(|sent| {
            let is_about_it = key.map_or(sent.initiates, |key| key == sent.key);
            sent.srp == report.srp && sent.goal.is_some() && is_about_it
        });
        let Some(Instruction { key: asked, goal: Some(sent), initiates, .. }) = answer else {
            return false;
        };
        let held = &report.segments;
        if key.is_none() {
            let name = report.name.as_deref().unwrap_or_default();
            self.fail(format!("{asked}: it is taken by {name:.63?}, which is not weir's"));
        } else if let Some(code) = report.failure {
            self.fail(format!("{asked}: the router reports LSP error {code}"));
        } else if report.is_removed {
            self.fail(format!("{asked}: the router removed it"));
        } else if !held.is_empty() && sent.starts_with(held) && !initiates {
            self.depth = held.len();
            self.fail(format!("{asked}: the router cut {sent:?} to {} segments", held.len()));
        } else if !initiates {
            self.fail(format!("{asked}: the router has {held:?}, not {sent:?}"));
        } else if let Some(job) = self.queue.front_mut() {
            // FRR had it already, unreported, and has kept its path. Now it can be updated.
            job.unsent.insert(asked, Some(sent));
        }
        false
    }

    pub fn handle_error(&mut self, srp: SrpId, code: ErrorCode) {
        if let Some(sent) = self.take(|sent| sent.srp == srp) {
            self.fail(format!("{}: the router answered with {code}", sent.key));
        }
    }

    /// Sends what the window allows, and gives the next order that is over.
    pub fn advance(
        &mut self,
        policies: &Policies,
        outbox: &mut Outbox,
        now: Instant,
    ) -> Option<(u64, Result<(), String>)> {
        if now >= self.queue.front()?.deadline {
            self.fail(match self.unanswered.first() {
                // FRR says nothing at all in that case.
                Some(Instruction { key, initiates: true, .. }) => {
                    format!("{key}: not confirmed in time; is one configured on the router?")
                }
                Some(Instruction { key, .. }) => format!("{key}: not confirmed in time"),
                None => "its turn did not come in time".into(),
            });
            self.unanswered.clear();
        }
        while self.unanswered.len() < WINDOW
            && let Some(job) = self.queue.front_mut().filter(|job| job.result.is_ok())
            && let Some((key, goal)) = job.unsent.pop_first()
        {
            self.instruct(key, goal, policies, outbox);
        }
        let job = self.queue.pop_front_if(|_| self.unanswered.is_empty())?;
        Some((job.order, job.result))
    }

    pub fn poll_timeout(&self) -> Option<Instant> {
        self.queue.front().map(|job| job.deadline)
    }

    /// Gives up every order.
    pub fn abandon(&mut self) -> impl Iterator<Item = u64> {
        self.unanswered.clear();
        self.queue.drain(..).map(|job| job.order)
    }

    /// It names only LSPs that the router has reported in this session: FRR aborts on any other.
    fn instruct(&mut self, key: PolicyKey, goal: Goal, policies: &Policies, outbox: &mut Outbox) {
        let (held, srp) = (policies.get(key), outbox.fresh_srp());
        outbox.push(match (held, goal.clone()) {
            (None, None) => return,
            (Some(held), Some(segments)) if held.segments == segments => return,
            (Some(held), _) if !held.is_delegated => {
                return self.fail(format!("{key}: the router has not delegated it to weir"));
            }
            (Some(held), None) => Outgoing::Remove { srp, lsp: held.lsp },
            // With a bandwidth, a policy that lost its path would come back as a request for more.
            (Some(held), Some(segments)) => {
                Outgoing::Update { srp, lsp: held.lsp, segments, bandwidth: None }
            }
            (None, Some(segments)) => {
                let ends = [self.source, key.endpoint];
                Outgoing::Initiate { srp, name: key.name(), colour: key.colour, ends, segments }
            }
        });
        self.unanswered.push(Instruction { srp, key, goal, initiates: held.is_none() });
    }

    fn goal_of(&self, rule: &Rule) -> Result<(PolicyKey, Goal), String> {
        let key = key_of(rule)?;
        match rule {
            Rule::Policy { segments, .. } if segments.len() > self.depth => Err(format!(
                "{key}: it has {} segments, and the router can push {}",
                segments.len(),
                self.depth
            )),
            Rule::Policy { segments, .. }
                if !segments.is_empty() && segments.iter().all(|label| LABELS.contains(label)) =>
            {
                Ok((key, Some(segments.clone())))
            }
            _ => Err(format!("{key}: its segments must be labels, and at least one")),
        }
    }

    fn take(&mut self, wanted: impl Fn(&Instruction) -> bool) -> Option<Instruction> {
        self.unanswered.iter().position(wanted).map(|at| self.unanswered.remove(at))
    }

    fn fail(&mut self, cause: String) {
        if let Some(job) = self.queue.front_mut().filter(|job| job.result.is_ok()) {
            job.result = Err(cause);
        }
    }
}

/// FRR aborts on an IPv6 endpoint, and takes colour 0 for 1.
fn key_of(rule: &Rule) -> Result<PolicyKey, String> {
    match *rule {
        Rule::Policy { colour: colour @ 1.., endpoint: IpAddr::V4(endpoint), .. } => {
            Ok(PolicyKey { colour, endpoint })
        }
        _ => Err(format!("{}: not a policy with a colour and an IPv4 endpoint", rule.selector())),
    }
}
