//! The one place where bytes become text.

use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

use super::error::{Flaw, ReadError};

/// Reads `path` and gives its text to `parse`.
pub fn read<T>(path: &Path, parse: impl FnOnce(&str) -> Result<T, Flaw>) -> Result<T, ReadError> {
    parse(&load(path)?).map_err(|flaw| flaw.within(path))
}

pub fn load(path: &Path) -> Result<String, ReadError> {
    let bytes = std::fs::read(path).map_err(|error| Flaw::new(format!("cannot read it: {error}")));
    bytes.and_then(|bytes| decode(&bytes)).map_err(|flaw| flaw.within(path))
}

/// UTF-8 or UTF-16, without its byte-order mark and with `\n` ending every line.
pub fn decode(bytes: &[u8]) -> Result<String, Flaw> {
    if let Some(kind) = foreign_kind(bytes) {
        return Err(Flaw::new(format!("this is {kind}; save it as UTF-8 text")));
    }
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or(match bytes {
        [1..=255, 0, _, 0, ..] => (UTF_16LE, 0),
        [0, 1..=255, 0, ..] => (UTF_16BE, 0),
        _ => (UTF_8, 0),
    });
    let (text, damaged) = encoding.decode_without_bom_handling(&bytes[mark..]);
    // DOS ends a file with Ctrl-Z.
    let text = text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}');
    let text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n");
    if damaged {
        // Code pages cannot be told apart, and a wrong guess would change names silently.
        let cause = format!("this line is not valid {}; save the file as UTF-8", encoding.name());
        let offset = text.find(char::REPLACEMENT_CHARACTER);
        return Err(Flaw::new(cause).at(offset.map(|offset| line_at(&text, offset))));
    }
    Ok(text)
}

fn foreign_kind(bytes: &[u8]) -> Option<&'static str> {
    match bytes {
        [b'P', b'K', 3, 4, ..] | [0xd0, 0xcf, 0x11, 0xe0, ..] => Some("a workbook or an archive"),
        [0x1f, 0x8b, ..] => Some("compressed with gzip"),
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => Some("UTF-32"),
        _ => None,
    }
}

/// The line, from 1, that holds the byte at `offset`.
pub fn line_at(text: &str, offset: usize) -> usize {
    1 + text.bytes().take(offset).filter(|&byte| byte == b'\n').count()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn marks_and_line_ends_leave_no_trace() {
        let windows = "\u{feff}name\r\nZürich\r\n";
        let little: Vec<u8> = windows.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let big: Vec<u8> = windows.encode_utf16().flat_map(u16::to_be_bytes).collect();
        for bytes in [windows.as_bytes(), &little, &big, &little[2..], &big[2..]] {
            assert_eq!(decode(bytes).unwrap(), "name\nZürich\n");
        }
    }

    #[test]
    fn a_code_page_is_refused_at_its_first_odd_line() {
        let error = decode(b"name\nBern\nZ\xfcrich\n").unwrap_err().within(Path::new("n.csv"));
        assert_eq!(
            error.to_string(),
            "n.csv:3: this line is not valid UTF-8; save the file as UTF-8"
        );
    }
}
