use super::*;

/// A pin from the origin to (1, 0, 0), and places at (100, 0, 0), turned to the y axis, and at (0,
/// 0, 50).
const PIN: &str = "
#1=POLYLINE('',(#900,#2)); #2=CARTESIAN_POINT('',(1.,0.,0.));
#3=AXIS2_PLACEMENT_3D('',#4,#903,#902); #4=CARTESIAN_POINT('',(100.,0.,0.));
#5=AXIS2_PLACEMENT_3D('',#6,$,$); #6=CARTESIAN_POINT('',(0.,0.,50.)); #7=AXIS2_PLACEMENT_3D('',#900,$,$);";

/// The usage `id` of a child in a parent, placed by a relationship of `shapes` with `items`. Takes
/// five ids.
pub fn usage(id: usize, parent_and_child: &str, shapes: &str, items: &str) -> String {
    let [property, link, relationship, transformation] = [1, 2, 3, 4].map(|offset| id + offset);
    format!(
        "#{id}=NEXT_ASSEMBLY_USAGE_OCCURRENCE('','','',{parent_and_child},$); #{property}=PRODUCT_DEFINITION_SHAPE('','',#{id});
         #{link}=CONTEXT_DEPENDENT_SHAPE_REPRESENTATION(#{relationship},#{property});
         #{relationship}=(REPRESENTATION_RELATIONSHIP('','',{shapes})
           REPRESENTATION_RELATIONSHIP_WITH_TRANSFORMATION(#{transformation})SHAPE_REPRESENTATION_RELATIONSHIP());
         #{transformation}=ITEM_DEFINED_TRANSFORMATION('','',{items});"
    )
}

/// An assembly in mm, #100, and the pin in inches, #200.
fn pin_in_frame(frame_items: &str, rest: &str) -> InstanceManager {
    step(&format!(
        "{PIN}{}{}{rest}",
        part(100, "frame", frame_items, 910),
        part(200, "pin", "#1,#7", 920)
    ))
}

#[test]
fn components_are_placed_whichever_way_round_the_relationship_is_written() {
    for (shapes, items) in [
        ("#201,#101", "#7,#3"),
        ("#101,#201", "#3,#7"),
        ("#201,#101", "#3,#7"),
        ("#101,#201", "#7,#3"),
    ] {
        let model = pin_in_frame("#3", &usage(300, "#100,#200", shapes, items));
        assert_box(
            whole(&model).bounds,
            [100.0, 0.0, 0.0, 100.0, 25.4, 0.0],
            &format!("{shapes} {items}"),
        );
    }
}

#[test]
fn a_usage_selects_its_own_copy_and_anything_else_the_first() {
    let usages = usage(300, "#100,#200", "#201,#101", "#7,#3")
        + &usage(310, "#100,#200", "#201,#101", "#7,#5");
    let mapped = "#10=MAPPED_ITEM('',#12,#3); #11=MAPPED_ITEM('',#12,#5); #12=REPRESENTATION_MAP(#7,#201);
        #300=NEXT_ASSEMBLY_USAGE_OCCURRENCE('','','',#100,#200,$); #310=NEXT_ASSEMBLY_USAGE_OCCURRENCE('','','',#100,#200,$);";
    for model in [pin_in_frame("#3,#5", &usages), pin_in_frame("#10,#11", mapped)] {
        assert_eq!(whole(&model).line_count, 2);
        assert_box(whole(&model).bounds, [0.0, 0.0, 0.0, 100.0, 25.4, 50.0], "all");
        assert_box(
            selected(&model, 310).bounds,
            [0.0, 0.0, 50.0, 25.4, 0.0, 50.0],
            "the second usage",
        );
        assert_box(selected(&model, 200).bounds, [100.0, 0.0, 0.0, 100.0, 25.4, 0.0], "the part");
        assert_box(
            selected(&model, 2).selection_bounds,
            [100.0, 25.4, 0.0, 100.0, 25.4, 0.0],
            "its tip",
        );
        assert_eq!(outline_text(&model), "frame\n 2 x pin  (in inch)\nlengths in mm, inch");
    }
}

#[test]
fn the_origin_of_a_map_goes_to_the_target() {
    let rest = "#10=MAPPED_ITEM('',#12,#5); #12=REPRESENTATION_MAP(#3,#13); #13=SHAPE_REPRESENTATION('',(#1,#3),#910);";
    let model = step(&format!("{PIN}{}{rest}", part(100, "frame", "#10", 910)));
    assert_box(whole(&model).bounds, [0.0, 99.0, 50.0, 0.0, 100.0, 50.0], "mapped");
}

#[test]
fn related_representations_belong_to_the_part_but_construction_geometry_does_not() {
    for ends in ["#101,#10", "#10,#101"] {
        let rest = format!(
            "#10=GEOMETRICALLY_BOUNDED_WIREFRAME_SHAPE_REPRESENTATION('',(#1),#920); #11=SHAPE_REPRESENTATION_RELATIONSHIP('','',{ends});
             #12=CONSTRUCTIVE_GEOMETRY_REPRESENTATION('',(#14),#910); #14=CIRCLE('',#3,9.);
             #13=CONSTRUCTIVE_GEOMETRY_REPRESENTATION_RELATIONSHIP('','',#101,#12);"
        );
        let model = step(&format!("{PIN}{}{rest}", part(100, "frame", "#7", 910)));
        assert_box(whole(&model).bounds, [0.0, 0.0, 0.0, 25.4, 0.0, 0.0], ends);
    }
}

#[test]
fn the_outline_gives_quantities_and_external_files() {
    let parts = part(100, "frame", "#904", 910)
        + &part(200, "motor\\X\\1B", "#904", 910)
        + &part(210, "rivet", "#904", 910);
    let model = step(&format!(
        "{parts} #1=NEXT_ASSEMBLY_USAGE_OCCURRENCE('','','',#100,#200,$);
         #2=QUANTIFIED_ASSEMBLY_COMPONENT_USAGE('','','',#100,#210,$,#3); #3=MEASURE_WITH_UNIT(COUNT_MEASURE(12.),$);
         #4=DOCUMENT_FILE('7','',$,$,'',$); #5=APPLIED_DOCUMENT_REFERENCE(#4,'',(#200));
         #6=APPLIED_EXTERNAL_IDENTIFICATION_ASSIGNMENT('motor.stp',$,$,(#4));"
    ));
    assert_eq!(
        outline_text(&model),
        "frame\n motor\\u{1b}  (external file: motor.stp)\n 12 x rivet\nlengths in mm"
    );
    assert_eq!(reasons(&whole(&model)), [Reason::External]);
}
