//! `ifc-lite-peer index FILE` finds a file's records with ifc-lite; `decode` also decodes each of
//! them.

use std::hint::black_box;

use ifc_lite_core::{ColumnarEntityIndex, EntityDecoder, EntityScanner};

fn main() {
    let mut arguments = std::env::args().skip(1);
    let (job, path) = arguments.next().zip(arguments.next()).expect("a job and a file");
    let content = std::fs::read(path).expect("a readable file");
    if job == "index" {
        assert!(ColumnarEntityIndex::from_scan(&content).is_ok_and(|index| index.len() > 0));
        return;
    }
let decoder = EntityDecoder::new(&content);
let mut scanner = EntityScanner::new(&content);
    while let Some((.., start, end)) = scanner.next_entity() {
        black_box(decoder.decode_at_uncached(start, end).ok());
    }
}
