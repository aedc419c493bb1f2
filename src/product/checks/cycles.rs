//! Placements, the spatial structure and assemblies have no cycles.

use rayon::prelude::*;

use crate::check::{Code, Description, Finding, Impact, Kind, Severity};
use crate::graph::{Lists, components};
use crate::model::{InstanceManager, Row};
use crate::text::listed;

use super::{entity_of, rows_named, targets};

static CYCLE: Description = Description {
    name: "cycle",
    phrase: "cycle",
    kind: Kind::Product,
    severity: Severity::Error,
    impact: Impact::Broken,
};

/// With more links than this, cycles are left to the check of the whole model.
const MOST_LINKS_WHILE_EDITING: usize = 5000;
const MOST_MEMBERS_NAMED: usize = 4;

struct Hierarchy {
    name: &'static str,
    /// What the members of a cycle are to themselves.
    relation: &'static str,
    links: &'static [Link],
}

/// An entity whose instances put members under a parent.
struct Link {
    entity: &'static str,
    parent: usize,
    /// None if the instance itself is the member.
    members: Option<usize>,
}

const fn link(entity: &'static str, parent: usize, members: usize) -> Link {
    Link { entity, parent, members: Some(members) }
}

const fn placement(entity: &'static str) -> Link {
    Link { entity, parent: 0, members: None }
}

const HIERARCHIES: [Hierarchy; 3] = [
    Hierarchy {
        name: "placements",
        relation: "placed relative to",
        links: &[
            placement("IFCLOCALPLACEMENT"),
            // From IFC4X3 on, these can be relative to another too.
            placement("IFCLINEARPLACEMENT"),
            placement("IFCGRIDPLACEMENT"),
        ],
    },
    Hierarchy {
        name: "spatial structure",
        relation: "part of",
        links: &[
            link("IFCRELAGGREGATES", 4, 5),
            link("IFCRELNESTS", 4, 5),
            link("IFCRELVOIDSELEMENT", 4, 5),
            link("IFCRELCONTAINEDINSPATIALSTRUCTURE", 5, 4),
        ],
    },
    Hierarchy {
        name: "assembly",
        relation: "a component of",
        links: &[
            link("NEXT_ASSEMBLY_USAGE_OCCURRENCE", 3, 4),
            link("ASSEMBLY_COMPONENT_USAGE", 3, 4),
            link("QUANTIFIED_ASSEMBLY_COMPONENT_USAGE", 3, 4),
            link("PROMISSORY_USAGE_OCCURRENCE", 3, 4),
        ],
    },
];

/// One member under one parent.
#[derive(Clone, Copy)]
struct Arc {
    link: Row,
    parent: Row,
    member: Row,
}

pub fn check_model(model: &InstanceManager) -> Vec<Finding> {
    HIERARCHIES.par_iter().flat_map_iter(|hierarchy| hierarchy.check(model)).collect()
}

pub fn check_instance(model: &InstanceManager, row: Row) -> Option<Finding> {
    let entity = entity_of(model, row);
    let hierarchy = HIERARCHIES.iter().find(|hierarchy| hierarchy.link(entity).is_some())?;
    let links = model.instance_types().filter(|(_, own, _)| hierarchy.link(&own.name).is_some());
    if links.map(|(.., count)| count).sum::<usize>() > MOST_LINKS_WHILE_EDITING {
        return None;
    }
    hierarchy.check(model).into_iter().find(|finding| finding.row == Some(row))
}

impl Hierarchy {
    fn link(&self, entity: &str) -> Option<&Link> {
        self.links.iter().find(|link| link.entity == entity)
    }

    fn arcs_of(&self, model: &InstanceManager, row: Row) -> Option<Vec<Arc>> {
        let link = self.link(entity_of(model, row))?;
        let instance = model.instance(row);
        let parent = targets(model, instance.parameter(link.parent)?).next()?;
        let arc = |member| Arc { link: row, parent, member };
        Some(match link.members {
            Some(field) => targets(model, instance.parameter(field)?).map(arc).collect(),
            None => vec![arc(row)],
        })
    }

    /// A finding on each link that is part of a cycle, since any of them may be the wrong one.
    fn check(&self, model: &InstanceManager) -> Vec<Finding> {
        let rows = rows_named(model, |entity| self.link(entity).is_some());
        let mut arcs: Vec<Arc> =
            rows.par_iter().filter_map(|&row| self.arcs_of(model, row)).flatten_iter().collect();
        // Most members are nobody's parent, and so in no cycle.
        let mut parents: Vec<Row> = arcs.iter().map(|arc| arc.parent).collect();
        parents.sort_unstable();
        parents.dedup();
        arcs.retain(|arc| parents.binary_search(&arc.member).is_ok());
        let number = |row: Row| parents.partition_point(|&parent| parent < row) as u32;

        // An arc is in a cycle if both its ends are in one strongly connected component.
        let pairs = || arcs.iter().map(|arc| (number(arc.parent), number(arc.member)));
        let components = components(&Lists::grouped(parents.len(), pairs), |member| member);
        let mut component_by_number = vec![0; parents.len()];
        for component in 0..components.keys() as u32 {
            for &member in components.get(component) {
                component_by_number[member as usize] = component;
            }
        }
        let component_of = |row| component_by_number[number(row) as usize];
        arcs.retain(|arc| component_of(arc.parent) == component_of(arc.member));
        arcs.dedup_by_key(|arc| arc.link);

        let finding = |arc: &Arc| {
            let numbers = components.get(component_of(arc.member));
            let cycle = numbers.iter().map(|&number| parents[number as usize]);
            let message = self.describe(model, arc.member, cycle);
            Finding::of(Code::Added(&CYCLE), message).about(self.name).on(arc.link).at(0)
        };
        arcs.iter().map(finding).collect()
    }

    /// `#1 is part of itself, through #2, #3`.
    fn describe(
        &self,
        model: &InstanceManager,
        member: Row,
        cycle: impl Iterator<Item = Row>,
    ) -> String {
        let mut message = format!("{} is {} itself", model.id(member), self.relation);
        let mut others = cycle.filter(|&row| row != member).map(|row| model.id(row));
        let named: Vec<_> = others.by_ref().take(MOST_MEMBERS_NAMED).collect();
        if !named.is_empty() {
            message += &format!(", through {}", listed(named, MOST_MEMBERS_NAMED));
        }
        if others.next().is_some() {
            message += " and others";
        }
        message
    }
}
