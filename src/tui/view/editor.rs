//! The editor pane: a line for each attribute with its name, value and type, and the pinned editors
//! beside it.

use ratatui::layout::Rect;

use crate::check::Finding;
use crate::model::{InstanceManager, Row, State};
use crate::part21::{Form as Written, Parameter};
use crate::registry::Type;
use crate::registry::size_limits;
use crate::text::counted;
use crate::tui::keys::input::{Hit, Pane};
use crate::tui::state::attributes::{AttributeRows, ValueLine};
use crate::tui::state::caption::{Captions, quoted_name, title};
use crate::tui::state::computed::{ComputedRow, ComputedRows, Topic, tone_of};
use crate::tui::state::form::{EditorRow, Form};
use crate::tui::state::workspace::{Stage, Workspace};
use crate::tui::widgets::canvas::{Canvas, Focus, List, take_left, take_right, width_of};
use crate::tui::widgets::theme::Tone;

use super::lists::{position, quick_state, state_words};

/// Pinned editors are shown side by side while each has this many columns.
const NARROWEST_EDITOR: u16 = 64;
/// A type further from its value would be hard to match with it.
const WIDEST_VALUES: u16 = 64;

/// How the instances that a line names are put into words.
#[derive(Clone, Copy)]
struct Reading<'a> {
    stage: Stage,
    captions: &'a Captions<'a>,
    model: &'a InstanceManager,
}

impl Reading<'_> {
    /// Lines may be older than the model for a moment, and name a row that undo has taken away.
    fn caption(self, row: Row, from: Row) -> String {
        if row.index().max(from.index()) < self.model.row_limit() {
            self.captions.of(row, Some(from))
        } else {
            String::new()
        }
    }
}

pub fn draw(canvas: &mut Canvas<'_>, mut area: Rect, work: &mut Workspace) {
    let is_focused = work.focus == Pane::Editor;
    let focus = Focus::of(Pane::Editor, work.focus);
    let snapshot = work.model().clone();
    let captions =
        if work.is_prepared { Captions::new(&snapshot) } else { Captions::plain(&snapshot) };
    let stage = work.stage;
    let reading = Reading { stage, captions: &captions, model: &snapshot };
    let is_read_only = work.is_read_only();
    let model = work.document.model();
    let editors = &mut work.editors;
    let current = editors.current().map(|form| form.row);
    let is_pinned = current.is_some_and(|row| editors.is_pinned(row));
    let mut others: Vec<_> = editors
        .pinned
        .iter_mut()
        .enumerate()
        .filter(|(_, form)| Some(form.row) != current)
        .collect();
    let beside = others.len().min(usize::from(area.width / NARROWEST_EDITOR).saturating_sub(1));
    let width = area.width / (beside as u16 + 1);
    for (number, form) in others.drain(others.len() - beside..).rev() {
        let own = take_right(&mut area, width);
        let (inside, _) =
            canvas.frame(own, &format!("{} · pinned", title(model, form.row)), Focus::Elsewhere);
        lines(canvas, inside, form, reading, Focus::Elsewhere);
        canvas.hits.push((own, Hit::Pinned(number)));
    }
    let Some((form, parents)) = editors.chain.split_last_mut() else {
        canvas.frame(area, "Editor", focus);
        return;
    };
    let path: String = parents
        .iter()
        .rev()
        .take(3)
        .rev()
        .map(|parent| format!("{} › ", model.id(parent.row)))
        .collect();
    let (inside, mut edge) =
        canvas.frame(area, &format!("{path}{}", title(model, form.row)), focus);
    // Without a schema nothing can be called complete.
    let is_known = |state: &State| {
        *state != State::Complete || model.instance_type_of(form.row).layout.is_some()
    };
    let state = quick_state(model, form.row, stage).filter(is_known).map(state_words);
    if let Some((word, tone)) = state {
        canvas.label(&mut edge, word, tone);
    }
    if is_focused && (form.is_view_only || is_read_only) {
        canvas.label(&mut edge, "view only", Tone::Warning);
    }
    if is_pinned {
        canvas.label(&mut edge, "pinned", Tone::Accent);
    }
    take_right(&mut edge, 1);
    for (number, other) in others.iter().rev() {
        let label = format!("{} pinned", model.instance(other.row).designation());
        if width_of(&label) + 2 <= edge.width {
            let cell = canvas.label_right(&mut edge, &label, Tone::Faint);
            canvas.hits.push((cell, Hit::Pinned(*number)));
        }
    }
    if form.len() > inside.height.into() {
        position(canvas, area, form.cursor.index, form.len());
    }
    lines(canvas, inside, form, reading, focus);
}

/// The widths of the columns for names and for types. They do not change when the computed rows
/// arrives.
fn columns(attributes: &AttributeRows, width: u16) -> (u16, u16) {
    let mut names = if attributes.lines.len() > 1000 { 12 } else { 8 };
    let mut types = 0;
    if let Some((registry, layout)) = attributes.instance().instance_type.described() {
        for slot in layout.slots.iter().chain(&layout.derived).chain(&layout.inverses) {
            let attribute = registry.declared(slot);
            names = names.max(width_of(&attribute.name).saturating_add(if slot.optional {
                2
            } else {
                0
            }));
            types = types.max(width_of(&registry.type_text(&attribute.ty)));
        }
    }
    let names = names.min(width / 3) + 1;
    let room = width.saturating_sub(names);
    (names, types.min(room / 5 * 2).max(room.saturating_sub(WIDEST_VALUES)))
}

fn lines(canvas: &mut Canvas<'_>, area: Rect, form: &mut Form, reading: Reading<'_>, focus: Focus) {
    let Some(attributes) = form.attributes.as_deref() else { return };
    let computed = form.computed.as_deref();
    let (name_width, type_width) = columns(attributes, area.width);
    let mut cursor = form.cursor;
    let list = List {
        area,
        cursor: &mut cursor,
        len: form.len(),
        selection: Some(Tone::Selected).filter(|_| focus == Focus::Here),
        hit: |index| Hit::Line(Pane::Editor, index),
    };
    canvas.list(list, |canvas, mut line, index| {
        let Some(editor_row) = form.row_at(index) else { return };
        let mut cells = Cells {
            sign: take_left(&mut line, 2),
            name: take_left(&mut line, name_width),
            value: line,
        };
        take_right(&mut cells.name, 1);
        if index == form.cursor.index && focus == Focus::Here {
            canvas.value_cell = Some(line);
        }
        let (used, type_text) = match editor_row {
            EditorRow::Value(attributes, line) => (
                value_line(canvas, cells, attributes, line, computed, reading),
                attributes.type_text(line),
            ),
            EditorRow::Computed(row) => {
                (computed_line(canvas, cells, form, row), row.type_text.clone())
            }
            EditorRow::InverseElement { position, row, .. } => {
                canvas.write(&mut cells.name, &format!(" [{}]", position + 1), Tone::Faint);
                write_caption(canvas, &mut cells.value, &reading.caption(row, form.row));
                (line.width, String::new())
            }
        };
        // A long value pushes the type aside, and at last off the line.
        let value_width = area.width.saturating_sub(2 + name_width + type_width);
        take_left(&mut line, used.saturating_add(2).max(value_width));
        if line.width >= width_of(&type_text).min(8) {
            canvas.write(&mut line, &type_text, Tone::Faint);
        }
    });
    form.cursor = cursor;
}

/// The id stands out, and a type that comes last recedes.
fn caption_pieces(caption: &str) -> Vec<(String, Tone)> {
    let (id, rest) = caption.split_at(caption.find(' ').unwrap_or(caption.len()));
    let (words, type_name) = rest.split_at(rest.rfind(" · ").unwrap_or(rest.len()));
    vec![(id.into(), Tone::Accent), (words.into(), Tone::Plain), (type_name.into(), Tone::Faint)]
}

fn write_caption(canvas: &mut Canvas<'_>, cell: &mut Rect, caption: &str) {
    for (text, tone) in caption_pieces(caption) {
        canvas.write(cell, &text, tone);
    }
}

#[derive(Clone, Copy)]
struct Cells {
    sign: Rect,
    name: Rect,
    value: Rect,
}

/// Returns the columns that the value takes.
fn computed_line(canvas: &mut Canvas<'_>, mut cells: Cells, form: &Form, row: &ComputedRow) -> u16 {
    let (sign, tone) = match row.topic {
        Topic::Finding(tone) => ("!", tone),
        Topic::Derived => ("=", Tone::Faint),
        Topic::Inverse | Topic::User => ("←", Tone::Faint),
    };
    canvas.write(&mut cells.sign, if row.name.is_empty() { "" } else { sign }, tone);
    canvas.write(&mut cells.name, &row.name, tone);
    let room = cells.value.width;
    let value = &mut cells.value;
    if row.target.is_some() {
        write_caption(canvas, value, &row.text);
    } else if row.text.is_empty() {
        canvas.write(value, "none", Tone::Faint);
    } else if form.is_open(row) {
        canvas.write(value, &format!("▾ {}", counted(row.elements.len(), "instance")), Tone::Faint);
    } else {
        canvas.write(value, if row.elements.is_empty() { "" } else { "▸ " }, Tone::Faint);
        let tone = if matches!(row.topic, Topic::Finding(_)) { tone } else { Tone::Plain };
        canvas.write(value, row.text.lines().next().unwrap_or_default(), tone);
    }
    room - cells.value.width
}

/// The finding on an attribute, or on the element in which it lies.
fn finding_on<'i>(
    attributes: &AttributeRows,
    line: &ValueLine,
    computed: Option<&'i ComputedRows>,
) -> Option<&'i Finding> {
    let holds = |offset| {
        attributes.parameter(line).is_some_and(|parameter| parameter.span().contains(&offset))
    };
    let is_here = |finding: &&Finding| {
        finding.field == Some(line.field)
            && (line.parent.is_none() || finding.offset.is_some_and(holds))
    };
    computed?.field_findings.iter().find(is_here)
}

/// Returns the columns that the value takes.
fn value_line(
    canvas: &mut Canvas<'_>,
    mut cells: Cells,
    attributes: &AttributeRows,
    line: &ValueLine,
    computed: Option<&ComputedRows>,
    reading: Reading<'_>,
) -> u16 {
    let finding = finding_on(attributes, line, computed).filter(|_| !attributes.is_lacking(line));
    let (sign, tone) = match finding {
        Some(finding) => ("!", tone_of(finding)),
        None if attributes.is_derived(line) => ("=", Tone::Faint),
        None => (attributes.inherited_from(line).map_or("", |_| "↑"), Tone::Faint),
    };
    canvas.write(&mut cells.sign, sign, tone);
    let is_optional = attributes.slot(line).is_some_and(|slot| slot.optional && !slot.derived);
    let name =
        if is_optional { format!("[{}]", attributes.name(line)) } else { attributes.name(line) };
    take_left(&mut cells.name, line.depth.min(4) as u16);
    canvas.write(
        &mut cells.name,
        &name,
        if line.parent.is_some() || attributes.is_derived(line) {
            Tone::Faint
        } else {
            Tone::Plain
        },
    );
    let room = cells.value.width;
    for (text, tone) in value_pieces(attributes, line, computed, reading, usize::from(room) * 3) {
        canvas.write(&mut cells.value, &text, tone);
    }
    room - cells.value.width
}

fn value_pieces(
    attributes: &AttributeRows,
    line: &ValueLine,
    computed: Option<&ComputedRows>,
    reading: Reading<'_>,
    most: usize,
) -> Vec<(String, Tone)> {
    let model = &attributes.model;
    let Some(parameter) = attributes.parameter(line) else {
        return vec![("missing".into(), Tone::Error)];
    };
    let written = parameter.readable(model.encoding(), most);
    let derived = computed.and_then(|computed| {
        computed.derived_fields.iter().find(|(field, _)| *field == line.field)
    });
    let mut pieces = match (attributes.target(line), parameter.form(), line.elements) {
        (Some(row), ..) if model.is_deleted(row) => {
            vec![(format!("{} deleted", title(model, row)), Tone::Error)]
        }
        (Some(row), ..) => caption_pieces(&reading.caption(row, attributes.row)),
        (None, Written::Reference(id), _) if model.is_external(id) => {
            vec![(written, Tone::Plain), ("  in another file".into(), Tone::Faint)]
        }
        (None, Written::Reference(_), _) if reading.stage == Stage::Open => {
            vec![(written, Tone::Error), ("  no such instance".into(), Tone::Error)]
        }
        (_, Written::Unset, _) if attributes.is_lacking(line) => {
            vec![(format!("{written}  required"), Tone::Warning)]
        }
        (_, Written::Unset, _) => vec![(written, Tone::Faint)],
        (_, Written::Derived, _) => {
            vec![
                (written, Tone::Faint),
                (derived.map(|(_, text)| format!(" {text}")).unwrap_or_default(), Tone::Plain),
            ]
        }
        (_, Written::Typed(name, _), Some(count)) if line.is_open => {
            vec![(
                format!("▾ {}, {}", String::from_utf8_lossy(name), counted(count, "element")),
                Tone::Faint,
            )]
        }
        (.., Some(count)) if line.is_open => {
            vec![(format!("▾ {}", counted(count, "element")), Tone::Faint)]
        }
        (.., Some(count)) if count > 0 && parameter.text.starts_with(b"(#") => {
            let named = named_elements(parameter, model, reading, attributes.row);
            vec![(format!("▸ {} ", counted(count, "element")), Tone::Faint), (named, Tone::Plain)]
        }
        (.., Some(count @ 5..)) => {
            vec![(format!("▸ {} ", counted(count, "element")), Tone::Faint), (written, Tone::Plain)]
        }
        _ => vec![(written, Tone::Plain)],
    };
    let drafts = &model.marks(attributes.row).drafts;
    if let Some(draft) = drafts
        .iter()
        .find(|draft| draft.place.field == line.field && draft.place == attributes.place(line))
    {
        pieces.push((format!("  draft: {}", draft.text), Tone::Warning));
    }
    pieces
}

/// The first instances of an aggregate that is closed, by their names where they have any.
fn named_elements(
    parameter: Parameter<'_>,
    model: &InstanceManager,
    reading: Reading<'_>,
    from: Row,
) -> String {
    const MOST_NAMED: usize = 12;
    let name = |id| {
        let row = model.find(id).filter(|_| reading.model.is_live(from))?;
        reading.captions.meaning(row, Some(from)).or_else(|| quoted_name(&model.instance(row)))
    };
    let ids = parameter.references().take(MOST_NAMED).map(|(id, _)| id);
    ids.map(|id| name(id).unwrap_or_else(|| id.to_string())).collect::<Vec<_>>().join(", ")
}

/// What the message line says about the line under the cursor.
pub fn advice(work: &Workspace, form: &Form) -> Option<(String, Tone)> {
    if work.model().is_deleted(form.row) {
        return Some(("marked for deletion: d restores it".into(), Tone::Warning));
    }
    let (attributes, line) = match form.editor_row()? {
        EditorRow::Value(attributes, line) => (attributes, line),
        EditorRow::Computed(ComputedRow { topic: Topic::Finding(tone), text, .. }) => {
            return Some((text.clone(), *tone));
        }
        EditorRow::Computed(ComputedRow { topic: Topic::User, .. })
        | EditorRow::InverseElement { .. } => return None,
        EditorRow::Computed(ComputedRow { topic, name, type_text, .. }) => {
            let kind = if *topic == Topic::Derived { "derived" } else { "inverse" };
            return Some((format!("{name}: {type_text}, {kind}"), Tone::Faint));
        }
    };
    let name = attributes.name(line);
    let is_editable = !form.is_view_only && !work.is_read_only();
    if let Some(fault) =
        form.computed.as_ref().and_then(|computed| computed.damage.as_ref()).filter(|_| is_editable)
    {
        let is_miscounted = form.computed.as_ref().is_some_and(|computed| computed.is_miscounted);
        let ways = if is_miscounted {
            "x drops this one, a inserts one, T edits the text"
        } else {
            "T repairs the record as text"
        };
        return Some((format!("{fault}: {ways}"), Tone::Error));
    }
    if attributes.is_lacking(line) && is_editable {
        let may_be_empty = matches!(&attributes.expectation(line).ty, Some(Type::Aggregate(aggregate)) if size_limits(aggregate).0 == 0);
        let way = match (attributes.takes_reference(line), may_be_empty) {
            (true, _) => "Enter picks an instance, a creates one",
            (_, true) => "Enter fills it in; for an empty one, type = and ()",
            _ => "Enter fills it in",
        };
        return Some((format!("{name} is required: {way}"), Tone::Warning));
    }
    if let Some(finding) = finding_on(attributes, line, form.computed.as_deref()) {
        return Some((format!("{name}: {}", finding.message), tone_of(finding)));
    }
    let origin = attributes
        .inherited_from(line)
        .map(|supertype| format!(", from {supertype}"))
        .unwrap_or_default();
    let optional =
        if attributes.slot(line).is_some_and(|slot| slot.optional) { "OPTIONAL " } else { "" };
    attributes
        .expectation(line)
        .ty
        .as_ref()
        .map(|_| (format!("{name}: {optional}{}{origin}", attributes.type_text(line)), Tone::Faint))
}
