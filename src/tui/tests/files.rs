//! Opening, saving and leaving.

use crate::model::State;
use crate::model::testing::file_text;
use crate::tui::state::workspace::Stage;

use super::driver::{Driver, sample};

fn edited() -> Driver {
    let mut editor = Driver::on("stool.stp");
    editor.command("set #1.name = 'ash'").shows("stool.stp*");
    editor
}

#[test]
fn saving_changes_only_what_was_edited() {
    let mut editor = edited();
    editor.keys("<Ctrl-S>").shows("wrote").lacks("stool.stp*").keys("q");
    assert_eq!(
        editor.read("stool.stp"),
        String::from_utf8(sample("stool.stp")).unwrap().replace("'oak',", "'ash',")
    );
    assert!(editor.has_quit());
}

#[test]
fn notes_are_not_dropped_by_a_save_unasked() {
    let mut editor = Driver::on("stool.stp");
    editor.keys("rqy").shows("would not keep 1 noted action").keys("w");
    assert!(editor.read("stool.wf").contains("INTENT('r',") && editor.has_quit());
}

#[test]
fn quitting_asks_about_unsaved_work() {
    for (keys, has_quit, is_saved) in [
        ("q<Esc>", false, false),
        ("qn", true, false),
        ("qy", true, true),
        (":q<Enter>", false, false),
        (":q!<Enter>", true, false),
        (":wq<Enter>", true, true),
        (":w<Enter>q", true, true),
        ("uq", true, false),
    ] {
        let mut editor = edited();
        editor.type_ahead(keys).settle();
        assert_eq!(
            (editor.has_quit(), editor.read("stool.stp").contains("'ash'")),
            (has_quit, is_saved),
            "{keys}"
        );
    }
}

#[test]
fn overwriting_is_asked_about() {
    let mut editor = edited();
    editor.write("other.stp", "precious");
    editor.command("write @/other.stp").shows("already exists").keys("n");
    assert_eq!(editor.read("other.stp"), "precious");
    editor.write("stool.stp", "changed elsewhere");
    editor
        .keys("<Ctrl-S>")
        .shows("Overwrite?")
        .shows("changed")
        .keys("y")
        .command("w! @/other.stp");
    assert!(
        editor.read("stool.stp").contains("'ash'") && editor.read("other.stp").contains("'ash'")
    );
}

#[test]
fn a_failed_save_keeps_the_work_and_the_editor() {
    let mut editor = edited();
    editor.command("wq @/no/such/folder.stp").shows("cannot write").shows("stool.stp*");
    assert!(!editor.has_quit());
}

#[test]
fn unfinished_work_is_offered_a_session() {
    let mut editor = edited();
    editor
        .keys("apoint<Enter><Ctrl-S>")
        .shows("1 instance is unfinished: #54 point")
        .keys("w")
        .shows("a working session");
    assert!(
        editor.read("stool.wf").contains("N#54=POINT($);")
            && !editor.read("stool.stp").contains("#54")
    );
    editor.command("write @/out.stp").keys("f");
    assert!(editor.read("out.stp").contains("\n#54=POINT($);"));
}

#[test]
fn copies_are_arranged_extracted_and_compared() {
    let mut editor = edited();
    editor
        .command("write @/tidy.stp --sort --renumber --pretty")
        .shows("with 25 instances")
        .shows("stool.stp*");
    assert!(editor.read("tidy.stp").contains("#2=MATERIAL('ash',.WOOD.,750.,#1);"));
    editor
        .command("diff @/tidy.stp")
        .shows("no differences")
        .command("diff @/stool.stp")
        .shows("'oak'")
        .shows("1 changed");
    editor
        .command("extract #12 -o @/brace.stp")
        .shows("with 2 instances")
        .keys("#1<Enter>")
        .command("extract -o @/ash.stp");
    assert!(
        editor.read("ash.stp").contains("#4=COLOUR") && !editor.read("ash.stp").contains("BOARD")
    );
    editor
        .command("extract #12 -o @/stool.stp")
        .shows("Overwrite?")
        .keys("n")
        .command("write @/x.stp --srot")
        .shows("unexpected argument '--srot'");
    assert_eq!(editor.read("stool.stp").as_bytes(), sample("stool.stp"));
}

#[cfg(feature = "sqlite")]
#[test]
fn a_database_is_written_and_opened() {
    edited()
        .command("write @/stool.sqlite")
        .command("open! @/stool.sqlite")
        .holds("#1=MATERIAL('ash',.WOOD.,750.,#4);");
}

#[test]
fn another_file_is_opened_without_restarting() {
    let mut editor = edited();
    editor.write("shelf.wf", sample("shelf.wf"));
    editor.command("open @/missing.stp").keys("n").shows("cannot open").shows("stool.stp*");
    editor
        .keys("O")
        .shows("Save the changes?")
        .keys("n")
        .shows("../")
        .keys("she<Enter>")
        .shows("shelf.wf WORKSHOP")
        .is(3, State::Incomplete);
    editor.command("clear").shows("untitled WORKSHOP 0 instances");
}

#[test]
fn the_schema_is_changed_without_restarting() {
    let mut editor = Driver::with_data("UNHEARD_OF", "#1=POINT((0.,0.));");
    editor
        .shows("no schema")
        .keys("<Enter>")
        .shows("_1")
        .command("schema")
        .keys("workshop<Enter>")
        .shows("coordinates")
        .lacks("no schema");
    editor.command("schema nonesuch").shows("no schema is called nonesuch").shows("coordinates");
}

#[test]
fn the_start_screen_offers_recent_files() {
    let mut first = Driver::blank();
    let state = first.path("state");
    first.app.settings.state_folder = Some(state.clone());
    first.app.settings.is_read_only = true;
    let _first = first.opening("shelf.wf", sample("shelf.wf"));
    let mut second = Driver::blank();
    second.app.start = crate::tui::state::start::Start::new(Some(&state));
    second
        .command("write")
        .shows("nothing is open")
        .keys("G")
        .shows("shelf.wf")
        .keys("<Enter>")
        .shows("2 unfinished");
}

#[test]
fn read_only_allows_no_change() {
    let mut editor = Driver::blank();
    editor.app.settings.is_read_only = true;
    let mut editor = editor.opening("stool.stp", sample("stool.stp"));
    for keys in ["a", "d", "T", "R", "<Ctrl-S>", ":delete #53<Enter>", "<Enter>e"] {
        editor.keys(keys).shows("the file is open read-only");
    }
    editor.keys("x<Enter>").lacks("stool.stp*").command("write @/copy.stp");
    assert_eq!(editor.read("copy.stp").as_bytes(), sample("stool.stp"));
}

#[test]
fn a_big_file_shows_its_first_instances_while_it_is_read() {
    let points: String = (1..=400)
        .map(|id| format!("#{id}=POINT((0.,{id}.));/*{}*/\n", " ".repeat(44_000)))
        .collect();
    let text = file_text(&points).replace("'TEST'", "'WORKSHOP'");
    let mut editor = Driver::blank();
    editor.start_opening("big.stp", &text);
    editor.end_a_job();
    editor
        .shows("#1=POINT")
        .shows("indexing")
        .type_ahead("jj")
        .is_at(3)
        .type_ahead("Gk<Enter><Enter>1 2<Enter>")
        .is_at(3);
    editor.settle().shows("400 instances").holds("#399=POINT((1.,2.));");

    editor.start_opening("again.stp", &text);
    editor.end_a_job();
    editor.type_ahead("<Ctrl-C>").shows("stopped indexing");
    assert_eq!(editor.app.work.stage, Stage::Blank);
}

#[test]
fn a_file_that_is_cut_off_says_so_on_opening() {
    let whole = sample("stool.stp");
    Driver::blank().opening("cut.stp", &whole[..whole.len() - 60]).shows("cut off");
}

#[test]
fn an_edit_reports_the_findings_that_it_adds() {
    let mut editor = Driver::on("stool.stp");
    editor.command("set #12.short_side = 500");
    let (message, _) = editor.app.message.as_ref().unwrap();
    assert!(
        message.contains("changed 1 instance") && message.contains("sides_in_order"),
        "{message}"
    );
}
