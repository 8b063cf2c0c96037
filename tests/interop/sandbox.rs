//! Runs a test in namespaces of its own. When it ends, however it ends, the kernel kills what it
//! started and removes its interfaces and mounts.

use std::env;
use std::process::Command;

const INSIDE: &str = "WEIR_TEST_SANDBOX";

/// Starts the calling test again inside, and there runs `test`.
pub fn sandboxed(test: impl FnOnce()) {
    if env::var_os(INSIDE).is_some() {
        // For `ip netns`, and for FRR's scratch files.
        run("mount -t tmpfs tmpfs /run && mount -t tmpfs tmpfs /var/tmp && ip link set lo up");
        return test();
    }
    let output = Command::new("timeout")
        .args(["-s", "KILL", "600", "unshare", "--net", "--pid", "--mount-proc", "--kill-child"])
        .arg(env::current_exe().unwrap())
        .args([std::thread::current().name().unwrap(), "--exact", "--ignored", "--nocapture"])
        .env(INSIDE, "1")
        .env("PATH", format!("{}:/usr/sbin:/sbin", env::var("PATH").unwrap_or_default()))
        .output()
        .unwrap();
    let [results, log] = [&output.stdout, &output.stderr].map(|it| String::from_utf8_lossy(it));
    eprintln!("{log}");
    assert!(output.status.success() && results.contains(" 1 passed"), "{results}");
}

#[track_caller]
pub fn run(script: &str) {
    assert!(Command::new("sh").args(["-c", script]).status().unwrap().success(), "{script}");
}
