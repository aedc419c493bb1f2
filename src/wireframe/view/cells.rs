//! Draws a wireframe into a grid of characters.

use glam::{UVec2, Vec2, Vec3};

use crate::wireframe::build::Wireframe;
use crate::wireframe::geometry::Stroke;

use super::camera::{Camera, Projected};
use super::raster::{Crowding, Dot, rasterise};

/// A cell has two by four dots, which are about square on a terminal.
const DOTS: UVec2 = UVec2::new(2, 4);
const BRAILLE_BITS: [[u8; 2]; 4] = [[0x01, 0x08], [0x02, 0x10], [0x04, 0x20], [0x40, 0x80]];
/// A model of this many lines is drawn whole. In a larger one, a line gives way to the larger lines
/// beside it.
const FEW_STROKES: usize = 100;
/// Bounds the time of a frame where many lines fall on the same dots.
const MOST_DOTS_TRIED: usize = 250_000;
const AXIS_LENGTH: f32 = 9.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Charset {
    Braille,
    Ascii,
}

/// What a cell shows. Where lines of two roles meet, the later role wins.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Role {
    #[default]
    Blank,
    Axis,
    /// A line of the model, if nothing is selected.
    Line,
    /// A line around the selection. It is dotted, so that it needs no colour.
    Surrounding,
    Selection,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Cell {
    pub symbol: char,
    pub role: Role,
}

#[derive(Clone, Debug)]
pub struct Picture {
    columns: usize,
    cells: Vec<Cell>,
    /// Whether lines were left out; zooming in shows more.
    pub is_thinned: bool,
}

impl Picture {
    pub fn rows(&self) -> impl Iterator<Item = &[Cell]> {
        self.cells.chunks(self.columns.max(1))
    }
}

impl Wireframe {
    /// One frame, with the axes in the lower left corner if there is room.
    pub fn draw(&self, camera: &Camera, columns: u16, rows: u16, charset: Charset) -> Picture {
        let mut canvas = Canvas::new(columns, rows, charset);
        let mut is_thinned = self.is_thinned();
        if columns > 0 && rows > 0 && !self.strokes.is_empty() {
            let projected = camera.project(self, canvas.last_dot);
            let (selected, others) = self.selected_and_others();
            is_thinned |= canvas.strokes(selected, &projected, Role::Selection);
            is_thinned |= canvas.strokes(
                others,
                &projected,
                if selected.is_empty() { Role::Line } else { Role::Surrounding },
            );
            if columns >= 24 && rows >= 8 {
                canvas.axes(camera);
            }
        }
        Picture {
            columns: canvas.columns,
            cells: canvas.slots.iter().map(|slot| slot.cell(charset)).collect(),
            is_thinned,
        }
    }
}

#[derive(Clone, Copy, Default)]
struct Slot {
    dots: u8,
    /// An ASCII stroke, or a letter; 0 for none.
    letter: u8,
    role: Role,
}

impl Slot {
    fn cell(self, charset: Charset) -> Cell {
        let symbol = match (self.role, self.letter, charset) {
            (Role::Blank, ..) => ' ',
            (_, 0, Charset::Braille) => {
                char::from_u32(0x2800 + u32::from(self.dots)).unwrap_or(' ')
            }
            (_, letter, _) => char::from(letter),
        };
        Cell { symbol, role: self.role }
    }
}

struct Canvas {
    columns: usize,
    slots: Vec<Slot>,
    charset: Charset,
    last_dot: Vec2,
}

impl Canvas {
    fn new(columns: u16, rows: u16, charset: Charset) -> Self {
        let last_dot = (UVec2::new(columns.into(), rows.into()) * DOTS).as_vec2() - 1.0;
        let slots = vec![Slot::default(); usize::from(columns) * usize::from(rows)];
        Self { columns: columns.into(), slots, charset, last_dot }
    }

    /// Returns whether any were left out.
    fn strokes(&mut self, strokes: &[Stroke], projected: &Projected, role: Role) -> bool {
        let reach = if self.charset == Charset::Ascii { UVec2::new(1, 2) } else { UVec2::ONE };
        let mut crowding = None;
        if strokes.len() > FEW_STROKES {
            crowding = Some(Crowding::new(self.last_dot, reach));
        }
        let mut dots = Vec::new();
        let mut tried = 0;
        let mut is_thinned = false;
        for stroke in strokes {
            let points = &projected.points[stroke.range()];
            if crowding
                .as_ref()
                .is_some_and(|crowding| crowding.surely_covers(points, self.last_dot))
            {
                is_thinned = true;
                continue;
            }
            rasterise(points, self.last_dot, &mut dots);
            tried += dots.len();
            match &mut crowding {
                _ if tried > MOST_DOTS_TRIED => return true,
                Some(crowding) if crowding.has_room_for(&dots) => crowding.take(&dots),
                Some(_) => {
                    is_thinned = true;
                    continue;
                }
                None => {}
            }
            // The strokes are in order of size, so the first says whether the whole selection is
            // too small to see.
            let is_speck = stroke.length == 1 || strokes[0].size * projected.scale < 1.5;
            match dots.first() {
                Some(dot) if role == Role::Selection && is_speck && crowding.is_none() => {
                    self.marker(dot.at.as_vec2())
                }
                _ => self.plot(&dots, role),
            }
        }
        is_thinned
    }

    fn line(&mut self, from: Vec2, to: Vec2, role: Role) {
        let mut dots = Vec::new();
        rasterise(&[from, to], self.last_dot, &mut dots);
        self.plot(&dots, role);
    }

    /// The cell that holds a dot, unless it shows something more important.
    fn slot(&mut self, dot: UVec2, role: Role) -> Option<&mut Slot> {
        let cell = dot / DOTS;
        self.slots
            .get_mut(cell.y as usize * self.columns + cell.x as usize)
            .filter(|slot| slot.role <= role)
    }

    fn plot(&mut self, dots: &[Dot], role: Role) {
        let charset = self.charset;
        for dot in dots.iter().step_by(if role == Role::Surrounding { 3 } else { 1 }) {
            let Some(slot) = self.slot(dot.at, role) else { continue };
            let [column, row] = (dot.at % DOTS).to_array().map(|place| place as usize);
            slot.dots |= BRAILLE_BITS[row][column];
            slot.role = role;
            if charset == Charset::Ascii {
                let new = ascii_stroke(dot.along, row, role);
                slot.letter = match (slot.letter, new) {
                    (b'|', b'-' | b'_') | (b'-' | b'_', b'|') => b'+',
                    (0, _) => new,
                    (old, _) => old,
                };
            }
        }
    }

    fn marker(&mut self, at: Vec2) {
        if self.charset == Charset::Ascii {
            return self.letter(at, b'@', Role::Selection);
        }
        for arm in [Vec2::splat(2.0), Vec2::new(2.0, -2.0)] {
            self.line(at - arm, at + arm, Role::Selection);
        }
    }

    fn letter(&mut self, at: Vec2, letter: u8, role: Role) {
        if let Some(slot) = self.slot((at.min(self.last_dot) + 0.5).as_uvec2(), role) {
            *slot = Slot { dots: 0, letter, role };
        }
    }

    fn axes(&mut self, camera: &Camera) {
        let project = camera.projection();
        let tips = Vec3::AXES.map(|axis| project(axis) * AXIS_LENGTH);
        let label = |tip: Vec2| tip + tip.normalize_or_zero() * 3.0;
        let reach = tips
            .map(label)
            .into_iter()
            .fold(Vec2::ZERO, |reach, at| Vec2::new(reach.x.min(at.x), reach.y.max(at.y)));
        let origin = Vec2::new(-reach.x.floor(), self.last_dot.y - reach.y.ceil());
        // An axis that points at the eye is left out. The letters go on top of all the lines.
        let seen = tips.into_iter().zip(*b"xyz").filter(|(tip, _)| tip.length() > 2.0);
        for (tip, _) in seen.clone() {
            self.line(origin, origin + tip, Role::Axis);
        }
        for (tip, name) in seen {
            self.letter(origin + label(tip), name, Role::Axis);
        }
    }
}

/// The character for a line that runs `along` through one of the four rows of dots in a cell.
fn ascii_stroke(along: Vec2, row: usize, role: Role) -> u8 {
    let slope = along.y.abs() / along.x.abs();
    match role {
        Role::Surrounding => b'.',
        _ if along == Vec2::ZERO => b'*',
        _ if slope > 4.0 => b'|',
        _ if slope > 1.0 => [b'/', b'\\'][usize::from(along.x * along.y > 0.0)],
        _ if slope < 0.05 => b"---_"[row],
        _ => b"'-._"[row],
    }
}
