//! Drawing text that is cut to fit and safe to print, and noting what can be clicked.

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::style::Style;
use ratatui::widgets::{Block, BorderType, Clear, Widget};
use unicode_width::UnicodeWidthStr;

use crate::text::{is_unprintable, printable};

use super::cursor::Cursor;
use super::theme::{Theme, Tone};
use crate::tui::keys::input::{Hit, Pane};
use crate::tui::matching::Needle;

pub struct Canvas<'a> {
    pub buffer: &'a mut Buffer,
    pub theme: Theme,
    /// Later ones lie on top.
    pub hits: Vec<(Rect, Hit)>,
    /// Between the title bar and the message line.
    pub body: Rect,
    /// The last line of the message, which a prompt takes over.
    pub prompt_line: Rect,
    /// Where the value under the editor's cursor was drawn.
    pub value_cell: Option<Rect>,
    /// Shown wherever it occurs in the list that is drawn next.
    pub needle: Option<Needle>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Focus {
    Here,
    Elsewhere,
}

impl Focus {
    pub fn of(pane: Pane, focused: Pane) -> Self {
        if pane == focused { Self::Here } else { Self::Elsewhere }
    }

    /// How the line under a list's cursor looks.
    pub fn selection(self) -> Tone {
        match self {
            Self::Here => Tone::Selected,
            Self::Elsewhere => Tone::Resting,
        }
    }
}

pub fn width_of(text: &str) -> u16 {
    u16::try_from(text.width()).unwrap_or(u16::MAX)
}

/// Cuts the first `width` columns off a line.
pub fn take_left(line: &mut Rect, width: u16) -> Rect {
    let taken = Rect { width: width.min(line.width), ..*line };
    line.x += taken.width;
    line.width -= taken.width;
    taken
}

pub fn take_right(line: &mut Rect, width: u16) -> Rect {
    let width = width.min(line.width);
    line.width -= width;
    Rect { x: line.right(), width, ..*line }
}

pub fn take_top(area: &mut Rect, height: u16) -> Rect {
    let taken = Rect { height: height.min(area.height), ..*area };
    area.y += taken.height;
    area.height -= taken.height;
    taken
}

pub fn take_bottom(area: &mut Rect, height: u16) -> Rect {
    let height = height.min(area.height);
    area.height -= height;
    Rect { y: area.bottom(), height, ..*area }
}

/// Breaks text into lines of at most `width` columns, between words where it can.
pub fn wrapped(text: &str, width: u16) -> Vec<String> {
    // Paths and options must not be broken at their hyphens.
    let options = textwrap::Options::new(usize::from(width.max(2)))
        .word_splitter(textwrap::WordSplitter::NoHyphenation);
    let mut lines = Vec::new();
    for paragraph in text.split('\n') {
        lines.extend(textwrap::wrap(&printable(paragraph), &options).into_iter().map(String::from));
    }
    lines
}

impl Canvas<'_> {
    /// Writes at the start of `line`, which is left as the rest. Text that does not fit ends in an
    /// ellipsis.
    pub fn write(&mut self, line: &mut Rect, text: &str, tone: Tone) {
        if line.intersection(self.buffer.area).is_empty() {
            return;
        }
        let text = printable(text);
        let style = self.theme.style(tone);
        let fits = width_of(&text) <= line.width;
        let room = usize::from(line.width - u16::from(!fits));
        let (mut end, _) = self.buffer.set_stringn(line.x, line.y, &text, room, style);
        if !fits {
            self.buffer.set_stringn(end, line.y, "…", 1, style);
            end = line.right();
        }
        take_left(line, end - line.x);
    }

    /// Writes at the end of `line`, which is left as the rest.
    pub fn write_right(&mut self, line: &mut Rect, text: &str, tone: Tone) -> Rect {
        let cell = take_right(line, width_of(&printable(text)));
        self.write(&mut { cell }, text, tone);
        cell
    }

    pub fn clear(&mut self, area: Rect) {
        Clear.render(area.intersection(self.buffer.area), self.buffer);
    }

    /// Gives what is already drawn a tone in place of its own.
    pub fn tint(&mut self, area: Rect, tone: Tone) {
        self.buffer.set_style(area, Style::reset().patch(self.theme.style(tone)));
    }

    /// Draws a box, and returns its inside and what the title leaves of its top edge.
    pub fn frame(&mut self, area: Rect, title: &str, focus: Focus) -> (Rect, Rect) {
        let (edge, heading, kind) = match focus {
            Focus::Here => (Tone::Accent, Tone::Strong, BorderType::Thick),
            Focus::Elsewhere => (Tone::Faint, Tone::Plain, BorderType::Plain),
        };
        let block = Block::bordered().border_type(kind).border_style(self.theme.style(edge));
        let inside = block.inner(area);
        self.clear(area);
        block.render(area, self.buffer);
        let mut top = Rect { y: area.y, height: area.height.min(1), ..inside };
        self.label(&mut top, title, heading);
        (inside, top)
    }

    /// Writes on the edge of a box.
    pub fn label(&mut self, edge: &mut Rect, text: &str, tone: Tone) -> Rect {
        let text = format!(" {} ", printable(text));
        let cell = take_left(edge, width_of(&text));
        self.clear(cell);
        self.write(&mut { cell }, &text, tone);
        cell
    }

    pub fn label_right(&mut self, edge: &mut Rect, text: &str, tone: Tone) -> Rect {
        let mut cell = take_right(edge, width_of(&printable(text)).saturating_add(2));
        self.label(&mut cell, text, tone)
    }

    /// A box in the middle of the body, of this size inside if there is room. Returns as `frame`
    /// does.
    pub fn popup(&mut self, title: &str, width: u16, height: u16) -> (Rect, Rect) {
        let width = width.saturating_add(4).min(self.body.width);
        let height = height.saturating_add(2).min(self.body.height);
        let x = self.body.x + (self.body.width - width) / 2;
        let y = self.body.y + (self.body.height - height) / 2;
        let (mut inside, top) = self.frame(Rect { x, y, width, height }, title, Focus::Here);
        take_left(&mut inside, 1);
        take_right(&mut inside, 1);
        (inside, top)
    }

    /// Draws only the lines in view, with `draw_line`.
    pub fn list(&mut self, list: List<'_>, mut draw_line: impl FnMut(&mut Self, Rect, usize)) {
        let List { area, cursor, len, selection, hit } = list;
        let window = cursor.window(len, area.height.into());
        for (line, index) in area.rows().zip(window) {
            draw_line(self, line, index);
            if let Some(tone) = selection.filter(|_| index == cursor.index.min(len - 1)) {
                self.tint(line, tone);
            }
            self.show_needle(line);
            self.hits.push((line, hit(index)));
        }
    }

    pub fn show_needle(&mut self, line: Rect) {
        let Some(needle) = self.needle.as_ref().filter(|needle| !needle.text().is_empty()) else {
            return;
        };
        let mut text = String::new();
        let mut columns = Vec::new();
        let mut x = line.x;
        while let Some(cell) = self.buffer.cell((x, line.y)).filter(|_| x < line.right()) {
            text.push_str(&cell.symbol().to_lowercase());
            columns.resize(text.len(), x);
            x += width_of(cell.symbol()).max(1);
        }
        columns.push(x);
        for std::ops::Range { start, end } in needle.spans_in(&text) {
            self.tint(
                Rect { x: columns[start], width: columns[end] - columns[start], ..line },
                Tone::Found,
            );
        }
    }

    /// The last step of a frame: whatever drew it, no cell holds what the terminal cannot show.
    pub fn make_safe(&mut self, is_unicode: bool) {
        let mut covered = 0;
        for cell in &mut self.buffer.content {
            let first = cell.symbol().chars().next().unwrap_or(' ');
            if covered > 0 || cell.symbol().contains(is_unprintable) {
                covered -= u16::from(covered > 0);
                cell.set_char('?');
            } else if !is_unicode && !cell.symbol().is_ascii() {
                covered = width_of(cell.symbol()).saturating_sub(1);
                cell.set_char(ascii_for(first));
            }
        }
    }
}

pub struct List<'a> {
    pub area: Rect,
    pub cursor: &'a mut Cursor,
    pub len: usize,
    /// How the line under the cursor looks, if it is shown.
    pub selection: Option<Tone>,
    pub hit: fn(usize) -> Hit,
}

fn ascii_for(character: char) -> char {
    match character {
        '─' | '·' => '-',
        '━' => '=',
        '│' | '┃' => '|',
        '┌' | '┐' | '└' | '┘' | '┏' | '┓' | '┗' | '┛' | '▸' => '+',
        '▾' => '-',
        '…' => '~',
        '›' | '→' => '>',
        '←' => '<',
        '↑' => '^',
        '↓' => 'v',
        '×' => 'x',
        _ if character.is_ascii() => character,
        _ => '?',
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_wraps_between_words_and_inside_long_ones() {
        assert_eq!(wrapped("one two three\nfour", 7), ["one two", "three", "four"]);
        assert_eq!(wrapped("a 0123456789", 6), ["a", "012345", "6789"]);
        assert_eq!(wrapped("部品部品", 5), ["部品", "部品"]);
    }
}
