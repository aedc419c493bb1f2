//! What the user can send: keys by name, pasted text, and presses of the mouse.

use crossterm::event::{KeyCode, KeyEvent, KeyModifiers};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Key {
    pub code: KeyCode,
    pub modifiers: KeyModifiers,
}

const NAMES: [(&str, KeyCode); 17] = [
    ("Enter", KeyCode::Enter),
    ("Esc", KeyCode::Esc),
    ("Tab", KeyCode::Tab),
    ("Shift-Tab", KeyCode::BackTab),
    ("Space", KeyCode::Char(' ')),
    ("Backspace", KeyCode::Backspace),
    ("Del", KeyCode::Delete),
    ("Up", KeyCode::Up),
    ("Down", KeyCode::Down),
    ("Left", KeyCode::Left),
    ("Right", KeyCode::Right),
    ("Home", KeyCode::Home),
    ("End", KeyCode::End),
    ("PgUp", KeyCode::PageUp),
    ("PgDn", KeyCode::PageDown),
    ("F1", KeyCode::F(1)),
    ("F2", KeyCode::F(2)),
];

impl Key {
    pub const ESCAPE: Self = Self::plain(KeyCode::Esc);
    pub const ENTER: Self = Self::plain(KeyCode::Enter);

    pub const fn plain(code: KeyCode) -> Self {
        Self { code, modifiers: KeyModifiers::NONE }
    }

    /// From the way the keymap spells it: `j`, `Enter`, `Ctrl-S`.
    pub fn named(name: &str) -> Option<Self> {
        if let Some(&(_, code)) = NAMES.iter().find(|(known, _)| *known == name) {
            return Some(Self::plain(code));
        }
        let prefixes = [
            ("Ctrl-", KeyModifiers::CONTROL),
            ("Alt-", KeyModifiers::ALT),
            ("Shift-", KeyModifiers::SHIFT),
        ];
        let modified = prefixes
            .iter()
            .find_map(|&(prefix, modifier)| Some((name.strip_prefix(prefix)?, modifier)));
        let Some((rest, modifiers)) = modified else {
            return name.parse().ok().map(KeyCode::Char).map(Self::plain);
        };
        let code = match Self::named(rest)?.code {
            KeyCode::Char(letter) => KeyCode::Char(letter.to_ascii_lowercase()),
            code => code,
        };
        Some(Self { code, modifiers })
    }

    /// Esc and a quick key arrive as that key with Alt. This is the key, unless a text field has a
    /// use for the pair.
    pub fn after_escape(self, is_typing: bool) -> Option<Self> {
        let is_emacs = matches!(self.code, KeyCode::Char('b' | 'f' | 'd') | KeyCode::Backspace);
        if !self.modifiers.contains(KeyModifiers::ALT) || is_typing && is_emacs {
            return None;
        }
        Some(Self { code: self.code, modifiers: self.modifiers - KeyModifiers::ALT })
    }
}

impl From<KeyEvent> for Key {
    fn from(KeyEvent { code, modifiers, .. }: KeyEvent) -> Self {
        match code {
            // What some terminals send for Backspace, and what Enter becomes if typed before the
            // editor has started.
            KeyCode::Char('h') if modifiers == KeyModifiers::CONTROL => {
                Self::plain(KeyCode::Backspace)
            }
            KeyCode::Char('j') if modifiers == KeyModifiers::CONTROL => Self::ENTER,
            KeyCode::Char(_) | KeyCode::BackTab => {
                Self { code, modifiers: modifiers - KeyModifiers::SHIFT }
            }
            _ => Self { code, modifiers },
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pane {
    Types,
    /// The instances, or a panel in their place.
    List,
    Editor,
    /// In the editor's place, while that lacks the focus.
    Properties,
    Picture,
}

/// What a part of the screen stands for when it is clicked.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Hit {
    Key(Key),
    Pane(Pane),
    Line(Pane, usize),
    /// A pinned editor, by its place among them.
    Pinned(usize),
    DialogLine(usize),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Input {
    Key(Key),
    Paste(String),
    Click(Hit),
    /// Lines to scroll, downward if positive, and the pane under the pointer.
    Wheel(isize, Option<Pane>),
}
