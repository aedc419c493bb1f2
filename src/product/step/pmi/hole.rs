//! The hole callouts that AP242 has had since its second edition.

use super::dimension::Allowance;
use super::entities::Entity;
use super::features::geometry_of;
use super::item::{PmiDetail, PmiItem};
use super::measure::Measure;

const BASIC: &str = "basic_round_hole";
const COUNTERBORE: &str = "counterbore_hole_definition";
const COUNTERDRILL: &str = "counterdrill_hole_definition";
const COUNTERSINK: &str = "countersink_hole_definition";
const ENLARGEMENT: &str = "explicit_round_hole";

pub const HOLES: [&str; 4] = [BASIC, COUNTERBORE, COUNTERDRILL, COUNTERSINK];

/// For each entity, where the drilled depth stands, with the diameter two places on, and where
/// it says whether the hole goes through.
const DRILLINGS: [(&str, usize, usize); 4] =
    [(BASIC, 0, 5), (COUNTERBORE, 1, 5), (COUNTERDRILL, 3, 7), (COUNTERSINK, 4, 8)];

pub fn read(hole: Entity<'_>) -> PmiItem {
    let occurrences: Vec<Entity<'_>> =
        hole.users().filter(|user| user.type_name().contains("HOLE_OCCURRENCE")).collect();
    let mut words = Vec::new();
    if occurrences.len() > 1 {
        words.push(format!("{}×", occurrences.len()));
    }
    for (entity, depth, through) in DRILLINGS {
        words.extend(toleranced("⌀ ", hole, entity, depth + 2));
        words.extend(toleranced("↧ ", hole, entity, depth));
        if hole.get(entity, through).keyword() == "t" {
            words.push("THRU".to_owned());
        }
    }
    let enlargements =
        hole.get(COUNTERBORE, 0).entities().chain(hole.get(COUNTERDRILL, 0).entities());
    for enlargement in enlargements {
        let sign = if enlargement.is("spotface_definition") { "⌴ SF ⌀ " } else { "⌴ ⌀ " };
        words.extend(toleranced(sign, enlargement, ENLARGEMENT, 2));
        words.extend(toleranced("↧ ", enlargement, ENLARGEMENT, 0));
        words.extend(toleranced("R ", enlargement, "spotface_definition", 0));
    }
    words.extend(toleranced("× ", hole, COUNTERDRILL, 1));
    words.extend(toleranced("⌵ ⌀ ", hole, COUNTERSINK, 2));
    words.extend(toleranced("× ", hole, COUNTERSINK, 0));
    let geometry = geometry_of(occurrences.into_iter().chain([hole]));
    PmiItem::new(hole.id(), &words.join(" "), geometry, PmiDetail::Hole)
}

/// A value, with the tolerance that is the attribute after it.
fn toleranced(sign: &str, owner: Entity<'_>, entity: &str, position: usize) -> Option<String> {
    let nominal = Measure::at(owner.get(entity, position))?;
    let mut allowance = Allowance::default();
    if let Some(range) = owner.get(entity, position + 1).entity() {
        allowance.add(range, Some(&nominal));
    }
    let allowance = allowance.text().map(|text| format!(" {text}")).unwrap_or_default();
    Some(format!("{sign}{}{allowance}{}", nominal.text(), nominal.unit_suffix()))
}
