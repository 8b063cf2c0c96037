use super::outcome::{Outcome, Verdict, print, print_json};
use super::remote::Remote;

pub fn run(remote: Remote) -> Outcome {
    let was_held = remote.client()?.unhold()?;
    let text = if was_held { "the plan follows telemetry again" } else { "the plan was not held" };
    if remote.json {
        print_json(&serde_json::json!({ "was_held": was_held }))
    } else {
        print(text)
    }?;
    Ok(Verdict::Done)
}
