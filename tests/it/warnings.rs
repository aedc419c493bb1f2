//! Exit 0 with nothing on standard error means that the answer is whole.

use std::fs;

use crate::support::{Sandbox, exchange_file, sample};

fn stool() -> String {
    fs::read_to_string(sample("stool.stp")).unwrap()
}

fn sandbox_with(content: impl AsRef<[u8]>) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("a.stp", content);
    sandbox.write("whole.stp", stool());
    sandbox
}

const READERS: [&[&str]; 9] = [
    &["stats", "a.stp"],
    &["query", "a.stp", "material"],
    &["get", "a.stp", "#1.name"],
    &["show", "a.stp", "1"],
    &["outline", "a.stp"],
    &["convert", "a.stp", "out.stp"],
    &["extract", "a.stp", "#1", "-o", "out.stp"],
    &["edit", "a.stp", "-c", "set #1.density = 700", "-o", "out.stp"],
    &["diff", "a.stp", "a.stp"],
];

#[test]
fn every_subcommand_warns_of_what_it_could_not_read_even_when_quiet() {
    let whole = stool();
    let cut = whole.split("#20=").next().unwrap();
    let mut latin1 = whole.replace("'beech'", "'h?tre'").into_bytes();
    latin1[whole.find("'beech'").unwrap() + 2] = 0xea;
    let cases: [(Vec<u8>, &str); 6] = [
        (cut.into(), "cut off at #13"),
        (whole.repeat(2).into(), "a second model"),
        (whole.replace("#20=", "lost text\n#20=").into(), "not a record"),
        (whole.replace("240.,40.", "240. 40.").into(), "a syntax error in #12"),
        (whole.replace("#3=MAT", "#2=MAT").into(), "has the id #2"),
        (latin1, "windows-1252, so that #2 has 'hêtre'"),
    ];
    for (content, warning) in cases {
        let sandbox = sandbox_with(content);
        for line in READERS {
            sandbox.run(&[line, &["-q"]].concat()).exits(0).says("warning: a.stp: ").says(warning);
        }
    }
}

#[test]
fn a_clean_file_gives_nothing_but_notes_and_those_can_be_silenced() {
    let sandbox = sandbox_with(stool() + "\0\0\x1a");
    for line in READERS {
        assert_eq!(sandbox.run(&[line, &["-q"]].concat()).exits(0).stderr, "", "{line:?}");
    }
}

#[test]
fn a_missing_schema_is_said_once_and_fails_a_gate_on_a_rule() {
    let sandbox = sandbox_with(exchange_file("BAKERY", "#1=LOAF('rye');"));
    let outcome = sandbox.run(&["query", "a.stp", "a.stp", "loaf"]).exits(0);
    assert_eq!(outcome.stderr.matches("subtypes").count(), 1, "{}", outcome.stderr);
    sandbox.run(&["check", "a.stp"]).exits(0).says("warning: the check is partial");
    sandbox.run(&["check", "a.stp", "--rule", "nonsense"]).exits(2);
}

const BEADS: &str = "SCHEMA beads;
ENTITY bead; code : STRING; size : REAL; INVERSE held : SET [1:?] OF chain FOR members;
UNIQUE one_code : code; WHERE positive : size > 0; END_ENTITY;
ENTITY chain; members : LIST OF bead; WHERE small : members[1].size < 10; END_ENTITY;
END_SCHEMA;";

#[test]
fn an_edit_reports_the_findings_that_it_added_and_no_others() {
    for count in [3, 600] {
        let beads = (10..10 + count).map(|id| format!("#{id}=BEAD('{id}',1.);\n"));
        let ids: Vec<String> = (10..10 + count).map(|id| format!("#{id}")).collect();
        let data = format!(
            "#1=CHAIN(({},#2));\n#2=BEAD('old fault',-1.);\n{}",
            ids.join(","),
            beads.collect::<String>()
        );
        let sandbox = sandbox_with(exchange_file("BEADS", &data));
        sandbox.write("beads.exp", BEADS);
        let edit = |line| sandbox.run(&["edit", "a.stp", "-c", line, "-o", "b.stp", "-q"]).exits(0);
        edit("set #11.size = 0").says("warning: new finding: #11").says("bead.positive");
        edit("set #10.size = 12").says("warning: new finding: #1").says("chain.small");
        edit("set #11.code = '10'").says("bead.one_code");
        edit("set #1.members = (#10, #2)").says("warning: new finding: #11");
        edit("set bead.size = 0").says(&format!("and {} more like it", count - 1));
        assert_eq!(edit("set #2.size = -2").stderr, "");
        assert_eq!(edit("set bead.size = size * 2").stderr, "");
    }
}

#[test]
fn a_mistyped_subcommand_is_not_taken_for_a_file() {
    let sandbox = sandbox_with(stool());
    sandbox.run(&["chek", "a.stp"]).exits(2).says("did you mean check?");
    sandbox.run(&["qery", "a.stp", "board", "--csv"]).exits(2).says("did you mean query?");
}

#[test]
fn an_extract_from_an_archive_has_one_member_named_after_itself() {
    let sandbox = sandbox_with(stool());
    let mut archive = zip::ZipWriter::new(fs::File::create(sandbox.path("two.zip")).unwrap());
    for (name, content) in [("stool.stp", stool()), ("prices.txt", "private".into())] {
        archive.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
        std::io::Write::write_all(&mut archive, content.as_bytes()).unwrap();
    }
    archive.finish().unwrap();
    sandbox.run(&["extract", "two.zip", "#1", "-o", "part.zip"]).exits(0);
    let part = zip::ZipArchive::new(fs::File::open(sandbox.path("part.zip")).unwrap()).unwrap();
    assert_eq!(part.file_names_raw().collect::<Vec<_>>(), [b"part.stp"]);
}

#[test]
fn sarif_keeps_every_cause_and_says_what_it_left_out() {
    let dangling = (1..=25_100).map(|id| format!("#{id}=LOAF(#99999);\n"));
    let data = dangling.collect::<String>() + "#30000=LOAF(1e5);";
    let sandbox = sandbox_with(exchange_file("BAKERY", &data));
    let log = sandbox.run(&["check", "a.stp", "--sarif"]).exits(1).says("are left out").json();
    let results = log["runs"][0]["results"].as_array().unwrap();
    assert_eq!(results.len(), 25_000);
    assert_eq!(results[24_999]["ruleId"], "syntax");
}

#[cfg(target_os = "linux")]
#[test]
fn a_file_that_cannot_fit_in_memory_is_refused() {
    let sandbox = sandbox_with(stool());
    let sparse = fs::OpenOptions::new().write(true).open(sandbox.path("a.stp")).unwrap();
    sparse.set_len(3 << 30).unwrap();
    let output = std::process::Command::new("/bin/sh")
        .args(["-c", "ulimit -v 2000000; exec \"$0\" stats a.stp", crate::support::BINARY])
        .current_dir(sandbox.path(""))
        .output()
        .unwrap();
    assert_eq!(output.status.code(), Some(2));
    assert!(String::from_utf8_lossy(&output.stderr).contains("needs about 4,608 MiB of memory"));
}

#[test]
fn query_searches_text_and_names_each_of_several_files() {
    let sandbox = sandbox_with(stool().replace("'oak'", "'\\X2\\00D6\\X0\\l, \\X\\0Dold'"));
    let query = |words: &[&str]| sandbox.run(&[&["query", "a.stp"], words].concat()).exits(0);
    assert_eq!(query(&["--search", "öL", "--count"]).stdout, "1\n");
    assert_eq!(query(&["--count", "material", "--regex", "^b"]).stdout, "2\n");
    assert_eq!(
        query(&["whole.stp", "--regex", "^oak$", "--count"]).stdout,
        "a.stp: 0\nwhole.stp: 1\n"
    );
    assert_eq!(
        query(&["whole.stp", "#1", "--select", "name", "--csv"]).stdout,
        "file,id,type,name\na.stp,1,MATERIAL,\"Öl, \rold\"\nwhole.stp,1,MATERIAL,oak\n"
    );
    assert_eq!(query(&["whole.stp", "#1", "--json"]).json()[1]["file"], "whole.stp");
    sandbox.run(&["query", "lost.stp", "a.stp", "#2"]).exits(2).prints("a.stp: #2=MATERIAL");
    let stats = sandbox.run(&["stats", "a.stp", "whole.stp", "--json"]).exits(0);
    assert_eq!(stats.stdout.lines().count(), 2);
}

#[test]
fn colour_can_be_asked_for_without_a_terminal() {
    let sandbox = sandbox_with(stool().replace("'oak'", "'ash'"));
    sandbox.run(&["diff", "a.stp", "whole.stp", "--color", "always"]).exits(1).prints("\x1b[");
    assert!(!sandbox.run(&["diff", "a.stp", "whole.stp"]).stdout.contains('\x1b'));
}

#[test]
fn a_value_that_was_read_through_a_fault_is_not_passed_off_as_whole() {
    let text = stool().replace("750.,#4", "750.,#999").replace("'brace',#2,240.,", "'brace',#2,");
    let sandbox = sandbox_with(text);
    sandbox.run(&["get", "a.stp", "#1._4.name"]).exits(0).says("warning: the value may be wrong");
    sandbox.run(&["get", "a.stp", "#12._3"]).exits(0).says("warning: the value may be wrong");
    sandbox.run(&["query", "a.stp", "#1,#2,#12", "--csv"]).exits(0).says("values of #1, #12 may");
    sandbox.run(&["show", "a.stp", "2", "12"]).exits(0).says("warning: values of #12 may");
    assert_eq!(sandbox.run(&["get", "a.stp", "#1.name"]).exits(0).stderr, "");
}

#[test]
fn a_schema_with_a_syntax_error_is_not_used_in_silence() {
    let sandbox = sandbox_with(exchange_file("BAKERY", "#1=BUN();"));
    let schema = "SCHEMA bakery; ENTITY loaf; END_ENTITY;
        ENTITY bun SUBTYPE (loaf); END_ENTITY; END_SCHEMA;";
    sandbox.write("bakery.exp", schema);
    let caveat = "part of the schema could not be read";
    sandbox.run(&["query", "a.stp", "loaf", "--count"]).exits(0).prints("0").says(caveat);
    sandbox.run(&["check", "a.stp"]).prints("in a partial check").says(caveat);
}

#[test]
fn a_repair_that_makes_a_guessed_encoding_permanent_names_the_guess() {
    let mut latin1 = stool().replace("'beech'", "'h?tre'").into_bytes();
    latin1[stool().find("'beech'").unwrap() + 2] = 0xea;
    let outcome = sandbox_with(latin1).run(&["fix", "a.stp", "--lossy", "--in-place"]).exits(0);
    outcome.says("warning: the encoding is guessed to be windows-1252, so that #2 has 'hêtre'");
}

#[test]
fn a_condition_that_meets_a_dangling_reference_says_what_it_left_out() {
    let sandbox = sandbox_with(stool().replace("#2=", "#999="));
    let selection = "board where made_of.name = 'beech'";
    let caveat = "for which the condition met a dangling reference";
    sandbox.run(&["query", "a.stp", selection, "--count"]).exits(0).prints("0").says(caveat);
    let command = "set board.thickness = 9. where made_of.name = 'beech'";
    sandbox.run(&["edit", "a.stp", "-c", command, "--dry-run"]).says(caveat);
    let sound = sandbox.run(&["query", "a.stp", "board where thickness > 1", "--count"]);
    assert_eq!(sound.exits(0).stderr, "");
}
