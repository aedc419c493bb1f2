//! What users come to the editor for, in a pseudo-terminal of 80 by 24: in few keys, each of which
//! the hints name.

use std::fs;

use crate::support::terminal::Terminal;
use crate::support::{Sandbox, sample};

fn with_sample(name: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write(name, fs::read(sample(name)).unwrap());
    sandbox
}

/// With the instance selected in the list.
fn selecting(sandbox: &Sandbox, file: &str, text: &str, seen: &str) -> Terminal {
    let mut terminal = Terminal::start(sandbox, &[file]);
    terminal.shows("Overview").send(format!("/{text}\r")).shows(seen).hides("Enter accept");
    terminal
}

#[test]
fn one_key_shows_all_about_a_wall() {
    let sandbox = with_sample("cottage.ifc");
    let mut terminal = selecting(&sandbox, "cottage.ifc", "South wall", "#45 IfcWall");
    terminal.shows("P properties").send("P");
    for text in [
        "type Log wall 200",
        "container Ground floor",
        "material Larch",
        "IsExternal true",
        "Length 5000 mm",
    ] {
        terminal.shows(text);
    }
}

#[test]
fn four_keys_and_the_text_give_a_wall_a_fire_rating() {
    let sandbox = with_sample("cottage.ifc");
    let mut terminal = selecting(&sandbox, "cottage.ifc", "South wall", "#45 IfcWall");
    terminal.send("P").shows("a add property").send("a").shows("Pset_WallCommon.FireRating");
    terminal.send("\r").shows("plain text").send("REI 60\r").shows("FireRating REI 60");
    assert_eq!(terminal.send(":wq\r").ends(), 0);
    let rated = "IfcWall where Pset_WallCommon.FireRating = 'REI 60'";
    let found = sandbox.run(&["query", "cottage.ifc", rated, "--select", "Name", "--csv"]);
    assert_eq!(found.stdout, "id,type,Name\n45,IFCWALL,South wall\n");
}

#[test]
fn two_keys_and_the_text_rename_a_part_in_the_outline() {
    let sandbox = with_sample("bracket.stp");
    let mut terminal = Terminal::start(&sandbox, &["bracket.stp"]);
    terminal.shows("o outline").send("o").shows("bracket [BR-100]").shows("c rename");
    terminal.send("c").shows("Rename #8").send("angle\r").shows("angle [BR-100]");
    assert_eq!(terminal.send(":wq\r").ends(), 0);
    assert!(sandbox.read("bracket.stp").contains("#4=PRODUCT('BR-100','angle',"));
}

#[test]
fn one_key_shows_the_colour_of_a_face() {
    let sandbox = with_sample("bracket.stp");
    let paint = "colour advanced_face '#cc3300'";
    sandbox.run(&["edit", "bracket.stp", "-c", paint, "--in-place"]).exits(0);
    let mut terminal = selecting(&sandbox, "bracket.stp", "=advanced_face", "face_geometry");
    terminal.shows("P properties").send("P").shows("colour #cc3300");
}

#[test]
fn four_keys_list_all_doors_by_their_widths() {
    let sandbox = with_sample("cottage.ifc");
    let mut terminal = selecting(&sandbox, "cottage.ifc", "Front door", "#95 IfcDoor");
    terminal.shows("V table").send("V").shows("Right column").shows("s sort");
    terminal.send("\x1b[C\x1b[Cs").shows("OverallWidth↑").until("the order", |output| {
        let screen = output.screen().contents();
        let places = ["760.", "900.", "1400."].map(|width| screen.find(width));
        places[0].is_some() && places.is_sorted()
    });
}

#[test]
fn text_in_a_field_survives_a_hang_up() {
    let sandbox = with_sample("stool.stp");
    let mut first = Terminal::start(&sandbox, &["stool.stp"]);
    first.shows("#1=MATERIAL").send("\r\rsmoked o").shows("smoked o").signal("HUP").ends();
    let mut second = Terminal::start(&sandbox, &["stool.stp"]);
    second.shows("while this was in #1.name").shows("smoked o").send("y").shows("plain text");
    assert_eq!(second.send("ak\r:wq\r").ends(), 0);
    assert!(sandbox.read("stool.stp").contains("#1=MATERIAL('smoked oak',"));
}

#[test]
fn an_empty_part_and_an_empty_project_are_valid() {
    let sandbox = Sandbox::new();
    sandbox.run(&["edit", "--template", "step-part", "-o", "part.stp"]).exits(0);
    let report = sandbox.run(&["check", "part.stp", "--json"]).exits(0).json();
    assert_eq!(report["findings"], serde_json::json!([]));
    sandbox.run(&["outline", "part.stp"]).prints("part").prints("lengths in mm");

    let mut terminal = Terminal::start(&sandbox, &[]);
    terminal.shows("Start an empty IFC project").send("b").shows("19 instances");
    assert_eq!(terminal.send(":wq site.ifc\r").ends(), 0);
    sandbox.run(&["check", "site.ifc"]).exits(0);
    sandbox.run(&["outline", "site.ifc"]).prints("Ground floor").prints("lengths in mm");
}
