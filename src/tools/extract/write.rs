//! Writes the gathered instances under the model's header, and says what was left out.

use std::borrow::Cow;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::command::detached_text;
use crate::model::{InstanceManager, Row};
use crate::part21::{InstanceId, Record, spliced};
use crate::progress::{Cancelled, Progress};
use crate::text::{counted, listed, thousands};

use super::gather::{Role, gather};

#[derive(Clone, Copy, Debug, Default)]
pub struct ExtractOptions {
    /// Also take the instances that refer to the selection, trimming their aggregates.
    pub users: bool,
}

pub struct Extracted {
    /// An exchange file in the model's encoding.
    pub bytes: Vec<u8>,
    /// What to tell the user, a line each: what was taken, then what was left out. Not yet safe for a terminal.
    pub notes: Vec<String>,
}

/// The selection and all that it needs, with their ids.
pub fn extract(
    model: &InstanceManager,
    selection: &[Row],
    options: ExtractOptions,
    progress: &Progress,
) -> Result<Extracted, Cancelled> {
    let roles = gather(model, selection, options.users, progress)?;
    let taken: Vec<Row> = model.rows().filter(|row| roles[row.index()] != Role::Left).collect();
    let mut cutter = Cutter {
        model,
        roles: &roles,
        trimmed: Vec::new(),
        dangling: Vec::new(),
        external: FxHashSet::default(),
    };
    let (original, line_end) =
        (model.original(), Some(model.line_end()).filter(|end| !end.is_empty()).unwrap_or("\n"));
    let line = |out: &mut Vec<u8>, text: &[u8]| {
        out.extend_from_slice(text);
        out.extend_from_slice(line_end.as_bytes());
    };
    let (mut data, data_statements) = (Vec::new(), original.data_statements());
    progress.begin(taken.len() as u64);
    for section in
        taken.chunk_by(|a, b| original.section_of(a.index()) == original.section_of(b.index()))
    {
        line(
            &mut data,
            data_statements.get(original.section_of(section[0].index())).unwrap_or(&&b"DATA;"[..]),
        );
        for rows in section.chunks(4096) {
            rows.iter().for_each(|&row| line(&mut data, &cutter.record(row)));
            progress.advance(rows.len() as u64)?;
        }
        line(&mut data, b"ENDSEC;");
    }
    if taken.is_empty() {
        ["DATA;", "ENDSEC;"].iter().for_each(|keyword| line(&mut data, keyword.as_bytes()));
    }

    let mut bytes = Vec::new();
    line(&mut bytes, b"ISO-10303-21;");
    let links = original.links();
    let anchors = links.iter().filter(|link| link.is_anchor && !link.ids.is_empty());
    let anchors = anchors.filter(|link| {
        link.ids.iter().all(|(id, _)| cutter.has(*id) || cutter.external.contains(id))
    });
    let references = links.iter().filter(|link| {
        !link.is_anchor && link.ids.iter().all(|(id, _)| cutter.external.contains(id))
    });
    let sections: [(&str, Vec<&[u8]>); 3] = [
        ("HEADER;", model.header_rows().map(|row| model.record(row).0).collect()),
        ("ANCHOR;", anchors.map(|link| link.text).collect()),
        ("REFERENCE;", references.map(|link| link.text).collect()),
    ];
    let lost_anchors = links.iter().filter(|link| link.is_anchor).count() - sections[1].1.len();
    for (keyword, entries) in
        sections.into_iter().filter(|section| section.0 == "HEADER;" || !section.1.is_empty())
    {
        [keyword.as_bytes()]
            .into_iter()
            .chain(entries)
            .chain([&b"ENDSEC;"[..]])
            .for_each(|text| line(&mut bytes, text));
    }
    bytes.append(&mut data);
    line(&mut bytes, b"END-ISO-10303-21;");

    let mut notes = cutter.notes(selection, &taken);
    notes.extend(
        (lost_anchors > 0).then(|| format!("left out {}", counted(lost_anchors, "anchor"))),
    );
    notes.extend(original.index.outline.signed.then(|| "left out the signature".into()));
    Ok(Extracted { bytes, notes })
}

/// Takes out of each record the references that would dangle, and remembers them.
struct Cutter<'m> {
    model: &'m InstanceManager,
    roles: &'m [Role],
    /// A user for each reference that was taken out of an aggregate.
    trimmed: Vec<Row>,
    dangling: Vec<(Row, InstanceId)>,
    external: FxHashSet<InstanceId>,
}

impl<'m> Cutter<'m> {
    fn has(&self, id: InstanceId) -> bool {
        self.model.find(id).is_some_and(|row| self.roles[row.index()] != Role::Left)
    }

    fn record(&mut self, row: Row) -> Cow<'m, [u8]> {
        let (model, instance) = (self.model, self.model.instance(row));
        let mut gone = Vec::new();
        for (id, place) in instance.record.references() {
            match model.find(id) {
                Some(_) if self.has(id) => continue,
                None if model.is_external(id) => {
                    self.external.insert(id);
                    continue;
                }
                Some(_) => self.trimmed.push(row),
                None => self.dangling.push((row, id)),
            }
            gone.push((place, "$"));
        }
        let text: Cow<'_, [u8]> = match gone.is_empty() {
            true => instance.record.0.into(),
            false if instance.is_legible() => {
                detached_text(&instance, &|id| !self.has(id) && !model.is_external(id)).into()
            }
            false => spliced(instance.record.0, gone).into(),
        };
        // Scopes are not kept, and the text of a scope's owner has no id in front.
        if Record(&text).id().is_some() {
            text
        } else {
            Record(&text).renumbered(instance.id(), |id| id).into()
        }
    }

    fn notes(&self, selection: &[Row], taken: &[Row]) -> Vec<String> {
        let model = self.model;
        let users = taken.iter().filter(|row| self.roles[row.index()] == Role::User).count();
        let mut notes = vec![format!(
            "extracted {}: {} selected, {}{} needed; left out {}",
            counted(taken.len(), "instance"),
            thousands(selection.len()),
            if users > 0 { counted(users, "user") + ", " } else { String::new() },
            thousands(taken.len().saturating_sub(selection.len() + users)),
            thousands(model.len() - taken.len()),
        )];
        let users = selection.iter().flat_map(|&row| model.users(model.id(row)));
        let left_users: FxHashSet<Row> =
            users.filter(|user| self.roles[user.index()] == Role::Left).collect();
        if !left_users.is_empty() {
            let count = counted(left_users.len(), "user");
            notes.push(format!(
                "left out {count} of the selection, which --users takes: {}",
                by_entity(model, left_users)
            ));
        }
        if !self.trimmed.is_empty() {
            let users = self.trimmed.chunk_by(|a, b| a == b).map(|same| model.id(same[0]));
            notes.push(format!(
                "trimmed {} from aggregates of {}",
                counted(self.trimmed.len(), "reference"),
                listed(users, 8)
            ));
        }
        if !self.dangling.is_empty() {
            let places =
                self.dangling.iter().map(|(row, id)| format!("{id} in {}", model.id(*row)));
            notes.push(format!(
                "took out {}: {}",
                counted(self.dangling.len(), "dangling reference"),
                listed(places, 8)
            ));
        }
        notes
    }
}

/// `12 styled_item, 1 layer`, the commonest first.
fn by_entity(model: &InstanceManager, rows: impl IntoIterator<Item = Row>) -> String {
    let mut counts = FxHashMap::<_, usize>::default();
    rows.into_iter().for_each(|row| *counts.entry(model.instance_type_id(row)).or_default() += 1);
    let mut counts: Vec<_> = counts.into_iter().collect();
    counts.sort_by_key(|&(instance_type, count)| (std::cmp::Reverse(count), instance_type));
    listed(
        counts.into_iter().map(|(instance_type, count)| {
            format!("{} {}", thousands(count), model.instance_type(instance_type).label())
        }),
        8,
    )
}
