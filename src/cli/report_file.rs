//! Where `--report` writes its page.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use super::save::Unsaved;
use crate::report::Page;

pub struct ReportFile {
    path: PathBuf,
    inputs: Vec<PathBuf>,
}

impl ReportFile {
    /// Finds out now, before the long work, whether the page can be written.
    pub fn claim<'a>(
        path: Option<&Path>,
        inputs: impl IntoIterator<Item = &'a PathBuf>,
    ) -> Result<Option<Self>, String> {
        let Some(path) = path else { return Ok(None) };
        let file = Self { path: path.into(), inputs: inputs.into_iter().cloned().collect() };
        file.stage("")?;
        Ok(Some(file))
    }

    /// The name of an input, without its folders, which mean nothing to the page's readers.
    pub fn input_name(&self, index: usize) -> String {
        let name = self.inputs.get(index).and_then(|input| input.file_name());
        name.unwrap_or_default().to_string_lossy().into()
    }

    pub fn save(&self, page: &Page) -> Result<(), String> {
        self.stage(&page.html())?.save()
    }

    /// Only a report is replaced, which also guards the tables that a scenario names.
    fn stage(&self, text: &str) -> Result<Unsaved, String> {
        let shown = self.path.display();
        if self.path.to_string_lossy().ends_with(std::path::is_separator) {
            return Err(format!("{shown} names a folder; --report needs a file"));
        }
        let staged = Unsaved::new(&self.path, text, true, self.inputs.iter().map(|it| &**it))?;
        let (signature, mut start) = (Page::SIGNATURE.as_bytes(), Vec::new());
        let read = File::open(&self.path)
            .and_then(|old| old.take(signature.len() as u64).read_to_end(&mut start));
        match read {
            Ok(_) if start.is_empty() || start == signature => Ok(staged),
            Ok(_) => Err(format!("{shown} exists and is not a report; write to another file")),
            Err(error) if error.kind() == std::io::ErrorKind::NotFound => Ok(staged),
            Err(error) => Err(format!("cannot write {shown}: {}", error.kind())),
        }
    }
}
