//! What a rollout must still know after a crash.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::model::{ChangeRecord, Label, Name, Rule, Selector, Timestamp, TreeDocument, TreeKey};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Fact {
    /// What a router may have for one selector.
    Rule {
        router: Name,
        possible: Vec<Option<Rule>>,
    },
    /// A transit rule that is gone, and whose label nothing else may have yet.
    Resting {
        router: Name,
        rule: Rule,
        until: Timestamp,
    },
    /// Where one tree's traffic may be, if not where the plan in force has it. Newest last.
    Position(Vec<TreeDocument>),
    Colour {
        service: Name,
        colour: u32,
    },
    Change(ChangeRecord),
    Frozen,
}

/// What a fact is about. A later fact replaces an earlier one on the same topic.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Topic {
    Rule(Name, Selector),
    Resting(Name, Label),
    Position(TreeKey),
    Colour(Name),
    Change(u64),
    Frozen,
}

/// Facts to write to disk. `None` forgets one.
pub type Memo = BTreeMap<Topic, Option<Fact>>;
