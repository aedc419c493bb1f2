//! Opening and saving, through real files.

use std::fs;
use std::path::{Path, PathBuf};

use proptest::prelude::*;

use crate::model::testing::{file_text, row};
use crate::model::{Intent, Marks, Place};
use crate::part21::testing::{damaged, file_of, records};
use crate::progress::Progress;

use super::*;

const DATA: &str = "#1=MATERIAL('pine',.WOOD.,510.,$);\n#2=BOARD('top',#1,800.,200.,18.);\n#3=BOARD('old',$,1.,1.,1.);";

fn project_file(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(name)
}

fn options() -> OpenOptions {
    OpenOptions { schema: Some("workshop".into()), encoding: None }
}

fn open(path: &Path) -> Document {
    Document::open(path, &options(), &Progress::default()).unwrap()
}

fn run(document: &mut Document, lines: &[&str]) {
    for line in lines {
        document
            .commands
            .run(line, &|_| Err(String::new()), &Progress::default())
            .unwrap_or_else(|error| panic!("{line}: {error}"));
    }
}

fn save(document: &mut Document, path: &Path) {
    document.finish_save(document.prepare_save(path).run(&Progress::default()).unwrap());
}

fn written(document: &Document, name: &str) -> Vec<u8> {
    let mut bytes = Vec::new();
    document.prepare_save(Path::new(name)).write(&mut bytes, &Progress::default()).unwrap();
    bytes
}

/// The export, and every mark with its record.
fn state(document: &Document) -> (String, Vec<(String, Marks)>) {
    let model = document.model();
    let marked = model.touched().filter(|&row| *model.marks(row) != Marks::NONE);
    let mut marks: Vec<_> =
        marked.map(|row| (model.instance(row).readable(999), model.marks(row).clone())).collect();
    marks.sort_by(|a, b| a.0.cmp(&b.0));
    (String::from_utf8_lossy(&model.to_bytes()).into_owned(), marks)
}

struct Folder(tempfile::TempDir);

impl Folder {
    fn with_model() -> (Self, Document) {
        let folder = Self(tempfile::tempdir().unwrap());
        fs::write(folder.path("a.stp"), file_text(DATA)).unwrap();
        let document = open(&folder.path("a.stp"));
        (folder, document)
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn journal(&self, document: &Document) -> Journal {
        Journal::attach_in(&self.path("state"), document).unwrap()
    }

    fn recoveries(&self) -> Vec<Recovery> {
        Recovery::all_in(&self.path("state"), "")
    }

    fn journal_files(&self) -> Vec<PathBuf> {
        fs::read_dir(self.path("state")).unwrap().map(|entry| entry.unwrap().path()).collect()
    }

    /// The document, the prompt and the outcome.
    fn recover(&self) -> (Document, String, String) {
        let recovery = self.recoveries().pop().unwrap();
        let (mut document, prompt) =
            (recovery.open(&Progress::default()).unwrap(), recovery.describe().join(" "));
        let message = recovery.apply(&mut document, None);
        (document, prompt, message)
    }
}

/// Leaves a mark of every kind.
fn work_on(document: &mut Document) {
    run(
        document,
        &[
            "new rod name='a */ b'",
            "copy #2",
            "delete #5",
            "incomplete #1",
            "set #2.name = 'née'",
            "set file_name.author = $",
        ],
    );
    let board = row(document.model(), 2);
    let marks = document.commands.transact("marks", |transaction| {
        transaction.intend(board, Some(Intent::Replicate))?;
        transaction.keep_draft(board, &Place::field(2), Some("80*/é".into()))
    });
    marks.unwrap();
}

#[test]
fn a_session_keeps_every_mark_and_unfinished_work_is_named() {
    let (folder, mut document) = Folder::with_model();
    work_on(&mut document);
    assert_eq!(
        document.unfinished_work().unwrap(),
        "3 instances are unfinished: FILE_NAME file_name, #1 material, #4 rod"
    );

    save(&mut document, &folder.path("a.wf"));
    assert!(!document.commands.is_modified());
    let reopened =
        Document::open(&folder.path("a.wf"), &OpenOptions::default(), &Progress::default())
            .unwrap();
    assert_eq!((state(&reopened), &reopened.notices), (state(&document), &Vec::new()));
    assert_eq!(
        reopened.model().registry().unwrap().name(),
        document.model().registry().unwrap().name()
    );
    assert_eq!(written(&reopened, "b.wf"), fs::read(folder.path("a.wf")).unwrap());
    let line = reopened.model().instance(row(reopened.model(), 3)).line(0).unwrap();
    assert!(
        fs::read_to_string(folder.path("a.wf"))
            .unwrap()
            .lines()
            .nth(line - 1)
            .unwrap()
            .starts_with("I#3=")
    );
}

#[test]
fn a_compressed_session_is_a_session() {
    let (folder, mut document) = Folder::with_model();
    work_on(&mut document);
    for name in ["a.wf.gz", "a.wf.zip"] {
        save(&mut document, &folder.path(name));
        assert_eq!(state(&open(&folder.path(name))), state(&document), "{name}");
    }
}

#[test]
fn version_1_of_the_session_and_the_journal_open_whole() {
    let (folder, mut document) = Folder::with_model();
    work_on(&mut document);
    assert_eq!(state(&open(&project_file("tests/formats/session-1.wf"))), state(&document));

    fs::create_dir(folder.path("state")).unwrap();
    for name in ["journal-1.journal", "journal-1.base"] {
        fs::copy(project_file("tests/formats").join(name), folder.path("state").join(name))
            .unwrap();
    }
    assert_eq!(state(&folder.recover().0), state(&document));
}

#[test]
fn version_2_of_the_journal_gives_a_cut_file_its_end() {
    let (folder, document) = Folder::with_model();
    fs::create_dir(folder.path("state")).unwrap();
    for name in ["journal-2.journal", "journal-2.base"] {
        fs::copy(project_file("tests/formats").join(name), folder.path("state").join(name))
            .unwrap();
    }
    assert_eq!(state(&folder.recover().0), state(&document));
}

#[test]
fn a_session_of_damaged_text_gives_back_that_text() {
    let files = [
        file_text("#1=A();C#2=B();x#3=C();ENDSEC#4=D();"),
        file_text("#1=A();").replace("ENDSEC;\nDATA;", ""),
        format!("/*{}", file_text("#1=A();")),
    ];
    for text in files {
        let mut document =
            Document::from_bytes("it", text.into_bytes(), &options(), &Progress::default())
                .unwrap();
        run(&mut document, &["incomplete *"]);
        let reopened = Document::from_bytes(
            "it",
            written(&document, "a.wf"),
            &options(),
            &Progress::default(),
        )
        .unwrap();
        assert_eq!(state(&reopened), state(&document));
    }
}

#[test]
fn a_newer_session_is_refused() {
    let text = fs::read_to_string(project_file("tests/formats/session-1.wf"))
        .unwrap()
        .replace("session 1", "session 2");
    let refusal = Document::from_bytes("it", text.into_bytes(), &options(), &Progress::default())
        .err()
        .unwrap();
    assert!(refusal.to_string().contains("version 2"), "{refusal}");
}

#[test]
fn another_programs_session_opens_and_saves_unchanged() {
    let text = file_text(&DATA.replace("#1=", "C #1=").replace("#3=", "D\t#3="))
        .replace("ISO-10303-21", "STEP_WORKING_SESSION");
    let document =
        Document::from_bytes("it", text.clone().into_bytes(), &options(), &Progress::default())
            .unwrap();
    let model = document.model();
    assert_eq!(
        (model.unfinished().get_min(), model.deleted().iter().next().as_ref()),
        (Some(&row(model, 2)), Some(&row(model, 3)))
    );
    assert_eq!(written(&document, "b.wf"), text.as_bytes());
}

#[test]
fn utf16_is_read_edited_and_saved_as_it_was() {
    let units = |text: &str| {
        text.encode_utf16()
            .map(|unit| if unit == u16::from(b'?') { 0xd800 } else { unit })
            .collect::<Vec<_>>()
    };
    for (mark, pair) in [
        ("\u{feff}", u16::to_le_bytes as fn(u16) -> [u8; 2]),
        ("\u{feff}", u16::to_be_bytes),
        ("", u16::to_le_bytes),
    ] {
        let bytes = |data: &str| {
            units(&format!("{mark}{}", file_text(data)))
                .into_iter()
                .flat_map(pair)
                .collect::<Vec<u8>>()
        };
        let data = DATA.replace("pine", "松\u{1f332}").replace("old", "?");
        let mut document =
            Document::from_bytes("it", bytes(&data), &options(), &Progress::default()).unwrap();
        assert_eq!(
            document.model().instance(row(document.model(), 1)).name().unwrap(),
            "松\u{1f332}"
        );
        run(&mut document, &["set #2.name = 'lid'"]);
        assert_eq!(written(&document, "b.stp"), bytes(&data.replace("top", "lid")));
    }
}

#[test]
fn a_save_asks_about_other_peoples_work() {
    let (folder, mut document) = Folder::with_model();
    fs::write(folder.path("b.stp"), "theirs").unwrap();
    let asks = |document: &Document| {
        ["a.stp", "./a.stp", "b.stp", "c.stp"]
            .map(|name| document.would_overwrite(&folder.path(name)))
    };
    assert_eq!(asks(&document), [None, None, Some(Overwrite::AnotherFile), None]);
    fs::write(folder.path("a.stp"), "changed").unwrap();
    assert_eq!(asks(&document)[0], Some(Overwrite::ChangedOnDisk));
    save(&mut document, &folder.path("a.stp"));
    assert_eq!(asks(&document)[0], None);
}

#[test]
fn recovery_restores_the_work_and_its_undo_steps() {
    let (folder, mut document) = Folder::with_model();
    let mut journal = folder.journal(&document);
    work_on(&mut document);
    for line in ["new rod", "undo", "undo", "redo"] {
        run(&mut document, &[line]);
        journal.record(&document).unwrap();
    }
    assert!(folder.recoveries().is_empty(), "its editor is alive");
    assert!(journal.notice().is_none() && folder.journal(&document).notice().is_some());
    drop(journal);
    let (mut recovered, ..) = folder.recover();
    assert_eq!((state(&recovered), recovered.commands.history().done.len()), (state(&document), 7));
    while recovered.commands.undo().is_ok() {}
    assert_eq!(state(&recovered).0, file_text(DATA));
}

#[test]
fn recovery_reaches_back_past_a_save() {
    let (folder, mut document) = Folder::with_model();
    let mut journal = folder.journal(&document);
    run(&mut document, &["set #1.name = 'oak'", "delete #3", "copy #2"]);
    journal.record(&document).unwrap();
    let job = document.prepare_save(&folder.path("a.stp"));
    run(&mut document, &["undo", "undo", "set #3.name = 'while saving'"]);
    document.finish_save(job.run(&Progress::default()).unwrap());
    journal.record(&document).unwrap();
    drop(journal);
    assert_eq!(folder.journal_files().len(), 1);
    assert_eq!(state(&folder.recover().0).0, state(&document).0);
}

#[test]
fn bulk_changes_survive_a_crash_a_session_and_an_undo_past_a_save() {
    let (folder, _) = Folder::with_model();
    let twins = (10..30)
        .map(|id| format!("#{id}=POINT((1.,2.,3.));\n#{}=COMPONENT(#2,{id},#{id});\n", id + 100));
    fs::write(folder.path("a.stp"), file_text(&(twins.collect::<String>() + DATA))).unwrap();
    let mut document = open(&folder.path("a.stp"));
    let opened = document.clone();
    let mut journal = folder.journal(&document);
    for line in ["dedupe", "append other", "delete #2 --cascade"] {
        let other = |_: &str| Ok(opened.model().clone());
        document.commands.run(line, &other, &Progress::default()).unwrap();
    }
    journal.record(&document).unwrap();
    drop(journal);
    let recovery = folder.recoveries().pop().unwrap();
    let mut recovered = opened.clone();
    let mut journal = folder.journal(&recovered);
    assert_eq!(recovery.apply(&mut recovered, Some(&mut journal)), "recovered 3 changes");
    assert_eq!(state(&recovered), state(&document));
    journal.discard();

    save(&mut document, &folder.path("a.wf"));
    assert_eq!(state(&open(&folder.path("a.wf"))), state(&document));
    let mut journal = folder.journal(&document);
    run(&mut document, &["undo", "undo", "undo"]);
    journal.record(&document).unwrap();
    drop(journal);
    assert_eq!(state(&folder.recover().0).0, state(&opened).0);
}

#[test]
fn saved_undone_or_discarded_work_leaves_no_journal() {
    for ending in ["save", "undo", "discard"] {
        let (folder, mut document) = Folder::with_model();
        let mut journal = folder.journal(&document);
        run(&mut document, &["delete #3"]);
        journal.record(&document).unwrap();
        match ending {
            "save" => save(&mut document, &folder.path("b.stp")),
            "undo" => run(&mut document, &["undo"]),
            _ => {}
        }
        journal.record(&document).unwrap();
        if ending == "discard" {
            journal.discard()
        } else {
            drop(journal)
        }
        assert_eq!(folder.journal_files(), Vec::<PathBuf>::new(), "{ending}");
    }
}

#[test]
fn a_torn_entry_and_a_changed_file_are_explained() {
    let (folder, mut document) = Folder::with_model();
    let mut journal = folder.journal(&document);
    let lines = [
        "set #1.name = 'oak'",
        "copy #1",
        "set #3.made_of = #4",
        "set #2.name = 'lid'",
        "set #3.name = 'torn'",
    ];
    run(&mut document, &lines);
    journal.record(&document).unwrap();
    drop(journal);
    let path = &folder.journal_files()[0];
    fs::write(path, fs::read(path).unwrap().split_last_chunk::<9>().unwrap().0).unwrap();
    let theirs = format!("#4=ROD('new',#1,1.,1.);\n{}", DATA.replace("510.", "520."));
    fs::write(folder.path("a.stp"), file_text(&theirs)).unwrap();

    let (recovered, prompt, message) = folder.recover();
    assert!(
        prompt.starts_with("4 unsaved changes")
            && prompt.contains("cut off")
            && prompt.contains("has changed"),
        "{prompt}"
    );
    assert_eq!(
        message,
        format!("recovered 1 change; left out, as the file has changed: {}", lines[..3].join(", "))
    );
    assert_eq!(state(&recovered).0, file_text(&theirs.replace("top", "lid")));
}

#[test]
fn a_model_that_was_never_saved_is_recovered() {
    let (folder, mut document) =
        (Folder::with_model().0, Document::empty(&options().schema.unwrap()).unwrap());
    let mut journal = folder.journal(&document);
    run(&mut document, &["new material name='ash'"]);
    journal.record(&document).unwrap();
    drop(journal);
    let (recovered, ..) = folder.recover();
    assert_eq!(state(&recovered), state(&document));
    assert!(recovered.model().registry().is_some());
}

#[test]
fn a_schema_of_names_only_still_stands_in_after_clearing() {
    // A build without the built-in schemas has none.
    let Ok(document) = Document::empty("ifc4-names") else { return };
    let report = document.cleared().unwrap().check(&Default::default(), &Progress::default());
    assert!(!report.unwrap().rules_were_run);
}

fn any_file() -> impl Strategy<Value = Vec<u8>> {
    let file = || records().prop_map(|records| file_of(records.join("\n").as_bytes()));
    let sample = |name| fs::read(project_file(name)).unwrap();
    let sections = "iso-10303-21;HEADER;ENDSEC;REFERENCE;#9=<a#b>;ENDSEC;DATA;#2=&SCOPE #3=B();ENDSCOPE C(#3);ENDSEC;END-ISO-10303-21;";
    prop_oneof![
        damaged(file()),
        damaged(damaged(damaged(file()))),
        damaged(Just(sections)),
        damaged(Just(sample("tests/formats/session-1.wf"))),
        (file(), any::<prop::sample::Index>())
            .prop_map(|(file, cut)| file[..cut.index(file.len())].to_vec()),
        prop::collection::vec(any::<u8>(), 0..60)
            .prop_map(|rest| [&b"ISO-10303-21;"[..], &rest].concat()),
    ]
}

proptest! {
    #![proptest_config(crate::seeded::config(200))]

    #[test]
    fn what_opens_can_be_checked_and_saves_unchanged(bytes in any_file()) {
        let open = |bytes: &[u8]| Document::from_bytes("it", bytes.to_vec(), &options(), &Progress::default());
        let Ok(document) = open(&bytes) else { return Ok(()) };
        for finding in document.check(&Default::default(), &Progress::default()).unwrap().findings {
            prop_assert!(finding.line(document.model()) != Some(0) && !finding.sentence(document.model()).is_empty());
        }
        let text = |bytes: &[u8]| bytes.escape_ascii().to_string();
        let exported = written(&document, "b.stp");
        prop_assert_eq!(text(&written(&open(&written(&document, "b.wf")).unwrap(), "b.stp")), text(&exported));
        prop_assert_eq!(text(&if document.is_session() { written(&document, "b.wf") } else { exported }), text(&bytes));
    }

    #[test]
    fn a_damaged_journal_never_harms_what_it_is_applied_to(bytes in damaged(Just(fs::read(project_file("tests/formats/journal-1.journal")).unwrap()))) {
        let (folder, mut document) = Folder::with_model();
        fs::create_dir(folder.path("state")).unwrap();
        fs::write(folder.path("state/a.journal"), bytes).unwrap();
        for recovery in folder.recoveries() {
            prop_assert!(recovery.apply(&mut document, None).starts_with("recovered"));
            prop_assert!(written(&document, "b.wf").starts_with(b"STEP_WORKING_SESSION;"));
        }
        while document.commands.undo().is_ok() {}
        prop_assert_eq!(state(&document), (file_text(DATA), Vec::new()));
    }
}
