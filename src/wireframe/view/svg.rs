//! Writes a wireframe as an SVG picture.

use std::fmt::Write;

use glam::{Vec2, Vec3};

use crate::text::printable;
use crate::wireframe::build::Wireframe;
use crate::wireframe::geometry::Stroke;

use super::camera::Camera;

const SHEET: Vec2 = Vec2::new(1120.0, 760.0);
const MARGIN: f32 = 40.0;
const FOOT: f32 = 60.0;
const AXIS_LENGTH: f32 = 28.0;
/// Some readers refuse an attribute of many megabytes.
const STROKES_PER_PATH: usize = 256;

impl Wireframe {
    /// A whole SVG document, with the axes, `title` and the caption below the picture.
    pub fn svg(&self, camera: &Camera, title: &str) -> String {
        let [width, height] = (SHEET + 2.0 * MARGIN + Vec2::Y * FOOT).to_array();
        let title = escaped(title);
        let mut svg = format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"0 0 {width} {height}\" \
             width=\"{width}\" height=\"{height}\" font-family=\"sans-serif\" font-size=\"15\" \
             stroke-linecap=\"round\" stroke-linejoin=\"round\">\n<title>{title}</title>\n\
             <rect width=\"100%\" height=\"100%\" fill=\"white\"/>\n"
        );
        let points: Vec<Vec2> =
            camera.project(self, SHEET).points.into_iter().map(|point| point + MARGIN).collect();
        let (selected, others) = self.selected_and_others();
        let colour = if selected.is_empty() { "#1c2833" } else { "#95a0ab" };
        write_strokes(&mut svg, others, &points, colour, 0.7);
        write_strokes(
            &mut svg,
            selected,
            &points,
            "#d9480f",
            if others.is_empty() { 0.9 } else { 2.0 },
        );

        let origin = Vec2::new(MARGIN + 10.0, height - MARGIN - 5.0);
        let project = camera.projection();
        for (axis, (name, colour)) in
            Vec3::AXES.into_iter().zip([('x', "#c92a2a"), ('y', "#2b8a3e"), ('z', "#1864ab")])
        {
            let along = project(axis) * AXIS_LENGTH;
            if along.length() > 4.0 {
                let label = origin + along + along.normalize() * 9.0 + Vec2::new(-4.0, 4.0);
                let _ = writeln!(
                    svg,
                    "<path d=\"M{} {}l{:.1} {:.1}\" stroke=\"{colour}\"/>\
                     <text x=\"{:.1}\" y=\"{:.1}\" fill=\"{colour}\">{name}</text>",
                    origin.x, origin.y, along.x, along.y, label.x, label.y
                );
            }
        }
        for (text, y) in [(title, height - 44.0), (escaped(&self.caption()), height - 22.0)] {
            let _ = writeln!(svg, "<text x=\"{}\" y=\"{y}\">{text}</text>", MARGIN + 80.0);
        }
        svg + "</svg>\n"
    }
}

fn write_strokes(svg: &mut String, strokes: &[Stroke], points: &[Vec2], colour: &str, width: f32) {
    for batch in strokes.chunks(STROKES_PER_PATH) {
        let _ =
            write!(svg, "<path fill=\"none\" stroke=\"{colour}\" stroke-width=\"{width}\" d=\"");
        for stroke in batch {
            for (at, point) in points[stroke.range()].iter().enumerate() {
                let _ =
                    write!(svg, "{}{:.1} {:.1}", if at == 0 { 'M' } else { ' ' }, point.x, point.y);
            }
            if stroke.length == 1 {
                let arm = 2.0 * width + 1.0;
                let _ = write!(svg, "m-{arm} 0h{0}m-{arm} -{arm}v{0}", 2.0 * arm);
            }
        }
        svg.push_str("\"/>\n");
    }
}

/// XML cannot hold control characters or the two non-characters at all, so those are spelled out or
/// replaced.
fn escaped(text: &str) -> String {
    let text = printable(text).replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}");
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}
