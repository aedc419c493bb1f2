//! The lines of a whole model or of a selection, in millimetres, thinned to what a frame can draw.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use glam::{DVec3, Vec3};
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::model::{InstanceManager, Row};
use crate::order::Reorder;
use crate::progress::{Cancelled, Progress};
use crate::text::{counted, printable, shortened, thousands};

use super::geometry::{
    Bounds, Sketch, Stroke, TraceJob, hashable, is_reasonable, scattered, trace,
};
use super::scene::{Focus, Graph, PlaceId, Placed, graph_of, walk};
use crate::product::omission::{Obstacle, Omission, Reason};
use crate::product::reader::{NodeReader, ProductError, ProductJob};
use crate::product::units::{GeometryUnits, LengthUnit};

/// What a frame can draw in a few milliseconds.
const MOST_POINTS_KEPT: usize = 200_000;
const MOST_STROKES_KEPT: usize = 30_000;
/// Points held while building: this many, and one for every four bytes of the file.
const LEAST_POINTS_TRACED: usize = 8_000_000;
/// Beyond this many placed points, the box is that of the items' boxes.
const MOST_POINTS_MEASURED: usize = 100_000_000;
/// From this size on, figures are given in metres.
const METRES_FROM_MILLIMETRES: f64 = 3000.0;

#[derive(Clone, Debug, Default)]
pub struct Wireframe {
    /// Around all that is drawn, before thinning. None if that is nothing.
    pub bounds: Option<Bounds>,
    pub selection_bounds: Option<Bounds>,
    /// The file's own unit, if it states one.
    pub unit: Option<LengthUnit>,
    pub omissions: Vec<Omission>,
    /// The polylines and points before thinning. Copies that coincide count once.
    pub line_count: usize,
    /// Relative to the centre of `bounds`.
    pub(super) points: Vec<Vec3>,
    /// The selected first, then the larger.
    pub(super) strokes: Vec<Stroke>,
}

/// The whole product, or the selected instances within their solids.
pub fn wireframe(
    model: &InstanceManager,
    selection: Option<&[Row]>,
    progress: &Progress,
) -> Result<Wireframe, ProductError> {
    let product = ProductJob::new(model, progress)?;
    let reader = product.reader();
    let units = GeometryUnits::of_model(&reader);
    let mut graph = graph_of(&reader, &units);
    let focus = selection.map(|rows| {
        let live = rows.iter().filter(|&&row| model.is_live(row));
        Focus::on(&mut graph, live.map(|&row| reader.node(row)).collect(), &units)
    });
    let mut scene = walk(&graph, focus.as_ref(), progress)?;
    let sketches = trace_items(
        &product,
        &graph,
        &scene.placed,
        &focus.unwrap_or_default(),
        &mut scene.obstacles,
    )?;

    let mut seen = FxHashSet::default();
    let mut copies = Vec::new();
    for placed in &scene.placed {
        let traced = &sketches[&placed.item];
        let Some(corners) = traced.corners(placed) else { continue };
        let position = placed.transform.to_cols_array().map(hashable);
        if !corners.into_iter().all(is_reasonable) {
            scene
                .obstacles
                .push(Obstacle { row: graph.place(placed.item).row, reason: Reason::Invalid });
        } else if seen.insert((traced.fingerprint, position, placed.is_selected)) {
            copies.push((placed, traced));
        }
    }
    let omissions = Omission::summarise(model, scene.obstacles);
    let mut wireframe = Wireframe { unit: units.length.clone(), omissions, ..Wireframe::default() };
    wireframe.measure(&copies);
    progress.advance(0)?;
    wireframe.keep_largest(&copies);
    Ok(wireframe)
}

struct Traced {
    sketch: Sketch,
    bounds: Option<Bounds>,
    fingerprint: u64,
}

impl Traced {
    fn corners(&self, placed: &Placed) -> Option<[DVec3; 8]> {
        Some(self.bounds?.corners().map(|corner| placed.transform.transform_point3(corner)))
    }
}

/// Traces each item once, however often it is placed.
fn trace_items(
    product: &ProductJob<'_>,
    graph: &Graph,
    placed: &[Placed],
    focus: &Focus,
    obstacles: &mut Vec<Obstacle>,
) -> Result<FxHashMap<PlaceId, Traced>, Cancelled> {
    let mut items: Vec<PlaceId> = placed.iter().map(|placed| placed.item).collect();
    items.sort_unstable();
    items.dedup();
    product.progress.begin(items.len() as u64);
    let room = (LEAST_POINTS_TRACED + product.model.original().bytes().len() / 4).min(1 << 30);
    let job = TraceJob::new(&focus.highlighted, room);
    let trace_one = |reader: &mut NodeReader<'_>, item: PlaceId| {
        let place = graph.place(item);
        let radians = place.item.unwrap_or(1.0);
        let (sketch, obstacles) = trace(&job, reader.node(place.row), radians, &focus.leading);
        let bounds = Bounds::around(sketch.points.iter().copied());
        let fingerprint = sketch.fingerprint();
        product.progress.advance(1)?;
        Ok((item, Traced { sketch, bounds, fingerprint }, obstacles))
    };
    let results: Vec<_> = items
        .into_par_iter()
        .map_init(|| product.reader(), trace_one)
        .collect::<Result<_, Cancelled>>()?;
    let mut sketches = FxHashMap::default();
    for (item, traced, own_obstacles) in results {
        sketches.insert(item, traced);
        obstacles.extend(own_obstacles);
    }
    Ok(sketches)
}

/// A size or a position in millimetres, and how it is written.
struct Figure {
    values: DVec3,
    lead: &'static str,
    separator: &'static str,
    /// Of the largest value, unless it has more before its point.
    digits: u32,
}

impl Figure {
    fn spelled(&self, unit: &str, millimetres: f64) -> String {
        let values = self.values / millimetres;
        let whole_digits = values.abs().max_element().log10().floor() + 1.0;
        let decimals = (f64::from(self.digits) - whole_digits).clamp(0.0, 12.0);
        let scale = 10f64.powf(decimals);
        // Adding zero turns -0 into 0.
        let numbers =
            values.to_array().map(|value| ((value * scale).round() / scale + 0.0).to_string());
        format!("{} {}", numbers.join(self.separator), printable(&shortened(unit, 20)))
    }
}

/// Points that stand alone, such as datums, count only where there are no lines.
#[derive(Default)]
struct Extent {
    lines: Option<Bounds>,
    lone_points: Option<Bounds>,
}

fn joined(one: Option<Bounds>, other: Option<Bounds>) -> Option<Bounds> {
    one.into_iter().chain(other).reduce(Bounds::joined)
}

impl Wireframe {
    /// Around the selection if there is one, else around everything.
    pub fn subject_bounds(&self) -> Option<Bounds> {
        self.selection_bounds.or(self.bounds)
    }

    pub fn is_thinned(&self) -> bool {
        self.strokes.len() < self.line_count
    }

    /// The number of instances that could not be drawn.
    pub fn omitted(&self) -> usize {
        self.omissions.iter().map(|omission| omission.count).sum()
    }

    /// `200 x 150 x 84 mm`, with the size in the file's unit too if that is not metric; for a
    /// point, where it is.
    pub fn size_text(&self) -> String {
        let Some(bounds) = self.subject_bounds() else { return "nothing to draw".to_owned() };
        let figure = if bounds.size() == DVec3::ZERO {
            Figure { values: bounds.low, lead: "at ", separator: ", ", digits: 6 }
        } else {
            Figure { values: bounds.size(), lead: "", separator: " x ", digits: 4 }
        };
        let metric = if figure.values.abs().max_element() >= METRES_FROM_MILLIMETRES {
            figure.spelled("m", 1000.0)
        } else {
            figure.spelled("mm", 1.0)
        };
        let is_metric = |unit: &LengthUnit| {
            let power = unit.millimetres.log10();
            (power - power.round()).abs() <= 1e-6
        };
        let lead = figure.lead;
        match &self.unit {
            Some(unit) if !is_metric(unit) => {
                format!("{lead}{metric} ({})", figure.spelled(&unit.name, unit.millimetres))
            }
            _ => format!("{lead}{metric}"),
        }
    }

    /// The size, the number of lines, and how much is missing, on one line.
    pub fn caption(&self) -> String {
        let mut parts = vec![self.size_text()];
        if self.bounds.is_some() {
            if self.unit.is_none() {
                parts.push("unit assumed".to_owned());
            }
            let of = if self.is_thinned() {
                format!("{} of ", thousands(self.strokes.len()))
            } else {
                String::new()
            };
            parts.push(format!("{of}{}", counted(self.line_count, "line")));
        }
        if self.omitted() > 0 {
            parts.push(format!("{} not drawn", counted(self.omitted(), "item")));
        }
        parts.join(", ")
    }

    pub(super) fn selected_and_others(&self) -> (&[Stroke], &[Stroke]) {
        self.strokes.split_at(self.strokes.partition_point(|stroke| stroke.is_selected))
    }

    fn measure(&mut self, copies: &[(&Placed, &Traced)]) {
        let points: usize = copies.iter().map(|(_, traced)| traced.sketch.points.len()).sum();
        let mut selected = Extent::default();
        let mut others = Extent::default();
        for &(placed, traced) in copies {
            self.line_count += traced.sketch.strokes.len();
            if points > MOST_POINTS_MEASURED {
                let extent = if placed.is_selected { &mut selected } else { &mut others };
                let corners = traced.corners(placed).into_iter().flatten();
                extent.lines = joined(extent.lines, Bounds::around(corners));
                continue;
            }
            for &stroke in &traced.sketch.strokes {
                let is_selected = placed.is_selected || stroke.is_selected;
                let extent = if is_selected { &mut selected } else { &mut others };
                // A point that was itself selected always counts.
                let is_lone = stroke.length == 1 && !stroke.is_selected;
                let bounds = if is_lone { &mut extent.lone_points } else { &mut extent.lines };
                let points = traced.sketch.points_of(stroke).iter();
                let points = points.map(|&point| placed.transform.transform_point3(point));
                *bounds = joined(*bounds, Bounds::around(points));
            }
        }
        self.selection_bounds = selected.lines.or(selected.lone_points);
        self.bounds = joined(others.lines.or(others.lone_points), self.selection_bounds);
    }

    /// Merges the copies' strokes, which are each in order, until there is no more room.
    fn keep_largest(&mut self, copies: &[(&Placed, &Traced)]) {
        let centre = self.bounds.map(Bounds::centre).unwrap_or_default();
        let placed_stroke = |copy: usize, position: usize| {
            let (placed, traced) = copies[copy];
            let stroke = *traced.sketch.strokes.get(position)?;
            let size = stroke.size * placed.transform.matrix3.x_axis.length() as f32;
            Some(Stroke { size, is_selected: placed.is_selected || stroke.is_selected, ..stroke })
        };
        let entry = |copy, position| {
            Some((
                placed_stroke(copy, position)?.importance(),
                Reverse(position),
                scattered(copy as u32),
                copy,
            ))
        };
        let mut next: BinaryHeap<_> = (0..copies.len()).filter_map(|copy| entry(copy, 0)).collect();
        let mut kept = Vec::new();
        let mut points = 0;
        while points < MOST_POINTS_KEPT
            && kept.len() < MOST_STROKES_KEPT
            && let Some((_, Reverse(position), _, copy)) = next.pop()
            && let Some(stroke) = placed_stroke(copy, position)
        {
            kept.push((stroke, copies[copy]));
            points += stroke.range().len();
            next.extend(entry(copy, position + 1));
        }
        kept.order_by(|(a, _), (b, _)| {
            b.is_selected.cmp(&a.is_selected).then(b.size.total_cmp(&a.size))
        });
        // The points go in the order of drawing, so that a frame reads them straight through.
        for (stroke, (placed, traced)) in kept {
            self.strokes.push(Stroke { start: self.points.len() as u32, ..stroke });
            let points = traced.sketch.points_of(stroke).iter();
            self.points.extend(
                points.map(|&point| (placed.transform.transform_point3(point) - centre).as_vec3()),
            );
        }
    }
}
