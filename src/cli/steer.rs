//! `weir approve`, `reject`, `freeze` and `rollback`

use serde::Serialize;

use super::outcome::{Outcome, Verdict, print, print_json, refused};
use super::remote::Remote;
use super::rollout;
use crate::http::{ChangeReport, ClientError};

#[derive(clap::Args)]
pub struct DecisionArgs {
    /// The pending change, as `weir changes` shows it
    id: u64,
    #[command(flatten)]
    remote: Remote,
}

#[derive(clap::Args)]
pub struct FreezeArgs {
    /// End the freeze
    #[arg(long)]
    off: bool,
    #[command(flatten)]
    remote: Remote,
}

pub fn approve(DecisionArgs { id, remote }: DecisionArgs) -> Outcome {
    tell(&remote, remote.client()?.approve(id), |ChangeReport { record, .. }| {
        format!("approved change {id}, which is {}; see `weir changes {id}`", record.state.label())
    })
}

pub fn reject(DecisionArgs { id, remote }: DecisionArgs) -> Outcome {
    tell(&remote, remote.client()?.reject(id), |_| {
        format!("rejected change {id}; if its cause lasts, another follows after `rollout.pause`")
    })
}

pub fn freeze(FreezeArgs { off, remote }: FreezeArgs) -> Outcome {
    tell(&remote, remote.client()?.freeze(!off), |state| {
        format!("{}\n\n{}", if off { "not frozen" } else { "frozen" }, rollout::table(state))
    })
}

pub fn roll_back(remote: Remote) -> Outcome {
    tell(&remote, remote.client()?.roll_back(), |state| {
        format!("rolling back; `weir changes` shows how it ends\n\n{}", rollout::table(state))
    })
}

fn tell<Answer: Serialize>(
    remote: &Remote,
    answer: Result<Answer, ClientError>,
    in_words: impl FnOnce(&Answer) -> String,
) -> Outcome {
    match answer {
        Ok(answer) => {
            if remote.json { print_json(&answer) } else { print(in_words(&answer)) }?;
            Ok(Verdict::Done)
        }
        Err(ClientError::Rejected { status: 409, explanation }) => {
            let advice = match explanation.code.as_str() {
                "stale" => "; `weir changes` shows what is pending now",
                "frozen" => "; `weir freeze --off` ends that",
                _ => "",
            };
            match remote.json {
                true => print_json(&explanation),
                false => print(refused(&explanation.error) + advice),
            }?;
            Ok(Verdict::Failed)
        }
        Err(error) => Err(error.into()),
    }
}
