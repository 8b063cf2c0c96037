//! A page, built from the top down.

use super::markup::Markup;
use super::{Chart, Map};

/// The browser is told to run and fetch nothing, whatever the page may hold.
const HEAD: &str = r#"<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
"#;
/// Further rows of a table are folded away.
const ROWS_SHOWN: usize = 15;

pub struct Figure {
    label: String,
    value: String,
    note: String,
    alarming: bool,
}

impl Figure {
    pub fn new(label: impl ToString, value: impl ToString) -> Self {
        let (label, value) = (label.to_string(), value.to_string());
        Self { label, value, note: String::new(), alarming: false }
    }

    pub fn note(self, note: impl ToString) -> Self {
        Self { note: note.to_string(), ..self }
    }

    pub fn alarming(self, alarming: bool) -> Self {
        Self { alarming, ..self }
    }
}

/// A heading, and how the cells under it are aligned.
#[derive(Clone, Copy)]
pub enum Column<'a> {
    Text(&'a str),
    Number(&'a str),
}

impl<'a> Column<'a> {
    fn class_and_heading(self) -> (&'static str, &'a str) {
        match self {
            Self::Text(heading) => ("t", heading),
            Self::Number(heading) => ("n", heading),
        }
    }
}

pub struct Page {
    title: String,
    body: Markup,
}

impl Page {
    /// How every page starts, and hardly any other file.
    pub const SIGNATURE: &'static str = "<!doctype html>\n<html lang=\"en\">\n<head>\n\
        <meta charset=\"utf-8\">\n<meta name=\"generator\" content=\"weir\">\n";

    pub fn new(title: &str, subtitle: &str) -> Self {
        let mut body = Markup::default();
        body.nest("header", &[], |out| {
            out.leaf("p", &[("class", &"brand")], "weir");
            out.leaf("h1", &[], title);
            out.leaf("p", &[], subtitle);
        });
        Self { title: title.into(), body }
    }

    pub fn heading(&mut self, text: &str) -> &mut Self {
        self.body.literal("\n");
        self.body.leaf("h2", &[], text);
        self
    }

    pub fn paragraph(&mut self, text: &str) -> &mut Self {
        self.body.leaf("p", &[], text);
        self
    }

    pub fn figures(&mut self, figures: impl IntoIterator<Item = Figure>) -> &mut Self {
        self.body.nest("dl", &[], |out| {
            for Figure { label, value, note, alarming } in figures {
                let class = if alarming { "figure alarming" } else { "figure" };
                out.nest("div", &[("class", &class)], |out| {
                    out.leaf("dt", &[], label);
                    out.leaf("dd", &[("class", &"value")], value);
                    out.leaf("dd", &[], note);
                });
            }
        });
        self
    }

    pub fn table<const COLUMNS: usize>(
        &mut self,
        columns: [Column; COLUMNS],
        rows: impl IntoIterator<Item = [String; COLUMNS]>,
    ) -> &mut Self {
        self.listing(&columns, &rows.into_iter().map(Vec::from).collect::<Vec<_>>())
    }

    /// A table whose columns are known only as it is run.
    pub fn listing(&mut self, columns: &[Column], rows: &[Vec<String>]) -> &mut Self {
        let (shown, folded) = rows.split_at(rows.len().min(ROWS_SHOWN));
        table(&mut self.body, columns, shown);
        if !folded.is_empty() {
            self.body.nest("details", &[], |out| {
                out.leaf("summary", &[], format!("{} more", folded.len()));
                table(out, columns, folded);
            });
        }
        self
    }

    pub fn map(&mut self, map: &Map) -> &mut Self {
        self.body.nest("figure", &[], |out| map.draw(out));
        self
    }

    pub fn chart(&mut self, chart: &Chart) -> &mut Self {
        self.body.nest("figure", &[], |out| chart.draw(out));
        self
    }

    pub fn html(&self) -> String {
        let mut out = Markup::default();
        out.literal(Self::SIGNATURE);
        out.literal(HEAD);
        out.leaf("title", &[], &self.title);
        out.nest("style", &[], |out| out.literal(include_str!("style.css")));
        out.literal("</head>\n");
        out.nest("body", &[], |out| out.append(&self.body));
        out.literal("\n</html>\n");
        out.finish()
    }
}

fn table(out: &mut Markup, columns: &[Column], rows: &[Vec<String>]) {
    let row = |out: &mut Markup, tag, cells: &[String]| {
        out.nest("tr", &[], |out| {
            for (column, cell) in columns.iter().zip(cells) {
                out.leaf(tag, &[("class", &column.class_and_heading().0)], cell);
            }
        });
        out.literal("\n");
    };
    let headings: Vec<_> = columns.iter().map(|it| it.class_and_heading().1.into()).collect();
    out.nest("div", &[("class", &"sheet")], |out| {
        out.nest("table", &[], |out| {
            out.nest("thead", &[], |out| row(out, "th", &headings));
            rows.iter().for_each(|cells| row(out, "td", cells));
        });
    });
}
