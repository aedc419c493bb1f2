//! Writing a rearranged copy or an extract. The open model stays what it is, and keeps its own file.

use std::path::PathBuf;

use anyhow::{Result, bail};

use crate::eval::select;
use crate::progress::Progress;
use crate::store::{Document, Overwrite};
use crate::text::counted;
use crate::tools::arrange::{ArrangeOptions, arrange};
use crate::tools::extract::{ExtractOptions, extract};
use crate::tui::app::App;
use crate::tui::parts::jobs::{Hold, Job, Kind};
use crate::tui::parts::paths::typed_path;

use super::saving;

pub const EXTRACT_USAGE: &str = "extract[!] [SELECTION] -o FILE [--users]";

/// The text without a flag that stands in it as a word, and whether it did.
pub fn take_flag(text: &str, flag: &str) -> (String, bool) {
    let padded = format!(" {text} ");
    let rest = padded.replacen(&format!(" {flag} "), " ", 1);
    (rest.trim().to_owned(), rest != padded)
}

/// The text of an exchange file, and what to tell the user about it.
type Content = (Vec<u8>, Vec<String>);

fn write_copy(
    app: &mut App,
    path: PathBuf,
    is_forced: bool,
    make: impl FnOnce(&Document, &Progress) -> Result<Content> + Send + 'static,
) {
    if path.is_file() && app.work.document.would_overwrite(&path) != Some(Overwrite::AnotherFile) {
        return app.fail("this writes a copy, so it needs a name other than the open file's");
    }
    saving::confirm_overwrite(app, path, is_forced, move |app, path| {
        let document = app.work.document.clone();
        let work = move |progress: &Progress| -> Result<String> {
            let (bytes, notes) = make(&document, progress)?;
            let mut copy = document.with_content(bytes, progress)?;
            copy.save(&path, true, progress)?;
            let summary = format!(
                "wrote {} with {}",
                path.display(),
                counted(copy.model().len(), "instance")
            );
            Ok([summary].into_iter().chain(notes).collect::<Vec<_>>().join("\n"))
        };
        app.jobs.start(Job::new(Kind::Save, "writing", Hold::Nothing), work, |app, written| {
            match written {
                Ok(message) => app.say(message),
                Err(error) => app.fail(error),
            }
        });
    });
}

pub fn write_arranged(app: &mut App, name: &str, options: ArrangeOptions, is_forced: bool) {
    match app.work.document.ensure_finished() {
        _ if name.is_empty() => {
            app.fail("--sort, --renumber and --pretty write a copy: give it a name")
        }
        Err(error) if !is_forced => app.fail(format!("{error}. write! makes the copy anyway")),
        _ => write_copy(app, typed_path(name), is_forced, move |document, progress| {
            Ok(arrange(document.model(), options, progress)
                .map(|arranged| (arranged.bytes, arranged.notes))?)
        }),
    }
}

/// Without a selection, the selected instance.
pub fn write_extract(app: &mut App, text: &str, is_forced: bool) {
    let (text, users) = take_flag(text, "--users");
    let text = format!(" {text}");
    let Some((selection, name)) = text.rsplit_once(" -o ") else {
        return app.fail(format!("the form is: {EXTRACT_USAGE}"));
    };
    let (selection, subject) = (
        selection.trim().to_owned(),
        app.work.subject().filter(|&row| app.work.model().is_live(row)),
    );
    write_copy(app, typed_path(name), is_forced, move |document, progress| {
        let model = document.model();
        let rows = if selection.is_empty() {
            subject.into_iter().collect()
        } else {
            select(model, &selection, document.commands.names(), progress)?
        };
        if rows.is_empty() {
            bail!("no instance is selected, so nothing was written");
        }
        let extracted = extract(model, &rows, ExtractOptions { users }, progress)?;
        if !is_forced && !model.unfinished().is_empty() {
            let part = document.with_content(extracted.bytes.clone(), progress)?;
            if let Some(id) = model
                .unfinished()
                .iter()
                .map(|&row| model.id(row))
                .find(|&id| part.model().find(id).is_some())
            {
                bail!("{id} is unfinished, so nothing was written; extract! writes it anyway");
            }
        }
        Ok((extracted.bytes, extracted.notes))
    });
}
