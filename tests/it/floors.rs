//! The floors of docs/architecture.md: a module imports only from those below it.

use std::path::{Path, PathBuf};

use regex::Regex;

/// From the bottom up. The modules of one floor do not import each other either.
const FLOORS: &[&[&str]] = &[
    &["text", "progress", "graph", "fingerprint", "order", "seeded"],
    &["express", "part21"],
    &["registry"],
    &["model", "catalog", "authoring"],
    &["eval"],
    &["check"],
    &["command"],
    &["product"],
    &["tools", "wireframe", "ids"],
    &["store"],
    &["ops"],
    &["tui", "api"],
    &["cli"],
];

fn floor_of(module: &str) -> Option<usize> {
    FLOORS.iter().position(|floor| floor.contains(&module))
}

/// What is wrong with the paths from `crate::` in the text of one module's file.
fn breaches(module: &str, text: &str) -> Vec<String> {
    let Some(own_floor) = floor_of(module) else { return vec![format!("{module} is on no floor")] };
    // Tests may drive a module from above, and the library's examples name its exports.
    let code = text.split("#[cfg(test)]\nmod tests {").next().unwrap_or(text);
    let lines = code.lines().filter(|line| !line.trim_start().starts_with("//"));
    let path = Regex::new(r"\bcrate::(\w+|\{)").unwrap();
    let mut found = Vec::new();
    for line in lines {
        for captures in path.captures_iter(line) {
            let target = &captures[1];
            let is_below = floor_of(target).is_some_and(|floor| floor < own_floor);
            if target != module && !is_below {
                found.push(format!("{module} must not use crate::{target}"));
            }
        }
    }
    found
}

/// The files below `path` that are not tests.
fn source_files(path: &Path) -> Vec<PathBuf> {
    let name = path.file_stem().unwrap_or_default().to_string_lossy();
    if name == "testing" || name.ends_with("tests") {
        return Vec::new();
    }
    match path.read_dir() {
        Ok(entries) => entries.flat_map(|entry| source_files(&entry.unwrap().path())).collect(),
        Err(_) if path.extension().is_some_and(|ending| ending == "rs") => vec![path.to_owned()],
        Err(_) => Vec::new(),
    }
}

#[test]
fn no_import_goes_up_a_floor() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let files = source_files(&root);
    assert!(files.len() > 100);
    let mut found = Vec::new();
    for file in &files {
        let relative = file.strip_prefix(&root).unwrap();
        let top = Path::new(relative.iter().next().unwrap());
        let module = top.file_stem().unwrap().to_str().unwrap();
        if matches!(module, "lib" | "main") {
            continue;
        }
        for breach in breaches(module, &std::fs::read_to_string(file).unwrap()) {
            found.push(format!("{}: {breach}", relative.display()));
        }
    }
    assert!(found.is_empty(), "{}", found.join("\n"));
}

#[test]
fn imports_from_above_and_beside_are_caught() {
    assert_eq!(breaches("model", "use crate::registry::Type;\nuse crate::model::Row;"), [""; 0]);
    assert_eq!(
        breaches("model", "use crate::check::Finding;"),
        ["model must not use crate::check"]
    );
    assert_eq!(breaches("tui", "let a = crate::api::f();"), ["tui must not use crate::api"]);
    assert_eq!(breaches("eval", "use crate::{cli, text};"), ["eval must not use crate::{"]);
    assert_eq!(breaches("attic", ""), ["attic is on no floor"]);
}
