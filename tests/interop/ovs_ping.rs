//! A ping that runs until it is dropped, and knows which requests were answered.

use std::collections::BTreeMap;
use std::io::{BufRead, BufReader};
use std::process::Stdio;
use std::sync::{Arc, Mutex};

use crate::ovs_lab::{Namespace, Process};
use crate::support::eventually;

/// By who answered, the requests in the order of their answers.
type Replies = BTreeMap<String, Vec<u64>>;

pub struct Ping {
    replies: Arc<Mutex<Replies>>,
    _process: Process,
}

impl Ping {
    pub fn start(host: &Namespace, arguments: &str) -> Self {
        let mut command = host.command(&format!("ping -n {arguments}"));
        let mut process = command.env("LC_ALL", "C").stdout(Stdio::piped()).spawn().unwrap();
        let lines = BufReader::new(process.stdout.take().unwrap()).lines().map_while(Result::ok);
        let replies = Arc::new(Mutex::new(Replies::new()));
        let heard = Arc::clone(&replies);
        std::thread::spawn(move || {
            let mut last = 0_u64;
            for (sender, sequence) in lines.filter_map(|line| reply(&line)) {
                // The number on the wire has 16 bits.
                let step = sequence.wrapping_sub(last as u16).cast_signed();
                last = last.saturating_add_signed(step.into());
                heard.lock().unwrap().entry(sender).or_default().push(last);
            }
        });
        Self { replies, _process: Process(process) }
    }

    fn answered(&self, by: &str) -> usize {
        self.replies.lock().unwrap().get(by).map_or(0, Vec::len)
    }

    #[track_caller]
    pub fn await_more(&self, by: &str, count: usize) {
        let enough = self.answered(by) + count;
        eventually(&format!("{by} answers"), || self.answered(by) >= enough);
    }

    /// Every request so far, from the very first, was answered exactly once. Returns how many.
    #[track_caller]
    pub fn assert_lossless(&self, by: &str) -> u64 {
        self.await_more(by, 1);
        let sent = *self.replies.lock().unwrap()[by].iter().max().unwrap();
        // For any that were overtaken.
        self.await_more(by, 50);
        let mut answers = vec![0; sent as usize + 1];
        for &request in self.replies.lock().unwrap()[by].iter().filter(|&&it| it <= sent) {
            answers[request as usize] += 1;
        }
        let wrong: Vec<_> = answers.iter().enumerate().skip(1).filter(|(_, n)| **n != 1).collect();
        assert!(wrong.is_empty(), "of {sent} requests, {by} answered these so often: {wrong:?}");
        sent
    }
}

fn reply(line: &str) -> Option<(String, u16)> {
    let (sender, rest) = line.split_once(" bytes from ")?.1.split_once(": icmp_seq=")?;
    Some((sender.into(), rest.split(' ').next()?.parse().ok()?))
}
