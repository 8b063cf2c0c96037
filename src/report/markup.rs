//! The only writer of HTML and SVG. Tags and attribute names are literals; all else is escaped.

use std::fmt::Display;

pub type Attributes<'a> = &'a [(&'static str, &'a dyn Display)];

#[derive(Default)]
pub struct Markup(String);

impl Markup {
    pub fn literal(&mut self, source: &'static str) {
        self.0 += source;
    }

    pub fn text(&mut self, text: impl Display) {
        for c in text.to_string().chars() {
            match c {
                '&' => self.0 += "&amp;",
                '<' => self.0 += "&lt;",
                '>' => self.0 += "&gt;",
                '"' => self.0 += "&quot;",
                _ if c.is_control() && c != '\n' => self.0.push(char::REPLACEMENT_CHARACTER),
                _ => self.0.push(c),
            }
        }
    }

    pub fn nest(&mut self, tag: &'static str, with: Attributes, inside: impl FnOnce(&mut Self)) {
        self.start(tag, with);
        self.0.push('>');
        inside(self);
        self.0.extend(["</", tag, ">"]);
    }

    pub fn leaf(&mut self, tag: &'static str, with: Attributes, text: impl Display) {
        self.nest(tag, with, |out| out.text(text));
    }

    /// An SVG element without content.
    pub fn shape(&mut self, tag: &'static str, with: Attributes) {
        self.start(tag, with);
        self.0 += "/>";
    }

    pub fn drawing(&mut self, size: [f64; 2], label: &str, inside: impl FnOnce(&mut Self)) {
        let frame = format!("0 0 {:.0} {:.0}", size[0], size[1]);
        self.nest("svg", &[("viewBox", &frame), ("role", &"img"), ("aria-label", &label)], inside);
    }

    /// An entry of a legend. The `sample` is drawn in a box of 28 by 14.
    pub fn key(&mut self, meaning: &str, sample: impl FnOnce(&mut Self)) {
        self.nest("li", &[], |out| {
            out.nest("svg", &[("viewBox", &"0 0 28 14"), ("aria-hidden", &true)], sample);
            out.text(meaning);
        });
    }

    pub fn stroke(&mut self, path: &str, class: &str, width: f64) {
        self.shape("path", &[("d", &path), ("class", &class), ("stroke-width", &tenths(width))]);
    }

    pub fn label(&mut self, [x, y]: [f64; 2], class: &str, text: &str) {
        self.leaf("text", &[("x", &tenths(x)), ("y", &tenths(y)), ("class", &class)], text);
    }

    pub fn append(&mut self, other: &Self) {
        self.0 += &other.0;
    }

    pub fn finish(self) -> String {
        self.0
    }

    fn start(&mut self, tag: &'static str, with: Attributes) {
        self.0.extend(["<", tag]);
        for &(name, value) in with {
            self.0.extend([" ", name, "=\""]);
            self.text(value);
            self.0.push('"');
        }
    }
}

/// The path of a line in a legend.
pub const SAMPLE: &str = "M1 7H27";

pub fn tenths(value: f64) -> f64 {
    (value * 10.0).round() / 10.0
}
