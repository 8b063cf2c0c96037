//! One router's task: it joins a socket, the clock and the host to a [`Peer`].

use std::hash::{BuildHasher, RandomState};
use std::io;
use std::time::{Duration, Instant};

use bytes::{Buf, BytesMut};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;
use tokio::sync::mpsc::{Receiver, UnboundedReceiver};
use tokio::task::spawn_blocking;
use tokio::time::{sleep_until, timeout};

use super::admission::Admission;
use super::decode::decode;
use super::encode::encode;
use super::grants::{Errand, Verdict};
use super::message::SrpId;
use super::peer::{Peer, Profile};
use crate::model::{Edit, Report};
use crate::routers::driver::Pending;

/// A write waits only when the router has stopped reading.
const WRITE_PATIENCE: Duration = Duration::from_secs(10);
const READ_BYTES: usize = 16 << 10;

pub struct Line {
    pub profile: Profile,
    pub admission: Admission,
    pub streams: Receiver<TcpStream>,
    pub orders: UnboundedReceiver<(u64, Edit)>,
}

impl Line {
    pub async fn run(mut self) {
        let (mut next, mut session) = (None, 0_u8);
        loop {
            next = match next {
                Some(stream) => {
                    session = session.wrapping_add(1);
                    self.converse(stream, session).await
                }
                None => tokio::select! {
                    Some(stream) = self.streams.recv() => Some(stream),
                    Some((order, _)) = self.orders.recv() => {
                        let (router, result) = (self.profile.router.clone(), Err("it is not connected".into()));
                        self.admission.host.report(Report::Done { order, router, result });
                        None
                    }
                    else => return,
                },
            };
        }
    }

    /// Runs one session. A new connection ends it and is returned: a router that has restarted
    /// should not have to wait for the dead timer.
    async fn converse(&mut self, mut stream: TcpStream, session: u8) -> Option<TcpStream> {
        let Self { profile, admission, streams, orders } = self;
        let reader = admission.clone();
        let held = spawn_blocking(move || reader.held()).await.ok()?;
        // FRR repeats the numbers of earlier sessions, which must not pass for answers in this one.
        let last_srp = SrpId(RandomState::new().hash_one(session) as u32 / 2);
        let mut peer = Peer::new(profile.clone(), session, last_srp, held, Instant::now());
        let (mut input, mut successor) = (BytesMut::new(), None);
        let mut verdict: Option<Pending<'_, Verdict>> = None;
        loop {
            peer.handle_timeout(Instant::now());
            while let Some(errand) = peer.poll_errand(Instant::now()) {
                match errand {
                    Errand::Reserve(claim) => verdict = Some(Box::pin(admission.reserve(claim))),
                    Errand::Release(slot) => admission.release(slot),
                }
            }
            if let Err(error) = flush(&mut peer, &mut stream).await {
                peer.handle_disconnect(format!("cannot write to it: {error}"), Instant::now());
            }
            while let Some(report) = peer.poll_report() {
                admission.host.report(report);
            }
            // The next session must find every reservation that this one has made.
            let is_open = !peer.has_ended();
            if !is_open && verdict.is_none() {
                return successor;
            }
            input.reserve(READ_BYTES);
            tokio::select! {
                read = stream.read_buf(&mut input), if is_open => match read {
                    Ok(0) => peer.handle_disconnect("it closed the connection".into(), Instant::now()),
                    Ok(_) => feed(&mut peer, &mut input),
                    Err(error) => peer.handle_disconnect(format!("cannot read from it: {error}"), Instant::now()),
                },
                Some(stream) = streams.recv(), if is_open => {
                    successor = Some(stream);
                    peer.handle_disconnect("it has connected again".into(), Instant::now());
                }
                Some((order, edit)) = orders.recv() => peer.handle_order(order, edit, Instant::now()),
                outcome = or_never(verdict.as_mut()) => {
                    verdict = None;
                    peer.handle_verdict(outcome, Instant::now());
                }
                () = or_never(peer.poll_timeout().map(|due| sleep_until(due.into()))) => {}
            }
        }
    }
}

fn feed(peer: &mut Peer, input: &mut BytesMut) {
    let now = Instant::now();
    while !peer.has_ended()
        && let Some(decoded) = decode(input).transpose()
    {
        let message = decoded.map(|(message, length)| {
            input.advance(length);
            message
        });
        peer.handle_message(message, now);
    }
}

/// Each message has a write of its own, since FRR stalls on one that comes in parts.
async fn flush(peer: &mut Peer, stream: &mut TcpStream) -> io::Result<()> {
    let now = Instant::now();
    while let Some(message) = peer.poll_transmit(now) {
        timeout(WRITE_PATIENCE, stream.write_all(&encode(&message))).await??;
    }
    Ok(())
}

async fn or_never<Output>(future: Option<impl Future<Output = Output>>) -> Output {
    match future {
        Some(future) => future.await,
        None => std::future::pending().await,
    }
}
