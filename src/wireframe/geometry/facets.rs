//! The edges of a faceted shape that are worth drawing: each once, and none that only divides a
//! flat face.

use std::collections::hash_map::Entry;

use glam::DVec3;
use rustc_hash::FxHashMap;

use super::sketch::hashable;

/// The cosine of about a quarter of a degree.
const FLAT: f32 = 0.999_99;

#[derive(Default)]
pub struct Facets {
    numbers: FxHashMap<[u64; 3], u32>,
    vertices: Vec<DVec3>,
    places: FxHashMap<[u32; 2], u32>,
    edges: Vec<Edge>,
}

struct Edge {
    ends: [u32; 2],
    /// In the plane of the first polygon that has the edge, pointing into that polygon.
    inward: glam::Vec3,
    is_flat: bool,
}

impl Facets {
    pub fn add(&mut self, polygon: &[DVec3]) {
        let Some(&first) = polygon.first() else { return };
        let normal: DVec3 =
            polygon.windows(2).map(|side| (side[0] - first).cross(side[1] - first)).sum();
        if polygon.len() == 3 && normal == DVec3::ZERO {
            // Strips are joined by triangles without area.
            return;
        }
        let mut from = self.number(polygon[polygon.len() - 1]);
        for &point in polygon {
            let to = self.number(point);
            let inward =
                normal.cross(point - self.vertices[from as usize]).normalize_or_zero().as_vec3();
            let ends = [from.min(to), from.max(to)];
            match self.places.entry(ends) {
                _ if from == to => {}
                Entry::Occupied(place) => {
                    let edge = &mut self.edges[*place.get() as usize];
                    edge.is_flat = !edge.is_flat && edge.inward.dot(inward) < -FLAT;
                }
                Entry::Vacant(place) => {
                    place.insert(self.edges.len() as u32);
                    self.edges.push(Edge { ends, inward, is_flat: false });
                }
            }
            from = to;
        }
    }

    pub fn edge_count(&self) -> usize {
        self.edges.len()
    }

    pub fn into_edges(self) -> impl Iterator<Item = [DVec3; 2]> {
        let sharp = self.edges.into_iter().filter(|edge| !edge.is_flat);
        sharp.map(move |edge| edge.ends.map(|end| self.vertices[end as usize]))
    }

    fn number(&mut self, point: DVec3) -> u32 {
        // Adding zero makes the two zeros one.
        let key = point.to_array().map(|number| hashable(number + 0.0));
        *self.numbers.entry(key).or_insert_with(|| {
            self.vertices.push(point);
            self.vertices.len() as u32 - 1
        })
    }
}
