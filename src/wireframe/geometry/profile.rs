//! The cross-sections that IFC sweeps. Fillets and sloping flanges of steel sections are left
//! square.

use std::f64::consts::FRAC_PI_2;

use glam::{DAffine3, DVec2, DVec3};

use crate::product::kind::EntityKind;
use crate::product::omission::{Attempt, Reason};
use crate::product::reader::Node;

use super::curve::{Curve, offset, ring};
use super::path::path;
use super::placement::transformed;
use super::tracer::Tracer;

/// The outlines of a section. A closed one ends on its first point.
pub type Loops = Vec<Vec<DVec3>>;

const MOST_POINTS_OF_A_PROFILE: usize = 1 << 21;

pub fn profile(tracer: &mut Tracer<'_>, node: Node<'_>) -> Attempt<Loops> {
    let loops = tracer.descend(node, |tracer| match node.kind {
        EntityKind::ArbitraryProfile => {
            let curves = std::iter::once(node.field(2)).chain(node.field(3).elements());
            gathered(node, curves.map(|curve| Ok(vec![path(tracer, curve.node()?, None)?])))
        }
        EntityKind::CompositeProfile => {
            gathered(node, node.field(2).elements().map(|part| profile(tracer, part.node()?)))
        }
        EntityKind::CentreLineProfile => {
            let centre = path(tracer, node.field(2).node()?, None)?;
            let half = node.field(3).number()? / 2.0;
            let mut outline = offset(&centre, half, DVec3::Z);
            outline.extend(offset(&centre, -half, DVec3::Z).into_iter().rev());
            outline.extend(outline.first().copied());
            Ok(vec![outline])
        }
        EntityKind::DerivedProfile | EntityKind::MirroredProfile => {
            let frame = match node.kind {
                EntityKind::MirroredProfile => DAffine3::from_scale(DVec3::new(-1.0, 1.0, 1.0)),
                _ => tracer.placement(node.field(3))?,
            };
            Ok(moved(
                frame,
                &tracer.within(frame, |tracer| profile(tracer, node.field(2).node()?))?,
            ))
        }
        _ => {
            let loops = parameterised(node)?;
            Ok(moved(tracer.placement(node.field(2))?, &loops))
        }
    })?;
    for outline in &loops {
        tracer.mark(node, outline);
    }
    Ok(loops)
}

pub fn moved(frame: DAffine3, loops: &Loops) -> Loops {
    loops.iter().map(|outline| transformed(frame, outline)).collect()
}

pub fn gathered(owner: Node<'_>, parts: impl Iterator<Item = Attempt<Loops>>) -> Attempt<Loops> {
    let mut loops = Loops::new();
    let mut points = 0;
    for part in parts {
        let part = part?;
        points += part.iter().map(Vec::len).sum::<usize>();
        if points > MOST_POINTS_OF_A_PROFILE {
            return Err(owner.obstacle(Reason::TooLarge));
        }
        loops.extend(part);
    }
    owner.reader.charge_points(points);
    Ok(loops)
}

/// Around the centre of its box.
fn parameterised(node: Node<'_>) -> Attempt<Loops> {
    if !node.kind.is_profile() {
        return Err(node.obstacle(Reason::Unsupported));
    }
    // After the type, the name and the position.
    const FIRST_SIZE: usize = 3;
    let size = |position: usize| node.field(FIRST_SIZE + position).number();
    let optional = |position: usize| size(position).unwrap_or(0.0);
    let first = size(0)?;
    Ok(match node.kind {
        EntityKind::CircleProfile => vec![ring(first, first)],
        EntityKind::HollowCircleProfile => {
            vec![ring(first, first), ring(first - size(1)?, first - size(1)?)]
        }
        EntityKind::EllipseProfile => vec![ring(first, size(1)?)],
        EntityKind::RectangleProfile => vec![rectangle(first, size(1)?, 0.0)],
        EntityKind::RoundedRectangleProfile => vec![rectangle(first, size(1)?, optional(2))],
        EntityKind::HollowRectangleProfile => {
            let walls = 2.0 * size(2)?;
            vec![
                rectangle(first, size(1)?, optional(4)),
                rectangle(first - walls, size(1)? - walls, optional(3)),
            ]
        }
        EntityKind::TrapeziumProfile => {
            let x = first / 2.0;
            let top = size(1)?;
            let y = size(2)? / 2.0;
            let shift = size(3)?;
            vec![closed(&[[-x, -y], [x, -y], [shift - x + top, y], [shift - x, y]])]
        }
        EntityKind::IProfile | EntityKind::AsymmetricIProfile => vec![i_section(node)?],
        _ => vec![steel_section(node)?],
    })
}

/// How the second half of an outline follows from the first.
#[derive(Clone, Copy)]
enum Symmetry {
    LeftAndRight,
    AboveAndBelow,
    HalfTurn,
}

fn completed(half: &[[f64; 2]], symmetry: Symmetry) -> Vec<DVec3> {
    let mut corners = half.to_vec();
    match symmetry {
        Symmetry::LeftAndRight => corners.extend(half.iter().rev().map(|&[x, y]| [-x, y])),
        Symmetry::AboveAndBelow => corners.extend(half.iter().rev().map(|&[x, y]| [x, -y])),
        Symmetry::HalfTurn => corners.extend(half.iter().map(|&[x, y]| [-x, -y])),
    }
    closed(&corners)
}

/// The L, T, U, C and Z sections, which give their depth first.
fn steel_section(node: Node<'_>) -> Attempt<Vec<DVec3>> {
    let [_type, _name, _position, depth, width, web, flange] = node.fields();
    let depth = depth.number()?;
    let web = web.number()?;
    let width =
        if node.kind == EntityKind::LProfile { width.number_or(depth) } else { width.number()? };
    // The upper right corner of its box.
    let x = width / 2.0;
    let y = depth / 2.0;
    if node.kind == EntityKind::LProfile {
        let inner = [web - x, web - y];
        return Ok(closed(&[[-x, -y], [x, -y], [x, web - y], inner, [web - x, y], [-x, y]]));
    }

    let half_web = web / 2.0;
    let under_flange = y - flange.number()?;
    Ok(match node.kind {
        EntityKind::TProfile => {
            let half = [[half_web, -y], [half_web, under_flange], [x, under_flange], [x, y]];
            completed(&half, Symmetry::LeftAndRight)
        }
        EntityKind::UProfile => {
            let half = [[-x, y], [x, y], [x, under_flange], [web - x, under_flange]];
            completed(&half, Symmetry::AboveAndBelow)
        }
        EntityKind::CProfile => {
            // Its fourth size is the length of the lips, and all its walls are as thick as the web.
            let outside = [[-x, y], [x, y], [x, under_flange]];
            let inside = [[x - web, under_flange], [x - web, y - web], [web - x, y - web]];
            completed(&[outside, inside].concat(), Symmetry::AboveAndBelow)
        }
        _ => {
            let tip = width - half_web;
            let half =
                [[-half_web, -y], [tip, -y], [tip, -under_flange], [half_web, -under_flange]];
            completed(&half, Symmetry::HalfTurn)
        }
    })
}

fn i_section(node: Node<'_>) -> Attempt<Vec<DVec3>> {
    let [_type, _name, _position, width, depth, web, flange, _fillet, top_width, top_flange] =
        node.fields();
    let bottom = width.number()? / 2.0;
    let y = depth.number()? / 2.0;
    let half_web = web.number()? / 2.0;
    let flange = flange.number()?;
    let (top, top_flange) = match node.kind {
        EntityKind::AsymmetricIProfile => (top_width.number()? / 2.0, top_flange.number_or(flange)),
        _ => (bottom, flange),
    };
    let low = flange - y;
    let high = y - top_flange;
    let half =
        [[bottom, -y], [bottom, low], [half_web, low], [half_web, high], [top, high], [top, y]];
    Ok(completed(&half, Symmetry::LeftAndRight))
}

pub fn rectangle(width: f64, height: f64, rounding: f64) -> Vec<DVec3> {
    let half = DVec2::new(width, height) / 2.0;
    let rounding = rounding.min(half.min_element()).max(0.0);
    let mut points = Vec::new();
    for (quarter, signs) in
        [[1.0, 1.0], [-1.0, 1.0], [-1.0, -1.0], [1.0, -1.0]].into_iter().enumerate()
    {
        let centre = ((half - rounding) * DVec2::from(signs)).extend(0.0);
        if rounding == 0.0 {
            points.push(centre);
        } else {
            let corner = Curve::ellipse(DAffine3::from_translation(centre), rounding, rounding);
            let from = quarter as f64;
            points.extend(corner.between(from * FRAC_PI_2, (from + 1.0) * FRAC_PI_2, true).0);
        }
    }
    points.push(points[0]);
    points
}

pub fn closed(corners: &[[f64; 2]]) -> Vec<DVec3> {
    corners.iter().chain(corners.first()).map(|&[x, y]| DVec3::new(x, y, 0.0)).collect()
}
