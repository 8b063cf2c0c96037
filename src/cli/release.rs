use serde_json::json;

use super::outcome::{Outcome, Verdict, print, print_json};
use super::remote::Remote;

#[derive(clap::Args)]
pub struct Args {
    /// The reservation
    #[arg(value_parser = clap::builder::NonEmptyStringValueParser::new())]
    id: String,
    #[command(flatten)]
    remote: Remote,
}

pub fn run(Args { id, remote }: Args) -> Outcome {
    let released = remote.client()?.release(&id)?;
    match released {
        _ if remote.json => print_json(&json!({ "id": id, "released": released })),
        true => print(format_args!("released {id}")),
        false => print(format_args!("no reservation {id}")),
    }?;
    Ok(if released { Verdict::Done } else { Verdict::Failed })
}
