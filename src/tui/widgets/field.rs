//! Text being typed, with Emacs keys.

use crossterm::event::{KeyCode, KeyEvent, KeyModifiers};
use ratatui::layout::Rect;
use ratatui::style::Style;
use ratatui::widgets::Widget;
use tui_textarea::{CursorMove, TextArea, WrapMode};

use super::canvas::Canvas;
use super::theme::Tone;
use crate::tui::keys::input::{Input, Key};

/// The text area scrolls wrongly past 65,535 columns, and is slow long before.
pub const LONGEST_TEXT: usize = 60_000;

pub struct Field {
    area: TextArea<'static>,
    is_one_line: bool,
}

impl Field {
    /// One line, with the cursor at its end.
    pub fn line(text: &str) -> Self {
        let mut area = TextArea::new(vec![text.to_owned()]);
        area.move_cursor(CursorMove::End);
        Self { area, is_one_line: true }
    }

    /// One line that typing replaces and a cursor key keeps.
    pub fn selected(text: &str) -> Self {
        let mut field = Self::line(text);
        if !text.is_empty() {
            field.area.select_all();
        }
        field
    }

    pub fn lines(text: &str) -> Self {
        let mut area = TextArea::new(text.split('\n').map(str::to_owned).collect());
        area.set_wrap_mode(WrapMode::Glyph);
        Self { area, is_one_line: false }
    }

    pub fn allow_lines(&mut self) {
        self.area.set_wrap_mode(WrapMode::Glyph);
        self.is_one_line = false;
    }

    pub fn text(&self) -> String {
        self.area.lines().join("\n")
    }

    /// Returns whether the text changed.
    pub fn edit(&mut self, input: &Input) -> bool {
        match input {
            Input::Key(Key { code: KeyCode::Char('u'), modifiers: KeyModifiers::CONTROL }) => {
                self.area.delete_line_by_head()
            }
            Input::Key(Key {
                code: KeyCode::Char('_' | '7'),
                modifiers: KeyModifiers::CONTROL,
            }) => self.area.undo(),
            Input::Key(Key { code: KeyCode::Enter | KeyCode::Tab | KeyCode::BackTab, .. })
                if self.is_one_line =>
            {
                false
            }
            Input::Key(key) => {
                let changed = self.area.input(KeyEvent::new(key.code, key.modifiers));
                // A motion that has nowhere to go would leave the selection, for the next key to
                // replace.
                if !key.modifiers.contains(KeyModifiers::SHIFT) {
                    self.area.cancel_selection();
                }
                changed
            }
            Input::Paste(text) => {
                let text = text.replace("\r\n", "\n").replace('\r', "\n");
                self.area.insert_str(if self.is_one_line {
                    text.trim_end_matches('\n').replace('\n', " ")
                } else {
                    text
                })
            }
            Input::Click(_) | Input::Wheel(..) => false,
        }
    }

    pub fn draw(&mut self, canvas: &mut Canvas<'_>, area: Rect, tone: Tone) {
        let area = area.intersection(canvas.buffer.area);
        if area.is_empty() {
            return;
        }
        canvas.clear(area);
        self.area.set_style(canvas.theme.style(tone));
        self.area.set_cursor_line_style(Style::new());
        self.area.set_selection_style(canvas.theme.style(Tone::Selected));
        self.area.render(area, canvas.buffer);
    }
}
