use crate::drift::Estimate;
use crate::model::{BypassDocument, DemandKey, Drain, Name, TreeDocument};

/// What an agent knew before a restart.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Checkpoint {
    pub trees: Vec<TreeDocument>,
    pub bypasses: Vec<BypassDocument>,
    pub estimates: Vec<(DemandKey, Estimate)>,
    pub down_links: Vec<Name>,
    pub down_nodes: Vec<Name>,
    pub drains: Vec<Drain>,
}
