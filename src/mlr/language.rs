//! Reads the language codes and URIs of a notice.

use isolang::Language;

/// The codes of ISO 639-2/B, each before its ISO 639-3 form. ScoLOMFR uses the former.
const BIBLIOGRAPHIC: &str = "alb sqi arm hye baq eus bur mya chi zho cze ces dut nld fre fra geo kat ger deu \
    gre ell ice isl mac mkd mao mri may msa per fas rum ron slo slk tib bod wel cym";

/// Parses `fr`, `fr-CA`, `fre`, `fra`, or a URI that ends in one of them.
pub fn parse(text: &str) -> Option<Language> {
    let code = text
        .trim_end_matches('/')
        .rsplit('/')
        .next()?
        .split(['-', '_'])
        .next()?
        .to_lowercase();
    let mut pairs = itertools::Itertools::tuples(BIBLIOGRAPHIC.split_whitespace());
    let modern = pairs.find_map(|(old, modern)| (old == code).then_some(modern));
    Language::from_639_1(&code).or_else(|| Language::from_639_3(modern.unwrap_or(&code)))
}

/// BCP 47 wants the shortest code.
pub fn tag(text: &str) -> Option<&'static str> {
    parse(text).map(|language| language.to_639_1().unwrap_or(language.to_639_3()))
}
