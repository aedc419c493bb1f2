//! Making one project of a model and the IFC file that was appended to it.

use std::collections::BTreeMap;

use glam::DVec3;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::command::{Result, Transaction};
use crate::model::{InstanceManager, Row};
use crate::part21::Value;
use crate::product::ifc::identity::renew_global_ids;
use crate::product::ifc::{Attribute, Object, read_unit};
use crate::product::things::lookup::{Names, all_in, is_a, one_in, users_through};
use crate::product::units::{Unit, si_unit};
use crate::text::counted;

use super::placement::read_vector;
use super::tables::UNIQUE;

/// Exporters round directions, and the factors of inches and degrees, differently.
const TOLERANCE: f64 = 1e-6;
/// The units of these are never left out for lack of use: without one, SI is meant.
const GEOMETRIC_UNITS: [(&str, &str); 2] = [("LENGTHUNIT", "METRE"), ("PLANEANGLEUNIT", "RADIAN")];
/// How many instances are compared for one difference. It ends cycles.
const MOST_COMPARED: usize = 64;

/// Each quantity for which the two models have other units, as `length in m, not mm`.
pub fn unit_differences(ours: &InstanceManager, theirs: &InstanceManager) -> Vec<String> {
    let (Some(ours), Some(theirs)) = (units_in_force(ours), units_in_force(theirs)) else {
        return Vec::new();
    };
    let mut differences = Vec::new();
    for (quantity, unit) in &theirs {
        let Some(own) = ours.get(quantity) else { continue };
        let is_same = if quantity == "MONETARYUNIT" {
            unit.symbol.eq_ignore_ascii_case(&own.symbol)
        } else {
            is_close(unit.factor, own.factor) && is_close(unit.offset, own.offset)
        };
        if !is_same {
            let quantity = in_words(quantity);
            differences.push(format!("{quantity} in {}, not {}", unit.symbol, own.symbol));
        }
    }
    differences
}

/// By what they measure. None if the model has no project.
fn units_in_force(model: &InstanceManager) -> Option<BTreeMap<String, Unit>> {
    let project = *Object::all(model, "IfcProject").first()?;
    let mut units = BTreeMap::new();
    for (quantity, name) in GEOMETRIC_UNITS {
        units.insert(quantity.to_owned(), si_unit(None, name)?);
    }
    for (quantity, unit) in units_of(project) {
        if let Some(unit) = read_unit(unit) {
            units.insert(quantity, unit);
        }
    }
    Some(units)
}

fn is_close(theirs: f64, ours: f64) -> bool {
    (theirs - ours).abs() <= TOLERANCE * ours.abs()
}

/// `length` for `LENGTHUNIT`.
fn in_words(quantity: &str) -> String {
    quantity.trim_end_matches("UNIT").to_ascii_lowercase()
}

/// By what they measure: `LENGTHUNIT`. User-defined ones are left out.
fn units_of(project: Object<'_>) -> BTreeMap<String, Object<'_>> {
    let assignment = project.get("UnitsInContext").and_then(Attribute::object);
    let mut units = BTreeMap::new();
    for unit in assignment.into_iter().flat_map(|assignment| assignment.at(0).objects()) {
        // Only a currency has no unit type.
        let quantity = unit.at(1).item().unwrap_or("MONETARYUNIT");
        if quantity != "USERDEFINED" {
            units.entry(quantity.to_owned()).or_insert(unit);
        }
    }
    units
}

/// The rows from `first` on are the appended ones. Returns what was done, a line each.
pub fn join_projects(transaction: &mut Transaction, first: Row) -> Result<Vec<String>> {
    let model = transaction.model().clone();
    let mut joining = Joining { transaction, model: &model, first, pairs: Vec::new() };
    let mut lines = Vec::new();
    let (ours, theirs) = joining.ours_and_theirs("IfcProject");
    if let Some(&project) = ours.first() {
        let mut surplus = joining.join_contexts();
        let contexts = joining.pairs.len();
        for &other in &theirs {
            joining.adopt_from(project, other)?;
            joining.pairs.push((other.row, project.row));
        }
        if !theirs.is_empty() {
            lines.push(format!("joined the projects and {}", counted(contexts, "context")));
        }
        let before = joining.pairs.len();
        joining.share_unique()?;
        if joining.pairs.len() > before {
            let count = counted(joining.pairs.len() - before, "instance");
            lines.push(format!("shared {count} that may be there only once"));
        }
        let pairs = joining.pairs;
        surplus.extend(pairs.iter().flat_map(|pair| model.instance(pair.0).constituents()));
        replace_and_tidy(transaction, &pairs, surplus, first)?;
    }
    let clashing = clashing_global_ids(transaction.model(), first);
    renew_global_ids(transaction, &clashing)?;
    if !clashing.is_empty() {
        lines.push(format!("renewed {}", counted(clashing.len(), "GlobalId")));
    }
    Ok(lines)
}

/// `suspects` go too, if nothing uses them afterwards.
fn replace_and_tidy(
    transaction: &mut Transaction,
    pairs: &[(Row, Row)],
    mut suspects: Vec<Row>,
    first: Row,
) -> Result<()> {
    transaction.replace_instances(pairs)?;
    let model = transaction.model();
    suspects.retain(|&row| {
        row >= first && model.is_live(row) && model.users(model.id(row)).next().is_none()
    });
    transaction.remove_whole(&suspects)?;
    Ok(())
}

fn clashing_global_ids(model: &InstanceManager, first: Row) -> Vec<Row> {
    let rooted = Object::all(model, "IfcRoot");
    let (ours, theirs) = rooted.split_at(rooted.partition_point(|object| object.row < first));
    let taken: FxHashSet<_> = ours.iter().filter_map(|object| object.at(0).text()).collect();
    let clashes = |object: &&Object<'_>| object.at(0).text().is_some_and(|id| taken.contains(&id));
    theirs.iter().filter(clashes).map(|object| object.row).collect()
}

struct Joining<'a, 'm> {
    transaction: &'a mut Transaction,
    /// As it was just after the append.
    model: &'m InstanceManager,
    first: Row,
    /// Each appended instance that goes, with the one that takes its place.
    pairs: Vec<(Row, Row)>,
}

impl<'m> Joining<'_, 'm> {
    fn ours_and_theirs(&self, entity: &str) -> (Vec<Object<'m>>, Vec<Object<'m>>) {
        Object::all(self.model, entity).into_iter().partition(|object| object.row < self.first)
    }

    /// Pairs the contexts that have the same purpose. Returns the map conversions that this
    /// leaves over.
    fn join_contexts(&mut self) -> Vec<Row> {
        let (ours, theirs) = self.ours_and_theirs("IfcRepresentationContext");
        let mut by_purpose = FxHashMap::default();
        for context in ours {
            by_purpose.entry(purpose(context)).or_insert(context);
        }
        let mut surplus = Vec::new();
        for context in theirs {
            let Some(&own) = by_purpose.get(&purpose(context)) else { continue };
            self.pairs.push((context.row, own.row));
            self.compare_orientation(own, context);
            surplus.extend(self.compare_map_conversions(own, context));
        }
        surplus
    }

    fn compare_orientation(&mut self, own: Object<'m>, other: Object<'m>) {
        let origin_of = |of: Object<'m>| one_in(self.model, of.row, "WorldCoordinateSystem");
        let origins = origin_of(own).zip(origin_of(other));
        let has_other_origin = origins.is_some_and(|(a, b)| !self.are_equal(a, b));
        let has_other_north = !true_north(own).abs_diff_eq(true_north(other), TOLERANCE);
        for (differs, what) in [(has_other_origin, "origin"), (has_other_north, "true north")] {
            if differs {
                self.transaction.warn(format!(
                    "the appended file has another {what}; this file's now holds for both, and \
                     nothing was moved"
                ));
            }
        }
    }

    /// Returns that of the other context, if ours has one too.
    fn compare_map_conversions(&mut self, own: Object<'m>, other: Object<'m>) -> Option<Row> {
        let conversion_of = |of: Object<'m>| {
            users_through(self.model, of.row, "IfcCoordinateOperation", "SourceCRS").next()
        };
        let ours = conversion_of(own);
        let theirs = conversion_of(other);
        let is_same = match (ours, theirs) {
            (Some(ours), Some(theirs)) => self.are_equal(ours, theirs),
            (None, None) => true,
            _ => false,
        };
        if !is_same {
            let holder = if ours.is_some() { "this" } else { "the appended" };
            self.transaction.warn(format!(
                "the files are not georeferenced alike; the map conversion of {holder} file now \
                 holds for both"
            ));
        }
        ours.and(theirs)
    }

    /// Gives our project the contexts and units of theirs for which it has no counterpart.
    fn adopt_from(&mut self, project: Object<'m>, other: Object<'m>) -> Result<()> {
        let mut contexts = all_in(self.model, other.row, "RepresentationContexts");
        contexts.retain(|&context| self.pairs.iter().all(|pair| pair.0 != context));
        let contexts = contexts.into_iter().map(|row| self.transaction.reference(row)).collect();
        self.transaction.add_elements(project.row, "RepresentationContexts", contexts)?;

        let current = self.transaction.model().clone();
        let own_units = units_of(Object::new(&current, project.row));
        let mut units = units_of(other);
        units.retain(|quantity, _| {
            !own_units.contains_key(quantity)
                && GEOMETRIC_UNITS.iter().all(|(geometric, _)| geometric != quantity)
        });
        let assignment = one_in(self.model, project.row, "UnitsInContext");
        for (quantity, unit) in &units {
            let Some(unit) = read_unit(*unit) else { continue };
            // Where no unit is assigned, readers take that of SI.
            if unit.factor != 1.0 || unit.offset != 0.0 {
                let fate = match assignment {
                    Some(_) => "now holds for both",
                    None => "is lost, since this file assigns no units",
                };
                self.transaction.warn(format!(
                    "only the appended file has a unit of {}; its {} {fate}",
                    in_words(quantity),
                    unit.symbol
                ));
            }
        }
        let Some(assignment) = assignment else { return Ok(()) };
        let units = units.values().map(|unit| Value::Reference(unit.id())).collect();
        self.transaction.add_elements(assignment, "Units", units)
    }

    fn share_unique(&mut self) -> Result<()> {
        for &(entity, rules) in UNIQUE {
            let (ours, theirs) = self.ours_and_theirs(entity);
            let mut by_key = FxHashMap::default();
            for &object in ours.iter().rev() {
                by_key.extend(rules.iter().map(|&rule| (key_of(object, rule), object)));
            }
            for object in theirs {
                let mut rivals = rules.iter().filter_map(|&rule| by_key.get(&key_of(object, rule)));
                let Some(&own) = rivals.next() else { continue };
                // Sharing an enumeration with other items would make its properties wrong.
                if entity == "IfcPropertyEnumeration" && !self.are_equal(own.row, object.row) {
                    let old = object.name().unwrap_or_default();
                    let new = format!("{old} ({})", object.id().0);
                    self.transaction.warn(format!(
                        "both files have an enumeration {old}, with other items; the appended \
                         one is now {new}"
                    ));
                    self.transaction.set_attribute(object.row, "Name", new)?;
                } else {
                    self.pairs.push((object.row, own.row));
                }
            }
        }
        Ok(())
    }

    /// By value, at any depth. Contexts count as equal: they are compared by their purpose.
    fn are_equal(&self, a: Row, b: Row) -> bool {
        let model = self.model;
        let values = |row| {
            let parameters = model.record(row).parameters();
            Value::List(parameters.map(|at| at.value(model.encoding())).collect())
        };
        let mut waiting = vec![(values(a), values(b))];
        let mut compared = 0;
        while let Some(pair) = waiting.pop() {
            match pair {
                (Value::List(a), Value::List(b)) if a.len() == b.len() => {
                    waiting.extend(a.into_iter().zip(b));
                }
                (Value::Reference(a), Value::Reference(b)) => {
                    let Some((a, b)) = model.find(a).zip(model.find(b)) else { return false };
                    compared += 1;
                    if compared > MOST_COMPARED
                        || model.instance_type_id(a) != model.instance_type_id(b)
                    {
                        return false;
                    }
                    if !is_a(model, a, "IfcRepresentationContext") {
                        waiting.push((values(a), values(b)));
                    }
                }
                (a, b) if a == b => {}
                _ => return false,
            }
        }
        true
    }
}

/// A context that states none has its y axis.
fn true_north(context: Object<'_>) -> DVec3 {
    let stated = context.get("TrueNorth").and_then(read_vector);
    stated.and_then(DVec3::try_normalize).unwrap_or(DVec3::Y)
}

/// The values of some attributes as one text, which starts with their names.
fn key_of(object: Object<'_>, attributes: Names) -> String {
    let value = |name| object.get(name).map_or(Value::Unset, Attribute::value);
    format!("{attributes}{}", Value::List(attributes.split_whitespace().map(value).collect()))
}

/// What a context is for. That of a subcontext includes its parent's.
fn purpose(context: Object<'_>) -> String {
    const OF_ROOT: Names = "ContextType CoordinateSpaceDimension";
    const OF_SUBCONTEXT: Names =
        "ContextIdentifier ContextType TargetView TargetScale UserDefinedTargetView";
    let key = match context.get("ParentContext").and_then(Attribute::object) {
        Some(parent) => key_of(parent, OF_ROOT) + &key_of(context, OF_SUBCONTEXT),
        None => key_of(context, OF_ROOT),
    };
    key.to_ascii_lowercase()
}
