//! Writing a model, a rearranged copy of it, or a part of it.

use std::io::Write;
use std::path::{Path, PathBuf};

use crate::ops::{self, Consent, Force, Question, Settings};
use crate::progress::Progress;

use super::error::{Error, ErrorKind, Result};
use super::model::Model;
use super::perform::{Answer, perform, perform_with};

/// The options of `dataprobe convert`. By default the copy has the model's own bytes.
#[derive(Clone, Copy, Debug, Default)]
pub struct ConvertOptions(ops::convert::Arguments);

impl ConvertOptions {
    /// Writes each instance before its first use.
    pub fn sort(mut self) -> Self {
        self.0.sort = true;
        self
    }

    /// Closes the gaps in the ids.
    pub fn renumber(mut self) -> Self {
        self.0.renumber = true;
        self
    }

    /// Writes one record a line, without spacing.
    pub fn pretty(mut self) -> Self {
        self.0.pretty = true;
        self
    }

    /// Exports unfinished work, and overwrites a change that something else has made.
    pub fn force(mut self) -> Self {
        self.0.force = Force { is_given: true };
        self
    }
}

/// The options of `dataprobe extract`.
#[derive(Clone, Debug, Default)]
pub struct ExtractOptions(ops::extract::Arguments);

impl ExtractOptions {
    /// Also takes what refers to the instances, trimming its aggregates to the extract.
    pub fn users(mut self) -> Self {
        self.0.users = true;
        self
    }

    /// Extracts unfinished work, and may replace the model's own file.
    pub fn force(mut self) -> Self {
        self.0.force = Force { is_given: true };
        self
    }
}

impl Model {
    /// Saves atomically, in the form that the extension asks for. All that was not edited is
    /// written as it was read. Whatever is at the path is replaced.
    ///
    /// Only a working session (`.wf`) takes instances that this work has left new or incomplete.
    /// Any other form drops the editor's noted actions and drafts, and [`Model::notices`] says so.
    pub fn save(&mut self, path: impl AsRef<Path>) -> Result<()> {
        let consent = Consent::unattended().with(&Question::ChangedOnDisk(PathBuf::new()));
        let settings = Settings { consent, ..Settings::default() };
        let document = &mut self.document;
        let answer = perform_with(&settings, ErrorKind::Save, |task| {
            ops::save::save(document, path.as_ref(), task)
        })?;
        self.add_notices(answer.warnings);
        Ok(())
    }

    /// Writes the exchange file as it stands, unfinished instances included.
    pub fn write_to(&self, mut out: impl Write) -> Result<()> {
        let job = self.document.prepare_save(Path::new(""));
        job.write(&mut out, &Progress::default())
            .map_err(|error| Error::new(ErrorKind::Save, ops::Error::io("write the model", error)))
    }

    /// Writes a copy in the form that the extension asks for, and answers with the number of its
    /// instances. The model keeps its own file.
    pub fn convert(
        &self,
        path: impl AsRef<Path>,
        options: &ConvertOptions,
    ) -> Result<Answer<usize>> {
        perform(ErrorKind::Save, |task| {
            Ok(ops::convert::run(&self.document, path.as_ref(), options.0, task)?.instances)
        })
    }

    /// Writes a selection and all that it needs as a file of its own, and answers with the number
    /// of its instances.
    pub fn extract(
        &self,
        selection: &str,
        path: impl AsRef<Path>,
        options: &ExtractOptions,
    ) -> Result<Answer<usize>> {
        let mut arguments = options.0.clone();
        arguments.selection = selection.into();
        arguments.output = path.as_ref().into();
        perform(ErrorKind::Save, |task| {
            Ok(ops::extract::run(&self.document, &arguments, task)?.instances)
        })
    }
}
