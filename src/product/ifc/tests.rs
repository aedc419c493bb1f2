use crate::model::InstanceManager;
use crate::model::testing::{model, row};

use super::caption::value_text;
use super::property::Origin;
use super::*;

const HOUSE: &str = "
#1=IFCPROJECT('0000000000000000000001',$,'House',$,$,$,$,$,#2);
#2=IFCUNITASSIGNMENT((#3,#4,#5,#6,#9));
#3=IFCSIUNIT(*,.LENGTHUNIT.,.MILLI.,.METRE.);
#4=IFCSIUNIT(*,.AREAUNIT.,.CENTI.,.SQUARE_METRE.);
#5=IFCSIUNIT(*,.MASSUNIT.,$,.GRAM.);
#6=IFCDERIVEDUNIT((#7,#8),.MASSDENSITYUNIT.,$);
#7=IFCDERIVEDUNITELEMENT(#5,1);
#8=IFCDERIVEDUNITELEMENT(#3,-3);
#9=IFCSIUNIT(*,.THERMODYNAMICTEMPERATUREUNIT.,$,.DEGREE_CELSIUS.);
#10=IFCBUILDINGSTOREY('0000000000000000000010',$,'Ground',$,$,$,$,$,$,$);
#11=IFCWALL('0000000000000000000011',$,'Front',$,$,$,$,$,$);
#12=IFCMEMBER('0000000000000000000012',$,'Stud',$,$,$,$,$,$);
#13=IFCWALLTYPE('0000000000000000000013',$,'Cavity',$,$,(#20),$,$,$,$);
#14=IFCRELCONTAINEDINSPATIALSTRUCTURE('0000000000000000000014',$,$,$,(#11),#10);
#15=IFCRELAGGREGATES('0000000000000000000015',$,$,$,#11,(#12));
#16=IFCRELDEFINESBYTYPE('0000000000000000000016',$,$,$,(#11),#13);
#17=IFCRELDEFINESBYPROPERTIES('0000000000000000000017',$,$,$,(#11),IFCPROPERTYSETDEFINITIONSET((#23,#30)));
#20=IFCPROPERTYSET('0000000000000000000020',$,'Common',$,(#21,#22));
#21=IFCPROPERTYSINGLEVALUE('Fire',$,IFCLABEL('F30'),$);
#22=IFCPROPERTYSINGLEVALUE('Density',$,IFCMASSDENSITYMEASURE(0.002),$);
#23=IFCPROPERTYSET('0000000000000000000023',$,'Common',$,(#24,#25,#26,#27,#28));
#24=IFCPROPERTYSINGLEVALUE('Fire',$,IFCLABEL('F90'),$);
#25=IFCPROPERTYBOUNDEDVALUE('Heat',$,IFCTHERMODYNAMICTEMPERATUREMEASURE(20.),$,$,$);
#26=IFCPROPERTYTABLEVALUE('Load',$,(IFCINTEGER(1),IFCINTEGER(2)),(IFCREAL(3.),IFCREAL(4.5)),$,$,#5,$);
#27=IFCCOMPLEXPROPERTY('Nest',$,'x',(#29,#27));
#28=IFCPROPERTYENUMERATEDVALUE('Status',$,(IFCLABEL('NEW')),$);
#29=IFCPROPERTYSINGLEVALUE('Open',$,IFCBOOLEAN(.T.),$);
#30=IFCELEMENTQUANTITY('0000000000000000000030',$,'Size',$,$,(#31,#32));
#31=IFCQUANTITYLENGTH('Length',$,$,4170.,$);
#32=IFCQUANTITYAREA('Area',$,$,30000.,$);
#40=IFCMATERIAL('Brick',$,$);
#41=IFCMATERIALLAYER(#40,115.,$,$,$,$,$);
#42=IFCMATERIALLAYER($,40.,.T.,'Gap',$,$,$);
#43=IFCMATERIALLAYERSET((#41,#42),'Cavity 155',$);
#44=IFCRELASSOCIATESMATERIAL('0000000000000000000044',$,$,$,(#13),#43);
#50=IFCCLASSIFICATION($,$,$,'Uniclass',$,$,$);
#51=IFCCLASSIFICATIONREFERENCE($,'EF_25',$,#50,$,$);
#52=IFCCLASSIFICATIONREFERENCE($,'EF_25_10','Walls',#51,$,$);
#53=IFCRELASSOCIATESCLASSIFICATION('0000000000000000000053',$,$,$,(#13),#52);
";

fn object(model: &InstanceManager, id: u64) -> Object<'_> {
    Object::new(model, row(model, id))
}

#[test]
fn the_occurrence_wins_over_its_type() {
    let model = model("", HOUSE);
    let units = ProjectUnits::read(&model);
    let mut lines = Vec::new();
    for held in object(&model, 11).properties() {
        for leaf in held.property.leaves() {
            let value = value_text(&leaf.value(), &units);
            lines.push(format!("{:?} {}.{} = {value}", held.set.origin, held.set.name, leaf.name));
        }
    }
    let expected = [
        "Own Common.Fire = F90",
        "Type Common.Density = 0.002 g/mm3",
        "Own Common.Heat = at most 20 degC",
        "Own Common.Load = 1: 3 g; 2: 4.5 g",
        "Own Common.Nest.Open = true",
        "Own Common.Nest.Nest = Open, Nest",
        "Own Common.Status = NEW",
        "Own Size.Length = 4170 mm",
        "Own Size.Area = 30000 cm2",
    ];
    assert_eq!(lines, expected);
}

#[test]
fn values_convert_to_si() {
    let model = model("", HOUSE);
    let units = ProjectUnits::read(&model);
    let cases = [
        ("Size", "Length", 4.17),
        ("Size", "Area", 3.0),
        ("Common", "Density", 2000.0),
        ("Common", "Heat", 293.15),
    ];
    for (set, name, expected) in cases {
        let values = object(&model, 11).property(set, name).unwrap().property.value().values();
        let converted = units.in_si(&values[0]).unwrap();
        assert!((converted - expected).abs() < 1e-9, "{name} is {converted}");
    }
}

#[test]
fn a_part_is_where_its_whole_is() {
    let model = model("", HOUSE);
    assert_eq!(object(&model, 12).container(), Some(object(&model, 10)));
    assert_eq!(object(&model, 10).container(), None);
    let parts: Vec<_> = object(&model, 11).related(Relation::Aggregation).collect();
    assert_eq!(parts, [object(&model, 12)]);
}

#[test]
fn materials_and_classifications_come_from_the_type() {
    let model = model("", HOUSE);
    let wall = object(&model, 11);
    let layers: Vec<_> = wall.materials().iter().map(|at| (at.name(), at.thickness())).collect();
    assert_eq!(layers, [(Some("Brick".into()), Some(115.0)), (None, Some(40.0))]);
    let classifications = wall.classifications();
    assert_eq!(classifications[0].codes(), ["EF_25_10", "EF_25"]);
    assert_eq!(classifications[0].system_name().unwrap(), "Uniclass");
    assert_eq!(classifications[0].origin, Origin::Type);
}

#[test]
fn captions_give_values_and_other_ends() {
    let model = model("", HOUSE);
    let units = ProjectUnits::read(&model);
    let said = |id, from: Option<u64>| {
        caption(object(&model, id), from.map(|from| object(&model, from)), &units).unwrap()
    };
    assert_eq!(said(31, None), "Length = 4170 mm");
    assert_eq!(said(14, Some(11)), "Ground");
    assert_eq!(said(14, None), "Ground: Front");
    assert_eq!(said(17, Some(11)), "Common, Size");
    assert_eq!(said(41, None), "Brick 115 mm");
    assert_eq!(said(52, None), "Uniclass EF_25_10 Walls");
}

#[test]
fn long_relationships_read_as_short_ones_do() {
    for count in [2, 400] {
        for ending in ["#1);", " #1 ) ;", "#1/* ,#2 */);"] {
            let ids: Vec<String> = (10..10 + count).map(|id| format!("#{id}")).collect();
            let walls: String = ids.iter().map(|id| format!("{id}=IFCWALL();\n")).collect();
            let data = format!(
                "#1=IFCSITE();#2=IFCOWNERHISTORY();{walls}\
                 #3=IFCRELCONTAINEDINSPATIALSTRUCTURE('',#2,$,$,({}),{ending}",
                ids.join(",")
            );
            let model = model("", &data);
            assert_eq!(object(&model, 11).container(), Some(object(&model, 1)));
            assert_eq!(object(&model, 1).container(), None);
            assert_eq!(object(&model, 2).container(), None);
            assert_eq!(object(&model, 1).related(Relation::Containment).count(), count);
        }
    }
}

#[test]
fn overriding_properties_hold_for_their_object_alone() {
    let overrides =
        "#60=IFCRELOVERRIDESPROPERTIES('0000000000000000000060',$,$,$,(#12),#23,(#21));";
    let model = model("", &format!("{HOUSE}{overrides}"));
    let holding = |id, name| object(&model, id).property("Common", name).unwrap().property.object;
    assert_eq!(holding(12, "Fire"), object(&model, 21));
    assert_eq!(holding(12, "Heat"), object(&model, 25));
    assert_eq!(holding(11, "Fire"), object(&model, 24));
}
