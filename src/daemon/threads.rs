//! The daemon's long-lived threads.

use std::io;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread::{self, JoinHandle};

use tokio_util::sync::CancellationToken;

use super::error::Error;

/// A thread that the daemon cannot do without.
pub struct Vital<Output = ()> {
    name: &'static str,
    handle: JoinHandle<Output>,
}

impl<Output: Send + 'static> Vital<Output> {
    /// `ended` is cancelled when the thread ends, however it does.
    pub fn spawn(
        name: &'static str,
        ended: &CancellationToken,
        work: impl FnOnce() -> Output + Send + 'static,
    ) -> io::Result<Self> {
        let alarm = ended.clone().drop_guard();
        let handle = thread::Builder::new().name(name.into()).spawn(move || {
            let _alarm = alarm;
            work()
        })?;
        Ok(Self { name, handle })
    }

    pub async fn join(self) -> Result<Output, Error> {
        let joined = tokio::task::spawn_blocking(|| self.handle.join().ok()).await;
        joined.ok().flatten().ok_or(Error::Crashed(self.name))
    }
}

impl Vital {
    /// Runs `task` until `stop` on a runtime of its own, where it cannot hold up a request.
    pub fn spawn_async(
        name: &'static str,
        ended: &CancellationToken,
        stop: CancellationToken,
        task: impl AsyncFnOnce() + Send + 'static,
    ) -> io::Result<Self> {
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
        Self::spawn(name, ended, move || {
            runtime.block_on(stop.run_until_cancelled(task()));
            // A name look-up may hang for longer than a stop should take.
            runtime.shutdown_background();
        })
    }
}

/// The queues behind these locks are sound after any panic.
pub fn lock<Value>(mutex: &Mutex<Value>) -> MutexGuard<'_, Value> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
