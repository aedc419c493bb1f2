//! Whole things in the samples and in small models.

use std::collections::BTreeSet;
use std::sync::{Arc, LazyLock};

use proptest::prelude::*;

use crate::catalog::Catalog;
use crate::check::CheckOptions;
use crate::command::{CommandManager, Outcome, Result};
use crate::model::testing::{file_text, model, model_of_file, row};
use crate::model::{InstanceManager, ModelSchema};
use crate::part21::InstanceId;
use crate::product::COMMAND_HOOKS;
use crate::product::checks::CHECKER;
use crate::product::ifc::Object;
use crate::progress::Progress;
use crate::registry::Registry;

use super::lookup::{all_in, is_a};
use super::whole_things;

const CABIN: &str = include_str!("../../../sample-data/cabin.ifc");
const BRACKET: &str = include_str!("../../../sample-data/bracket.stp");

fn schema_named(name: &str) -> Arc<Registry> {
    Catalog::default().choose(&[name.into()], &[]).registry.unwrap()
}

fn read(text: &str) -> InstanceManager {
    static SCHEMAS: LazyLock<[(&str, Arc<Registry>); 3]> = LazyLock::new(|| {
        ["IFC4", "IFC2X3", "AUTOMOTIVE_DESIGN"].map(|name| (name, schema_named(name)))
    });
    let mut model = model_of_file("", text);
    let named = model.schema_names().concat();
    let (_, registry) = SCHEMAS.iter().find(|(name, _)| named.starts_with(name)).unwrap();
    model.set_schema(ModelSchema { registry: Some(registry.clone()), is_stand_in: false });
    model
}

fn with_schema(name: &str, data: &str) -> String {
    let text = file_text(data);
    let start = text.find("FILE_SCHEMA").unwrap();
    let end = start + text[start..].find(';').unwrap();
    format!("{}FILE_SCHEMA(('{name}')){}", &text[..start], &text[end..])
}

struct Editor(CommandManager);

impl Editor {
    fn new(model: InstanceManager) -> Self {
        Self(CommandManager::new(model).with_hooks(&COMMAND_HOOKS))
    }

    fn try_run(&mut self, line: &str) -> Result<Outcome> {
        let read_file = |name: &str| {
            Ok(read(&match name {
                "cabin" => CABIN.into(),
                "bracket" => BRACKET.into(),
                _ => CABIN.replace(".MILLI.", "$"),
            }))
        };
        self.0.run(line, &read_file, &Progress::default())
    }

    fn run(&mut self, line: &str) -> Outcome {
        self.try_run(line).unwrap_or_else(|error| panic!("{line}: {error}"))
    }

    fn count(&self, entity: &str) -> usize {
        self.0.model().rows_where(|instance_type| instance_type.is_named(entity)).len()
    }

    fn ids(&self) -> Vec<u64> {
        self.0.model().rows().map(|row| self.0.model().id(row).0).collect()
    }

    fn record(&self, id: u64) -> String {
        let model = self.0.model();
        String::from_utf8_lossy(model.record(model.find(InstanceId(id)).unwrap()).0).into()
    }
}

fn causes(model: &InstanceManager) -> BTreeSet<String> {
    let report = CHECKER.model(model, &CheckOptions::default(), &Progress::default()).unwrap();
    report.findings.iter().map(|finding| finding.heading()).collect()
}

#[test]
fn a_removed_wall_takes_its_opening_and_leaves_its_door() {
    let mut editor = Editor::new(read(CABIN));
    let outcome = editor.run("remove #45");
    let counts = ["IfcWall", "IfcOpeningElement", "IfcRelVoidsElement", "IfcDoor"];
    assert_eq!(counts.map(|entity| editor.count(entity)), [3, 0, 0, 1]);
    assert!(!editor.ids().contains(&43), "the wall's shape stayed");
    assert!(editor.record(94).contains("(#83,"), "the door was moved");
    assert!(outcome.details.concat().contains("stays where it is, without one: #95"));
}

#[test]
fn in_ifc2x3_a_placement_without_a_product_is_multiplied_into_its_users() {
    let data = "#1=IFCCARTESIANPOINT((1.,0.,0.));#2=IFCDIRECTION((0.,0.,1.));\
        #3=IFCDIRECTION((0.,1.,0.));#4=IFCAXIS2PLACEMENT3D(#1,#2,#3);#5=IFCLOCALPLACEMENT($,#4);\
        #6=IFCAXIS2PLACEMENT3D(#1,$,$);#7=IFCLOCALPLACEMENT(#5,#6);\
        #8=IFCWALL('a',$,$,$,$,#5,$,$);#9=IFCWALL('b',$,$,$,$,#7,$,$);";
    let mut editor = Editor::new(read(&with_schema("IFC2X3", data)));
    editor.run("remove #8");
    assert_eq!(editor.ids(), [7, 9, 10, 11, 12, 13]);
    assert_eq!(editor.record(7), "#7=IFCLOCALPLACEMENT($,#13);");
    assert_eq!(editor.record(10), "#10=IFCCARTESIANPOINT((1.,1.,0.));");
    assert_eq!(editor.record(12), "#12=IFCDIRECTION((0.,1.,0.));");
}

#[test]
fn a_twin_has_its_own_shape_and_properties_in_the_same_storey() {
    let mut editor = Editor::new(read(CABIN));
    let twin = editor.run("duplicate #45").rows[0];
    let counts = ["IfcWall", "IfcOpeningElement", "IfcDoor", "IfcPropertySet"];
    assert_eq!(counts.map(|entity| editor.count(entity)), [5, 2, 1, 2]);
    let model = editor.0.model();
    let [original, twin] = [row(model, 45), twin].map(|row| Object::new(model, row));
    assert_eq!(twin.container(), original.container());
    assert_ne!(twin.global_id(), original.global_id());
    for attribute in ["ObjectPlacement", "Representation"] {
        assert_ne!(all_in(model, twin.row, attribute), all_in(model, original.row, attribute));
    }
}

#[test]
fn an_extracted_door_brings_its_storey_and_project_but_no_wall() {
    let model = read(CABIN);
    let whole = whole_things(&model, &[row(&model, 95)], &Progress::default()).unwrap();
    let count = |entity| whole.rows.iter().filter(|&row| is_a(&model, row, entity)).count();
    let entities = ["IfcDoor", "IfcBuildingStorey", "IfcProject", "IfcUnitAssignment", "IfcWall"];
    assert_eq!(entities.map(count), [1, 1, 1, 1, 0]);
}

#[test]
fn an_appended_ifc_file_joins_the_project_unless_it_differs() {
    let mut editor = Editor::new(read(CABIN));
    let contexts = editor.count("IfcRepresentationContext");
    assert_eq!(editor.run("append cabin").warnings, [""; 0]);
    let counts = ["IfcProject", "IfcUnitAssignment", "IfcRepresentationContext", "IfcWall"];
    assert_eq!(counts.map(|entity| editor.count(entity)), [1, 1, contexts, 8]);
    let rooted = Object::all(editor.0.model(), "IfcRoot");
    let global_ids: BTreeSet<_> = rooted.iter().map(|object| object.global_id()).collect();
    assert_eq!(global_ids.len(), rooted.len());
    for (name, reason) in [("bracket", "has the schema"), ("other", "has other units: length")] {
        let refusal = editor.try_run(&format!("append {name}")).unwrap_err().to_string();
        assert!(refusal.contains(reason), "{refusal}");
    }
    assert!(editor.run("append other --force").warnings[0].contains("nothing was converted"));
}

#[test]
fn dedupe_goes_by_value_and_spares_topology_styles_and_sets() {
    let data = "#1=CARTESIAN_POINT('',(0.,1.,0.));#2=CARTESIAN_POINT('#2', (-0.0,1.E0,0.));\
        #3=VERTEX_POINT('',#1);#4=VERTEX_POINT('',#2);\
        #5=AXIS2_PLACEMENT_3D('',#1,$,$);#6=AXIS2_PLACEMENT_3D('',#2,$,$);\
        #7=PLANE('',#5);#8=PLANE('',#6);#9=CARTESIAN_POINT('',(0.,1.,0.));#10=STYLED_ITEM('',(),#9);\
        #11=CARTESIAN_POINT('',(0.,1.,0.));#12=POLY_LOOP('',(#1,#11,#9));";
    let mut editor = Editor::new(read(&with_schema("AUTOMOTIVE_DESIGN", data)));
    editor.run("dedupe");
    assert_eq!(editor.ids(), [1, 3, 4, 5, 7, 9, 10, 11, 12]);
    assert_eq!(editor.record(4), "#4=VERTEX_POINT('',#1);");
    assert_eq!(editor.record(12), "#12=POLY_LOOP('',(#1,#11,#9));");
}

#[test]
fn purge_takes_what_a_deletion_left_and_nothing_that_has_a_meaning() {
    let mut editor = Editor::new(read(CABIN));
    editor.run("purge");
    let before = editor.ids();
    for line in ["new IfcMaterial Name='spare' as spare", "delete #56 --detach", "purge"] {
        editor.run(line);
    }
    let mut by_removal = Editor::new(read(CABIN));
    for line in ["purge", "new IfcMaterial Name='spare'", "remove #56"] {
        by_removal.run(line);
    }
    assert_eq!(editor.ids(), by_removal.ids());
    assert!(before.contains(&51) && !editor.ids().contains(&51), "the shape stayed");
}

#[test]
fn a_segment_that_is_a_shape_keeps_its_curve_through_a_purge() {
    let data = "#1=IFCPOLYLINE(());#2=IFCCOMPOSITECURVESEGMENT(.CONTINUOUS.,.T.,#1);\
        #3=IFCCOMPOSITECURVE((#2),.F.);#4=IFCSHAPEREPRESENTATION($,$,$,(#2));\
        #5=IFCPRODUCTDEFINITIONSHAPE($,$,(#4));#6=IFCWALL('a',$,$,$,$,$,#5,$,$);#7=IFCPOLYLINE(());";
    let mut editor = Editor::new(read(&with_schema("IFC4", data)));
    editor.run("purge");
    assert_eq!(editor.ids(), [1, 2, 3, 4, 5, 6]);
}

#[test]
fn a_step_part_goes_with_its_shape_and_a_twin_has_its_own() {
    let mut editor = Editor::new(read(BRACKET));
    let faces = editor.count("advanced_face");
    editor.run("duplicate #4");
    assert_eq!([editor.count("product"), editor.count("advanced_face")], [2, 2 * faces]);
    editor.run("remove #8");
    assert_eq!([editor.count("product"), editor.count("advanced_face")], [1, faces]);
}

#[test]
fn the_application_protocol_outlives_the_only_product() {
    let mut editor = Editor::new(read(BRACKET));
    editor.run("remove #4");
    let entities = ["product", "product_context", "application_protocol_definition"];
    assert_eq!(entities.map(|entity| editor.count(entity)), [0, 1, 1]);
}

#[test]
fn an_occurrence_is_duplicated_and_removed_with_its_placement() {
    let assembly = "\
        #900=PRODUCT('A','assembly','',(#3));#901=PRODUCT_DEFINITION_FORMATION('','',#900);\
        #902=PRODUCT_DEFINITION('','',#901,#7);#903=PRODUCT_DEFINITION_SHAPE('','',#902);\
        #904=SHAPE_DEFINITION_REPRESENTATION(#903,#905);#905=SHAPE_REPRESENTATION('',(#906,#907),#909);\
        #906=AXIS2_PLACEMENT_3D('',#908,$,$);#907=AXIS2_PLACEMENT_3D('',#908,$,$);\
        #908=CARTESIAN_POINT('',(0.,0.,0.));#909=GEOMETRIC_REPRESENTATION_CONTEXT('','',3);\
        #910=NEXT_ASSEMBLY_USAGE_OCCURRENCE('1','','',#902,#8,$);#911=PRODUCT_DEFINITION_SHAPE('','',#910);\
        #912=CONTEXT_DEPENDENT_SHAPE_REPRESENTATION(#913,#911);\
        #913=(REPRESENTATION_RELATIONSHIP('','',#915,#905)\
        REPRESENTATION_RELATIONSHIP_WITH_TRANSFORMATION(#914)SHAPE_REPRESENTATION_RELATIONSHIP());\
        #914=ITEM_DEFINED_TRANSFORMATION('','',#916,#907);#915=SHAPE_REPRESENTATION('',(#916),#909);\
        #916=AXIS2_PLACEMENT_3D('',#908,$,$);#917=SHAPE_DEFINITION_REPRESENTATION(#9,#915);ENDSEC;END-ISO";
    let data_end = BRACKET.rfind("ENDSEC;").unwrap();
    let mut editor = Editor::new(read(&format!("{}{assembly}-10303-21;", &BRACKET[..data_end])));
    let before = editor.ids();
    editor.run("duplicate #910 as twin");
    assert_eq!(editor.ids().len(), before.len() + 7);
    assert_eq!(editor.record(905), "#905=SHAPE_REPRESENTATION('',(#906,#907,#918),#909);");
    editor.run("remove twin");
    assert_eq!(editor.ids(), before);
    editor.run("remove #910");
    assert_eq!([editor.count("product"), editor.count("advanced_face")], [1, 0]);
}

#[test]
fn one_application_protocol_outlives_products_with_contexts_of_their_own() {
    let mut editor = Editor::new(read(BRACKET));
    editor.run("append bracket");
    editor.run("append bracket");
    let entities = ["product", "product_context", "application_protocol_definition"];
    editor.run("remove #4");
    assert_eq!(entities.map(|entity| editor.count(entity)), [2, 2, 2]);
    editor.run("remove product");
    assert_eq!(entities.map(|entity| editor.count(entity)), [0, 1, 1]);
    assert_eq!(causes(editor.0.model()), causes(&read(BRACKET)));
}

#[test]
fn a_removal_warns_of_what_the_whole_file_then_lacks() {
    let mut editor = Editor::new(read(CABIN));
    assert_eq!(editor.run("remove #12").warnings, [""; 0]);
    assert_eq!(
        editor.run("remove #10").warnings,
        ["the file has no project left, and so no units"]
    );

    assert_eq!(Editor::new(read(BRACKET)).run("remove #4").warnings, [""; 0]);
    let schema = "
        ENTITY product_definition_shape; END_ENTITY;
        ENTITY representation_item; END_ENTITY;
        ENTITY geometric_representation_context; END_ENTITY;
        ENTITY representation; context_of_items : geometric_representation_context; END_ENTITY;
        FUNCTION check_geometric_dimension : BOOLEAN; RETURN (TRUE); END_FUNCTION;";
    let data = "#1=GEOMETRIC_REPRESENTATION_CONTEXT();#2=REPRESENTATION(#1);#3=REPRESENTATION(#1);";
    let mut editor = Editor::new(model(schema, data));
    assert_eq!(editor.run("remove #2").warnings, [""; 0]);
    assert!(editor.run("remove #3").warnings[0].contains("no geometry left"));
}

#[test]
fn a_texture_keeps_its_coordinate_generator_through_a_purge() {
    let data = "#1=IFCIMAGETEXTURE(.T.,.T.,$,$,$,'brick.png');\
        #2=IFCTEXTURECOORDINATEGENERATOR((#1),'COORD',$);\
        #3=IFCSURFACESTYLEWITHTEXTURES((#1));#4=IFCSURFACESTYLE($,.BOTH.,(#3));";
    let mut editor = Editor::new(read(&with_schema("IFC4", data)));
    editor.run("purge");
    assert_eq!(editor.ids(), [1, 2, 3, 4]);
    editor.run("remove #4");
    assert_eq!(editor.ids(), [0; 0]);
}

/// The warnings of a forced append.
fn warnings_of_append(ours: &str, theirs: &str) -> String {
    let read_file = |_: &str| Ok(read(theirs));
    let outcome =
        Editor::new(read(ours)).0.run("append --force x", &read_file, &Progress::default());
    outcome.unwrap().warnings.concat()
}

#[test]
fn an_append_names_each_difference_that_changes_a_meaning() {
    let adding = |old: &str, new: &str, records: &str| {
        assert!(CABIN.contains(old));
        CABIN.replace(old, new).replace("/* The spatial structure */", records)
    };
    let temperature = |name: &str| {
        let unit = format!("#900=IFCSIUNIT(*,.THERMODYNAMICTEMPERATUREUNIT.,$,.{name}.);");
        adding("#3,#4));", "#3,#4,#900));", &unit)
    };
    let north = |ratios: &str| {
        adding("05,#7,$)", "05,#7,#900)", &format!("#900=IFCDIRECTION(({ratios}));"))
    };
    let map = "#900=IFCPROJECTEDCRS('EPSG:25832',$,$,$,$,$,$);\
        #901=IFCMAPCONVERSION(#8,#900,1.,2.,3.,$,$,$);";
    let celsius = temperature("DEGREE_CELSIUS");
    let cases = [
        (temperature("KELVIN"), celsius.clone(), "temperature in degC, not K"),
        (CABIN.to_owned(), celsius.clone(), "its degC now holds for both"),
        (adding("(#8),#5)", "(#8),$)", ""), celsius, "its degC is lost"),
        (CABIN.to_owned(), north("1.,1."), "another true north"),
        (adding("", "", map), CABIN.to_owned(), "the map conversion of this file"),
    ];
    for (ours, theirs, expected) in cases {
        let warnings = warnings_of_append(&ours, &theirs);
        assert!(warnings.contains(expected), "{expected}: {warnings}");
    }
    assert_eq!(warnings_of_append(CABIN, &north("6.E-17,1.")), "");
}

/// White space alone makes a list long enough for the shortcuts.
#[test]
fn long_lists_are_joined_and_trimmed_as_short_ones_are() {
    let layer = "#900=IFCPRESENTATIONLAYERASSIGNMENT('walls',$,(#50,#42),$);";
    let short = CABIN.replace("/* The spatial structure */", layer);
    let padding = " ".repeat(2000);
    let long = short.replace("#45,#56", &format!("#45,{padding}#56"));
    let long = long.replace("#50,#42", &format!("#50,{padding}#42"));
    let lines = [
        "duplicate #45",
        "duplicate #45,#65",
        "duplicate #16",
        "duplicate #45,#98",
        "duplicate #45,#99",
        "duplicate #98",
        "remove #45",
        "remove #45,#56",
    ];
    for line in lines {
        let [plain, quick] = [&short, &long].map(|text| {
            let mut editor = Editor::new(read(text));
            editor.run(line);
            let model = editor.0.model();
            let references = |row| model.instance(row).constituents().collect::<Vec<_>>();
            model.rows().map(|row| (row, references(row))).collect::<Vec<_>>()
        });
        assert_eq!(quick, plain, "{line}");
    }
}

#[test]
fn an_unknown_schema_goes_by_ownership_and_required_inverses() {
    let schema = "
        ENTITY wood; name : STRING; END_ENTITY;
        ENTITY foot; INVERSE of_leg : leg FOR foot; END_ENTITY;
        ENTITY leg; wood : wood; foot : foot; INVERSE stool : stool FOR legs; END_ENTITY;
        ENTITY stool; legs : SET [1:?] OF leg; END_ENTITY;";
    let data = "#1=WOOD('oak');#2=FOOT();#3=LEG(#1,#2);#4=FOOT();#5=LEG(#1,#4);#6=STOOL((#3,#5));";
    let cases: [(&str, &[u64]); 4] = [
        ("remove #3", &[1, 4, 5, 6]),
        ("delete #3 --cascade", &[1, 4, 5, 6]),
        ("remove #6", &[]),
        ("duplicate #3", &[1, 2, 3, 4, 5, 6, 7, 8]),
    ];
    for (line, ids) in cases {
        let mut editor = Editor::new(model(schema, data));
        editor.run(line);
        assert_eq!(editor.ids(), ids, "{line}");
        assert_eq!(causes(editor.0.model()), causes(&model(schema, data)), "{line}");
    }
}

proptest! {
    #![proptest_config(crate::seeded::config(24))]

    #[test]
    fn any_sequence_adds_no_finding_and_is_undone_exactly(
        is_ifc: bool,
        steps in prop::collection::vec((0..7usize, any::<prop::sample::Index>()), 1..6),
    ) {
        let (text, name, things) =
            if is_ifc { (CABIN, "cabin", "IfcElement") } else { (BRACKET, "bracket", "product_definition") };
        let mut editor = Editor::new(read(text));
        let causes_before = causes(editor.0.model());
        for (command, choice) in steps {
            let model = editor.0.model();
            let rows = model.rows_where(|instance_type| instance_type.is_named(things));
            let id = model.id(*choice.get(&rows));
            let line = match command {
                0 | 1 if rows.len() > 1 => format!("remove {id}"),
                0..=3 => format!("duplicate {id}"),
                4 => format!("append {name}"),
                5 => "dedupe".into(),
                _ => "purge".into(),
            };
            editor.run(&line);
            // Reading the export afresh also holds the bulk changes to the plain text.
            let exported = String::from_utf8(editor.0.model().to_bytes()).unwrap();
            let causes_after = causes(&read(&exported));
            prop_assert!(causes_after.is_subset(&causes_before), "{line}: {causes_after:?}");
            prop_assert_eq!(causes(editor.0.model()), causes_after);
            prop_assert!(editor.0.model().unfinished().is_empty());
            if editor.count(things) == 0 {
                break;
            }
        }
        while editor.0.undo().is_ok() {}
        prop_assert_eq!(editor.0.model().to_bytes(), text.as_bytes());
    }
}
