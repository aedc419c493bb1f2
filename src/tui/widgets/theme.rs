//! How each kind of text looks. Everything else names a tone, never a colour.

use ratatui::style::{Color, Style};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Theme {
    Dark,
    Light,
    /// No colours: under NO_COLOR a coloured cell would lose its bold and reverse too.
    Plain,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tone {
    Plain,
    Faint,
    Strong,
    /// An id, a key, a name that can be followed, the frame that has the focus.
    Accent,
    Good,
    Warning,
    Error,
    Selected,
    /// The selected line of a pane that lacks the focus.
    Resting,
    Found,
    Field,
}

impl Theme {
    pub const NAMES: [&str; 3] = ["dark", "light", "plain"];

    pub fn named(name: &str) -> Option<Self> {
        let position = Self::NAMES.iter().position(|known| known.eq_ignore_ascii_case(name))?;
        Some([Self::Dark, Self::Light, Self::Plain][position])
    }

    /// `variable` reads the environment.
    pub fn detect(variable: impl Fn(&str) -> Option<String>) -> Self {
        let is_light = |colours: String| matches!(colours.rsplit(';').next(), Some("7" | "15"));
        match variable("DATAPROBE_THEME").and_then(|name| Self::named(&name)) {
            _ if variable("NO_COLOR").is_some() => Self::Plain,
            Some(theme) => theme,
            None if variable("COLORFGBG").is_some_and(is_light) => Self::Light,
            None => Self::Dark,
        }
    }

    pub fn style(self, tone: Tone) -> Style {
        let plain = Style::new();
        let shade =
            |dark: u8, light: u8| Color::Indexed(if self == Self::Dark { dark } else { light });
        match (self, tone) {
            (_, Tone::Plain) | (Self::Plain, Tone::Good) => plain,
            (_, Tone::Faint) => plain.dim(),
            (_, Tone::Strong) | (Self::Plain, Tone::Accent | Tone::Warning | Tone::Error) => {
                plain.bold()
            }
            (Self::Plain, Tone::Selected) => plain.reversed(),
            (Self::Plain, Tone::Resting | Tone::Field) => plain.underlined(),
            (Self::Plain, Tone::Found) => plain.bold().underlined(),
            (_, Tone::Accent) => plain.fg(shade(6, 25)),
            (_, Tone::Good) => plain.fg(shade(2, 28)),
            (_, Tone::Warning) => plain.fg(shade(3, 130)),
            (_, Tone::Error) => plain.fg(shade(9, 160)),
            (_, Tone::Selected) => plain.fg(shade(15, 16)).bg(shade(24, 153)),
            (_, Tone::Resting | Tone::Field) => plain.fg(shade(15, 16)).bg(shade(238, 253)),
            (_, Tone::Found) => plain.fg(Color::Indexed(16)).bg(shade(179, 222)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::text::speaks_unicode;

    fn environment(settings: &str) -> impl Fn(&str) -> Option<String> {
        move |name| {
            settings
                .split(' ')
                .find_map(|pair| Some(pair.strip_prefix(name)?.strip_prefix('=')?.to_owned()))
        }
    }

    #[test]
    fn the_environment_chooses_the_theme_and_the_characters() {
        for (settings, theme, is_unicode) in [
            ("LANG=en_GB.UTF-8", Theme::Dark, true),
            ("LANG=C.utf8 COLORFGBG=0;15", Theme::Light, true),
            ("LANG=C.UTF-8 LC_ALL=C COLORFGBG=15;0 DATAPROBE_THEME=light", Theme::Light, false),
            ("LANG=de_DE.ISO-8859-1 NO_COLOR=1 DATAPROBE_THEME=light", Theme::Plain, false),
        ] {
            assert_eq!(Theme::detect(environment(settings)), theme, "{settings}");
            assert_eq!(speaks_unicode(environment(settings)), is_unicode, "{settings}");
        }
    }
}
