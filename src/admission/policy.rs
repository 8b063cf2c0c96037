//! How far admission goes to find room.

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Policy {
    pub routing: Routing,
    /// The share of a link's limit that only first-choice traffic may take. Less refuses fewer
    /// calls in a mild overload; more keeps long paths from crowding out short ones in a heavy one.
    pub trunk_reserve: f64,
}

impl Default for Policy {
    fn default() -> Self {
        Self { routing: Routing::default(), trunk_reserve: 0.05 }
    }
}

/// The last step that a request may try. Each includes those before it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Routing {
    /// The tree's own reservation.
    Tree,
    /// Unreserved capacity along the tree.
    Borrow,
    /// Four other paths, chosen in advance.
    Alternates,
    /// Any path, by a search for the emptiest.
    #[default]
    Search,
}

/// The step that found room for a request.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Via {
    Tree,
    Borrow,
    Alternate,
    Search,
    Preemption,
}

impl Routing {
    pub const ALL: [Self; 4] = [Self::Tree, Self::Borrow, Self::Alternates, Self::Search];

    pub fn label(self) -> &'static str {
        match self {
            Self::Tree => "tree",
            Self::Borrow => "borrow",
            Self::Alternates => "alternates",
            Self::Search => "search",
        }
    }
}

impl Via {
    pub const ALL: [Self; 5] =
        [Self::Tree, Self::Borrow, Self::Alternate, Self::Search, Self::Preemption];

    pub fn label(self) -> &'static str {
        match self {
            Self::Tree => "tree",
            Self::Borrow => "borrow",
            Self::Alternate => "alternate",
            Self::Search => "search",
            Self::Preemption => "preemption",
        }
    }
}
