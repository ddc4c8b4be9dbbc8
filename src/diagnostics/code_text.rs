//! Writes and reads a code as `MM-nn`.

use super::Code;

impl std::fmt::Display for Code {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "MM-{:02}", self.rule().number)
    }
}

/// Takes `MM-25`, `mm25` or `25`.
impl std::str::FromStr for Code {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let number = text
            .trim()
            .to_uppercase()
            .trim_start_matches("MM")
            .trim_start_matches('-')
            .parse()
            .ok();
        let code = Self::ALL
            .iter()
            .find(|code| Some(code.rule().number) == number);
        code.copied().ok_or_else(|| {
            format!("le code {text} n'existe pas ; garharvest explain donne la liste des codes")
        })
    }
}

impl From<Code> for String {
    fn from(code: Code) -> Self {
        code.to_string()
    }
}

impl TryFrom<String> for Code {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        text.parse()
    }
}
