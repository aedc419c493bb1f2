//! Draws a wireframe into a grid of characters.

use glam::{Vec2, Vec3};

use crate::product::wireframe::Wireframe;

use super::camera::Camera;

/// A cell has two by four dots, which are about square on a terminal.
const DOTS: [usize; 2] = [2, 4];
const BRAILLE_BITS: [[u8; 2]; 4] = [[0x01, 0x08], [0x02, 0x10], [0x04, 0x20], [0x40, 0x80]];
/// Lines are drawn from the largest down until this share of the picture is ink: more would only make it a blot.
const MOST_INK: f32 = 0.3;
/// Small models are always drawn whole.
const LEAST_STROKES: usize = 64;
/// Bounds the time of a frame where many lines fall on the same dots.
const MOST_STEPS: usize = 600_000;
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
    /// Whether small lines were left out; zooming in shows more.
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
        let mut canvas = Canvas::new(usize::from(columns), usize::from(rows), charset);
        let mut is_thinned = self.is_thinned();
        if columns > 0 && rows > 0 && !self.strokes.is_empty() {
            let projected = camera.project(self, canvas.last_dot);
            let area = (projected.size + 8.0).min(canvas.last_dot + 1.0).element_product();
            let selected = self.strokes.partition_point(|stroke| stroke.is_selected);
            let others = if selected > 0 { Role::Surrounding } else { Role::Line };
            for (strokes, role) in [(&self.strokes[..selected], Role::Selection), (&self.strokes[selected..], others)] {
                (canvas.ink, canvas.steps) = (0, 0);
                for (count, stroke) in strokes.iter().enumerate() {
                    if canvas.steps > MOST_STEPS || (count >= LEAST_STROKES && canvas.ink as f32 > MOST_INK * area) {
                        is_thinned = true;
                        break;
                    }
                    let points = &projected.points[stroke.range()];
                    if role == Role::Selection && selected <= LEAST_STROKES && stroke.size * projected.scale < 1.5 {
                        canvas.marker(points[0]);
                    } else {
                        canvas.polyline(points, role);
                    }
                }
            }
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
            (_, 0, Charset::Braille) => char::from_u32(0x2800 + u32::from(self.dots)).unwrap_or(' '),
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
    /// Dots newly set.
    ink: usize,
    steps: usize,
}

impl Canvas {
    fn new(columns: usize, rows: usize, charset: Charset) -> Self {
        let last_dot = Vec2::new((columns * DOTS[0]) as f32, (rows * DOTS[1]) as f32) - 1.0;
        Self { columns, slots: vec![Slot::default(); columns * rows], charset, last_dot, ink: 0, steps: 0 }
    }

    fn polyline(&mut self, points: &[Vec2], role: Role) {
        if let &[only] = points {
            self.plot(only, Vec2::ZERO, role);
        }
        for chord in points.windows(2) {
            let Some((from, to)) = self.clipped(chord[0], chord[1]) else { continue };
            let along = to - from;
            // Stepping from dot to dot along the longer axis gives a line one dot wide.
            let (length, major) = (along.abs().max_element(), usize::from(along.y.abs() > along.x.abs()));
            let step = along / length.max(1e-6);
            let [first, last] = [from, to].map(|end| (end[major] + 0.5) as i32);
            let start = from + step * ((first as f32 - from[major]) * step[major].signum());
            for count in 0..=first.abs_diff(last) {
                let is_gap = role == Role::Surrounding && self.charset == Charset::Braille && self.steps % 3 != 0;
                self.steps += 1;
                if !is_gap {
                    self.plot(start + step * count as f32, along, role);
                }
            }
        }
    }

    /// The part of a line that is on the canvas.
    fn clipped(&self, from: Vec2, to: Vec2) -> Option<(Vec2, Vec2)> {
        let (low, high) = (Vec2::splat(-0.4), self.last_dot + 0.4);
        let (least, most) = (from.min(to), from.max(to));
        if least.cmpge(low).all() && most.cmple(high).all() {
            return Some((from, to));
        } else if !(most.cmpge(low).all() && least.cmple(high).all()) {
            return None;
        }
        let along = to - from;
        let (mut enter, mut leave) = (0f32, 1f32);
        for axis in (0..2).filter(|&axis| along[axis] != 0.0) {
            let [a, b] = [low, high].map(|edge| (edge[axis] - from[axis]) / along[axis]);
            (enter, leave) = (enter.max(a.min(b)), leave.min(a.max(b)));
        }
        let at = |share: f32| (from + along * share).clamp(low, high);
        (enter <= leave && along.is_finite()).then(|| (at(enter), at(leave)))
    }

    /// The cell that holds a place, and the column and row of the dot in it.
    fn slot(&mut self, at: Vec2) -> Option<(&mut Slot, [usize; 2])> {
        if !(at.cmpge(Vec2::splat(-0.49)).all() && at.cmple(self.last_dot + 0.49).all()) {
            return None;
        }
        let (x, y) = ((at.x + 0.5) as usize, (at.y + 0.5) as usize);
        Some((self.slots.get_mut(y / DOTS[1] * self.columns + x / DOTS[0])?, [x % DOTS[0], y % DOTS[1]]))
    }

    fn plot(&mut self, at: Vec2, along: Vec2, role: Role) {
        let charset = self.charset;
        let Some((slot, [x, y])) = self.slot(at).filter(|(slot, _)| slot.role <= role) else { return };
        let (is_blank, dot) = (slot.role == Role::Blank, BRAILLE_BITS[y][x]);
        let mut ink = usize::from(slot.dots & dot == 0);
        slot.dots |= dot;
        slot.role = role;
        if charset == Charset::Ascii {
            // A character fills its cell as four dots would.
            ink = 4 * usize::from(is_blank);
            slot.letter = match (slot.letter, ascii_stroke(along, y, role)) {
                (b'|', b'-' | b'_') | (b'-' | b'_', b'|') => b'+',
                (0, new) => new,
                (old, _) => old,
            };
        }
        self.ink += ink;
    }

    /// A cross, for a selection too small to see.
    fn marker(&mut self, at: Vec2) {
        if self.charset == Charset::Ascii {
            self.letter(at, b'@', Role::Selection);
            return;
        }
        let inside = at.clamp(Vec2::ZERO, self.last_dot).round();
        if inside.distance(at) < 1.0 {
            for arm in [Vec2::splat(2.0), Vec2::new(2.0, -2.0)] {
                self.polyline(&[inside - arm, inside + arm], Role::Selection);
            }
        }
    }

    fn letter(&mut self, at: Vec2, letter: u8, role: Role) {
        if let Some((slot, _)) = self.slot(at).filter(|(slot, _)| slot.role <= role) {
            *slot = Slot { dots: 0, letter, role };
        }
    }

    fn axes(&mut self, camera: &Camera) {
        let project = camera.projection();
        let tips = Vec3::AXES.map(|axis| project(axis) * AXIS_LENGTH);
        let label = |tip: Vec2| tip + tip.normalize_or_zero() * 3.0;
        let reach =
            tips.map(label).into_iter().fold(Vec2::ZERO, |reach, at| Vec2::new(reach.x.min(at.x), reach.y.max(at.y)));
        let origin = Vec2::new(-reach.x.floor(), self.last_dot.y - reach.y.ceil());
        let seen = || tips.into_iter().zip(*b"xyz").filter(|(tip, _)| tip.length() > 2.0);
        seen().for_each(|(tip, _)| self.polyline(&[origin, origin + tip], Role::Axis));
        seen().for_each(|(tip, name)| self.letter(origin + label(tip), name, Role::Axis));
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
