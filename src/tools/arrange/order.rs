//! The order in which instances are written, and the ids that they get.

use std::ops::Range;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use crate::graph::{Lists, components};
use crate::model::{InstanceManager, Row};
use crate::part21::InstanceId;

const BLOCKS_PER_BATCH: usize = 4096;

/// What moves as one: an instance, or a whole scope with its owner.
pub struct Block {
    pub rows: Range<usize>,
    pub text: Range<usize>,
}

/// In file order. The model has no edits.
pub fn blocks(model: &InstanceManager) -> Vec<Block> {
    let original = model.original();
    let mut blocks: Vec<Block> = Vec::with_capacity(model.len());
    for row in Row::range(original.header_row_count()..original.row_limit()) {
        let mut block = Block { rows: row.index()..row.index() + 1, text: original.span_of(row) };
        if let Some(opening) = model.scope_opening(row) {
            block.text.start = opening.start;
            while let Some(inner) = blocks.pop_if(|inner| inner.text.start > opening.start) {
                block.rows.start = inner.rows.start;
            }
        }
        blocks.push(block);
    }
    blocks
}

pub struct Sorted {
    /// Numbers of blocks.
    pub order: Vec<u32>,
    /// The instances of each set that refer to each other in a circle.
    pub cycles: Vec<Vec<Row>>,
    /// How many references still come before their target for another reason: in a scope, or across
    /// DATA sections.
    pub held_back: usize,
}

/// Each block after all that it refers to, and otherwise as early as it was. No block leaves its
/// section.
pub fn sort(model: &InstanceManager, blocks: &[Block]) -> Sorted {
    let mut block_of = vec![0; model.row_limit()];
    for (number, block) in (0..).zip(blocks) {
        for row in block.rows.clone() {
            block_of[row] = number;
        }
    }
    let sections: Vec<usize> =
        blocks.iter().map(|block| model.original().section_of(block.rows.start)).collect();
    let read_batch = |batch: &[Block]| {
        let mut needs = Needs::default();
        for block in batch {
            needs.add(model, block, &block_of, &sections);
        }
        needs
    };
    let batches: Vec<Needs> = blocks.par_chunks(BLOCKS_PER_BATCH).map(read_batch).collect();
    let mut needs = Needs::default();
    for batch in batches {
        needs.edges.append(&batch.edges);
        needs.held_back += batch.held_back;
        needs.self_referring.extend(batch.self_referring);
    }

    let groups = components(&needs.edges, |block| block);
    let mut cycles = Vec::new();
    for group in (0..groups.keys() as u32).map(|group| groups.get(group)) {
        if group.len() > 1 || needs.self_referring.binary_search(&group[0]).is_ok() {
            // A scope's owner is its last row.
            let owner = |&block: &u32| Row::at(blocks[block as usize].rows.end - 1);
            cycles.push(group.iter().rev().map(owner).collect());
        }
    }
    let mut order = groups.into_items();
    keep_first_of_repeats_first(model, &block_of, &mut order);
    Sorted { order, cycles, held_back: needs.held_back }
}

/// What a run of blocks must come after.
#[derive(Default)]
struct Needs {
    edges: Lists<u32>,
    /// As in `Sorted`.
    held_back: usize,
    /// Blocks with an instance that refers to itself, ascending.
    self_referring: Vec<u32>,
}

impl Needs {
    fn add(
        &mut self,
        model: &InstanceManager,
        block: &Block,
        block_of: &[u32],
        sections: &[usize],
    ) {
        let own = block_of[block.rows.start];
        let mut needed = Vec::new();
        for row in Row::range(block.rows.clone()) {
            for target in model.instance(row).constituents() {
                let other = block_of[target.index()];
                if target == row {
                    self.self_referring.push(own);
                } else if other != own && sections[other as usize] == sections[own as usize] {
                    needed.push(other);
                } else if target > row {
                    self.held_back += 1;
                }
            }
            // References mean the first record with an id, so that one stays first.
            if let Some(first) = model.find(model.id(row))
                && block_of[first.index()] != own
            {
                needed.push(block_of[first.index()]);
            }
        }
        self.edges.push(needed);
    }
}

/// Within a cycle, the edge from a repeat to the first record of its id does not decide their
/// order.
fn keep_first_of_repeats_first(model: &InstanceManager, block_of: &[u32], order: &mut [u32]) {
    let repeats = model.original().repeated_ids();
    if repeats.is_empty() {
        return;
    }
    let mut places = vec![0; order.len()];
    for (place, &block) in order.iter().enumerate() {
        places[block as usize] = place;
    }
    for &(id, repeat) in repeats {
        let [first, repeat] =
            [model.find(id).unwrap_or(repeat), repeat].map(|row| block_of[row.index()] as usize);
        if places[repeat] < places[first] {
            order.swap(places[repeat], places[first]);
            places.swap(repeat, first);
        }
    }
}

/// New ids from 1. Repeated ids stay repeated, and ids that are not in the file come last and stay
/// absent.
pub struct Numbering<'m> {
    model: &'m InstanceManager,
    by_row: Vec<u32>,
    absent: FxHashMap<InstanceId, InstanceId>,
}

impl<'m> Numbering<'m> {
    pub fn new(model: &'m InstanceManager, rows: impl Iterator<Item = Row>) -> Self {
        let mut by_row = vec![0; model.row_limit()];
        let mut last = 0;
        for row in rows.filter(|&row| model.find(model.id(row)) == Some(row)) {
            last += 1;
            by_row[row.index()] = last;
        }
        let is_absent = |id: &InstanceId| model.find(*id).is_none();
        let references = |row| model.record(row).references().map(|(id, _)| id).filter(is_absent);
        let mut absent: Vec<InstanceId> =
            model.row_batches().flat_map_iter(|rows| rows.flat_map(references)).collect();
        absent.extend(
            model
                .original()
                .outline()
                .section_references
                .iter()
                .map(|link| link.0)
                .filter(is_absent),
        );
        absent.sort_unstable();
        absent.dedup();
        Self {
            model,
            by_row,
            absent: absent.into_iter().zip((u64::from(last) + 1..).map(InstanceId)).collect(),
        }
    }

    pub fn of(&self, id: InstanceId) -> InstanceId {
        match self.model.find(id) {
            Some(row) => InstanceId(self.by_row[row.index()].into()),
            None => self.absent.get(&id).copied().unwrap_or(id),
        }
    }
}
