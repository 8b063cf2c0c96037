//! Runs another program, within bounds of time and memory.

use std::io;
use std::pin::pin;
use std::process::{Command, Stdio};
use std::time::Duration;

use tokio::io::{AsyncRead, AsyncReadExt, AsyncWriteExt};
use tokio::process::Child;
use tokio::time::{Instant, timeout, timeout_at};

/// How much of the end of standard error explains a failure.
const TAIL_BYTES: usize = 2048;
/// How long standard error is read after an exit. A process left behind, such as ssh's control
/// master, may hold it open for ever.
const LAST_WORDS: Duration = Duration::from_secs(1);

/// What becomes of standard output.
#[derive(Clone, Copy)]
pub enum Output {
    Discard,
    /// More than so many bytes is a failure.
    Keep(usize),
}

/// Succeeds if `command` exits with 0. At the deadline, or when this is dropped, it is killed with
/// its children.
pub async fn run(
    command: Command,
    input: &[u8],
    output: Output,
    deadline: Instant,
) -> Result<Vec<u8>, String> {
    let program = command.get_program().display().to_string();
    if Instant::now() >= deadline {
        return Err(format!("`{program}` was not started: its time had run out"));
    }
    let mut family = Family::spawn(command, output)
        .map_err(|error| format!("cannot run `{program}`: {error}"))?;
    let mut tail = Vec::new();
    let ended = timeout_at(deadline, family.converse(input, output, &mut tail)).await;
    let failure = match ended {
        Ok(Ok(printed)) => return Ok(printed),
        Ok(Err(error)) => format!("`{program}` failed ({error})"),
        Err(_) => format!("`{program}` timed out and was killed"),
    };
    Err(match one_line(&tail) {
        said if said.is_empty() => failure,
        said => format!("{failure}: {said}"),
    })
}

/// A child that leads a process group of its own.
struct Family(Child);

impl Family {
    fn spawn(mut command: Command, output: Output) -> io::Result<Self> {
        let stdout = match output {
            Output::Discard => Stdio::null(),
            Output::Keep(_) => Stdio::piped(),
        };
        command.stdin(Stdio::piped()).stdout(stdout).stderr(Stdio::piped());
        // Only weir may tell systemd how weir is.
        command.env_remove("NOTIFY_SOCKET");
        let mut command = tokio::process::Command::from(command);
        command.process_group(0).kill_on_drop(true).spawn().map(Self)
    }

    async fn converse(
        &mut self,
        input: &[u8],
        output: Output,
        tail: &mut Vec<u8>,
    ) -> io::Result<Vec<u8>> {
        let child = &mut self.0;
        let (stdin, stdout, stderr) =
            (child.stdin.take(), child.stdout.take(), child.stderr.take());
        let feed = async {
            if let Some(mut stdin) = stdin {
                // It need not read it all. Its exit status says how it went.
                let _ = stdin.write_all(input).await;
            }
        };
        let mut chatter = pin!(async { tokio::join!(feed, keep_tail(stderr, tail)) });
        let mut end = pin!(async {
            let printed = match (stdout, output) {
                (Some(stdout), Output::Keep(limit)) => read_at_most(stdout, limit).await?,
                _ => Vec::new(),
            };
            let status = child.wait().await?;
            if status.success() { Ok(printed) } else { Err(io::Error::other(status.to_string())) }
        });
        tokio::select! {
            _ = &mut chatter => end.await,
            result = &mut end => {
                if result.is_err() {
                    let _ = timeout(LAST_WORDS, chatter).await;
                }
                result
            }
        }
    }
}

#[cfg(target_os = "linux")]
impl Drop for Family {
    fn drop(&mut self) {
        use rustix::process::{Pid, Signal, kill_process_group};
        // A child has an id only until it is reaped, so the group cannot be a stranger's.
        if let Some(leader) = self.0.id().and_then(|id| Pid::from_raw(id.try_into().ok()?)) {
            let _ = kill_process_group(leader, Signal::KILL);
        }
    }
}

async fn read_at_most(pipe: impl AsyncRead + Unpin, limit: usize) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    if pipe.take(limit as u64 + 1).read_to_end(&mut bytes).await? > limit {
        return Err(io::Error::other(format!("it printed more than {limit} bytes")));
    }
    Ok(bytes)
}

async fn keep_tail(pipe: Option<impl AsyncRead + Unpin>, tail: &mut Vec<u8>) {
    let Some(mut pipe) = pipe else { return };
    let mut chunk = vec![0; 8192];
    while let Ok(length @ 1..) = pipe.read(&mut chunk).await {
        tail.extend_from_slice(&chunk[..length]);
        tail.drain(..tail.len().saturating_sub(TAIL_BYTES));
    }
}

/// Fit for a log: it can neither forge a line nor drive a terminal.
fn one_line(bytes: &[u8]) -> String {
    let text = String::from_utf8_lossy(bytes).replace(char::is_control, " ");
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}

#[cfg(test)]
mod tests {
    use super::*;

    async fn shell(script: &str, input: &[u8], output: Output) -> Result<Vec<u8>, String> {
        let mut command = Command::new("sh");
        command.args(["-c", script]);
        run(command, input, output, Instant::now() + Duration::from_secs(60)).await
    }

    #[tokio::test]
    async fn more_than_a_pipe_holds_goes_in_and_out_up_to_the_limit() {
        let input = vec![b'x'; 1 << 20];
        assert!(shell("cat", &input, Output::Keep(1 << 20)).await.unwrap() == input);
        assert_eq!(shell("true", &input, Output::Discard).await, Ok(Vec::new()));
        let error = shell("yes", b"", Output::Keep(100)).await.unwrap_err();
        assert_eq!(error, "`sh` failed (it printed more than 100 bytes)");
    }

    #[tokio::test]
    async fn a_failure_ends_with_the_last_words_on_one_line() {
        let script = r"seq 100000 >&2; printf 'no\033 route\n' >&2; exit 3";
        let error = shell(script, b"", Output::Discard).await.unwrap_err();
        assert!(error.starts_with("`sh` failed (exit status: 3): "), "{error}");
        assert!(error.ends_with("99999 100000 no route") && error.len() < 2 * TAIL_BYTES);
    }

    #[tokio::test]
    async fn nothing_starts_late_and_a_missing_program_is_named() {
        let attempt =
            |time| run(Command::new("/no/such"), b"", Output::Discard, Instant::now() + time);
        assert!(attempt(Duration::ZERO).await.unwrap_err().contains("was not started"));
        let error = attempt(Duration::from_secs(60)).await.unwrap_err();
        assert!(error.starts_with("cannot run `/no/such`: "), "{error}");
    }
}
