//! `test`: one line for each thing that a night needs, with the remedy when it is amiss.

use anyhow::Result;

use super::Exit;
use crate::jobs::readiness::{self, Finding, Item};
use crate::settings::Settings;

pub fn run(settings: &Settings) -> Result<Exit> {
    let (mut failed, mut said) = (false, Ok(()));
    readiness::examine(settings, &mut |item| {
        failed |= item.finding.is_err();
        if said.is_ok() {
            said = say(item);
        }
    });
    said.map(|()| Exit::failed_if(failed))
}

fn say(
    Item {
        name,
        remedy,
        finding,
    }: Item,
) -> Result<()> {
    match finding {
        Ok(Finding::Passed(detail)) => say!("ok    {name}: {detail}"),
        Ok(Finding::Warning(detail)) => say!("warn  {name}: {detail}"),
        Err(error) => say!("FAIL  {name}: {error:#}. Remedy: {remedy}"),
    }
    Ok(())
}
