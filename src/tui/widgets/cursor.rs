//! The selected line of a list, and which lines are in view.

use std::ops::Range;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Motion {
    /// Downward if positive.
    Lines(isize),
    Pages(isize),
    First,
    Last,
    To(usize),
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Cursor {
    pub index: usize,
    top: usize,
    /// As last drawn.
    height: usize,
}

impl Cursor {
    pub fn apply(&mut self, motion: Motion, len: usize) {
        let index = match motion {
            Motion::Lines(lines) => self.index.saturating_add_signed(lines),
            Motion::Pages(pages) => {
                let lines = pages * self.height.max(1) as isize;
                self.top = self.top.saturating_add_signed(lines);
                self.index.saturating_add_signed(lines)
            }
            Motion::First => 0,
            Motion::Last => usize::MAX,
            Motion::To(index) => index,
        };
        self.index = index.min(len.saturating_sub(1));
    }

    /// Scrolls so that up to `count` lines under the selected one come into view.
    pub fn show_below(&mut self, count: usize) {
        let top = (self.index + count + 1).saturating_sub(self.height.max(1));
        self.top = self.top.max(top).min(self.index);
    }

    /// Scrolls no further than it must; after a jump the selected line is in the middle.
    pub fn window(&mut self, len: usize, height: usize) -> Range<usize> {
        self.height = height;
        let index = self.index.min(len.saturating_sub(1));
        let is_far = index + 3 < self.top || index > self.top + height + 2;
        let top = if is_far { index.saturating_sub(height / 2) } else { self.top };
        self.top =
            top.max((index + 1).saturating_sub(height)).min(index).min(len.saturating_sub(height));
        self.top..len.min(self.top + height)
    }
}
