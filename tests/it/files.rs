//! `stats`, `check`, `show`, `edit` and `convert` on the real binary, and its habits as a command-line tool.

use std::fs;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::process::Stdio;

use serde_json::json;

use crate::support::{BINARY, Sandbox, exchange_file, sample};

const BOARDS: &str = "#1=MATERIAL('pine',.WOOD.,510.,$);\n#2=BOARD('top',#1,800.,200.,18.);";

fn sandbox_with(data: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("a.stp", exchange_file("WORKSHOP", data));
    sandbox
}

#[test]
fn stats_counts_types_and_syntax_findings_from_a_pipe() {
    let text = exchange_file("WORKSHOP", &format!("{BOARDS}\n#3=board(1 2);"));
    let stats =
        Sandbox::new().run_with_input(&["stats", "-", "--json"], text.as_bytes()).exits(0).json();
    assert_eq!([&stats["instances"], &stats["syntax_findings"]], [3, 2]);
    assert_eq!(stats["types"], json!({"BOARD": 2, "MATERIAL": 1}));
}

#[test]
fn what_is_not_part_21_is_named() {
    let sandbox = Sandbox::new();
    let cases = [
        ("", "empty"),
        ("version https://git-lfs.github.com/spec/v1\n", "Git LFS pointer"),
        ("<?xml version=\"1.0\"?><ifcXML/>", "ifcXML"),
        ("<?xml version=\"1.0\"?><iso_10303_28/>", "STEP-XML"),
        ("solid a\nfacet normal 0 0 1\n", "STL"),
        (&format!("{:72}S      1\n", ""), "IGES"),
    ];
    for (content, name) in cases {
        sandbox.write("a.stp", content);
        sandbox.run(&["stats", "a.stp"]).exits(2).says(name);
    }
    sandbox.run(&["stats", "."]).exits(2).says("a folder");
    sandbox.run(&["stats", "absent.stp"]).exits(2).says("cannot open absent.stp: no such file");
}

#[test]
fn many_of_one_fault_give_a_short_report_and_all_lists_them() {
    let data: String =
        (1..=5000).map(|id| format!("#{id}=MATERIAL('m{id}',.WOD.,510.,$);\n")).collect();
    let sandbox = sandbox_with(&data);
    let report = sandbox
        .run(&["check", "a.stp", "--no-rules"])
        .exits(1)
        .prints("5,000 times")
        .prints("did you mean wood?");
    let report =
        report.prints("8 | #1=MATERIAL('m1',.WOD.,510.,$);").prints("|                  ^^^^^");
    assert!(report.stdout.lines().count() < 20, "{}", report.stdout);
    assert_eq!(
        sandbox.run(&["check", "a.stp", "--no-rules", "--all"]).stdout.lines().count(),
        5001
    );
}

#[test]
fn check_gives_json_a_file_a_line_and_sarif_for_all() {
    let sandbox = sandbox_with(&BOARDS.replace("#1,", "#9,"));
    let outcome =
        sandbox.run(&["check", "a.stp", "absent.stp", &sample("stool.stp"), "--json"]).exits(2);
    let reports: Vec<serde_json::Value> =
        outcome.stdout.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    let dangling = json!({
        "severity": "error", "kind": "reference", "instance": 2, "attribute": "made_of", "rule": null, "line": 9,
        "message": "refers to #9, which is not in the file", "code": "dangling-reference",
        "impact": "broken", "explanation": null, "fix": ["fix #2 --code dangling-reference --lossy"],
        "fix_summary": "drop the reference", "fix_is_lossy": true,
    });
    assert_eq!((&reports[0]["findings"][0], &reports[0]["unevaluated"]), (&dangling, &json!(0)));
    assert_eq!(
        (&reports[1]["findings"][0]["severity"], &reports[2]["findings"]),
        (&json!("error"), &json!([]))
    );

    let result =
        &sandbox.run(&["check", "a.stp", "--sarif"]).exits(1).json()["runs"][0]["results"][0];
    let place = json!({"artifactLocation": {"uri": "a.stp"}, "region": {"startLine": 9}});
    assert_eq!(
        (&result["ruleId"], &result["locations"][0]["physicalLocation"]),
        (&json!("reference"), &place)
    );
}

#[test]
fn without_a_schema_a_file_opens_but_is_never_called_valid() {
    let sandbox = Sandbox::new();
    sandbox.write("a.stp", exchange_file("UNHEARD_OF", BOARDS));
    sandbox.run(&["check", "a.stp"]).exits(0).prints("no faults found, in a partial check");
    sandbox
        .run(&["show", "a.stp", "2"])
        .exits(0)
        .prints("_3  800.")
        .says("attributes go by position");
    sandbox.run(&["show", "a.stp", "2", "--schema", "workshop"]).exits(0).prints("made_of");
}

#[test]
fn show_draws_trees_that_end_on_cycles() {
    let sandbox = Sandbox::new();
    sandbox.write("a.stp", exchange_file("UNHEARD_OF", "#1=A(#2);#2=B($,#1);"));
    let shown =
        sandbox.run(&["show", "a.stp", "#1", "--uses", "--users", "--depth", "99"]).exits(0);
    let shown = shown.prints("Uses\n  _1: #2=B($,#1)\n    _2: #1=A(#2)  (see above)\n");
    shown.prints("Used by\n  #2=B($,#1)  as _2\n    #1=A(#2)  as _1  (see above)\n");
    sandbox.run(&["show", "a.stp", "3"]).exits(2).says("no instance #3");
}

#[test]
fn control_characters_never_reach_the_terminal() {
    let sandbox =
        sandbox_with("#1=MATERIAL('\u{1b}[2J\\X\\1B\\X\\9B',.WOD.,510.,$);\u{1b}]0;\u{7};");
    let runs: [&[&str]; 5] =
        [&["show", "1"], &["check"], &["check", "--json"], &["get", "#1.name"], &["query", "*"]];
    for arguments in runs {
        let outcome = sandbox.run(&[&arguments[..1], &["a.stp"], &arguments[1..]].concat());
        let all = outcome.stdout + &outcome.stderr;
        assert!(
            all.len() > 10
                && !all.contains(|character: char| character.is_control() && character != '\n'),
            "{all:?}"
        );
    }
}

#[test]
fn raw_text_is_read_in_the_stated_encoding_and_saved_as_read() {
    let sandbox = Sandbox::new();
    let latin: Vec<u8> = exchange_file("WORKSHOP", &BOARDS.replace("pine", "Ø8"))
        .chars()
        .map(|character| character as u8)
        .collect();
    sandbox.write("a.stp", &latin);
    sandbox.run(&["check", "a.stp"]).exits(0).prints("windows-1252 (a guess");
    sandbox.run(&["show", "a.stp", "1"]).prints("'Ø8'");
    sandbox.run(&["show", "a.stp", "1", "--encoding", "cp1251"]).prints("'Ш8'");
    sandbox.run(&["edit", "a.stp", "-c", "set #1.density = 510", "--in-place"]).exits(0);
    assert_eq!(fs::read(sandbox.path("a.stp")).unwrap(), latin);
}

#[test]
fn edit_runs_all_commands_or_none() {
    let sandbox = sandbox_with(BOARDS);
    let before = sandbox.read("a.stp");
    sandbox.write(
        "script",
        "\u{feff}-- a remark\r\nset #2.name = 'lid'\r\n\r\nset #2.made_of = #2\r\n",
    );
    sandbox
        .run(&["edit", "a.stp", "--script", "script", "--in-place"])
        .exits(2)
        .says("script:4: ")
        .says("#2 is board");
    let dry_run =
        sandbox.run(&["edit", "a.stp", "-c", "set #2.name = 'lid'", "--dry-run"]).exits(0);
    assert_eq!(
        dry_run.stdout,
        "- #2=BOARD('top',#1,800.,200.,18.)\n+ #2=BOARD('lid',#1,800.,200.,18.)\n"
    );
    assert_eq!(sandbox.read("a.stp"), before);
    let piped = sandbox
        .run(&["edit", "a.stp", "-c", "set #2.name = 'lid'", "-o", "-"])
        .exits(0)
        .says("changed 1 instance");
    assert_eq!(piped.stdout, before.replace("top", "lid"));
}

#[test]
fn unfinished_work_goes_into_a_session_and_is_exported_once_finished() {
    let sandbox = Sandbox::new();
    let start = ["edit", "--schema", "workshop", "-c", "new material name='ash'", "-o"];
    sandbox
        .run(&[&start[..], &["a.stp"]].concat())
        .exits(2)
        .says("#1 material")
        .says(".wf")
        .says("--force");
    assert!(!sandbox.path("a.stp").exists());
    sandbox.run(&[&start[..], &["a.wf"]].concat()).exits(0);
    assert!(sandbox.read("a.wf").contains("\nI#1=MATERIAL('ash',$,$,$);\n"));
    sandbox
        .run(&[
            "edit",
            "a.wf",
            "-c",
            "set #1._2 = .WOOD.",
            "-c",
            "set #1.density = 650",
            "-o",
            "a.stp",
        ])
        .exits(0);
    sandbox.run(&["check", "a.stp"]).exits(0).prints("no faults found\nchecked 1 instance");
}

#[test]
fn an_edit_under_a_signature_warns() {
    let sandbox = Sandbox::new();
    sandbox.write("a.stp", exchange_file("WORKSHOP", BOARDS) + "SIGNATURE QUJD ENDSEC;\n");
    sandbox
        .run(&["edit", "a.stp", "-c", "set #2.name = 'lid'", "--in-place"])
        .exits(0)
        .says("signature");
    assert!(sandbox.read("a.stp").ends_with("SIGNATURE QUJD ENDSEC;\n"));
}

#[test]
fn an_archive_is_known_by_content_and_stays_one() {
    let sandbox = sandbox_with(BOARDS);
    for (name, signature) in
        [("b.stpZ", &b"PK"[..]), ("b.ifczip", b"PK"), ("b.stp.gz", b"\x1f\x8b")]
    {
        sandbox.run(&["convert", "a.stp", name]).exits(0);
        fs::rename(sandbox.path(name), sandbox.path("misnamed.stp")).unwrap();
        sandbox.run(&["edit", "misnamed.stp", "-c", "set #2.name = 'lid'", "--in-place"]).exits(0);
        assert!(fs::read(sandbox.path("misnamed.stp")).unwrap().starts_with(signature));
        assert_eq!(
            sandbox.run(&["convert", "misnamed.stp", "-"]).stdout,
            sandbox.read("a.stp").replace("top", "lid")
        );
    }
}

#[test]
fn a_closed_pipe_is_quiet_and_keeps_the_verdict() {
    let sandbox =
        sandbox_with(&(1..=20_000).map(|id| format!("#{id}=UNKNOWN();\n")).collect::<String>());
    for (arguments, code) in [(["convert", "a.stp", "-"], 0), (["check", "a.stp", "--all"], 1)] {
        let mut child = sandbox
            .command(&arguments)
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        child.stdout.take().unwrap().read_exact(&mut [0; 10]).unwrap();
        let output = child.wait_with_output().unwrap();
        assert_eq!((output.status.code(), output.stderr), (Some(code), Vec::new()));
    }
}

#[test]
fn there_are_completions_a_manual_and_examples() {
    let sandbox = Sandbox::new();
    sandbox.run(&["completions", "bash"]).exits(0).prints("--no-rules");
    sandbox
        .run(&["man"])
        .exits(0)
        .prints(".TH dataprobe")
        .prints("DATAPROBE CHECK")
        .prints("no\\-rules");
    for subcommand in [
        "stats", "check", "show", "get", "query", "edit", "convert", "diff", "extract", "outline",
        "preview",
    ] {
        sandbox.run(&[subcommand, "--help"]).exits(0).prints("Example");
    }
}

fn files_under(folder: &Path) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    paths.flat_map(|path| if path.is_dir() { files_under(&path) } else { vec![path] }).collect()
}

/// The samples, and every exchange file under the folder that DATAPROBE_CORPUS names.
#[test]
fn files_come_back_byte_for_byte_through_a_session() {
    let sandbox = Sandbox::new().with_variable(
        "DATAPROBE_SCHEMA_PATH",
        std::env::var_os("DATAPROBE_CORPUS_SCHEMAS").unwrap_or_default(),
    );
    let folders = [Some(sample("").into()), std::env::var_os("DATAPROBE_CORPUS")];
    let mut tried = 0;
    for path in folders.iter().flatten().flat_map(|folder| files_under(Path::new(folder))) {
        let bytes = fs::read(&path).unwrap();
        if bytes[..bytes.len().min(16)].windows(9).any(|word| word == b"ISO-10303") {
            sandbox.run(&["convert", path.to_str().unwrap(), "a.wf"]).exits(0);
            sandbox.run(&["convert", "a.wf", "a.stp"]).exits(0);
            assert!(fs::read(sandbox.path("a.stp")).unwrap() == bytes, "{}", path.display());
            tried += 1;
        }
    }
    assert!(tried >= 3);
}

/// The shell's limit on the size of files stands in for a full disk.
#[cfg(unix)]
#[test]
fn a_save_that_runs_out_of_room_leaves_the_old_file_whole() {
    let sandbox = sandbox_with(&format!("{BOARDS}/*{}*/", "filler ".repeat(2000)));
    let before = sandbox.read("a.stp");
    let script = "trap '' XFSZ; ulimit -f 4; exec \"$0\" edit a.stp -c 'delete #2' --in-place";
    let mut shell = std::process::Command::new("/bin/sh");
    shell
        .args(["-c", script, BINARY])
        .current_dir(sandbox.path(""))
        .env_clear()
        .envs(sandbox.variables());
    let output = shell.output().unwrap();
    assert_eq!(
        (output.status.code(), &*output.stderr),
        (Some(2), &b"dataprobe: cannot write a.stp: file too large\n"[..])
    );
    assert_eq!((sandbox.read("a.stp"), files_under(&sandbox.path("")).len()), (before, 1));
}

#[test]
fn what_was_not_looked_at_is_said() {
    let sandbox = sandbox_with(&format!("{BOARDS}\n3=BOARD('lost',#1,1.,1.,1.);"));
    sandbox.run(&["diff", "a.stp", "a.stp"]).exits(0).says("is passed over in 1 place");
    sandbox
        .run(&["convert", "a.stp", "b.stp", "--renumber"])
        .exits(0)
        .says("may keep their old ids");
    sandbox
        .run(&["check", &sample("stool.stp"), "--rule", "bord"])
        .exits(2)
        .prints("did you mean board?");

    let mut archive = zip::ZipWriter::new(fs::File::create(sandbox.path("two.ifczip")).unwrap());
    for name in ["a.ifc", "b.ifc"] {
        archive.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
        std::io::Write::write_all(&mut archive, exchange_file("WORKSHOP", BOARDS).as_bytes())
            .unwrap();
    }
    archive.finish().unwrap();
    sandbox.run(&["check", "two.ifczip"]).says("a.ifc is read, and not b.ifc");
}

#[test]
fn a_condition_that_can_never_hold_is_a_mistake() {
    let sandbox = sandbox_with(BOARDS);
    sandbox
        .run(&["query", "a.stp", "material where kind = .WOD."])
        .exits(2)
        .says("did you mean .WOOD.?");
    sandbox.run(&["query", "a.stp", "material where shade = $"]).exits(2).says("NOT EXISTS");
}

#[cfg(feature = "bundled-schemas")]
#[test]
fn a_query_gives_the_value_of_an_attribute_written_as_derived() {
    let edges = Sandbox::new()
        .run(&["query", &sample("bracket.stp"), "oriented_edge", "--json"])
        .exits(0)
        .json();
    assert!(edges[0]["edge_start"]["ref"].is_u64(), "{}", edges[0]);
}

#[test]
fn a_file_of_several_chunks_is_read_whole_with_its_schema() {
    let data: String = (1..=60_000)
        .map(|id| format!("#{id}=MATERIAL('material number {id}',.WOOD.,510.,$);\n"))
        .collect();
    for (extra, count) in [("", 60_000), ("#70000=UNKNOWN();", 60_001)] {
        let stats = sandbox_with(&(data.clone() + extra))
            .run(&["stats", "a.stp", "--json"])
            .exits(0)
            .json();
        assert_eq!(
            (&stats["instances"], &stats["schema"], &stats["syntax_findings"]),
            (&json!(count), &json!("workshop"), &json!(0))
        );
    }
}

#[test]
fn rearranging_an_archive_in_place_keeps_its_other_members_whatever_its_name() {
    let sandbox = Sandbox::new();
    let stool = std::fs::read(sample("stool.stp")).unwrap();
    let mut archive = zip::ZipWriter::new(std::fs::File::create(sandbox.path("a.stp")).unwrap());
    for (name, content) in [("stool.stp", &stool[..]), ("prices.txt", b"private")] {
        archive.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
        std::io::Write::write_all(&mut archive, content).unwrap();
    }
    archive.finish().unwrap();
    sandbox.run(&["convert", "a.stp", "a.stp", "--sort"]).exits(0);
    let saved = zip::ZipArchive::new(std::fs::File::open(sandbox.path("a.stp")).unwrap()).unwrap();
    assert_eq!(saved.file_names_raw().collect::<Vec<_>>(), [&b"stool.stp"[..], b"prices.txt"]);
}
