use proptest::prelude::*;

use crate::model::testing::model_of_file;
use crate::product::ProductError;
use crate::wireframe::{Camera, Charset};

use super::assemblies::usage;
use super::*;

#[test]
fn cycles_are_reported() {
    for model in [
        step_item("#1=TRIMMED_CURVE('',#1,(#900),(#900),.T.,.CARTESIAN.);"),
        step_item(
            "#1=COMPOSITE_CURVE('',(#2,#2),.F.); #2=COMPOSITE_CURVE_SEGMENT(.CONTINUOUS.,.T.,#1);",
        ),
        step_item("#1=MAPPED_ITEM('',#2,#904); #2=REPRESENTATION_MAP(#904,#801);"),
        step_item("#1=SOLID_REPLICA('',#1,#904);"),
        ifc_item("#1=IFCBOOLEANRESULT(.DIFFERENCE.,#1,#1);"),
        ifc_item(
            "#1=IFCEXTRUDEDAREASOLID(#2,$,#903,1.); #2=IFCCOMPOSITEPROFILEDEF(.AREA.,$,(#2,#2),$);",
        ),
        ifc(
            "#1=IFCWALL('',$,$,$,$,#2,#3,$); #2=IFCLOCALPLACEMENT(#2,#904); #3=IFCPRODUCTDEFINITIONSHAPE($,$,());",
        ),
    ] {
        assert_eq!(reasons(&whole(&model)), [Reason::Cyclic]);
    }
}

#[test]
fn a_part_or_an_object_that_contains_itself_is_listed_once_more() {
    let model = step(
        &(part(100, "ring", "#904", 910) + &usage(300, "#100,#100", "#101,#101", "#904,#904")),
    );
    assert_eq!(outline_text(&model), "ring\n ring  (contains itself)\nlengths in mm");
    assert_eq!(reasons(&whole(&model)), [Reason::Cyclic]);
    let model = ifc("#1=IFCSITE('',$,$); #2=IFCRELAGGREGATES('',$,$,$,#1,(#1));");
    assert!(
        outline_text(&model).contains("ifcsite  (not in a project)\n ifcsite  (contains itself)\n")
    );
}

#[test]
fn absurd_values_are_left_out() {
    let spline = |degree: &str, multiplicities: &str| {
        format!(
            "#1=B_SPLINE_CURVE_WITH_KNOTS('',{degree},(#900,#900),$,$,$,({multiplicities}),(0.,1.),$);"
        )
    };
    for data in [
        "#1=CIRCLE('',#904,1.E308);",
        "#1=CIRCLE('',#904,nan);",
        "#1=POLYLINE('',());",
        "#1=TRIANGULATED_FACE('',#2,0,(),$,(),((0,1,99999999999999999999))); #2=COORDINATES_LIST('',1,((0.,0.,0.)));",
        "#1=TRIMMED_CURVE('',#2,(PARAMETER_VALUE(0.)),(PARAMETER_VALUE(1.E9)),.T.,.PARAMETER.); #2=HYPERBOLA('',#904,1.,1.);",
        &spline("4000000000", "2,2"),
        &spline("-1", "2,2"),
        &spline("1", "2,9000000000000000"),
    ] {
        let wireframe = whole(&step_item(data));
        assert_eq!(
            (wireframe.bounds, reasons(&wireframe)),
            (None, vec![Reason::Invalid]),
            "{data}"
        );
    }
}

#[test]
fn an_assembly_that_doubles_at_every_level_is_cut_short() {
    let mut data = "#1=CIRCLE('',#904,1.);".to_owned() + &part(7000, "leaf", "#1", 910);
    for level in 0..60 {
        let id = 1000 + level * 100;
        data += &part(id, "level", "#904", 910);
        for twin in [id + 10, id + 30] {
            data += &part(twin, "twin", "#904", 910);
            data +=
                &format!("#{}=NEXT_ASSEMBLY_USAGE_OCCURRENCE('','','',#{id},#{twin},$);", twin + 8);
            data += &format!(
                "#{}=NEXT_ASSEMBLY_USAGE_OCCURRENCE('','','',#{twin},#{},$);",
                twin + 9,
                id + 100
            );
        }
    }
    let model = step(&data);
    assert!(reasons(&whole(&model)).contains(&Reason::TooLarge));
    let rows = outline(&model, &Progress::default()).unwrap().rows;
    assert!(rows.len() < 101_000 && rows.iter().any(|row| row.text.ends_with("(as above)")));
}

#[test]
fn long_chains_need_no_stack() {
    let mut data = "#1=IFCWALL('',$,$,$,$,#50000,#2,$); #2=IFCPRODUCTDEFINITIONSHAPE($,$,(#3));
        #3=IFCSHAPEREPRESENTATION($,'Body','',(#80000)); #4=IFCAXIS2PLACEMENT3D(#5,$,$); #5=IFCCARTESIANPOINT((1.,0.,0.));
        #70000=IFCLOCALPLACEMENT($,#904); #100000=IFCBLOCK(#904,1.,1.,1.);"
        .to_owned();
    for id in 50_000..70_000 {
        data += &format!("#{id}=IFCLOCALPLACEMENT(#{},#4);", id + 1);
        data += &format!("#{}=IFCBOOLEANRESULT(.UNION.,#{},#100000);", id + 30_000, id + 30_001);
    }
    assert_boxes(ifc, &[(&data, [20_000, 0, 0, 20_001, 1, 1])]);
}

#[test]
fn many_items_may_share_one_long_list_of_coordinates() {
    let points: Vec<String> = (0..30_000).map(|x| format!("({x}.,0.,0.)")).collect();
    let edges: String = (1000..3000)
        .map(|id| format!("#{id}=TESSELLATED_EDGE('',#1,$,({id},{}));", id + 1))
        .collect();
    let data = format!("#1=COORDINATES_LIST('',0,({}));{edges}", points.join(","));
    assert_boxes(|data| model("", data), &[(&data, [999, 0, 0, 2999, 0, 0])]);
}

#[test]
fn a_cancelled_job_has_no_result() {
    let model = step_item("#1=CIRCLE('',#904,1.);");
    let progress = Progress::default();
    progress.cancel();
    assert!(matches!(wireframe(&model, None, &progress), Err(ProductError::Cancelled(_))));
    assert!(matches!(outline(&model, &progress), Err(ProductError::Cancelled(_))));
}

proptest! {
    #![proptest_config(crate::seeded::config(96))]

    #[test]
    fn damaged_samples_give_finite_pictures(
        is_ifc: bool,
        damage in prop::collection::vec((any::<prop::sample::Index>(), 0usize..260), 1..40),
        chosen: prop::sample::Index,
        size in (0u16..60, 0u16..20),
    ) {
        const VALUES: [&str; 8] = ["$", "0.", "-1.", "1.E300", "1.E-300", "'x'", ".F.", "#0"];
        let sample = if is_ifc { include_str!("../../../sample-data/cabin.ifc") } else { include_str!("../../../sample-data/bracket.stp") };
        let mut pieces: Vec<String> = sample.split_inclusive([',', '(', ')']).map(String::from).collect();
        for (place, value) in damage {
            let piece = place.get_mut(&mut pieces);
            if piece.starts_with(|first: char| first == '#' || first.is_ascii_digit()) {
                piece.replace_range(..piece.len() - 1, &if value < 100 { VALUES[value % 8].into() } else { format!("#{}", value - 100) });
            }
        }
let model = model_of_file("", pieces.concat());
let progress = Progress::default();
        outline(&model, &progress).unwrap();
        let rows: Vec<_> = model.rows().collect();
        for selection in [None, Some(&[*chosen.get(&rows)][..])] {
            let wireframe = wireframe(&model, selection, &progress).unwrap();
            prop_assert!(wireframe.points.iter().all(|point| point.is_finite()));
            let picture = wireframe.draw(&Camera::default(), size.0, size.1, Charset::Braille);
            prop_assert_eq!(picture.rows().flatten().count(), usize::from(size.0 * size.1));
        }
    }
}
