//! Blocks, cylinders, cones and the other solids of constructive geometry.

use glam::{DAffine3, DVec3};

use crate::product::kind::EntityKind;
use crate::product::omission::Attempt;
use crate::product::reader::Node;

use super::curve::ring;
use super::path::point;
use super::profile::{closed, rectangle};
use super::surface::{Meridian, Surface};
use super::sweep::sweep;
use super::tracer::Tracer;

/// A solid between two outlines in parallel planes.
struct Frustum {
    bottom: Vec<DVec3>,
    top: Vec<DVec3>,
    height: f64,
}

pub fn draw_primitive(tracer: &mut Tracer<'_>, node: Node<'_>) -> Attempt<()> {
    if matches!(node.kind, EntityKind::SolidSphere | EntityKind::SolidTorus) {
        let surface = round_surface(tracer, node)?;
        return surface.draw_patch(tracer, node, surface.domain().ok_or(node.invalid())?);
    }
    let [position] = node.fields();
    let position = match node.kind {
        EntityKind::BoundingBox => DAffine3::from_translation(point(tracer, position.node()?)?),
        _ => tracer.placement(position)?,
    };
    let Frustum { bottom, top, height } = frustum(node, tracer.radians)?;
    let stations = [position, position * DAffine3::from_translation(DVec3::Z * height)];
    sweep(tracer, node, [&vec![bottom], &vec![top]], &stations)
}

fn round_surface(tracer: &mut Tracer<'_>, node: Node<'_>) -> Attempt<Surface> {
    let (position, major, minor) = if node.kind == EntityKind::SolidTorus {
        let [position, major, minor] = node.fields();
        (tracer.placement(position)?, major.number()?, minor.number()?)
    } else if node.reader.is_ifc() {
        let [position, radius] = node.fields();
        (tracer.placement(position)?, 0.0, radius.number()?)
    } else {
        let [radius, centre] = node.fields();
        (DAffine3::from_translation(point(tracer, centre.node()?)?), 0.0, radius.number()?)
    };
    Ok(Surface::Revolved(position, Meridian::Round { major, minor }))
}

fn frustum(node: Node<'_>, radians: f64) -> Attempt<Frustum> {
    if matches!(node.kind, EntityKind::SolidCylinder | EntityKind::SolidCone) {
        let [_position, height, radius, semi_angle] = node.fields();
        let height = height.number()?;
        let radius = radius.number()?;
        let top_radius = match node.kind {
            EntityKind::SolidCylinder => radius,
            // An IFC cone ends in its apex; a STEP cone widens by an angle.
            _ if node.reader.is_ifc() => 0.0,
            _ => radius + height * (semi_angle.number()? * radians).tan(),
        };
        return Ok(Frustum {
            bottom: ring(radius, radius),
            top: ring(top_radius, top_radius),
            height,
        });
    }

    let [_position, x, y, height, far_x] = node.fields();
    let x = x.number()?;
    let y = y.number()?;
    let height = height.number()?;
    if node.kind == EntityKind::Pyramid {
        let centre = DVec3::new(x, y, 0.0) / 2.0;
        let bottom: Vec<_> = rectangle(x, y, 0.0).iter().map(|corner| corner + centre).collect();
        return Ok(Frustum { top: vec![centre; bottom.len()], bottom, height });
    }
    let far_x = if node.kind == EntityKind::Wedge { far_x.number()? } else { x };
    let outline = closed(&[[0.0, 0.0], [x, 0.0], [far_x, y], [0.0, y]]);
    Ok(Frustum { bottom: outline.clone(), top: outline, height })
}
