use super::*;

/// Vertices 21 to 24 go anticlockwise round circle 30, of radius 10, from the x axis.
const ROUND: &str = "
#11=CARTESIAN_POINT('',(10.,0.,0.)); #12=CARTESIAN_POINT('',(0.,10.,0.)); #13=CARTESIAN_POINT('',(-10.,0.,0.));
#14=CARTESIAN_POINT('',(0.,-10.,0.)); #15=CARTESIAN_POINT('',(10.,10.,0.));
#21=VERTEX_POINT('',#11); #22=VERTEX_POINT('',#12); #23=VERTEX_POINT('',#13); #24=VERTEX_POINT('',#14);
#30=CIRCLE('',#904,10.); #31=POLYLINE('',(#11,#12,#13,#14,#11)); #32=LINE('',#11,#33); #33=VECTOR('',#903,2.);
#34=B_SPLINE_CURVE_WITH_KNOTS('',1,(#11,#12,#13,#14,#11),.UNSPECIFIED.,.T.,.F.,(2,1,1,1,2),(0.,1.,2.,3.,4.),.UNSPECIFIED.);";

fn round(data: &str) -> InstanceManager {
    step_item(&format!("{data}{ROUND}"))
}

#[test]
fn edges_follow_their_sense_round_closed_curves() {
    for curve in ["#30", "#31", "#34", "#40", "#41"] {
        let wrappers = "#40=SURFACE_CURVE('',#30,(),.CURVE_3D.); #41=TRIMMED_CURVE('',#30,(#11),(#11),.T.,.CARTESIAN.);";
        let edge = |ends: &str| {
            round(&format!("#1=EDGE_CURVE('',{});{wrappers}", ends.replace('C', curve)))
        };
        assert_boxes(
            edge,
            &[
                ("#21,#22,C,.T.", [0, 0, 0, 10, 10, 0]),
                ("#22,#21,C,.F.", [0, 0, 0, 10, 10, 0]),
                ("#21,#23,C,.F.", [-10, -10, 0, 10, 0, 0]),
                ("#24,#22,C,.T.", [0, -10, 0, 10, 10, 0]),
                ("#24,#21,C,.T.", [0, -10, 0, 10, 0, 0]),
                ("#22,#22,C,.T.", [-10, -10, 0, 10, 10, 0]),
                ("#21,#21,C,.F.", [-10, -10, 0, 10, 10, 0]),
            ],
        );
    }
}

#[test]
fn curves_are_trimmed_by_parameter_or_by_point() {
    assert_boxes(
        |trims| {
            round(&format!("#1=TRIMMED_CURVE('',{});", trims.replace("P(", "PARAMETER_VALUE(")))
        },
        &[
            ("#30,(P(0.)),(P(1.5707963)),.T.,.PARAMETER.", [0, 0, 0, 10, 10, 0]),
            ("#30,(P(0.)),(P(3.1415926)),.F.,.PARAMETER.", [-10, -10, 0, 10, 0, 0]),
            ("#30,(P(270.)),(P(90.)),.T.,.PARAMETER.", [0, -10, 0, 10, 10, 0]),
            ("#30,(#11,P(0.)),(#13,P(1.5707963)),.T.,.CARTESIAN.", [-10, 0, 0, 10, 10, 0]),
            ("#30,(#11,P(0.)),(#13,P(1.5707963)),.T.,.PARAMETER.", [0, 0, 0, 10, 10, 0]),
            (
                "#2,(#900,P(0.)),(#15,P(10.)),.T.,.PARAMETER.); #2=PARABOLA('',#904,2.5",
                [0, 0, 0, 10, 10, 0],
            ),
            ("#32,(P(-1.)),(P(3.)),.T.,.PARAMETER.", [10, 0, -2, 10, 0, 6]),
            ("#31,(P(0.5)),(P(1.5)),.T.,.PARAMETER.", [-5, 5, 0, 5, 10, 0]),
            ("#34,(P(3.5)),(P(0.5)),.T.,.PARAMETER.", [5, -5, 0, 10, 5, 0]),
        ],
    );
}

#[test]
fn angles_and_lengths_are_in_the_units_of_the_context() {
    for (end, expected) in
        [(6, [25.26, 0.0, 0.0, 25.4, 2.655, 0.0]), (360, [-25.4, -25.4, 0.0, 25.4, 25.4, 0.0])]
    {
        let arc = format!(
            "#1=TRIMMED_CURVE('',#2,(PARAMETER_VALUE(0.)),(PARAMETER_VALUE({end}.)),.T.,.PARAMETER.);"
        );
        let model = step(&format!("{arc} #2=CIRCLE('',#904,1.); {}", part(800, "arc", "#1", 920)));
        assert_box(whole(&model).bounds, expected, &arc);
    }
}

#[test]
fn every_kind_of_curve_is_drawn() {
    let between = |from: f64, to: f64, basis: &str| {
        format!(
            "#1=TRIMMED_CURVE('',#2,(PARAMETER_VALUE({from:?})),(PARAMETER_VALUE({to:?})),.T.,.PARAMETER.); #2={basis};"
        )
    };
    let arch = |entity: &str| format!("#1={entity}('',2,(#11,#12,#13),.UNSPECIFIED.,.F.,.F.);");
    assert_boxes(
        round,
        &[
            ("#1=ELLIPSE('',#2,4.,2.); #2=AXIS2_PLACEMENT_3D('',#11,#901,#903);", [10, -2, -4, 10, 2, 4]),
            (&between(-1.0, 2.0, "PARABOLA('',#904,3.)"), [0, -6, 0, 12, 12, 0]),
            (&between(0.0, 2f64.ln(), "HYPERBOLA('',#904,4.,8.)"), [4, 0, 0, 5, 6, 0]),
            (&arch("BEZIER_CURVE"), [-10, 0, 0, 10, 5, 0]),
            (&arch("QUASI_UNIFORM_CURVE"), [-10, 0, 0, 10, 5, 0]),
            ("#1=UNIFORM_CURVE('',2,(#11,#15,#12),.UNSPECIFIED.,.F.,.F.);", [5, 5, 0, 10, 10, 0]),
            ("#1=OFFSET_CURVE_3D('',#30,-2.,.F.,#903);", [-12, -12, 0, 12, 12, 0]),
            ("#1=CURVE_REPLICA('',#30,#2); #2=CARTESIAN_TRANSFORMATION_OPERATOR_3D('','','',$,$,#11,2.,$);", [-10, -20, 0, 30, 20, 0]),
            (
                "#1=PCURVE('',#2,#3); #2=CYLINDRICAL_SURFACE('',#904,5.); #3=DEFINITIONAL_REPRESENTATION('',(#4),$);
                 #4=POLYLINE('',(#900,#5)); #5=CARTESIAN_POINT('',(3.1415926,7.));",
                [-5, 0, 0, 5, 5, 7],
            ),
            (
                "#1=TRIMMED_CURVE('',#2,(PARAMETER_VALUE(0.5)),(PARAMETER_VALUE(1.5)),.T.,.PARAMETER.);
                 #2=COMPOSITE_CURVE('',(#3,#4),.F.); #3=COMPOSITE_CURVE_SEGMENT(.CONTINUOUS.,.T.,#5);
                 #4=COMPOSITE_CURVE_SEGMENT(.CONTINUOUS.,.F.,#6); #5=POLYLINE('',(#900,#11)); #6=POLYLINE('',(#15,#11));",
                [5, 0, 0, 10, 5, 0],
            ),
        ],
    );
}

#[test]
fn a_rational_spline_can_be_a_circle() {
    let model = round(
        "#1=(BOUNDED_CURVE()B_SPLINE_CURVE(2,(#11,#15,#12),.CIRCULAR_ARC.,.F.,.F.)
         B_SPLINE_CURVE_WITH_KNOTS((3,3),(0.,1.),.UNSPECIFIED.)CURVE()GEOMETRIC_REPRESENTATION_ITEM()
         RATIONAL_B_SPLINE_CURVE((1.,0.70710678,1.))REPRESENTATION_ITEM(''));",
    );
    let wireframe = whole(&model);
    let centre = wireframe.bounds.unwrap().centre().as_vec3();
    assert!(wireframe.points.len() > 10);
    assert!(wireframe.points.iter().all(|&point| ((point + centre).length() - 10.0).abs() < 1e-4));
}

#[test]
fn an_edge_may_be_part_of_an_open_spline() {
    let spline =
        "#2=BEZIER_CURVE('',2,(#11,#12,#13),.UNSPECIFIED.,.F.,.F.); #3=VERTEX_POINT('',#4);
                  #4=CARTESIAN_POINT('',(-5.,3.75,0.));";
    assert_boxes(
        |edge| round(&format!("#1=EDGE_CURVE('',{edge});{spline}")),
        &[("#21,#3,#2,.T.", [-5, 0, 0, 10, 5, 0]), ("#3,#21,#2,.T.", [-5, 0, 0, 10, 5, 0])],
    );
}

#[test]
fn what_is_not_drawn_is_counted_with_its_reason() {
    let model = round(
        "#1=GEOMETRIC_CURVE_SET('',(#30,#32,#2,#3,#4)); #2=CLOTHOID('',#904,1.); #3=CLOTHOID('',#904,2.); #4=CIRCLE('',#77,1.);",
    );
    let wireframe = whole(&model);
    assert_eq!(
        wireframe.omissions.iter().map(ToString::to_string).collect::<Vec<_>>(),
        [
            "2 clothoid (#2, ...): not a kind of geometry that is drawn",
            "1 circle (#4): a value or reference is missing or invalid",
            "1 line (#32): has no ends",
        ]
    );
    assert_eq!(wireframe.caption(), "20 x 20 x 0 mm, 1 line, 4 items not drawn");
}
