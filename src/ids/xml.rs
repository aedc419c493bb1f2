//! From bytes to XML elements, within limits, and the errors that name a line.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8};
use roxmltree::Node;

use crate::text::suggestion;

pub const MOST_BYTES: usize = 16 << 20;
/// An IDS needs ten levels. The XML parser recurses, so it must not be given thousands.
const MOST_NESTING: usize = 64;
/// An XML declaration ends within this many bytes.
const DECLARATION_LENGTH: usize = 128;

/// Why an IDS is refused.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fault {
    pub line: usize,
    pub cause: String,
}

/// Where the lines of a text start.
pub struct LineStarts(Vec<usize>);

#[derive(Clone, Copy)]
pub struct Element<'x> {
    pub node: Node<'x, 'x>,
    pub lines: &'x LineStarts,
}

/// The text, in the encoding that its byte order mark or its declaration names.
pub fn decode(bytes: &[u8]) -> Result<Cow<'_, str>, Fault> {
    if bytes.len() > MOST_BYTES {
        return Err(Fault { line: 1, cause: format!("it is larger than {} MB", MOST_BYTES >> 20) });
    }
    // A declaration that can be read as ASCII is not in UTF-16, whatever it claims.
    let declared = declared_encoding(bytes).map_or(UTF_8, Encoding::output_encoding);
    let (text, encoding, has_errors) = declared.decode(bytes);
    if has_errors {
        let offset = text.find(char::REPLACEMENT_CHARACTER).unwrap_or(0);
        let line = LineStarts::of(&text).line_at(offset);
        return Err(Fault { line, cause: format!("this is not {} text", encoding.name()) });
    }
    Ok(text)
}

fn declared_encoding(bytes: &[u8]) -> Option<&'static Encoding> {
    let start = String::from_utf8_lossy(&bytes[..bytes.len().min(DECLARATION_LENGTH)]);
    let (declaration, _) = start.strip_prefix("<?xml")?.split_once("?>")?;
    let (_, rest) = declaration.split_once("encoding")?;
    Encoding::for_label(rest.split(['"', '\'']).nth(1)?.as_bytes())
}

pub fn parse<'t>(text: &'t str, lines: &LineStarts) -> Result<roxmltree::Document<'t>, Fault> {
    if let Some(offset) = too_deep_at(text) {
        let cause = format!("elements are nested more than {MOST_NESTING} deep");
        return Err(Fault { line: lines.line_at(offset), cause });
    }
    // By default the parser refuses a DTD, and with it all entities but XML's own.
    roxmltree::Document::parse(text).map_err(|error| match error {
        roxmltree::Error::DtdDetected => Fault {
            line: lines.line_at(text.find("<!DOCTYPE").unwrap_or(0)),
            cause: "a DOCTYPE is not allowed, since it could name other files".to_owned(),
        },
        roxmltree::Error::UnclosedRootNode | roxmltree::Error::UnexpectedEndOfStream => Fault {
            line: lines.line_at(text.trim_end().len()),
            cause: "the file ends before its elements are closed".to_owned(),
        },
        error => Fault {
            line: error.pos().row as usize,
            cause: format!("this is not well-formed XML: {error}"),
        },
    })
}

/// The offset of the first element that is nested too deeply.
fn too_deep_at(text: &str) -> Option<usize> {
    const OPAQUE: [(&str, &str); 3] = [("<!--", "-->"), ("<![CDATA[", "]]>"), ("<?", "?>")];
    let mut depth = 0usize;
    let mut offset = 0;
    loop {
        offset += text[offset..].find('<')?;
        let rest = &text[offset..];
        if let Some((start, end)) = OPAQUE.iter().find(|(start, _)| rest.starts_with(start)) {
            offset += start.len() + rest[start.len()..].find(end)?;
            continue;
        }
        let tag = &rest[..tag_length(rest)?];
        if tag.starts_with("</") {
            depth = depth.saturating_sub(1);
        } else if !tag.ends_with('/') {
            depth += 1;
        }
        if depth > MOST_NESTING {
            return Some(offset);
        }
        offset += tag.len();
    }
}

/// Up to the `>` that is not in the value of an attribute.
fn tag_length(text: &str) -> Option<usize> {
    let mut open_quote = None;
    for (offset, byte) in text.bytes().enumerate() {
        match (open_quote, byte) {
            (None, b'>') => return Some(offset),
            (None, b'"' | b'\'') => open_quote = Some(byte),
            (Some(quote), _) if quote == byte => open_quote = None,
            _ => {}
        }
    }
    None
}

impl LineStarts {
    pub fn of(text: &str) -> Self {
        Self(text.match_indices('\n').map(|(offset, _)| offset + 1).collect())
    }

    fn line_at(&self, offset: usize) -> usize {
        1 + self.0.partition_point(|&start| start <= offset)
    }
}

impl<'x> Element<'x> {
    pub fn name(self) -> &'x str {
        self.node.tag_name().name()
    }

    pub fn namespace(self) -> &'x str {
        self.node.tag_name().namespace().unwrap_or_default()
    }

    pub fn line(self) -> usize {
        self.lines.line_at(self.node.range().start)
    }

    pub fn fault(self, cause: impl Into<String>) -> Fault {
        Fault { line: self.line(), cause: cause.into() }
    }

    pub fn children(self) -> impl Iterator<Item = Self> {
        self.node.children().filter(Node::is_element).map(move |node| Self { node, ..self })
    }

    /// Refuses any other child or attribute: to pass over one could pass over a requirement.
    pub fn allow(self, children: &[&str], attributes: &[&str]) -> Result<(), Fault> {
        let parent = self.name();
        if let Some(child) = self.children().find(|child| !children.contains(&child.name())) {
            let name = child.name();
            let hint = suggestion(name, children.iter().copied());
            return Err(child.fault(format!("IDS 1.0 has no <{name}> in <{parent}>{hint}")));
        }
        for attribute in self.node.attributes() {
            let name = attribute.name();
            if attribute.namespace().is_none() && !attributes.contains(&name) {
                let hint = suggestion(name, attributes.iter().copied());
                let cause = format!("IDS 1.0 has no attribute `{name}` on this <{parent}>{hint}");
                return Err(self.fault(cause));
            }
        }
        if !children.is_empty() && !self.text().trim().is_empty() {
            return Err(self.fault(format!("<{parent}> must hold elements, not text")));
        }
        Ok(())
    }

    pub fn optional_child(self, name: &str) -> Result<Option<Self>, Fault> {
        let mut named = self.children().filter(|child| child.name() == name);
        let first = named.next();
        match named.next() {
            Some(second) => Err(second.fault(format!("<{}> has a second <{name}>", self.name()))),
            None => Ok(first),
        }
    }

    pub fn child(self, name: &str) -> Result<Self, Fault> {
        let child = self.optional_child(name)?;
        child.ok_or_else(|| self.fault(format!("<{}> lacks <{name}>", self.name())))
    }

    pub fn optional_attribute(self, name: &str) -> Option<&'x str> {
        self.node.attribute(name)
    }

    pub fn attribute(self, name: &str) -> Result<&'x str, Fault> {
        let value = self.optional_attribute(name);
        value.ok_or_else(|| self.fault(format!("<{}> lacks the attribute `{name}`", self.name())))
    }

    /// Its own text, without comments.
    pub fn text(self) -> String {
        self.node.children().filter(Node::is_text).filter_map(|child| child.text()).collect()
    }
}
