use crate::model::testing::model_of_file;

use super::*;

#[test]
fn every_profile_is_extruded() {
    let corners = "#11=IFCCARTESIANPOINT((4.,0.)); #12=IFCCARTESIANPOINT((4.,6.)); #13=IFCPOLYLINE((#900,#11,#12));
        #14=IFCRECTANGLEPROFILEDEF(.AREA.,$,#15,2.,4.); #15=IFCAXIS2PLACEMENT2D(#11,#902);
        #16=IFCCARTESIANTRANSFORMATIONOPERATOR2DNONUNIFORM($,$,#900,2.,3.);
        #17=IFCINDEXEDPOLYCURVE(#18,(IFCLINEINDEX((3,1)),IFCARCINDEX((1,2,3))),$);
        #18=IFCCARTESIANPOINTLIST2D(((5.,0.),(3.,-4.),(-5.,0.)));";
    let extruded = |profile: &str| {
        let profile = profile.replacen('(', "PROFILEDEF(.AREA.,$,", 1);
        ifc_item(&format!("#1=IFCEXTRUDEDAREASOLID(#2,$,#903,7.); #2=IFC{profile}; {corners}"))
    };
    assert_boxes(
        extruded,
        &[
            ("RECTANGLE(#15,2.,4.)", [2, -1, 0, 6, 1, 7]),
            ("ROUNDEDRECTANGLE($,8.,4.,1.)", [-4, -2, 0, 4, 2, 7]),
            ("RECTANGLEHOLLOW($,8.,4.,1.,$,$)", [-4, -2, 0, 4, 2, 7]),
            ("CIRCLEHOLLOW($,3.,1.)", [-3, -3, 0, 3, 3, 7]),
            ("ELLIPSE($,3.,1.)", [-3, -1, 0, 3, 1, 7]),
            ("TRAPEZIUM($,8.,6.,4.,3.)", [-4, -2, 0, 5, 2, 7]),
            ("ISHAPE($,8.,20.,1.,2.,$)", [-4, -10, 0, 4, 10, 7]),
            ("ASYMMETRICISHAPE($,8.,20.,1.,2.,$,12.,$,$)", [-6, -10, 0, 6, 10, 7]),
            ("LSHAPE($,20.,$,1.,$,$,$)", [-10, -10, 0, 10, 10, 7]),
            ("TSHAPE($,20.,8.,1.,2.)", [-4, -10, 0, 4, 10, 7]),
            ("USHAPE($,20.,8.,1.,2.)", [-4, -10, 0, 4, 10, 7]),
            ("CSHAPE($,20.,8.,1.,3.)", [-4, -10, 0, 4, 10, 7]),
            ("ZSHAPE($,20.,8.,2.,2.)", [-7, -10, 0, 7, 10, 7]),
            ("ARBITRARYOPEN(#13)", [0, 0, 0, 4, 6, 7]),
            ("ARBITRARYCLOSED(#17)", [-5, -5, 0, 5, 0, 7]),
            ("CENTERLINE(#13,2.)", [0, -1, 0, 5, 6, 7]),
            ("DERIVED(#14,#16,$)", [4, -3, 0, 12, 3, 7]),
            ("MIRRORED(#14,*,$)", [-6, -1, 0, -2, 1, 7]),
            ("COMPOSITE((#14),$)", [2, -1, 0, 6, 1, 7]),
        ],
    );
    assert_eq!(whole(&extruded("RECTANGLE($,2.,4.)")).line_count, 2 + 4);
    assert_eq!(whole(&extruded("ISHAPE($,8.,20.,1.,2.,$)")).line_count, 2 + 12);
}

#[test]
fn swept_tessellated_and_mapped_items_are_drawn() {
    let shared = "#10=IFCRECTANGLEPROFILEDEF(.AREA.,$,#11,2.,4.); #11=IFCAXIS2PLACEMENT2D(#12,$); #12=IFCCARTESIANPOINT((9.,0.));
        #13=IFCPOLYLINE((#900,#12,#14)); #14=IFCCARTESIANPOINT((9.,20.)); #15=IFCRECTANGLEPROFILEDEF(.AREA.,$,$,2.,4.);
        #16=IFCCARTESIANPOINTLIST3D(((0.,0.,0.),(1.,0.,0.),(0.,2.,0.),(0.,0.,3.)));";
    assert_boxes(
        |item| ifc_item(&format!("{item}{shared}")),
        &[
            ("#1=IFCREVOLVEDAREASOLID(#10,#904,#2,90.); #2=IFCAXIS1PLACEMENT(#900,#902);", [0, -2, -10, 10, 2, 0]),
            ("#1=IFCEXTRUDEDAREASOLIDTAPERED(#15,$,#903,5.,#10);", [-1, -2, 0, 10, 2, 5]),
            ("#1=IFCSWEPTDISKSOLID(#13,1.,$,$,$);", [0, -1, -1, 10, 20, 1]),
            ("#1=IFCSWEPTDISKSOLID(#13,1.,$,0.,1.);", [0, -1, -1, 10, 20, 1]),
            ("#1=IFCSWEPTDISKSOLID(#13,1.,$,1.,1.5);", [8, 0, -1, 10, 10, 1]),
            ("#1=IFCSURFACECURVESWEPTAREASOLID(#15,#904,#13,$,$,#2); #2=IFCPLANE(#904);", [0, -2, -1, 11, 20, 1]),
            ("#1=IFCTRIANGULATEDFACESET(#16,$,$,((1,2,3)),(1,2,4));", [0, 0, 0, 1, 0, 3]),
            ("#1=IFCPOLYGONALFACESET(#16,$,(#2),$); #2=IFCINDEXEDPOLYGONALFACE((1,3,4));", [0, 0, 0, 0, 2, 3]),
            (
                "#1=IFCMAPPEDITEM(#2,#3); #2=IFCREPRESENTATIONMAP(#11,#4); #4=IFCSHAPEREPRESENTATION($,'Body','',(#13));
                 #3=IFCCARTESIANTRANSFORMATIONOPERATOR3D(#902,#901,#900,2.,#903);",
                [0, 18, 0, 40, 36, 0],
            ),
        ],
    );
}

#[test]
fn half_spaces_cut_and_other_operands_are_reported() {
    let clipped = |operand: &str| {
        ifc_item(&format!(
            "#1=IFCBOOLEANCLIPPINGRESULT(.DIFFERENCE.,#2,#3); #2=IFCBLOCK(#904,10.,2.,8.); #3={operand};
             #4=IFCPLANE(#5); #5=IFCAXIS2PLACEMENT3D(#6,$,$); #6=IFCCARTESIANPOINT((0.,0.,5.));
             #7=IFCINDEXEDPOLYCURVE(#8,$,$); #8=IFCCARTESIANPOINTLIST2D(((5.,0.),(10.,0.),(10.,2.),(5.,2.)));"
        ))
    };
    assert_boxes(
        clipped,
        &[
            ("IFCHALFSPACESOLID(#4,.F.)", [0, 0, 0, 10, 2, 5]),
            ("IFCHALFSPACESOLID(#4,.T.)", [0, 0, 5, 10, 2, 8]),
            ("IFCPOLYGONALBOUNDEDHALFSPACE(#4,.F.,#904,#7)", [0, 0, 0, 10, 2, 8]),
        ],
    );
    assert_eq!(whole(&clipped("IFCHALFSPACESOLID(#4,.F.)")).line_count, 2 + 4, "the cut is closed");
    let bounded = whole(&clipped("IFCPOLYGONALBOUNDEDHALFSPACE(#4,.F.,#904,#7)"));
    assert!(
        bounded.points.iter().all(|point| point.x <= 0.0 || point.z <= 1.0),
        "the far half is lower"
    );
    assert_eq!(reasons(&whole(&clipped("IFCSPHERE(#904,1.)"))), [Reason::Uncut]);
}

const STOREY: &str = "
#1=IFCBUILDINGSTOREY('',$,'Upper',$,$,#2,$,$,$,3000.); #2=IFCLOCALPLACEMENT($,#3); #3=IFCAXIS2PLACEMENT3D(#4,#903,#902);
#4=IFCCARTESIANPOINT((0.,0.,3000.)); #5=IFCBUILDINGSTOREY('',$,'Lower',$,$,$,$,$,$,0.); #6=IFCRELAGGREGATES('',$,$,$,#910,(#1,#5));
#7=IFCRELCONTAINEDINSPATIALSTRUCTURE('',$,$,$,(#10),#1); #8=IFCRELAGGREGATES('',$,$,$,#1,(#30));
#10=IFCWALL('',$,'North',$,$,#11,#14,$); #11=IFCLOCALPLACEMENT(#2,#12); #12=IFCAXIS2PLACEMENT3D(#13,$,$);
#13=IFCCARTESIANPOINT((100.,0.,0.)); #14=IFCPRODUCTDEFINITIONSHAPE($,$,(#15,#16));
#15=IFCSHAPEREPRESENTATION($,'Axis','Curve2D',(#17)); #16=IFCSHAPEREPRESENTATION($,'Body','SweptSolid',(#18));
#17=IFCCIRCLE(#904,500.); #18=IFCEXTRUDEDAREASOLID(#19,#20,#903,30.); #19=IFCARBITRARYCLOSEDPROFILEDEF(.AREA.,$,#21);
#20=IFCAXIS2PLACEMENT3D(#22,$,$); #21=IFCPOLYLINE((#900,#23,#24,#900)); #22=IFCCARTESIANPOINT((0.,0.,5.));
#23=IFCCARTESIANPOINT((10.,0.)); #24=IFCCARTESIANPOINT((10.,20.));
#30=IFCSPACE('',$,'1.01',$,$,#2,#31,'Hall'); #31=IFCPRODUCTDEFINITIONSHAPE($,$,(#32));
#32=IFCSHAPEREPRESENTATION($,'Body','CSG',(#33)); #33=IFCBLOCK(#904,900.,900.,900.);
#40=IFCPROPERTYSET('',$,'Colours',$,()); #41=IFCRELDEFINESBYPROPERTIES('',$,$,$,(#10),#40);";

#[test]
fn selections_are_where_their_placements_put_them() {
    let model = ifc(STOREY);
    let wall = [-20, 100, 3005, 0, 110, 3035];
    assert_box(whole(&model).bounds, wall.map(f64::from), "no space and no axis");
    for (what, id, expected) in [
        ("the wall", 10, wall),
        ("its storey", 1, wall),
        ("its properties", 40, wall),
        ("the point of its placement", 13, wall),
        ("its axis", 17, [-500, -400, 3000, 500, 600, 3000]),
        ("its profile", 19, [-20, 100, 3005, 0, 110, 3005]),
        ("a corner of the profile", 24, [-20, 110, 3005, -20, 110, 3005]),
        ("the space", 30, [-900, 0, 3000, 0, 900, 3900]),
    ] {
        assert_box(selected(&model, id).selection_bounds, expected.map(f64::from), what);
    }
}

#[test]
fn an_element_may_stand_on_a_grid() {
    let model = ifc(
        "#1=IFCCOLUMN('',$,$,$,$,#2,#3,$); #2=IFCGRIDPLACEMENT(#6,$); #3=IFCPRODUCTDEFINITIONSHAPE($,$,(#4));
         #4=IFCSHAPEREPRESENTATION($,'Body','CSG',(#5)); #5=IFCBLOCK(#904,1.,1.,1.); #6=IFCVIRTUALGRIDINTERSECTION((#7,#8),(2.,0.));
         #7=IFCGRIDAXIS('A',#9,.T.); #8=IFCGRIDAXIS('1',#10,.T.); #9=IFCPOLYLINE((#900,#11)); #10=IFCPOLYLINE((#11,#12));
         #11=IFCCARTESIANPOINT((30.,0.)); #12=IFCCARTESIANPOINT((30.,9.)); #13=IFCGRID('',$,$,$,$,$,$,(#7),(#8),$);",
    );
    assert_box(whole(&model).bounds, [30.0, 2.0, 0.0, 31.0, 3.0, 1.0], "column");
}

#[test]
fn the_outline_goes_from_the_project_to_the_elements() {
    assert_eq!(
        outline_text(&ifc(&format!("{STOREY} #50=IFCDOOR('',$,'Spare',$,$,$,#31,$);"))),
        "ifcproject  Plan\n ifcbuildingstorey  Lower\n ifcbuildingstorey  Upper\n  ifcspace  1.01  Hall\n  ifcwall  North\n\
         ifcdoor  Spare  (not in a project)\nlengths in mm"
    );
}

#[test]
fn sizes_are_also_given_in_a_unit_that_is_not_metric() {
    let text = include_str!("../../../sample-data/cabin.ifc").replace(
        "#1=IFCSIUNIT(*,.LENGTHUNIT.,.MILLI.,.METRE.);",
        "#1=IFCCONVERSIONBASEDUNIT($,.LENGTHUNIT.,'FOOT',#990); #990=IFCMEASUREWITHUNIT(IFCLENGTHMEASURE(0.3048),#991);
         #991=IFCSIUNIT(*,.LENGTHUNIT.,$,.METRE.);",
    );
    assert_eq!(
        selected(&model_of_file("", text), 45).size_text(),
        "1524 x 61 x 762 m (5000 x 200 x 2500 foot)"
    );
}
