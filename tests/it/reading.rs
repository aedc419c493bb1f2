//! Files that are not laid out as usual: wrapped tokens, sections with schemas, older syntaxes.

use crate::support::{Sandbox, exchange_file, sample};

const TWO_SCHEMAS: &str = "SCHEMA a; ENTITY item; t : STRING; next : OPTIONAL item; END_ENTITY;
END_SCHEMA; SCHEMA b; ENTITY item; x, y, z : INTEGER; END_ENTITY; END_SCHEMA;";

fn with_schemas() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("both.exp", TWO_SCHEMAS);
    sandbox
}

#[test]
fn wrapped_tokens_are_read_whole_and_saved_as_they_were() {
    let sandbox = with_schemas();
    let text =
        exchange_file("A", "#\n12=IT\nEM('a',$);\\N\\#13=ITEM('b',#1\n2);\n#14=ITEM('c',#99);");
    sandbox.write("a.stp", &text);
    sandbox.run(&["get", "a.stp", "#13.next.t"]).exits(0).prints("a");
    sandbox.run(&["edit", "a.stp", "-c", "delete #12", "-o", "-"]).exits(2).says("#13");
    sandbox.run(&["check", "a.stp"]).exits(1).prints("12 | #14=");

    let edited = sandbox.run(&["edit", "a.stp", "-c", "set #14.next = #13", "-o", "-"]).exits(0);
    assert_eq!(edited.stdout, text.replace("#99", "#13"));
    let edited = sandbox.run(&["edit", "a.stp", "-c", "set #13.t = 'x'", "-o", "-"]).exits(0);
    assert_eq!(edited.stdout, text.replace("'b',#1\n2", "'x',#12"));

    sandbox.run(&["convert", "a.stp", "a.wf"]).exits(0);
    sandbox.run(&["convert", "a.wf", "b.stp", "--force"]).exits(0);
    assert_eq!(sandbox.read("b.stp"), text);
}

#[test]
fn each_data_section_is_read_with_the_schema_that_it_names() {
    let sandbox = with_schemas();
    let data = "#1=ITEM('a',$);\nENDSEC;\nDATA('two',('B'));\n#2=ITEM(1,2,3);";
    sandbox.write("a.stp", exchange_file("A','B", data).replace("DATA;", "DATA('one',('A'));"));
    sandbox.run(&["check", "a.stp"]).exits(0);
    #[cfg(feature = "sqlite")]
    sandbox.run(&["convert", "a.stp", "a.sqlite"]).exits(2).says("more than one schema");
    sandbox
        .run(&["edit", "a.stp", "-c", "set #2.y = 7", "-c", "set #1.t = 'b'", "-o", "-"])
        .exits(0)
        .prints("#1=ITEM('b',$);")
        .prints("#2=ITEM(1,7,3);");
}

#[test]
fn malformed_headings_and_undefined_names_are_findings() {
    let sandbox = with_schemas();
    for (heading, next, message) in [
        ("DATA(3);", "$", "a heading like"),
        ("DATA('one',('A','B'));", "$", "a heading like"),
        ("ANCHOR(1);ENDSEC;DATA;", "$", "after the keyword"),
        ("ANCHOR;top=#1;ENDSEC;DATA;", "$", "an anchor, as in"),
        ("ANCHOR;<top>=#1;DATA;", "$", "ENDSEC; is missing"),
        ("REFERENCE;#5=7;ENDSEC;DATA;", "$", "a reference, as in"),
        ("DATA;", "@5", "no REFERENCE section defines"),
        ("DATA;", "#UP", "nor a constant"),
    ] {
        let text = exchange_file("A", &format!("#1=ITEM('a',{next});"));
        sandbox.write("a.stp", text.replace("DATA;", heading));
        sandbox.run(&["check", "a.stp"]).exits(1).prints(message);
    }
    let text = exchange_file("A", "#1=ITEM(@5,$);");
    sandbox.write("a.stp", text.replace("DATA;", "REFERENCE;@5=<b.stp#t>;ENDSEC;DATA;"));
    sandbox.run(&["check", "a.stp"]).exits(0);
}

#[test]
#[cfg(feature = "bundled-schemas")]
fn short_names_are_one_finding() {
    let sandbox = Sandbox::new();
    let data = "#1=CRTPNT('',(0.,0.,0.));#2=DRCTN('',(0.,0.,1.));#3=A2PL3D('',#1,#2,$);";
    sandbox.write("a.stp", exchange_file("AUTOMOTIVE_DESIGN", data));
    let report = sandbox.run(&["check", "a.stp", "--no-rules", "--json"]).exits(1).json();
    let [finding] = &report["findings"].as_array().unwrap()[..] else { panic!("{report}") };
    assert!(finding["message"].as_str().unwrap().contains("CRTPNT (probably cartesian_point)"));
}

#[test]
fn a_forerunner_is_exported_but_not_overwritten_unasked() {
    let sandbox = Sandbox::new();
    let original = std::fs::read_to_string(sample("wedge.cadi")).unwrap();
    sandbox.write("wedge.cadi", &original);
    let edit = ["edit", "wedge.cadi", "-c", "set #3.x = 50"];
    sandbox.run(&[&edit[..], &["--in-place"]].concat()).exits(2).says("a CAD*I neutral file");
    assert_eq!(sandbox.read("wedge.cadi"), original);
    sandbox.run(&[&edit[..], &["-o", "wedge.stp"]].concat()).exits(0);
    assert!(sandbox.read("wedge.stp").contains("#3=POINT_CONSTANT(50.,"));
    sandbox.run(&["check", "wedge.stp"]).exits(0);
}
