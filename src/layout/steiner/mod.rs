//! The cheapest tree for one task at given prices, and a bound that no tree is below.
//!
//! Small trees are solved exactly, by recursion over the subsets of their leaves. Large ones get a
//! local search and a bound from packing cuts.

mod ascent;
mod atlas;
mod key_paths;
mod labelled;
mod local;
mod min_plus;
mod node_moves;
mod shape;
mod solver;

pub use atlas::Atlas;

pub use solver::{Effort, Query, Solver};

#[cfg(test)]
mod tests;
