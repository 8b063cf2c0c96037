//! Why part of a message never reached the agent.

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Discard {
    /// It does not parse, or a field is missing or of the wrong type.
    Malformed,
    /// The message is over the size limit.
    Oversized,
    /// It is a retained sample with no `time`, so it could be of any age.
    Stale,
    /// No rule takes it, or a table has no row for it.
    Unmapped,
    /// A rule takes it, and cannot make a name from it.
    Unnamed,
    /// The field holds no count, rate or state.
    BadValue,
    /// It is a counter's first value.
    Baseline,
    /// The counter began again.
    Reset,
    /// The counter's last value is too old.
    Gap,
    /// It is dated the same as the last of its series.
    Duplicate,
    /// It is dated before the last of its series.
    OutOfOrder,
    /// It is dated after now.
    Future,
    /// The counter rose faster than any interface counts.
    Impossible,
    /// There is no room to remember its series.
    TooMany,
}

impl Discard {
    pub const ALL: [Self; 14] = [
        Self::Malformed,
        Self::Oversized,
        Self::Stale,
        Self::Unmapped,
        Self::Unnamed,
        Self::BadValue,
        Self::Baseline,
        Self::Reset,
        Self::Gap,
        Self::Duplicate,
        Self::OutOfOrder,
        Self::Future,
        Self::Impossible,
        Self::TooMany,
    ];

    pub fn label(self) -> &'static str {
        self.words().0
    }

    pub fn meaning(self) -> &'static str {
        self.words().1
    }

    /// Whether someone should look into it. The others happen in any healthy network.
    pub fn is_fault(self) -> bool {
        use Discard::{Baseline, Duplicate, Gap, OutOfOrder, Reset, Unmapped};
        !matches!(self, Unmapped | Baseline | Reset | Gap | Duplicate | OutOfOrder)
    }

    fn words(self) -> (&'static str, &'static str) {
        match self {
            Self::Malformed => ("malformed", "it does not parse"),
            Self::Oversized => ("oversized", "the message is too large"),
            Self::Stale => ("stale", "a retained sample needs a time"),
            Self::Unmapped => ("unmapped", "no rule takes it"),
            Self::Unnamed => ("unnamed", "no name can be made from it"),
            Self::BadValue => ("bad_value", "it is no count, rate or state"),
            Self::Baseline => ("baseline", "a counter's first value; the next gives a rate"),
            Self::Reset => ("reset", "the counter began again; the next value gives a rate"),
            Self::Gap => ("gap", "too long since the last value; the next gives a rate"),
            Self::Duplicate => ("duplicate", "dated the same as the last one"),
            Self::OutOfOrder => ("out_of_order", "dated before the last one"),
            Self::Future => ("future", "dated more than drift.max_skew ahead of this clock"),
            Self::Impossible => ("impossible", "the counter rose faster than any interface counts"),
            Self::TooMany => ("too_many", "too many series; see telemetry.max_series and `series`"),
        }
    }
}
