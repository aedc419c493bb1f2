//! The relational round trip.

use std::fs;

use rusqlite::Connection;

use crate::support::{Sandbox, exchange_file, sample};

fn execute(sandbox: &Sandbox, database: &str, sql: &str) {
    Connection::open(sandbox.path(database)).unwrap().execute_batch(sql).unwrap();
}

/// After the example in "The Development of a Geometric Modeling/Database Management Interface" (Rasdorf and others).
#[test]
fn moving_a_position_changes_four_splines_in_sql_and_by_command() {
    let sandbox = Sandbox::new();
    let schema = "SCHEMA splines;
        ENTITY component; END_ENTITY;
        ENTITY spline; position, tangent : ARRAY [1:3] OF REAL; owner : component; END_ENTITY;
        END_SCHEMA;";
    let data = "#50=COMPONENT(); #242=COMPONENT();
        #62=SPLINE((0.707,0.707,10.),(0.,0.,0.),#50);
        #69=SPLINE((1.,0.,0.),(0.,0.,0.),#50);
        #76=SPLINE((1.,0.,10.),(0.,0.,0.),#50);
        #90=SPLINE((1.,0.,0.),(1.,0.,10.),#50);
        #104=SPLINE((1.000,0.000,10.0),(0.,-1.,0.),#50);
        #254=SPLINE((1.,0.,1.E1),(0.,0.,0.),#242);
        #289=SPLINE((1.,0.,10.),(0.,-1.,0.),#242);";
    sandbox.write("splines.exp", schema);
    sandbox.write("shoe.stp", exchange_file("SPLINES", data));
    sandbox.run(&["convert", "shoe.stp", "shoe.sqlite"]).exits(0);
    execute(
        &sandbox,
        "shoe.sqlite",
        "UPDATE spline SET position = '[0.5,0,10]' WHERE position = json_array(1.0, 0.0, 10.0)",
    );
    sandbox.run(&["convert", "shoe.sqlite", "by-sql.stp"]).exits(0);
    let command = "set spline.position = (0.5,0,10) where position = [1,0,10]";
    sandbox.run(&["edit", "shoe.stp", "-c", command, "-o", "by-command.stp"]).exits(0);
    for result in ["by-sql.stp", "by-command.stp"] {
        let found = sandbox.run(&["diff", "shoe.stp", result, "--json"]).exits(1).json();
        let changed = found["changed"].as_array().unwrap();
        assert_eq!(
            changed.iter().map(|entry| entry["id"].as_u64().unwrap()).collect::<Vec<_>>(),
            [76, 104, 254, 289]
        );
        let moved =
            serde_json::json!([{"name": "position", "old": [1., 0., 10.], "new": [0.5, 0., 10.]}]);
        assert!(changed.iter().all(|entry| entry["attributes"] == moved));
        assert!(found["added"] == serde_json::json!([]) && found["removed"] == found["added"]);
    }
}

#[test]
fn an_untouched_database_gives_back_the_bytes_in_any_encoding() {
    let sandbox = Sandbox::new();
    let text = exchange_file("WORKSHOP", "#1=MATERIAL('ch\u{ea}ne',.WOOD.,$,$);");
    let latin = text.chars().map(|character| character as u8).collect();
    let wide = format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [
        latin,
        wide,
        fs::read(sample("bracket.stp")).unwrap(),
        fs::read(sample("cabin.ifc")).unwrap(),
    ] {
        sandbox.write("in.stp", &bytes);
        sandbox.run(&["convert", "in.stp", "m.sqlite"]).exits(0);
        sandbox.run(&["convert", "m.sqlite", "back.stp"]).exits(0);
        assert!(fs::read(sandbox.path("back.stp")).unwrap() == bytes);
    }
}

#[test]
fn a_database_is_known_by_content_and_stays_one_when_edited() {
    let sandbox = Sandbox::new();
    sandbox.run(&["convert", &sample("stool.stp"), "m.sqlite"]).exits(0);
    fs::rename(sandbox.path("m.sqlite"), sandbox.path("m")).unwrap();
    sandbox.run(&["edit", "m", "-c", "set #1.density = 700", "--in-place"]).exits(0);
    execute(&sandbox, "m", "UPDATE material SET density = density + 1 WHERE id = 1");
    let piped = fs::read(sandbox.path("m")).unwrap();
    assert_eq!(sandbox.run_with_input(&["get", "-", "#1.density", "--json"], &piped).json(), 701.0);
}

#[test]
fn changes_in_a_write_ahead_log_are_read_and_not_overwritten() {
    let (sandbox, stool) = (Sandbox::new(), sample("stool.stp"));
    sandbox.run(&["convert", &stool, "m.sqlite"]).exits(0);
    let open = Connection::open(sandbox.path("m.sqlite")).unwrap();
    open.execute_batch("PRAGMA journal_mode = WAL; DELETE FROM note").unwrap();
    sandbox.run(&["diff", &stool, "m.sqlite"]).exits(1).prints("4 removed");
    sandbox.run(&["convert", &stool, "m.sqlite"]).exits(2).says("another program may be using it");
}

#[test]
fn a_bad_value_writes_nothing() {
    let sandbox = Sandbox::new();
    sandbox.run(&["convert", &sample("stool.stp"), "m.sqlite"]).exits(0);
    execute(&sandbox, "m.sqlite", "UPDATE material SET kind = 'woood' WHERE id = 2");
    sandbox
        .run(&["convert", "m.sqlite", "back.stp"])
        .exits(2)
        .says("table material, row 2, column kind");
    assert!(!sandbox.path("back.stp").exists());
}

#[test]
fn a_database_of_version_1_opens() {
    let database = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/formats/database-1.sqlite");
    let data = "#1=MATERIAL('oak',.WOOD.,751.,$);\n#2=(NAMED_THING('leg')PART(#1)ROD(35.,420.));\n#2=POINT((0.,0.));\n\
                #4=NOTE(#1,'finish',LABEL('oil'));\n#5=POINT((1.,2.));\n#6=POINT((3.,4.,5.));";
    assert_eq!(
        Sandbox::new().run(&["convert", database, "-"]).exits(0).stdout,
        exchange_file("WORKSHOP", data)
    );
}

#[test]
fn a_database_in_an_archive_stays_one_when_it_is_changed_in_place() {
    let sandbox = Sandbox::new();
    sandbox.run(&["convert", &sample("stool.stp"), "a.sqlite.zip"]).exits(0);
    sandbox.run(&["edit", "a.sqlite.zip", "-c", "set #1.name = 'elm'", "--in-place"]).exits(0);
    let file = fs::File::open(sandbox.path("a.sqlite.zip")).unwrap();
    let mut start = [0; 15];
    let mut archive = zip::ZipArchive::new(file).unwrap();
    std::io::Read::read_exact(&mut archive.by_index(0).unwrap(), &mut start).unwrap();
    assert_eq!(&start, b"SQLite format 3");
    assert_eq!(sandbox.run(&["get", "a.sqlite.zip", "#1.name"]).exits(0).stdout, "elm\n");
}
