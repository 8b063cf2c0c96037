//! What the daemon takes of the machine. Known only where there is a Linux `/proc`.

use std::fs;

/// Linux's `USER_HZ`, which does not follow the kernel's own timer.
const TICKS_PER_SECOND: f64 = 100.0;

pub fn resident_bytes() -> Option<f64> {
    resident_bytes_in(&fs::read_to_string("/proc/self/status").ok()?)
}

pub fn cpu_seconds() -> Option<f64> {
    cpu_seconds_in(&fs::read_to_string("/proc/self/stat").ok()?)
}

fn resident_bytes_in(status: &str) -> Option<f64> {
    let size = status.lines().find_map(|line| line.strip_prefix("VmRSS:"))?;
    let kibibytes: f64 = size.split_whitespace().next()?.parse().ok()?;
    Some(kibibytes * 1024.0)
}

fn cpu_seconds_in(stat: &str) -> Option<f64> {
    // The program's name comes first, and may itself hold spaces and brackets.
    let (_, fields) = stat.rsplit_once(')')?;
    let mut ticks = fields.split_whitespace().skip(11).map(|field| field.parse::<f64>().ok());
    let (user, system) = (ticks.next()??, ticks.next()??);
    Some((user + system) / TICKS_PER_SECOND)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn usage_is_read_whatever_the_program_is_called() {
        let stat = "7 (we) ir) S 1 7 7 0 -1 4194560 900 0 3 0 120 30 8 9 20 0 6";
        assert_eq!(cpu_seconds_in(stat), Some(1.5));
        assert_eq!(resident_bytes_in("VmHWM:\t 9 kB\nVmRSS:\t    2 kB\n"), Some(2048.0));
    }
}
