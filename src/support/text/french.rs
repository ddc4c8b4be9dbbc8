//! An error in French, although the system and `files` word theirs in English.

use std::io::{Error, ErrorKind};
use std::sync::LazyLock;

use itertools::Itertools;
use regex::Regex;

/// The error and its causes, on one line.
pub fn error(error: &anyhow::Error) -> String {
    // tempfile adds the name of its draft, which is of no use to the reader.
    static SYSTEM: LazyLock<Regex> = LazyLock::new(|| {
        Regex::new(r#"\(os error ([0-9]{1,4})\)( at path ".*")?"#).expect("valid regex")
    });
    static FILES: [(&str, &str); 4] = [
        ("cannot list ", "impossible de lire le dossier "),
        ("cannot write ", "impossible d'écrire "),
        ("larger than the limit of ", "dépasse la limite de "),
        (" MiB", " Mio"),
    ];
    let mut text = error.chain().join(" : ");
    if let Some(found) = SYSTEM.captures(&text) {
        let number = found[1].parse().unwrap_or_default();
        let english = Error::from_raw_os_error(number).to_string();
        let draft = found.get(2).map_or("", |draft| draft.as_str());
        text = text.replace(&(english + draft), &system(number));
    }
    FILES.iter().fold(text, |text, (english, french)| {
        text.replace(english, french)
    })
}

fn system(number: i32) -> String {
    let words = match Error::from_raw_os_error(number).kind() {
        ErrorKind::NotFound => "fichier ou dossier introuvable",
        ErrorKind::PermissionDenied => "accès refusé",
        ErrorKind::IsADirectory => "c'est un dossier",
        ErrorKind::NotADirectory | ErrorKind::AlreadyExists => {
            "un élément du chemin n'est pas un dossier"
        }
        ErrorKind::InvalidFilename => "nom de fichier trop long",
        ErrorKind::StorageFull | ErrorKind::QuotaExceeded => "le disque est plein",
        ErrorKind::ReadOnlyFilesystem => "le disque est en lecture seule",
        _ => return format!("erreur système n° {number}"),
    };
    words.into()
}
