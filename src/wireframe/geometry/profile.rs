//! The cross-sections that IFC sweeps. Fillets and sloping flanges of steel sections are left square.

use std::f64::consts::FRAC_PI_2;

use glam::{DAffine3, DVec2, DVec3};

use crate::product::kind::Kind;
use crate::product::omission::{Attempt, Reason};
use crate::product::reader::Node;

use super::curve::{Curve, offset, ring};
use super::path::path;
use super::pen::Pen;
use super::placement::transformed;

/// The outlines of a section. A closed one ends on its first point.
pub type Loops = Vec<Vec<DVec3>>;

const MOST_POINTS_OF_A_PROFILE: usize = 1 << 21;

pub fn profile(pen: &mut Pen<'_>, node: Node<'_>) -> Attempt<Loops> {
    let loops = pen.descend(node, |pen| match node.kind {
        Kind::ArbitraryProfile => {
            let curves = std::iter::once(node.field(2)).chain(node.field(3).elements());
            gathered(node, curves.map(|curve| Ok(vec![path(pen, curve.node()?, None)?])))
        }
        Kind::CompositeProfile => {
            gathered(node, node.field(2).elements().map(|part| profile(pen, part.node()?)))
        }
        Kind::CentreLineProfile => {
            let (centre, half) =
                (path(pen, node.field(2).node()?, None)?, node.field(3).number()? / 2.0);
            let mut outline = offset(&centre, half, DVec3::Z);
            outline.extend(offset(&centre, -half, DVec3::Z).into_iter().rev());
            outline.extend(outline.first().copied());
            Ok(vec![outline])
        }
        Kind::DerivedProfile | Kind::MirroredProfile => {
            let frame = match node.kind {
                Kind::MirroredProfile => DAffine3::from_scale(DVec3::new(-1.0, 1.0, 1.0)),
                _ => pen.placement(node.field(3))?,
            };
            Ok(moved(frame, &pen.within(frame, |pen| profile(pen, node.field(2).node()?))?))
        }
        _ => {
            let loops = parameterised(node)?;
            Ok(moved(pen.placement(node.field(2))?, &loops))
        }
    })?;
    loops.iter().for_each(|outline| pen.mark(node, outline));
    Ok(loops)
}

pub fn moved(frame: DAffine3, loops: &Loops) -> Loops {
    loops.iter().map(|outline| transformed(frame, outline)).collect()
}

pub fn gathered(owner: Node<'_>, parts: impl Iterator<Item = Attempt<Loops>>) -> Attempt<Loops> {
    let (mut loops, mut points) = (Loops::new(), 0);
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
    let size = |position: usize| node.field(3 + position).number();
    let optional = |position: usize| node.field(3 + position).number_or(0.0);
    let first = size(0)?;
    Ok(match node.kind {
        Kind::CircleProfile => vec![ring(first, first)],
        Kind::HollowCircleProfile => {
            vec![ring(first, first), ring(first - size(1)?, first - size(1)?)]
        }
        Kind::EllipseProfile => vec![ring(first, size(1)?)],
        Kind::RectangleProfile => vec![rectangle(first, size(1)?, 0.0)],
        Kind::RoundedRectangleProfile => vec![rectangle(first, size(1)?, optional(2))],
        Kind::HollowRectangleProfile => {
            let walls = 2.0 * size(2)?;
            vec![
                rectangle(first, size(1)?, optional(4)),
                rectangle(first - walls, size(1)? - walls, optional(3)),
            ]
        }
        Kind::TrapeziumProfile => {
            let (x, top, y, shift) = (first / 2.0, size(1)?, size(2)? / 2.0, size(3)?);
            vec![closed(&[[-x, -y], [x, -y], [shift - x + top, y], [shift - x, y]])]
        }
        _ => vec![steel_section(node)?],
    })
}

fn steel_section(node: Node<'_>) -> Attempt<Vec<DVec3>> {
    let size = |position: usize| node.field(3 + position).number();
    let (first, web) = (size(0)?, size(2)?);
    let second = size(1)
        .or_else(|obstacle| if node.kind == Kind::LProfile { Ok(first) } else { Err(obstacle) })?;
    // All but the I sections give their depth first.
    let (x, y, w) = (second / 2.0, first / 2.0, web / 2.0);
    let mirrored = |half: &[[f64; 2]], [along_x, along_y]: [f64; 2]| {
        let other = half.iter().map(|&[x, y]| [x * along_x, y * along_y]);
        let other: Vec<[f64; 2]> =
            if along_x == along_y { other.collect() } else { other.rev().collect() };
        closed(&[half, &other].concat())
    };
    if node.kind == Kind::LProfile {
        return Ok(closed(&[
            [-x, -y],
            [x, -y],
            [x, web - y],
            [web - x, web - y],
            [web - x, y],
            [-x, y],
        ]));
    }
    let flange = size(3)?;
    Ok(match node.kind {
        Kind::TProfile => {
            mirrored(&[[w, -y], [w, y - flange], [x, y - flange], [x, y]], [-1.0, 1.0])
        }
        Kind::UProfile => {
            mirrored(&[[-x, y], [x, y], [x, y - flange], [web - x, y - flange]], [1.0, -1.0])
        }
        Kind::CProfile => {
            let lip = y - flange;
            mirrored(
                &[
                    [-x, y],
                    [x, y],
                    [x, lip],
                    [x - web, lip],
                    [x - web, y - web],
                    [web - x, y - web],
                ],
                [1.0, -1.0],
            )
        }
        Kind::ZProfile => mirrored(
            &[[-w, -y], [second - w, -y], [second - w, flange - y], [w, flange - y]],
            [-1.0, -1.0],
        ),
        _ => {
            let (bottom, y, is_asymmetric) =
                (first / 2.0, second / 2.0, node.kind == Kind::AsymmetricIProfile);
            let (top, top_flange) = if is_asymmetric {
                (size(5)? / 2.0, size(6).unwrap_or(flange))
            } else {
                (bottom, flange)
            };
            let (low, high) = (flange - y, y - top_flange);
            mirrored(
                &[[bottom, -y], [bottom, low], [w, low], [w, high], [top, high], [top, y]],
                [-1.0, 1.0],
            )
        }
    })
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
            let (corner, from) = (
                Curve::ellipse(DAffine3::from_translation(centre), rounding, rounding),
                quarter as f64,
            );
            points.extend(corner.between(from * FRAC_PI_2, (from + 1.0) * FRAC_PI_2, true).0);
        }
    }
    points.push(points[0]);
    points
}

pub fn closed(corners: &[[f64; 2]]) -> Vec<DVec3> {
    corners.iter().chain(corners.first()).map(|&[x, y]| DVec3::new(x, y, 0.0)).collect()
}
