//! One connection to a broker, from its greeting until it is lost.

use std::time::Duration;

use bytes::BytesMut;
use rumqttc::{Connect, ConnectReturnCode, Login, Packet};
use tokio::io::{AsyncReadExt, AsyncWriteExt, ReadHalf, WriteHalf};
use tokio::time::{Instant, Interval, MissedTickBehavior};

use super::endpoint::{Endpoint, Stream};
use super::frames::{Frame, Framer};
use super::loss::Loss;

/// For the files, the name look-up, TCP, TLS and the broker's answer together.
const CONNECT_TIMEOUT: Duration = Duration::from_secs(5);
const KEEP_ALIVE: Duration = Duration::from_secs(15);
const READ_BYTES: usize = 64 << 10;
/// With more than this unsent, nothing new should be published.
const BUSY_BYTES: usize = 64 << 10;
/// Only a broker that sends and never reads, and so piles up acknowledgements, gets this far.
const MAX_UNSENT_BYTES: usize = 16 << 20;

pub struct Connection {
    reader: ReadHalf<Box<dyn Stream>>,
    writer: WriteHalf<Box<dyn Stream>>,
    framer: Framer,
    unread: BytesMut,
    unsent: BytesMut,
    /// TLS can hold bytes back that have left `unsent`.
    flushed: bool,
    pings: Interval,
    /// Any byte counts as an answer, since the real one may be behind a long message.
    unanswered_pings: u8,
}

impl Connection {
    /// Returns once the broker has accepted a clean session.
    pub async fn open(endpoint: &Endpoint, id: &str, max_payload: usize) -> Result<Self, Loss> {
        let opened = tokio::time::timeout(CONNECT_TIMEOUT, async {
            let (stream, login) = endpoint.dial().await?;
            Self::over(stream, max_payload, KEEP_ALIVE).greet(id, login).await
        });
        match opened.await.unwrap_or(Err(Loss::Silent)) {
            Err(Loss::Closed) => Err(Loss::Shunned { tls: endpoint.url.tls }),
            opened => opened,
        }
    }

    pub fn over(stream: Box<dyn Stream>, max_payload: usize, keep_alive: Duration) -> Self {
        let (reader, writer) = tokio::io::split(stream);
        let mut pings = tokio::time::interval_at(Instant::now() + keep_alive, keep_alive);
        pings.set_missed_tick_behavior(MissedTickBehavior::Delay);
        let (framer, unread, unsent) = (Framer::new(max_payload), BytesMut::new(), BytesMut::new());
        Self { reader, writer, framer, unread, unsent, flushed: true, pings, unanswered_pings: 0 }
    }

    /// Queues it for [`Self::exchange`].
    pub fn send(&mut self, packet: &Packet) {
        packet.write(&mut self.unsent, usize::MAX).expect("weir's own packets are well formed");
        self.flushed = false;
    }

    pub fn is_busy(&self) -> bool {
        self.unsent.len() > BUSY_BYTES
    }

    /// The next frame among what has been read.
    pub fn take(&mut self) -> Result<Option<Frame>, Loss> {
        Ok(self.framer.next(&mut self.unread)?)
    }

    /// Writes, reads or pings, whichever can be done first. Cancelling it loses nothing.
    pub async fn exchange(&mut self) -> Result<(), Loss> {
        if self.unsent.len() > MAX_UNSENT_BYTES {
            return Err(Loss::Deaf);
        }
        if self.unread.capacity() == self.unread.len() {
            self.unread.reserve(READ_BYTES);
        }
        let write = async {
            self.writer.write_all_buf(&mut self.unsent).await?;
            self.writer.flush().await
        };
        tokio::select! {
            biased;
            _ = self.pings.tick() => {
                self.unanswered_pings = self.unanswered_pings.saturating_add(1);
                self.send(&Packet::PingReq);
            }
            written = write, if !self.flushed => {
                written?;
                self.flushed = true;
            }
            read = self.reader.read_buf(&mut self.unread) => {
                if read? == 0 {
                    return Err(Loss::Closed);
                }
                self.unanswered_pings = 0;
                // Under a flood a read never waits, and the thread's other connections would.
                tokio::task::yield_now().await;
            }
            // Last, so that an answer which came while weir itself was held up is still read.
            () = std::future::ready(()), if self.unanswered_pings > 1 => return Err(Loss::Silent),
        }
        Ok(())
    }

    async fn greet(mut self, id: &str, login: Option<Login>) -> Result<Self, Loss> {
        let keep_alive = self.pings.period().as_secs() as u16;
        self.send(&Packet::Connect(Connect { keep_alive, login, ..Connect::new(id) }));
        loop {
            match self.take()? {
                Some(Frame::Whole(Packet::ConnAck(answer))) => {
                    return match answer.code {
                        ConnectReturnCode::Success => Ok(self),
                        refusal => Err(Loss::Refused(refusal)),
                    };
                }
                Some(_) => {}
                None => self.exchange().await?,
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use tokio::io::DuplexStream;

    use super::*;

    fn pair(keep_alive: Duration) -> (Connection, DuplexStream) {
        let (ours, theirs) = tokio::io::duplex(1024);
        (Connection::over(Box::new(ours), 0, keep_alive), theirs)
    }

    #[tokio::test]
    async fn the_login_is_sent_and_a_refusal_says_what_to_check() {
        let (connection, mut broker) = pair(KEEP_ALIVE);
        broker.write_all(b"\x20\x02\0\x04").await.unwrap();
        let login = Some(Login::new("noc", "sesame"));
        let told = connection.greet("weir1", login.clone()).await.err().unwrap().to_string();
        assert!(told.contains("mqtt.password_file") && !told.contains("sesame"), "{told}");

        let mut heard = BytesMut::new();
        broker.read_buf(&mut heard).await.unwrap();
        let greeting = Connect { keep_alive: 15, login, ..Connect::new("weir1") };
        assert_eq!(Packet::read(&mut heard, 100).unwrap(), Packet::Connect(greeting));
    }

    #[tokio::test]
    async fn an_answer_that_is_read_late_still_counts() {
        let (mut connection, mut broker) = pair(Duration::from_millis(5));
        while connection.unanswered_pings < 2 {
            connection.exchange().await.unwrap();
        }
        broker.write_all(b"\xd0\0").await.unwrap();
        while connection.take().unwrap().is_none() {
            connection.exchange().await.unwrap();
        }
        assert_eq!(connection.unanswered_pings, 0);
    }

    #[tokio::test]
    async fn a_broker_that_reads_nothing_bounds_what_is_kept_for_it() {
        let (mut connection, _broker) = pair(KEEP_ALIVE);
        let long = rumqttc::Publish::new("t", rumqttc::QoS::AtMostOnce, vec![0; MAX_UNSENT_BYTES]);
        connection.send(&Packet::Publish(long));
        assert!(connection.is_busy());
        assert!(matches!(connection.exchange().await, Err(Loss::Deaf)));
    }
}
