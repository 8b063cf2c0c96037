//! One load generator for HTTP and for Redis, so that neither has the lighter client.

use std::cell::{Cell, RefCell};
use std::net::SocketAddr;
use std::rc::Rc;
use std::time::{Duration, Instant};

use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;

/// Says whether these bytes are a whole answer, and panics if it is not a success.
pub type Protocol = fn(&[u8]) -> bool;

pub struct Load {
    pub per_second: f64,
    /// Ascending.
    latencies: Vec<Duration>,
}

impl Load {
    pub fn count(&self) -> usize {
        self.latencies.len()
    }

    pub fn percentile(&self, share: f64) -> Duration {
        self.latencies[((self.count() - 1) as f64 * share) as usize]
    }
}

/// Each of the `clients` sends a request as soon as its last is answered, until `request` gives
/// none. Requests are numbered from zero.
pub fn run(
    server: SocketAddr,
    protocol: Protocol,
    clients: usize,
    request: impl Fn(usize) -> Option<Vec<u8>> + 'static,
) -> Load {
    let runtime =
        tokio::runtime::Builder::new_current_thread().enable_all().build().expect("a runtime");
    let shared = Rc::new((request, Cell::new(0), RefCell::new(Vec::new())));
    let tasks = tokio::task::LocalSet::new();
    let client = |shared: Rc<_>| async move {
        let (request, sent, latencies): &(_, Cell<usize>, RefCell<Vec<_>>) = &shared;
        let (mut stream, mut answer) =
            (TcpStream::connect(server).await.expect("a server"), Vec::with_capacity(4096));
        stream.set_nodelay(true).expect("a socket");
        while let Some(bytes) = next(request, sent) {
            let start = Instant::now();
            stream.write_all(&bytes).await.expect("a request");
            while answer.is_empty() || !protocol(&answer) {
                assert!(stream.read_buf(&mut answer).await.expect("an answer") > 0, "hung up");
            }
            answer.clear();
            latencies.borrow_mut().push(start.elapsed());
        }
    };
    let (start, handles) = (
        Instant::now(),
        (0..clients).map(|_| tasks.spawn_local(client(Rc::clone(&shared)))).collect::<Vec<_>>(),
    );
    tasks.block_on(&runtime, async {
        for handle in handles {
            handle.await.expect("a client that finishes");
        }
    });
    let (elapsed, mut latencies) = (start.elapsed(), shared.2.take());
    latencies.sort_unstable();
    Load { per_second: latencies.len() as f64 / elapsed.as_secs_f64(), latencies }
}

fn next(request: &impl Fn(usize) -> Option<Vec<u8>>, sent: &Cell<usize>) -> Option<Vec<u8>> {
    request(sent.replace(sent.get() + 1))
}

/// Gives the requests of `make` for a `span` from now.
pub fn lasting(
    span: Duration,
    make: impl Fn(usize) -> Vec<u8>,
) -> impl Fn(usize) -> Option<Vec<u8>> {
    let end = Instant::now() + span;
    move |number| (Instant::now() < end).then(|| make(number))
}

pub fn get(path: &str) -> Vec<u8> {
    format!("GET {path} HTTP/1.1\r\nhost: localhost\r\n\r\n").into()
}

pub fn post(path: &str, body: &str) -> Vec<u8> {
    let head = "HTTP/1.1\r\nhost: localhost\r\ncontent-type: application/json\r\ncontent-length:";
    format!("POST {path} {head} {}\r\n\r\n{body}", body.len()).into()
}

pub fn http(answer: &[u8]) -> bool {
    let text = std::str::from_utf8(answer).expect("text");
    let Some((head, body)) = text.split_once("\r\n\r\n") else { return false };
    assert!(head.starts_with("HTTP/1.1 20") && !body.starts_with(r#"{"admit":false"#), "{text}");
    let length = head.lines().find_map(|line| line.strip_prefix("content-length: "));
    body.len() >= length.map_or(0, |length| length.parse().expect("a length"))
}

pub fn command(words: &[&str]) -> Vec<u8> {
    let mut bytes = format!("*{}\r\n", words.len()).into_bytes();
    for word in words {
        bytes.extend(format!("${}\r\n{word}\r\n", word.len()).as_bytes());
    }
    bytes
}

/// For commands that answer with a number above zero.
pub fn redis(answer: &[u8]) -> bool {
    assert!(answer[0] == b':' && answer.get(1) != Some(&b'0'), "{}", answer.escape_ascii());
    answer.ends_with(b"\r\n")
}
