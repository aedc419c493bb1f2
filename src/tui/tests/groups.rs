//! Notes, deleting, undo, and commands on many instances.

use crate::model::State;
use crate::tui::jobs::{Hold, Job, JobKind};

use super::driver::{Driver, sample};

fn stool() -> Driver {
    Driver::on("stool.stp")
}

#[test]
fn notes_are_executed_as_one_undo_step() {
    let mut editor = stool();
    editor
        .keys("Gkkkdirsx")
        .is(50, State::Deleted)
        .is(51, State::Incomplete)
        .holds("#54=NOTE(#13,'spares',COUNT_MEASURE(2));");
    editor
        .shows("D #50=")
        .shows("I #51=")
        .keys("u")
        .shows("d #50=")
        .shows("r #52=")
        .is(50, State::Complete);
    assert_eq!(editor.model().len(), 25);
    editor
        .keys("U")
        .is(50, State::Deleted)
        .keys("uX")
        .lacks("d #50=")
        .keys("x")
        .shows("nothing is noted");
    editor.keys("gdkd").shows("no notes are left");
}

#[test]
fn deleting_shows_the_users_and_what_a_cascade_would_take() {
    let mut editor = stool();
    editor
        .keys("#3<Enter>d")
        .shows("In use by 1 user")
        .shows(".made_of")
        .shows("A cascade also deletes 4")
        .shows("#52 note");
    editor
        .keys("<Esc>")
        .is(3, State::Complete)
        .keys("dd")
        .is(3, State::Deleted)
        .is(13, State::Incomplete);
    editor
        .keys("u<Enter>dc")
        .is(13, State::Deleted)
        .is(22, State::Deleted)
        .holds("#23=ASSEMBLY('frame',(#20,#21));");
}

#[test]
fn executing_a_deletion_asks_about_users_too() {
    stool()
        .keys("jjjdx")
        .shows("#1 material.shade")
        .lacks("cascade")
        .keys("d")
        .holds("#1=MATERIAL('oak',.WOOD.,750.,$);");
}

#[test]
fn deleted_instances_are_listed_and_restored() {
    let mut editor = Driver::on("shelf.wf");
    editor.keys("hjj").shows("Instances: deleted").is_at(4).keys("<Enter>d").is(4, State::Complete);
    editor.keys("u#4<Enter>").shows("d restores it").keys("d").is(4, State::Complete);
}

#[test]
fn undoing_a_creation_closes_its_editor() {
    let mut editor = stool();
    editor
        .keys("apoint<Enter>p u")
        .lacks("#54")
        .keys("<Backspace><Ctrl-F>]")
        .shows("no editor is pinned")
        .lacks("stool.stp*");
    editor.keys("u").shows("nothing to undo");
}

#[test]
fn commands_change_whole_selections() {
    let mut editor = stool();
    editor
        .command("set board.thickness = thickness * 2 where thickness > 20")
        .shows("changed 2 instances");
    editor
        .keys("D")
        .shows("thickness")
        .shows("2 changed")
        .keys("<Enter>")
        .is_at(10)
        .keys("u")
        .shows("no differences");
    editor
        .command("new rod name='dowel'")
        .is_at(54)
        .shows("made_of $ required")
        .command("delete #1")
        .shows("is used by");
}

#[test]
fn appending_renumbers_at_every_depth() {
    let mut editor = stool();
    editor
        .command("append @/stool.stp")
        .holds("#66=ASSEMBLY('frame',(#63,#64,#65));")
        .is_at(54)
        .keys("u");
    assert_eq!(editor.model().to_bytes(), sample("stool.stp"));
}

#[test]
fn keys_typed_ahead_mean_what_they_would_after_waiting() {
    let keys = "<Shift-Tab>/mat<Enter>a<Enter>elm<Enter><Enter>met<Enter>s/brass<Enter><Enter>Gl<lt>j<Enter>x";
    let mut patient = stool();
    let mut hasty = stool();
    patient.keys(keys).holds("#54=MATERIAL('elm',.METAL.,$,$);");
    hasty.type_ahead(keys).settle();
    assert_eq!(hasty.screen(), patient.screen());
    assert_eq!(hasty.model().to_bytes(), patient.model().to_bytes());
}

#[test]
fn a_stopped_command_changes_nothing_and_drops_the_keys_typed_for_after_it() {
    let mut editor = stool();
    editor
        .type_ahead(":delete * --cascade<Enter>jj")
        .type_ahead("<Ctrl-C>")
        .settle()
        .shows("stopped working")
        .is_at(1)
        .lacks("stool.stp*");
}

#[test]
fn a_job_that_panics_is_reported_and_the_editor_goes_on() {
    let mut editor = stool();
    editor.app.jobs.start(
        Job::new(JobKind::Change, "failing", Hold::Everything),
        |_| panic!("on purpose"),
        |_, ()| {},
    );
    editor.end_a_job();
    editor.shows("internal error: on purpose").keys("j").is_at(2);
}

#[test]
fn a_word_does_not_answer_the_question_that_its_first_letter_asks() {
    stool().keys("#3<Enter>dock").is(3, State::Complete).keys("c").is(3, State::Deleted);
}
