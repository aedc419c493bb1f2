//! Records in, findings out, on schemas that hold just the names in question.

use crate::check::{CheckOptions, Finding, Impact, Kind, Severity};
use crate::model::testing::{file_text, model};
use crate::model::{InstanceManager, ModelSchema, Original};
use crate::progress::Progress;

use super::{CHECKER, ratings};

fn findings(model: &InstanceManager) -> Vec<Finding> {
    CHECKER.model(model, &CheckOptions::default(), &Progress::default()).unwrap().findings
}

/// The findings of the kind `product`. The check of single instances must find the same.
fn product_findings(schema: &str, data: &str) -> Vec<String> {
    let model = model(schema, data);
    let lines = |findings: Vec<Finding>| -> Vec<String> {
        let own = findings.iter().filter(|finding| finding.kind == Kind::Product);
        own.map(|finding| format!("{} {}", finding.code.name(), finding.sentence(&model))).collect()
    };
    let whole = lines(findings(&model));
    let one_by_one = model.rows().flat_map(|row| CHECKER.instance(&model, row).findings);
    assert_eq!(whole, lines(one_by_one.collect()));
    whole
}

/// A shell of polygons, whose faces are #100, #110 and so on.
fn polyhedron(faces: &[&str]) -> String {
    let mut data = "#1=IFCCARTESIANPOINT((0.,0.,0.));#2=IFCCARTESIANPOINT((2.,0.,0.));
        #3=IFCCARTESIANPOINT((0.,2.,0.));#4=IFCCARTESIANPOINT((0.,0.,2.));
        #5=IFCCARTESIANPOINT((1.,0.,0.));#6=IFCCARTESIANPOINT((-0.,0.,0.));"
        .to_owned();
    let mut ids = Vec::new();
    for (face, points) in (100..).step_by(10).zip(faces) {
        let bound = face + 1;
        let polygon = face + 2;
        data += &format!("#{face}=IFCFACE((#{bound}));#{bound}=IFCFACEBOUND(#{polygon},.T.);");
        data += &format!("#{polygon}=IFCPOLYLOOP(({points}));");
        ids.push(format!("#{face}"));
    }
    data + &format!("#9=IFCCLOSEDSHELL(({}));", ids.join(","))
}

#[test]
fn a_shell_of_polygons_closes_in_space() {
    let with_base = |base| polyhedron(&["#1,#2,#4", "#2,#3,#4", "#3,#1,#4", base]);
    // As it should be; with a corner written twice; with a point in the middle of a side.
    for base in ["#1,#3,#2", "#6,#3,#2", "#1,#3,#2,#5"] {
        assert_eq!(product_findings("", &with_base(base)), [""; 0], "{base}");
    }
    let flipped = product_findings("", &with_base("#1,#2,#3"));
    assert!(flipped[0].starts_with("misjoined-shell #9"), "{flipped:?}");
    assert_eq!(
        product_findings("", &polyhedron(&["#1,#2,#4", "#2,#3,#4", "#3,#1,#4"])),
        ["open-shell #9._1: no second face lies along 3 edges, at the faces #100, #110, #120"]
    );
}

#[test]
fn a_shell_of_edges_uses_each_twice() {
    let lens = |faces: &str, orientation: &str| {
        let data = format!(
            "#1=EDGE_CURVE();#2=ORIENTED_EDGE('',*,*,#1,.T.);#3=EDGE_LOOP('',(#2));
             #4=FACE_BOUND('',#3,.T.);#5=FACE_BOUND('',#3,{orientation});
             #6=ADVANCED_FACE('',(#4),$,.T.);#7=ADVANCED_FACE('',(#5),$,.T.);
             #8=ORIENTED_FACE('',*,#6,.F.);#9=CLOSED_SHELL('',({faces}));"
        );
        product_findings("", &data).concat()
    };
    assert_eq!(lens("#6,#7", ".F."), "");
    assert_eq!(lens("#6,#8", ".F."), "");
    assert_eq!(lens("#6,#99", ".F."), "");
    assert!(lens("#6,#7", ".T.").starts_with("misjoined-shell"));
    assert_eq!(
        lens("#6", ".F."),
        "open-shell #9._2: no second face lies along 1 edge, at the face #6"
    );
}

#[test]
fn indices_count_from_one_to_the_length_of_their_list() {
    let cases = [
        ("IFCTRIANGULATEDFACESET(#1,$,$,((1,2,3)/* 9 */),$)", ""),
        ("IFCTRIANGULATEDFACESET(#1,$,$,((1,2,3)),((7,8,9)))", ""),
        ("IFCTRIANGULATEDFACESET(#1,$,$,((1,2,4)),(1,2,3,3))", ""),
        ("IFCTRIANGULATEDFACESET(#1,$,$,((1,2,4)),$)", "index 4, but the entries of #1 count"),
        ("IFCTRIANGULATEDFACESET(#1,$,$,((1,2,3)),(1,2))", "index 3, but the entries of _5"),
        ("IFCINDEXEDPOLYCURVE(#1,(IFCLINEINDEX((0,1))),$)", "index 0"),
        ("IFCPOLYGONALFACESET(#1,$,(#2),$)", "its face #2 has the index 12"),
        ("TESSELLATED_CURVE_SET('',#3,((1,-1)))", "index -1"),
    ];
    for (record, expected) in cases {
        let data = format!(
            "#1=IFCCARTESIANPOINTLIST3D(((0.,0.,0.),(1.,0.,0.),(0.,1.,0.)));
             #2=IFCINDEXEDPOLYGONALFACE((1,2,12));#3=COORDINATES_LIST('(',1,((0.,0.,0.)));
             #9={record};"
        );
        let found = product_findings("", &data).concat();
        assert!(found.contains(expected) && found.is_empty() == expected.is_empty(), "{found}");
    }
}

#[test]
fn cycles_are_found_and_shared_parts_are_not() {
    let placements = "#1=IFCLOCALPLACEMENT(#2,$);#2=IFCLOCALPLACEMENT(#1,$);
                      #3=IFCLOCALPLACEMENT(#1,$);#4=IFCLOCALPLACEMENT(#4,$);";
    assert_eq!(
        product_findings("", placements),
        [
            "cycle #1: #1 is placed relative to itself, through #2",
            "cycle #2: #2 is placed relative to itself, through #1",
            "cycle #4: #4 is placed relative to itself"
        ]
    );
    let linear = "#1=IFCLOCALPLACEMENT(#2,$);#2=IFCLINEARPLACEMENT(#1,$,$);";
    assert_eq!(product_findings("", linear).len(), 2);
    let assembly = |last: &str| {
        let links = ["#1,#2", "#1,#3", "#2,#3", last]
            .into_iter()
            .zip(10..)
            .map(|(ends, id)| format!("#{id}=NEXT_ASSEMBLY_USAGE_OCCURRENCE('','','',{ends},$);"));
        product_findings("", &format!("#1=A();#2=A();#3=A();{}", links.collect::<String>())).len()
    };
    assert_eq!(assembly("#1,#2"), 0);
    assert_eq!(assembly("#3,#2"), 2);
}

#[test]
fn lengths_need_a_unit() {
    let project = |kind: &str| {
        let data = format!(
            "#1=IFCPROJECT($,$,$,$,$,$,$,$,#2);#2=IFCUNITASSIGNMENT((#3));
             #3=IFCSIUNIT(*,{kind},$,$);#4=IFCSHAPEREPRESENTATION();"
        );
        product_findings("", &data).len()
    };
    assert_eq!([project(".LENGTHUNIT."), project(".AREAUNIT.")], [0, 1]);
    let context = |unit: &str| {
        let data = format!(
            "#1=SHAPE_REPRESENTATION('',(),#2);#3=({unit}()NAMED_UNIT(*));
             #2=(GEOMETRIC_REPRESENTATION_CONTEXT(3)GLOBAL_UNIT_ASSIGNED_CONTEXT((#3)));"
        );
        product_findings("", &data).len()
    };
    assert_eq!([context("LENGTH_UNIT"), context("MASS_UNIT")], [0, 1]);
}

#[test]
fn a_global_id_is_in_its_alphabet_and_range() {
    let check = |start: &str| {
        let data = format!("#1=IFCROOT('{start}0000000000000000$_az');");
        product_findings("ENTITY IfcRoot; GlobalId : STRING; END_ENTITY;", &data).concat()
    };
    assert_eq!(check("3Z"), "");
    assert!(check("40").contains("too large"));
    assert!(check("0-").contains("has '-'"));
}

#[test]
fn rules_are_rated_by_the_first_row_that_names_them() {
    let impact = |rule| ratings::find(rule).map(|rating| rating.impact);
    assert_eq!(impact("axis2_placement_3d.WR4"), Some(Impact::Broken));
    assert_eq!(impact("axis2_placement_3d.wr1"), Some(Impact::Suspect));
    assert_eq!(impact("IfcRoofType.CorrectPredefinedType"), Some(Impact::Formal));
    assert_eq!(impact("change_requires_approval.wr1"), Some(Impact::Formal));
    assert_eq!(impact("IfcSlab.WR61"), Some(Impact::Formal));
    assert_eq!(impact("board.wr1"), None);
}

#[test]
fn a_slip_of_the_schema_is_a_warning_and_an_unrated_rule_is_suspect() {
    let schema = "ENTITY item; size : REAL; WHERE big : size > 1.0; END_ENTITY;
        RULE subtype_mandatory_founded_item FOR (item); WHERE wr1 : SIZEOF(item) = 0; END_RULE;";
    let [slip, unrated] = &findings(&model(schema, "#1=ITEM(0.);"))[..] else { panic!() };
    assert_eq!((slip.severity, slip.impact), (Severity::Warning, Impact::Formal));
    assert!(slip.message.starts_with("no fault of the file: a slip in the schema"));
    assert_eq!((unrated.severity, unrated.impact), (Severity::Error, Impact::Suspect));
    assert_eq!(unrated.message, "breaks item.big: `size > 1.0`; size = 0.");
}

#[test]
fn the_quick_proof_of_a_polyhedron_agrees_with_the_full_walk() {
    let faces = ["#1,#2,#4", "#2,#3,#4", "#3,#1,#4", "#1,#3,#2", "#1,#2,#3", "#4,#2,#1"];
    for chosen in 1..1 << faces.len() {
        let kept = faces.iter().enumerate().filter(|(place, _)| chosen >> place & 1 == 1);
        let plain = polyhedron(&kept.map(|(_, face)| *face).collect::<Vec<_>>());
        // A comment keeps a shell from the quick proof.
        let commented = plain.replace("IFCCLOSEDSHELL(", "IFCCLOSEDSHELL(/**/");
        assert_eq!(product_findings("", &plain), product_findings("", &commented), "{plain}");
    }
}

#[test]
fn a_bad_escape_is_broken_in_ifc_and_suspect_in_step() {
    let found = findings(&model("", r"#1=IFCMATERIAL('c:\lib');#2=PRODUCT('c:\lib');"));
    let impacts: Vec<Impact> = found.iter().map(|finding| finding.impact).collect();
    assert_eq!(impacts, [Impact::Broken, Impact::Suspect]);
}

#[test]
fn a_shell_with_thousands_of_open_sides_is_open() {
    let mut data = String::new();
    let mut faces = Vec::new();
    for face in (10..20_000).step_by(10) {
        let [bound, polygon, a, b, c] = [1, 2, 3, 4, 5].map(|step| face + step);
        data += &format!(
            "#{face}=IFCFACE((#{bound}));#{bound}=IFCFACEBOUND(#{polygon},.T.);
             #{polygon}=IFCPOLYLOOP((#{a},#{b},#{c}));#{a}=IFCCARTESIANPOINT(({a}.,0.,0.));
             #{b}=IFCCARTESIANPOINT(({a}.,5.,0.));#{c}=IFCCARTESIANPOINT(({a}.,0.,5.));"
        );
        faces.push(format!("#{face}"));
    }
    data += &format!("#1=IFCCLOSEDSHELL(({}));", faces.join(","));
    let found = findings(&model("", &data));
    assert!(found[0].message.starts_with("no second face lies along 5,997 edges"), "{found:?}");
}

#[test]
fn a_repeated_global_id_is_broken_once_under_a_stand_in() {
    let schema = "ENTITY IfcRoot; GlobalId : STRING; UNIQUE UR1 : GlobalId; END_ENTITY;";
    let registry = model(schema, "").registry().cloned();
    let text =
        file_text("#1=IFCROOT('0000000000000000000001');#2=IFCROOT('0000000000000000000001');");
    let original =
        Original::read(crate::model::Bytes::Heap(text.into_bytes()), None, &Progress::default())
            .unwrap();
    let model = InstanceManager::new(original, ModelSchema { registry, is_stand_in: true });
    let mut found = findings(&model);
    found.retain(|finding| finding.impact == Impact::Broken);
    assert_eq!(found.len(), 1, "{found:?}");
}
