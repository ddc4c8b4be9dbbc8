//! The small language of a notice's free text: markers, `GAR:Name = value` lines and `[CODE]` lists.
//!
//! People write sentences in the same strings. Each reader gives back what it did not take for data,
//! and [`near_miss`] looks through that for what was meant as data.

pub mod codes;
pub mod marker;
pub mod near_miss;
mod properties;
mod prose;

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
            codes::read(value, |code| code.len() == 3);
            for name in ["gar:famille", "gar:oidc_native", "attributs gar:"] {
                let mention = marker::mentions(value, name).last().map(|it| it.after);
                for rest in marker::strip(value, name).into_iter().chain(mention) {
                    let mut block = Block::read(&string, rest);
                    block.fall_back("gar:clientname");
                    for property in &block.properties {
                        let _ = (property.word(), property.list());
                    }
                }
            }
        });
    }
}
