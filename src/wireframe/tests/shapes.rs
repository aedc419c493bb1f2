use crate::model::Change;
use crate::model::testing::model_of_file;

use super::*;

/// A face on surface #2, bounded by the circle of radius 10 round the z axis.
fn face_with_one_rim(surface_and_sense: &str) -> InstanceManager {
    let (surface, sense) = surface_and_sense.split_once(' ').unwrap();
    step_item(&format!(
        "#1=ADVANCED_FACE('',(#3),#2,{sense}); #2={surface}; #3=FACE_BOUND('',#4,.T.); #4=EDGE_LOOP('',(#5));
         #5=ORIENTED_EDGE('',*,*,#6,.T.); #6=EDGE_CURVE('',#7,#7,#9,.T.); #7=VERTEX_POINT('',#8);
         #8=CARTESIAN_POINT('',(10.,0.,0.)); #9=CIRCLE('',#904,10.);"
    ))
}

#[test]
fn round_faces_reach_their_poles() {
    assert_boxes(
        face_with_one_rim,
        &[
            ("SPHERICAL_SURFACE('',#904,10.) .T.", [-10, -10, 0, 10, 10, 10]),
            ("SPHERICAL_SURFACE('',#904,10.) .F.", [-10, -10, -10, 10, 10, 0]),
            ("CONICAL_SURFACE('',#904,10.,0.78539816) .F.", [-10, -10, -10, 10, 10, 0]),
            ("PLANE('',#904) .T.", [-10, -10, 0, 10, 10, 0]),
        ],
    );
}

#[test]
fn the_bend_of_a_pipe_joins_its_two_ends() {
    let end = |id: usize, x: i32, orientation: &str| {
        let [outline, oriented, edge, vertex, start, circle, position, centre] =
            std::array::from_fn(|at| id + 1 + at);
        format!(
            "#{id}=FACE_BOUND('',#{outline},{orientation}); #{outline}=EDGE_LOOP('',(#{oriented}));
             #{oriented}=ORIENTED_EDGE('',*,*,#{edge},.T.); #{edge}=EDGE_CURVE('',#{vertex},#{vertex},#{circle},.T.);
             #{vertex}=VERTEX_POINT('',#{start}); #{start}=CARTESIAN_POINT('',({x}.,0.,1.)); #{circle}=CIRCLE('',#{position},1.);
             #{position}=AXIS2_PLACEMENT_3D('',#{centre},#902,#903); #{centre}=CARTESIAN_POINT('',({x}.,0.,0.));"
        )
    };
    let bend = |orientation: &str| {
        let ends = end(10, 10, orientation) + &end(20, -10, orientation);
        step_item(&format!(
            "#1=ADVANCED_FACE('',(#10,#20),#2,.T.); #2=TOROIDAL_SURFACE('',#904,10.,1.); {ends}"
        ))
    };
    assert_boxes(bend, &[(".T.", [-11, 0, -1, 11, 11, 1]), (".F.", [-11, -11, -1, 11, 0, 1])]);
}

#[test]
fn surfaces_and_primitives_are_drawn() {
    assert_boxes(
        step_item,
        &[
            ("#1=ADVANCED_FACE('',(),#2,.T.); #2=TOROIDAL_SURFACE('',#904,10.,2.);", [-12, -12, -2, 12, 12, 2]),
            ("#1=RECTANGULAR_TRIMMED_SURFACE('',#2,1.,2.,3.,5.,.T.,.T.); #2=PLANE('',#904);", [1, 3, 0, 2, 5, 0]),
            (
                "#1=BEZIER_SURFACE('',1,2,((#900,#2,#3),(#4,#4,#4)),.UNSPECIFIED.,.F.,.F.,.F.); #2=CARTESIAN_POINT('',(0.,2.,8.));
                 #3=CARTESIAN_POINT('',(0.,4.,0.)); #4=CARTESIAN_POINT('',(6.,0.,0.));",
                [0, 0, 0, 6, 4, 4],
            ),
            ("#1=CSG_SOLID('',#2); #2=BLOCK('',#904,1.,2.,3.);", [0, 0, 0, 1, 2, 3]),
            (
                "#1=BOOLEAN_RESULT('',.UNION.,#2,#3); #2=SPHERE('',2.,#900); #3=RIGHT_CIRCULAR_CYLINDER('',#4,9.,1.);
                 #4=AXIS1_PLACEMENT('',#900,#901);",
                [-2, -2, -2, 9, 2, 2],
            ),
        ],
    );
}

#[test]
fn tessellations_show_their_edges_but_not_the_diagonals_of_flat_faces() {
    let points =
        "#2=COORDINATES_LIST('',5,((9.,9.,9.),(0.,0.,0.),(2.,0.,0.),(2.,3.,0.),(0.,3.,0.)));";
    for (item, lines) in [
        ("#1=TRIANGULATED_FACE('',#2,4,(),$,(2,3,4,5),((1,2,3),(1,3,4)));", 4),
        ("#1=TRIANGULATED_SURFACE_SET('',#2,5,(),(),((2,3,4),(2,4,5)));", 4),
        ("#1=COMPLEX_TRIANGULATED_FACE('',#2,5,(),$,(),((2,3,5,5,3,5,4)),());", 4),
        (
            "#1=TESSELLATED_SHELL('',(#3),$); #3=COMPLEX_TRIANGULATED_SURFACE_SET('',#2,5,(),(),(),((2,3,4,5)));",
            4,
        ),
        ("#1=TESSELLATED_CURVE_SET('',#2,((2,3,4),(4,5)));", 2),
    ] {
        let wireframe = whole(&step_item(&format!("{item}{points}")));
        assert_box(wireframe.bounds, [0.0, 0.0, 0.0, 2.0, 3.0, 0.0], item);
        assert_eq!(wireframe.line_count, lines, "{item}");
    }
}

/// Two triangles of a faceted solid, which share an edge; the first lies on a plane whose origin is
/// #14.
const FOLD: &str = "
#1=FACETED_BREP('',#2); #2=CLOSED_SHELL('',(#3,#4)); #3=FACE_SURFACE('',(#5),#9,.T.); #4=FACE('',(#6));
#5=FACE_OUTER_BOUND('',#7,.T.); #6=FACE_OUTER_BOUND('',#8,.T.); #7=POLY_LOOP('',(#900,#11,#12)); #8=POLY_LOOP('',(#11,#900,#13));
#9=PLANE('',#10); #10=AXIS2_PLACEMENT_3D('',#14,$,$); #11=CARTESIAN_POINT('',(4.,0.,0.)); #12=CARTESIAN_POINT('',(0.,5.,0.));
#13=CARTESIAN_POINT('',(0.,0.,6.)); #14=CARTESIAN_POINT('',(1.,1.,0.)); #15=STYLED_ITEM('',(),#4);
#16=POLYLINE('',(#17,#18)); #17=CARTESIAN_POINT('',(20.,0.,0.)); #18=CARTESIAN_POINT('',(30.,0.,0.));";

#[test]
fn a_selection_is_shown_within_its_solid() {
    let model = step_item(FOLD);
    let solid = [0, 0, 0, 4, 5, 6];
    assert_eq!(whole(&model).line_count, 5);
    for (what, id, selection, drawn) in [
        ("a corner", 12, [0, 5, 0, 0, 5, 0], solid),
        ("a face", 4, [0, 0, 0, 4, 0, 6], solid),
        ("the plane of a face", 9, [0, 0, 0, 4, 5, 0], solid),
        ("a point that is on no line", 14, [1, 1, 0, 1, 1, 0], solid),
        ("the style of a face", 15, [0, 0, 0, 4, 0, 6], solid),
        ("the solid", 1, solid, solid),
        ("the product", 803, solid, solid),
        ("a point of a curve that is in no shape", 17, [20, 0, 0, 20, 0, 0], [20, 0, 0, 30, 0, 0]),
    ] {
        let wireframe = selected(&model, id);
        assert_box(wireframe.selection_bounds, selection.map(f64::from), what);
        assert_box(wireframe.bounds, drawn.map(f64::from), what);
    }
    assert_eq!(selected(&model, 12).size_text(), "at 0, 5, 0 mm");
}

#[test]
fn the_wireframe_follows_an_edit() {
    let mut model = step_item(FOLD);
    let row = row(&model, 13);
    let at = model.record(row).0.iter().position(|&byte| byte == b'6').unwrap();
    model.apply(&Change::Splice { row, at, old: b"6"[..].into(), new: b"60"[..].into() }).unwrap();
    assert_box(whole(&model).bounds, [0.0, 0.0, 0.0, 4.0, 5.0, 60.0], "moved");
}

#[test]
fn a_schema_adds_the_subtypes_of_known_entities() {
    let declarations =
        "ENTITY cartesian_point; name: STRING; coordinates: LIST OF REAL; END_ENTITY;
                        ENTITY landmark SUBTYPE OF (cartesian_point); END_ENTITY;";
    let data =
        "#1=POLYLINE('',(#2,#3)); #2=CARTESIAN_POINT('',(0.,0.,0.)); #3=LANDMARK('',(1.,2.,3.));";
    assert_boxes(|data| model(declarations, data), &[(data, [0, 0, 0, 1, 2, 3])]);
}

#[test]
fn other_schemas_have_nothing_to_show() {
    let model = model_of_file("", include_str!("../../../sample-data/stool.stp"));
    let progress = Progress::default();
    assert_eq!(
        wireframe(&model, None, &progress).unwrap_err(),
        crate::product::ProductError::NothingToShow
    );
    assert_eq!(
        outline(&model, &progress).unwrap_err(),
        crate::product::ProductError::NothingToShow
    );
}
