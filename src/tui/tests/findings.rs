//! Findings by impact, and their repairs.

use crate::model::testing::file_text;

use super::driver::Driver;

#[test]
fn the_worst_findings_lead_and_added_ones_are_marked() {
    let mut editor = Driver::with_data(
        "WORKSHOP",
        "#1=POINT((0,0.));\n#2=MATERIAL('oak',.WOOD.,$,#9);\n#3=MATERIAL('ash',.WOOD.,$,$);",
    );
    editor.shows("1 broken").keys("!").is_at(2).lacks("new ");
    editor.keys("i").shows("a reader will refuse").shows("x can drop the reference").keys("<Esc>");
    editor.command("record #3=MATERIAL('ash',.WOOD.,$,#8);").shows("2 broken, 1 new");
    editor.shows("new #3.shade").lacks("new #2.shade");
}

#[test]
fn a_group_is_repaired_in_one_step_after_a_preview() {
    let mut editor = Driver::with_data("WORKSHOP", "#1=POINT((1,0.));\n#2=POINT((2,0.));");
    editor.shows("2 formalities").keys("!x").shows("Safe: add the decimal point");
    editor.shows("+ #2=POINT((2.,0.));").keys("<Esc>").holds("#2=POINT((2,0.));");
    editor.keys("xy").holds("#1=POINT((1.,0.));").holds("#2=POINT((2.,0.));").shows("no findings");
    editor.keys("u").holds("#1=POINT((1,0.));").holds("#2=POINT((2,0.));");
}

#[test]
fn one_parameter_is_dropped_or_inserted() {
    let mut editor = Driver::with_data(
        "WORKSHOP",
        "#1=MATERIAL('oak',7,.WOOD.,$,$);\n#2=MATERIAL('ash',.WOOD.);",
    );
    editor.keys("#1<Enter>").shows("repair as text").shows("drop");
    editor.keys("<Down>x").holds("#1=MATERIAL('oak',.WOOD.,$,$);");
    editor.keys("#2<Enter><Down><Down>a").holds("#2=MATERIAL('ash',.WOOD.,$);");
    editor.keys("a").holds("#2=MATERIAL('ash',.WOOD.,$,$);").shows("no findings");
}

#[test]
fn a_cut_file_is_made_whole() {
    let text = file_text("#1=POINT((0.,0.));\n#2=POINT((1.,").replace("'TEST'", "'WORKSHOP'");
    let cut = &text[..text.rfind("\nENDSEC").unwrap()];
    let mut editor = Driver::blank().opening("cut.stp", cut);
    editor.keys("!x").shows("+ END-ISO-10303-21;").keys("y");
    editor.keys("x").shows("Lossy: drop the half record").keys("y").shows("No findings");
    editor.command("write");
    assert_eq!(editor.read("cut.stp"), text.replace("\n#2=POINT((1.,", ""));
}
