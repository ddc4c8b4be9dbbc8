//! The small language of a notice's free text: markers, `GAR:Name = value` lines and `[CODE]` lists.
//!
//! These readers go by brackets, markers, `=`, `;` and line ends. They never interpret the words around
//! them. [`near_miss`] warns of text that looks meant as data, and changes nothing that is read.

pub mod codes;
pub mod marker;
pub mod near_miss;
pub mod properties;

pub use self::properties::{Block, Property};

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scolomfr::notice::Text;
    use crate::testing::survives_mutants;

    #[test]
    fn mutants_of_a_block_are_survived() {
        let samples = [
            "GAR:Famille\nGAR:MembresFamille = ark:/9/a ;\n  ark:/9/b (élève)\nGAR : AttributsFamille = [IDC] Identifiant ; [LRA]",
            "Voir GAR:OIDC_Native GAR:RedirectUri = fr.app://retour?a=1\nSon nom est GAR:ClientName = L'été",
            "Attributs GAR : [UAI] Code établissement ; [IDO] Id opaque. Ni [NOM] ni PRE ne sont demandés.",
        ];
        survives_mutants(&samples, |bytes| {
            let value = String::from_utf8_lossy(bytes);
            let value = value.trim();
            let string = Text {
                value,
                language: None,
                line: 1,
            };
            codes::bracketed(value).for_each(drop);
            for name in ["gar:famille", "gar:oidc_native", "attributs gar:"] {
                let found = marker::find(value, name).map(|(_, after)| after);
                for rest in marker::strip(value, name).into_iter().chain(found) {
                    for property in &Block::read(&string, rest).properties {
                        property.list();
                    }
                }
            }
        });
    }
}
