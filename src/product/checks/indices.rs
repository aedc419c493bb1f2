//! The indices of tessellated sets and indexed curves name entries that their lists have.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use crate::check::{Code, Description, Finding, Impact, Kind, Severity};
use crate::model::{Instance, InstanceManager, Row};
use crate::part21::{Parameter, comment_end};
use crate::text::thousands;

use super::{entity_of, rows_named, target, targets};

static OUT_OF_RANGE: Description = Description {
    name: "index-out-of-range",
    phrase: "an index is out of range",
    kind: Kind::Product,
    severity: Severity::Error,
    impact: Impact::Broken,
};

/// Where an entity keeps its indices, by field.
struct Indexed {
    /// The reference to the instance that holds the list.
    list: usize,
    /// Indices into the list. Where there are any, the other indices count in them.
    selection: Option<usize>,
    /// Indices at any depth, or references to faces that hold nothing else.
    indices: &'static [usize],
}

fn indexed(entity: &str) -> Option<Indexed> {
    let (list, selection, indices): (_, _, &[usize]) = match entity {
        "IFCTRIANGULATEDFACESET" | "IFCTRIANGULATEDIRREGULARNETWORK" => (0, Some(4), &[3]),
        "IFCPOLYGONALFACESET" => (0, Some(3), &[2]),
        "IFCINDEXEDPOLYCURVE" => (0, None, &[1]),
        "IFCINDEXEDCOLOURMAP" | "IFCINDEXEDTRIANGLETEXTUREMAP" => (2, None, &[3]),
        "TRIANGULATED_FACE" => (1, Some(5), &[6]),
        "COMPLEX_TRIANGULATED_FACE" => (1, Some(5), &[6, 7]),
        "TRIANGULATED_SURFACE_SET" => (1, Some(4), &[5]),
        "COMPLEX_TRIANGULATED_SURFACE_SET" => (1, Some(4), &[5, 6]),
        "CUBIC_BEZIER_TRIANGULATED_FACE" => (1, None, &[5]),
        "TESSELLATED_CURVE_SET" | "TESSELLATED_POINT_SET" => (1, None, &[2]),
        "TESSELLATED_EDGE" | "TESSELLATED_CONNECTING_EDGE" => (1, None, &[3]),
        _ => return None,
    };
    Some(Indexed { list, selection, indices })
}

/// The field that holds the entries of a list.
fn entries_field(entity: &str) -> Option<usize> {
    match entity {
        "IFCCARTESIANPOINTLIST2D" | "IFCCARTESIANPOINTLIST3D" => Some(0),
        "IFCCOLOURRGBLIST" | "IFCTEXTUREVERTEXLIST" => Some(0),
        "COORDINATES_LIST" => Some(2),
        _ => None,
    }
}

pub fn check_model(model: &InstanceManager) -> Vec<Finding> {
    // Thousands of faces may share one list, so each is counted once.
    let lists = rows_named(model, |entity| entries_field(entity).is_some());
    let lengths: FxHashMap<Row, usize> =
        lists.par_iter().filter_map(|&list| Some((list, length_of(model, list)?))).collect();
    let rows = rows_named(model, |entity| indexed(entity).is_some());
    rows.par_iter()
        .filter_map(|&row| check(model, row, |list| lengths.get(&list).copied()))
        .collect()
}

pub fn check_instance(model: &InstanceManager, row: Row) -> Option<Finding> {
    check(model, row, |list| length_of(model, list))
}

fn length_of(model: &InstanceManager, list: Row) -> Option<usize> {
    let instance = model.instance(list);
    let entries = instance.parameter(entries_field(entity_of(model, list))?)?;
    if !instance.is_legible() {
        return None;
    }
    if memchr::memchr(b'/', entries.text).is_some() {
        return Some(entries.elements()?.count());
    }
    // With no comment among them, each entry has one parenthesis, and the list one more.
    memchr::memchr_iter(b'(', entries.text).count().checked_sub(1)
}

fn check(
    model: &InstanceManager,
    row: Row,
    length_of: impl Fn(Row) -> Option<usize>,
) -> Option<Finding> {
    let layout = indexed(entity_of(model, row))?;
    let instance = model.instance(row);
    if !instance.is_legible() {
        return None;
    }
    let parameters: Vec<Parameter<'_>> = instance.record.parameters().collect();
    let list = target(model, *parameters.get(layout.list)?)?;
    let mut limit = Limit { length: length_of(list)?, holder: Holder::List(list) };

    if let Some(field) = layout.selection
        && let Some(&selection) = parameters.get(field)
        && let Some(length) = flat_length(selection)
    {
        if let Some(stray) = first_stray(selection.text, limit.length) {
            return Some(limit.finding(&instance, field, selection.offset + stray.offset, &stray));
        }
        limit = Limit { length, holder: Holder::Field(field) };
    }
    for &field in layout.indices {
        let indices = *parameters.get(field)?;
        let lists_faces = memchr::memchr(b'#', indices.text).is_some();
        if !lists_faces {
            if let Some(stray) = first_stray(indices.text, limit.length) {
                let offset = indices.offset + stray.offset;
                return Some(limit.finding(&instance, field, offset, &stray));
            }
            continue;
        }
        for face in targets(model, indices) {
            if entity_of(model, face).starts_with("IFCINDEXEDPOLYGONALFACE")
                && let Some(stray) = first_stray(model.record(face).body(), limit.length)
            {
                let mut finding = limit.finding(&instance, field, indices.offset, &stray);
                finding.message.insert_str(0, &format!("its face {} ", model.id(face)));
                return Some(finding);
            }
        }
    }
    None
}

/// The length of a list of numbers that is not empty. The first IFC4 has a list of lists, the
/// indices of normals, where later ones have the selection.
fn flat_length(parameter: Parameter<'_>) -> Option<usize> {
    let elements = parameter.elements()?;
    elements.clone().next()?.number()?;
    Some(elements.count())
}

/// How far indices may count, and in what.
struct Limit {
    length: usize,
    holder: Holder,
}

enum Holder {
    List(Row),
    Field(usize),
}

impl Limit {
    fn finding(
        &self,
        instance: &Instance<'_>,
        field: usize,
        offset: usize,
        stray: &Stray,
    ) -> Finding {
        let holder = match self.holder {
            Holder::List(list) => instance.model.id(list).to_string(),
            Holder::Field(field) => instance.instance_type.field_name(field).into_owned(),
        };
        let message = format!(
            "has the index {}, but the entries of {holder} count from 1 to {}",
            stray.index,
            thousands(self.length)
        );
        Finding::of(Code::Added(&OUT_OF_RANGE), message).in_field(instance, Some(field)).at(offset)
    }
}

/// An index that is out of range.
struct Stray {
    index: i64,
    offset: usize,
}

/// The first integer in `text` that is not from 1 to `length`. No name in it holds a digit.
fn first_stray(text: &[u8], length: usize) -> Option<Stray> {
    let mut at = 0;
    while let Some(&byte) = text.get(at) {
        if !byte.is_ascii_digit() {
            let is_comment = text[at..].starts_with(b"/*");
            at = if is_comment { comment_end(text, at)? } else { at + 1 };
            continue;
        }
        let offset = at;
        let mut index = 0i64;
        while let Some(&byte) = text.get(at) {
            match byte {
                b'0'..=b'9' => {
                    index = index.saturating_mul(10).saturating_add(i64::from(byte - b'0'));
                }
                b'\r' | b'\n' => {}
                // A real here has a finding of its own.
                b'.' => return None,
                _ => break,
            }
            at += 1;
        }
        if text[..offset].ends_with(b"-") {
            return Some(Stray { index: -index, offset: offset - 1 });
        }
        if index == 0 || index > length as i64 {
            return Some(Stray { index, offset });
        }
    }
    None
}
