//! Changes that are refused because of what they would do to the rest of the file.

use memchr::memmem;

use crate::check::{REQUIRED_IN_HEADER, unclosed_comment};
use crate::model::{InstanceManager, Row};

use super::error::{Result, refused};

/// A new `*/` would turn all the records since an unclosed `/*` into a comment.
pub fn guard_open_comment(model: &InstanceManager, before: &[u8], after: &[u8]) -> Result<()> {
    let closings = |text| memmem::find_iter(text, "*/").count();
    if closings(after) > closings(before)
        && let Some(line) = unclosed_comment(model)
    {
        return refused(format!(
            "*/ would close the comment that is left open on line {line}, and hide all between"
        ));
    }
    Ok(())
}

/// Refuses the deletion of a record that every header needs, unless another of its name `stays`.
pub fn header_can_spare(
    model: &InstanceManager,
    row: Row,
    stays: impl Fn(Row) -> bool,
) -> Result<()> {
    let name_of = |row: Row| &*model.instance_type_of(row).name;
    let name = name_of(row);
    if model.is_header(row)
        && REQUIRED_IN_HEADER.contains(&name)
        && !model.header_rows().any(|other| stays(other) && name_of(other) == name)
    {
        return refused(format!("every header needs {name}"));
    }
    Ok(())
}
