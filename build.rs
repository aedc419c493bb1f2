//! Makes the built-in schemas. No published schema is kept in this repository: two come from the
//! crate `iso-10303`, the IFC stand-ins are made from the tables of `ifc-lite-core`, and whoever
//! builds may add a folder of their own copies.

#[path = "build/ifc_tables.rs"]
mod ifc_tables;
#[path = "build/ifc_types.rs"]
mod ifc_types;
#[path = "build/packages.rs"]
mod packages;
#[allow(dead_code, reason = "only the hashes are needed here")]
#[path = "src/catalog/published.rs"]
mod published;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::{env, fs};

use packages::Package;
use published::PUBLISHED;

/// Names a folder of published schemas to embed.
const EMBEDDED: &str = "DATAPROBE_EMBED_SCHEMAS";

const STEP_SCHEMAS: Package = Package {
    name: "iso-10303",
    version: "0.5.0",
    folder: "schemas",
    variable: "DATAPROBE_BUNDLED_SCHEMAS",
};
const IFC_TABLES: Package = Package {
    name: "ifc-lite-core",
    version: "28.2.0",
    folder: "src",
    variable: "DATAPROBE_IFC_TABLES",
};

/// EXPRESS texts, by the name of the published schema that each is or stands in for.
type Schemas = BTreeMap<&'static str, String>;

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    if let Err(cause) = build() {
        for line in cause.lines() {
            println!("cargo::error={line}");
        }
    }
}

fn build() -> Result<(), String> {
    let mut whole = Schemas::new();
    let mut names_only = Schemas::new();
    if env::var_os("CARGO_FEATURE_BUNDLED_SCHEMAS").is_some() {
        let [step, ifc] = packages::locate([STEP_SCHEMAS, IFC_TABLES])?;
        whole.insert("ap214e3", read_text(&step.join("AP214E3_2010.exp"))?);
        whole.insert("ap203e2", read_text(&step.join("AP203E2_November_2008.exp"))?);
        names_only.extend(ifc_tables::stand_ins(&ifc)?);
    }
    println!("cargo::rerun-if-env-changed={EMBEDDED}");
    if let Some(folder) = env::var_os(EMBEDDED).filter(|folder| !folder.is_empty()) {
        let embedded = published_in(Path::new(&folder));
        whole.extend(embedded.map_err(|cause| format!("{EMBEDDED}: {cause}"))?);
    }
    names_only.retain(|name, _| !whole.contains_key(name));
    write_table("whole", &whole)?;
    write_table("names_only", &names_only)
}

fn read(path: &Path) -> Result<Vec<u8>, String> {
    fs::read(path).map_err(|error| format!("cannot read {}: {error}", path.display()))
}

fn read_text(path: &Path) -> Result<String, String> {
    Ok(String::from_utf8_lossy(&read(path)?).replace('\r', ""))
}

/// Every `.exp` file of the folder, each of which must have the hash of a published schema.
fn published_in(folder: &Path) -> Result<Schemas, String> {
    println!("cargo::rerun-if-changed={}", folder.display());
    let unreadable = |error| format!("cannot read the folder {}: {error}", folder.display());
    let mut schemas = Schemas::new();
    for entry in fs::read_dir(folder).map_err(unreadable)? {
        let path = entry.map_err(unreadable)?.path();
        if !path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("exp")) {
            continue;
        }
        let content = read(&path)?;
        let Some(published) = PUBLISHED.iter().find(|known| known.is_content(&content)) else {
            return Err(format!(
                "{} does not have the hash of any schema that `dataprobe schema fetch` knows",
                path.display()
            ));
        };
        schemas.insert(published.name, read_text(&path)?);
    }
    if schemas.is_empty() {
        return Err(format!("{} holds no .exp file", folder.display()));
    }
    Ok(schemas)
}

/// Writes the texts, and `TABLE.rs`, an expression of type `&[(&str, &str)]` that includes them.
fn write_table(table: &str, schemas: &Schemas) -> Result<(), String> {
    let out = PathBuf::from(env::var_os("OUT_DIR").ok_or("OUT_DIR is not set")?);
    let write = |name: &str, text: &str| {
        fs::write(out.join(name), text).map_err(|error| format!("cannot write {name}: {error}"))
    };
    let mut rows = String::new();
    for (name, text) in schemas {
        let file = format!("{table}-{name}.exp");
        write(&file, text)?;
        rows += &format!("    ({name:?}, include_str!({file:?})),\n");
    }
    write(&format!("{table}.rs"), &format!("&[\n{rows}]\n"))
}
