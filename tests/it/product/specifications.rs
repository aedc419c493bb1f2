//! `pmi` and `ids`.

use dataprobe::{IdsStatus, Model};
use serde_json::json;

use crate::support::{Sandbox, exchange_file, sample};

#[test]
fn pmi_needs_no_schema_and_suits_the_locale() {
    let bush = sample("bush.stp");
    let sandbox = Sandbox::new();
    sandbox.run(&["pmi", &bush]).exits(0).prints("⌖ ⌀0.1 Ⓜ | A | B Ⓜ  face #");
    let plain = Sandbox::new().with_variable("LANG", "C").run(&["pmi", &bush]).exits(0);
    assert!(plain.stdout.is_ascii() && plain.stdout.contains("25 +/-0.1 mm"));
    let pmi = sandbox.run(&["pmi", &bush, "--json"]).exits(0).json();
    assert_eq!(pmi["tolerances"][2]["datums"], json!(["A", "B"]));
    assert_eq!(pmi["dimensions"][1]["lower_deviation"], json!(-0.02));
    assert_eq!(Model::open(&bush).unwrap().pmi().unwrap().value.items.len(), 8);
}

#[test]
fn incomplete_pmi_is_warned_of() {
    let sandbox = Sandbox::new();
    sandbox.write("a.stp", exchange_file("X", "#1=FLATNESS_TOLERANCE('','',#9,$);"));
    sandbox.run(&["pmi", "a.stp"]).exits(0).prints("⏥ ?").says("warning: part of #1 is missing");
}

#[test]
fn the_cabin_fails_its_ids_in_every_format() {
    let cabin = sample("cabin.ifc");
    let ids = sample("cabin.ids");
    let sandbox = Sandbox::new();
    let run = |format: &[&str]| sandbox.run(&[&["ids", &cabin, &ids], format].concat()).exits(1);
    run(&[])
        .prints("failed      Timber structure: 5 applicable, 4 passed, 1 failed")
        .prints("#45 IFCWALL 'South wall' 296$sNWI1L8Q7movZS2Dmw")
        .prints("requires Pset_WallCommon.FireRating = REI30 (IFCLABEL); found no such property");
    let report = run(&["--json"]).json();
    assert_eq!(report["ids"][0]["specifications"][1]["failures"][0]["name"], "Floor");
    assert_eq!(run(&["--sarif"]).json()["runs"][0]["results"][0]["ruleId"], "cabin.ids/2.2");
    run(&["--csv"])
        .prints(",Timber structure,failed,37,IFCSLAB,Floor,1wa79S$OLOzhw_z7nY37O7,material,");
    let report = Model::open(&cabin).unwrap().check_ids(&ids).unwrap().value;
    assert_eq!(report.specifications[0].status, IdsStatus::Failed);
}

#[test]
fn an_invalid_ids_or_another_kind_of_file_is_refused() {
    let sandbox = Sandbox::new();
    sandbox.write("a.ids", "\n<ids/>");
    sandbox.run(&["ids", &sample("cabin.ifc"), "a.ids"]).exits(2).says("a.ids:2: invalid IDS");
    sandbox
        .run(&["ids", &sample("bracket.stp"), &sample("cabin.ids")])
        .exits(2)
        .says("no IFC file");
}
