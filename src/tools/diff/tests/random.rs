//! Seeded edits under a random numbering and order.

use std::path::{Path, PathBuf};

use rustc_hash::{FxHashMap, FxHashSet};

use crate::model::testing::{file_text, model};
use crate::model::{Bytes, InstanceManager, Original, Row};
use crate::part21::{Form, InstanceId, Parameter, Record, spliced};
use crate::progress::Progress;
use crate::store::{Document, OpenOptions};
use crate::tools::diff::compare::compare_as_graphs;
use crate::tools::diff::digest::mix;
use crate::tools::diff::same_ids::compare_by_ids;
use crate::tools::diff::{DiffOptions, Differences, compare};

struct Random(u64);

impl Random {
    fn below(&mut self, limit: usize) -> usize {
        self.0 = mix(self.0, 1);
        (self.0 % limit as u64) as usize
    }

    fn pick<T: Clone>(&mut self, items: &[T]) -> Option<T> {
        (!items.is_empty()).then(|| items[self.below(items.len())].clone())
    }

    fn shuffle<T>(&mut self, items: &mut [T]) {
        (1..items.len()).for_each(|at| items.swap(at, self.below(at + 1)));
    }
}

fn records(model: &InstanceManager) -> Vec<Vec<u8>> {
    model.rows().map(|row| model.record(row).renumbered(model.id(row), |id| id)).collect()
}

fn model_like(like: &InstanceManager, records: &[Vec<u8>]) -> InstanceManager {
    let frame = file_text("@");
    let (before, after) = frame.split_once('@').unwrap();
    let bytes = [before.as_bytes(), &records.join(&b'\n'), after.as_bytes()].concat();
    let original =
        Original::read(Bytes::Heap(bytes), Some(like.encoding()), &Progress::default()).unwrap();
    InstanceManager::new(original, like.schema().clone())
}

fn scrambled(
    like: &InstanceManager,
    mut records: Vec<Vec<u8>>,
    random: &mut Random,
) -> InstanceManager {
    random.shuffle(&mut records);
    let ids: FxHashMap<_, _> =
        records.iter().map(|text| Record(text).id().unwrap()).zip((1..).map(InstanceId)).collect();
    let map = |id| ids.get(&id).copied().unwrap_or(InstanceId(u64::MAX));
    for text in &mut records {
        *text = Record(text).renumbered(map(Record(text).id().unwrap()), map);
    }
    random.shuffle(&mut records);
    model_like(like, &records)
}

/// Copies of the model side by side.
fn tiled(model: &InstanceManager, copies: u64) -> InstanceManager {
    let step = model.free_ids().next().unwrap().0;
    let shifted = |copy: u64| {
        let shift = move |id: InstanceId| InstanceId(id.0 + copy * step);
        model.rows().map(move |row| model.record(row).renumbered(shift(model.id(row)), shift))
    };
    model_like(model, &(0..copies).flat_map(shifted).collect::<Vec<_>>())
}

fn all_parameters(record: Record<'_>) -> Vec<Parameter<'_>> {
    let mut all = record.parameters().map(Parameter::untyped).collect::<Vec<_>>();
    let mut next = 0;
    while let Some(parameter) = all.get(next) {
        all.extend(parameter.elements().into_iter().flatten().map(Parameter::untyped));
        next += 1;
    }
    all
}

/// A value that no sample has.
const FRESH: &str = "98765.4321";

/// One edit of one instance: its new text, which is empty if it is deleted, and has another id if
/// it is added.
fn edit(
    model: &InstanceManager,
    row: Row,
    free_id: InstanceId,
    random: &mut Random,
) -> Option<Vec<u8>> {
    let text = model.record(row).renumbered(model.id(row), |id| id);
    let record = Record(&text);
    let all = all_parameters(Record(&text));
    let parameter = random.pick(&all)?;
    let with = |replacement: &[u8]| Some(spliced(&text, [(parameter.span(), replacement)]));
    let peer = |row: Row, random: &mut Random| {
        random.pick(&model.rows_of_instance_type(model.instance_type_id(row)).collect::<Vec<_>>())
    };
    match (random.below(8), parameter.form()) {
        (0, _) => Some(record.renumbered(free_id, |id| id)),
        (1, _) => model.users(model.id(row)).next().is_none().then(Vec::new),
        (2, Form::Real | Form::String) => {
            let other = all_parameters(model.record(peer(row, random)?));
            with(
                other
                    .get(all.iter().position(|own| own.offset == parameter.offset)?)
                    .filter(|it| it.references().next().is_none())?
                    .text,
            )
        }
        (_, Form::Real) => with(FRESH.as_bytes()),
        (_, Form::String) => with(format!("'{FRESH}'").as_bytes()),
        (_, Form::Reference(id)) => {
            with(model.id(peer(model.find(id)?, random)?).to_string().as_bytes())
        }
        (choice, Form::List(elements)) => {
            let mut elements: Vec<&[u8]> = elements.map(|element| element.text).collect();
            let at = (elements.len() > 1).then(|| random.below(elements.len()))?;
            if choice % 2 == 0 {
                elements.swap(0, at);
            } else {
                elements.remove(at);
            }
            with(&[b"(", &elements.join(&b',')[..], b")"].concat())
        }
        _ => None,
    }
}

fn count(differences: &Differences) -> usize {
    differences.added.len() + differences.removed.len() + differences.changed.len()
}

/// Makes up to three edits. Says what went wrong if more is reported than was done, or a fresh
/// value is not.
fn trial(old: &InstanceManager, seed: u64) -> Result<(), String> {
    let mut random = Random(seed);
    let rows = old.rows().collect::<Vec<_>>();
    let mut records = records(old);
    let mut edited = FxHashSet::default();
    let mut story = String::new();
    let mut free_ids = old.free_ids();
    let mut fresh_values = 0;
    for _ in 0..1000 {
        let at = random.below(rows.len());
        if edited.len() == seed as usize % 4 || edited.contains(&at) {
            continue;
        }
        let Some(text) = edit(old, rows[at], free_ids.next().unwrap(), &mut random)
            .filter(|text| *text != records[at])
        else {
            continue;
        };
        edited.insert(at);
        let [before, after] = [&records[at], &text]
            .map(|text| String::from_utf8_lossy(&text[..text.len().min(300)]).into_owned());
        story += &format!("{before} => {after}\n");
        fresh_values += usize::from(memchr::memmem::find(&text, FRESH.as_bytes()).is_some());
        match Record(&text).id() {
            Some(id) if id != old.id(rows[at]) => records.push(text),
            _ => records[at] = text,
        }
    }
    records.retain(|text| !text.is_empty());
    let new = scrambled(old, records, &mut random);
    let found = compare(old, &new, &DiffOptions::default(), &Progress::default()).unwrap();
    let reported =
        found.changed.iter().map(|changed| changed.new).chain(found.added.iter().copied());
    let fresh_found = reported
        .filter(|&row| memchr::memmem::find(new.record(row).0, FRESH.as_bytes()).is_some())
        .count();
    if count(&found) <= edited.len() && fresh_found == fresh_values {
        return Ok(());
    }
    let lines: Vec<String> = found.lines().take(14).map(|line| line.text).collect();
    Err(format!("seed {seed}:\n{story}{}\n{}\n", found.summary(), lines.join("\n")))
}

fn open(path: &Path) -> Option<InstanceManager> {
    Document::open(path, &OpenOptions::default(), &Progress::default())
        .ok()
        .map(|document| document.model().clone())
}

#[test]
fn edits_of_the_samples_are_reported_once() {
    for name in ["bracket.stp", "cabin.ifc", "stool.stp"] {
        let sample =
            open(&Path::new(env!("CARGO_MANIFEST_DIR")).join("sample-data").join(name)).unwrap();
        for copies in [1, 3] {
            let old = tiled(&sample, copies);
            let failures: String = (0..40).filter_map(|seed| trial(&old, seed).err()).collect();
            assert!(failures.is_empty(), "{copies} of {name}:\n{failures}");
        }
    }
}

#[test]
fn the_short_way_agrees_with_the_comparison_of_graphs() {
    let options = DiffOptions::default();
    let text = |found: &Differences| found.lines().map(|line| line.text).collect::<Vec<_>>();
    let mut taken = 0;
    for name in ["bracket.stp", "cabin.ifc", "stool.stp"] {
        let sample = open(&Path::new(env!("CARGO_MANIFEST_DIR")).join("sample-data").join(name));
        let old = tiled(&sample.unwrap(), 1);
        let rows: Vec<Row> = old.rows().collect();
        for seed in 0..80 {
            let mut random = Random(seed);
            let mut records = records(&old);
            for free_id in old.free_ids().take(1 + seed as usize % 4) {
                let at = random.below(rows.len());
                match edit(&old, rows[at], free_id, &mut random) {
                    Some(text) if Record(&text).id() == Some(free_id) => records.push(text),
                    Some(text) => records[at] = text,
                    None => {}
                }
            }
            let new = model_like(&old, &records);
            let Some(short) = compare_by_ids([&old, &new], &options) else { continue };
            let plain = compare_as_graphs([&old, &new], &options, &Progress::default()).unwrap();
            assert_eq!(text(&short), text(&plain), "{name}, seed {seed}");
            taken += 1;
        }
    }
    assert!(taken > 120, "only {taken} of 240 comparisons took the short way");
}

/// Prints the trials that fall short on every file in the folder that DATAPROBE_CORPUS names.
#[test]
#[ignore = "needs a folder of real files, and a release build"]
fn edits_of_real_files_are_reported_once() {
    let mut waiting = vec![PathBuf::from(std::env::var_os("DATAPROBE_CORPUS").unwrap())];
    let mut trials = 0;
    let mut failures = 0;
    while let Some(path) = waiting.pop() {
        waiting.extend(path.read_dir().into_iter().flatten().map(|entry| entry.unwrap().path()));
        let is_sound = |it: &InstanceManager| {
            it.original().repeated_ids().is_empty()
                && it.rows().all(|row| it.instance(row).is_legible())
        };
        let Some(model) = open(&path).filter(|model| model.len() >= 20 && is_sound(model)) else {
            continue;
        };
        for copies in [1, 3].into_iter().filter(|&copies| copies * model.len() < 100_000) {
            let old = tiled(&model, copies as u64);
            for seed in 0..(100_000 / old.len() as u64).clamp(4, 40) {
                trials += 1;
                if let Err(story) = trial(&old, seed) {
                    failures += 1;
                    println!("{copies} of {}, {story}", path.display());
                }
            }
        }
    }
    println!("{failures} of {trials} trials fell short");
    assert!(trials > 0 && failures * 100 <= trials);
}

fn differences(old: &str, new: &str, seed: u64) -> usize {
    let old = model("", old);
    let new = model("", new);
    let new = scrambled(&new, records(&new), &mut Random(seed));
    count(&compare(&old, &new, &DiffOptions::default(), &Progress::default()).unwrap())
}

#[test]
fn graphs_of_identical_instances_equal_themselves() {
    for seed in 0..60 {
        let mut random = Random(seed);
        let size = 4 + random.below(40);
        let [next, other] = [(); 2].map(|()| {
            let mut ids: Vec<usize> = (1..=size).collect();
            random.shuffle(&mut ids);
            ids
        });
        let record = |at: usize| match seed % 3 {
            0 => format!("#{}=N(#{});", at + 1, next[at]),
            1 => format!("#{}=N(#{},#{});", at + 1, next[at], other[at]),
            _ => format!(
                "#{0}=V();#{1}=E(#{0},#{2});#{3}=F(#{0},#{4});",
                at + 1,
                at + 100,
                next[at],
                at + 200,
                other[at]
            ),
        };
        let data: String = (0..size).map(record).collect();
        assert_eq!(differences(&data, &data, seed), 0, "{data}");
    }
}

#[test]
fn a_ring_is_not_two_smaller_rings() {
    let rings = |size: usize| {
        (0..6)
            .map(|at| format!("#{}=N(#{});", at + 1, at / size * size + (at + 1) % size + 1))
            .collect::<String>()
    };
    assert_eq!(differences(&rings(6), &rings(3), 0), 2);
}

#[test]
fn long_chains_and_rings_are_compared() {
    const LENGTH: usize = 20_000;
    for last in ["$", "#1"] {
        let links: String = (1..LENGTH).map(|id| format!("#{id}=N(0,#{});", id + 1)).collect();
        let old = format!("{links}#{LENGTH}=N(0,{last});");
        assert_eq!(differences(&old, &old, 1), 0);
        assert_eq!(differences(&old, &old.replace("#7000=N(0", "#7000=N(1"), 2), 1);
    }
}

#[test]
fn moving_every_point_changes_only_the_points() {
    let file = |offset: usize| {
        let points: String = (1..=6)
            .map(|id| format!("#{id}=POINT(({}.,{}.));", id + offset, id * offset))
            .collect();
        points + "#7=LINE((#1,#2,#3,#4,#5,#6));"
    };
    (0..8).for_each(|seed| assert_eq!(differences(&file(0), &file(50), seed), 6));
}
