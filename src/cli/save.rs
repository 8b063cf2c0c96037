//! Writing a file whole or not at all, and over another only when told to.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

/// A file that is written in full, but not yet under its name.
pub struct Unsaved {
    file: NamedTempFile,
    target: PathBuf,
    force: bool,
}

impl Unsaved {
    /// Not even `force` replaces one of the `inputs`.
    pub fn new<'a>(
        path: &Path,
        text: &str,
        force: bool,
        inputs: impl IntoIterator<Item = &'a Path>,
    ) -> Result<Self, String> {
        let shown = path.display();
        let target = path.canonicalize().unwrap_or_else(|_| path.into());
        if inputs.into_iter().any(|input| input.canonicalize().is_ok_and(|it| it == target)) {
            return Err(format!("{shown} is being read; write to another file"));
        }
        match target.symlink_metadata() {
            Ok(old) if !old.is_file() => return Err(format!("{shown} is not a regular file")),
            Ok(_) if !force => return Err(format!("{shown} exists; --force replaces it")),
            _ => {}
        }
        let file = write_beside(&target, text);
        let file = file.map_err(|error| format!("cannot write {shown}: {}", error.kind()))?;
        Ok(Self { file, target, force })
    }

    /// Where it can be read meanwhile.
    pub fn path(&self) -> &Path {
        self.file.path()
    }

    pub fn save(self) -> Result<(), String> {
        let Self { file, target, force } = self;
        let saved = if force { file.persist(&target) } else { file.persist_noclobber(&target) };
        saved.map(drop).map_err(|it| format!("cannot write {}: {}", target.display(), it.error))
    }
}

pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| *folder != "").unwrap_or(Path::new("."))
}

fn write_beside(target: &Path, text: &str) -> io::Result<NamedTempFile> {
    // Temporary files are private by default, and the daemon may run as another user.
    let create = |path: &Path| std::fs::File::create_new(path);
    let mut file = tempfile::Builder::new().make_in(folder_of(target), create)?;
    if let Ok(old) = target.metadata() {
        file.as_file().set_permissions(old.permissions())?;
    }
    file.write_all(text.as_bytes())?;
    file.as_file().sync_all()?;
    Ok(file)
}
