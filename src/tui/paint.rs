//! Turns the difference between two frames into as few bytes as is practical.
//!
//! Ratatui's own backend spends an absolute move on every gap and a long sequence on every colour,
//! which makes a cursor move on a dense screen too large for a slow link.

use std::fmt::Write;

use ratatui::buffer::{Buffer, Cell};
use ratatui::style::{Color, Modifier};
use unicode_width::UnicodeWidthChar;

/// Ends every frame, and occurs nowhere else.
const RESET: &str = "\x1b[0m";
const CLEAR: &str = "\x1b[2J";
/// Erasing and then skipping takes about this many bytes.
const SHORTEST_ERASED_RUN: usize = 10;
const MODIFIERS: [(Modifier, &str); 4] = [
    (Modifier::BOLD, "1"),
    (Modifier::DIM, "2"),
    (Modifier::UNDERLINED, "4"),
    (Modifier::REVERSED, "7"),
];

/// Remembers what the terminal shows.
#[derive(Default)]
pub struct Painter {
    shown: Option<Buffer>,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
struct CellStyle {
    foreground: Color,
    background: Color,
    modifiers: Modifier,
}

impl CellStyle {
    fn of(cell: &Cell) -> Self {
        Self { foreground: cell.fg, background: cell.bg, modifiers: cell.modifier }
    }

    fn shows_on_a_space(self) -> bool {
        self.background != Color::Reset
            || self.modifiers.intersects(Modifier::UNDERLINED | Modifier::REVERSED)
    }

    fn suits(self, cell: &Cell) -> bool {
        self == Self::of(cell) || is_blank(cell) && !self.shows_on_a_space()
    }
}

fn is_blank(cell: &Cell) -> bool {
    cell.symbol() == " " && !CellStyle::of(cell).shows_on_a_space()
}

#[derive(Default)]
struct FrameWriter {
    out: String,
    style: CellStyle,
    /// None where the terminal may disagree, as after a wide character.
    position: Option<(u16, u16)>,
}

impl Painter {
    /// The next frame is painted whole.
    pub fn forget(&mut self) {
        self.shown = None;
    }

    /// Nothing, if the frame is the one that is shown.
    pub fn paint(&mut self, mut frame: Buffer) -> String {
        // Blanks that look alike must compare equal, or they would be sent again.
        for cell in frame.content.iter_mut().filter(|cell| is_blank(cell)) {
            cell.reset();
        }
        let mut writer = FrameWriter::default();
        let shown =
            self.shown.take().filter(|shown| shown.area == frame.area).unwrap_or_else(|| {
                writer.out.push_str(CLEAR);
                Buffer::empty(frame.area)
            });
        let mut erased_to = 0;
        for (x, y, cell) in shown.diff(&frame) {
            let index = frame.index_of(x, y);
            if index < erased_to {
                continue;
            }
            writer.go_to(&frame, x, y);
            writer.use_style_of(cell);
            let rest_of_line = &frame.content[index..index + usize::from(frame.area.right() - x)];
            match rest_of_line.iter().take_while(|cell| is_blank(cell)).count() {
                run @ SHORTEST_ERASED_RUN.. => {
                    _ = write!(writer.out, "\x1b[{run}X");
                    erased_to = index + run;
                }
                _ => writer.print(cell),
            }
        }
        self.shown = Some(frame);
        if writer.out.is_empty() { writer.out } else { writer.out + RESET }
    }
}

impl FrameWriter {
    fn go_to(&mut self, frame: &Buffer, x: u16, y: u16) {
        match self.position.filter(|&(column, row)| row == y && column <= x) {
            Some((column, _)) => {
                let gap = &frame.content[frame.index_of(column, y)..frame.index_of(x, y)];
                if gap.len() < 4
                    && gap.iter().all(|cell| cell.symbol().len() == 1 && self.style.suits(cell))
                {
                    self.out.extend(gap.iter().map(Cell::symbol));
                } else {
                    _ = write!(self.out, "\x1b[{}C", gap.len());
                }
            }
            None => _ = write!(self.out, "\x1b[{};{}H", y + 1, x + 1),
        }
        self.position = Some((x, y));
    }

    fn use_style_of(&mut self, cell: &Cell) {
        if self.style.suits(cell) {
            return;
        }
        let new = CellStyle::of(cell);
        let mut codes = Vec::new();
        let loses = |old: Color, new: Color| old != Color::Reset && new == Color::Reset;
        let CellStyle { foreground, background, modifiers } = self.style;
        if !new.modifiers.contains(modifiers)
            || loses(foreground, new.foreground)
            || loses(background, new.background)
        {
            // An empty parameter resets all.
            codes.push(String::new());
            self.style = CellStyle::default();
        }
        let gained = MODIFIERS
            .iter()
            .filter(|(modifier, _)| (new.modifiers - self.style.modifiers).contains(*modifier));
        codes.extend(gained.map(|(_, code)| code.to_string()));
        for (old, new, base) in [
            (self.style.foreground, new.foreground, 30),
            (self.style.background, new.background, 40),
        ] {
            codes.extend(match new {
                _ if new == old => None,
                Color::Indexed(index @ ..8) => Some((base + index).to_string()),
                // The bright colours, 8 to 15, have the codes 60 above the dark ones.
                Color::Indexed(index @ ..16) => Some((base + 52 + index).to_string()),
                Color::Indexed(index) => Some(format!("{};5;{index}", base + 8)),
                // The themes have no other kind of colour.
                _ => None,
            });
        }
        _ = write!(self.out, "\x1b[{}m", codes.join(";"));
        self.style = new;
    }

    fn print(&mut self, cell: &Cell) {
        self.out.push_str(cell.symbol());
        let is_surely_narrow =
            cell.symbol().parse().is_ok_and(|symbol: char| symbol.width() == Some(1));
        self.position = self.position.filter(|_| is_surely_narrow).map(|(x, y)| (x + 1, y));
    }
}
