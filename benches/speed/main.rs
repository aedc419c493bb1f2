//! `cargo bench -- [PART]...` prints the tables of `docs/performance.md`.
//!
//! | PART | Measures |
//! | --- | --- |
//! | `peers` | A generated file of 100 MB, against ifc-lite |
//! | `layouts` | The same on one line, with scattered ids, and in a few giant records |
//! | `jobs` | Whole-model jobs on a generated part and building of 100 MB, against ifc-lite |
//! | `growth` | Opening: 1 GB against ten times 100 MB. Jobs: 100 MB against ten times 10 MB |
//! | `keys` | The editor on 1 GB |
//! | `file=PATH` | Any file, against ifc-lite |
//! | `jobs=PATH[,IDS]` | The jobs on any IFC or AP214 file |
//! | `rules=PATH` | An IFC file with rules, against IfcOpenShell (`pip install ifcopenshell pytest`) |
//! | `schema=PATH` | Loading a schema, against stepq (`cargo install stepq`) |
//!
//! Without a PART it runs the first five.

mod generate;
mod jobs;
mod keys;
mod race;

use std::fs;
use std::path::Path;
use std::process::Command;

use generate::Layout;
use jobs::{Job, first_point, jobs_on};
use race::Race;

const DATAPROBE: &str = env!("CARGO_BIN_EXE_dataprobe");
const SCRATCH: &str = env!("CARGO_TARGET_TMPDIR");
const PROJECT: &str = env!("CARGO_MANIFEST_DIR");
const CABIN_IDS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/sample-data/cabin.ids");
const MEGABYTE: u64 = 1_000_000;

fn main() {
    let mut parts: Vec<String> =
        std::env::args().skip(1).filter(|argument| !argument.starts_with("--")).collect();
    if parts.is_empty() {
        parts = ["peers", "layouts", "jobs", "growth", "keys"].map(String::from).into();
    }
    for part in &parts {
        match part.split_once('=').unwrap_or((part, "")) {
            ("peers", _) => against_ifc_lite(&generated(100, Layout::Plain)),
            ("layouts", _) => {
                for layout in [Layout::OneLine, Layout::ScatteredIds, Layout::GiantRecords] {
                    against_ifc_lite(&generated(100, layout));
                }
            }
            ("jobs", "") => {
                jobs_against_ifc_lite(&generated(100, Layout::Plain), CABIN_IDS);
                jobs_against_ifc_lite(&generated(100, Layout::Building), CABIN_IDS);
            }
            ("jobs", paths) => {
                let (file, specification) = paths.split_once(',').unwrap_or((paths, CABIN_IDS));
                jobs_against_ifc_lite(file, specification);
            }
            ("growth", _) => {
                growth_of_opening();
                growth_of_jobs(Layout::Plain);
                growth_of_jobs(Layout::Building);
            }
            ("keys", _) => keys::run(DATAPROBE, Path::new(&generated(1000, Layout::Plain)), 60_000),
            ("file", path) => against_ifc_lite(path),
            ("rules", path) => {
                Race::heading();
                let theirs = ["python3", "-m", "ifcopenshell.validate", "--rules", path];
                Race {
                    job: "`check`",
                    ours: &[DATAPROBE, "check", path],
                    peer: "IfcOpenShell",
                    theirs: &[&theirs],
                }
                .run(3, size(path));
            }
            ("schema", path) => {
                Race::heading();
                let tiny = &format!("{PROJECT}/sample-data/stool.stp");
                let ours = [DATAPROBE, "stats", tiny, "--schema", path];
                let theirs = ["stepq", "lint", "--schema", path, tiny];
                Race {
                    job: "`stats --schema`",
                    ours: &ours,
                    peer: "`stepq lint`",
                    theirs: &[&theirs],
                }
                .run(21, size(path));
            }
            _ => panic!("{part} is no part of the benchmarks; benches/speed/main.rs lists them"),
        }
    }
}

fn size(path: &str) -> u64 {
    fs::metadata(path).unwrap_or_else(|error| panic!("{path}: {error}")).len()
}

/// It is kept for the next run.
fn generated(megabytes: u64, layout: Layout) -> String {
    let ending = if layout == Layout::Building { "ifc" } else { "stp" };
    let path = format!("{SCRATCH}/{layout:?}-{megabytes}.{ending}");
    if !fs::metadata(&path).is_ok_and(|metadata| metadata.len() >= megabytes * MEGABYTE) {
        generate::write(Path::new(&path), megabytes * MEGABYTE, layout).unwrap();
    }
    path
}

/// The peer is built as a crate of its own, so that no test has to compile it. Its manifest is
/// written here, since `cargo install --git` would stumble over a second one in the repository.
fn ifc_lite() -> String {
    const MANIFEST: &str = r#"
        package = { name = "ifc-lite-peer", edition = "2024" }
        bin = [{ name = "ifc-lite-peer", path = "main.rs" }]
        dependencies = { ifc-lite-core = "=28.2.0" }
        profile.release = { lto = true, codegen-units = 1 }
        workspace = {}"#;
    let folder = format!("{SCRATCH}/peer");
    fs::create_dir_all(&folder).unwrap();
    for (name, text) in [("Cargo.toml", MANIFEST), ("main.rs", include_str!("ifc_lite_peer.rs"))] {
        let path = format!("{folder}/{name}");
        if !fs::read_to_string(&path).is_ok_and(|old| old == text) {
            fs::write(path, text).unwrap();
        }
    }
    let build = ["build", "--quiet", "--release", "--target-dir", "."];
    assert!(
        Command::new(env!("CARGO")).args(build).current_dir(&folder).status().unwrap().success()
    );
    format!("{folder}/release/ifc-lite-peer")
}

fn against_ifc_lite(file: &str) {
    let peer = &ifc_lite();
    let out = &format!("{SCRATCH}/out.stp");
    let point = first_point(file);
    println!("\n{}: {} MB", file.rsplit('/').next().unwrap(), size(file) / MEGABYTE);
    let index = [peer, "index", file];
    let decode = [peer, "decode", file];
    let stats = [DATAPROBE, "stats", file];
    let copy = ["dd", &format!("if={file}"), &format!("of={out}"), "bs=4M", "conv=fsync"];
    let id = &point;
    let edit = &format!("set {point}.coordinates[1] = 12.5");
    Race::heading();
    let races = [
        Race { job: "`stats`", ours: &stats, peer: "ifc-lite's index", theirs: &[&index] },
        Race {
            job: "`show --users`",
            ours: &[DATAPROBE, "show", file, id, "--users"],
            peer: "ifc-lite's index",
            theirs: &[&index],
        },
        Race {
            job: "`check --no-rules`",
            ours: &[DATAPROBE, "check", file, "--no-rules"],
            peer: "ifc-lite's decode",
            theirs: &[&decode],
        },
        Race {
            job: "One edit and save",
            ours: &[DATAPROBE, "edit", file, "-c", edit, "-o", out],
            peer: "`stats` and two synced copies",
            theirs: &[&stats, &copy, &copy],
        },
    ];
    for race in races {
        race.run(7, size(file));
    }
}

fn words(job: &Job) -> Vec<&str> {
    job.line.iter().map(String::as_str).collect()
}

fn jobs_against_ifc_lite(file: &str, specification: &str) {
    let peer = ifc_lite();
    let decode = [&peer, "decode", file];
    println!("\n{}: {} MB", file.rsplit('/').next().unwrap(), size(file) / MEGABYTE);
    Race::heading();
    for job in jobs_on(file, specification) {
        let race = Race {
            job: job.name,
            ours: &words(&job),
            peer: "ifc-lite's decode",
            theirs: &[&decode],
        };
        race.run(5, size(file));
    }
}

fn growth_of_jobs(layout: Layout) {
    let large = generated(100, layout);
    let small_jobs = jobs_on(&generated(10, layout), CABIN_IDS);
    println!("\n{layout:?}, 100 MB");
    Race::heading();
    for (job, small_job) in jobs_on(&large, CABIN_IDS).iter().zip(&small_jobs) {
        let small_line = words(small_job);
        let theirs = &[&small_line[..]; 10];
        let race = Race { job: job.name, ours: &words(job), peer: "Ten times 10 MB", theirs };
        race.run(3, size(&large));
    }
}

fn growth_of_opening() {
    let small = &*generated(100, Layout::Plain);
    let large = &*generated(1000, Layout::Plain);
    Race::heading();
    for job in ["stats", "show 12 --users", "check --no-rules"] {
        let words: Vec<&str> = job.split(' ').collect();
        let line = |file| [&[DATAPROBE, words[0], file], &words[1..]].concat();
        let large_line = line(large);
        let small_line = line(small);
        let race = Race {
            job: &format!("`{job}`, 1 GB"),
            ours: &large_line,
            peer: "Ten times 100 MB",
            theirs: &[&small_line[..]; 10],
        };
        race.run(3, size(large));
    }
}
