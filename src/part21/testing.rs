//! Generators of Part 21 text for property tests.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};

use super::{InstanceId, Value};

/// An exchange file of the schema `TEST` whose `data` starts on line 8.
pub fn file_of(data: &[u8]) -> Vec<u8> {
    let header = "ISO-10303-21;\nHEADER;\nFILE_DESCRIPTION((''),'2;1');\n\
                  FILE_NAME('','2026-01-01T00:00:00',(''),(''),'','','');\nFILE_SCHEMA(('TEST'));\nENDSEC;\nDATA;\n";
    [header.as_bytes(), data, b"\nENDSEC;\nEND-ISO-10303-21;\n"].concat()
}

fn name() -> impl Strategy<Value = String> + Clone {
    select(&["A", "E", "B2", "CARTESIAN_POINT", "IFCLABEL", "T"][..]).prop_map(String::from)
}

pub fn value() -> impl Strategy<Value = Value> {
    let awkward = select(
        &["'", "\\", ";", "#1=", "/*", "*/", "\\S\\", ")", ",", " ", "a", "é", "\u{1f600}", "\n"][..],
    );
    let simple = prop_oneof![
        select(vec![
            Value::Unset,
            Value::Derived,
            Value::Binary("2A4".into()),
            Value::String("plain".into())
        ]),
        (-999_999_999_999i64..999_999_999_999).prop_map(Value::Integer),
        (-1e6..1e6f64, -120..120i32)
            .prop_map(|(mantissa, exponent)| Value::Real(mantissa * 10f64.powi(exponent))),
        (-800..800i32).prop_map(|eighths| Value::Real(f64::from(eighths) / 8.)),
        vec(awkward, 0..5).prop_map(|pieces| Value::String(pieces.concat())),
        name().prop_map(Value::Enumeration),
        (1..6u64).prop_map(|id| Value::Reference(InstanceId(id))),
        (1..1u64 << 40).prop_map(|id| Value::Reference(InstanceId(id))),
    ];
    simple.prop_recursive(3, 16, 5, |inner| {
        prop_oneof![
            3 => vec(inner.clone(), 0..5).prop_map(Value::List),
            1 => (name(), inner).prop_map(|(name, value)| Value::Typed(name, Box::new(value))),
        ]
    })
}

/// A faultless record, laid out in one of several ways.
pub fn record(id: u64) -> impl Strategy<Value = String> {
    let gap = select(&["", "", "", " ", "\r\n  ", "/* c;'#9= */"][..]);
    (name(), vec(value(), 0..6), gap, 0..8).prop_map(move |(name, values, gap, form)| {
        let values: Vec<String> = values.iter().map(Value::to_string).collect();
        let part = format!("{name}({gap}{}{gap})", values.join(&format!(",{gap}")));
        if form == 0 {
            format!("#{id}=({part}{gap}Z());")
        } else {
            format!("#{id}{gap}={gap}{part};")
        }
    })
}

pub fn records() -> impl Strategy<Value = Vec<String>> {
    (1..6u64).prop_flat_map(|count| (1..=count).map(record).collect::<Vec<_>>())
}

/// The text with one to three places cut, overwritten or added to.
pub fn damaged<T: Into<Vec<u8>> + std::fmt::Debug>(
    text: impl Strategy<Value = T>,
) -> impl Strategy<Value = Vec<u8>> {
    let pieces = "|||(|)|,|;|'|''|#|=|.|E|e|-|+|9|0|999999999999999999999|$|*|/*|*/|\\|\\S\\|\\X2\\|\"| |\n|\r|C|D|!|@|_|é";
    let piece = prop_oneof![
        9 => select(pieces.split('|').map(|piece| piece.as_bytes().to_vec()).collect::<Vec<_>>()),
        1 => vec(any::<u8>(), 1..3),
    ];
    (text, vec((any::<Index>(), 0..3usize, piece), 1..4)).prop_map(|(text, blows)| {
        let mut bytes: Vec<u8> = text.into();
        for (place, cut, piece) in blows {
            let at = place.index(bytes.len() + 1);
            bytes.splice(at..bytes.len().min(at + cut), piece);
        }
        bytes
    })
}
