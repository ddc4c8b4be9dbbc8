//! `completions SHELL` and `man`, both made from the definition of the arguments.

use std::io::Write;

use anyhow::Result;
use clap::{Command, CommandFactory};
use clap_mangen::Man;
use clap_mangen::roff::{Roff, roman};

use super::{Cli, Exit};

pub fn completions(shell: clap_complete::Shell) -> Result<Exit> {
    // Into a buffer, since the generator panics when a write fails.
    let mut script = Vec::new();
    clap_complete::generate(
        shell,
        &mut Cli::command(),
        env!("CARGO_PKG_NAME"),
        &mut script,
    );
    std::io::stdout().write_all(&script)?;
    Ok(Exit::Done)
}

/// One page for everything: the program's options, each command's, then the sections of `manual.roff`.
pub fn man() -> Result<Exit> {
    let mut command = Cli::command().disable_help_subcommand(true);
    command.build();
    let page = Man::new(command.clone());
    let out = &mut std::io::stdout().lock();
    page.render_title(out)?;
    page.render_name_section(out)?;
    writeln!(out, ".SH SYNOPSIS\n{}", usage(&command))?;
    page.render_description_section(out)?;
    page.render_options_section(out)?;
    writeln!(out, ".SH COMMANDS")?;
    command
        .get_subcommands()
        .try_for_each(|command| section(command, out))?;
    let (_, codes) = super::EXIT_CODES.split_once('\n').unwrap_or_default();
    writeln!(out, ".SH \"EXIT STATUS\"\n.nf\n{codes}\n.fi")?;
    out.write_all(include_bytes!("manual.roff"))?;
    Ok(Exit::Done)
}

/// The usage line of `--help`. clap_mangen's own synopsis leaves out the options' values.
fn usage(command: &Command) -> String {
    let usage = command.clone().render_usage().to_string();
    let usage = usage.trim_start_matches("Usage: ");
    Roff::new().text([roman(usage)]).to_roff()
}

fn section(command: &Command, out: &mut impl Write) -> Result<()> {
    if command.has_subcommands() {
        return command
            .get_subcommands()
            .try_for_each(|command| section(command, out));
    }
    let page = Man::new(command.clone());
    let mut roff = usage(command).into_bytes();
    page.render_description_section(&mut roff)?;
    page.render_options_section(&mut roff)?;
    writeln!(
        out,
        ".SS \"{}\"",
        command.get_bin_name().unwrap_or_default()
    )?;
    for line in String::from_utf8(roff)?.lines() {
        writeln!(
            out,
            "{}",
            if line.starts_with(".SH") { ".PP" } else { line }
        )?;
    }
    Ok(())
}
