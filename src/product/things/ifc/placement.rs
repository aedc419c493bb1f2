//! Keeping an element in its place when the one that it is placed relative to goes.
//!
//! From IFC4 on, the other's placement can simply stay. Before that every placement must place a
//! product, so it is multiplied into those that build on it.

use glam::{DAffine3, DMat3, DVec3};

use crate::command::{Result, Transaction, refused};
use crate::model::{InstanceManager, Row, RowSet};
use crate::part21::Value;
use crate::product::ifc::{Attribute, Edition, Object};
use crate::product::things::lookup::{one_in, users_of_entity};

/// Of the `placements`, finds those that place no product that `stays`, and makes the placements
/// that stay independent of them.
pub fn rebase_orphaned(
    transaction: &mut Transaction,
    placements: &[Row],
    stays: impl Fn(Row) -> bool,
) -> Result<()> {
    let model = transaction.model().clone();
    if Edition::of(&model) != Some(Edition::Ifc2x3) {
        return Ok(());
    }
    let is_orphan = |&placement: &Row| {
        let mut products = users_of_entity(&model, placement, "IfcProduct").peekable();
        products.peek().is_some() && !products.any(&stays)
    };
    let orphans: RowSet = placements.iter().copied().filter(is_orphan).collect();
    let mut replaced = RowSet::default();
    for orphan in orphans.iter() {
        for placement in users_of_entity(&model, orphan, "IfcLocalPlacement") {
            if stays(placement) && !orphans.contains(placement) {
                replaced.extend(one_in(&model, placement, "RelativePlacement"));
                rebase(transaction, Object::new(&model, placement), &orphans)?;
            }
        }
    }
    let model = transaction.model();
    let unused: Vec<Row> =
        replaced.iter().filter(|&row| model.users(model.id(row)).next().is_none()).collect();
    if !unused.is_empty() {
        transaction.remove_whole(&unused)?;
    }
    Ok(())
}

fn rebase(transaction: &mut Transaction, placement: Object<'_>, orphans: &RowSet) -> Result<()> {
    let model = placement.model;
    let mut skipped = DAffine3::IDENTITY;
    let mut parent = one_in(model, placement.row, "PlacementRelTo");
    let mut seen = RowSet::default();
    while let Some(orphan) = parent.filter(|&row| orphans.contains(row)) {
        if !seen.insert(orphan) {
            return refused(format!("{} is placed relative to itself", model.id(orphan)));
        }
        skipped = transformation(model, orphan)? * skipped;
        parent = one_in(model, orphan, "PlacementRelTo");
    }
    if skipped != DAffine3::IDENTITY {
        let axes = add_axes(transaction, skipped * transformation(model, placement.row)?)?;
        transaction.set_attribute(placement.row, "RelativePlacement", axes)?;
    }
    let parent = parent.map_or(Value::Unset, |parent| transaction.reference(parent));
    transaction.set_attribute(placement.row, "PlacementRelTo", parent)
}

/// That of a local placement, relative to its parent.
fn transformation(model: &InstanceManager, placement: Row) -> Result<DAffine3> {
    let axes = one_in(model, placement, "RelativePlacement");
    match axes.and_then(|axes| read_axes(Object::new(model, axes))) {
        Some(transformation) => Ok(transformation),
        None => refused(format!(
            "{} is no readable local placement, so what is placed relative to it could not be \
             kept where it is",
            model.id(placement)
        )),
    }
}

/// As the standard's function IfcBuildAxes has it.
fn read_axes(axes: Object<'_>) -> Option<DAffine3> {
    let direction = |name| match axes.get(name).filter(|attribute| !attribute.is_unset()) {
        Some(attribute) => read_vector(attribute)?.try_normalize().map(Some),
        None => Some(None),
    };
    let z = direction("Axis")?.unwrap_or(DVec3::Z);
    let fallback = if z.y == 0.0 && z.z == 0.0 { DVec3::Y } else { DVec3::X };
    let x = direction("RefDirection")?.unwrap_or(fallback).reject_from(z).try_normalize()?;
    let location = read_vector(axes.get("Location")?)?;
    Some(DAffine3::from_mat3_translation(DMat3::from_cols(x, z.cross(x), z), location))
}

/// The point or direction that an attribute refers to, in two dimensions or three.
pub(super) fn read_vector(attribute: Attribute<'_>) -> Option<DVec3> {
    let mut numbers = attribute.object()?.at(0).elements().map(Attribute::number);
    Some(DVec3::new(numbers.next()??, numbers.next()??, numbers.next().unwrap_or(Some(0.0))?))
}

fn add_axes(transaction: &mut Transaction, transformation: DAffine3) -> Result<Value> {
    let mut add = |entity, attribute, vector: DVec3| -> Result<Value> {
        if !vector.is_finite() {
            return refused("a placement's coordinates are too large to be added up");
        }
        // Adding zero turns -0 into 0.
        let row = transaction.add(entity, [(attribute, (vector + 0.0).to_array().into())])?;
        Ok(transaction.reference(row))
    };
    let values = [
        ("Location", add("IfcCartesianPoint", "Coordinates", transformation.translation)?),
        ("Axis", add("IfcDirection", "DirectionRatios", transformation.matrix3.z_axis)?),
        ("RefDirection", add("IfcDirection", "DirectionRatios", transformation.matrix3.x_axis)?),
    ];
    let axes = transaction.add("IfcAxis2Placement3D", values)?;
    Ok(transaction.reference(axes))
}
