//! `outline` and `preview`.

mod specifications;

use serde_json::json;

use crate::support::{Sandbox, exchange_file, sample};

fn is_braille(character: char) -> bool {
    ('\u{2801}'..='\u{28ff}').contains(&character)
}

#[test]
fn the_outline_of_a_building_needs_no_schema() {
    let sandbox = Sandbox::new();
    let text = std::fs::read_to_string(sample("cabin.ifc")).unwrap();
    sandbox.write("cabin.ifc", text.replace("'IFC4'", "'IFC9'"));
    let cabin = String::from("cabin.ifc");
    sandbox
        .run(&["outline", &cabin])
        .exits(0)
        .prints("\n        ifcwall  South wall  #45\n")
        .prints("lengths in mm");
    let shallow = sandbox
        .run(&["outline", &cabin, "--depth", "1"])
        .exits(0)
        .prints("  ifcsite  Garden  #12  (+");
    assert!(!shallow.stdout.contains("wall"));
    let outline = sandbox.run(&["outline", &cabin, "--json"]).exits(0).json();
    assert_eq!(outline["length_units"], json!([{"name": "mm", "mm": 1.0}]));
    let project = json!({"depth": 0, "id": 10, "type": "IFCPROJECT", "name": "Garden cabin", "quantity": 1, "external_files": []});
    assert_eq!(outline["rows"][0], project);
}

#[test]
fn the_picture_has_the_size_asked_for_and_suits_the_locale() {
    let arguments = ["preview", &sample("bracket.stp"), "--size", "50x14"];
    let picture = Sandbox::new().run(&arguments).exits(0).prints(" mm, ").stdout;
    assert_eq!(picture.lines().count(), 14 + 1);
    assert!(picture.lines().all(|line| line.chars().count() <= 50) && picture.contains(is_braille));
    let plain = Sandbox::new().with_variable("LANG", "C").run(&arguments).exits(0).stdout;
    assert!(plain.is_ascii() && plain.contains('|'));
    assert_eq!(Sandbox::new().run(&[&arguments[..], &["--ascii"]].concat()).stdout, plain);
}

#[test]
fn json_gives_the_box_of_the_selection_and_what_was_left_out() {
    let sandbox = Sandbox::new();
    let wall = sandbox.run(&["preview", &sample("cabin.ifc"), "#45", "--json"]).exits(0).json();
    assert_eq!(wall["box_mm"], json!([0.0, 0.0, 0.0, 5000.0, 200.0, 2500.0]));
    sandbox.write(
        "a.stp",
        exchange_file("X", "#1=CARTESIAN_POINT('',(1.,2.,3.));\n#2=POLYLINE('',(#9));"),
    );
    let report = sandbox.run(&["preview", "a.stp", "--json"]).exits(0).json();
    assert_eq!(
        report["not_drawn"],
        json!([{"type": "POLYLINE", "reason": "invalid", "count": 1, "first": 2}])
    );
    sandbox
        .run(&["preview", "a.stp"])
        .exits(0)
        .prints("at 1, 2, 3 mm, unit assumed")
        .prints("not drawn: 1 polyline (#2)");
}

#[test]
fn svg_goes_only_to_a_name_that_says_so() {
    let (sandbox, cabin) = (Sandbox::new(), std::fs::read(sample("cabin.ifc")).unwrap());
    sandbox.write("a&b.ifc", &cabin);
    sandbox.run(&["preview", "a&b.ifc", "--view", "top", "-o", "plan.svg"]).exits(0);
    assert!(sandbox.read("plan.svg").contains("<title>a&amp;b.ifc</title>"));
    assert_eq!(
        sandbox.run(&["preview", "a&b.ifc", "--view", "top", "-o", "-"]).stdout,
        sandbox.read("plan.svg")
    );
    sandbox.run(&["preview", "a&b.ifc", "-o", "a&b.ifc"]).exits(2).says("ends in .svg");
    assert_eq!(sandbox.read("a&b.ifc").as_bytes(), cabin);
}

#[test]
fn other_schemas_have_nothing_to_show() {
    let (sandbox, stool) = (Sandbox::new(), sample("stool.stp"));
    for subcommand in ["outline", "preview"] {
        sandbox.run(&[subcommand, &stool]).exits(0).prints("nothing to show");
    }
    assert!(sandbox.run(&["preview", &stool, "--json"]).exits(0).json()["box_mm"].is_null());
    sandbox.run(&["preview", &stool, "-o", "stool.svg"]).exits(2).says("nothing to show");
    assert!(!sandbox.path("stool.svg").exists());
}

#[test]
fn a_model_of_which_no_shape_can_be_drawn_is_not_taken_for_an_empty_one() {
    let sandbox = Sandbox::new();
    let cabin = std::fs::read_to_string(sample("cabin.ifc")).unwrap();
    sandbox.write("a.ifc", cabin.replace("IFCEXTRUDEDAREASOLID(#", "IFCEXTRUDEDAREASOLID(#999"));
    let outcome = sandbox.run(&["preview", "a.ifc", "--json"]).exits(0);
    assert!(outcome.says("warning: some shapes could not be drawn").json()["box_mm"].is_null());
}
