//! The editor pane: a line for each attribute with its name, value and type, and the pinned editors
//! beside it.

use ratatui::layout::Rect;

use crate::check::Finding;
use crate::model::State;
use crate::part21::Form as Written;
use crate::registry::Type;
use crate::registry::size_limits;
use crate::text::counted;
use crate::tui::keys::input::{Hit, Pane};
use crate::tui::state::attributes::{AttributeRows, ValueLine};
use crate::tui::state::caption::{detail, title};
use crate::tui::state::computed::{ComputedRow, ComputedRows, Topic, tone_of};
use crate::tui::state::form::{EditorRow, Form};
use crate::tui::state::workspace::{Stage, Workspace};
use crate::tui::widgets::canvas::{Canvas, List, take_left, take_right, width_of};
use crate::tui::widgets::theme::Tone;

use super::lists::{position, quick_state, state_words};

/// Pinned editors are shown side by side while each has this many columns.
const NARROWEST_EDITOR: u16 = 64;
/// A type further from its value would be hard to match with it.
const WIDEST_VALUES: u16 = 64;

pub fn draw(canvas: &mut Canvas<'_>, mut area: Rect, work: &mut Workspace) {
    let is_focused = work.focus == Pane::Editor;
    let stage = work.stage;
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
        let (inside, _) = canvas.frame(own, &format!("{} · pinned", title(model, form.row)), false);
        lines(canvas, inside, form, stage, None);
        canvas.hits.push((own, Hit::Pinned(number)));
    }
    let Some((form, parents)) = editors.chain.split_last_mut() else {
        canvas.frame(area, "Editor", is_focused);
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
        canvas.frame(area, &format!("{path}{}", title(model, form.row)), is_focused);
    // Without a schema nothing can be called complete.
    let is_known = |state: &State| {
        *state != State::Complete || model.instance_type_of(form.row).layout.is_some()
    };
    let state = quick_state(model, form.row, stage).filter(is_known).map(state_words);
    let mode =
        ((form.is_view_only || is_read_only) && is_focused).then_some(("view only", Tone::Warning));
    for (word, tone) in
        state.into_iter().chain(mode).chain(is_pinned.then_some(("pinned", Tone::Accent)))
    {
        canvas.label(&mut edge, word, tone);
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
    lines(canvas, inside, form, stage, is_focused.then_some(Tone::Selected));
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

fn lines(
    canvas: &mut Canvas<'_>,
    area: Rect,
    form: &mut Form,
    stage: Stage,
    selection: Option<Tone>,
) {
    let len = form.len();
    let selected = form.cursor.index;
    let (Some(attributes), computed) = (form.attributes.as_deref(), form.computed.as_deref())
    else {
        return;
    };
    let (name_width, type_width) = columns(attributes, area.width);
    let list = List {
        area,
        cursor: &mut form.cursor,
        len,
        selection,
        hit: |index| Hit::Line(Pane::Editor, index),
    };
    canvas.list(list, |canvas, mut line, index| {
        let Some(editor_row) = EditorRow::at(attributes, computed, index) else { return };
        let mut cells = Cells {
            sign: take_left(&mut line, 2),
            name: take_left(&mut line, name_width),
            value: line,
        };
        take_right(&mut cells.name, 1);
        if index == selected && selection.is_some() {
            canvas.value_cell = Some(line);
        }
        let (used, type_text) = match editor_row {
            EditorRow::Value(attributes, line) => (
                value_line(canvas, cells, attributes, line, computed, stage),
                attributes.type_text(line),
            ),
            EditorRow::Computed(computed_row) => {
                (computed_line(canvas, cells, computed_row), computed_row.type_text.clone())
            }
        };
        // A long value pushes the type aside, and at last off the line.
        take_left(
            &mut line,
            used.saturating_add(2).max(area.width.saturating_sub(2 + name_width + type_width)),
        );
        if line.width >= width_of(&type_text).min(8) {
            canvas.write(&mut line, &type_text, Tone::Faint);
        }
    });
}

#[derive(Clone, Copy)]
struct Cells {
    sign: Rect,
    name: Rect,
    value: Rect,
}

/// Returns the columns that the value takes.
fn computed_line(canvas: &mut Canvas<'_>, mut cells: Cells, computed_row: &ComputedRow) -> u16 {
    let (sign, tone) = match computed_row.topic {
        Topic::Finding(tone) => ("!", tone),
        Topic::Derived => ("=", Tone::Faint),
        Topic::Inverse | Topic::User => ("←", Tone::Faint),
    };
    canvas.write(&mut cells.sign, if computed_row.name.is_empty() { "" } else { sign }, tone);
    canvas.write(&mut cells.name, &computed_row.name, tone);
    let room = cells.value.width;
    match computed_row.text.split_once(' ').filter(|_| computed_row.target.is_some()) {
        Some((id, rest)) => {
            canvas.write(&mut cells.value, id, Tone::Accent);
            canvas.write(&mut cells.value, &format!(" {rest}"), Tone::Plain);
        }
        None if computed_row.text.is_empty() => canvas.write(&mut cells.value, "none", Tone::Faint),
        None => canvas.write(
            &mut cells.value,
            computed_row.text.lines().next().unwrap_or_default(),
            if sign == "!" { tone } else { Tone::Plain },
        ),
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
    stage: Stage,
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
    for (text, tone) in value_pieces(attributes, line, computed, stage, usize::from(room) * 3) {
        canvas.write(&mut cells.value, &text, tone);
    }
    room - cells.value.width
}

fn value_pieces(
    attributes: &AttributeRows,
    line: &ValueLine,
    computed: Option<&ComputedRows>,
    stage: Stage,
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
        (Some(row), ..) => {
            let target = model.instance(row);
            let about = if model.is_deleted(row) {
                ("deleted".into(), Tone::Error)
            } else {
                (detail(&target), Tone::Plain)
            };
            vec![
                (written, Tone::Accent),
                (format!(" {} ", target.instance_type.label()), Tone::Plain),
                about,
            ]
        }
        (None, Written::Reference(id), _) if model.is_external(id) => {
            vec![(written, Tone::Plain), ("  in another file".into(), Tone::Faint)]
        }
        (None, Written::Reference(_), _) if stage == Stage::Open => {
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
        EditorRow::Computed(ComputedRow { topic: Topic::User, .. }) => return None,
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
        return Some((format!("{fault}: T repairs the record as text"), Tone::Error));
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
