//! `dataprobe schema list`, `add`, `show` and `check`, and the choice of a schema.

use std::fs;
use std::io::{Cursor, Write};
use std::path::PathBuf;

use serde_json::json;

use crate::support::{Sandbox, exchange_file};

const LAYOUT_1: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/formats/schemas-1");
const GARDEN: &str = include_str!("../formats/schemas-1/garden.exp");
const BOTANY: &str = include_str!("../formats/schemas-1/botany.exp");

fn data_folder(sandbox: &Sandbox) -> PathBuf {
    let listing = sandbox.run(&["schema", "list"]).exits(0).stdout;
    listing.split_once("kept in ").unwrap().1.trim_end().into()
}

fn files_in(folder: impl Into<PathBuf>) -> Vec<(String, String)> {
    let entries = fs::read_dir(folder.into()).into_iter().flatten().flatten();
    let mut files: Vec<_> = entries
        .map(|entry| {
            (entry.file_name().into_string().unwrap(), fs::read_to_string(entry.path()).unwrap())
        })
        .collect();
    files.sort();
    files
}

fn with_a_tree() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("oak.stp", exchange_file("GARDEN", "#1=TREE('oak',21.5);"));
    sandbox
}

#[test]
fn files_folders_and_zips_are_all_stored_in_layout_1() {
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, text) in [
        ("../../up.EXP", GARDEN),
        ("/deep/b.exp", BOTANY),
        ("readme.txt", "SCHEMA no; END_SCHEMA;"),
    ] {
        zip.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
        zip.write_all(text.as_bytes()).unwrap();
    }
    let zip = zip.finish().unwrap().into_inner();
    for paths in [&["set/one.exp", "set/below/two.exp"][..], &["set"], &["set.zip"]] {
        let sandbox = with_a_tree();
        sandbox.write("set/one.exp", GARDEN);
        sandbox.write("set/below/two.exp", BOTANY);
        sandbox.write("set.zip", &zip);
        sandbox.run(&["stats", "oak.stp"]).exits(0).says("dataprobe schema add");
        let add = [&["schema", "add"], paths].concat();
        sandbox.run(&add).exits(0).prints("added garden");
        sandbox.run(&add).exits(0).prints("already installed garden");
        assert_eq!(files_in(data_folder(&sandbox)), files_in(LAYOUT_1), "{paths:?}");
    }
}

#[test]
fn a_data_folder_in_layout_1_is_read() {
    let sandbox = with_a_tree();
    let folder = data_folder(&sandbox);
    fs::create_dir_all(&folder).unwrap();
    for (name, text) in files_in(LAYOUT_1) {
        fs::write(folder.join(name), text).unwrap();
    }
    assert_eq!(
        sandbox.run(&["get", "oak.stp", "#1.species", "--json"]).exits(0).json(),
        json!("oak")
    );
    let listings = sandbox.run(&["schema", "list", "--json"]).exits(0).json();
    let state = |name: &str| {
        listings.as_array().unwrap().iter().find(|it| it["name"] == name).unwrap()["state"].clone()
    };
    assert_eq!(
        ["garden", "workshop", "ap242e4"].map(state),
        ["installed", "built in", "not installed"]
    );
}

#[test]
fn nothing_is_added_if_one_path_is_bad() {
    let sandbox = Sandbox::new();
    sandbox.write("good.exp", BOTANY);
    sandbox.write("page.exp", "<html>The schema you asked for has moved</html>");
    sandbox.write("torn.zip", "PK\x03\x04 torn");
    for (path, reason) in [
        ("page.exp", "holds no EXPRESS schema"),
        ("torn.zip", "cannot read"),
        ("gone", "cannot read"),
    ] {
        sandbox.run(&["schema", "add", "good.exp", path]).exits(2).says(reason);
    }
    assert_eq!(files_in(data_folder(&sandbox)), []);
}

#[test]
fn the_search_path_comes_before_the_folder_of_the_file() {
    let sandbox = with_a_tree();
    sandbox.write("beside.exp", [GARDEN, BOTANY].concat());
    assert_eq!(sandbox.run(&["stats", "oak.stp", "--json"]).json()["schema"], "beside.exp");
    let sandbox = sandbox.with_variable("DATAPROBE_SCHEMA_PATH", LAYOUT_1);
    assert_eq!(sandbox.run(&["stats", "oak.stp", "--json"]).json()["schema"], "garden.exp");
}

#[test]
fn check_places_each_mistake() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "bad.exp",
        "SCHEMA bad;\r\nENTITY point;\r\n\tnext : piont; -- \x1b\r\nEND_ENTITY;\r\nEND_SCHEMA;",
    );
    assert_eq!(
        sandbox.run(&["schema", "check", "bad.exp"]).exits(1).stdout,
        "bad.exp:3:9: error: piont is undefined; did you mean point?\n  3 |     next : piont; -- \\u{1b}\n    |            ^^^^^\n\
         bad.exp: 1 schema, 1 entity, 0 types, 0 functions, 0 global rules: 1 error\n"
    );
    sandbox.write("empty.exp", "");
    let report = sandbox.run(&["schema", "check", "empty.exp", "--json"]).exits(1).json();
    assert_eq!(
        (&report["entities"], &report["findings"][0]["kind"]),
        (&json!(0), &json!("syntax"))
    );
    sandbox
        .run(&["schema", "check", "gone.exp", "workshop"])
        .exits(2)
        .says("gone.exp")
        .prints("no errors found");
}

#[test]
fn check_keeps_to_the_files_that_were_named() {
    let sandbox = Sandbox::new();
    sandbox.write("set/garden.exp", GARDEN);
    sandbox.write("set/botany.exp", BOTANY.replace("STRING", "text"));
    sandbox
        .run(&["schema", "check", "set/garden.exp"])
        .exits(0)
        .prints("1 entity")
        .prints("imports from have 1 error");
    sandbox
        .run(&["schema", "check", "set"])
        .exits(1)
        .prints("2 entities")
        .prints("text is undefined");
}

#[test]
fn integration_warnings_are_asked_for_and_do_not_fail() {
    let sandbox = Sandbox::new();
    sandbox
        .write("two.exp", [BOTANY, "SCHEMA idle; USE FROM botany (plant); END_SCHEMA;"].concat());
    assert_eq!(
        sandbox.run(&["schema", "check", "two.exp", "--json"]).json()["findings"],
        json!([])
    );
    let report =
        sandbox.run(&["schema", "check", "two.exp", "--json", "--integration"]).exits(0).json();
    assert_eq!(
        [&report["findings"][0]["rule"], &report["findings"][0]["severity"]],
        ["unused-import", "warning"]
    );
}

#[test]
fn show_describes_and_draws() {
    let sandbox = Sandbox::new().with_variable("DATAPROBE_SCHEMA_PATH", LAYOUT_1);
    let cases: [(&[&str], &str); 8] = [
        (&["garden"], "USE FROM botany"),
        (&["garden", "TREE"], " 1 species  STRING  from plant"),
        (&["--schema", "garden", "botany.plant"], "entity of Botany"),
        (&["garden", "--inheritance"], "plant\n└── tree\n"),
        (&["garden", "--imports"], "garden\n└── Botany\n"),
        (&["garden", "tree", "--inheritance", "--dot"], "digraph {"),
        (&["workshop", "rod", "--dependences"], ": material"),
        (&["workshop", "item"], "Selects the entities"),
    ];
    for (arguments, expected) in cases {
        sandbox.run(&[&["schema", "show"], arguments].concat()).exits(0).prints(expected);
    }
    sandbox.run(&["schema", "show", "garden", "plnat"]).exits(2).says("did you mean plant?");
    sandbox
        .run(&["schema", "show", "workshop", "item", "--inheritance"])
        .exits(2)
        .says("item is not an entity");
    sandbox.run(&["schema", "show", "ifc4"]).exits(2).says("dataprobe schema fetch ifc4_add2_tc1");
}
