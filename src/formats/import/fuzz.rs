//! Imports from bytes, for property tests and fuzzers. They touch no disk.
//!
//! Each function named after a format refuses its input, or checks that what it made is read back
//! unchanged, and panics if not.

use std::path::{Path, PathBuf};

use super::{Draft, Format, Import, Input, Options, assemble};
use crate::formats::{ReadError, parse_scenario, text};
use crate::scenario::Scenario;

/// Separates the files of a format that has several. It is the form feed.
pub const NEXT_FILE: u8 = 0x0c;

pub fn graphml(bytes: &[u8]) -> Result<Import, ReadError> {
    checked(bytes, Some(Format::Graphml))
}

pub fn frr(bytes: &[u8]) -> Result<Import, ReadError> {
    checked(bytes, Some(Format::Frr))
}

pub fn repetita(bytes: &[u8]) -> Result<Import, ReadError> {
    checked(bytes, Some(Format::Repetita))
}

pub fn csv(bytes: &[u8]) -> Result<Import, ReadError> {
    checked(bytes, Some(Format::Csv))
}

pub fn detected(bytes: &[u8]) -> Result<Import, ReadError> {
    checked(bytes, None)
}

/// The files are called `file1`, `file2` and so on.
pub fn import_bytes(bytes: &[u8], options: Options) -> Result<Import, ReadError> {
    let input = |(bytes, number): (&[u8], usize)| {
        let path = PathBuf::from(format!("file{number}"));
        let text = text::decode(bytes).map_err(|flaw| flaw.within(&path))?;
        Ok(Input::new(&path, text, options.format.filter(|_| number == 1)))
    };
    let files = bytes.split(|&byte| byte == NEXT_FILE).zip(1..).map(input);
    assemble(files.collect::<Result<_, ReadError>>()?, Draft::default(), options)
}

fn checked(bytes: &[u8], format: Option<Format>) -> Result<Import, ReadError> {
    let import = import_bytes(bytes, Options { format, ..Options::default() })?;
    let toml = import.to_toml().expect("a scenario can be written");
    let read = parse_scenario(Path::new("imported.toml"), &toml).expect("and read back");
    assert_eq!(read.spec(), Scenario::new(&import.scenario).expect("it is valid").spec());
    Ok(import)
}
