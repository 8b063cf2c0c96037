//! The rows of the rollout. They are JSON: rules and change records are public in that form, so
//! they cannot change shape unnoticed.

use redb::{ReadTransaction, ReadableTable, TableDefinition, TableError, WriteTransaction};

use super::error::Problem;
use crate::rollout::{Fact, Memo};

pub const TABLE: TableDefinition<&str, &str> = TableDefinition::new("rollout");

pub fn read(transaction: &ReadTransaction) -> Result<Vec<Fact>, Problem> {
    let table = match transaction.open_table(TABLE) {
        Err(TableError::TableDoesNotExist(_)) => return Ok(Vec::new()),
        table => table?,
    };
    let damaged = |error| Problem::Damaged(format!("a row of the rollout cannot be read: {error}"));
    table.iter()?.map(|row| serde_json::from_str(row?.1.value()).map_err(damaged)).collect()
}

pub fn write(transaction: &WriteTransaction, memo: &Memo) -> Result<(), Problem> {
    let mut table = transaction.open_table(TABLE)?;
    for (topic, fact) in memo {
        match fact {
            Some(fact) => table.insert(&*json(topic), &*json(fact))?,
            None => table.remove(&*json(topic))?,
        };
    }
    Ok(())
}

fn json(value: &impl serde::Serialize) -> String {
    serde_json::to_string(value).expect("facts are plain data")
}

/// A failure here means that existing stores would be misread: raise `FORMAT` and migrate.
#[cfg(test)]
mod golden_text {
    use super::*;
    use crate::model::{Selector, Timestamp};
    use crate::rollout::Topic;

    const STREAM: &str = r#"{"vpn":"v","class":"c","kind":"unicast","from":"A","to":"B"}"#;
    const TREE: &str = r#""vpn":"v","class":"c","kind":"unicast","root":"B""#;
    const HOP: &str = r#"{"link":"l","from":"A","to":"B","reserved_mbps":1.5}"#;

    #[test]
    fn facts() {
        let rules = [
            format!(r#"{{"rule":"ingress","stream":{STREAM},"mbps":1.5,"branches":[{{"action":"forward","link":"l","label":16,"protected":true}}]}}"#),
            r#"{"rule":"transit","label":16,"lsp":"t","branches":[{"action":"deliver","vpn":"v"}]}"#.into(),
            r#"{"rule":"backup","link":"l","bypasses":[{"link":"m","label":null,"weight":1000}]}"#.into(),
            format!(r#"{{"rule":"policy","colour":7,"endpoint":"10.0.0.1","segments":[17],"mbps":1.5,"stream":{STREAM}}}"#),
        ];
        let change = format!(
            r#"{{"change":{{"id":1,"proposed":2,"ended":3,"cause":"drift","state":"applied","detail":null,"trees":1,"differences":[{{{TREE},"before":[],"after":[{HOP}]}}],"held_back":[{{"what":"w","reason":"r"}}],"steps":2,"steps_done":2,"rules_put":3,"rules_removed":4}}}}"#
        );
        for text in [
            format!(r#"{{"rule":{{"router":"A","possible":[null,{}]}}}}"#, rules.join(",")),
            format!(r#"{{"resting":{{"router":"A","rule":{},"until":9}}}}"#, rules[1]),
            format!(r#"{{"position":[{{{TREE},"hops":[{HOP}]}}]}}"#),
            r#"{"colour":{"service":"v/c","colour":7}}"#.into(),
            change,
            r#""frozen""#.into(),
        ] {
            let fact: Fact = serde_json::from_str(&text).unwrap();
            assert_eq!(json(&fact), text);
            assert!(
                !matches!(fact, Fact::Resting { until, .. } if until != Timestamp::from_millis(9000))
            );
        }
    }

    #[test]
    fn topics() {
        let stream = serde_json::from_str(STREAM).unwrap();
        let policy = Selector::Policy { colour: 7, endpoint: [10, 0, 0, 1].into() };
        let selectors =
            [Selector::Stream(stream), Selector::Label(16), Selector::Link("l".into()), policy];
        let texts = [
            &format!(r#"{{"stream":{STREAM}}}"#),
            r#"{"label":16}"#,
            r#"{"link":"l"}"#,
            r#"{"policy":{"colour":7,"endpoint":"10.0.0.1"}}"#,
        ];
        for (selector, text) in selectors.into_iter().zip(texts) {
            assert_eq!(
                json(&Topic::Rule("A".into(), selector)),
                format!(r#"{{"rule":["A",{text}]}}"#)
            );
        }
        let tree = Topic::Position(serde_json::from_str(&format!("{{{TREE}}}")).unwrap());
        let others = [
            Topic::Resting("A".into(), 16),
            tree,
            Topic::Colour("v/c".into()),
            Topic::Change(1),
            Topic::Frozen,
        ];
        assert_eq!(
            json(&others),
            format!(
                r#"[{{"resting":["A",16]}},{{"position":{{{TREE}}}}},{{"colour":"v/c"}},{{"change":1}},"frozen"]"#
            )
        );
    }
}
