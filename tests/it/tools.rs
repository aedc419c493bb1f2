//! `diff`, `extract` and the options of `convert`.

use serde_json::json;

use crate::support::{Sandbox, exchange_file, sample};

#[test]
fn a_rearranged_file_has_no_differences_until_it_is_edited() {
    let (sandbox, bracket) = (Sandbox::new(), sample("bracket.stp"));
    sandbox.run(&["convert", &bracket, "moved.stp", "--sort", "--renumber", "--pretty"]).exits(0);
    sandbox.run(&["diff", &bracket, "moved.stp"]).exits(0).prints("no differences");
    sandbox.write(
        "edited.stp",
        sandbox.read("moved.stp").replacen("CARTESIAN_POINT('", "CARTESIAN_POINT('x", 1),
    );
    sandbox.run(&["diff", &bracket, "edited.stp"]).exits(1).prints("0 added, 0 removed, 1 changed");
}

#[test]
fn differences_as_json() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "a.stp",
        exchange_file("WORKSHOP", "#1=POINT((0.,0.,1.));#2=MATERIAL('oak',.WOOD.,$,$);"),
    );
    let new = exchange_file("WORKSHOP", "#5=COLOUR('red',(255,0,0));#6=POINT((0.,0.,1.01));");
    let expected = json!({
        "added": [{"id": 5, "type": "COLOUR", "record": "#5=COLOUR('red',(255,0,0))"}],
        "removed": [{"id": 2, "type": "MATERIAL", "record": "#2=MATERIAL('oak',.WOOD.,$,$)"}],
        "changed": [{
            "id": 6, "type": "POINT", "old_id": 1, "old_type": "POINT",
            "attributes": [{"name": "coordinates", "old": [0., 0., 1.], "new": [0., 0., 1.01]}],
        }],
    });
    assert_eq!(
        sandbox.run_with_input(&["diff", "a.stp", "-", "--json"], new.as_bytes()).exits(1).json(),
        expected
    );
    sandbox
        .run_with_input(&["diff", "a.stp", "-", "--tolerance", "0.01"], new.as_bytes())
        .prints("0 changed");
    sandbox.run(&["diff", "a.stp", "a.stp", "--tolerance", "nan"]).exits(2);
    sandbox.run(&["diff", "a.stp", "absent.stp"]).exits(2).says("absent.stp");
}

#[cfg(unix)]
#[test]
fn a_file_that_git_calls_dev_null_has_no_instances() {
    Sandbox::new()
        .run(&["diff", "/dev/null", &sample("stool.stp")])
        .exits(1)
        .prints("25 added, 0 removed");
}

#[test]
fn sorting_reports_cycles_and_still_writes() {
    let sandbox = Sandbox::new();
    sandbox.write("ring.stp", exchange_file("NONE", "#1=A(#2);#2=A(#1);"));
    sandbox
        .run(&["convert", "ring.stp", "-", "--sort"])
        .exits(0)
        .says("1 cycle")
        .says("#1, #2")
        .prints("#2=A(#1);");
}

#[test]
fn unfinished_work_is_rearranged_or_extracted_only_by_force() {
    let (sandbox, shelf) = (Sandbox::new(), sample("shelf.wf"));
    sandbox.run(&["convert", &shelf, "out.wf", "--sort"]).exits(2).says("--force");
    sandbox.run(&["extract", &shelf, "#7", "-o", "out.wf"]).exits(2).says("#3 is unfinished");
    assert!(!sandbox.path("out.wf").exists());
    sandbox.run(&["extract", &shelf, "#5", "-o", "-"]).exits(0).prints("#2=BOARD");
    sandbox
        .run(&["convert", &shelf, "-", "--renumber", "--force"])
        .exits(0)
        .prints("#4=COMPONENT(#2,1,$);");
}

#[test]
fn an_extract_is_a_valid_file() {
    let (sandbox, stool) = (Sandbox::new(), sample("stool.stp"));
    let left_out = "left out 1 user of the selection, which --users takes";
    sandbox
        .run(&["extract", &stool, "component where quantity = 3", "-o", "a.stp"])
        .exits(0)
        .says(left_out);
    sandbox.run(&["check", "a.stp"]).exits(0);
    sandbox.run(&["extract", &stool, "#31", "--users", "-o", "b.stp"]).exits(0);
    sandbox.run(&["check", "b.stp"]).exits(0);
    assert!(sandbox.read("b.stp").contains("#51=NOTE(#10,"));
    sandbox
        .run(&["extract", &stool, "rod where span < 0", "-o", "c.stp"])
        .exits(2)
        .says("no instance matches");
}

#[test]
#[cfg(feature = "bundled-schemas")]
fn each_selected_element_gets_a_file_with_its_project() {
    let sandbox = Sandbox::new();
    let cabin = sample("cabin.ifc");
    sandbox.run(&["extract", &cabin, "IfcWall", "--each", "-o", "walls"]).exits(0);
    assert_eq!(std::fs::read_dir(sandbox.path("walls")).unwrap().count(), 4);
    let south = sandbox.read("walls/South_wall-45.ifc");
    let entities = ["=IFCWALL(", "=IFCOPENINGELEMENT(", "=IFCPROJECT(", "=IFCDOOR("];
    assert_eq!(entities.map(|entity| south.matches(entity).count()), [1, 1, 1, 0]);
}

#[test]
#[cfg(feature = "bundled-schemas")]
fn an_extract_without_a_shape_hints_at_users() {
    let sandbox = Sandbox::new();
    sandbox.run(&["extract", &sample("bracket.stp"), "product", "-o", "a.stp"]).says("no shape");
}
