//! Dropping or inserting one parameter, for a record that has too many or too few.

use std::ops::Range;

use crate::model::{Change, Instance};
use crate::part21::{Parameter, spliced};
use crate::tui::app::App;
use crate::tui::state::caption::title;

use super::change;

/// A part of a record, and its new text.
type Splice = (Range<usize>, &'static str);

pub fn drop(app: &mut App) {
    edit(app, "drop a parameter of", "dropped the parameter", |instance, field| {
        let parameter = instance.fields().get(field)?.parameter?;
        let siblings = siblings_of(instance, parameter)?;
        let position = siblings.iter().position(|other| other.offset == parameter.offset)?;
        // It goes with one of the commas beside it.
        let span = match (position.checked_sub(1), siblings.get(position + 1)) {
            (_, Some(next)) => parameter.offset..next.offset,
            (Some(previous), None) => siblings[previous].span().end..parameter.span().end,
            (None, None) => parameter.span(),
        };
        Some((span, ""))
    });
}

pub fn insert(app: &mut App) {
    edit(app, "insert a parameter in", "inserted an unset parameter", |instance, field| {
        if let Some(parameter) = instance.fields().get(field)?.parameter {
            return Some((parameter.offset..parameter.offset, "$,"));
        }
        let (part, _) = instance.instance_type.part_of_field(field)?;
        let parameters = instance.record.parts().nth(part)?.parameters;
        let text = if parameters.clone().next().is_some() { ",$" } else { "$" };
        let end = parameters.closing();
        Some((end..end, text))
    });
}

/// The parameters of the part in which one stands.
fn siblings_of<'m>(
    instance: &Instance<'m>,
    parameter: Parameter<'_>,
) -> Option<Vec<Parameter<'m>>> {
    let mut parts = instance.record.parts().map(|part| part.parameters.collect::<Vec<_>>());
    parts.find(|part| part.iter().any(|own| own.offset == parameter.offset))
}

fn edit(
    app: &mut App,
    verb: &str,
    done: &'static str,
    splice_at: fn(&Instance<'_>, usize) -> Option<Splice>,
) {
    let Some(form) = app.work.editors.current() else { return };
    let Some(place) = form.place() else { return };
    let model = app.work.model();
    let instance = model.instance(form.row);
    let Some(splice) = splice_at(&instance, place.field) else {
        return app.say("the record has no parameter here");
    };
    let old = instance.record.0;
    let change = Change::between(instance.row, old, &spliced(old, [splice]));
    let label = format!("{verb} {}", title(model, instance.row));
    change::transact(
        app,
        label,
        |transaction| transaction.apply(change),
        move |app, ()| app.say(done),
    );
}
