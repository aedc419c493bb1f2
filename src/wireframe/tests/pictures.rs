use crate::wireframe::{Camera, Charset, Picture, Role, View};

use super::*;

/// An L that is 30 long in x, 20 in y and 10 in z, from the origin.
const HOOK: &str =
    "#1=POLYLINE('',(#2,#900,#3,#4)); #2=CARTESIAN_POINT('',(0.,0.,10.)); #3=CARTESIAN_POINT('',(30.,0.,0.));
                    #4=CARTESIAN_POINT('',(30.,20.,0.));";

fn text(picture: &Picture) -> String {
    let lines = picture.rows().map(|row| row.iter().map(|cell| cell.symbol).collect::<String>());
    lines.map(|line| line.trim_end().to_owned()).collect::<Vec<_>>().join("\n")
}

/// The column and row of the marker on a selected point.
fn place_of(id: u64, camera: &Camera) -> Option<(usize, usize)> {
    let picture = selected(&step_item(HOOK), id).draw(camera, 21, 7, Charset::Ascii);
    picture
        .rows()
        .enumerate()
        .find_map(|(row, cells)| Some((cells.iter().position(|cell| cell.symbol == '@')?, row)))
}

#[test]
fn the_standard_views_look_along_the_axes() {
    for (view, id, expected) in [
        (View::Front, 2, (0, 1)),
        (View::Back, 2, (20, 1)),
        (View::Right, 4, (20, 6)),
        (View::Left, 4, (0, 6)),
        (View::Top, 4, (20, 0)),
        (View::Bottom, 4, (20, 6)),
    ] {
        assert_eq!(place_of(id, &Camera::new(view)), Some(expected), "{}", view.name());
    }
}

#[test]
fn the_camera_turns_zooms_about_the_selection_and_pans() {
    let mut camera = Camera::new(View::Front);
    camera.rotate(-270.0, 360.0);
    assert_eq!(camera, Camera::new(View::Right));
    camera.zoom(50.0);
    assert_eq!(place_of(4, &camera), Some((20, 6)));
    camera.pan(-0.5, 0.3);
    assert_eq!(place_of(4, &camera), Some((10, 4)));
    camera.pan(2.0, 0.0);
    assert_eq!(place_of(4, &camera), None);
}

#[test]
fn a_block_is_drawn_in_braille_and_in_ascii() {
    let wireframe = whole(&step_item("#1=BLOCK('',#904,40.,20.,15.);"));
    let pictures = [Charset::Braille, Charset::Ascii]
        .map(|charset| text(&wireframe.draw(&Camera::default(), 48, 12, charset)));
    assert!(pictures[1].is_ascii());
    insta::assert_snapshot!(pictures.join("\n"));
}

#[test]
fn crowded_lines_give_way_and_return_on_zooming_in() {
    let circles: String =
        (1..=300).map(|id| format!("#{}=CIRCLE('',#904,{id}.);", id + 1)).collect();
    let references: Vec<String> = (2..=301).map(|id| format!("#{id}")).collect();
    let wireframe =
        whole(&step_item(&format!("#1=GEOMETRIC_SET('',({}));{circles}", references.join(","))));
    let mut camera = Camera::new(View::Top);
    let picture = wireframe.draw(&camera, 40, 20, Charset::Braille);
    assert!(picture.is_thinned && !text(&picture).contains("⣿⣿"), "{}", text(&picture));
    camera.zoom(60.0);
    let picture = wireframe.draw(&camera, 40, 20, Charset::Braille);
    assert!(!picture.is_thinned && picture.rows().flatten().any(|cell| cell.role == Role::Line));
}

#[test]
fn a_big_model_keeps_its_largest_lines_and_its_whole_box() {
    let circles: String = (1000..6000).map(|id| format!("#{id}=CIRCLE('',#904,{id}.);")).collect();
    let references: Vec<String> = (1000..6000).map(|id| format!("#{id}")).collect();
    let speck = "#2=POLYLINE('',(#3,#3)); #3=CARTESIAN_POINT('',(0.,0.,7000.));";
    let wireframe = whole(&step_item(&format!(
        "#1=GEOMETRIC_SET('',(#2,{}));{circles}{speck}",
        references.join(",")
    )));
    assert!(wireframe.is_thinned() && wireframe.strokes.iter().all(|stroke| stroke.size > 4096.0));
    assert_box(wireframe.bounds, [-5999.0, -5999.0, 0.0, 5999.0, 5999.0, 7000.0], "thinned");
}

#[test]
fn svg_text_is_escaped() {
    let svg = whole(&step_item(HOOK)).svg(&Camera::new(View::Top), "<a href=\"x\">&\u{1}\u{ffff}");
    assert!(
        svg.contains("<title>&lt;a href=&quot;x&quot;&gt;&amp;\\u{1}\u{fffd}</title>"),
        "{svg}"
    );
    assert!(svg.contains("d=\"M40.0 793.3 40.0 793.3 1160.0 793.3 1160.0 46.7\""), "{svg}");
}
