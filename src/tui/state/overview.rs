//! What the file is, which the editor pane says until an instance is chosen.

use crate::model::InstanceManager;
use crate::order::Reorder;
use crate::product::outline;
use crate::product::step::pmi::{has_pmi, read_pmi};
use crate::progress::Progress;
use crate::text::shortened;
use crate::tui::stamp::Stamp;

/// More than any screen has room for.
const MOST_OUTLINE_ROWS: usize = 200;
/// The positions in FILE_NAME.
const TIME_STAMP: usize = 1;
const PREPROCESSOR: usize = 4;
const ORIGINATING_SYSTEM: usize = 5;

#[derive(Default)]
pub struct Overview {
    /// None for a file that is neither STEP nor IFC, and until `stamp` is set.
    pub product: Option<ProductSummary>,
    pub stamp: Option<Stamp>,
}

pub struct ProductSummary {
    pub units: String,
    /// The first rows of the outline, with their depths. Upper levels are preferred.
    rows: Vec<(usize, String)>,
    /// How many rows the whole outline has.
    pub outline_len: usize,
    /// None where the kind of file cannot have any.
    pub pmi: Option<String>,
}

impl ProductSummary {
    pub fn read(model: &InstanceManager, progress: &Progress) -> Option<Self> {
        let outline = outline(model, progress).ok()?;
        let depths = outline.rows.iter().map(|row| row.depth);
        let kept = uppermost(depths, MOST_OUTLINE_ROWS).into_iter().map(|at| &outline.rows[at]);
        let pmi = if crate::product::ifc::is_ifc(model) {
            None
        } else if has_pmi(model) {
            Some(read_pmi(model, progress).ok()?.summary())
        } else {
            Some("no dimensions or tolerances".to_owned())
        };
        Some(Self {
            units: outline.units_text(),
            rows: kept.map(|row| (row.depth, row.text.clone())).collect(),
            outline_len: outline.rows.len(),
            pmi,
        })
    }

    pub fn top_of_outline(&self, most: usize) -> impl Iterator<Item = &(usize, String)> {
        let depths = self.rows.iter().map(|(depth, _)| *depth);
        uppermost(depths, most).into_iter().map(|at| &self.rows[at])
    }
}

/// The positions of the `most` shallowest rows of a tree, in their order.
fn uppermost(depths: impl Iterator<Item = usize>, most: usize) -> Vec<usize> {
    let mut by_depth: Vec<(usize, usize)> = depths.zip(0..).collect();
    by_depth.order();
    let mut positions: Vec<usize> = by_depth.iter().take(most).map(|&(_, at)| at).collect();
    positions.sort_unstable();
    positions
}

fn in_file_name(model: &InstanceManager, field: usize) -> Option<String> {
    let text = model.header_record("FILE_NAME")?.parameter(field)?.string(model.encoding())?;
    Some(shortened(text.trim(), 200).into_owned()).filter(|text| !text.is_empty())
}

/// The systems that the header names: the one that the data came from, then the exporter.
pub fn writers(model: &InstanceManager) -> Vec<String> {
    let fields = [ORIGINATING_SYSTEM, PREPROCESSOR];
    let mut names: Vec<String> =
        fields.into_iter().filter_map(|field| in_file_name(model, field)).collect();
    names.dedup();
    names
}

/// Without the time of day.
pub fn date(model: &InstanceManager) -> Option<String> {
    let time_stamp = in_file_name(model, TIME_STAMP)?;
    Some(time_stamp.split('T').next()?.to_owned())
}
