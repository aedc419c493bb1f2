//! The user's folders.

use std::path::PathBuf;

use directories::ProjectDirs;

fn project() -> Option<ProjectDirs> {
    ProjectDirs::from("", "", "dataprobe")
}

/// Where fetched and added schemas are kept. It may not exist yet.
pub fn schema_folder() -> Option<PathBuf> {
    Some(project()?.data_dir().join("schemas"))
}

/// For journals and recent files. It may not exist yet.
pub fn state_folder() -> Option<PathBuf> {
    let project = project()?;
    Some(project.state_dir().unwrap_or(project.data_local_dir()).to_path_buf())
}
