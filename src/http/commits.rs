//! How a request learns that its change is on disk.

use std::ops::RangeInclusive;
use std::sync::mpsc::SyncSender;

use tokio::sync::watch;

use crate::admission::Ticket;

#[derive(Default)]
struct Progress {
    /// The fate of every ticket up to this one is known.
    settled: u64,
    /// One range per outage. Keeping them gives a waiter that wakes late its own ticket's fate
    /// rather than the latest one's.
    failed: Vec<RangeInclusive<u64>>,
}

pub struct Commits {
    writer: SyncSender<()>,
    progress: watch::Sender<Progress>,
}

impl Commits {
    /// `writer` is signalled whenever there is something to write.
    pub fn new(writer: SyncSender<()>) -> Self {
        Self { writer, progress: watch::Sender::default() }
    }

    pub fn wake_writer(&self) {
        // A full channel means that it is awake already.
        let _ = self.writer.try_send(());
    }

    /// Waits for the batch, and says whether it reached the disk.
    pub async fn saved(&self, Ticket(ticket): Ticket) -> bool {
        self.wake_writer();
        let mut progress = self.progress.subscribe();
        let progress = progress.wait_for(|progress| progress.settled >= ticket).await;
        progress.is_ok_and(|progress| !progress.failed.iter().any(|span| span.contains(&ticket)))
    }

    /// Every open ticket up to this one is on disk.
    pub fn succeed(&self, Ticket(ticket): Ticket) {
        self.progress.send_modify(|progress| progress.settled = progress.settled.max(ticket));
    }

    /// Every open ticket up to this one is lost.
    pub fn fail(&self, Ticket(ticket): Ticket) {
        self.progress.send_modify(|progress| {
            let settled = progress.settled;
            let outage = progress.failed.pop_if(|span| *span.end() == settled);
            progress.settled = settled.max(ticket);
            progress
                .failed
                .push(outage.map_or(settled + 1, |span| *span.start())..=progress.settled);
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn a_late_waiter_learns_the_fate_of_its_own_ticket() {
        let commits = Commits::new(std::sync::mpsc::sync_channel(1).0);
        commits.succeed(Ticket(1));
        commits.fail(Ticket(3));
        commits.fail(Ticket(4));
        commits.succeed(Ticket(5));
        commits.fail(Ticket(6));
        for (ticket, saved) in (1..).zip([true, false, false, false, true, false]) {
            assert_eq!(commits.saved(Ticket(ticket)).await, saved, "ticket {ticket}");
        }
    }
}
