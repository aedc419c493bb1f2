//! The way in to facts, for either family of files.

use std::sync::LazyLock;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use crate::model::{InstanceManager, Row};
use crate::order::Reorder;
use crate::product::ifc::{self, IfcFacts, Object};
use crate::product::reader::{ProductError, ProductJob};
use crate::product::step;
use crate::progress::{Cancelled, Progress};

use super::{Appearance, FactValue, Facts, MaterialFact, PropertyFact, property_expression};

const ROWS_PER_TASK: usize = 256;

/// Describing one instance is quick, so only loops over many look at a job's progress.
static NEVER_CANCELLED: LazyLock<Progress> = LazyLock::new(Progress::default);

/// Reads facts from one state of a model. It is cheap to make, and threads can share it.
pub struct Describer<'m> {
    model: &'m InstanceManager,
    family: FamilyReader<'m>,
}

enum FamilyReader<'m> {
    Ifc(IfcFacts<'m>),
    Step(ProductJob<'m>),
}

/// A property that some of a selection have.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PresentProperty {
    pub set: String,
    pub name: String,
    /// How many have it.
    pub count: usize,
    /// The expression that reads it.
    pub expression: String,
}

impl<'m> Describer<'m> {
    pub fn new(model: &'m InstanceManager) -> Result<Self, ProductError> {
        let family = if ifc::is_ifc(model) {
            FamilyReader::Ifc(IfcFacts::new(model))
        } else {
            FamilyReader::Step(ProductJob::new(model, &NEVER_CANCELLED)?)
        };
        Ok(Self { model, family })
    }

    /// What reads a STEP file. None for IFC.
    pub fn step_job(&self) -> Option<&ProductJob<'m>> {
        match &self.family {
            FamilyReader::Ifc(_) => None,
            FamilyReader::Step(job) => Some(job),
        }
    }

    /// What is described without a selection: IFC's products, or STEP's parts and assemblies.
    pub fn subjects(&self) -> Vec<Row> {
        match &self.family {
            FamilyReader::Ifc(ifc) => ifc.subjects(),
            FamilyReader::Step(job) => step::facts::subjects(&job.reader()),
        }
    }

    pub fn facts(&self, row: Row) -> Facts<'m> {
        match &self.family {
            FamilyReader::Ifc(ifc) => ifc.facts(self.object(row)),
            FamilyReader::Step(job) => step::facts::facts(job.reader().node(row)),
        }
    }

    pub fn properties(&self, row: Row) -> Vec<PropertyFact<'m>> {
        match &self.family {
            FamilyReader::Ifc(ifc) => ifc.properties(self.object(row)),
            FamilyReader::Step(job) => step::property::properties(job.reader().node(row)),
        }
    }

    /// The property with these names, or failing that with them in another case.
    pub fn property(&self, row: Row, set: &str, name: &str) -> Option<FactValue> {
        match &self.family {
            FamilyReader::Ifc(ifc) => {
                let held = self.object(row).property_in_any_case(set, name)?;
                Some(ifc::fact_value(&held.property.value(), &ifc.units))
            }
            FamilyReader::Step(job) => {
                Some(step::property::find(job.reader().node(row), set, name)?.value)
            }
        }
    }

    pub fn materials(&self, row: Row) -> Vec<MaterialFact> {
        match &self.family {
            FamilyReader::Ifc(ifc) => ifc.materials(&self.object(row).materials()),
            FamilyReader::Step(job) => step::property::materials(job.reader().node(row)),
        }
    }

    pub fn appearance(&self, row: Row) -> Appearance {
        match &self.family {
            FamilyReader::Ifc(ifc) => {
                let object = self.object(row);
                ifc.appearance(object, &object.materials())
            }
            FamilyReader::Step(job) => step::style::appearance(job.reader().node(row)),
        }
    }

    pub fn container(&self, row: Row) -> Option<Row> {
        match &self.family {
            FamilyReader::Ifc(_) => Some(self.object(row).container()?.row),
            FamilyReader::Step(job) => Some(step::part::container(job.reader().node(row))?.row),
        }
    }

    pub fn type_object(&self, row: Row) -> Option<Row> {
        Some(self.object(row).type_object()?.row)
    }

    /// What a row says of an instance: `Length = 4.17 m`, a name, or the ends of a relationship.
    /// Seen `from` one end, a relationship gives only the other. Not yet safe for a terminal.
    pub fn caption(&self, row: Row, from: Option<Row>) -> Option<String> {
        match &self.family {
            FamilyReader::Ifc(ifc) => {
                ifc::caption(self.object(row), from.map(|from| self.object(from)), &ifc.units)
            }
            FamilyReader::Step(job) => step::facts::caption(job.reader().node(row), from),
        }
    }

    /// The properties that any of the instances has, by set and name.
    pub fn present(
        &self,
        rows: &[Row],
        progress: &Progress,
    ) -> Result<Vec<PresentProperty>, Cancelled> {
        progress.begin(rows.len() as u64);
        let count_in = |rows: &[Row]| {
            progress.advance(rows.len() as u64)?;
            let mut counts = FxHashMap::default();
            for property in rows.iter().flat_map(|&row| self.properties(row)) {
                *counts.entry((property.set, property.name)).or_insert(0) += 1;
            }
            Ok(counts)
        };
        let counts = rows.par_chunks(ROWS_PER_TASK).map(count_in).try_reduce(
            FxHashMap::default,
            |mut sum, more| {
                for (key, count) in more {
                    *sum.entry(key).or_insert(0) += count;
                }
                Ok::<_, Cancelled>(sum)
            },
        )?;
        let mut present: Vec<PresentProperty> = counts
            .into_iter()
            .map(|((set, name), count)| PresentProperty {
                expression: property_expression(&set, &name),
                set: set.into_owned(),
                name: name.into_owned(),
                count,
            })
            .collect();
        present.order_by(|a, b| (&a.set, &a.name).cmp(&(&b.set, &b.name)));
        Ok(present)
    }

    fn object(&self, row: Row) -> Object<'m> {
        Object::new(self.model, row)
    }
}
