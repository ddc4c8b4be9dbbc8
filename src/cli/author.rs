//! `--by NAME`: whom the history names as the author of a decision.

use std::process::Command;

use crate::support::columns::Size;
use crate::support::text::one_line;

/// That of `garharvest_history.author`.
const SIZE: Size = Size::Characters(255);

#[derive(clap::Args)]
pub struct Author {
    /// Who decides, for the history [default: the person logged in]
    #[arg(long, value_name = "NAME", value_parser = |name: &str| words(name, SIZE))]
    pub by: Option<String>,
}

impl Author {
    pub fn name(&self) -> String {
        let variable = |name| words(&std::env::var(name).ok()?, SIZE).ok();
        let variables = ["SUDO_USER", "DOAS_USER", "LOGNAME", "USER"];
        self.by
            .clone()
            .or_else(|| variables.into_iter().find_map(variable))
            .or_else(account)
            .unwrap_or_else(|| "unknown".into())
    }
}

/// A container or a service may set none of the variables.
fn account() -> Option<String> {
    let printed = Command::new("id").arg("-un").output().ok()?.stdout;
    words(&String::from_utf8_lossy(&printed), SIZE).ok()
}

/// A name or a reason, on one line.
pub fn words(text: &str, size: Size) -> Result<String, String> {
    match one_line(text).trim() {
        "" => Err("it is empty".into()),
        text if size.holds(text) => Ok(text.to_owned()),
        _ => Err(format!("it is longer than {} characters", size.get())),
    }
}
