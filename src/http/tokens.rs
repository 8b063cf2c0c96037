//! Bearer tokens and the roles that they give.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use serde::Serialize;

use crate::trust::{Secret, TrustError};

/// Nothing slows a guesser down, so a token has to be too long to guess.
const SHORTEST_TOKEN: usize = 16;
const LONGEST_TOKEN: usize = 512;
/// Every request is compared with every token.
const MAX_FILE_BYTES: usize = 64 << 10;

/// Each includes those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Role {
    Read,
    Admit,
    Operate,
}

impl Role {
    pub fn label(self) -> &'static str {
        match self {
            Self::Read => "read",
            Self::Admit => "admit",
            Self::Operate => "operate",
        }
    }
}

#[derive(Debug, Default)]
pub struct Tokens(Vec<(Role, Secret)>);

impl Tokens {
    /// One file may be empty, so that a role's last token can be revoked.
    pub fn read<'a>(files: impl Iterator<Item = (Role, &'a Path)>) -> Result<Self, TrustError> {
        let (mut tokens, mut last_file) = (Self::default(), None);
        for (role, path) in files {
            for token in read_tokens(path)? {
                let other = tokens.role_of(token.expose().as_bytes());
                if let Some(other) = other.filter(|&other| other != role) {
                    let cause = format!("one of its tokens also has the {} role", other.label());
                    return Err(TrustError::new(path, cause));
                }
                tokens.0.push((role, token));
            }
            last_file = Some(path);
        }
        match last_file {
            Some(path) if tokens.0.is_empty() => Err(no_token(path)),
            _ => Ok(tokens),
        }
    }

    /// Compares with all of them, so that the time does not tell which one matched.
    pub fn role_of(&self, offered: &[u8]) -> Option<Role> {
        self.0.iter().filter(|(_, token)| token.matches(offered)).map(|&(role, _)| role).max()
    }

    pub fn has(&self, role: Role) -> bool {
        self.0.iter().any(|&(given, _)| given == role)
    }
}

/// The token that a client takes from a file.
pub fn first_token(path: &Path) -> Result<Secret, TrustError> {
    read_tokens(path)?.into_iter().next().ok_or_else(|| no_token(path))
}

/// The error does not quote `text`.
pub fn parse_token(text: &str) -> Result<Secret, String> {
    let token = text.trim();
    if !token.bytes().all(|byte| byte.is_ascii_graphic()) {
        Err("a token is ASCII letters, digits and punctuation, without spaces".into())
    } else if !(SHORTEST_TOKEN..=LONGEST_TOKEN).contains(&token.len()) {
        Err(format!(
            "a token has {SHORTEST_TOKEN} to {LONGEST_TOKEN} characters; \
             `openssl rand -hex 32` makes one"
        ))
    } else {
        Ok(Secret::new(token))
    }
}

fn read_tokens(path: &Path) -> Result<Vec<Secret>, TrustError> {
    let mut text = String::new();
    File::open(path)
        .and_then(|file| file.take(MAX_FILE_BYTES as u64 + 1).read_to_string(&mut text))
        .map_err(|error| TrustError::new(path, format_args!("cannot read it: {error}")))?;
    if text.len() > MAX_FILE_BYTES {
        return Err(TrustError::new(path, format_args!("it is over {MAX_FILE_BYTES} bytes long")));
    }
    let lines = (1..).zip(text.trim_start_matches('\u{feff}').lines().map(str::trim));
    let parse = |(number, line): (usize, _)| {
        parse_token(line)
            .map_err(|cause| TrustError::new(path, format_args!("line {number}: {cause}")))
    };
    lines.filter(|(_, line)| !line.is_empty() && !line.starts_with('#')).map(parse).collect()
}

fn no_token(path: &Path) -> TrustError {
    TrustError::new(path, "it holds no token; `openssl rand -hex 32` makes one")
}
