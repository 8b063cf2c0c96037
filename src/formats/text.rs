//! The one place where bytes become text.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use unicode_normalization::{UnicodeNormalization, is_nfc};

use super::encoding;
use super::error::{Flaw, ReadError};

const MAX_FILE_BYTES: u64 = 512 << 20;

/// Reads `path` and gives its text to `parse`.
pub fn read<T>(path: &Path, parse: impl FnOnce(&str) -> Result<T, Flaw>) -> Result<T, ReadError> {
    parse(&load(path)?).map_err(|flaw| flaw.within(path))
}

pub fn load(path: &Path) -> Result<String, ReadError> {
    load_uncomposed(path).map(composed)
}

/// For text that holds paths and commands, in which another form of an accent is another file.
pub fn load_uncomposed(path: &Path) -> Result<String, ReadError> {
    let bytes = bytes_of(path).map_err(|error| Flaw::new(format!("cannot read it: {error}")));
    let text = bytes.and_then(|bytes| encoding::characters(&bytes));
    text.map(|text| tidy(&text)).map_err(|flaw| flaw.within(path))
}

fn bytes_of(path: &Path) -> io::Result<Vec<u8>> {
    let within_limit = |size| match size {
        ..=MAX_FILE_BYTES => Ok(()),
        _ => Err(io::Error::other(format!("it is larger than {} MiB", MAX_FILE_BYTES >> 20))),
    };
    let (file, mut bytes) = (File::open(path)?, Vec::new());
    within_limit(file.metadata()?.len())?;
    // A pipe does not tell its size.
    within_limit(file.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes)? as u64)?;
    Ok(bytes)
}

/// What [`load`] makes of a file that holds `bytes`.
#[cfg(any(test, feature = "internals"))]
pub fn decode(bytes: &[u8]) -> Result<String, Flaw> {
    encoding::characters(bytes).map(|text| composed(tidy(&text)))
}

/// Without a byte-order mark or a Markdown fence, and with `\n` ending every line.
pub fn tidy(text: &str) -> String {
    // DOS ends a file with Ctrl-Z.
    let text = text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}');
    let text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n");
    let fenced = text.strip_prefix("```").and_then(|rest| rest.trim_end().strip_suffix("```"));
    // The first line stays, empty, so that the others keep their numbers.
    match fenced.and_then(|inner| inner.get(inner.find('\n')?..)) {
        Some(inner) => inner.into(),
        None => text,
    }
}

/// In Unicode's form NFC, so that names that look the same are the same.
pub fn composed(text: String) -> String {
    if text.is_ascii() || is_nfc(&text) { text } else { text.nfc().collect() }
}

/// The line, from 1, that holds the byte at `offset`.
pub fn line_at(text: &str, offset: usize) -> usize {
    1 + text.bytes().take(offset).filter(|&byte| byte == b'\n').count()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn a_file_past_the_limit_is_not_read() {
        let file = tempfile::NamedTempFile::new().unwrap();
        file.as_file().set_len(MAX_FILE_BYTES + 1).unwrap();
        assert!(load(file.path()).unwrap_err().to_string().ends_with("larger than 512 MiB"));
    }

    #[test]
    fn a_code_fence_is_dropped_and_lines_keep_their_numbers() {
        assert_eq!(tidy("```toml\r\na = 1\r\n```\r\n"), "\na = 1\n");
    }

    proptest! {
        #![proptest_config(crate::testing::seeded(128))]

        #[test]
        fn encodings_marks_accents_and_line_ends_leave_no_trace(
            clean in "name(\n[a-züéÅő東한🙂 ,]{1,9}){0,4}",
            mark in "\u{feff}?",
            end in "\n|\r\n|\r",
        ) {
            let saved: String = (mark + &clean.replace('\n', &end)).nfd().collect();
            let wide = || saved.chars().map(u32::from);
            for bytes in [
                saved.as_bytes().to_vec(),
                saved.encode_utf16().flat_map(u16::to_le_bytes).collect(),
                saved.encode_utf16().flat_map(u16::to_be_bytes).collect(),
                wide().flat_map(u32::to_le_bytes).collect(),
                wide().flat_map(u32::to_be_bytes).collect(),
            ] {
                prop_assert_eq!(decode(&bytes), Ok(clean.clone()));
            }
        }
    }
}
