//! Where the model is seen from, and how it then falls on a sheet.

use glam::{Mat3, Vec2, Vec3};

use crate::wireframe::build::Wireframe;

/// The standard views, with z up.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum View {
    /// From the front, the right and above.
    #[default]
    Iso,
    /// Along the y axis.
    Front,
    Back,
    Left,
    Right,
    Top,
    Bottom,
}

impl View {
    pub const ALL: [Self; 7] =
        [Self::Iso, Self::Front, Self::Back, Self::Left, Self::Right, Self::Top, Self::Bottom];

    pub fn name(self) -> &'static str {
        ["iso", "front", "back", "left", "right", "top", "bottom"][self as usize]
    }

    /// The azimuth and the elevation. The first is not quite isometric, where the far corner of a
    /// cube hides behind the near.
    fn angles(self) -> (f32, f32) {
        match self {
            Self::Iso => (35.0, 25.0),
            Self::Front => (0.0, 0.0),
            Self::Back => (180.0, 0.0),
            Self::Left => (270.0, 0.0),
            Self::Right => (90.0, 0.0),
            Self::Top => (0.0, 90.0),
            Self::Bottom => (0.0, -90.0),
        }
    }
}

/// A parallel projection that fits the model to the sheet, and then zooms and pans. It suits any
/// wireframe.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Camera {
    /// In degrees, from the front towards the right.
    azimuth: f32,
    /// In degrees above the xy plane.
    elevation: f32,
    zoom: f32,
    /// In sheets at a zoom of 1.
    pan: Vec2,
}

impl Default for Camera {
    fn default() -> Self {
        Self::new(View::default())
    }
}

impl Camera {
    pub fn new(view: View) -> Self {
        let (azimuth, elevation) = view.angles();
        Self { azimuth, elevation, zoom: 1.0, pan: Vec2::ZERO }
    }

    /// Moves the eye around the model, in degrees.
    pub fn rotate(&mut self, rightward: f32, upward: f32) {
        self.azimuth = (self.azimuth + rightward).rem_euclid(360.0);
        self.elevation = (self.elevation + upward + 180.0).rem_euclid(360.0) - 180.0;
    }

    /// Above 1 is closer. The selection stays where it is on the sheet.
    pub fn zoom(&mut self, factor: f32) {
        self.zoom = (self.zoom * factor).clamp(0.1, 10_000.0);
    }

    /// Moves the picture by shares of the sheet's width and height.
    pub fn pan(&mut self, rightward: f32, upward: f32) {
        self.pan += Vec2::new(rightward, -upward) / self.zoom;
    }

    /// The direction on the sheet of a direction in the model; y is downward.
    pub(super) fn projection(&self) -> impl Fn(Vec3) -> Vec2 + use<> {
        // Rounding keeps the lines of the standard views exactly level.
        let exact = |degrees: f32| (Vec2::from_angle(degrees.to_radians()) * 1e6).round() / 1e6;
        let around = exact(self.azimuth);
        let above = exact(self.elevation);
        let up = Vec3::new(-around.y * above.y, around.x * above.y, above.x);
        let rotation = Mat3::from_cols(around.extend(0.0), -up, Vec3::ZERO).transpose();
        move |point| (rotation * point).truncate()
    }

    /// The wireframe's points on a sheet of this size.
    pub(super) fn project(&self, wireframe: &Wireframe, sheet: Vec2) -> Projected {
        let project = self.projection();
        let mut points: Vec<Vec2> = wireframe.points.iter().map(|&point| project(point)).collect();
        let (low, high) = framed_corners(wireframe, &points);
        let middle = low.midpoint(high);
        let mut fit = (sheet / (high - low).max(Vec2::ZERO)).min_element();
        if !fit.is_finite() {
            fit = 1.0;
        }
        // Zooming leaves the pivot where it is on the sheet.
        let pivot = match (wireframe.selection_bounds, wireframe.bounds) {
            (Some(selection), Some(all)) => project((selection.centre() - all.centre()).as_vec3()),
            _ => middle,
        };
        let scale = fit * self.zoom;
        let anchor = sheet * (0.5 + self.pan * self.zoom) + (pivot - middle) * fit;
        for point in &mut points {
            *point = anchor + (*point - pivot) * scale;
        }
        Projected { points, scale }
    }
}

/// The box around what must be on the sheet. A lone point far away would shrink all the lines.
fn framed_corners(wireframe: &Wireframe, points: &[Vec2]) -> (Vec2, Vec2) {
    let has_lines = wireframe.strokes.iter().any(|stroke| stroke.length > 1);
    let mut low = Vec2::MAX;
    let mut high = Vec2::MIN;
    for stroke in &wireframe.strokes {
        if stroke.length > 1 || stroke.is_selected || !has_lines {
            for &point in &points[stroke.range()] {
                low = low.min(point);
                high = high.max(point);
            }
        }
    }
    (low, high)
}

pub struct Projected {
    pub points: Vec<Vec2>,
    /// Units of the sheet per millimetre.
    pub scale: f32,
}
