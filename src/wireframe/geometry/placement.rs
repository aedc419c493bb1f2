//! Points, directions, placements and transformation operators.

use glam::{DAffine3, DVec3};

use crate::product::kind::EntityKind;
use crate::product::omission::{Attempt, Reason};
use crate::product::reader::{Field, Node};

/// One to three numbers; those that are missing are 0.
pub fn coordinates(list: Field<'_>, owner: Node<'_>) -> Attempt<DVec3> {
    let mut point = DVec3::ZERO;
    let mut count = 0;
    for element in list.elements().take(3) {
        point[count] = element.number()?;
        count += 1;
    }
    if count > 0 { Ok(point) } else { Err(owner.invalid()) }
}

pub fn cartesian_point(node: Node<'_>) -> Attempt<DVec3> {
    if node.kind == EntityKind::Point {
        coordinates(node.field(0), node)
    } else {
        Err(node.obstacle(Reason::Unsupported))
    }
}

/// A unit vector.
pub fn direction(field: Field<'_>) -> Attempt<DVec3> {
    let node = field.node()?;
    coordinates(node.field(0), node)?.try_normalize().ok_or(node.invalid())
}

pub fn vector(field: Field<'_>) -> Attempt<DVec3> {
    let node = field.node()?;
    Ok(direction(node.field(0))? * node.field(1).number()?)
}

/// The right-handed frame with this z axis, and its x axis as near to `x` as can be.
pub fn frame(origin: DVec3, z: DVec3, x: Option<DVec3>) -> DAffine3 {
    let across = |wanted: DVec3| {
        Some(wanted - z * wanted.dot(z)).filter(|rest| rest.length_squared() > 1e-18)
    };
    let x = x.and_then(across).or_else(|| across(DVec3::X)).unwrap_or(DVec3::Y).normalize();
    DAffine3::from_cols(x, z.cross(x), z, origin)
}

/// From the coordinates inside a placement or operator to those around it.
pub fn placement(node: Node<'_>) -> Attempt<DAffine3> {
    let axis = |position| direction(node.field(position)).ok();
    let origin = || cartesian_point(node.field(0).node()?);
    match node.kind {
        EntityKind::Axis => Ok(frame(origin()?, axis(1).unwrap_or(DVec3::Z), None)),
        EntityKind::Placement2d => Ok(frame(origin()?, DVec3::Z, axis(1))),
        EntityKind::Placement3d => Ok(frame(origin()?, axis(1).unwrap_or(DVec3::Z), axis(2))),
        EntityKind::Operator2d | EntityKind::Operator3d => operator(node),
        _ => Err(node.obstacle(Reason::Unsupported)),
    }
}

fn operator(node: Node<'_>) -> Attempt<DAffine3> {
    // An operator in space has a third axis after the scale, and only IFC has more scales.
    const X_AXIS: usize = 0;
    const Y_AXIS: usize = 1;
    const ORIGIN: usize = 2;
    const SCALE: usize = 3;
    const Z_AXIS: usize = 4;
    let is_3d = node.kind == EntityKind::Operator3d;
    let last = if is_3d { Z_AXIS } else { SCALE };
    let field = |position: usize| {
        // STEP writers disagree on how many strings come first.
        if node.reader.is_ifc() {
            node.field(position)
        } else {
            node.field_from_end(last - position)
        }
    };

    let mut x = direction(field(X_AXIS)).ok();
    let y = direction(field(Y_AXIS)).ok();
    let mut z = DVec3::Z;
    if is_3d {
        z = direction(field(Z_AXIS)).unwrap_or(z);
    } else if x.is_none() {
        x = y.map(|y| y.cross(z));
    }
    let axes = frame(cartesian_point(field(ORIGIN).node()?)?, z, x);
    let scale = field(SCALE).number_or(1.0);
    let mut scales = DVec3::splat(scale);
    if node.reader.is_ifc() {
        scales.y = field(last + 1).number_or(scale);
        scales.z = field(last + 2).number_or(scale);
    }
    // A y axis against the right-handed one mirrors.
    if y.is_some_and(|y| y.dot(axes.matrix3.y_axis) < 0.0) {
        scales.y = -scales.y;
    }
    Ok(axes * DAffine3::from_scale(scales))
}

pub fn transformed(transform: DAffine3, points: &[DVec3]) -> Vec<DVec3> {
    points.iter().map(|&point| transform.transform_point3(point)).collect()
}
