//! From selected instances to the places that show them.

use rustc_hash::FxHashSet;

use crate::model::Row;
use crate::product::reader::Node;
use crate::product::units::GeometryUnits;

use super::graph::{Graph, PlaceId};

#[derive(Default)]
pub struct Focus {
    /// Places that are selected with all that they hold.
    pub whole: FxHashSet<PlaceId>,
    /// Items that hold something selected.
    pub surrounding: FxHashSet<PlaceId>,
    /// What to highlight within those items.
    pub highlighted: FxHashSet<Row>,
    /// The selected instances and their users, up to those items.
    pub leading: FxHashSet<Row>,
}

/// What was found on the way up from some instances.
#[derive(Default)]
struct Ascent<'r> {
    passed: Vec<Node<'r>>,
    reached: Vec<(Node<'r>, PlaceId)>,
}

impl Focus {
    /// Adds to the graph any selected geometry that belongs to no shape.
    pub fn on<'r>(graph: &mut Graph, selection: Vec<Node<'r>>, units: &GeometryUnits) -> Self {
        let mut focus = Self::default();
        let passed = focus.add(graph, selection, units);
        if focus.whole.is_empty() && focus.surrounding.is_empty() {
            // A style, a property set or a relationship stands for what it is about.
            let subjects = passed.into_iter().flat_map(Node::constituents).flatten();
            let subjects = subjects
                .filter(|node| graph.find(node.row).is_some() || node.kind.is_drawable())
                .collect();
            focus.add(graph, subjects, units);
        }
        focus
    }

    /// Returns the selected instances that are in no item, and their users.
    fn add<'r>(
        &mut self,
        graph: &mut Graph,
        mut selection: Vec<Node<'r>>,
        units: &GeometryUnits,
    ) -> Vec<Node<'r>> {
        self.whole.extend(selection.iter().filter_map(|node| graph.find(node.row)));
        selection.retain(|node| graph.find(node.row).is_none());

        // What lies within an item is highlighted there.
        let mut items = self.ascend(graph, &selection).reached;
        items.retain(|&(_, place)| graph.place(place).item.is_some());
        let inside = self.held_by(items.iter().map(|&(item, _)| item).collect());
        for (item, place) in items {
            self.add_item(item, place);
        }

        // The rest selects the whole of the places that it leads up to.
        selection.retain(|node| !inside.contains(&node.row));
        let Ascent { passed, reached } = self.ascend(graph, &selection);
        self.whole.extend(reached.iter().map(|&(_, place)| place));
        // The point of a placement is not in the coordinates of the model, and shows as what it
        // places.
        let is_loose = |node: &Node<'_>| {
            node.kind.is_drawable() && (reached.is_empty() || !node.kind.is_point())
        };
        let loose: Vec<Node<'r>> = passed.iter().copied().filter(is_loose).collect();
        let parts = self.held_by(loose.clone());
        for &node in loose.iter().filter(|node| !parts.contains(&node.row)) {
            graph.add_item(Graph::ROOT, node, units);
            if let Some(place) = graph.find(node.row) {
                self.add_item(node, place);
            }
        }
        passed
    }

    fn add_item(&mut self, item: Node<'_>, place: PlaceId) {
        if self.highlighted.contains(&item.row) {
            self.whole.insert(place);
        } else {
            self.surrounding.insert(place);
        }
    }

    /// Follows users up to the first places. What has no lines of its own highlights the nearest
    /// users that do.
    fn ascend<'r>(&mut self, graph: &Graph, selection: &[Node<'r>]) -> Ascent<'r> {
        let mut pending: Vec<(Node<'r>, bool)> =
            selection.iter().map(|&node| (node, true)).collect();
        let mut ascent = Ascent::default();
        let mut seen = FxHashSet::default();
        while let Some((node, mut is_unshown)) = pending.pop()
            && !node.reader.must_stop()
        {
            if !seen.insert((node.row, is_unshown)) {
                continue;
            }
            let place = graph.find(node.row);
            if is_unshown && (node.kind.is_drawable() || place.is_some()) {
                self.highlighted.insert(node.row);
                is_unshown = false;
            }
            self.leading.insert(node.row);
            if let Some(place) = place {
                ascent.reached.push((node, place));
            } else {
                ascent.passed.push(node);
                pending.extend(node.users().map(|user| (user, is_unshown)));
            }
        }
        ascent
    }

    /// The constituents of `pending`, at any depth, that lead to the selection.
    fn held_by(&self, mut pending: Vec<Node<'_>>) -> FxHashSet<Row> {
        let mut held = FxHashSet::default();
        while let Some(node) = pending.pop() {
            for part in node.constituents().flatten() {
                if self.leading.contains(&part.row) && held.insert(part.row) {
                    pending.push(part);
                }
            }
        }
        held
    }
}
