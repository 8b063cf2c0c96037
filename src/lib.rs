//! Bandwidth planning and admission control for MPLS VPNs.
//!
//! Most of weir is used through its binary. This library is for a program that decides on
//! connections itself: load a [`Scenario`], make a [`Plan`], and put requests to an [`Admission`].
//!
//! ```
//! use weir::{Admission, Demand, RequestError, Routing, Scenario, Via};
//!
//! let scenario = Scenario::parse(
//!     r#"
//!     nodes = [{ name = "LON" }, { name = "FRA" }]
//!     links = [{ a = "LON", b = "FRA", capacity_mbps = 100 }]
//!     classes = [{ name = "data", model = "peak" }]
//!     demands = [{ vpn = "bank", class = "data", from = "LON", to = "FRA", mbps = 40 }]
//!     "#,
//! )?;
//! let admission = Admission::new(&scenario.plan(), Routing::Borrow);
//! let demand = Demand::new("bank", "data", "LON", "FRA");
//!
//! assert_eq!(admission.reserve("backup", &demand, 30.0)?.via(), Via::Tree);
//! assert_eq!(admission.resize("backup", 70.0)?.via(), Via::Borrow);
//! let Err(RequestError::Refused(refusal)) = admission.check(&demand, 50.0) else {
//!     panic!("the link cannot hold 120 Mbit/s");
//! };
//! assert_eq!(refusal.available_mbps(), 30.0);
//! assert!(admission.release("backup"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod admission;
mod agent;
mod cli;
mod daemon;
mod design;
mod drift;
mod formats;
mod generator;
mod graph;
mod http;
mod layout;
#[warn(missing_docs)]
mod library;
mod model;
mod planner;
mod protection;
mod replay;
mod report;
mod rollout;
mod routers;
mod routing;
mod scenario;
mod simulation;
mod sizing;
mod store;
mod telemetry;
mod trust;

#[doc(hidden)]
pub use cli::main;
pub use library::{
    Admission, Demand, Grant, Hop, LoadError, Plan, Reason, Refusal, RequestError, Routing,
    Scenario, Via,
};

#[cfg(test)]
mod testing;

/// For this package's tests and benchmarks. Not an interface: anything here may change.
#[cfg(feature = "internals")]
#[doc(hidden)]
pub mod internals {
    pub use crate::admission::*;
    pub use crate::agent::{Agent, Checkpoint, Settings};
    pub use crate::cli::grammar;
    pub use crate::design::BENCHMARKS as STUDY_BENCHMARKS;
    pub use crate::formats::{parse_scenario, read_scenario, read_spec};
    pub use crate::generator::{Recipe, generate, scale_capacities};
    pub use crate::http::fuzz::vet_http_headers;
    pub use crate::model::*;
    pub use crate::planner::*;
    pub use crate::routers::{hear_pcep, read_ovs_address, read_ovs_dump};
    pub use crate::scenario::{Member, Nominal, Plan, Scenario, Traffic, TreeId};
    pub use crate::simulation::{Figures, PolicyReport, Study};
    pub use crate::sizing::{Approximation, LossNetwork, Losses, erlang_b};
    pub use crate::store::fuzz::{read_backup, read_store_record};
    pub use crate::telemetry::check_mqtt_framing;

    pub mod formats {
        pub use crate::formats::fuzz::*;
    }

    pub mod import {
        pub use crate::formats::import::fuzz::*;
        pub use crate::formats::import::{Format, Import, Options};
    }

    pub mod rollout {
        pub use crate::rollout::*;
    }

    pub mod telemetry {
        pub use crate::telemetry::fuzz::*;
    }

    pub mod routing {
        pub use crate::routing::*;
    }

    pub mod protection {
        pub use crate::protection::*;
    }
}
