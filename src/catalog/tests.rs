use std::fs;

use super::choice::{CatalogError, Fit, SchemaChoice, file_schema_text};
use super::file::{FOLDER_DEPTH, Origin, SchemaFile};
use super::published::{PUBLISHED, Published};
use super::search::Catalog;
use super::search_path::Folder;

const AP242: &str = "AP242_MANAGED_MODEL_BASED_3D_ENGINEERING_MIM_LF";

fn catalog(files: &[(&str, &str)]) -> (tempfile::TempDir, Catalog) {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in files {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }
    let folders = vec![Folder {
        path: folder.path().into(),
        origin: Origin::SearchPath,
        depth: FOLDER_DEPTH,
    }];
    (folder, Catalog { folders, beside: None })
}

/// A schema with an edition's name and number of entities: `e0`, `e1` and so on.
fn imitation(edition: &str) -> String {
    let Published { schema, entities, .. } = Published::named(edition).unwrap();
    let entities: String =
        (0..*entities).map(|number| format!("ENTITY e{number};END_ENTITY;")).collect();
    format!("SCHEMA {schema};{entities}END_SCHEMA;")
}

fn choose(catalog: &Catalog, header: &str, used: &[&str]) -> SchemaChoice {
    catalog.choose(&header.split('|').map(str::to_owned).collect::<Vec<_>>(), used)
}

fn summary(choice: &SchemaChoice) -> (Fit, &str, Option<&str>) {
    (choice.fit, &choice.label, choice.fetchable.map(|published| published.name))
}

#[test]
#[cfg(feature = "bundled-schemas")]
fn bundled_schemas_serve_and_stand_in() {
    let catalog = Catalog::default();
    let first = format!("{AP242} {{ 1 0 10303 442 1 1 4 }}");
    let cases = [
        ("automotive_design_cc2", "LINE", (Fit::Exact, "ap214e3", None)),
        ("CONFIGURATION_CONTROL_3D_DESIGN_ED2_MIM_LF", "LINE", (Fit::Exact, "ap203e2", None)),
        ("CONFIG_CONTROL_DESIGN", "LINE", (Fit::StandIn, "ap203e2", Some("ap203"))),
        (
            "CONFIG_CONTROL_DESIGN|SHAPE_APPEARANCE_LAYER_MIM",
            "LINE",
            (Fit::StandIn, "ap203e2", None),
        ),
        (&first, "LINE", (Fit::StandIn, "ap203e2", Some("ap242e1"))),
        (AP242, "KINEMATIC_JOINT", (Fit::StandIn, "ap214e3", Some("ap242e4"))),
    ];
    for (header, used, expected) in cases {
        let choice = choose(&catalog, header, &[used]);
        assert_eq!(summary(&choice), expected, "{header}");
        assert_eq!(choice.notice.is_some(), choice.fit == Fit::StandIn);
    }
    assert_eq!(
        file_schema_text(&catalog.load("ap214").unwrap()),
        "AUTOMOTIVE_DESIGN { 1 0 10303 214 3 1 1 }"
    );
}

#[test]
#[cfg(feature = "bundled-schemas")]
fn ifc_has_its_names_until_the_full_schema_is_at_hand() {
    let (_folder, catalog) = catalog(&[("four.exp", &imitation("ifc4_add2_tc1"))]);
    let cases = [
        ("IFC2X3", (Fit::StandIn, "ifc2x3-names", Some("ifc2x3_tc1"))),
        ("IFC4", (Fit::Exact, "four.exp", None)),
        ("IFC4X3_RC2", (Fit::StandIn, "ifc4x3-names", Some("ifc4x3_add2"))),
    ];
    for (header, expected) in cases {
        let choice = choose(&catalog, header, &["IFCWALL"]);
        assert_eq!(summary(&choice), expected, "{header}");
        assert_eq!(choice.registry.unwrap().is_names_only(), choice.fit == Fit::StandIn);
    }
    for file in SchemaFile::names_only() {
        let registry = catalog.load(&file.label()).unwrap().registry.unwrap();
        assert_eq!(registry.findings(), []);
        assert_eq!(registry.entities().count(), file.names_of.unwrap().entities);
    }
}

#[test]
fn a_missing_schema_is_announced_with_the_way_to_get_it() {
    let cases = [
        (
            "STRUCTURAL_ANALYSIS_DESIGN",
            "Schema ap209e1 is not installed, so attributes go by position. Get it with `dataprobe schema fetch ap209e1`, or",
        ),
        ("AP209_DRAFT", "Get the nearest with `dataprobe schema fetch ap209e2`"),
        (
            "MI\x1bNE",
            "No schema for MI\\u{1b}NE is at hand, so attributes go by position. Give it with --schema PATH",
        ),
        ("", "The header names no schema"),
    ];
    for (header, expected) in cases {
        let choice = choose(&Catalog::default(), header, &[]);
        assert!(choice.fit == Fit::Missing && choice.registry.is_none());
        assert!(choice.notice.as_ref().unwrap().contains(expected), "{:?}", choice.notice);
    }
}

#[test]
fn editions_are_told_apart_whatever_their_files_are_called() {
    let (_folder, catalog) =
        catalog(&[("b.exp", &imitation("ap242e1")), ("a.EXP", &imitation("ap242e3"))]);
    let stating = |version: u8, used| {
        choose(&catalog, &format!("{AP242} {{ 1 0 10303 442 {version} 1 4 }}"), &[used])
    };
    assert_eq!(summary(&stating(1, "E1")), (Fit::Exact, "b.exp", None));
    assert_eq!(summary(&stating(1, "MISSPELT")), (Fit::Exact, "b.exp", None));
    assert_eq!(summary(&stating(4, "E1")), (Fit::Exact, "a.EXP", None));
    assert_eq!(summary(&stating(3, "E1")), (Fit::StandIn, "a.EXP", Some("ap242e2")));

    let misstated = stating(1, "E2000");
    assert_eq!(summary(&misstated), (Fit::Exact, "a.EXP", None));
    assert_eq!(
        misstated.notice.as_deref(),
        Some("The header asks for ap242e1, which lacks E2000; a.EXP is used instead.")
    );
    assert!(file_schema_text(&misstated).ends_with("442 4 1 4 }"));
    assert_eq!(catalog.load("ap242").unwrap().label, "a.EXP");
    assert_eq!(catalog.load("AP242E1").unwrap().label, "b.exp");
    assert!(matches!(catalog.load("ap242e2"), Err(CatalogError::NotInstalled { .. })));
}

#[test]
fn a_variant_has_a_stand_in_until_its_own_schema_is_at_hand() {
    let (folder, catalog) = catalog(&[("four.exp", "SCHEMA IFC4; END_SCHEMA;")]);
    assert_eq!(summary(&choose(&catalog, "IFC4X1", &[])), (Fit::StandIn, "four.exp", None));
    fs::write(folder.path().join("own.exp"), "\u{feff}SCHEMA IFC4X1; END_SCHEMA;").unwrap();
    assert_eq!(summary(&choose(&catalog, "IFC4X1", &[])), (Fit::Exact, "own.exp", None));
}

#[test]
fn imports_are_gathered_and_unrelated_files_are_left_alone() {
    let long_remark =
        format!("(* {} *) SCHEMA base; ENTITY root; END_ENTITY; END_SCHEMA;", "x".repeat(5000));
    let (folder, catalog) = catalog(&[
        ("set/both.exp", "SCHEMA first; END_SCHEMA; SCHEMA top; USE FROM middle; END_SCHEMA;"),
        ("set/m.exp", "SCHEMA middle; USE FROM base; REFERENCE FROM top; END_SCHEMA;"),
        ("set/b.exp", &long_remark),
        ("another/b.exp", "SCHEMA base; ENTITY wrong; END_ENTITY; END_SCHEMA;"),
        ("broken.exp", "SCHEMA broken; ENTITY"),
    ]);
    let by_path = catalog.load(folder.path().join("set/m.exp").to_str().unwrap()).unwrap();
    for (choice, main) in [
        (choose(&catalog, "TOP", &[]), "top"),
        (catalog.load("top").unwrap(), "top"),
        (by_path, "middle"),
    ] {
        let registry = choice.registry.unwrap();
        assert_eq!((registry.name(), registry.findings()), (main, &[][..]));
        assert!(registry.find_entity("root").is_some() && registry.find_entity("wrong").is_none());
    }
}

#[test]
fn every_listing_at_hand_can_be_loaded_by_its_name() {
    let (_folder, catalog) =
        catalog(&[("a.exp", "SCHEMA mine; END_SCHEMA;"), ("b.exp", "SCHEMA mine; END_SCHEMA;")]);
    let listings = catalog.list();
    assert_eq!(listings.len(), PUBLISHED.len() + SchemaFile::names_only().len() + 4);
    for listing in listings {
        let loaded = catalog.load(&listing.name).map(|choice| choice.label);
        assert_eq!(loaded.is_ok(), listing.origin.is_some(), "{listing:?}");
        assert!(listing.path.is_none_or(|path| path.ends_with(loaded.unwrap())));
    }
}

#[test]
fn wrong_names_and_paths_are_explained() {
    let (folder, catalog) = catalog(&[("empty.exp", "")]);
    let message = |name: &str| catalog.load(name).err().unwrap().to_string();
    assert!(message("workshp").ends_with("did you mean workshop?"));
    assert!(message("ifc4").contains("dataprobe schema fetch ifc4_add2_tc1"));
    assert!(message("no/such.exp").starts_with("cannot read no/such.exp"));
    assert!(
        message(folder.path().join("empty.exp").to_str().unwrap())
            .contains("holds no EXPRESS schema")
    );
}

#[test]
#[cfg(feature = "bundled-schemas")]
fn a_file_gets_what_other_editions_of_its_schema_have() {
    let registry = |header, used| choose(&Catalog::default(), header, &[used]).registry.unwrap();
    let draft = registry("AUTOMOTIVE_DESIGN_CC2", "MECHANICAL_CONTEXT");
    let [own, base] = ["mechanical_context", "product_context"].map(|it| draft.find_entity(it));
    assert!(draft.is_subtype(own.unwrap(), base.unwrap()));
    assert_eq!(draft.findings(), registry("AUTOMOTIVE_DESIGN", "LINE").findings());

    let is_disputed =
        |entity| draft.layout(draft.find_entity(entity).unwrap()).slots[0].is_disputed;
    assert_eq!(["conversion_based_unit", "si_unit"].map(is_disputed), [true, false]);

    let ap203 = registry("CONFIGURATION_CONTROL_3D_DESIGN_ED2_MIM_LF", "SATISFYING_ITEM");
    assert_eq!(ap203.entities().count(), 1001 + 8);
    let contexts = ap203.select_members(ap203.find_type("invisibility_context").unwrap());
    assert!(contexts.entities.contains(&ap203.find_entity("draughting_model").unwrap()));
    assert!(ap203.is_disputed("DATUM.WR1") && !ap203.is_disputed("direction.wr1"));
}
