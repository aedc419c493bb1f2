use crate::model::InstanceManager;
use crate::model::testing::{file_text, model_of_file};
use crate::progress::Progress;

use super::read::IdsError;
use super::*;

/// Enough of IFC for attributes and predefined types.
const SCHEMA: &str = "
    TYPE IfcLengthMeasure = REAL; END_TYPE;
    TYPE IfcKindEnum = ENUMERATION OF (SOLID, USERDEFINED, NOTDEFINED); END_TYPE;
    ENTITY IfcRoot; GlobalId, OwnerHistory, Name, Description : OPTIONAL STRING; END_ENTITY;
    ENTITY IfcWall SUBTYPE OF (IfcRoot); ObjectType : OPTIONAL STRING;
        PredefinedType : OPTIONAL IfcKindEnum; Width : OPTIONAL IfcLengthMeasure;
        Courses : OPTIONAL INTEGER; DERIVE Dim : INTEGER := 3; END_ENTITY;
    ENTITY IfcWallType SUBTYPE OF (IfcRoot); ElementType : OPTIONAL STRING;
        HasPropertySets : OPTIONAL SET OF IfcRoot; PredefinedType : IfcKindEnum; END_ENTITY;";

/// Lengths in millimetres, and the wall #10.
const PROJECT: &str = "
    #1=IFCPROJECT($,$,$,$,$,$,$,$,#2); #2=IFCUNITASSIGNMENT((#3));
    #3=IFCSIUNIT(*,.LENGTHUNIT.,.MILLI.,.METRE.);
    #10=IFCWALL('0000000000000000000010',$,'North','','Dry',.USERDEFINED.,300.,12);";
/// #20 is the wall's type.
const TYPED: &str = "#21=IFCRELDEFINESBYTYPE($,$,$,$,(#10),#20);";

fn building(schema: &str, data: &str) -> InstanceManager {
    model_of_file(schema, file_text(&format!("{PROJECT}{data}")))
}

fn with_edition(edition: &str, schema: &str, data: &str) -> InstanceManager {
    let header = format!("FILE_DESCRIPTION((''),'2;1');FILE_SCHEMA(('{edition}'));");
    let file = format!("ISO-10303-21;HEADER;{header}ENDSEC;DATA;{data}ENDSEC;END-ISO-10303-21;");
    model_of_file(schema, file)
}

/// A simple value, or a restriction if it starts with `<`.
fn value(tag: &str, content: &str) -> String {
    if content.starts_with('<') {
        format!("<{tag}><xs:restriction>{content}</xs:restriction></{tag}>")
    } else {
        format!("<{tag}><simpleValue>{content}</simpleValue></{tag}>")
    }
}

fn entity(name: &str) -> String {
    format!("<entity>{}</entity>", value("name", name))
}

fn facet(tag: &str, attributes: &str, values: &[(&str, &str)]) -> String {
    let inside: String = values.iter().map(|(tag, content)| value(tag, content)).collect();
    format!("<{tag} {attributes}>{inside}</{tag}>")
}

fn property(attributes: &str, name: &str, wanted: &str) -> String {
    facet("property", attributes, &[("propertySet", "Set"), ("baseName", name), ("value", wanted)])
}

/// The applicability is on line 2, and the requirements on line 3.
fn ids_text(occurs: &str, applicability: &str, requirements: &str) -> String {
    format!(
        "<ids xmlns='http://standards.buildingsmart.org/IDS' xmlns:xs='http://www.w3.org/2001/XMLSchema'>\
         <info><title>T</title></info><specifications><specification name='S' ifcVersion='IFC4'>
         <applicability {occurs}>{applicability}</applicability>
         <requirements>{requirements}</requirements></specification></specifications></ids>"
    )
}

fn on_walls(requirements: &str) -> Result<Ids, IdsError> {
    Ids::from_bytes("a.ids", ids_text("", &entity("IFCWALL"), requirements).as_bytes())
}

fn report(ids: &Ids, model: &InstanceManager) -> SpecificationReport {
    let verdicts = check(ids, model, &Progress::default()).unwrap();
    IdsReport::new(ids, model, &verdicts).specifications.remove(0)
}

/// What was found on the wall instead, or else the status.
fn found(model: &InstanceManager, requirement: &str) -> String {
    let report = report(&on_walls(requirement).unwrap(), model);
    report.failures.first().map_or(report.status.name().into(), |failure| failure.found.clone())
}

/// The wall with one property, #31, in its set `Set`.
fn with_property(record: &str) -> InstanceManager {
    let set =
        "#30=IFCPROPERTYSET($,$,'Set',$,(#31)); #32=IFCRELDEFINESBYPROPERTIES($,$,$,$,(#10),#30);";
    building("", &format!("{set} #31={record};"))
}

fn with_value(written: &str) -> InstanceManager {
    with_property(&format!("IFCPROPERTYSINGLEVALUE('P',$,{written},$)"))
}

#[test]
fn values_are_compared_by_their_type_in_si_units() {
    let cases = [
        ("IFCLENGTHMEASURE(2000.)", "2", "passed"),
        ("IFCLENGTHMEASURE(2.)", "2", "0.002 (2 mm)"),
        ("IFCREAL(1.000002)", "1", "passed"),
        ("IFCREAL(1.0000021)", "1", "1.0000021"),
        ("IFCREAL(0.0000009)", "<xs:minExclusive value='0'/>", "0.0000009"),
        ("IFCREAL(-0.0000009)", "<xs:minInclusive value='0'/>", "passed"),
        ("IFCREAL(4.)", "<xs:pattern value='.*'/>", "4"),
        ("IFCINTEGER(42)", "42.0", "42"),
        ("IFCLABEL('042')", "42", "'042'"),
        ("IFCLABEL('b')", "<xs:pattern value='a'/><xs:pattern value='b'/>", "passed"),
        ("IFCLABEL('\\X2\\00E9\\X0\\')", "<xs:length value='1'/>", "passed"),
        ("IFCBOOLEAN(.F.)", "false", "passed"),
        ("IFCLOGICAL(.U.)", "false", "no value"),
    ];
    for (written, wanted, expected) in cases {
        assert_eq!(found(&with_value(written), &property("", "P", wanted)), expected, "{written}");
    }
    let as_text = property("dataType='IFCTEXT'", "P", "a");
    assert_eq!(found(&with_value("IFCLABEL('a')"), &as_text), "'a' (IFCLABEL)");
}

#[test]
fn one_of_several_values_may_match_but_all_must_be_in_a_range() {
    let list = with_property("IFCPROPERTYLISTVALUE('P',$,(IFCREAL(1.),IFCREAL(5.)),$)");
    assert_eq!(found(&list, &property("", "P", "5")), "passed");
    let at_most_four = property("", "P", "<xs:maxInclusive value='4'/>");
    assert_eq!(found(&list, &at_most_four), "1, 5");
    let open = with_property("IFCPROPERTYBOUNDEDVALUE('P',$,$,IFCREAL(1.),$,$)");
    assert_eq!(found(&open, &at_most_four), "1, and no bound on the other side");
}

#[test]
fn cardinalities_turn_on_presence_and_match() {
    let model = with_value("IFCLABEL('a')");
    let outcomes = |cardinality: &str| {
        let attributes = format!("cardinality='{cardinality}'");
        [("P", "a"), ("P", "b"), ("Q", "a")]
            .map(|(name, wanted)| found(&model, &property(&attributes, name, wanted)))
    };
    assert_eq!(outcomes("required"), ["passed", "'a'", "no such property"]);
    assert_eq!(outcomes("optional"), ["passed", "'a'", "passed"]);
    assert_eq!(outcomes("prohibited"), ["'a'", "passed", "passed"]);
}

#[test]
fn an_occurrence_overrides_its_type_property_by_property() {
    let data = format!(
        "{TYPED} #20=IFCWALLTYPE($,$,$,$,$,(#22),$); #22=IFCPROPERTYSET($,$,'Set',$,(#23,#24));
         #23=IFCPROPERTYSINGLEVALUE('P',$,IFCLABEL('type'),$);
         #24=IFCPROPERTYSINGLEVALUE('Q',$,IFCLABEL('type'),$);
         #30=IFCPROPERTYSET($,$,'Set',$,(#31)); #31=IFCPROPERTYSINGLEVALUE('P',$,IFCLABEL('own'),$);
         #32=IFCRELDEFINESBYPROPERTIES($,$,$,$,(#10),#30);"
    );
    let model = building("", &data);
    assert_eq!(found(&model, &property("", "P", "own")), "passed");
    assert_eq!(found(&model, &property("", "Q", "type")), "passed");
    assert_eq!(found(&model, &property("", "<xs:pattern value='.'/>", "type")), "Set.P: 'own'");
}

#[test]
fn attributes_are_converted_and_need_a_schema_beyond_the_name() {
    let attribute = |name, wanted| facet("attribute", "", &[("name", name), ("value", wanted)]);
    let model = building(SCHEMA, "");
    assert_eq!(found(&model, &attribute("Width", "0.3")), "passed");
    assert_eq!(found(&model, &attribute("Courses", "13")), "12");
    assert_eq!(found(&model, &attribute("Dim", "3")), "no such attribute");
    assert_eq!(found(&model, &facet("attribute", "", &[("name", "Description")])), "''");
    let bare = building("", "");
    assert_eq!(found(&bare, &attribute("Name", "North")), "passed");
    assert_eq!(found(&bare, &attribute("Width", "0.3")), "not judged");
    let prohibited = facet("attribute", "cardinality='prohibited'", &[("name", "Width")]);
    assert_eq!(found(&bare, &prohibited), "not judged");
}

#[test]
fn the_predefined_type_is_that_of_the_type_unless_it_says_nothing() {
    let of_type = |name| facet("entity", "", &[("name", "IFCWALL"), ("predefinedType", name)]);
    let typed = |kind| building(SCHEMA, &format!("{TYPED} #20=IFCWALLTYPE($,$,$,$,$,$,.{kind}.);"));
    assert_eq!(found(&typed("NOTDEFINED"), &of_type("Dry")), "passed");
    assert_eq!(found(&typed("NOTDEFINED"), &of_type("USERDEFINED")), "passed");
    assert_eq!(found(&typed("SOLID"), &of_type("Dry")), "IFCWALL of type SOLID");
    let undefined = format!(
        "#10=IFCWALL($,$,$,$,$,.NOTDEFINED.,$,$); #20=IFCWALLTYPE($,$,$,$,$,$,.USERDEFINED.); {TYPED}"
    );
    assert_eq!(found(&with_edition("IFC4", SCHEMA, &undefined), &of_type("USERDEFINED")), "passed");
}

#[test]
fn ifc2x3_occurrences_are_named_after_their_types() {
    let data =
        format!("#10=IFCFLOWTERMINAL($); #11=IFCFLOWTERMINAL($); #20=IFCLAMPTYPE($); {TYPED}");
    let ids = Ids::from_bytes("a.ids", ids_text("", &entity("IFCLAMP"), "").as_bytes()).unwrap();
    assert_eq!(report(&ids, &with_edition("IFC2X3", "", &data)).applicable, 1);
    assert_eq!(report(&ids, &with_edition("IFC4", "", &data)).applicable, 0);
}

#[test]
fn part_of_follows_only_the_given_relation_and_survives_a_cycle() {
    let model = building(
        "",
        "#20=IFCSPACE($); #21=IFCBUILDING($);
         #22=IFCRELCONTAINEDINSPATIALSTRUCTURE($,$,$,$,(#10),#20);
         #23=IFCRELAGGREGATES($,$,$,$,#21,(#20)); #24=IFCRELAGGREGATES($,$,$,$,#20,(#21));",
    );
    let part_of = |relation: &str, whole| format!("<partOf {relation}>{}</partOf>", entity(whole));
    let contained = "relation='IFCRELCONTAINEDINSPATIALSTRUCTURE'";
    assert_eq!(found(&model, &part_of("", "IFCBUILDING")), "passed");
    assert_eq!(found(&model, &part_of(contained, "IFCBUILDING")), "only IFCSPACE");
    assert_eq!(found(&model, &part_of("", "IFCSITE")), "only IFCSPACE, IFCBUILDING");
}

#[test]
fn a_code_counts_only_in_its_own_system() {
    let model = building(
        "",
        "#20=IFCCLASSIFICATION($,$,$,'A'); #21=IFCCLASSIFICATIONREFERENCE($,'1',$,#20);
         #22=IFCCLASSIFICATIONREFERENCE($,'11',$,#21); #23=IFCCLASSIFICATION($,$,$,'B');
         #24=IFCCLASSIFICATIONREFERENCE($,'2',$,#23);
         #25=IFCRELASSOCIATESCLASSIFICATION($,$,$,$,(#10),#22);
         #26=IFCRELASSOCIATESCLASSIFICATION($,$,$,$,(#10),#24);",
    );
    let class = |code| facet("classification", "", &[("value", code), ("system", "A")]);
    assert_eq!(found(&model, &class("1")), "passed");
    assert_eq!(found(&model, &class("2")), "'11' in A");
}

#[test]
fn a_specification_is_required_optional_or_prohibited() {
    let status = |occurs, name| {
        let ids = Ids::from_bytes("a.ids", ids_text(occurs, &entity(name), "").as_bytes()).unwrap();
        report(&ids, &building("", "")).status.name()
    };
    let statuses = |occurs| [status(occurs, "IFCWALL"), status(occurs, "IFCDOOR")];
    assert_eq!(statuses(""), ["passed", "failed"]);
    assert_eq!(statuses("minOccurs='0'"), ["passed", "passed"]);
    assert_eq!(statuses("minOccurs='0' maxOccurs='0'"), ["failed", "passed"]);
}

#[test]
fn an_invalid_ids_is_refused_with_its_line_and_cause() {
    let cases = [
        (
            "<materiel/>".to_owned(),
            "IDS 1.0 has no <materiel> in <requirements>; did you mean material?",
        ),
        (
            "<material minOccurs='0'/>".to_owned(),
            "IDS 1.0 has no attribute `minOccurs` on this <material>",
        ),
        ("<attribute/>".to_owned(), "<attribute> lacks <name>"),
        (entity("IfcWall"), "`IfcWall` is not the name of an IFC entity in upper case"),
        (property("dataType='IFCREAL'", "P", "4,2"), "`4,2` is not a number, as IFCREAL needs"),
        (property("", "P", "<xs:pattern value='[a'/>"), "in the pattern `[a`: a `[` is not closed"),
        ("<a x='/>'>".repeat(100_000), "elements are nested more than 64 deep"),
    ];
    for (requirements, cause) in cases {
        let refusal = on_walls(&requirements).unwrap_err().to_string();
        assert_eq!(refusal, format!("a.ids:3: invalid IDS: {cause}"));
    }
    let with_entity = b"\n<!DOCTYPE ids [<!ENTITY x SYSTEM 'other.xml'>]><ids>&x;</ids>";
    let refusal = Ids::from_bytes("a.ids", with_entity).unwrap_err().to_string();
    assert!(refusal.starts_with("a.ids:2: invalid IDS: a DOCTYPE is not allowed"), "{refusal}");
}

#[test]
fn no_cut_of_an_ids_panics_and_utf_16_is_read() {
    let text = include_str!("../../sample-data/cabin.ids").trim_end();
    for end in 0..text.len() {
        assert!(Ids::from_bytes("a.ids", &text.as_bytes()[..end]).is_err());
    }
    let wide: Vec<u8> =
        "\u{feff}".encode_utf16().chain(text.encode_utf16()).flat_map(u16::to_le_bytes).collect();
    assert_eq!(Ids::from_bytes("a.ids", &wide).unwrap().specifications.len(), 4);
}

#[test]
fn names_are_held_against_the_full_schema() {
    let model = with_edition("IFC4", SCHEMA, PROJECT);
    let refusal =
        |requirement: &str| audit(&on_walls(requirement).unwrap(), &model).unwrap_err().to_string();
    assert!(refusal(&entity("IFCWAL")).ends_with("has no entity IFCWAL; did you mean IfcWall?"));
    assert!(refusal(&facet("attribute", "", &[("name", "Dim")])).contains("Dim is derived"));
    let older = with_edition("IFC2X3", SCHEMA, PROJECT);
    let warnings = audit(&on_walls(&entity("IFCWAL")).unwrap(), &older).unwrap();
    assert_eq!(
        warnings,
        ["a.ids: written for another edition of IFC, and checked all the same: 'S'"]
    );
}

#[test]
fn the_one_allowed_value_is_a_fix_in_the_units_of_the_file() {
    let fix = |model: &InstanceManager, requirement: &str| {
        let ids = on_walls(requirement).unwrap();
        let verdicts = check(&ids, model, &Progress::default()).unwrap();
        let finding = findings(&ids, model, &verdicts).findings.remove(0);
        lossy_fix(&[ids], model, [&finding].into_iter()).map(|fix| fix.command)
    };
    let model = with_value("IFCLENGTHMEASURE(2.)");
    let expected = "set #10.prop('Set', 'P') = IFCLENGTHMEASURE(300.)";
    assert_eq!(fix(&model, &property("", "P", "0.3")).unwrap(), expected);
    assert_eq!(fix(&model, &property("", "P", "<xs:minInclusive value='1'/>")), None);
    let kind = facet("attribute", "", &[("name", "PredefinedType"), ("value", "SOLID")]);
    assert_eq!(fix(&building(SCHEMA, ""), &kind).unwrap(), "set #10.PredefinedType = .SOLID.");
}

#[test]
fn what_is_prohibited_outright_must_not_be_there_even_if_empty() {
    let prohibited = "cardinality='prohibited'";
    let any_value = facet("property", prohibited, &[("propertySet", "Set"), ("baseName", "P")]);
    assert_eq!(found(&with_value("$"), &any_value), "no value");
    assert_eq!(found(&with_value("$"), &property(prohibited, "P", "a")), "passed");
    let attribute = |name| facet("attribute", prohibited, &[("name", name)]);
    assert_eq!(found(&building(SCHEMA, ""), &attribute("Description")), "''");
    assert_eq!(found(&building(SCHEMA, ""), &attribute("OwnerHistory")), "passed");
}

#[test]
fn a_syntax_error_in_a_relationship_or_material_leaves_the_facet_unjudged() {
    let no_lead = facet("material", "cardinality='prohibited'", &[("value", "Lead")]);
    let outcome = |data: &str| found(&building("", data), &no_lead);
    let sound = "#30=IFCRELASSOCIATESMATERIAL($,$,$,$,(#10),#31); #31=IFCMATERIAL('Lead',$);";
    assert_eq!(outcome(sound), "'Lead'");
    assert_eq!(outcome(&sound.replace("$,$,$,$", "$,$,$ $")), "not judged");
    assert_eq!(outcome(&sound.replace("'Lead',$", ",'Lead'")), "not judged");
    assert_eq!(outcome("#30=IFCRELNESTS($,$,$ $,#10,(#1));"), "passed");
}

#[test]
fn an_item_in_lower_case_means_the_same() {
    assert_eq!(found(&with_value("IFCBOOLEAN(.t.)"), &property("", "P", "true")), "passed");
}

#[test]
fn map_coordinates_are_in_the_unit_of_the_map() {
    let schema = format!(
        "{SCHEMA} ENTITY IfcProjectedCRS; MapUnit : OPTIONAL IfcRoot; END_ENTITY;
         ENTITY IfcMapConversion; Source, Target : IfcRoot; Eastings : IfcLengthMeasure; END_ENTITY;"
    );
    let requirement = facet("attribute", "", &[("name", "Eastings"), ("value", "500")]);
    let text = ids_text("", &entity("IFCMAPCONVERSION"), &requirement);
    let ids = Ids::from_bytes("a.ids", text.as_bytes()).unwrap();
    let status = |unit: &str| {
        let data = format!(
            "#30=IFCMAPCONVERSION($,#31,500.); #31=IFCPROJECTEDCRS({unit});
             #32=IFCSIUNIT(*,.LENGTHUNIT.,$,.METRE.);"
        );
        report(&ids, &building(&schema, &data)).status.name()
    };
    assert_eq!([status("#32"), status("$")], ["passed", "failed"]);
}

#[test]
fn an_ifc2x3_occurrence_is_not_named_after_a_type_of_another_kind() {
    let schema = "ENTITY IfcFlowTerminalType; END_ENTITY; ENTITY IfcValveType; END_ENTITY;
        ENTITY IfcLampType SUBTYPE OF (IfcFlowTerminalType); END_ENTITY;
        ENTITY IfcSpaceHeaterType; END_ENTITY;";
    let applicable = |name: &str| {
        let data = format!("#10=IFCFLOWTERMINAL($); #20={name}TYPE(); {TYPED}");
        let ids = Ids::from_bytes("a.ids", ids_text("", &entity(name), "").as_bytes()).unwrap();
        report(&ids, &with_edition("IFC2X3", schema, &data)).applicable
    };
    assert_eq!(["IFCLAMP", "IFCSPACEHEATER", "IFCVALVE"].map(applicable), [1, 1, 0]);
}

#[test]
fn an_own_code_overrides_that_of_the_type_in_a_system_of_the_same_name() {
    let classes = "#20=IFCWALLTYPE($,$,$,$,$,$,.SOLID.);
        #30=IFCCLASSIFICATION($,$,$,'A'); #31=IFCCLASSIFICATIONREFERENCE($,'own',$,#30);
        #32=IFCCLASSIFICATION($,$,$,'A'); #33=IFCCLASSIFICATIONREFERENCE($,'typed',$,#32);
        #34=IFCRELASSOCIATESCLASSIFICATION($,$,$,$,(#10),#31);
        #35=IFCRELASSOCIATESCLASSIFICATION($,$,$,$,(#20),#33);";
    let model = building("", &format!("{TYPED}{classes}"));
    let class = facet("classification", "", &[("value", "typed"), ("system", "A")]);
    assert_eq!(found(&model, &class), "'own' in A");
}

#[test]
fn a_unit_in_lower_case_is_converted_too() {
    let project = PROJECT.replace(".LENGTHUNIT.,.MILLI.,.METRE.", ".lengthunit.,.milli.,.metre.");
    let data = "#30=IFCPROPERTYSET($,$,'Set',$,(#31));
        #31=IFCPROPERTYSINGLEVALUE('Width',$,IFCLENGTHMEASURE(300.),$);
        #32=IFCRELDEFINESBYPROPERTIES($,$,$,$,(#10),#30);";
    let model = model_of_file("", file_text(&format!("{project}{data}")));
    assert_eq!(found(&model, &property("", "Width", "0.3")), "passed");
}
