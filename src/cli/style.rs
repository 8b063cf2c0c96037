//! Colour on standard output.
//!
//! Commands build plain strings, in which names from outside stand beside weir's own words. So a
//! change of tone travels in the string as a mark that is random for each process, and which no
//! name can hold. Only [`render`] makes escape sequences, and it defuses all that it did not make.

use std::fmt::Display;
use std::hash::{BuildHasher, RandomState};
use std::io;
use std::sync::OnceLock;

use anstream::{AutoStream, ColorChoice};
use anstyle::{AnsiColor, Style};
use unicode_width::UnicodeWidthStr;

use crate::model::{is_control, printable};

/// Followed by one digit: the tone of what comes next. Unset while there is no colour.
static MARK: OnceLock<String> = OnceLock::new();

/// Colour only ever repeats what the words say.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Tone {
    Plain,
    Heading,
    Good,
    Caution,
    Alarm,
}

impl Tone {
    const ALL: [Self; 5] = [Self::Plain, Self::Heading, Self::Good, Self::Caution, Self::Alarm];

    /// For `outcome::print` or a table's cell. Tones do not nest.
    pub fn paint(self, text: impl Display) -> String {
        match MARK.get() {
            Some(mark) => format!("{mark}{}{text}{mark}{}", self as u8, Self::Plain as u8),
            None => text.to_string(),
        }
    }

    pub fn style(self) -> Style {
        match self {
            Self::Plain => Style::new(),
            Self::Heading => Style::new().bold(),
            Self::Good => AnsiColor::Green.on_default(),
            Self::Caution => AnsiColor::Yellow.on_default(),
            Self::Alarm => AnsiColor::Red.on_default().bold(),
        }
    }
}

/// Turns colour on if standard output is a terminal and the environment allows it.
pub fn start() {
    if AutoStream::choice(&io::stdout()) != ColorChoice::Never {
        MARK.get_or_init(|| format!("\0{:016x}", RandomState::new().hash_one(())));
    }
}

/// `text` as it is written out. Of its control characters, only line ends and tabs still act.
pub fn render(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for (tone, run) in runs(text).filter(|(_, run)| !run.is_empty()) {
        shown += &tone.style().render().to_string();
        for c in run.chars() {
            match is_control(c) && !matches!(c, '\n' | '\t') {
                true => shown.extend(c.escape_default()),
                false => shown.push(c),
            }
        }
        shown += &tone.style().render_reset().to_string();
    }
    shown
}

/// `text` in its tones, but with no control character at all.
pub fn one_line(text: &str) -> String {
    let painted = |(tone, run): (Tone, &str)| match tone {
        Tone::Plain => printable(run),
        _ => tone.paint(printable(run)),
    };
    runs(text).filter(|(_, run)| !run.is_empty()).map(painted).collect()
}

/// The columns that `text` takes on a terminal.
pub fn width(text: &str) -> usize {
    runs(text).map(|(_, run)| run.width()).sum()
}

fn runs(text: &str) -> impl Iterator<Item = (Tone, &str)> {
    let mut parts = match MARK.get() {
        Some(mark) => text.split(mark.as_str()).collect(),
        None => vec![text],
    }
    .into_iter();
    let first = parts.next().map(|run| (Tone::Plain, run));
    first.into_iter().chain(parts.filter_map(|part| {
        let (digit, run) = part.split_at_checked(1)?;
        Some((*Tone::ALL.get(digit.parse::<usize>().ok()?)?, run))
    }))
}
