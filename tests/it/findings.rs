//! `check` by impact, and `fix`.

use crate::support::{Sandbox, exchange_file, sample};

#[test]
fn the_exit_code_can_go_by_impact_and_leave_out_old_findings() {
    let sandbox = Sandbox::new();
    let old = exchange_file("WORKSHOP", "#1=POINT((0.,0.));").replace("('')", "()");
    sandbox.write("old.stp", &old);
    let report = sandbox.run(&["check", "old.stp"]).exits(1).prints("old.stp: nothing broken");
    assert!(report.stdout.lines().last().unwrap().contains("--fail-on"), "{}", report.stdout);
    sandbox.run(&["check", "old.stp", "--fail-on", "suspect"]).exits(0);
    sandbox.run(&["check", "old.stp", "--fail-on", "formal"]).exits(1);
    sandbox.run(&["check", "old.stp", "--baseline", "old.stp"]).exits(0).prints("no new faults");

    sandbox.write("new.stp", old.replace("(0.,0.)", "#7"));
    let report = sandbox.run(&["check", "new.stp", "--baseline", "old.stp", "--json"]).exits(1);
    assert_eq!(report.json()["findings"].as_array().unwrap().len(), 1);
}

#[test]
fn the_text_of_a_rule_is_shown_only_on_request() {
    let sandbox = Sandbox::new();
    let schema =
        "SCHEMA s; ENTITY product; END_ENTITY; RULE product_requires_version FOR (product);
        WHERE wr1 : SIZEOF(QUERY(p <* product | TRUE)) = 0; END_RULE; END_SCHEMA;";
    sandbox.write("s.exp", schema);
    sandbox.write("a.stp", exchange_file("S", "#1=PRODUCT();"));
    let check = ["check", "a.stp", "--schema", "s.exp", "--explain"];
    let plain = sandbox.run(&check[..4]).prints("formal: a product has no version");
    assert!(!plain.stdout.contains("QUERY"));
    sandbox.run(&check).prints("QUERY(p <* product");
}

#[test]
fn fix_says_what_it_did_and_what_is_left() {
    let sandbox = Sandbox::new();
    let sound = std::fs::read_to_string(sample("stool.stp")).unwrap();
    let cut = &sound[..sound.rfind("ENDSEC").unwrap()];
    sandbox.write("a.stp", cut.replace(".WOOD.", ".wood."));
    let fixed = sandbox.run(&["fix", "a.stp", "--in-place"]).exits(0);
    fixed.prints("write the item in capitals").prints("add the missing end").prints("no findings");
    assert_eq!(sandbox.read("a.stp"), sound);

    sandbox.write("b.stp", exchange_file("WORKSHOP", "#1=MATERIAL('oak',.WOOD.,$,#9);"));
    let left = sandbox.run(&["fix", "b.stp", "-o", "c.stp"]).exits(1);
    left.prints("--lossy would make 1 repair").prints("broken: #1.shade: refers to #9");
    let report = sandbox.run(&["check", "b.stp", "--json"]).json();
    let command = report["findings"][0]["fix"][0].as_str().unwrap();
    sandbox.run(&["edit", "b.stp", "-c", command, "--in-place"]).exits(0);
    assert!(sandbox.read("b.stp").contains("#1=MATERIAL('oak',.WOOD.,$,$);"));
}
