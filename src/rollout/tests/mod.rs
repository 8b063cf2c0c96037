mod changes;
mod core;
mod gate;

pub use self::core::Core;
