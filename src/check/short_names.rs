//! Files that use the short names of entities, such as `CRTPNT` for `CARTESIAN_POINT`.
//!
//! Part 21 allows them, but the table of them is no part of a schema, so such instances cannot be
//! read. That is one cause, and gets one finding.

use rustc_hash::FxHashSet;

use crate::model::InstanceManager;
use crate::registry::Registry;
use crate::text::{counted, listed};

use super::code::Code;
use super::finding::Finding;

const LONGEST: usize = 6;
/// A shorter name abbreviates some entity by chance.
const SHORTEST_TELLING: usize = 5;

/// Replaces the findings on unknown entities and types with short names by one.
pub fn fold(model: &InstanceManager, findings: &mut Vec<Finding>) {
    let Some(registry) = model.registry() else { return };
    let short_name = |finding: &Finding| {
        let name = finding.topic.clone().filter(|_| finding.code == Code::UnknownEntity)?;
        (name.len() <= LONGEST).then_some(name)
    };
    let mut seen = FxHashSet::default();
    let mut names: Vec<_> = findings.iter().filter_map(short_name).collect();
    let instances = names.len();
    names.retain(|name| seen.insert(name.clone()));
    let Some((short, long)) =
        names.iter().find_map(|name| Some((name, long_name(registry, name)?)))
    else {
        return;
    };
    let message = format!(
        "the file uses short names for entities, such as {short} (probably {long}), which few \
         programs read; {} of {} cannot be checked. Export it again with long names",
        counted(instances, "instance"),
        listed(&names, 5)
    );
    let first = findings.iter().find(|finding| short_name(finding).is_some());
    let (row, offset) = first.map_or((None, None), |first| (first.row, first.offset));
    let severity = first.map(|first| first.severity);
    // The types of typed values have short names too.
    findings.retain(|finding| short_name(finding).is_none() && !names_short_type(model, finding));
    let folded = Finding { row, offset, ..Finding::of(Code::ShortNames, message) };
    findings.extend(severity.map(|severity| folded.with_severity(severity)));
}

fn names_short_type(model: &InstanceManager, finding: &Finding) -> bool {
    let (Code::TypeNotInSelect, Some(row), Some(offset)) =
        (finding.code, finding.row, finding.offset)
    else {
        return false;
    };
    let text = model.record(row).0.get(offset..).unwrap_or_default();
    text.iter().position(|&byte| byte == b'(').is_some_and(|length| length <= LONGEST)
}

/// The shortest entity name from which `short` results by dropping letters, most vowels among them.
fn long_name<'r>(registry: &'r Registry, short: &str) -> Option<&'r str> {
    let vowels = short.bytes().skip(1).filter(|letter| b"AEIOU".contains(letter)).count();
    if short.len() < SHORTEST_TELLING || vowels > 1 {
        return None;
    }
    let is_abbreviated = |long: &&str| {
        let mut letters = long.bytes().map(|letter| letter.to_ascii_uppercase());
        let mut wanted = short.bytes();
        long.len() > short.len() + 2
            && letters.next() == wanted.next()
            && wanted.all(|wanted| letters.any(|letter| letter == wanted))
    };
    let names = registry.entities().map(|entity| &*registry.entity(entity).name);
    names.filter(is_abbreviated).min_by_key(|name| name.len())
}
