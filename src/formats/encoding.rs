//! Finds out how a file's bytes stand for characters.

use std::sync::OnceLock;

use encoding_rs::{
    Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1250, WINDOWS_1251, WINDOWS_1252, WINDOWS_1254,
    WINDOWS_1257,
};

use super::error::{Flaw, quoted};

const NO_BREAK_SPACE: u8 = 0xa0;

/// Like the locale that it stands for, it holds for the whole process.
static ASSUMED: OnceLock<CodePage> = OnceLock::new();

/// An encoding that a file cannot announce by itself.
#[derive(Clone, Copy, Debug)]
pub struct CodePage(&'static Encoding);

impl CodePage {
    pub fn named(label: &str) -> Result<Self, &'static str> {
        Encoding::for_label_no_replacement(label.as_bytes())
            .map(Self)
            .ok_or("expected a name like windows-1252, cp1251, iso-8859-2, shift_jis or gbk")
    }

    /// From now on, files that are not Unicode are read in this. Only the first call counts.
    pub fn assume(self) {
        let _ = ASSUMED.set(self);
    }
}

pub fn characters(bytes: &[u8]) -> Result<String, Flaw> {
    let foreign = |kind| Err(Flaw::new(format!("this is {kind}; save it as UTF-8 text")));
    match bytes {
        [b'P', b'K', 3, 4, ..] | [0xd0, 0xcf, 0x11, 0xe0, ..] => {
            foreign("a workbook or an archive")
        }
        [0x1f, 0x8b, ..] => foreign("compressed with gzip"),
        [0xff, 0xfe, 0, 0, ..] | [1..=255, 0, 0, 0, ..] => utf_32(bytes, u32::from_le_bytes),
        [0, 0, 0xfe, 0xff, ..] | [0, 0, 0, 1..=255, ..] => utf_32(bytes, u32::from_be_bytes),
        [0xff, 0xfe, ..] | [1..=255, 0, _, 0, ..] => strictly(UTF_16LE, bytes),
        [0xfe, 0xff, ..] | [0, 1..=255, 0, ..] => strictly(UTF_16BE, bytes),
        [0xef, 0xbb, 0xbf, ..] => strictly(UTF_8, bytes),
        _ => match (str::from_utf8(bytes), ASSUMED.get().copied().or_else(|| declared(bytes))) {
            (Ok(text), _) => Ok(text.into()),
            (_, Some(CodePage(encoding))) => strictly(encoding, bytes),
            (_, None) => guess(bytes),
        },
    }
}

fn strictly(encoding: &'static Encoding, bytes: &[u8]) -> Result<String, Flaw> {
    match encoding.decode_without_bom_handling(bytes) {
        (text, false) => Ok(text.into()),
        (text, true) => {
            let sound = text.split(char::REPLACEMENT_CHARACTER).next().unwrap_or_default();
            Err(damaged(encoding.name(), sound))
        }
    }
}

fn utf_32(bytes: &[u8], number: fn([u8; 4]) -> u32) -> Result<String, Flaw> {
    let mut text = String::new();
    for unit in bytes.chunks(4) {
        let c = unit.try_into().ok().map(number).and_then(char::from_u32);
        text.push(c.ok_or_else(|| damaged("UTF-32", &text))?);
    }
    Ok(text)
}

fn damaged(encoding: &str, before: &str) -> Flaw {
    let cause = format!("this line is not valid {encoding}; save the file as UTF-8");
    Flaw::new(cause).at(line_after(before.as_bytes()))
}

fn line_after(before: &[u8]) -> usize {
    let count = |end| before.iter().filter(|&&byte| byte == end).count();
    1 + count(b'\n').max(count(b'\r'))
}

/// What an XML declaration says.
fn declared(bytes: &[u8]) -> Option<CodePage> {
    let declaration = bytes.strip_prefix(b"<?xml")?.split(|&byte| byte == b'>').next()?;
    let (_, rest) = str::from_utf8(declaration).ok()?.split_once("encoding")?;
    CodePage::named(rest.split(['"', '\'']).nth(1)?).ok()
}

/// A wrong guess would change names silently, so there is one only where it makes no difference.
fn guess(bytes: &[u8]) -> Result<String, Flaw> {
    let mut offset = 0;
    for word in bytes.split(|byte| byte.is_ascii() && !byte.is_ascii_alphanumeric()) {
        if !word.is_ascii() && !reads_alike(word) {
            let readings = [WINDOWS_1252, WINDOWS_1250, WINDOWS_1251].map(|page| {
                format!("{} in {}", quoted(&page.decode_without_bom_handling(word).0), page.name())
            });
            let cause = format!(
                "the file is not UTF-8, and this line has {}; name its code page with --encoding, \
                 or save it as UTF-8",
                readings.join(", ")
            );
            return Err(Flaw::new(cause).at(line_after(&bytes[..offset])));
        }
        offset += word.len() + 1;
    }
    strictly(WINDOWS_1252, bytes)
}

/// Whether `word` is in the Latin script, and the same in its four Windows code pages.
fn reads_alike(word: &[u8]) -> bool {
    let western = WINDOWS_1252.decode_without_bom_handling(word).0;
    // Below the letters of Windows lie those of DOS and the Mac, and the tails of UTF-8.
    let is_foreign = |byte: &u8| (0x80..0xc0).contains(byte) && *byte != NO_BREAK_SPACE;
    let has = |letter: fn(&u8) -> bool| word.iter().any(letter);
    !word.iter().any(is_foreign)
        && (has(u8::is_ascii_alphabetic) || !has(|&byte| byte >= 0xc0))
        && [WINDOWS_1250, WINDOWS_1254, WINDOWS_1257]
            .iter()
            .all(|page| page.decode_without_bom_handling(word).0 == western)
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    use super::*;

    fn read(bytes: &[u8]) -> Result<String, String> {
        characters(bytes).map_err(|flaw| flaw.within(Path::new("f")).to_string())
    }

    #[test]
    fn a_code_page_is_guessed_only_where_the_guess_cannot_matter() {
        assert_eq!(read(b"Z\xfcrich;1\xa0000").unwrap(), "Zürich;1\u{a0}000");
        let error = read(b"Z\xfcrich\r\nGen\xe8ve").unwrap_err();
        assert!(
            error.starts_with("f:2: ") && error.contains("`Genčve` in windows-1250"),
            "{error}"
        );
        let (cyrillic, mac, mixed) = (b"\xc4\xf3\xe4", b"K\x9aln", b"K\xc3\xb6ln Z\xfcrich");
        for bytes in [&cyrillic[..], mac, mixed] {
            assert!(read(bytes).unwrap_err().contains("--encoding"), "{bytes:?}");
        }
    }

    #[test]
    fn xml_names_its_own_encoding() {
        let text = read(b"<?xml version='1.0' encoding='ISO-8859-2'?><a>Plze\xf2</a>").unwrap();
        assert!(text.ends_with("<a>Plzeň</a>"));
    }

    #[test]
    fn damage_is_located() {
        for bytes in [&b"\xef\xbb\xbfa\n\xfc"[..], b"a\0\n\0b", b"a\0\0\0\n\0\0\0b\0"] {
            assert!(read(bytes).unwrap_err().starts_with("f:2: this line is not valid UTF-"));
        }
    }
}
