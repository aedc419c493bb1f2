//! Names what a file is, when it is not Part 21.

use memchr::memmem;

/// How much of a file is looked at.
const WINDOW_BYTES: usize = 4096;

const SIGNATURES: &[(&[u8], &str)] = &[
    (b"version https://git-lfs", "a Git LFS pointer (`git lfs pull` gets the real file)"),
    (b"/annex/objects/", "a git-annex pointer (`git annex get` gets the real file)"),
    (b"SQLite format 3\0", "an SQLite database"),
    (b"%PDF-", "a PDF document"),
    (b"\x89PNG", "a PNG image"),
    (b"\xff\xd8\xff", "a JPEG image"),
    (b"PK\x03\x04", "a zip archive"),
    (b"\x1f\x8b", "a gzip archive"),
    (b"7z\xbc\xaf", "a 7-Zip archive (unpack it first)"),
    (b"Rar!", "a RAR archive (unpack it first)"),
    (b"\xfd7zXZ", "an xz archive (unpack it first)"),
    (b"\x28\xb5\x2f\xfd", "a Zstandard archive (unpack it first)"),
    (b"BZh", "a bzip2 archive (unpack it first)"),
    (b"\xd0\xcf\x11\xe0", "a native CAD or office document (an OLE compound file)"),
    (b"AC10", "a DWG drawing"),
    (b"glTF", "a glTF model"),
    (b"**ABCDEFGHIJKLMNOPQRSTUVWXYZ", "a Parasolid file"),
];

/// Completes "it seems to be ...", from the first bytes of a file.
pub fn what_it_seems(start: &[u8]) -> &'static str {
    let window = &start[..start.len().min(WINDOW_BYTES)];
    let text = window
        .strip_prefix(b"\xef\xbb\xbf")
        .unwrap_or(window)
        .trim_ascii_start()
        .to_ascii_lowercase();
    let has = |word: &str| memmem::find(&text, word.as_bytes()).is_some();
    if text.is_empty() {
        "empty"
    } else if let Some((_, name)) =
        SIGNATURES.iter().find(|(signature, _)| start.starts_with(signature))
    {
        name
    } else if text.starts_with(b"<") {
        markup(has)
    } else if is_iges(window) {
        "an IGES file"
    } else if (text.starts_with(b"solid") && (has("facet") || has("endsolid")))
        || is_binary_stl(start)
    {
        "an STL mesh"
    } else if window.get(257..262) == Some(b"ustar") {
        "a tar archive (unpack it first)"
    } else if window.contains(&0) {
        "binary data"
    } else if text.starts_with(b"(*")
        || (has("schema ") && (has("end_entity") || has("end_type") || has("end_schema")))
    {
        "an EXPRESS schema (try `dataprobe schema check`)"
    } else if text.starts_with(b"0") && has("section") {
        "a DXF drawing"
    } else if text.starts_with(b"{") {
        "JSON"
    } else {
        "text of another kind"
    }
}

fn markup(has: impl Fn(&str) -> bool) -> &'static str {
    if has("<!doctype html") || has("<html") {
        "a web page"
    } else if has("ifcxml") || has("<ifc") {
        "an ifcXML file"
    } else if has("iso_10303_28") || has("10303") {
        "a STEP-XML file"
    } else {
        "an XML file"
    }
}

/// IGES lines have a section letter in column 73, then their number.
fn is_iges(start: &[u8]) -> bool {
    start.get(72..80).is_some_and(|tail| {
        matches!(tail[0], b'S' | b'G')
            && tail[7] == b'1'
            && tail[1..7].iter().all(|byte| b" 0".contains(byte))
    })
}

/// Binary STL has no signature: 80 free bytes, a count, then 50-byte triangles that start with a
/// normal.
fn is_binary_stl(start: &[u8]) -> bool {
    let Some(words) = start.get(80..96).map(|bytes| bytes.as_chunks::<4>().0) else { return false };
    let triangles = u64::from(u32::from_le_bytes(words[0]));
    let normal: f32 = words[1..].iter().map(|word| f32::from_le_bytes(*word).powi(2)).sum();
    let size = 84 + 50 * triangles;
    size == start.len() as u64
        || (size > start.len() as u64 && triangles < 1 << 28 && (normal - 1.).abs() < 0.01)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn common_mistakes_are_named() {
        let iges = format!("{:72}S      1\n", "a part");
        let binary_stl = [&[b' '; 80][..], &[1, 0, 0, 0], &[0; 50]].concat();
        let cases: &[(&[u8], &str)] = &[
            (b"", "empty"),
            (b" \r\n", "empty"),
            (b"version https://git-lfs.github.com/spec/v1\noid sha256:00\n", "a Git LFS pointer"),
            (b"<?xml version='1.0'?><iso_10303_28 version='2.0'>", "a STEP-XML file"),
            (
                b"\xef\xbb\xbf<?xml version='1.0'?><ex:iso_10303_28><uos xmlns='/ifcXML/'>",
                "an ifcXML file",
            ),
            (b"\n<!DOCTYPE html><html>", "a web page"),
            (iges.as_bytes(), "an IGES file"),
            (b"solid cube\n facet normal 0 0 1\n", "an STL mesh"),
            (&binary_stl, "an STL mesh"),
            (b"SCHEMA a; ENTITY b; END_ENTITY; END_SCHEMA;", "an EXPRESS schema"),
            (b"\x01\x00\x02", "binary data"),
            (b"hello", "text of another kind"),
        ];
        for (start, expected) in cases {
            assert!(
                what_it_seems(start).starts_with(expected),
                "{} is not {expected}",
                what_it_seems(start)
            );
        }
    }
}
