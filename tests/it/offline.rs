//! IFC on a machine that has no schema for it: the built-in stand-ins.

use crate::support::{Sandbox, exchange_file, sample};

const MODEL: &str = "\
#1=IFCCARTESIANPOINT((0.,0.,0.));
#2=IFCPROPERTYSINGLEVALUE('Width',$,IFCLENGTHMEASURE(0.3),$);
#3=IFCSIUNIT(*,.LENGTHUNIT.,$,.METRE.);
#4=IFCAXIS2PLACEMENT3D(#1,$,$);";

#[test]
fn selections_see_subtypes_and_attributes_have_names() {
    let sandbox = Sandbox::new();
    let outcome = sandbox
        .run(&["query", &sample("cabin.ifc"), "IfcBuildingElement", "--select", "Name"])
        .exits(0)
        .prints("South wall")
        .says("dataprobe schema fetch ifc4_add2_tc1")
        .says("dataprobe schema add");
    assert_eq!(outcome.stderr.matches("need the full schema").count(), 1);
}

#[test]
fn values_are_spelled_as_the_full_schema_would() {
    let cases = [
        ("set #1.Coordinates[2] = 7", "IFCCARTESIANPOINT((0.,7.,0.))"),
        ("set #2.NominalValue = 2", "IFCLENGTHMEASURE(2.)"),
        ("set #2.NominalValue = IfcAreaMeasure(1 + 1)", "IFCAREAMEASURE(2.)"),
        ("set #2.NominalValue = IfcBoolean(TRUE)", "IFCBOOLEAN(.T.)"),
        ("set #3.Prefix = .milli.", "(*,.LENGTHUNIT.,.MILLI.,.METRE.)"),
        ("new IfcDirection DirectionRatios=(0,0,1)", "#5=IFCDIRECTION((0.,0.,1.));"),
        ("new IfcSIUnit UnitType=.TIMEUNIT. Name=.SECOND.", "(*,.TIMEUNIT.,$,.SECOND.)"),
        ("new IfcCircle Position=#4 Radius=2", "#5=IFCCIRCLE(#4,2.);"),
        ("new IfcUnitAssignment Units=(#3)", "#5=IFCUNITASSIGNMENT((#3));"),
    ];
    let sandbox = Sandbox::new();
    for schema in ["IFC2X3", "IFC4", "IFC4X3_ADD2"] {
        sandbox.write("a.ifc", exchange_file(schema, MODEL));
        for (command, expected) in cases {
            sandbox.run(&["edit", "a.ifc", "-c", command, "-o", "-"]).exits(0).prints(expected);
        }
    }
}

#[test]
fn a_value_of_the_wrong_kind_is_refused() {
    let sandbox = Sandbox::new();
    sandbox.write("a.ifc", exchange_file("IFC4", MODEL));
    for (command, reason) in [
        ("set #3.Prefix = 'MILLI'", "an enumeration"),
        ("set #4.Axis = 5", "a reference"),
        ("new IfcPropertySingleValue Name='a' NominalValue=1", "must name its type"),
    ] {
        sandbox.run(&["edit", "a.ifc", "-c", command, "-o", "-"]).exits(2).says(reason);
    }
}

#[test]
fn a_stand_in_is_not_described_or_checked_as_if_it_were_the_schema() {
    let sandbox = Sandbox::new();
    for line in [&["show", "ifc4-names", "IfcWall"][..], &["check", "ifc4-names"]] {
        sandbox.run(&[&["schema"], line].concat()).exits(0).says("need the full schema");
    }
}
