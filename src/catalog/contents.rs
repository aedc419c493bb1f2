//! What an EXPRESS text declares and imports, found without parsing it.

use memchr::{memchr, memchr2};

/// Names as spelled, in the order of the text.
#[derive(Debug, Default, PartialEq, Eq)]
pub struct Contents {
    pub schemas: Vec<String>,
    /// The schemas after USE FROM and REFERENCE FROM.
    pub imports: Vec<String>,
    pub entities: Vec<String>,
}

impl Contents {
    pub fn of(text: &str) -> Contents {
        let mut contents = Contents::default();
        let mut words = Words { text, at: 0 };
        while let Some(word) = words.next() {
            let names = match word {
                _ if word.eq_ignore_ascii_case("entity") => &mut contents.entities,
                _ if word.eq_ignore_ascii_case("schema") => &mut contents.schemas,
                _ if word.eq_ignore_ascii_case("from") => &mut contents.imports,
                _ => continue,
            };
            names.extend(words.next().map(str::to_owned));
        }
        contents
    }
}

/// The name of the first schema, if it stands whole in `start`.
pub fn first_schema(start: &str) -> Option<&str> {
    let mut words = Words { text: start, at: 0 };
    words.find(|word| word.eq_ignore_ascii_case("schema"))?;
    words.next().filter(|_| words.at < start.len())
}

/// Keywords and identifiers, outside remarks and strings.
struct Words<'a> {
    text: &'a str,
    at: usize,
}

impl<'a> Iterator for Words<'a> {
    type Item = &'a str;

    fn next(&mut self) -> Option<&'a str> {
        loop {
            let start = self.at;
            let rest = self.text.as_bytes().get(self.at..)?;
            self.at += match rest {
                [] => return None,
                [b'(', b'*', ..] => remark_length(rest),
                [b'-', b'-', ..] => memchr2(b'\n', b'\r', rest).unwrap_or(rest.len()),
                [b'\'', tail @ ..] => memchr(b'\'', tail).map_or(rest.len(), |end| end + 2),
                [first, ..] if first.is_ascii_alphabetic() => {
                    self.at += rest
                        .iter()
                        .take_while(|&&byte| byte.is_ascii_alphanumeric() || byte == b'_')
                        .count();
                    return self.text.get(start..self.at);
                }
                _ => 1,
            };
        }
    }
}

/// Remarks nest.
fn remark_length(text: &[u8]) -> usize {
    let mut depth = 1;
    let mut at = 2;
    while let Some(found) = memchr2(b'(', b'*', &text[at..]) {
        at += found;
        match &text[at..] {
            [b'(', b'*', ..] => {
                depth += 1;
                at += 2;
            }
            [b'*', b')', ..] if depth == 1 => return at + 2,
            [b'*', b')', ..] => {
                depth -= 1;
                at += 2;
            }
            _ => at += 1,
        }
    }
    text.len()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn remarks_and_strings_declare_nothing() {
        let contents = Contents::of(
            "(* SCHEMA no; (* nested *) ENTITY no; *) -- schema no é\n schema (* x *) One; USE FROM two (a);
             ENTITY e; WHERE 'it''s SCHEMA no' <> '(*'; END_ENTITY; END_SCHEMA; SCHEMA two; (* unclosed ENTITY no;",
        );
        assert_eq!(
            [contents.schemas.join(" "), contents.imports.join(" "), contents.entities.join(" ")],
            ["One two", "two", "e"]
        );
    }

    #[test]
    fn a_name_that_may_be_cut_off_is_not_trusted() {
        assert_eq!(first_schema("SCHEMA IFC4"), None);
        assert_eq!(first_schema("SCHEMA IFC4X3;"), Some("IFC4X3"));
    }
}
