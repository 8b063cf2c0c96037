//! HTTP by hand, for what an ordinary client would not send.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;

use serde_json::Value;

use super::{PATIENCE, Weir};

pub struct Wire(BufReader<TcpStream>);

#[derive(Debug)]
pub struct Answer {
    pub status: u16,
    pub head: String,
    /// Null unless it is JSON.
    pub body: Value,
}

impl Wire {
    pub fn to(weir: &Weir) -> Self {
        let socket = TcpStream::connect(weir.address()).unwrap();
        socket.set_read_timeout(Some(PATIENCE)).unwrap();
        Self(BufReader::new(socket))
    }

    pub fn send(&mut self, text: &str) -> &mut Self {
        self.0.get_mut().write_all(text.as_bytes()).unwrap();
        self
    }

    /// `line` is like `GET /healthz`. `None` if the daemon hangs up instead.
    pub fn ask(&mut self, line: &str, headers: &[&str], body: &str) -> Option<Answer> {
        let headers: String = headers.iter().flat_map(|header| [header, "\r\n"]).collect();
        let length = body.len();
        let request = format!("{line} HTTP/1.1\r\n{headers}Content-Length: {length}\r\n\r\n{body}");
        self.0.get_mut().write_all(request.as_bytes()).ok()?;
        self.answer()
    }

    pub fn answer(&mut self) -> Option<Answer> {
        let mut head = String::new();
        while !head.ends_with("\r\n\r\n") {
            self.0.read_line(&mut head).ok().filter(|&count| count > 0)?;
        }
        let length = head.lines().find_map(|line| line.strip_prefix("content-length: "));
        let mut body = vec![0; length.map_or(0, |length| length.parse().unwrap())];
        self.0.read_exact(&mut body).ok()?;
        let body = serde_json::from_slice(&body).unwrap_or_default();
        Some(Answer { status: head[9..12].parse().unwrap(), head, body })
    }

    #[track_caller]
    pub fn await_close(&mut self) {
        assert_eq!(self.0.read(&mut [0]).expect("the daemon hangs up"), 0);
    }
}
