//! What survives a restart, in one redb file.

mod codec;
mod error;
mod facts;
mod file;
mod overrides;
mod records;
mod tables;

pub use error::StoreError;
pub use file::Store;
pub use overrides::OverrideChanges;
pub use tables::Update;
