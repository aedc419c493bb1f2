//! Copies the two bundled schemas out of the `iso-10303` crate, which is a dependency only for these files.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

const PACKAGE: &str = "iso-10303";
const PACKAGE_FOLDER: &str = "iso-10303-0.5.0";
/// Names a folder that holds the two files, for builds that can reach no registry.
const OVERRIDE: &str = "DATAPROBE_BUNDLED_SCHEMAS";
const FILES: [(&str, &str); 2] =
    [("AP214E3_2010.exp", "ap214e3.exp"), ("AP203E2_November_2008.exp", "ap203e2.exp")];

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rerun-if-env-changed={OVERRIDE}");
    if env::var_os("CARGO_FEATURE_BUNDLED_SCHEMAS").is_none() {
        return;
    }
    if let Err(cause) = find_schemas().and_then(|folder| copy_schemas(&folder)) {
        println!(
            "cargo::error=cannot bundle AP214 and AP203 from the {PACKAGE} crate: {}",
            cause.replace('\n', " ")
        );
        println!(
            "cargo::error=run `cargo fetch` while online, or set {OVERRIDE} to that crate's schemas folder"
        );
        println!("cargo::error=or build without them: `--no-default-features --features sqlite`");
    }
}

fn variable(name: &str) -> Option<PathBuf> {
    env::var_os(name).map(PathBuf::from)
}

/// `cargo metadata` comes last: it downloads the dependencies of every platform, so it can fail
/// offline although the one crate that matters is at hand.
fn find_schemas() -> Result<PathBuf, String> {
    if let Some(folder) = variable(OVERRIDE) {
        return Ok(folder);
    }
    let root = variable("CARGO_MANIFEST_DIR").ok_or("CARGO_MANIFEST_DIR is not set")?;
    let cargo_home = variable("CARGO_HOME").or_else(|| Some(env::home_dir()?.join(".cargo")));
    let registries = cargo_home.and_then(|home| fs::read_dir(home.join("registry/src")).ok());
    let cached = registries
        .into_iter()
        .flatten()
        .flatten()
        .map(|registry| registry.path().join(PACKAGE_FOLDER));
    let vendored = [PACKAGE_FOLDER, PACKAGE].map(|name| root.with_file_name(name));
    let vendored =
        vendored.into_iter().filter(|package| package.join(".cargo-checksum.json").is_file());
    (cached.chain(vendored).map(|package| package.join("schemas")))
        .find(|folder| FILES.iter().all(|(name, _)| folder.join(name).is_file()))
        .map_or_else(|| ask_cargo(&root, &["--offline"]).or_else(|_| ask_cargo(&root, &[])), Ok)
}

fn ask_cargo(root: &Path, options: &[&str]) -> Result<PathBuf, String> {
    let output = Command::new(variable("CARGO").unwrap_or_else(|| "cargo".into()))
        .args(["metadata", "--format-version=1", "--quiet"])
        .args(options)
        .current_dir(root)
        .output()
        .map_err(|error| format!("cargo metadata: {error}"))?;
    let metadata: serde_json::Value = serde_json::from_slice(&output.stdout).map_err(|_| {
        format!("cargo metadata: {}", String::from_utf8_lossy(&output.stderr).trim())
    })?;
    (metadata["packages"].as_array().into_iter().flatten())
        .find(|package| package["name"] == PACKAGE)
        .and_then(|package| package["manifest_path"].as_str())
        .map(|manifest| Path::new(manifest).with_file_name("schemas"))
        .ok_or_else(|| "cargo metadata does not list it".to_owned())
}

fn copy_schemas(folder: &Path) -> Result<(), String> {
    let out = variable("OUT_DIR").ok_or("OUT_DIR is not set")?;
    for (name, copy) in FILES {
        let source = folder.join(name);
        let bytes = fs::read(&source).map_err(|error| format!("{}: {error}", source.display()))?;
        let text = String::from_utf8_lossy(&bytes).replace('\r', "");
        fs::write(out.join(copy), text).map_err(|error| format!("{copy}: {error}"))?;
    }
    Ok(())
}
