//! Finds the crates that are dependencies only for their files.
//!
//! They are declared for a target that never matches. So Cargo pins them in the lock file, and
//! `cargo fetch` and `cargo vendor` get them, but a plain build does not download them.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

#[derive(Clone, Copy)]
pub struct Package {
    pub name: &'static str,
    pub version: &'static str,
    /// The folder in the crate that is wanted.
    pub folder: &'static str,
    /// Names a copy of that folder, for builds that can reach no registry.
    pub variable: &'static str,
}

/// The wanted folder of each package, or what to fetch.
pub fn locate<const N: usize>(packages: [Package; N]) -> Result<[PathBuf; N], String> {
    let mut complaints = Vec::new();
    let folders = packages.map(|package| {
        package.find().unwrap_or_else(|cause| {
            complaints.push(package.how_to_get(&cause));
            PathBuf::new()
        })
    });
    if complaints.is_empty() {
        return Ok(folders);
    }
    Err(format!(
        "{}\nOr build without the built-in schemas: `--no-default-features --features sqlite`",
        complaints.join("\n")
    ))
}

impl Package {
    fn find(&self) -> Result<PathBuf, String> {
        println!("cargo::rerun-if-env-changed={}", self.variable);
        if let Some(folder) = variable(self.variable) {
            return Ok(folder);
        }
        if let Some(folder) = self.unpacked() {
            return Ok(folder);
        }
        // This unpacks the one crate from Cargo's cache, or downloads it. Whether it did shows in
        // the folder's being there.
        let _ = cargo(&["info", &format!("{}@{}", self.name, self.version)]);
        match self.unpacked() {
            Some(folder) => Ok(folder),
            None => self.in_metadata(),
        }
    }

    /// In Cargo's cache, or vendored in or beside this package.
    fn unpacked(&self) -> Option<PathBuf> {
        let versioned = format!("{}-{}", self.name, self.version);
        let mut places = Vec::new();
        let home = variable("CARGO_HOME").or_else(|| Some(env::home_dir()?.join(".cargo")));
        if let Some(registries) = home.and_then(|home| fs::read_dir(home.join("registry/src")).ok())
        {
            places.extend(registries.flatten().map(|registry| registry.path().join(&versioned)));
        }
        let root = variable("CARGO_MANIFEST_DIR")?;
        for name in [versioned.as_str(), self.name] {
            places.extend([root.with_file_name(name), root.join("vendor").join(name)]);
        }
        let version_line = format!("version = \"{}\"", self.version);
        let is_this_version = |place: &PathBuf| {
            let manifest = fs::read_to_string(place.join("Cargo.toml")).unwrap_or_default();
            manifest.lines().any(|line| line == version_line)
        };
        Some(places.into_iter().find(is_this_version)?.join(self.folder))
    }

    /// Follows any replacement of the registry. It comes last because it wants the dependencies of
    /// every platform, so it can fail offline although the one crate that matters is at hand.
    fn in_metadata(&self) -> Result<PathBuf, String> {
        let output = cargo(&["metadata", "--format-version=1"])?;
        let metadata: serde_json::Value =
            serde_json::from_slice(&output).map_err(|error| format!("cargo metadata: {error}"))?;
        let mut packages = metadata["packages"].as_array().into_iter().flatten();
        let manifest = packages
            .find(|package| package["name"] == self.name && package["version"] == self.version)
            .and_then(|package| package["manifest_path"].as_str())
            .ok_or("cargo metadata does not list it")?;
        Ok(Path::new(manifest).with_file_name(self.folder))
    }

    fn how_to_get(&self, cause: &str) -> String {
        let Package { name, version, folder, variable } = self;
        format!(
            "The built-in schemas need the crate {name} {version}, which is not at hand: {cause}\n\
             Run `cargo fetch --locked` while online, without --target. Or unpack \
             https://static.crates.io/crates/{name}/{name}-{version}.crate and set {variable} to \
             its folder `{folder}`"
        )
    }
}

fn variable(name: &str) -> Option<PathBuf> {
    env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from)
}

/// What Cargo prints, or the first line of its complaint.
fn cargo(arguments: &[&str]) -> Result<Vec<u8>, String> {
    let mut command = Command::new(variable("CARGO").unwrap_or_else(|| "cargo".into()));
    command.args(arguments).arg("--quiet").args(restrictions());
    let output = command.output().map_err(|error| format!("cannot run cargo: {error}"))?;
    if output.status.success() {
        return Ok(output.stdout);
    }
    let complaint = String::from_utf8_lossy(&output.stderr);
    Err(complaint.lines().next().unwrap_or_default().trim_start_matches("error: ").to_owned())
}

/// The flags of the running Cargo that keep it off the network or the lock file. It does not pass
/// them to build scripts, so they are read from its command line where the system shows that.
/// `CARGO_NET_OFFLINE` and the configuration files apply everywhere.
fn restrictions() -> Vec<&'static str> {
    #[cfg(unix)]
    let line = fs::read(format!("/proc/{}/cmdline", std::os::unix::process::parent_id()));
    #[cfg(not(unix))]
    let line = std::io::Result::Ok(Vec::<u8>::new());
    let line = line.unwrap_or_default();
    let is_given = |flag: &&str| line.split(|&byte| byte == 0).any(|word| word == flag.as_bytes());
    ["--frozen", "--offline", "--locked"].into_iter().filter(is_given).collect()
}
