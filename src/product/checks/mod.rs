//! Checks that EXPRESS cannot state, and what findings mean in STEP and IFC.

use crate::check::{Finding, Knowledge};
use crate::model::{InstanceManager, Row};
use crate::progress::{Cancelled, Progress};

pub struct ProductChecks;

impl Knowledge for ProductChecks {
    fn check_model(&self, _: &InstanceManager, _: &Progress) -> Result<Vec<Finding>, Cancelled> {
        Ok(Vec::new())
    }

    fn check_instance(&self, _: &InstanceManager, _: Row) -> Vec<Finding> {
        Vec::new()
    }

    fn interpret(&self, _: &InstanceManager, _: &mut Finding) {}
}
