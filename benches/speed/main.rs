//! `cargo bench -- [PART]...` prints the tables of `docs/performance.md`.
//!
//! | PART | Measures |
//! | --- | --- |
//! | `peers` | A generated file of 100 MB, against ifc-lite |
//! | `layouts` | The same on one line, with scattered ids, and in a few giant records |
//! | `growth` | 1 GB against ten times 100 MB |
//! | `keys` | The editor on 1 GB |
//! | `file=PATH` | Any file, against ifc-lite |
//! | `rules=PATH` | An IFC file with rules, against IfcOpenShell (`pip install ifcopenshell pytest`) |
//! | `schema=PATH` | Loading a schema, against stepq (`cargo install stepq`) |
//!
//! Without a PART it runs the first four.

mod generate;
mod keys;
mod race;

use std::fs;
use std::io::Read;
use std::path::Path;
use std::process::Command;

use generate::Layout;
use race::Race;

const DATAPROBE: &str = env!("CARGO_BIN_EXE_dataprobe");
const SCRATCH: &str = env!("CARGO_TARGET_TMPDIR");
const PROJECT: &str = env!("CARGO_MANIFEST_DIR");
const MEGABYTE: u64 = 1_000_000;

fn main() {
    let mut parts: Vec<String> =
        std::env::args().skip(1).filter(|argument| !argument.starts_with("--")).collect();
    if parts.is_empty() {
        parts = ["peers", "layouts", "growth", "keys"].map(String::from).into();
    }
    for part in &parts {
        match part.split_once('=').unwrap_or((part, "")) {
            ("peers", _) => against_ifc_lite(&generated(100, Layout::Plain)),
            ("layouts", _) => {
                for layout in [Layout::OneLine, Layout::ScatteredIds, Layout::GiantRecords] {
                    against_ifc_lite(&generated(100, layout));
                }
            }
            ("growth", _) => {
                growth(&generated(100, Layout::Plain), &generated(1000, Layout::Plain))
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
                let (ours, theirs) = (
                    [DATAPROBE, "stats", tiny, "--schema", path],
                    ["stepq", "lint", "--schema", path, tiny],
                );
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
    let path = format!("{SCRATCH}/{layout:?}-{megabytes}.stp");
    if !fs::metadata(&path).is_ok_and(|metadata| metadata.len() >= megabytes * MEGABYTE) {
        generate::write(Path::new(&path), megabytes * MEGABYTE, layout).unwrap();
    }
    path
}

/// The peer is built as a crate of its own, so that no test has to compile it. Its manifest is written here, since
/// `cargo install --git` would stumble over a second one in the repository.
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

/// Found without loading the file: a child's peak memory starts at this process's own.
fn first_point(file: &str) -> String {
    let mut start = Vec::new();
    fs::File::open(file).and_then(|file| file.take(MEGABYTE).read_to_end(&mut start)).unwrap();
    let start = String::from_utf8_lossy(&start).replace([' ', '_'], "");
    let before = &start[..start.find("CARTESIANPOINT(").expect("a point near the start")];
    before[before.rfind('#').unwrap()..before.rfind('=').unwrap()].to_owned()
}

fn against_ifc_lite(file: &str) {
    let (peer, out) = (&ifc_lite(), &format!("{SCRATCH}/out.stp"));
    let point = first_point(file);
    println!("\n{}: {} MB", file.rsplit('/').next().unwrap(), size(file) / MEGABYTE);
    let (index, decode, stats) =
        ([peer, "index", file], [peer, "decode", file], [DATAPROBE, "stats", file]);
    let copy = ["dd", &format!("if={file}"), &format!("of={out}"), "bs=4M", "conv=fsync"];
    let (id, edit) = (&point, &format!("set {point}.coordinates[1] = 12.5"));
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
    races.iter().for_each(|race| race.run(7, size(file)));
}

fn growth(small: &str, large: &str) {
    Race::heading();
    for job in ["stats", "show 12 --users", "check --no-rules", "check"] {
        let words: Vec<&str> = job.split(' ').collect();
        let line = |file| [&[DATAPROBE, words[0], file], &words[1..]].concat();
        let (large_line, small_line) = (line(large), line(small));
        let race = Race {
            job: &format!("`{job}`, 1 GB"),
            ours: &large_line,
            peer: "Ten times 100 MB",
            theirs: &[&small_line[..]; 10],
        };
        race.run(if job == "check" { 1 } else { 3 }, size(large));
    }
}
