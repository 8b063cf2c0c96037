//! What survives a restart, in one redb file, and its backups.

mod archive;
mod backup;
mod codec;
mod error;
mod facts;
mod file;
#[cfg(any(test, feature = "internals"))]
pub mod fuzz;
mod lock;
mod overlay;
mod overrides;
mod raw;
mod records;
mod tables;
#[cfg(test)]
mod tests;

pub use archive::Summary;
pub use backup::Backup;
pub use error::StoreError;
pub use file::Store;
pub use overrides::OverrideChanges;
pub use tables::Update;
