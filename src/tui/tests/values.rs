//! The instance editor: a way in for every kind of value.

use crate::model::State;
use crate::tui::app::Request;

use super::driver::Driver;

fn stool() -> Driver {
    Driver::on("stool.stp")
}

#[test]
fn each_kind_of_value_has_its_way_in() {
    for (keys, record) in [
        (
            "#1<Enter><Enter>Käfer's 部<Enter>",
            r"#1=MATERIAL('K\X2\00E4\X0\fer''s \X2\90E8\X0\',.WOOD.,750.,#4);",
        ),
        ("#1<Enter><Enter><Ctrl-A>old <Ctrl-E>s<Enter>", "#1=MATERIAL('old oaks',.WOOD.,750.,#4);"),
        ("#1<Enter>j<Enter>gl<Enter>", "#1=MATERIAL('oak',.GLASS.,750.,#4);"),
        ("#1<Enter>jj<Enter>25 * 4<Enter>", "#1=MATERIAL('oak',.WOOD.,100.,#4);"),
        ("#1<Enter>jjx", "#1=MATERIAL('oak',.WOOD.,$,#4);"),
        ("#1<Enter>jjj<Enter>sea<Enter>", "#1=MATERIAL('oak',.WOOD.,750.,#5);"),
        ("#1<Enter>=name + '!'<Enter>", "#1=MATERIAL('oak!',.WOOD.,750.,#4);"),
        ("#30<Enter><Enter>1 2 3.5<Enter>", "#30=POINT((1.,2.,3.5));"),
        ("#30<Enter><Enter>2*3, -1 4<Enter>", "#30=POINT((6.,-1.,4.));"),
        ("#1<Enter><Enter>ash<Ctrl-S>", "#1=MATERIAL('ash',.WOOD.,750.,#4);"),
        ("#23<Enter>ja<Enter>", "#23=ASSEMBLY('frame',(#20,#21,#22,#31));"),
        ("#30<Enter>lj<Enter>7<Enter>", "#30=POINT((7.,0.,420.));"),
        ("#50<Enter>jj<Enter>count<Enter>3<Enter>", "#50=NOTE(#10,'finish',COUNT_MEASURE(3));"),
        ("#51<Enter>jj<Enter><Enter>5<Enter>", "#51=NOTE(#10,'corner radius',LENGTH_MEASURE(5.));"),
        ("#51<Enter>jj<Enter>an inst<Enter>honey<Enter>", "#51=NOTE(#10,'corner radius',#4);"),
        (
            "#41<Enter>Gka1,2,3,4<Enter>",
            "#41=CUTTING_PLAN(#40,2,((300.,0.,300.,320.),(1.,2.,3.,4.),(0.,300.,300.,300.)));",
        ),
        ("#41<Enter>GljJ", "#41=CUTTING_PLAN(#40,2,((300.,0.,300.,320.),(300.,0.,300.,300.)));"),
        ("#23<Enter>jjx", "#23=ASSEMBLY('frame',(#21,#22));"),
        ("#23<Enter>jjJJ", "#23=ASSEMBLY('frame',(#21,#22,#20));"),
        ("#23<Enter>jjjjK", "#23=ASSEMBLY('frame',(#20,#22,#21));"),
        ("#23<Enter>ja#31<Enter>", "#23=ASSEMBLY('frame',(#20,#21,#22,#31));"),
        ("#31<Enter> #23<Enter>jm", "#23=ASSEMBLY('frame',(#20,#21,#22,#31));"),
        ("#2<Enter> #12<Enter>jm", "#12=BOARD('brace',#2,240.,40.,18.);"),
        ("#3<Enter> #12<Enter>jm", "#12=BOARD('brace',#3,240.,40.,18.);"),
    ] {
        stool().keys(keys).holds(record);
    }
}

#[test]
fn truths_are_picked_and_binaries_typed() {
    let mut editor = stool();
    editor
        .keys("#13<Enter>jj<Enter>")
        .shows("true current")
        .shows("unknown")
        .keys("unk<Enter>j<Enter>0ff<Enter>");
    editor.keys("/countersunk<Enter><Enter>").lacks("unknown").keys("<Down><Enter>");
    let record =
        editor.model().instance(crate::model::testing::row(editor.model(), 13)).readable(999);
    assert!(
        record.contains(",.U.,\"0FF\")") && record.contains("HEADED_FASTENER(.F.)"),
        "{record}"
    );
}

#[test]
fn the_picker_offers_only_instances_of_a_fitting_type() {
    let mut editor = stool();
    editor
        .resize(80, 11)
        .keys("#12<Enter>j<Enter>")
        .shows("3 instances of material")
        .shows("#2 material 'beech' current");
    editor.shows("#3 material 'brass'").lacks("colour").keys("honey").lacks("#4").shows("+ create");
}

#[test]
fn a_refused_value_stays_in_the_field_with_the_reason() {
    let mut editor = stool();
    editor
        .keys("#20<Enter>j<Enter>2.5<Enter>")
        .shows("quantity 2.5")
        .shows("#20.quantity:")
        .holds("#20=COMPONENT(#11,3,$);");
    editor.keys("<Backspace><Backspace><Enter>").holds("#20=COMPONENT(#11,2,$);");
    editor
        .keys("<Enter>two<Enter>")
        .shows("neither a value nor an expression")
        .keys("<Ctrl-S>")
        .shows("draft: two");
    editor.keys("<Enter><End>?").shows("two?").keys("<Esc>").holds("#20=COMPONENT(#11,2,$);");
}

#[test]
fn text_with_line_breaks_is_edited_in_a_box_and_pastes_lose_their_returns() {
    let mut editor = Driver::with_data("WORKSHOP", r"#1=MATERIAL('a\X\0Ab\X\1B[2J',.WOOD.,$,$);");
    editor.shows(r"'a\nb\u{1b}[2J'").keys("<Enter><Enter>").paste("x\r\ny\r").keys("<Ctrl-S>");
    assert_eq!(
        editor.model().instance(editor.model().rows().next().unwrap()).name().unwrap(),
        "x\ny\na\nb\x1b[2J"
    );
    stool()
        .keys("#1<Enter><Enter>")
        .paste("red\r\noak\r")
        .keys("<Ctrl-S>")
        .holds(r"#1=MATERIAL('red\X2\000A\X0\oak\X2\000A\X0\',.WOOD.,750.,#4);");
    stool().paste("dddx").shows("open one first").lacks("stool.stp*");
}

#[test]
fn create_and_link_returns_to_the_parent() {
    let mut editor = stool();
    editor
        .keys("#2<Enter>jjja")
        .shows("#2 › #54 colour new")
        .keys("<Enter>pale<Enter><Enter>9 9 9<Enter>s")
        .is_at(2);
    editor
        .holds("#2=MATERIAL('beech',.WOOD.,720.,#54);")
        .holds("#54=COLOUR('pale',(9,9,9));")
        .is(54, State::Complete);
}

#[test]
fn cancelling_a_linked_instance_gives_the_parent_its_value_back() {
    let mut editor = stool();
    let before = "#1=MATERIAL('oak',.WOOD.,750.,#4);";
    editor.keys("#1<Enter>jjja<Enter>x<Enter>c").is_at(1).holds(before).lacks("stool.stp*");
    editor
        .keys("a")
        .command("set #2.name = 'elm'")
        .keys("c")
        .is_at(1)
        .holds(before)
        .is(54, State::Deleted);
    editor.holds("#2=MATERIAL('elm',.WOOD.,720.,$);");
}

#[test]
fn an_instance_is_saved_complete_or_incomplete_or_cancelled() {
    let mut editor = stool();
    editor
        .keys("#12<Enter>xs")
        .shows("#12 board")
        .shows("cannot be complete")
        .is(12, State::Incomplete);
    editor.keys("c").holds("#12=BOARD('brace',#2,240.,40.,18.);").is(12, State::Complete);
    editor
        .keys("<Enter>i")
        .is(12, State::Incomplete)
        .shows("1 unfinished")
        .keys("<Enter>s")
        .is(12, State::Complete);
}

#[test]
fn rules_and_derived_values_follow_each_edit() {
    let mut editor = stool();
    editor.keys("#12<Enter>").shows("volume 172800.").lacks("sides_in_order");
    editor
        .keys("jjj<Enter>500<Enter>")
        .shows("volume 2160000.")
        .shows("board.sides_in_order")
        .shows("1 suspect")
        .is(12, State::Complete);
    editor
        .keys("#10<Enter>")
        .shows("short_side * 300.")
        .keys("jjj<Enter>")
        .shows("short_side is derived");
}

#[test]
fn replicas_are_shallow_or_deep() {
    stool().keys("#10<Enter>r").is_at(54).holds("#54=SQUARE_BOARD('seat',#1,300.,*,28.);");
    stool()
        .keys("#10<Enter>R")
        .holds("#54=SQUARE_BOARD('seat',#55,300.,*,28.);")
        .holds("#55=MATERIAL('oak',.WOOD.,750.,#56);");
}

#[test]
fn a_view_only_editor_changes_nothing() {
    let mut editor = stool();
    editor
        .keys("v")
        .shows("view only")
        .keys("x<Enter>dirRTjjjl")
        .is_at(4)
        .shows("view only")
        .lacks("stool.stp*");
    editor.keys("ex").shows("stool.stp*");
}

#[test]
fn pinned_editors_stay_open() {
    let mut editor = stool();
    editor.keys("#12<Enter>jjp#1<Enter>p#30<Enter>").shows("#12 pinned").shows("#1 pinned");
    editor
        .keys("]")
        .is_at(12)
        .shows("long_side: positive_length")
        .keys("s")
        .is_at(12)
        .keys("]")
        .is_at(1)
        .keys("[p#30<Enter>")
        .lacks("#12 pinned");
    editor.resize(200, 50).shows("#1 material · pinned").shows("[density]").shows("coordinates");
}

#[test]
fn only_legal_combinations_are_offered() {
    let mut editor = Driver::with_data("WORKSHOP", "");
    editor
        .resize(60, 24)
        .keys("Arod<Enter>")
        .shows("create rod")
        .shows("painted_part")
        .keys("board")
        .shows("nothing matches");
    editor
        .keys("<Ctrl-U>paint<Enter><Enter>")
        .holds("#1=(NAMED_THING($)PAINTED_PART($,$)PART($)ROD($,$));");
    editor
        .keys("<Esc>apainted_part<Enter>")
        .shows("must also be one of")
        .lacks("create painted_part")
        .keys("rod<Enter><Enter>")
        .is(2, State::New);
}

#[test]
fn a_broken_record_is_repaired_as_text() {
    let mut editor =
        Driver::with_data("WORKSHOP", "#1=MATERIAL('oak' .WOOD.,$,$);\n#2=POINT((0.,0.));");
    editor
        .is(1, State::Incomplete)
        .shows("T repair as text")
        .keys("T<Del><Ctrl-S>")
        .shows("must start with its id")
        .keys("#<Ctrl-E>");
    editor
        .keys(&"<Left>".repeat(13))
        .keys("<Ctrl-D>,<Ctrl-S>")
        .holds("#1=MATERIAL('oak',.WOOD.,$,$);")
        .is(1, State::Complete);
}

#[test]
fn text_from_an_outside_editor_is_kept_even_if_it_is_refused() {
    let mut editor = stool();
    let Some(Request::EditOutside(text, then)) = editor.keys("E").requests.pop() else { panic!() };
    then(&mut editor.app, Ok(text.replace("oak", "ash").replace(';', "\n")));
    editor
        .settle()
        .shows("must be one whole record")
        .keys("<Ctrl-E>;<Ctrl-S>")
        .holds("#1=MATERIAL('ash',.WOOD.,750.,#4);");
}

#[test]
fn the_header_is_edited_in_the_same_form() {
    let mut editor = stool();
    editor.keys("Hj<Enter>").shows("time_stamp").keys("jjj<Enter>A. Joiner<Enter>");
    assert!(
        String::from_utf8_lossy(&editor.model().to_bytes())
            .contains("('A. Joiner'),(''),'dataprobe samples'")
    );
}

#[test]
fn without_a_schema_attributes_go_by_position() {
    let mut editor = Driver::with_data("UNHEARD_OF", "#1=A('x',(1,2),#2);\n#2=B();");
    editor
        .keys("<Enter>")
        .shows("_3 #2 b")
        .keys("<Enter>y<Enter>ja3<Enter>Ga.T.<Enter>")
        .holds("#1=A('y',(1,2,3),#2,.T.);");
    editor.keys("<Esc>athing<Enter>a1.5<Enter>").holds("#3=THING(1.5);");
}

#[test]
fn a_hundred_thousand_elements_are_edited_one_by_one() {
    let steps: Vec<String> = (1..=100_000).map(|number| format!("'step {number}'")).collect();
    let mut editor = Driver::with_data("UNHEARD_OF", &format!("#1=PLAN(({}));", steps.join(",")));
    editor.keys("<Enter>").shows("100,000 elements").keys("lG").shows("[100000] 'step 100000'");
    editor.keys("K").shows("[99999] 'step 100000'").keys("a'new'<Enter>").shows("[100000] 'new'");
    editor.keys("/").paste("step 50000").keys("<Enter>x").shows("[50000] 'step 50001'");
}

/// Presses the key that the hint line gives for `label`.
#[track_caller]
fn hinted(editor: &mut Driver, label: &str) {
    let screen = editor.screen();
    let hints = screen
        .lines()
        .rev()
        .take(2)
        .flat_map(|line| line.split("  "))
        .filter_map(|hint| hint.trim().split_once(' '));
    let (key, _) = hints
        .into_iter()
        .find(|(_, own)| *own == label)
        .unwrap_or_else(|| panic!("no hint says {label}:\n{screen}"));
    editor.keys(&format!("<{key}>"));
}

#[test]
fn the_hint_line_is_enough_to_build_twenty_linked_instances() {
    let mut editor = Driver::blank();
    let mut follow = |steps: &str| {
        for step in steps.split(", ") {
            match step.strip_prefix("type ") {
                Some(text) => _ = editor.keys(text),
                None => hinted(&mut editor, step),
            }
        }
    };
    follow("new model, type workshop, choose, new, type assembly, choose, edit, type rack, accept");
    for number in 1..=7 {
        follow(
            "add, type create, choose, type component, choose, new+link, type rod, choose, edit, type rail, accept",
        );
        follow(&format!("new+link, edit, type wood {number}, accept, edit, choose, complete"));
        follow(
            "edit, type 20, accept, edit, type 900, accept, complete, edit, type 2, accept, complete",
        );
    }
    follow("complete, save file");
    let path = editor.path("rack.stp").display().to_string();
    editor.paste(&path).keys("<Enter>").shows("22 instances no findings").lacks("unfinished");
    assert!(editor.read("rack.stp").contains("#1=ASSEMBLY('rack',(#2,#5,#8,#11,#14,#17,#20));"));
}

#[test]
fn a_surplus_parameter_is_dropped_like_an_element() {
    Driver::with_data("WORKSHOP", "#1=MATERIAL('a',.WOOD.,$,$,5);")
        .keys("<Enter>gjjjjx")
        .holds("#1=MATERIAL('a',.WOOD.,$,$);");
}

#[test]
fn a_word_typed_where_no_field_is_open_deletes_nothing() {
    for word in ["idea", "lid", "bold", "side", "acid"] {
        let mut editor = stool();
        editor.keys("#2<Enter>jjja").keys(word).shows("No field is open").lacks("Delete #");
        assert!(
            editor.model().deleted().is_empty() && editor.model().intended().is_empty(),
            "{word}"
        );
    }
    stool().keys("#12<Enter>b<Esc>d").shows("Delete #12");
}

#[test]
fn enter_says_at_once_why_a_value_cannot_be_edited() {
    stool().keys("v<Enter>").shows("this editor is view only: e lets it edit");
    let mut editor = Driver::with_data("WORKSHOP", "#1=MATERIAL('oak' .WOOD.,$,$);");
    assert!(editor.keys("<Enter><Enter>").shows("cannot be told apart").app.dialogs.is_empty());
}

#[test]
fn in_the_header_a_offers_the_header_records_that_are_missing() {
    let mut editor = stool();
    editor.keys("Ha").shows("section_language").lacks("in use").keys("lang<Enter>");
    assert!(editor.model().header_record("SECTION_LANGUAGE").is_some());
}
