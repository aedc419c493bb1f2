//! The same operations through the subcommands, the `:` line and the library.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use dataprobe::{ConvertOptions, ExtractOptions, Model};

use crate::support::terminal::Terminal;
use crate::support::{Sandbox, sample};

struct Case {
    /// Run first, and kept in the working session `in.wf`. Without any, `in.stp` is the input.
    edits: &'static [&'static str],
    /// The subcommand and its arguments, without FILE.
    subcommand: &'static [&'static str],
    lines: &'static [&'static str],
    library: fn(&mut Model, &Path) -> dataprobe::Result<()>,
    expected: Expected,
}

enum Expected {
    /// The file, and a text in it.
    Writes(&'static str, &'static str),
    /// With this reason, and no file changes.
    Refuses(&'static str),
}

use Expected::{Refuses, Writes};

fn convert(model: &Model, path: &Path, options: ConvertOptions) -> dataprobe::Result<()> {
    model.convert(path, &options).map(drop)
}

fn extract(
    model: &Model,
    what: &str,
    path: &Path,
    options: ExtractOptions,
) -> dataprobe::Result<()> {
    model.extract(what, path, &options).map(drop)
}

const UNFINISHED: &[&str] = &["set #1.name = $"];

#[rustfmt::skip]
const CASES: &[Case] = &[
    Case {
        edits: &[],
        subcommand: &["convert", "out.stp", "--sort", "--renumber"],
        lines: &["write out.stp --sort --renumber"],
        library: |model, at| convert(model, &at.join("out.stp"), ConvertOptions::default().sort().renumber()),
        expected: Writes("out.stp", "#1=COLOUR('honey'"),
    },
    Case {
        edits: &[],
        subcommand: &["convert", "out.stl"],
        lines: &["write out.stl"],
        library: |model, at| model.save(at.join("out.stl")),
        expected: Refuses("cannot be written as .stl"),
    },
    Case {
        edits: UNFINISHED,
        subcommand: &["convert", "out.stp"],
        lines: &["write out.stp"],
        library: |model, at| model.save(at.join("out.stp")),
        expected: Refuses("1 instance is unfinished"),
    },
    Case {
        edits: UNFINISHED,
        subcommand: &["convert", "out.stp", "--force"],
        lines: &["write out.stp --force"],
        library: |model, at| convert(model, &at.join("out.stp"), ConvertOptions::default().force()),
        expected: Writes("out.stp", "#1=MATERIAL($,"),
    },
    Case {
        edits: &["delete #30 --detach"],
        subcommand: &["convert", "out.wf", "--sort"],
        lines: &["write out.wf --sort"],
        library: |model, at| convert(model, &at.join("out.wf"), ConvertOptions::default().sort()),
        expected: Refuses("a copy does not keep"),
    },
    Case {
        edits: &[],
        subcommand: &["extract", "material where name = 'oak'", "-o", "out.stp", "--force"],
        lines: &["extract material where name = 'oak' -o out.stp --force"],
        library: |model, at| extract(model, "material where name = 'oak'", &at.join("out.stp"), ExtractOptions::default().force()),
        expected: Writes("out.stp", "#4=COLOUR('honey'"),
    },
    Case {
        edits: &[],
        subcommand: &["extract", "#1", "-o", "in.stp"],
        lines: &["extract #1 -o in.stp"],
        library: |model, at| extract(model, "#1", &at.join("in.stp"), ExtractOptions::default()),
        expected: Refuses("model itself"),
    },
    Case {
        edits: UNFINISHED,
        subcommand: &["extract", "#10", "-o", "out.stp"],
        lines: &["extract #10 -o out.stp"],
        library: |model, at| extract(model, "#10", &at.join("out.stp"), ExtractOptions::default()),
        expected: Refuses("#1 is unfinished"),
    },
    Case {
        edits: &[],
        subcommand: &["edit", "-c", "set #1.name = 'ash'", "-o", "out.stp"],
        lines: &["set #1.name = 'ash'", "write out.stp"],
        library: |model, at| model.run("set #1.name = 'ash'").and_then(|_| model.save(at.join("out.stp"))),
        expected: Writes("out.stp", "#1=MATERIAL('ash',"),
    },
    Case {
        edits: &[],
        subcommand: &["edit", "-c", "delete #1", "-o", "out.stp"],
        lines: &["delete #1"],
        library: |model, _| model.run("delete #1").map(drop),
        expected: Refuses("is used by"),
    },
];

type Files = BTreeMap<String, String>;

impl Case {
    fn input(&self) -> &'static str {
        if self.edits.is_empty() { "in.stp" } else { "in.wf" }
    }

    fn sandbox(&self) -> Sandbox {
        let sandbox = Sandbox::new();
        sandbox.write("in.stp", fs::read(sample("stool.stp")).unwrap());
        for edit in self.edits {
            sandbox.run(&["edit", "in.stp", "-c", edit, "-o", "in.wf"]).exits(0);
        }
        sandbox
    }

    fn by_subcommand(&self) -> Files {
        let sandbox = self.sandbox();
        let arguments = [&[self.subcommand[0], self.input()], &self.subcommand[1..]].concat();
        match self.expected {
            Writes(..) => sandbox.run(&arguments).exits(0),
            Refuses(reason) => sandbox.run(&arguments).exits(2).says(reason),
        };
        files(&sandbox)
    }

    fn by_line(&self) -> Files {
        let sandbox = self.sandbox();
        let mut terminal = Terminal::start(&sandbox, &[self.input()]);
        terminal.shows("MATERIAL");
        for line in self.lines {
            terminal.send(format!(":{line}\r"));
        }
        match self.expected {
            Writes(name, _) => terminal.shows(&format!("wrote {name}")),
            Refuses(reason) => terminal.shows(reason),
        };
        files(&sandbox)
    }

    fn by_library(&self) -> Files {
        let sandbox = self.sandbox();
        let mut model = Model::open(sandbox.path(self.input())).unwrap();
        let result = (self.library)(&mut model, &sandbox.path(""));
        match self.expected {
            Writes(..) => result.unwrap(),
            Refuses(reason) => {
                assert!(result.unwrap_err().to_string().contains(reason), "{reason}")
            }
        }
        files(&sandbox)
    }
}

fn files(sandbox: &Sandbox) -> Files {
    let entries = fs::read_dir(sandbox.path("")).unwrap();
    let names = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap());
    names.map(|name| (name.clone(), sandbox.read(&name))).collect()
}

#[test]
fn all_three_write_the_same_files_and_refuse_for_the_same_reasons() {
    for case in CASES {
        let files_after = case.by_subcommand();
        assert_eq!(case.by_line(), files_after, "{:?}", case.lines);
        assert_eq!(case.by_library(), files_after, "{:?}", case.lines);
        match case.expected {
            Writes(name, text) => {
                assert!(files_after[name].contains(text), "{}", files_after[name])
            }
            Refuses(_) => assert_eq!(files_after, files(&case.sandbox()), "{:?}", case.lines),
        }
    }
}
