//! What is placed in what: products, representations and mapped items, down to the items that have
//! lines.

use glam::DAffine3;
use rustc_hash::FxHashMap;

use crate::model::Row;
use crate::product::omission::{Attempt, Obstacle};
use crate::product::reader::Node;
use crate::product::units::GeometryUnits;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct PlaceId(pub usize);

/// The room that a link takes, in points of the job's budget.
pub const LINK_COST: usize = 64;

/// When a link is followed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Visibility {
    Shown,
    /// If its owner is selected, or nothing else is there to see.
    Fallback,
    /// Only to find where a selected instance is.
    Hidden,
}

pub struct Link {
    pub to: PlaceId,
    /// Into millimetres: from the units of an item, and from millimetres for anything else.
    pub transform: DAffine3,
    pub visibility: Visibility,
}

pub struct Place {
    pub row: Row,
    pub links: Vec<Link>,
    /// For an item with lines of its own, the radians in its unit of angle.
    pub item: Option<f64>,
    pub obstacles: Vec<Obstacle>,
}

/// May have cycles. Place 0 is the whole model.
pub struct Graph {
    places: Vec<Place>,
    by_row: FxHashMap<Row, PlaceId>,
    pub link_count: usize,
    pub item_count: usize,
}

impl Graph {
    pub const ROOT: PlaceId = PlaceId(0);

    pub fn new() -> Self {
        let root = Place { row: Row::at(0), links: Vec::new(), item: None, obstacles: Vec::new() };
        Self { places: vec![root], by_row: FxHashMap::default(), link_count: 0, item_count: 0 }
    }

    pub fn len(&self) -> usize {
        self.places.len()
    }

    pub fn place(&self, id: PlaceId) -> &Place {
        &self.places[id.0]
    }

    pub fn find(&self, row: Row) -> Option<PlaceId> {
        self.by_row.get(&row).copied()
    }

    /// Links `from` to the place of a row. Returns that place if it is new, and so still needs its
    /// own links.
    pub fn link(
        &mut self,
        from: PlaceId,
        row: Row,
        transform: DAffine3,
        visibility: Visibility,
    ) -> Option<PlaceId> {
        let new = PlaceId(self.places.len());
        let to = *self.by_row.entry(row).or_insert(new);
        let links = &mut self.places[from.0].links;
        // Most places have one link, and a link is large.
        links.reserve_exact(usize::from(links.is_empty()));
        links.push(Link { to, transform, visibility });
        self.link_count += 1;
        if to != new {
            return None;
        }
        self.places.push(Place { row, links: Vec::new(), item: None, obstacles: Vec::new() });
        Some(new)
    }

    /// A shown link that moves nothing.
    pub fn contain(&mut self, from: PlaceId, row: Row) -> Option<PlaceId> {
        self.link(from, row, DAffine3::IDENTITY, Visibility::Shown)
    }

    pub fn add_item(&mut self, from: PlaceId, item: Node<'_>, units: &GeometryUnits) {
        let scale = DAffine3::from_scale(glam::DVec3::splat(units.millimetres));
        if let Some(place) = self.link(from, item.row, scale, Visibility::Shown) {
            self.places[place.0].item = Some(units.radians);
            self.item_count += 1;
        }
    }

    /// Notes an obstacle, to be reported if the place is drawn.
    pub fn tolerate<T>(&mut self, place: PlaceId, attempt: Attempt<T>) -> Option<T> {
        if let Err(obstacle) = attempt {
            self.places[place.0].obstacles.push(obstacle);
        }
        attempt.ok()
    }
}

/// The same motion for coordinates in millimetres.
pub fn in_millimetres(placement: DAffine3, units: &GeometryUnits) -> DAffine3 {
    DAffine3 { translation: placement.translation * units.millimetres, ..placement }
}
