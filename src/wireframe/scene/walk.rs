//! Lists the items to draw, each with its place in the model.

use glam::DAffine3;

use crate::product::omission::{Obstacle, Reason};
use crate::progress::{Cancelled, Progress};

use super::focus::Focus;
use super::graph::{Graph, PlaceId, Visibility};

/// Nested assemblies multiply: a few dozen records can ask for more copies than there is time for.
const LEAST_VISITS: usize = 1_000_000;
const VISITS_PER_LINK: usize = 8;

#[derive(Clone, Copy)]
pub struct Placed {
    pub item: PlaceId,
    /// From the item's units to millimetres in the model.
    pub transform: DAffine3,
    pub is_selected: bool,
}

#[derive(Default)]
pub struct Scene {
    pub placed: Vec<Placed>,
    pub obstacles: Vec<Obstacle>,
}

struct Step {
    place: PlaceId,
    next_link: usize,
    transform: DAffine3,
    /// Whether all below is drawn, not only searched for the selection.
    is_drawn: bool,
    takes_fallbacks: bool,
}

#[derive(Clone, Copy, Default)]
struct Visit {
    is_on_path: bool,
    was_searched: bool,
    was_drawn: bool,
}

/// The whole model, or each selected place where it first occurs.
pub fn walk(graph: &Graph, focus: Option<&Focus>, progress: &Progress) -> Result<Scene, Cancelled> {
    let scene = walk_once(graph, focus, Fallbacks::OfTheSelection, progress)?;
    if scene.placed.is_empty() {
        walk_once(graph, focus, Fallbacks::All, progress)
    } else {
        Ok(scene)
    }
}

/// Which of the links that are only a fallback are followed.
#[derive(PartialEq)]
enum Fallbacks {
    OfTheSelection,
    All,
}

fn walk_once(
    graph: &Graph,
    focus: Option<&Focus>,
    fallbacks: Fallbacks,
    progress: &Progress,
) -> Result<Scene, Cancelled> {
    let takes_fallbacks = fallbacks == Fallbacks::All;
    let mut scene = Scene::default();
    let mut visits = vec![Visit::default(); graph.len()];
    let mut visits_left = LEAST_VISITS + VISITS_PER_LINK * graph.link_count;
    let is_drawn = focus.is_none();
    let mut path = vec![Step {
        place: Graph::ROOT,
        next_link: 0,
        transform: DAffine3::IDENTITY,
        is_drawn,
        takes_fallbacks,
    }];
    while let Some(step) = path.last_mut() {
        let Some(link) = graph.place(step.place).links.get(step.next_link) else {
            visits[step.place.0].is_on_path = false;
            path.pop();
            continue;
        };
        step.next_link += 1;
        visits_left = visits_left.saturating_sub(1);
        if progress.is_cancelled() {
            return Err(Cancelled);
        }
        let place = graph.place(link.to);
        let visit = &mut visits[link.to.0];
        let is_followed = match link.visibility {
            _ if !step.is_drawn => !visit.was_searched && !visit.was_drawn,
            Visibility::Shown => true,
            Visibility::Fallback => step.takes_fallbacks,
            Visibility::Hidden => false,
        };
        if !is_followed {
            continue;
        }
        // Past the budget, each place is still drawn once.
        if visit.is_on_path || (visits_left == 0 && visit.was_drawn) {
            let reason = if visit.is_on_path { Reason::Cyclic } else { Reason::TooLarge };
            scene.obstacles.push(Obstacle { row: place.row, reason });
            continue;
        }
        let is_selected = focus.is_some_and(|focus| focus.whole.contains(&link.to));
        let is_drawn = step.is_drawn || is_selected;
        let takes_fallbacks = takes_fallbacks || is_selected;
        let transform = step.transform * link.transform;
        if is_drawn && !visit.was_drawn {
            let stands =
                |obstacle: &&Obstacle| obstacle.reason != Reason::NoBody || !takes_fallbacks;
            scene.obstacles.extend(place.obstacles.iter().filter(stands));
        }
        visit.was_searched = true;
        visit.was_drawn |= is_drawn;
        if place.item.is_none() {
            visit.is_on_path = true;
            path.push(Step { place: link.to, next_link: 0, transform, is_drawn, takes_fallbacks });
        } else if is_drawn || focus.is_some_and(|focus| focus.surrounding.contains(&link.to)) {
            scene.placed.push(Placed {
                item: link.to,
                transform,
                is_selected: is_drawn && focus.is_some(),
            });
        }
    }
    Ok(scene)
}
