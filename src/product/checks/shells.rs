//! A closed shell uses each of its edges twice, once in each direction.

use rayon::prelude::*;

use crate::check::{Code, Description, Finding, Impact, Kind, Severity};
use crate::fingerprint::{MIXERS, folded_product};
use crate::model::{InstanceManager, InstanceTypeId, Row};
use crate::part21::{Elements, InstanceId, Parameter};
use crate::progress::{Cancelled, Progress};
use crate::text::{counted, listed};

use super::{entity_of, polygons, rows_named, target};

static OPEN: Description = Description {
    name: "open-shell",
    phrase: "a solid or closed shell has a gap",
    kind: Kind::Product,
    severity: Severity::Error,
    impact: Impact::Broken,
};

static MISJOINED: Description = Description {
    name: "misjoined-shell",
    phrase: "the faces of a solid do not join as they should",
    kind: Kind::Product,
    severity: Severity::Error,
    // Readers work out the sides of faces again.
    impact: Impact::Suspect,
};

/// A longer shell is left to the check of the whole model, which can be cancelled.
const MOST_BYTES_WHILE_EDITING: usize = 1 << 16;

/// Between two points of a polygon, or an edge instance, whose id then stands at both ends.
pub type Edge = [InstanceId; 2];

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct EdgeUse {
    edge: Edge,
    is_forward: bool,
    face: Row,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    Face,
    OrientedFace,
    Bound,
    EdgeLoop,
    PolyLoop,
    VertexLoop,
    OrientedEdge,
    Other,
}

impl Role {
    fn of(entity: &str) -> Self {
        match entity {
            "FACE" | "FACE_SURFACE" | "ADVANCED_FACE" => Self::Face,
            "IFCFACE" | "IFCFACESURFACE" | "IFCADVANCEDFACE" => Self::Face,
            "ORIENTED_FACE" => Self::OrientedFace,
            "FACE_BOUND" | "FACE_OUTER_BOUND" | "IFCFACEBOUND" | "IFCFACEOUTERBOUND" => Self::Bound,
            "EDGE_LOOP" | "IFCEDGELOOP" => Self::EdgeLoop,
            "POLY_LOOP" | "IFCPOLYLOOP" => Self::PolyLoop,
            "VERTEX_LOOP" | "IFCVERTEXLOOP" => Self::VertexLoop,
            "ORIENTED_EDGE" | "IFCORIENTEDEDGE" => Self::OrientedEdge,
            _ => Self::Other,
        }
    }
}

fn is_closed_shell(entity: &str) -> bool {
    matches!(entity, "CLOSED_SHELL" | "IFCCLOSEDSHELL")
}

pub fn check_model(
    model: &InstanceManager,
    progress: &Progress,
) -> Result<Vec<Finding>, Cancelled> {
    let shells = rows_named(model, is_closed_shell);
    let roles = roles_of(model);
    let findings = shells
        .par_iter()
        .map_init(Vec::new, |uses, &shell| {
            if progress.is_cancelled() { None } else { check_shell(model, &roles, shell, uses) }
        })
        .flatten()
        .collect();
    progress.advance(0)?;
    Ok(findings)
}

pub fn check_instance(model: &InstanceManager, row: Row) -> Option<Finding> {
    if !is_closed_shell(entity_of(model, row))
        || model.record(row).0.len() > MOST_BYTES_WHILE_EDITING
    {
        return None;
    }
    check_shell(model, &roles_of(model), row, &mut Vec::new())
}

fn roles_of(model: &InstanceManager) -> Vec<Role> {
    let ids = (0..model.instance_type_limit() as u32).map(InstanceTypeId);
    ids.map(|id| Role::of(&model.instance_type(id).name)).collect()
}

fn check_shell(
    model: &InstanceManager,
    roles: &[Role],
    shell: Row,
    uses: &mut Vec<EdgeUse>,
) -> Option<Finding> {
    if is_balanced_polyhedron(model, roles, shell) == Some(true) {
        return None;
    }
    uses.clear();
    let first_field = if entity_of(model, shell) == "CLOSED_SHELL" { 1 } else { 0 };
    let mut walk = Walk { model, roles, first_field, uses };
    let faces = walk.parameters(shell)?.next()?;
    for face in faces.elements()? {
        walk.face(face)?;
    }
    uses.sort_unstable();

    let mut unpaired = Vec::new();
    let mut misjoined = Vec::new();
    for same in uses.chunk_by(|a, b| a.edge == b.edge) {
        let forward = same.iter().filter(|used| used.is_forward).count();
        // Polygons have no edge instances, so two edges may well run between the same points.
        let is_overused = same.len() > 2 && !is_side_of_polygon(same[0].edge);
        if same.len() % 2 == 1 {
            unpaired.push(same[0]);
        } else if 2 * forward != same.len() || is_overused {
            misjoined.push(same[0]);
        }
    }
    if unpaired.iter().all(|used| is_side_of_polygon(used.edge)) {
        let sides: Vec<Edge> = unpaired.iter().map(|used| used.edge).collect();
        let open = polygons::open_sides(model, &sides)?;
        unpaired = open.into_iter().map(|position| unpaired[position]).collect();
    }

    let finding = if !unpaired.is_empty() {
        let message = format!("no second face lies along {}", describe(model, &unpaired));
        Finding::of(Code::Added(&OPEN), message)
    } else if !misjoined.is_empty() {
        let edges = describe(model, &misjoined);
        let message = format!("a face is flipped, or more than two meet, along {edges}");
        Finding::of(Code::Added(&MISJOINED), message)
    } else {
        return None;
    };
    Some(finding.in_field(&model.instance(shell), Some(first_field)).at(faces.offset))
}

/// A quick proof for the commonest shell of IFC, one of plain polygons: each side adds a hash of
/// its ends in one direction and takes it away in the other, so a sound shell sums to zero.
fn is_balanced_polyhedron(model: &InstanceManager, roles: &[Role], shell: Row) -> Option<bool> {
    let text_of = |id: u64, role: Role| {
        let row = model.find(InstanceId(id))?;
        Some(model.record(row).0).filter(|_| roles[model.instance_type_id(row).index()] == role)
    };
    let hash = |from: u64, to: u64| folded_product(from ^ MIXERS[0], to ^ MIXERS[1]);
    let mut sum = 0u64;
    for face in PlainReferences::of(model.record(shell).0) {
        for bound in PlainReferences::of(text_of(face?, Role::Face)?) {
            let bound = text_of(bound?, Role::Bound)?;
            let polygon = text_of(PlainReferences::of(bound).next()??, Role::PolyLoop)?;
            let mut points = PlainReferences::of(polygon);
            let first = points.next()??;
            let mut from = first;
            let mut own = 0u64;
            for to in points.chain([Some(first)]) {
                let to = to?;
                own = own.wrapping_add(hash(from, to)).wrapping_sub(hash(to, from));
                from = to;
            }
            // The bound's orientation is its last parameter.
            sum = match bound {
                [.., b'.', b'T', b'.', b')', b';'] => sum.wrapping_add(own),
                [.., b'.', b'F', b'.', b')', b';'] => sum.wrapping_sub(own),
                _ => return None,
            };
        }
    }
    Some(sum == 0)
}

/// The ids that a record refers to. Gives None at a string or comment, which could hide a `#`.
struct PlainReferences<'a>(&'a [u8]);

impl<'a> PlainReferences<'a> {
    #[inline]
    fn of(record: &'a [u8]) -> Self {
        // The first `#` is that of its own id.
        Self(record.get(1..).unwrap_or_default())
    }
}

impl Iterator for PlainReferences<'_> {
    type Item = Option<u64>;

    #[inline]
    fn next(&mut self) -> Option<Option<u64>> {
        let found = self.0.iter().position(|byte| matches!(byte, b'#' | b'\'' | b'/'))?;
        let is_reference = self.0[found] == b'#';
        self.0 = &self.0[found + 1..];
        let mut id = 0u64;
        while let [digit @ b'0'..=b'9', rest @ ..] = self.0 {
            id = id.wrapping_mul(10).wrapping_add(u64::from(digit - b'0'));
            self.0 = rest;
        }
        Some(is_reference.then_some(id))
    }
}

fn is_side_of_polygon([from, to]: Edge) -> bool {
    from != to
}

/// `4 edges, at the faces #1, #2`.
fn describe(model: &InstanceManager, uses: &[EdgeUse]) -> String {
    let mut faces: Vec<Row> = uses.iter().map(|used| used.face).collect();
    faces.sort_unstable();
    faces.dedup();
    let noun = if faces.len() == 1 { "face" } else { "faces" };
    let faces = listed(faces.iter().map(|&face| model.id(face)), 4);
    format!("{}, at the {noun} {faces}", counted(uses.len(), "edge"))
}

/// Gathers the uses of edges. Each step gives None if it meets something that it cannot read.
struct Walk<'a, 'u> {
    model: &'a InstanceManager,
    roles: &'a [Role],
    /// The first parameter that matters: in STEP, each record starts with a name.
    first_field: usize,
    uses: &'u mut Vec<EdgeUse>,
}

impl<'a> Walk<'a, '_> {
    #[inline]
    fn parameters(&self, row: Row) -> Option<Elements<'a>> {
        let mut parameters = self.model.record(row).parts().next()?.parameters;
        for _ in 0..self.first_field {
            parameters.next();
        }
        Some(parameters)
    }

    #[inline]
    fn follow(&self, reference: Parameter<'_>) -> Option<(Row, Role)> {
        let row = target(self.model, reference)?;
        Some((row, self.roles[self.model.instance_type_id(row).index()]))
    }

    fn face(&mut self, reference: Parameter<'_>) -> Option<()> {
        let (mut face, mut role) = self.follow(reference)?;
        let mut is_forward = true;
        if role == Role::OrientedFace {
            // Its bounds are derived; the face and the orientation follow them.
            let mut parameters = self.parameters(face)?;
            (face, role) = self.follow(parameters.nth(1)?)?;
            is_forward = orientation(parameters.next()?)?;
        }
        if role != Role::Face {
            return None;
        }
        for bound in self.parameters(face)?.next()?.elements()? {
            let (bound, Role::Bound) = self.follow(bound)? else { return None };
            let mut parameters = self.parameters(bound)?;
            let (edge_loop, role) = self.follow(parameters.next()?)?;
            let is_forward = is_forward == orientation(parameters.next()?)?;
            match role {
                Role::EdgeLoop => self.edge_loop(edge_loop, face, is_forward)?,
                Role::PolyLoop => self.poly_loop(edge_loop, face, is_forward)?,
                Role::VertexLoop => {}
                _ => return None,
            }
        }
        Some(())
    }

    fn edge_loop(&mut self, row: Row, face: Row, is_forward: bool) -> Option<()> {
        for oriented in self.parameters(row)?.next()?.elements()? {
            let (oriented, Role::OrientedEdge) = self.follow(oriented)? else { return None };
            // Its two vertices are derived; the edge and the orientation follow them.
            let mut parameters = self.parameters(oriented)?;
            let edge = parameters.nth(2)?.reference()?;
            let is_forward = is_forward == orientation(parameters.next()?)?;
            self.uses.push(EdgeUse { edge: [edge, edge], is_forward, face });
        }
        Some(())
    }

    fn poly_loop(&mut self, row: Row, face: Row, is_forward: bool) -> Option<()> {
        // Its only references are its points.
        let mut points = self.model.record(row).references().map(|(id, _)| id);
        let first = points.next()?;
        let mut from = first;
        for to in points.chain([first]) {
            if from != to {
                let edge = [from.min(to), from.max(to)];
                self.uses.push(EdgeUse { edge, is_forward: is_forward == (from < to), face });
            }
            from = to;
        }
        Some(())
    }
}

#[inline]
fn orientation(parameter: Parameter<'_>) -> Option<bool> {
    match parameter.text {
        b".T." | b".t." => Some(true),
        b".F." | b".f." => Some(false),
        _ => None,
    }
}
