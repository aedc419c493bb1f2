//! The places of an object in classification systems.

use std::borrow::Cow;

use rustc_hash::FxHashSet;

use super::object::Object;
use super::property::Origin;
use super::relation::Relation;

const REFERENCE: &str = "IFCCLASSIFICATIONREFERENCE";
const REFERENCE_CODE: usize = 1;
const REFERENCE_NAME: usize = 2;
const REFERENCE_SOURCE: usize = 3;

#[derive(Clone, Debug)]
pub struct Classification<'m> {
    /// What is assigned: a reference, a whole system, or an IFC2X3 notation.
    pub object: Object<'m>,
    /// The assigned reference, then the broader ones that it is part of.
    pub references: Vec<Object<'m>>,
    /// The `IfcClassification`.
    pub system: Option<Object<'m>>,
    pub origin: Origin,
}

impl<'m> Object<'m> {
    /// Its own classifications, then those of its type in systems in which it has none. A
    /// system goes by its name, since exporters write one instance of it for each use.
    pub fn classifications(self) -> Vec<Classification<'m>> {
        let mut all = self.own_classifications();
        let own_systems: FxHashSet<_> = all.iter().map(Classification::system_name).collect();
        for inherited in self.type_object().into_iter().flat_map(Self::own_classifications) {
            if !own_systems.contains(&inherited.system_name()) {
                all.push(Classification { origin: Origin::Type, ..inherited });
            }
        }
        all
    }

    fn own_classifications(self) -> Vec<Classification<'m>> {
        let mut assigned: Vec<Self> = self.relating(Relation::Classification).collect();
        // Materials and other resources are classified through relationships of their own.
        for user in self.users() {
            let (classes, classified) = match user.entity() {
                "IFCEXTERNALREFERENCERELATIONSHIP" => (user.at(2), user.at(3)),
                "IFCMATERIALCLASSIFICATIONRELATIONSHIP" => (user.at(0), user.at(1)),
                _ => continue,
            };
            if classified.refers_to(self) {
                assigned.extend(classes.objects());
            }
        }
        assigned.into_iter().filter_map(Classification::of).collect()
    }
}

impl<'m> Classification<'m> {
    pub fn of(object: Object<'m>) -> Option<Self> {
        if !object.entity().starts_with("IFCCLASSIFICATION") {
            return None;
        }
        let mut references = Vec::new();
        let mut seen = FxHashSet::default();
        let mut next = Some(object);
        while let Some(reference) = next.filter(|&at| at.entity() == REFERENCE && seen.insert(at)) {
            references.push(reference);
            next = reference.at(REFERENCE_SOURCE).object();
        }
        let system = next.filter(|last| last.entity() == "IFCCLASSIFICATION");
        Some(Self { object, references, system, origin: Origin::Own })
    }

    /// The code of the assigned reference, then those of the broader ones.
    pub fn codes(&self) -> Vec<Cow<'m, str>> {
        if self.object.entity() == "IFCCLASSIFICATIONNOTATION" {
            return self.object.at(0).objects().filter_map(|facet| facet.at(0).text()).collect();
        }
        self.references.iter().filter_map(|at| at.at(REFERENCE_CODE).text()).collect()
    }

    /// The name of the assigned reference.
    pub fn name(&self) -> Option<Cow<'m, str>> {
        self.references.first()?.at(REFERENCE_NAME).text()
    }

    pub fn system_name(&self) -> Option<Cow<'m, str>> {
        self.system?.name()
    }
}
