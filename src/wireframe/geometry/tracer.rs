//! The state of drawing one item: where the lines go, in which frame, and whether they belong to
//! the selection.

use std::sync::atomic::{AtomicIsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};

use glam::{DAffine3, DVec3};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::model::Row;
use crate::product::kind::EntityKind;
use crate::product::omission::{Attempt, Obstacle, Reason};
use crate::product::reader::{Field, Node};

use super::facets::Facets;
use super::placement::{self, coordinates, transformed};
use super::sketch::Sketch;

const MOST_DEPTH: usize = 48;
/// Far beyond any product, and small enough that sizes and their squares fit 32-bit floats.
pub const LARGEST_COORDINATE: f64 = 1e15;
const LONG_POINT_LIST: usize = 32;
const POINTS_BETWEEN_REPORTS: usize = 1024;

/// What all the items of one job share.
pub struct TraceJob<'j> {
    /// The instances to highlight wherever they are met.
    highlighted: &'j FxHashSet<Row>,
    points_left: AtomicIsize,
    /// The long lists of coordinates read so far. Thousands of items may index one.
    point_lists: Mutex<FxHashMap<Row, Arc<[DVec3]>>>,
}

impl<'j> TraceJob<'j> {
    pub fn new(highlighted: &'j FxHashSet<Row>, most_points: usize) -> Self {
        Self {
            highlighted,
            points_left: AtomicIsize::new(most_points as isize),
            point_lists: Mutex::default(),
        }
    }
}

pub struct Tracer<'j> {
    job: &'j TraceJob<'j>,
    /// Of one unit of angle.
    pub radians: f64,
    /// From the coordinates being read to those of the item.
    frame: DAffine3,
    pub is_highlighting: bool,
    /// The highlighted instances that have been drawn.
    pub met: FxHashSet<Row>,
    pub sketch: Sketch,
    pub obstacles: Vec<Obstacle>,
    facets: Facets,
    depth: usize,
    reported_points: usize,
}

impl<'j> Tracer<'j> {
    pub fn new(job: &'j TraceJob<'j>, radians: f64) -> Self {
        Self {
            job,
            radians,
            frame: DAffine3::IDENTITY,
            is_highlighting: false,
            met: FxHashSet::default(),
            sketch: Sketch::default(),
            obstacles: Vec::new(),
            facets: Facets::default(),
            depth: 0,
            reported_points: 0,
        }
    }

    /// Every recursion goes through here, which bounds its depth, time and memory.
    pub fn descend<T>(
        &mut self,
        node: Node<'_>,
        work: impl FnOnce(&mut Self) -> Attempt<T>,
    ) -> Attempt<T> {
        if self.depth == MOST_DEPTH {
            return Err(node.obstacle(Reason::Cyclic));
        }
        self.has_room(node)?;
        self.depth += 1;
        let result = work(self);
        self.depth -= 1;
        result
    }

    pub fn within<T>(&mut self, inner: DAffine3, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.frame;
        self.frame = outer * inner;
        let result = work(self);
        self.frame = outer;
        result
    }

    pub fn frame(&self) -> DAffine3 {
        self.frame
    }

    pub fn is_highlighted(&self, node: Node<'_>) -> bool {
        !self.job.highlighted.is_empty() && self.job.highlighted.contains(&node.row)
    }

    /// Draws a polyline, or a point, that belongs to `owner`.
    pub fn stroke(&mut self, owner: Node<'_>, points: &[DVec3]) -> Attempt<()> {
        let points = self.checked(owner, points)?;
        self.sketch.add(&points, self.is_highlighting);
        Ok(())
    }

    /// Draws the points as part of the selection, if `owner` is.
    pub fn mark(&mut self, owner: Node<'_>, points: &[DVec3]) {
        if self.is_highlighted(owner)
            && let Ok(points) = self.checked(owner, points)
        {
            self.met.insert(owner.row);
            self.sketch.add(&points, true);
        }
    }

    /// Draws a flat polygon, whose edges it may share with others.
    pub fn polygon(&mut self, owner: Node<'_>, points: &[DVec3]) -> Attempt<()> {
        let mut points = self.checked(owner, points)?;
        if self.is_highlighting {
            points.extend(points.first().copied());
            self.sketch.add(&points, true);
        } else {
            self.facets.add(&points);
        }
        Ok(())
    }

    /// Moves the edges of the polygons so far into the sketch.
    pub fn settle_polygons(&mut self) {
        for edge in std::mem::take(&mut self.facets).into_edges() {
            self.sketch.add(&edge, false);
        }
    }

    /// Notes why something is left out, and goes on with the rest.
    pub fn tolerate<T>(&mut self, attempt: Attempt<T>) -> Option<T> {
        if let Err(obstacle) = attempt
            && self.obstacles.last() != Some(&obstacle)
        {
            self.obstacles.push(obstacle);
        }
        attempt.ok()
    }

    pub fn cartesian_point(&mut self, node: Node<'_>) -> Attempt<DVec3> {
        let point = placement::cartesian_point(node)?;
        self.mark(node, &[point]);
        Ok(point)
    }

    pub fn cartesian_points(&mut self, list: Field<'_>) -> Attempt<Vec<DVec3>> {
        list.elements()
            .map(|element| self.cartesian_point(element.node()?.within_budget()?))
            .collect()
    }

    /// The identity if the field is unset.
    pub fn placement(&mut self, field: Field<'_>) -> Attempt<DAffine3> {
        let Some(node) = field.optional_node()? else { return Ok(DAffine3::IDENTITY) };
        let frame = placement::placement(node)?;
        if !self.job.highlighted.is_empty() {
            let origins =
                node.constituents().flatten().filter(|part| part.kind == EntityKind::Point);
            for origin in origins {
                self.mark(origin, &[frame.translation]);
            }
        }
        Ok(frame)
    }

    /// The coordinates that indexed curves and tessellations share.
    pub fn point_list(&self, field: Field<'_>) -> Attempt<Arc<[DVec3]>> {
        let node = field.node()?;
        let lists = || self.job.point_lists.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(points) = lists().get(&node.row) {
            return Ok(points.clone());
        }
        // STEP gives the number of points first.
        let list = node.field(if node.reader.is_ifc() { 0 } else { 1 });
        let points: Arc<[DVec3]> =
            list.elements().map(|point| coordinates(point, node)).collect::<Attempt<_>>()?;
        if points.len() >= LONG_POINT_LIST {
            lists().insert(node.row, points.clone());
        }
        Ok(points)
    }

    fn checked(&mut self, owner: Node<'_>, points: &[DVec3]) -> Attempt<Vec<DVec3>> {
        owner.reader.charge_points(points.len());
        self.has_room(owner)?;
        let points = transformed(self.frame, points);
        if points.iter().all(|&point| is_reasonable(point)) {
            Ok(points)
        } else {
            Err(owner.invalid())
        }
    }

    fn has_room(&mut self, node: Node<'_>) -> Attempt<()> {
        if self.held_points() >= self.reported_points + POINTS_BETWEEN_REPORTS {
            self.report_points();
        }
        if self.job.points_left.load(Relaxed) < 0 {
            return Err(node.obstacle(Reason::TooLarge));
        }
        node.within_budget().map(drop)
    }

    fn held_points(&self) -> usize {
        self.sketch.points.len() + 2 * self.facets.edge_count()
    }

    /// Tells the job how much of its room this tracer now takes.
    pub fn report_points(&mut self) {
        let held = self.held_points();
        self.job.points_left.fetch_sub(held as isize - self.reported_points as isize, Relaxed);
        self.reported_points = held;
    }
}

/// False also for what is not a number.
pub fn is_reasonable(point: DVec3) -> bool {
    point.abs().cmple(DVec3::splat(LARGEST_COORDINATE)).all()
}
