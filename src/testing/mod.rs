//! Helpers for unit tests.

mod audit;
mod build;
mod exhaustive;
mod random;

pub use audit::{audit_protection, audit_trees};
pub use build::{build, key, links_of, spec};
pub use exhaustive::{every_tree, least_cost};
use proptest::test_runner::{Config, RngSeed};
pub use random::{random_admission_spec, random_spec};

/// The same `cases` inputs on every run.
pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}
