mod codec;
mod config;
mod grants;
mod orders;
mod rig;
mod server;
mod session;
