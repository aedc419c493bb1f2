//! `props`, properties in expressions, `set` with copy on write, `rename`, `colour` and `import`.

use serde_json::{Value, json};

use crate::support::{Sandbox, exchange_file, sample};

const SOUTH_WALL: u64 = 102;
const EAST_WALL: u64 = 163;
const FRONT_DOOR: u64 = 130;

/// A sandbox with a sample or another text as `in`, which `edit` turns into `out`.
struct Files(Sandbox);

impl Files {
    fn of_sample(name: &str) -> Self {
        Self::of_text(&std::fs::read_to_string(sample(name)).unwrap())
    }

    fn of_text(text: &str) -> Self {
        let sandbox = Sandbox::new();
        sandbox.write("in", text);
        Self(sandbox)
    }

    /// Returns the messages.
    fn edit(&self, commands: &[&str], exit: i32) -> String {
        let mut arguments = vec!["edit", "in", "-o", "out", "--force"];
        arguments.extend(commands.iter().flat_map(|command| ["-c", command]));
        self.0.run(&arguments).exits(exit).stderr
    }

    fn facts(&self, file: &str, id: u64) -> Value {
        self.0.run(&["props", file, &format!("#{id}"), "--json"]).exits(0).json()[0].take()
    }

    /// The ids of the elements or parts whose facts differ after the edit.
    fn changed(&self) -> Vec<u64> {
        let [before, after] =
            ["in", "out"].map(|file| self.0.run(&["props", file, "--json"]).exits(0).json());
        let pairs = before.as_array().unwrap().iter().zip(after.as_array().unwrap());
        pairs.filter(|(a, b)| a != b).map(|(a, _)| a["id"].as_u64().unwrap()).collect()
    }

    fn table(&self, selection: &str, columns: &str) -> String {
        self.0.run(&["query", "in", selection, "--select", columns, "--csv"]).exits(0).stdout
    }

    fn import(&self, table: impl AsRef<[u8]>, exit: i32) -> String {
        self.0.write("table.csv", table);
        self.edit(&["import table.csv"], exit)
    }

    fn assert_untouched(&self) {
        assert_eq!(self.0.read("in"), self.0.read("out"));
    }
}

#[test]
fn a_wall_has_its_own_facts_and_those_of_its_type() {
    let files = Files::of_sample("lodge.ifc");
    let wall = files.facts("in", SOUTH_WALL);
    assert_eq!(wall["container"], "Ground floor");
    assert_eq!(wall["materials"], json!(["Brick", "Mineral wool", "Plasterboard"]));
    assert_eq!(wall["colours"], json!(["#993333"]));
    let common = json!({
        "IsExternal": true, "LoadBearing": true, "FireRating": "REI 90",
        "ThermalTransmittance": 0.21, "Status": ["EXISTING"]
    });
    assert_eq!(wall["properties"]["Pset_WallCommon"], common);
    assert_eq!(wall["units"]["Qto_WallBaseQuantities"]["NetSideArea"], "m2");
    assert_eq!(wall["from_type"]["Pset_WallCommon"].get("FireRating"), None);
    files
        .0
        .run(&["props", "in", "2i7qHrhR5IoBdPmtfeve1k"])
        .prints("ThermalTransmittance  0.21 W/(m2 K)  (from the type)")
        .prints("Brick 115 mm")
        .prints("Cost plan 2.1 External walls");
}

#[test]
fn a_part_has_its_material_colours_and_stated_properties() {
    let files = Files::of_sample("shim.stp");
    let part = files.facts("in", 8);
    assert_eq!(part["materials"], json!(["CuZn37"]));
    assert_eq!(part["colours"], json!(["#3366cc", "#cc9933"]));
    assert_eq!(part["layers"], json!(["solids"]));
    let properties = json!({
        "Product": {"PartNumber": "SH-200", "Revision": "B", "Description": "Flat shim"},
        "Material": {"Density": 8.44},
        "Validation": {"Volume": 1600.0, "Area": 1840.0, "Centroid": [20.0, 10.0, 1.0]},
        "Attributes": {"Finish": "ground"}
    });
    assert_eq!(part["properties"], properties);
    assert_eq!(part["units"]["Material"]["Density"], "g/cm3");
    let top = files.facts("in", 28);
    assert_eq!([&top["colours"], &top["container"]], [&json!(["#3366cc"]), &json!("shim")]);
}

#[test]
fn a_document_for_an_external_shape_is_no_part() {
    let data = "#1=PRODUCT('foot','foot','',());#2=PRODUCT_DEFINITION_FORMATION('','',#1);
        #3=PRODUCT_DEFINITION('design','',#2,$);
        #4=DOCUMENT_FILE('foot.stp','',$,$,'',$);
        #5=PRODUCT('foot.stp','','',());#6=PRODUCT_DEFINITION_FORMATION('1','',#5);
        #7=PRODUCT_DEFINITION_WITH_ASSOCIATED_DOCUMENTS('1',$,#6,$,(#4));
        #8=DOCUMENT('','',$,$);#9=DOCUMENT_PRODUCT_EQUIVALENCE('equivalence',$,#8,#6);
        #10=APPLIED_DOCUMENT_REFERENCE(#8,'',(#3));";
    let files = Files::of_text(&exchange_file("AUTOMOTIVE_DESIGN", data));
    let outline = files.0.run(&["outline", "in"]).exits(0).stdout;
    assert!(outline.starts_with("foot  (external file: foot.stp)  #3\n\n"), "{outline}");
}

#[test]
fn expressions_know_properties_containers_types_and_materials() {
    let files = Files::of_sample("lodge.ifc");
    let table = files.table(
        "IfcWall where NOT Pset_WallCommon.IsExternal AND container.Name = 'Upper floor'",
        "type.Name, material.Name, colour, prop('Qto_WallBaseQuantities', 'Length')",
    );
    assert_eq!(
        table.lines().skip(1).collect::<Vec<_>>(),
        ["336,IFCWALL,Stud wall 100,Plasterboard,#cc9966,5400."]
    );
    assert!(files.edit(&["set IfcWall.Nmae.x = 1"], 2).contains("no attribute Nmae"));
}

#[test]
fn setting_a_property_changes_nobody_else() {
    let files = Files::of_sample("lodge.ifc");
    // The door shares its set with another door, and the wall has its value from the type.
    let commands = [
        "set #130.Pset_DoorCommon.ThermalTransmittance = 2",
        "set #163.Pset_WallCommon.ThermalTransmittance = 1",
    ];
    files.edit(&commands, 0);
    assert_eq!(files.changed(), [FRONT_DOOR, EAST_WALL]);
    let written = files.0.read("out");
    assert!(written.contains("IFCTHERMALTRANSMITTANCEMEASURE(2.)"));
    assert!(written.contains("IFCTHERMALTRANSMITTANCEMEASURE(1.)"));
    assert_eq!(files.facts("out", FRONT_DOOR)["properties"]["Pset_DoorCommon"]["IsExternal"], true);
}

#[test]
fn a_set_whose_holders_all_change_is_changed_in_place() {
    let files = Files::of_sample("lodge.ifc");
    files.edit(&["set IfcWindow.Pset_WindowCommon.ThermalTransmittance = 0.8"], 0);
    assert_eq!(files.0.read("out"), files.0.read("in").replace("MEASURE(0.9)", "MEASURE(0.8)"));
}

#[test]
fn unsetting_removes_the_property_and_an_emptied_set() {
    let files = Files::of_sample("lodge.ifc");
    files.edit(&["set IfcWall.prop('Notes', 'By') = 'QA'", "set IfcWall.Notes.By = $"], 0);
    files.assert_untouched();
    let messages = files.edit(&["set #102.Pset_WallCommon.FireRating = $"], 0);
    assert!(messages.contains("the type still gives a value"), "{messages}");
    assert_eq!(
        files.facts("out", SOUTH_WALL)["properties"]["Pset_WallCommon"]["FireRating"],
        "REI 60"
    );
}

#[test]
fn a_value_must_fit_its_property() {
    let files = Files::of_sample("lodge.ifc");
    let refusal = |command| files.edit(&[command], 2);
    assert!(refusal("set #130.Pset_DoorCommon.IsExternal = 'no'").contains("takes TRUE or FALSE"));
    assert!(
        refusal("set #102.Pset_WallCommon.Status = 'OLD'").contains("not one of NEW, EXISTING")
    );
    assert!(refusal("set #102.Qto_WallBaseQuantities.Length = 'x'").contains("takes a number"));
    files.edit(&["set #130.Pset_DoorCommon.IsExternal = IFCLABEL('partly')"], 0);
    assert!(files.0.read("out").contains("('IsExternal',$,IFCLABEL('partly'),$)"));
}

#[test]
fn shared_members_of_every_kind_are_copied() {
    let data = "#1=IFCWALL('0000000000000000000001',$,$,$,$,$,$,$,$);
        #2=IFCWALL('0000000000000000000002',$,$,$,$,$,$,$,$);
        #3=IFCRELDEFINESBYPROPERTIES('0000000000000000000003',$,$,$,(#1,#2),IFCPROPERTYSETDEFINITIONSET((#4,#5)));
        #4=IFCPROPERTYSET('0000000000000000000004',$,'A',$,(#6,#8,#9));
        #5=IFCPROPERTYSET('0000000000000000000005',$,'B',$,(#8));
        #6=IFCCOMPLEXPROPERTY('Outer',$,'use',(#7));
        #7=IFCPROPERTYSINGLEVALUE('Inner',$,IFCINTEGER(1),$);
        #8=IFCPROPERTYBOUNDEDVALUE('Range',$,IFCREAL(2.),IFCREAL(1.),$,$);
        #9=IFCPROPERTYLISTVALUE('List',$,(IFCLABEL('a')),$);";
    let files = Files::of_text(&exchange_file("IFC4", data));
    let commands = [
        "set #1.prop('A', 'Outer.Inner') = 5",
        "set #1.A.Range = (3, 4)",
        "set #1.prop('A', 'List') = ('b', 'c')",
    ];
    files.edit(&commands, 0);
    assert_eq!(files.changed(), [1]);
    let range = |lower: f64, upper: f64| json!({"lower": lower, "upper": upper, "set_point": null});
    let expected = json!({
        "A": {"Outer.Inner": 5, "Range": range(3.0, 4.0), "List": ["b", "c"]},
        "B": {"Range": range(1.0, 2.0)}
    });
    assert_eq!(files.facts("out", 1)["properties"], expected);
}

#[test]
fn colouring_copies_a_shared_shape() {
    let data = "#1=IFCWALL('0000000000000000000001',$,$,$,$,$,#3,$,$);
        #2=IFCWALL('0000000000000000000002',$,$,$,$,$,#3,$,$);
        #3=IFCPRODUCTDEFINITIONSHAPE($,$,(#4));
        #4=IFCSHAPEREPRESENTATION($,'Body','MappedRepresentation',(#5));
        #5=IFCMAPPEDITEM(#6,$);#6=IFCREPRESENTATIONMAP($,#7);
        #7=IFCSHAPEREPRESENTATION($,'Body','CSG',(#8));#8=IFCSPHERE($,1.);
        #9=IFCSTYLEDITEM(#8,(#10),$);#10=IFCSURFACESTYLE($,.BOTH.,(#11));
        #11=IFCSURFACESTYLESHADING(#12,0.5);#12=IFCCOLOURRGB($,1.,0.,0.);
        #13=IFCPRESENTATIONLAYERASSIGNMENT('walls',$,(#4),$);";
    let files = Files::of_text(&exchange_file("IFC4", data));
    files.edit(&["colour #1 '#3366cc'"], 0);
    assert_eq!(files.changed(), [1]);
    let wall = files.facts("out", 1);
    assert_eq!([&wall["colours"], &wall["layers"]], [&json!(["#3366cc"]), &json!(["walls"])]);
    files.edit(&["colour #1,#2 'blue'"], 0);
    assert!(!files.0.read("out").contains("IFCCOLOURRGB($,1.,0.,0.)"));
}

#[test]
fn a_type_is_not_coloured_through_another_with_the_same_shape() {
    let data = "#1=IFCWALLTYPE('0000000000000000000001',$,$,$,$,$,(#3),$,$,.SHEAR.);
        #2=IFCWALLTYPE('0000000000000000000002',$,$,$,$,$,(#3),$,$,.SHEAR.);
        #3=IFCREPRESENTATIONMAP($,#4);
        #4=IFCSHAPEREPRESENTATION($,'Body','CSG',(#5));#5=IFCSPHERE($,1.);";
    let files = Files::of_text(&exchange_file("IFC4", data));
    assert!(files.edit(&["colour #1 '#3366cc'"], 2).contains("also that of the type #2"));
    files.edit(&["colour #1,#2 '#3366cc'"], 0);
    assert_eq!(files.facts("out", 2)["colours"], json!(["#3366cc"]));
}

#[test]
fn a_part_is_not_coloured_through_another_that_maps_the_same_solid() {
    let text = std::fs::read_to_string(sample("shim.stp")).unwrap();
    let mapped = "#65=SHAPE_DEFINITION_REPRESENTATION(#9,#203);
        #200=AXIS2_PLACEMENT_3D('',#210,$,$);#201=REPRESENTATION_MAP(#200,#64);
        #202=MAPPED_ITEM('',#201,#200);#203=SHAPE_REPRESENTATION('',(#202),#17);
        #204=MAPPED_ITEM('',#201,#200);#205=SHAPE_REPRESENTATION('',(#204),#17);
        #206=PRODUCT_DEFINITION('design','',#6,#7);#207=PRODUCT_DEFINITION_SHAPE('','',#206);
        #208=SHAPE_DEFINITION_REPRESENTATION(#207,#205);#210=CARTESIAN_POINT('',(0.,0.,0.));";
    let files =
        Files::of_text(&text.replace("#65=SHAPE_DEFINITION_REPRESENTATION(#9,#64);", mapped));
    assert!(files.edit(&["colour #8 '#102030'"], 2).contains("also that of the part #206"));
    files.edit(&["colour #8,#206 '#102030'"], 0);
    assert_eq!(files.facts("out", 206)["colours"], json!(["#102030"]));
}

#[test]
fn parts_are_renamed_coloured_and_given_attributes() {
    let files = Files::of_sample("shim.stp");
    let commands = [
        "rename #8 'spacer'",
        "color #8 '#102030'",
        "set #8.Attributes.Supplier = 'Acme'",
        "set #8.Attributes.Finish = $",
        "set #8.Material.Density = 8",
    ];
    files.edit(&commands, 0);
    let part = files.facts("out", 8);
    assert_eq!([&part["name"], &part["colours"]], [&json!("spacer"), &json!(["#102030"])]);
    assert_eq!(part["properties"]["Attributes"], json!({"Supplier": "Acme"}));
    assert_eq!(part["properties"]["Material"]["Density"], 8.0);
    assert!(!files.0.read("out").contains("Finish"));
    assert!(files.edit(&["colour #8 'teal'"], 2).contains("not a colour"));
}

#[test]
fn a_part_loses_the_colour_of_its_representation_too() {
    let text = std::fs::read_to_string(sample("shim.stp")).unwrap();
    let files = Files::of_text(&text.replace("(#72),#63)", "(#72),#64)"));
    assert!(files.0.read("in").contains("(#72),#64)"));
    files.edit(&["colour #8 '#102030'"], 0);
    assert_eq!(files.facts("out", 8)["colours"], json!(["#102030"]));
}

#[test]
fn an_occurrence_does_not_change_its_part() {
    let text = std::fs::read_to_string(sample("shim.stp")).unwrap();
    let usage = "#200=PRODUCT_DEFINITION('design','',#6,#7);
        #201=NEXT_ASSEMBLY_USAGE_OCCURRENCE('1','left','left',#200,#8,$);\nENDSEC;\nEND-ISO";
    let files = Files::of_text(&text.replace("ENDSEC;\nEND-ISO", usage));
    files.edit(&["set #201.Attributes.Finish = 'lapped'", "rename #201 'right'"], 0);
    assert!(files.changed().is_empty());
    assert_eq!(files.facts("out", 201)["properties"]["Attributes"], json!({"Finish": "lapped"}));
    assert!(files.0.read("out").contains("('1','right','right',"));
    assert!(files.edit(&["set #201.Material.Density = 1"], 2).contains("belongs to #8"));
}

const COLUMNS: &str = "GlobalId,Tag,OverallWidth,Pset_DoorCommon.IsExternal,\
    Pset_DoorCommon.ThermalTransmittance,container.Name";

#[test]
fn an_untouched_table_changes_no_byte() {
    let files = Files::of_sample("lodge.ifc");
    let every_attribute = files.0.run(&["query", "in", "*", "--csv"]).exits(0).stdout;
    for table in [files.table("IfcDoor", COLUMNS), every_attribute] {
        assert!(files.import(table, 0).contains("0 cells"));
        files.assert_untouched();
    }
}

#[test]
fn a_table_is_read_as_spreadsheets_save_it() {
    let files = Files::of_sample("lodge.ifc");
    let edited =
        files.table("IfcDoor", COLUMNS).replace("D01,1010.,TRUE,1.3", "Tür 0012,1010,false,1.45");
    let german = edited
        .replace(',', ";")
        .replace("1.45", "1,45")
        .replace("1.3;", "1,3;")
        .replace('\n', "\r\n");
    let utf16 = format!("\u{feff}{}", edited.replace(',', "\t"));
    let forms = [
        format!("\u{feff}{edited}").into_bytes(),
        format!("Doors;;\r\n;;\r\n{german}\r\n;;;\r\n")
            .chars()
            .map(|letter| letter as u8)
            .collect(),
        utf16.encode_utf16().flat_map(u16::to_le_bytes).collect(),
    ];
    for form in forms {
        assert!(files.import(form, 0).contains("3 cells of 1 instance"));
        assert_eq!(files.changed(), [FRONT_DOOR]);
        let expected = json!({"IsExternal": false, "ThermalTransmittance": 1.45});
        assert_eq!(files.facts("out", FRONT_DOOR)["properties"]["Pset_DoorCommon"], expected);
        files.0.run(&["get", "out", "#130.Tag"]).prints("Tür 0012");
    }
}

#[test]
fn a_faulty_table_is_refused_by_row_and_column() {
    let files = Files::of_sample("lodge.ifc");
    let table = files.table("IfcDoor", COLUMNS);
    let messages = files.import(table.replace("1010.", "wide").replace("Upper floor", "Attic"), 2);
    assert!(
        messages.contains("row 2, column E (OverallWidth): 'wide' is not a number"),
        "{messages}"
    );
    assert!(messages.contains("row 5, column H (container.Name): the column is computed"));
    assert!(
        files
            .import("id;OverallWidth\n\n130;1,234\n", 2)
            .contains("row 3, column B (OverallWidth): 1,234 may be")
    );
    assert!(files.import("id,Name\n130,a\n130,b\n", 2).contains("row 2 gives"));
    assert!(
        files.import("id,type,Name\n130,IFCWALL,a\n", 2).contains("is the table from this file?")
    );
    assert!(files.import("id,Name\n130,\"a\n204,b\n", 2).contains("never closed"));
}

#[test]
fn a_table_that_can_be_read_in_two_ways_is_refused() {
    let files = Files::of_sample("lodge.ifc");
    assert!(files.import("id,Name,Name\n130,a,b\n", 2).contains("column B gives"));
    let table = "id;OverallWidth;Pset_DoorCommon.ThermalTransmittance\n130;1,234;1.3\n";
    assert!(files.import(table, 2).contains("1,234 may be"));
}

#[test]
fn a_cell_gives_one_colour_to_a_part_that_has_several() {
    let files = Files::of_sample("shim.stp");
    assert!(files.import(files.table("#8", "colour"), 0).contains("0 cells"));
    files.import("id,colour\n8,#102030\n", 0);
    assert_eq!(files.facts("out", 8)["colours"], json!(["#102030"]));
}

#[test]
fn a_dry_run_lists_the_cells() {
    let files = Files::of_sample("lodge.ifc");
    files.0.write("table.csv", "GlobalId,Tag\n3cv5YjQmbQvu8Do207eFv2,0012\n");
    let messages = files.edit(&["import table.csv --dry-run"], 0);
    assert!(messages.contains("row 2, column B (Tag): #130 'D01' -> '0012'"), "{messages}");
    files.assert_untouched();
}

#[test]
fn new_columns_that_differ_in_the_case_of_their_set_make_one_set() {
    let files = Files::of_sample("lodge.ifc");
    files.import("id,Pset_X.a,pset_x.b\n130,one,two\n", 0);
    let facts = files.facts("out", FRONT_DOOR);
    assert_eq!(facts["properties"]["Pset_X"], json!({"a": "one", "b": "two"}));
    assert_eq!(facts["properties"].get("pset_x"), None);
}
