//! Whole processes, timed in turn with a peer so that both meet the same machine.

use std::process::{Command, Stdio};
use std::time::Instant;

use wait4::Wait4;

/// These exit with 1 when they find something, and have still done their work.
const JUDGES: [&str; 5] = ["check", "diff", "ids", "lint", "ifcopenshell.validate"];

#[derive(Clone, Copy)]
pub struct Cost {
    pub seconds: f64,
    pub peak_bytes: u64,
}

pub fn cost_of(line: &[&str]) -> Cost {
    let start = Instant::now();
    let child = Command::new(line[0])
        .args(&line[1..])
        .stdin(Stdio::null())
        .stdout(Stdio::null())
        .stderr(Stdio::null())
        .spawn();
    let usage =
        child.and_then(|child| child.wait4()).unwrap_or_else(|error| panic!("{line:?}: {error}"));
    let is_verdict =
        usage.status.code() == Some(1) && line.iter().any(|word| JUDGES.contains(word));
    assert!(usage.status.success() || is_verdict, "{line:?}: {}", usage.status);
    Cost { seconds: start.elapsed().as_secs_f64(), peak_bytes: usage.rusage.maxrss }
}

pub fn percentile(mut values: Vec<f64>, percent: usize) -> f64 {
    values.sort_by(f64::total_cmp);
    values[(values.len() * percent).div_ceil(100).max(1) - 1]
}

pub struct Race<'a> {
    pub job: &'a str,
    pub ours: &'a [&'a str],
    pub peer: &'a str,
    /// Their times are added up.
    pub theirs: &'a [&'a [&'a str]],
}

impl Race<'_> {
    pub fn heading() {
        println!(
            "\n| Job | Time | Peer | Peer's time | Ratio | Peak memory / file |\n\
             | --- | --- | --- | --- | --- | --- |"
        );
    }

    /// Prints the medians and the range of the ratio, after a run that warms the cache.
    pub fn run(&self, rounds: usize, file_bytes: u64) {
        cost_of(self.ours);
        let round = |_| {
            (cost_of(self.ours), self.theirs.iter().map(|line| cost_of(line).seconds).sum::<f64>())
        };
        let rounds: Vec<(Cost, f64)> = (0..rounds).map(round).collect();
        let median =
            |figure: fn(&(Cost, f64)) -> f64| percentile(rounds.iter().map(figure).collect(), 50);
        let ours = median(|round| round.0.seconds);
        let theirs = median(|round| round.1);
        let ratio = median(|round| round.0.seconds / round.1);
        let memory = median(|round| round.0.peak_bytes as f64) / file_bytes as f64;
        let ratios = || rounds.iter().map(|(ours, theirs)| ours.seconds / theirs).collect();
        let lowest = percentile(ratios(), 0);
        let highest = percentile(ratios(), 100);
        println!(
            "| {} | {ours:.3} s | {} | {theirs:.3} s | {ratio:.3} ({lowest:.2} to {highest:.2}) \
             | {memory:.2} |",
            self.job, self.peer
        );
    }
}
