//! Blocking in a loss network, by reduced load: each link is solved alone, for the calls that the
//! other links let through, until the answers agree.

mod contention;
mod convolution;
mod grain;
mod knapsack;
mod lane;
mod network;
mod reduced_load;
mod resource;
mod settle;

pub use lane::Lane;
pub use network::{LaneId, LossNetwork};
pub use reduced_load::Losses;
pub use resource::Approximation;

#[cfg(test)]
mod tests;
