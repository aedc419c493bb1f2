//! The files that hold the shapes of external parts.
//!
//! A part refers to such a file directly, or through a document that is itself modelled as a
//! product. That product is no part, and is left out of the assembly.

use rustc_hash::FxHashSet;

use crate::product::kind::EntityKind;
use crate::product::reader::Node;
use crate::text::shortened;

use super::part::{definitions_of, formation_of, product_of};

const LONGEST_FILE_NAME: usize = 1024;
const DEFINITION_CONTEXT: usize = 3;
const ASSOCIATED_DOCUMENTS: usize = 4;
const EQUIVALENCE: &str = "DOCUMENT_PRODUCT_EQUIVALENCE";

/// Whether a product definition describes a document and not a part.
pub fn is_document(definition: Node<'_>) -> bool {
    let context = definition.field(DEFINITION_CONTEXT).node().ok();
    let context_name = context.and_then(|context| context.field(0).text()).unwrap_or_default();
    if context_name.to_ascii_lowercase().ends_with("document definition") {
        return true;
    }
    let levels = [Some(definition), formation_of(definition), product_of(definition)];
    levels.into_iter().flatten().flat_map(Node::users).any(|user| user.entity() == EQUIVALENCE)
}

/// The names of the files that a part refers to, each once.
pub fn external_files(definition: Node<'_>) -> Vec<String> {
    let references = definition.users().filter(|user| user.kind == EntityKind::DocumentReference);
    let mut files = Vec::new();
    for document in references.filter_map(|reference| reference.field(0).node().ok()) {
        files.push(document);
        let equivalences = document.users().filter(|user| user.entity() == EQUIVALENCE);
        let products = equivalences.filter_map(|equivalence| equivalence.field(3).node().ok());
        files.extend(products.flat_map(definitions_of).flat_map(associated_documents));
    }
    files.extend(associated_documents(definition));
    files.retain(|file| file.kind == EntityKind::DocumentFile);
    let mut seen = FxHashSet::default();
    let names = files.into_iter().take_while(|file| !file.reader.must_stop()).filter_map(file_name);
    names.filter(|name| seen.insert(name.clone())).collect()
}

fn associated_documents(definition: Node<'_>) -> impl Iterator<Item = Node<'_>> {
    definition.field(ASSOCIATED_DOCUMENTS).nodes()
}

/// Its stated location, or else its id or name.
fn file_name(file: Node<'_>) -> Option<String> {
    let mut assignments =
        file.users().filter(|user| user.kind == EntityKind::ExternalIdentification);
    let location = assignments.find_map(|assignment| {
        let source = || assignment.field(2).node().ok()?.field(0).text();
        assignment.field(0).text().or_else(source)
    });
    let name = location.or_else(|| file.field(0).text()).or_else(|| file.field(1).text())?;
    Some(shortened(&name, LONGEST_FILE_NAME).into_owned())
}
