//! Refuses a file that cannot fit in memory, before the system ends the process for trying.

use std::fs;
use std::io::{self, ErrorKind};
use std::path::Path;

use crate::text::thousands;

/// Asking the system would be a noticeable part of opening a smaller file.
const SMALLEST_ASKED_ABOUT: u64 = 16 << 20;

/// `size` is that of exchange text which is about to be read and indexed.
pub fn ensure_room(size: u64) -> io::Result<()> {
    if size < SMALLEST_ASKED_ABOUT {
        return Ok(());
    }
    // The index is about a quarter of the text, and is held twice while its parts are joined.
    let needed = size.saturating_add(size / 2);
    match available(|path| fs::read_to_string(path).ok()) {
        Some(available) if available < needed => {
            let [needed, available] = [needed, available].map(|it| thousands((it >> 20) as usize));
            let reason =
                format!("it needs about {needed} MiB of memory, and {available} MiB are free");
            Err(io::Error::new(ErrorKind::OutOfMemory, reason))
        }
        _ => Ok(()),
    }
}

/// The least that the machine, the container and `ulimit` leave. None where there is no `/proc`.
fn available(read: impl Fn(&Path) -> Option<String>) -> Option<u64> {
    let number = |file: &str, label: &str| -> Option<u64> {
        let text = read(Path::new(file))?;
        let rest = text.lines().find_map(|line| line.strip_prefix(label))?;
        rest.split_whitespace().next()?.parse().ok()
    };
    let kibibytes = |file: &str, label: &str| number(file, label).map(|count| count << 10);
    let left = |limit: Option<u64>, usage: &str| {
        Some(limit?.saturating_sub(kibibytes("/proc/self/status", usage).unwrap_or(0)))
    };
    let swap = kibibytes("/proc/meminfo", "SwapFree:").unwrap_or(0);
    let groups = read(Path::new("/proc/self/cgroup")).unwrap_or_default();
    let group = groups.lines().find_map(|line| line.strip_prefix("0::")).unwrap_or_default();
    let container = number(&format!("/sys/fs/cgroup{group}/memory.max"), "")
        .or_else(|| number("/sys/fs/cgroup/memory/memory.limit_in_bytes", ""));
    let rooms = [
        kibibytes("/proc/meminfo", "MemAvailable:").map(|memory| memory + swap),
        left(container.map(|limit| limit.saturating_add(swap)), "VmRSS:"),
        left(number("/proc/self/limits", "Max address space"), "VmRSS:"),
        left(number("/proc/self/limits", "Max data size"), "VmRSS:"),
    ];
    rooms.into_iter().flatten().min()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn with(limits: &str, container: &str) -> Option<u64> {
        available(|path| {
            let text = match path.to_str()? {
                "/proc/meminfo" => "MemAvailable:  900 kB\nSwapFree:  100 kB\n",
                "/proc/self/status" => "VmRSS:\t 2 kB\n",
                "/proc/self/cgroup" => "0::/job\n",
                "/proc/self/limits" => limits,
                "/sys/fs/cgroup/job/memory.max" => container,
                _ => return None,
            };
            Some(text.into())
        })
    }

    #[test]
    fn the_tightest_limit_counts() {
        let unlimited = "Max address space  unlimited  unlimited  bytes\n";
        assert_eq!(with(unlimited, "max\n"), Some(1000 << 10));
        assert_eq!(with(unlimited, "10240\n"), Some(108 << 10));
        assert_eq!(with("Max address space  10240  unlimited  bytes\n", "max\n"), Some(8 << 10));
        assert_eq!(available(|_| None), None);
    }
}
