//! What a model says of a part's tolerances, and how a building meets requirements.

use std::path::Path;

use crate::ids::{Ids, IdsReport};
use crate::ops;
use crate::product::step::pmi::Pmi;

use super::error::{ErrorKind, Result};
use super::model::Model;
use super::perform::{Answer, perform};

impl Model {
    /// The dimensions, tolerances and datums of a STEP model.
    pub fn pmi(&self) -> Result<Answer<Pmi>> {
        perform(ErrorKind::Evaluation, |task| ops::pmi::run(self.document.model(), task))
    }

    /// Checks an IFC model against the Information Delivery Specification in a file.
    pub fn check_ids(&self, path: impl AsRef<Path>) -> Result<Answer<IdsReport>> {
        let model = self.document.model();
        let read = |_: &ops::Task<'_>| Ids::open(path.as_ref()).map_err(ops::Error::tool);
        let ids = perform(ErrorKind::Open, read)?.value;
        perform(ErrorKind::Evaluation, |task| {
            Ok(IdsReport::new(&ids, model, &ops::ids::run(&ids, model, task)?))
        })
    }
}
