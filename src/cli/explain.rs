//! `explain [CODE]`, and `docs/rules.md` from the same registry.

use anyhow::Result;

use super::{Exit, complain_in_french};
use crate::diagnostics::{Code, Severity};
use crate::mlr::REQUIREMENTS;

#[derive(clap::Args)]
pub struct Options {
    /// Such as MM-25, or DES0400 from `check --mlr` [default: list them all]
    code: Option<String>,

    /// Print every code as Markdown
    #[arg(long, conflicts_with = "code")]
    markdown: bool,
}

const ABOUT_MLR: &str = "C'est une exigence du profil de base ISO/IEC 19788-3. \
    `check --mlr` la vérifie ; la moisson du GAR ne l'applique pas.";

const INTRODUCTION: &str = "# Les codes MM

`garharvest explain --markdown` écrit cette page à partir de `src/diagnostics/registry.rs`.

| Gravité | Effet |
|---|---|
| erreur | La notice est rejetée, ou le traitement échoue |
| avertissement | La notice est acceptée. Le message est écrit au journal et envoyé par courriel |
| note | Le message est écrit au journal, et n'est pas envoyé |
| conseil | Rien ne change. Seuls `check`, `report` et `show` l'affichent |

Les codes jusqu'à MM-60 viennent de la spécification du GAR. Les suivants sont propres à garharvest.";

pub fn run(options: &Options) -> Result<Exit> {
    match &options.code {
        Some(text) => return explain_one(text),
        None if options.markdown => {
            for line in INTRODUCTION.lines() {
                say!("{line}");
            }
            for code in Code::ALL {
                say!();
                explain_code("## ", *code)?;
            }
        }
        None => {
            let gar = Code::ALL.iter().map(|code| {
                let rule = code.rule();
                (code.to_string(), rule.severity, rule.message.to_owned())
            });
            let mlr = REQUIREMENTS.iter().map(|rule| {
                let message = format!("MLR : {}", rule.message);
                (rule.code.to_owned(), Severity::Error, message)
            });
            for (code, severity, message) in gar.chain(mlr) {
                say!("{code:7}  {:13}  {message}", severity.french());
            }
        }
    }
    Ok(Exit::Done)
}

fn explain_one(text: &str) -> Result<Exit> {
    let requirement = REQUIREMENTS
        .iter()
        .find(|requirement| requirement.code.eq_ignore_ascii_case(text.trim()));
    match (requirement, text.parse::<Code>()) {
        (Some(rule), _) => explain(
            rule.code,
            Severity::Error,
            [rule.message, ABOUT_MLR, rule.remedy],
        )?,
        (None, Ok(code)) => explain_code("", code)?,
        (None, Err(why)) => {
            complain_in_french("erreur", why);
            return Ok(Exit::WrongUsage);
        }
    }
    Ok(Exit::Done)
}

fn explain_code(heading: &str, code: Code) -> Result<()> {
    let rule = code.rule();
    let texts = [rule.message, rule.about, rule.remedy];
    explain(&format!("{heading}{code}"), rule.severity, texts)
}

fn explain(title: &str, severity: Severity, [message, about, remedy]: [&str; 3]) -> Result<()> {
    say!("{title} ({})", severity.french());
    for (opening, text) in [("> ", message), ("", about), ("Pour corriger : ", remedy)] {
        say!();
        say!("{opening}{text}");
    }
    Ok(())
}
