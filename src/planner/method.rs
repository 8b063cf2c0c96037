//! The choice between ways to lay trees out.

use std::fmt;
use std::str::FromStr;

use crate::layout::{self, Budget, ExactSettings, Layouts, Order, Problem};
use crate::scenario::{Plan, Proof};

/// How trees are laid out.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Method {
    /// Each tree solved alone, at prices that make them all fit.
    #[default]
    Priced,
    /// Srikitja's greedy heuristic.
    Mcsta,
    /// MCSTA by load times average path length.
    Apl,
    /// MCSTA by load times shortest path length.
    Spl,
    /// MCSTA with trees by load, and their sites as in `Apl`.
    Dpl,
    /// One LSP for each demand.
    Mesh,
    /// An integer program over candidate trees.
    Exact,
    /// The same, with every demand sized alone.
    ExactSeparate,
}

impl Method {
    pub const ALL: [Self; 8] = [
        Self::Priced,
        Self::Mcsta,
        Self::Apl,
        Self::Spl,
        Self::Dpl,
        Self::Mesh,
        Self::Exact,
        Self::ExactSeparate,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::Priced => "priced",
            Self::Mcsta => "mcsta",
            Self::Apl => "apl",
            Self::Spl => "spl",
            Self::Dpl => "dpl",
            Self::Mesh => "mesh",
            Self::Exact => "exact",
            Self::ExactSeparate => "exact-separate",
        }
    }
}

/// The state that a plan's working trees put on the routers.
#[derive(Clone, Copy, Debug, Default)]
pub struct Signalling {
    pub lsps: usize,
    /// One for each hop of each LSP.
    pub labels: usize,
}

impl Method {
    pub fn signalling(self, plan: &Plan) -> Signalling {
        let mut total = Signalling::default();
        for route in plan.trees.iter().map(|tree| &tree.route) {
            if self == Self::Mesh {
                total.lsps += route.carried();
                total.labels += route.hops().map(|(_, members)| members.len()).sum::<usize>();
            } else {
                total.lsps += usize::from(route.carried() > 0);
                total.labels += route.arcs().len();
            }
        }
        total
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

#[derive(Clone, Default)]
pub struct Options {
    pub method: Method,
    pub budget: Budget,
    pub exact: ExactSettings,
    /// Skips the bound, for a method that does not find one anyway.
    pub unproven: bool,
}

/// The trees of each period, and the proof if the method gives one. The greedy methods take one
/// period at a time.
pub(super) fn lay_out(periods: &[Problem<'_>], options: &Options) -> (Layouts, Option<Proof>) {
    let greedy = |order| periods.iter().map(|problem| layout::mcsta_by(problem, order)).collect();
    let (Options { exact, budget, .. }, all) = (options, &periods.iter().collect::<Vec<_>>());
    let layouts = match options.method {
        Method::Priced => {
            let (layouts, proof) = layout::optimise(periods, greedy(Order::Load), budget);
            return (layouts, Some(proof));
        }
        Method::Mcsta => greedy(Order::Load),
        Method::Apl => greedy(Order::AveragePath),
        Method::Spl => greedy(Order::ShortestPath),
        Method::Dpl => greedy(Order::AveragePathWithinTrees),
        Method::Mesh => periods.iter().map(layout::mesh).collect(),
        Method::Exact => layout::exact(all, exact, budget),
        Method::ExactSeparate => layout::exact_separate(all, exact, budget),
    };
    (layouts, None)
}
