//! The settings of every property test.

use proptest::test_runner::{Config, RngSeed};

/// Seeded, so that every run tries the same cases. For a longer search set DATAPROBE_FUZZ_SEED and
/// DATAPROBE_FUZZ_ROUNDS, which multiplies the number of cases.
pub fn config(cases: u32) -> Config {
    let number = |name: &str| {
        std::env::var(name).ok().and_then(|text| text.parse::<u32>().ok()).unwrap_or(1)
    };
    Config {
        cases: cases * number("DATAPROBE_FUZZ_ROUNDS"),
        rng_seed: RngSeed::Fixed(number("DATAPROBE_FUZZ_SEED").into()),
        failure_persistence: None,
        ..Config::default()
    }
}
