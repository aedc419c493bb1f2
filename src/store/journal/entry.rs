//! The lines of a journal. Records are named by id and checksum, never by row, so they fit a file
//! that was saved or changed since.

use std::path::PathBuf;

use serde_json::{Value, json};

use crate::command::{Anchor, Step};
use crate::model::{Change, Draft, Intent, Marks, Place, Status};
use crate::part21::{Encoding, InstanceId};
use crate::store::disk::Stamp;

const VERSION_KEY: &str = "dataprobe-journal";
const VERSION: u64 = 2;
const STATUS_NAMES: [(Status, &str); 5] = [
    (Status::Settled, "settled"),
    (Status::New, "new"),
    (Status::Incomplete, "incomplete"),
    (Status::Held, "held"),
    (Status::Deleted, "deleted"),
];

/// The first line: what the entries apply to.
#[derive(Clone, Debug)]
pub struct Heading {
    /// None if the text that the work started from is kept beside the journal.
    pub file: Option<(PathBuf, Stamp)>,
    pub schema: Option<String>,
    pub encoding: Option<Encoding>,
}

#[derive(Clone, Debug)]
pub struct Entry {
    pub purpose: Purpose,
    pub label: String,
    pub edits: Vec<Edit>,
    /// Whether the model differed from its file afterwards.
    pub is_modified: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose {
    /// Restores what the editor knew and the file does not hold, such as marks for deletion.
    Setup,
    Do,
    /// Its edits take back the latest `Do`, or one from before the last save.
    Undo,
}

#[derive(Clone, Debug)]
pub enum Edit {
    Splice {
        record: Anchor,
        at: usize,
        old: Box<[u8]>,
        new: Box<[u8]>,
    },
    Mark {
        record: Anchor,
        marks: Marks,
    },
    Add(Box<[u8]>),
    Remove(Box<[u8]>),
    /// Since version 2.
    MendFraming(bool),
}

impl Heading {
    pub fn to_json(&self) -> Value {
        let file = self.file.as_ref().map(|(path, stamp)| {
            json!({"path": path.to_string_lossy(), "size": stamp.size, "modified": stamp.modified})
        });
        let encoding = self.encoding.map(Encoding::name);
        json!({VERSION_KEY: VERSION, "file": file, "schema": self.schema, "encoding": encoding})
    }

    /// None also for a later version.
    pub fn from_json(line: &Value) -> Option<Self> {
        if line[VERSION_KEY].as_u64()? > VERSION {
            return None;
        }
        let file = match &line["file"] {
            Value::Null => None,
            file => {
                let size = file["size"].as_u64()?;
                let modified = file["modified"].as_u64()?;
                Some((file["path"].as_str()?.into(), Stamp { size, modified }))
            }
        };
        let schema = line["schema"].as_str().map(str::to_owned);
        let encoding = line["encoding"].as_str().and_then(Encoding::named);
        Some(Self { file, schema, encoding })
    }
}

impl Purpose {
    fn key(self) -> &'static str {
        match self {
            Self::Setup => "setup",
            Self::Do => "do",
            Self::Undo => "undo",
        }
    }
}

impl Entry {
    pub fn of(purpose: Purpose, step: &Step, is_modified: bool) -> Self {
        let mut edits = Vec::new();
        step.for_each_plain_change(|change, before| match (change, before) {
            (Change::Splice { at, old, new, .. }, Some(record)) => {
                edits.push(Edit::Splice { record, at, old, new });
            }
            (Change::Mark { new, .. }, Some(record)) => {
                edits.push(Edit::Mark { record, marks: new })
            }
            (Change::Push(text), _) => edits.push(Edit::Add(text)),
            (Change::MendFraming(is_mended), _) => edits.push(Edit::MendFraming(is_mended)),
            (Change::Pop(text), _) => edits.push(Edit::Remove(text)),
            _ => {}
        });
        Self { purpose, label: step.label.clone(), edits, is_modified }
    }

    /// For people.
    pub fn title(&self) -> String {
        match self.purpose {
            Purpose::Undo => format!("undo {}", self.label),
            Purpose::Setup | Purpose::Do => self.label.clone(),
        }
    }

    /// One line. The edits are written one by one, since a bulk change has millions.
    pub fn write(&self, line: &mut Vec<u8>) {
        let start =
            json!({self.purpose.key(): self.label, "modified": self.is_modified}).to_string();
        let unclosed = &start[..start.len() - "}".len()];
        line.extend_from_slice(unclosed.as_bytes());
        line.extend_from_slice(br#","edits":["#);
        for (number, edit) in self.edits.iter().enumerate() {
            if number > 0 {
                line.push(b',');
            }
            // Writing to memory cannot fail.
            let _ = serde_json::to_writer(&mut *line, &edit.to_json());
        }
        line.extend_from_slice(b"]}\n");
    }

    pub fn from_json(line: &Value) -> Option<Self> {
        let purposes = [Purpose::Setup, Purpose::Do, Purpose::Undo];
        let purpose = purposes.into_iter().find(|purpose| line[purpose.key()].is_string())?;
        let label = line[purpose.key()].as_str()?.to_owned();
        let edits = line["edits"].as_array()?.iter().map(Edit::from_json).collect::<Option<_>>()?;
        Some(Self { purpose, label, edits, is_modified: line["modified"].as_bool()? })
    }
}

impl Edit {
    fn to_json(&self) -> Value {
        match self {
            Self::Splice { record, at, old, new } => {
                json!(["splice", record.id.0, record.checksum, at, spelled(old), spelled(new)])
            }
            Self::Mark { record, marks } => {
                let status = name_of_status(marks.status);
                let intent = marks.intent.map(Intent::letter);
                let drafts: Vec<Value> = marks.drafts.iter().map(draft_to_json).collect();
                json!(["mark", record.id.0, record.checksum, status, intent, drafts])
            }
            Self::Add(text) => json!(["add", spelled(text)]),
            Self::MendFraming(is_mended) => json!(["mend", is_mended]),
            Self::Remove(text) => json!(["remove", spelled(text)]),
        }
    }

    fn from_json(edit: &Value) -> Option<Self> {
        let record = || {
            Some(Anchor {
                id: InstanceId(edit[1].as_u64()?),
                checksum: edit[2].as_u64()?.try_into().ok()?,
            })
        };
        Some(match edit[0].as_str()? {
            "splice" => Self::Splice {
                record: record()?,
                at: position(&edit[3])?,
                old: bytes(&edit[4])?,
                new: bytes(&edit[5])?,
            },
            "mark" => {
                let marks = Marks {
                    status: status_named(edit[3].as_str()?)?,
                    intent: edit[4].as_str().and_then(Intent::from_letter),
                    drafts: edit[5]
                        .as_array()?
                        .iter()
                        .map(draft_from_json)
                        .collect::<Option<_>>()?,
                };
                Self::Mark { record: record()?, marks }
            }
            "add" => Self::Add(bytes(&edit[1])?),
            "mend" => Self::MendFraming(edit[1].as_bool()?),
            "remove" => Self::Remove(bytes(&edit[1])?),
            _ => return None,
        })
    }
}

fn name_of_status(status: Status) -> Option<&'static str> {
    let (_, name) = STATUS_NAMES.into_iter().find(|&(known, _)| known == status)?;
    Some(name)
}

fn status_named(name: &str) -> Option<Status> {
    let (status, _) = STATUS_NAMES.into_iter().find(|&(_, known)| known == name)?;
    Some(status)
}

fn draft_to_json(draft: &Draft) -> Value {
    let path: Vec<usize> = draft.place.path().collect();
    json!([path, draft.text])
}

fn draft_from_json(draft: &Value) -> Option<Draft> {
    let path: Vec<usize> = draft[0].as_array()?.iter().map(position).collect::<Option<_>>()?;
    Some(Draft { place: Place::from_path(&path)?, text: draft[1].as_str()?.to_owned() })
}

fn position(number: &Value) -> Option<usize> {
    number.as_u64()?.try_into().ok()
}

/// A character for each byte: a record need not be UTF-8.
fn spelled(bytes: &[u8]) -> String {
    bytes.iter().copied().map(char::from).collect()
}

fn bytes(spelled: &Value) -> Option<Box<[u8]>> {
    spelled.as_str()?.chars().map(|character| u8::try_from(character).ok()).collect()
}
