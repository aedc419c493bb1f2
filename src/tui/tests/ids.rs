//! The failures of an IDS among the findings.

use super::driver::{Driver, sample};

/// The cabin, checked against its IDS, with the findings pane at the heading of the fire ratings.
fn cabin() -> Driver {
    let mut editor = Driver::on("cabin.ifc");
    let ids = editor.write("cabin.ids", sample("cabin.ids"));
    editor.command(&format!("ids {}", ids.display())).shows("External walls");
    editor.click("External walls");
    editor
}

#[test]
fn the_one_allowed_value_is_set_on_a_whole_group_in_one_step() {
    let mut editor = cabin();
    editor.shows("x fix").keys("x").shows("Lossy: set Pset_WallCommon.FireRating").keys("y");
    editor.lacks("External walls").shows("found no material");
    editor.keys("u").shows("External walls");
    editor.command("ids off").lacks("External walls");
}

#[test]
fn enter_adds_a_missing_property_and_goes_to_a_wrong_one() {
    let mut editor = cabin();
    editor.click("#45: found").keys("<Enter>").shows("Add to #45").keys("<Enter>");
    editor.lacks("#45: found").shows("#56: found");
    editor.command("set #56.Pset_WallCommon.FireRating = 'none'");
    editor.shows("#56: found 'none'").keys("<Enter>").shows("NominalValue").shows("'none'");
}
