//! How the screen looks.

use std::num::NonZero;

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::style::{Color, Modifier};

use crate::tui::paint::Painter;
use crate::tui::view;
use crate::tui::widgets::theme::Theme;

use super::driver::Driver;

#[test]
fn browsing() {
    insta::assert_snapshot!(Driver::on("stool.stp").keys("#12<Enter><Esc>").screen());
}

#[test]
fn editing_an_unfinished_instance() {
    insta::assert_snapshot!(Driver::on("shelf.wf").keys(" jdr.").screen());
}

#[test]
fn picking_a_reference() {
    insta::assert_snapshot!(Driver::on("stool.stp").keys("#20<Enter><Enter>").screen());
}

#[test]
fn a_narrow_terminal_shows_one_pane() {
    let mut editor = Driver::on("stool.stp");
    insta::assert_snapshot!(editor.resize(44, 12).keys("#42<Enter>").screen());
    editor
        .keys("<Tab>")
        .shows("Types")
        .lacks("#42")
        .resize(80, 24)
        .shows("#42")
        .keys("z")
        .lacks("#42");
}

#[test]
fn wide_characters_keep_the_frames_in_line_and_have_an_ascii_form() {
    let mut editor = Driver::with_data(
        "WORKSHOP",
        &format!("#1=MATERIAL('é{}',.WOOD.,$,$);", "部品".repeat(30)),
    );
    let screen = editor.screen();
    assert!(
        screen
            .lines()
            .skip(1)
            .take(20)
            .all(|line| unicode_width::UnicodeWidthStr::width(line) == 80),
        "{screen}"
    );
    editor.app.settings.is_unicode = false;
    for keys in ["j", "<Enter><Enter>", "<Esc>?G", "<Esc>>"] {
        assert!(editor.keys(keys).screen().is_ascii(), "{}", editor.screen());
    }
    let mut editor = Driver::on("bracket.stp");
    editor.app.settings.is_unicode = false;
    assert!(
        editor.keys("w").screen().is_ascii() && !editor.screen().contains("??"),
        "{}",
        editor.screen()
    );
}

#[test]
fn the_plain_theme_has_no_colour_and_still_shows_the_selection() {
    let mut editor = Driver::on("shelf.wf");
    let colours = |editor: &Driver| -> Vec<Color> {
        editor
            .terminal
            .backend()
            .buffer()
            .content
            .iter()
            .flat_map(|cell| [cell.fg, cell.bg])
            .collect()
    };
    let dark = colours(&editor);
    assert_ne!(colours(editor.command("theme light")), dark);
    editor.command("theme plain");
    assert_eq!(editor.app.settings.theme, Theme::Plain);
    assert!(editor.terminal.backend().buffer()[(40, 2)].modifier.contains(Modifier::REVERSED));
    for keys in ["/pine", "<Enter>.", "<Enter>", "<Esc>k<Enter>"] {
        assert!(colours(editor.keys(keys)).iter().all(|&colour| colour == Color::Reset), "{keys}");
    }
}

#[test]
fn a_terminal_that_is_sent_only_the_differences_shows_each_frame() {
    let mut editor = Driver::on("stool.stp");
    let [rows, columns] = [24, 80].map(|side| NonZero::new(side).unwrap());
    let mut painter = Painter::default();
    let mut terminal = vt100::Parser::new(rows, columns, 0);
    let script = "j,<Enter>,<Enter>,部品é x,<Left>,<Enter>,<Esc>,G,h,j,j,?,<Esc>,/o,<Enter>,:theme plain<Enter>,l,a,<Esc>,k,u,z";
    for keys in script.split(',') {
        let mut frame = Buffer::empty(Rect::new(0, 0, 80, 24));
        view::draw(&mut editor.keys(keys).app, &mut frame);
        terminal.process(painter.paint(frame.clone()).as_bytes());
        assert_eq!(painter.paint(frame.clone()), "");
        let shown: String =
            terminal.screen().rows(0, 80).map(|row| row.trim_end().to_owned() + "\n").collect();
        assert_eq!(shown, editor.screen(), "{keys}");
        for position in frame.area.positions() {
            let wanted = &frame[position];
            let cell = terminal.screen().cell(position.y, position.x).unwrap();
            let colour = |colour| {
                if let Color::Indexed(index) = colour {
                    vt100::Color::Idx(index)
                } else {
                    vt100::Color::Default
                }
            };
            let has = |modifier| wanted.modifier.contains(modifier);
            if !cell.is_wide_continuation() {
                assert_eq!(
                    (cell.bgcolor(), cell.inverse()),
                    (colour(wanted.bg), has(Modifier::REVERSED)),
                    "{keys} {position}"
                );
            }
            if wanted.symbol() != " " && !cell.is_wide_continuation() {
                assert_eq!(
                    (cell.fgcolor(), cell.bold()),
                    (colour(wanted.fg), has(Modifier::BOLD)),
                    "{keys} {position}"
                );
            }
        }
    }
}
