use crate::graph::index_type;

index_type! {
    /// A class of service.
    ClassId
}
index_type! {
    /// A demand. Those of one tree are consecutive.
    DemandId
}
index_type! {
    /// A tree, and the bundle of demands it carries.
    TreeId
}
index_type! {
    /// A part of the day.
    PeriodId
}
