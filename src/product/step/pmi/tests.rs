use crate::model::testing::{model, model_of_file};
use crate::part21::InstanceId;

use super::*;

/// Units (#1 to #3), a length of 0.1 mm (#4), and a feature (#10) that is a face (#11).
const COMMON: &str = "
    #1=(LENGTH_UNIT()NAMED_UNIT(*)SI_UNIT(.MILLI.,.METRE.));
    #2=(CONVERSION_BASED_UNIT('INCH',#5)LENGTH_UNIT()NAMED_UNIT($));
    #3=(NAMED_UNIT(*)PLANE_ANGLE_UNIT()SI_UNIT($,.RADIAN.));
    #4=LENGTH_MEASURE_WITH_UNIT(LENGTH_MEASURE(0.1),#1);
    #5=LENGTH_MEASURE_WITH_UNIT(LENGTH_MEASURE(25.4),#1);
    #10=SHAPE_ASPECT('','',$,.T.); #11=ADVANCED_FACE('',(),$,.T.);
    #12=GEOMETRIC_ITEM_SPECIFIC_USAGE('','',#10,$,#11);";
const DATUMS: &str = "#20=DATUM('','',$,.F.,'A'); #21=DATUM('','',$,.F.,'B');";

fn pmi(data: &str) -> Pmi {
    read_pmi(&model("", &format!("{COMMON}{data}")), &Progress::default()).unwrap()
}

fn item(data: &str, id: u64) -> PmiItem {
    pmi(data).items.into_iter().find(|item| item.id == InstanceId(id)).unwrap()
}

/// The line of dimension #30, whose representation has `items`.
fn dimension(name: &str, items: &str, data: &str) -> String {
    let data = format!(
        "#30=DIMENSIONAL_SIZE(#10,'{name}'); #31=SHAPE_DIMENSION_REPRESENTATION('',({items}),$);
         #32=DIMENSIONAL_CHARACTERISTIC_REPRESENTATION(#30,#31);
         #33=MEASURE_REPRESENTATION_ITEM('nominal value',LENGTH_MEASURE(10.),#1); {data}"
    );
    item(&data, 30).text
}

#[test]
fn the_sample_reads_as_its_drawing_would() {
    let model = model_of_file("", include_str!("../../../../sample-data/bush.stp"));
    let pmi = read_pmi(&model, &Progress::default()).unwrap();
    let lines: Vec<&str> = pmi.items.iter().map(|item| item.text.as_str()).collect();
    let dimensions = ["⌀ 12 H7 mm", "⌀ 20 0/-0.02 mm", "25 ±0.1 mm"];
    let tolerances = ["⏥ 0.02", "∥ 0.05 | A", "⌖ ⌀0.1 Ⓜ | A | B Ⓜ"];
    assert_eq!(lines, [&dimensions[..], &tolerances, &["A", "B"]].concat());
    assert_eq!(pmi.items[5].ascii, "position DIA 0.1 (M) | A | B (M)");
    let faces: Vec<usize> = pmi.items.iter().map(|item| item.faces.len()).collect();
    assert_eq!(faces, [1, 1, 2, 1, 1, 1, 1, 1]);
    assert_eq!(pmi.summary(), "3 dimensions, 3 tolerances, 2 datums");
    assert!(has_pmi(&model) && !pmi.items.iter().any(|item| item.is_incomplete));
}

#[test]
fn dimensions_have_limits_notes_and_formats() {
    let limits = "#34=MEASURE_REPRESENTATION_ITEM('lower limit',LENGTH_MEASURE(9.9),#1);
        #35=MEASURE_REPRESENTATION_ITEM('upper limit',LENGTH_MEASURE(0.5),#2);";
    assert_eq!(dimension("radius", "#35,#34", limits), "R 9.9 – 12.7 mm");
    let notes = "#34=DESCRIPTIVE_REPRESENTATION_ITEM('dimensional note','theoretical');
        #35=COMPOUND_REPRESENTATION_ITEM('',LIST_REPRESENTATION_ITEM((#36,#37,#35)));
        #36=DESCRIPTIVE_REPRESENTATION_ITEM('','M6x1-6g');
        #37=DESCRIPTIVE_REPRESENTATION_ITEM('','statistical');";
    assert_eq!(dimension("thickness", "#33,#34,#35", notes), "[thickness 10 mm] <ST> M6x1-6g");
    let formatted = "#34=VALUE_FORMAT_TYPE_QUALIFIER('NR2 2.2'); #35=TYPE_QUALIFIER('maximum');
        #36=MEASURE_QUALIFICATION('','',#33,(#34,#35));";
    assert_eq!(dimension("spherical diameter", "#33", formatted), "S⌀ 10.00 mm MAX");
    let angle = "#34=MEASURE_REPRESENTATION_ITEM('',PLANE_ANGLE_MEASURE(0.5235987755983),#3);";
    assert_eq!(dimension("angle", "#34", angle), "30°");
    assert_eq!(dimension("diameter", "", ""), "⌀ (no value)");
}

#[test]
fn a_size_that_is_a_datum_feature_is_both() {
    let data = format!(
        "{DATUMS} #30=DIMENSIONAL_SIZE_WITH_DATUM_FEATURE('','',$,.T.,#30,'diameter');
         #31=ITEM_IDENTIFIED_REPRESENTATION_USAGE('','',#30,$,SET_REPRESENTATION_ITEM((#11,#33)));
         #32=SHAPE_ASPECT_RELATIONSHIP('','',#30,#20); #33=EDGE_CURVE('',$,$,$,.T.);"
    );
    assert_eq!(item(&data, 30).place(), "face #11; at #33");
    assert_eq!(item(&data, 20).place(), "face #11; at #33");
}

#[test]
fn each_of_the_fifteen_tolerances_has_its_symbol_and_word() {
    for (kind, symbol) in symbols::CHARACTERISTICS {
        let found = item(&format!("#30={}_TOLERANCE('','',#4,#10);", kind.to_uppercase()), 30);
        assert_eq!(found.text, format!("{symbol} 0.1"));
        assert_eq!(found.ascii, format!("{} 0.1", kind.replace('_', " ")));
    }
}

#[test]
fn a_frame_has_its_zone_and_common_datum() {
    let data = format!(
        "{DATUMS} #22=DATUM_REFERENCE_ELEMENT($,$,$,.F.,#20,$);
         #23=DATUM_REFERENCE_ELEMENT($,$,$,.F.,#21,
            (SIMPLE_DATUM_REFERENCE_MODIFIER(.LEAST_MATERIAL_REQUIREMENT.)));
         #24=DATUM_REFERENCE_COMPARTMENT('','',$,.F.,COMMON_DATUM_LIST((#22,#23)),$);
         #25=DATUM_SYSTEM('','',$,.F.,(#24));
         #30=(GEOMETRIC_TOLERANCE('','',#4,#10)GEOMETRIC_TOLERANCE_WITH_DATUM_REFERENCE((#25))
            GEOMETRIC_TOLERANCE_WITH_MODIFIERS((.FREE_STATE.,.MAXIMUM_MATERIAL_REQUIREMENT.))
            POSITION_TOLERANCE());
         #31=TOLERANCE_ZONE('','',$,.F.,(#30),#32); #32=TOLERANCE_ZONE_FORM('spherical');
         #33=PROJECTED_ZONE_DEFINITION(#31,(),#10,#5);"
    );
    assert_eq!(item(&data, 30).text, "⌖ S⌀0.1 Ⓜ Ⓕ Ⓟ 25.4 | A-B Ⓛ");
    assert_eq!(item(&data, 24).detail, PmiDetail::CommonDatum { name: "A-B".into() });
}

#[test]
fn tolerances_from_before_ap242_are_read() {
    let data = format!(
        "{DATUMS} #22=DATUM_REFERENCE(2,#20);
         #23=REFERENCED_MODIFIED_DATUM(1,#21,.MAXIMUM_MATERIAL_CONDITION.);
         #30=GEOMETRIC_TOLERANCE_WITH_DATUM_REFERENCE('total runout','',#4,#10,(#22,#23));"
    );
    assert_eq!(item(&data, 30).text, "⌰ 0.1 | B Ⓜ | A");
}

#[test]
fn composite_frames_are_stacked_and_a_cycle_loses_none() {
    let frames = "#30=POSITION_TOLERANCE('','',#4,#10); #31=FLATNESS_TOLERANCE('','',#4,#10);
        #32=POSITION_TOLERANCE('','',#5,#10);
        #33=GEOMETRIC_TOLERANCE_RELATIONSHIP('composite','',#32,#30);";
    let ids = |data: &str| pmi(data).items.iter().map(|item| item.id.0).collect::<Vec<_>>();
    assert_eq!(ids(frames), [31, 32, 30]);
    assert_eq!(item(frames, 30).text, "⌖ 0.1 (composite, below #32)");
    let cycle = format!("{frames} #34=GEOMETRIC_TOLERANCE_RELATIONSHIP('composite','',#30,#32);");
    assert_eq!(ids(&cycle), [31, 30, 32]);
}

#[test]
fn frames_name_their_units_where_those_differ() {
    let data = "#30=FLATNESS_TOLERANCE('','',#4,#10); #31=FLATNESS_TOLERANCE('','',#32,#10);
        #32=LENGTH_MEASURE_WITH_UNIT(LENGTH_MEASURE(0.04000000000016),#2);";
    assert_eq!([item(data, 30).text, item(data, 31).text], ["⏥ 0.1 mm", "⏥ 0.04 in"]);
}

#[test]
fn a_target_has_its_datum_size_and_face() {
    let data = format!(
        "{DATUMS} #30=PLACED_DATUM_TARGET_FEATURE('','circle',$,.T.,'2');
         #31=SHAPE_ASPECT_RELATIONSHIP('','',#30,#21); #32=PROPERTY_DEFINITION('','',#30);
         #33=SHAPE_DEFINITION_REPRESENTATION(#32,#34);
         #34=SHAPE_REPRESENTATION_WITH_PARAMETERS('',(#35),$);
         #35=MEASURE_REPRESENTATION_ITEM('target diameter',LENGTH_MEASURE(8.),#1);
         #36=FEATURE_FOR_DATUM_TARGET_RELATIONSHIP('','',#10,#30);"
    );
    let target = item(&data, 30);
    assert_eq!((target.text.as_str(), target.place().as_str()), ("B2 circle ⌀8 mm", "face #11"));
}

#[test]
fn a_hole_reads_as_a_callout() {
    let data = "#30=COUNTERBORE_HOLE_DEFINITION('','',$,(#31),$,$,#32,#33,.T.);
        #31=EXPLICIT_ROUND_HOLE('','',#4,$,#5,$,$);
        #32=POSITIVE_LENGTH_MEASURE_WITH_UNIT(POSITIVE_LENGTH_MEASURE(6.),#1);
        #33=LIMITS_AND_FITS('H','hole','IT8','');";
    assert_eq!(item(data, 30).text, "⌀ 6 H8 mm THRU ⌴ ⌀ 25.4 mm ↧ 0.1 mm");
}

#[test]
fn what_is_missing_is_marked_and_keeps_its_place() {
    let data = format!(
        "{DATUMS} #22=DATUM_REFERENCE_COMPARTMENT('','',$,.F.,#21,$);
         #23=DATUM_REFERENCE_COMPARTMENT('','',$,.F.,#23,$);
         #25=DATUM_SYSTEM('','',$,.F.,(#99,#22,#23)); #30=SYMMETRY_TOLERANCE('','',#98,#10,(#25));"
    );
    let faulty = item(&data, 30);
    assert_eq!((faulty.text.as_str(), faulty.is_incomplete), ("⌯ ? | ? | B | ?", true));
    assert!(!item(&data, 21).is_incomplete);
}

#[test]
fn drawn_annotations_are_not_taken_for_meaning() {
    let data = "#30=DRAUGHTING_CALLOUT('',(#31)); #31=TESSELLATED_ANNOTATION_OCCURRENCE('',(),$);
        #32=ANNOTATION_CURVE_OCCURRENCE('',(),$);";
    assert_eq!(
        pmi(data).summary(),
        "no semantic dimensions or tolerances: only 2 drawn annotations"
    );
    assert!(!has_pmi(&model("", data)));
    assert_eq!(pmi("").summary(), "no PMI");
}

#[test]
fn an_unknown_subtype_is_read_through_the_schema() {
    let schema = "ENTITY dimensional_size; applies_to : INTEGER; name : STRING; END_ENTITY;
        ENTITY tagged; tag : STRING; END_ENTITY;
        ENTITY bore SUBTYPE OF (tagged, dimensional_size); END_ENTITY;";
    let model = model(schema, "#1=BORE('x',1,'radius');");
    assert_eq!(read_pmi(&model, &Progress::default()).unwrap().items[0].text, "R (no value)");
}
