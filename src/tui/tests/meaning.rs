//! Walls and parts, not records: the overview, properties, the table and whole things.

use super::driver::Driver;

fn cottage() -> Driver {
    Driver::on("cottage.ifc")
}

#[test]
fn the_overview_stays_until_an_instance_is_chosen() {
    let mut editor = Driver::on("bracket.stp");
    insta::assert_snapshot!(editor.screen());
    editor.keys("j").lacks("Overview").keys("I").shows("Overview").keys("<Enter>").is_at(2);
    editor.lacks("Overview");
}

#[test]
fn a_long_warning_leaves_the_overview_its_outline() {
    let mut editor = cottage();
    editor.app.message = None;
    editor.app.warn("a long warning ".repeat(23));
    editor.settle().shows("a long warning").shows("IfcSite Garden");
}

#[test]
fn rows_give_names_and_values_and_the_other_end_of_a_relationship() {
    let mut editor = cottage();
    editor.keys("#102<Enter>").shows("#100 IsExternal = true");
    editor.keys("#45<Enter>G").shows("#99 Larch").shows("#103 Pset_WallCommon").lacks("1MEk6B");
}

#[test]
fn a_global_id_leads_to_its_instance() {
    let mut editor = Driver::on("cabin.ifc");
    editor.keys("#296$sNWI1L8Q7movZS2Dmw<Enter>").is_at(45);
    editor.keys("#296$sNWI1L8Q7movZS2Dmx<Enter>").shows("no instance has the GlobalId");
}

#[test]
fn properties_follow_the_selection_and_are_edited_in_place() {
    let mut editor = cottage();
    insta::assert_snapshot!(editor.keys("o/South<Enter>P").screen());
    editor.keys("/LoadB<Enter><Enter>false<Enter>").shows("LoadBearing false");
    editor.keys("<Esc>/East wall<Enter>").shows("Properties of #56").shows("LoadBearing true");
    editor
        .keys("/South<Enter>P/IsExt<Enter>x")
        .lacks("IsExternal")
        .keys("u")
        .shows("IsExternal true");
    editor.keys("aSite notes.Checked by<Enter>QA<Enter>G").shows("Checked by QA");
}

#[test]
fn a_table_is_sorted_given_columns_and_edited() {
    let mut editor = cottage();
    insta::assert_snapshot!(editor.keys("#95<Enter>Vlls").screen());
    editor.keys("<Enter>800<Enter>").shows("Bedroom door 2000. 800.");
    editor.keys("s").shows("OverallWidth↓").shows("IfcDoor.OverallWidth: 1400.");
    editor.keys("aOverallWidth / 100<Enter>").shows("1400. 14.").keys("x").lacks("/ 100");
    editor.keys("/front<Enter>").is_at(95).keys("<Esc><Esc>").shows("Instances: IfcDoor").is_at(95);
    editor.command("table Name, Nonsense").shows("Nonsense").lacks("Table:");
}

#[test]
fn selected_rows_are_set_and_written_together() {
    let mut editor = cottage();
    editor.command("filter IfcWall").command("table Name").keys("aIsExt<Enter>");
    editor.keys("  ").shows("2 selected").keys("<Enter>false<Enter>");
    editor.keys("h=Name + ' (old)'<Enter>").shows("East wall (old)");
    let path = editor.path("walls.csv").display().to_string();
    editor.keys("S").paste(&path).keys("<Enter>");
    assert_eq!(
        editor.read("walls.csv"),
        "id,type,Name,Pset_WallCommon.IsExternal\n\
         45,IFCWALL,South wall (old),FALSE\n56,IFCWALL,East wall (old),FALSE\n"
    );
    editor.keys("*").lacks("selected").keys("*").shows("5 selected");
}

#[test]
fn selected_rows_are_renamed_and_coloured_together() {
    let mut editor = cottage();
    editor.command("filter IfcWall").command("table Name").keys("  ").shows("2 selected");
    editor.keys("C").shows("Colour of 2 instances").keys("<Esc>");
    editor.keys("c").shows("Rename 2 instances").keys("Outer<Enter>");
    editor.shows("#45 Outer").shows("#56 Outer");
}

#[test]
fn adding_a_property_is_hinted_on_a_wall_and_not_on_a_face() {
    cottage().keys("#45<Enter>P").shows("a add property");
    Driver::on("bracket.stp").keys("#116<Enter>P").shows("Properties of").lacks("add property");
}

#[test]
fn a_door_fills_its_opening() {
    let mut editor = cottage();
    editor.keys("#95<Enter>P").shows("fills Doorway").lacks("part of");
}

#[test]
fn a_code_typed_in_an_empty_column_keeps_its_zeros() {
    let mut editor = cottage();
    editor.command("filter IfcWall").command("table Pset_WallCommon.AcousticRating");
    editor.keys("<Enter>0012<Enter>").shows("#45 0012");
}

#[test]
fn a_long_table_evaluates_only_the_rows_near_the_cursor() {
    let points: String = (1..=5000).map(|id| format!("#{id}=POINT((0.,{id}.));\n")).collect();
    let mut editor = Driver::with_data("WORKSHOP", &points);
    editor.command("table coordinates[2]").keys("G").shows("#5000 5000.");
    assert!(editor.app.work.table.as_ref().unwrap().page.rows.len() <= 384);
    editor.keys("ss").is_at(5000).keys("G").shows("#1 1.");
}

#[test]
fn the_palette_finds_and_runs_keys_and_commands() {
    let mut editor = cottage();
    editor.keys(";outline of").shows("outline of the assembly or building o");
    editor.keys("<Enter>").shows("IfcSite Garden");
    editor.keys(";value of an exp<Enter>").shows(":get").keys("1 + 2<Enter>").shows("3");
    editor.keys(";redo").lacks("redo U");
    editor.keys("<Esc>:ren").shows("rename").shows("name that viewers show");
}

#[test]
fn the_ways_to_everything_else_are_always_hinted() {
    let mut editor = cottage();
    for keys in ["", "<Shift-Tab>", "#45<Enter>", "P", "V", "o", "w"] {
        for height in [24, 16] {
            editor.resize(80, height);
            editor.shows("o outline ! findings Ctrl-K palette ? help");
        }
        editor.keys(keys);
    }
}

#[test]
fn with_only_names_an_enumeration_offers_the_items_in_use_and_takes_any_word() {
    let mut editor = cottage();
    editor
        .keys("#45<Enter>/Predef<Enter><Enter>")
        .shows("PARTITIONING in use")
        .keys("shear<Enter>")
        .shows(".SHEAR.");
}

#[test]
fn a_new_object_gets_a_global_id() {
    let mut editor = cottage();
    editor.keys("aIfcBeam<Enter>");
    let row = editor.app.work.subject().unwrap();
    assert_eq!(editor.model().instance(row).value(0).as_str().map(str::len), Some(22));
}

#[test]
fn an_element_is_removed_duplicated_and_extracted_from_the_outline() {
    let mut editor = cottage();
    let opened = editor.model().to_bytes();
    editor
        .keys("o/Garden door<Enter>-")
        .shows("Remove #134 IfcDoor 'Garden door'?")
        .shows("will go");
    editor.shows("1×IfcRelFillsElement").keys("<Esc>").lacks("cottage.ifc*");
    editor.keys("-y").lacks("IfcDoor Garden door").keys("u");
    assert!(editor.model().to_bytes() == opened);
    editor.keys("/Partition<Enter>+").shows("will come").shows("1×IfcWall").keys("y");
    assert_eq!(editor.model().rows_where(|own| own.is_named("IfcWall")).len(), 6);
    let path = editor.path("wall.ifc").display().to_string();
    editor.keys("#45<Enter>W").shows("Extract #45").shows("will be written");
    editor.keys("<Esc>").lacks("extract to:");
    editor.keys("Wy").paste(&path).keys("<Enter>").shows("wrote");
    let wall = editor.read("wall.ifc");
    assert!(
        wall.contains("'South wall'") && wall.contains("'Larch'") && !wall.contains("'East wall'")
    );
}
