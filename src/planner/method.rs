//! The choice between ways to lay trees out.

use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use crate::layout::{self, Problem};
use crate::scenario::Tree;

/// How trees are laid out.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Method {
    /// Srikitja's greedy heuristic.
    #[default]
    Mcsta,
}

impl Method {
    pub const ALL: [Self; 1] = [Self::Mcsta];

    pub fn name(self) -> &'static str {
        match self {
            Self::Mcsta => "mcsta",
        }
    }
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Method {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        let known = || format!("the methods are {}", Self::ALL.map(Self::name).join(", "));
        Self::ALL.into_iter().find(|method| method.name() == name).ok_or_else(known)
    }
}

#[derive(Clone, Debug, Default)]
pub struct Options {
    pub method: Method,
}

pub(super) fn lay_out(problem: &Problem<'_>, options: &Options) -> Vec<Arc<Tree>> {
    match options.method {
        Method::Mcsta => layout::mcsta(problem),
    }
}
