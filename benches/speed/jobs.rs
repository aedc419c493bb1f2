//! The jobs on a whole model, as command lines.

use std::fs::File;
use std::io::Read;

use regex::bytes::Regex;

use crate::race::cost_of;
use crate::{DATAPROBE, MEGABYTE, PROJECT, SCRATCH};

pub struct Job {
    pub name: &'static str,
    pub line: Vec<String>,
}

/// Read without loading the file: a child's peak memory starts at this process's own.
fn start_of(file: &str) -> Vec<u8> {
    let mut start = Vec::new();
    File::open(file).and_then(|file| file.take(MEGABYTE).read_to_end(&mut start)).unwrap();
    start
}

/// The id of a point near the start, as `#12`.
pub fn first_point(file: &str) -> String {
    let point = Regex::new(r"(#\d+) *= *(IFC)?CARTESIAN_?POINT *\(").unwrap();
    let start = start_of(file);
    let found = point.captures(&start).expect("a point near the start");
    String::from_utf8_lossy(&found[1]).into_owned()
}

fn is_ifc(file: &str) -> bool {
    file.ends_with(".ifc")
}

/// Writes the edited copy that `diff` needs. `specification` is the IDS for an IFC file.
pub fn jobs_on(file: &str, specification: &str) -> Vec<Job> {
    let ending = if is_ifc(file) { "ifc" } else { "stp" };
    let out = format!("{SCRATCH}/out.{ending}");
    let name = file.rsplit('/').next().unwrap_or(file);
    let edited = format!("{SCRATCH}/edited-{name}");
    let edit = format!("set {}.coordinates[1] = 12.5", first_point(file));
    cost_of(&[DATAPROBE, "edit", file, "-c", &edit, "-o", &edited]);

    let job = |name, arguments: &[&str]| Job {
        name,
        line: [&[DATAPROBE], arguments].concat().into_iter().map(String::from).collect(),
    };
    let mut jobs = vec![
        job("`check`", &["check", file]),
        job("`diff`, one change", &["diff", file, &edited]),
        job("`dedupe`", &["edit", file, "-c", "dedupe", "-o", &out]),
    ];
    if is_ifc(file) {
        jobs.push(job("`props`", &["props", file, "IfcElement", "--json"]));
        jobs.push(job("`ids`", &["ids", file, specification]));
    } else {
        let bracket = format!("{PROJECT}/sample-data/bracket.stp");
        jobs.push(job(
            "`append`",
            &["edit", &bracket, "-c", &format!("append {file}"), "-o", &out],
        ));
    }
    jobs
}
