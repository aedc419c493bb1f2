//! Finding one's way.

use crossterm::event::MouseEventKind;

use crate::tui::app::Request;
use crate::tui::keys::input::Pane;

use super::driver::Driver;

fn stool() -> Driver {
    Driver::on("stool.stp")
}

#[test]
fn the_editor_previews_the_selection() {
    for (keys, id) in [
        ("", 1),
        ("jj<Ctrl-P>", 2),
        ("G", 53),
        ("Gg", 1),
        ("<PgDn>", 12),
        ("<Shift-Tab>jj", 10),
        ("#41<Enter><Esc>j", 42),
    ] {
        stool().keys(keys).is_at(id);
    }
    stool().keys("#99<Enter>").shows("there is no #99").keys("#x<Enter>").shows("x is not an id");
}

#[test]
fn a_type_lists_its_subtypes_too_and_is_found_by_any_of_its_letters() {
    let mut editor = stool();
    editor
        .keys("<Shift-Tab>")
        .lacks("named_thing")
        .keys("/nmdth<Enter><Enter>")
        .shows("Instances: named_thing")
        .shows("1 of 8");
    editor
        .keys("h/rod<Esc>")
        .shows("Instances: named_thing")
        .keys("*")
        .shows("All types")
        .shows("headed_fastener");
    editor.keys("/comp<Down><Up><Enter>a").shows("#54 component new");
}

#[test]
fn references_are_followed_and_the_history_goes_both_ways() {
    let mut editor = stool();
    editor
        .keys("#31<Enter>l")
        .is_at(10)
        .keys("jl")
        .is_at(1)
        .keys("<Backspace>")
        .is_at(10)
        .shows("made_of: material");
    editor.keys("<Ctrl-O>").is_at(31).keys("<Ctrl-F><Ctrl-F>").is_at(1).keys("h").is_at(10);
}

#[test]
fn users_come_with_their_attributes_and_can_be_followed() {
    let mut editor = stool();
    editor.keys("#2<Enter>").shows("parts ▸ 2 instances").shows("#12 board.made_of 'brace'");
    editor.keys("G<Enter>").is_at(12).shows("made_of: material");
}

#[test]
fn trees_of_constituents_and_users_expand() {
    let mut editor = stool();
    editor
        .keys("#31<Enter>>")
        .shows("Constituents of #31")
        .shows("what: #10 square_board")
        .lacks("made_of: #1");
    editor
        .keys("jl")
        .shows("made_of: #1 material")
        .keys("j")
        .is_at(1)
        .keys("hh")
        .lacks("made_of: #1");
    editor
        .keys("<lt>")
        .shows("Users of #10")
        .shows("about: #50 note")
        .keys("G<Enter>")
        .is_at(51)
        .shows("about: subject");
    editor.keys("<Esc><Esc>").shows("Instances");
}

#[test]
fn the_search_is_incremental_and_reads_decoded_text() {
    let mut editor = stool();
    editor.keys("/b").is_at(2).keys("ra").is_at(3).keys("c").is_at(12).keys("<Esc>").is_at(1);
    editor
        .keys("/4 × 40<Enter>")
        .is_at(13)
        .keys("/OAK<Enter>")
        .is_at(40)
        .keys("n")
        .is_at(1)
        .shows("round the end")
        .keys("N")
        .is_at(40);
    editor.keys("/nowhere<Enter>").shows("no match for nowhere").is_at(40);
}

#[test]
fn a_filter_takes_a_condition() {
    let mut editor = stool();
    editor
        .keys("fmaterial where dens<Tab> > 730<Enter>")
        .shows("2 instances")
        .keys("j")
        .is_at(3)
        .keys("<Esc>")
        .shows("3 of 25");
    editor
        .keys("fmaterial where weight > 1<Enter>")
        .shows("weight")
        .shows("filter: material where weight > 1");
}

#[test]
fn descriptions_have_names_to_follow() {
    let mut editor = stool();
    editor
        .keys("#12<Enter>t")
        .shows("board entity of workshop")
        .shows("Supertypes")
        .keys("<Tab><Enter>")
        .shows("part abstract entity");
    editor
        .keys("<Backspace>/END_ENTITY<Enter>")
        .shows("fits_the_stock")
        .keys("g")
        .click("material")
        .shows("material entity");
    editor
        .keys("q")
        .command("describe volume_of")
        .shows("FUNCTION volume_of")
        .keys("<Esc>")
        .command("schema show")
        .shows("entities");
    editor
        .keys("<Esc>")
        .command("schema check")
        .shows("workshop: 0 findings")
        .keys("<Esc>")
        .command("describe bord")
        .shows("did you mean board");
}

#[test]
fn findings_lead_to_the_attribute_and_go_when_it_is_mended() {
    let mut editor =
        Driver::with_data("WORKSHOP", "#1=POINT((0.,0.));\n#2=MATERIAL('oak',.WOOD.,$,#1);");
    editor
        .shows("1 broken")
        .keys("!")
        .shows("#2.shade")
        .is_at(2)
        .keys("<Enter>x")
        .shows("No findings.")
        .shows("no findings");
    editor.keys("u").shows("1 broken").command("check").shows("#2.shade");
}

#[test]
fn the_findings_after_an_edit_include_those_on_other_instances() {
    let mut editor = stool();
    editor.command("set #1.name = 'beech'").keys("!").shows("#2.name: #1 has the same name");
    editor.command("set #12.short_side = 500").shows("sides_in_order");
    editor.keys("uu").shows("No findings");
}

#[test]
fn the_next_unfinished_instance_is_one_key_away() {
    Driver::on("shelf.wf")
        .keys(".")
        .is_at(3)
        .shows("made_of is required")
        .keys(".")
        .is_at(8)
        .keys(".")
        .is_at(3);
    stool().keys(".").shows("nothing is left unfinished");
}

#[test]
fn the_outline_jumps_to_instances() {
    let mut editor = Driver::on("bracket.stp");
    editor
        .keys("o")
        .shows("bracket")
        .shows("lengths in mm")
        .keys("<Enter>")
        .shows("product_definition complete");
    stool().keys("o").shows("nothing to show");
}

#[test]
fn the_wireframe_follows_the_selection_the_camera_and_edits() {
    let mut editor = Driver::on("bracket.stp");
    let picture = |editor: &mut Driver| {
        editor.screen().chars().filter(|cell| ('⠁'..='⣿').contains(cell)).collect::<String>()
    };
    let first = picture(editor.keys("w").shows("60 x 30 x 40 mm"));
    for keys in ["l", "k", "+", "H", "2"] {
        assert_ne!(picture(editor.keys(keys)), first, "{keys}");
        assert_eq!(picture(editor.keys("0")), first);
    }
    let before = picture(editor.keys("#30<Enter>").shows("┌ #30 cartesian_point ─"));
    assert_ne!(picture(editor.keys("j<Enter>90 30 8<Enter>")), before);
    editor
        .keys("wa")
        .shows("Whole product")
        .keys("<Enter>")
        .shows("Nothing was left out")
        .keys("<Esc>w")
        .lacks("Whole product");
}

#[test]
fn the_command_line_completes_and_remembers() {
    for (keys, line) in [
        ("inc<Tab>", ":incomplete"),
        ("new cut<Tab> st<Tab>", ":new cutting_plan stock"),
        ("set #31.wh<Tab>.made<Tab>.sh<Tab>", ":set #31.what.made_of.shade"),
        ("set board.made_of.d<Tab>", ":set board.made_of.density"),
        ("delete board where made_of.k<Tab>", ":delete board where made_of.kind"),
        ("co<Tab><Tab>", ":complete"),
        ("get 1 + 1<Enter>:x<Up>", ":get 1 + 1"),
    ] {
        stool().keys(":").keys(keys).shows(line);
    }
    let mut editor = stool();
    let start = format!("append {}", editor.path("sto").display());
    editor.keys(":").paste(&start).keys("<Tab><Enter>").shows("appended 25 instances");
    editor
        .command("get #12.volume")
        .shows("172800.")
        .command("wirte")
        .shows("did you mean write?")
        .command("12")
        .is_at(12);
}

#[test]
fn the_mouse_selects_scrolls_and_presses_hints() {
    let mut editor = stool();
    editor
        .click("#4=COLOUR")
        .is_at(4)
        .click("#4=COLOUR")
        .shows("name: label")
        .click("Esc back")
        .click("component")
        .is_at(20);
    editor.mouse(MouseEventKind::ScrollDown, 50, 3).is_at(31).click("a new").shows("#54 component");
    editor.command("mouse off");
    assert!(matches!(editor.requests[..], [Request::UseMouse(false)]));
}

#[test]
fn the_line_under_the_cursor_is_copied() {
    for (keys, text) in [
        ("y", "#1=MATERIAL('oak',.WOOD.,750.,#4);"),
        ("#50<Enter>jy", "finish"),
        ("hjy", "assembly"),
    ] {
        assert!(
            matches!(&stool().keys(keys).requests[..], [Request::Copy(copied)] if copied == text),
            "{keys}"
        );
    }
}

#[test]
fn escape_never_quits_and_with_a_quick_key_is_two_keys() {
    let mut editor = stool();
    editor
        .keys("<Enter><Alt-j>")
        .is_at(2)
        .keys("/oak<Alt-j>")
        .is_at(3)
        .keys("<Esc><Esc><Esc><Ctrl-C>");
    assert!(!editor.has_quit() && editor.app.work.focus == Pane::Types);
}

#[test]
fn help_lists_the_keys_of_the_pane_first() {
    stool()
        .keys("?")
        .shows("Enter e Right l edit")
        .keys("G")
        .shows("theme dark")
        .keys("?<Enter><F1>")
        .shows("Editor, on a value");
}

#[test]
fn an_inverse_attribute_expands_and_its_elements_are_followed() {
    let mut editor = stool();
    editor
        .keys("#2<Enter>/parts<Enter><Enter>")
        .shows("▾ 2 instances")
        .shows("[2] #12 board 'brace'");
    editor.keys("jjl").is_at(12).keys("hhh").is_at(2).shows("▸ 2 instances");
}

#[test]
fn the_search_takes_regular_expressions_and_still_finds_plain_text() {
    for (typed, id) in [
        ("br(ass|ace)", 3),
        ("^brace$", 12),
        ("b.ace", 12),
        (r"4 . \d+", 13),
        ("T((", 30),
        ("$", 2),
    ] {
        stool().keys("/").paste(typed).keys("<Enter>").is_at(id);
    }
}

#[test]
fn a_search_that_fails_in_a_narrow_list_offers_the_whole_file() {
    let mut editor = stool();
    editor.keys("fmaterial<Enter>/brace<Enter>").shows("Search the whole file?");
    editor.keys("<Enter>").is_at(12).lacks("Instances: material");
}

#[test]
fn a_failed_search_for_a_type_leaves_the_list_as_it_was() {
    stool().keys("h/rodxyz<Enter>").shows("no type matches").shows("1 of 25");
}
