//! One valid notice, worded in hundreds of ways, is always stored with the same values.

use itertools::Itertools;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::strategy::ValueTree;
use proptest::test_runner::TestRunner;

use crate::support::*;

const WORDINGS: usize = 250;

type Text = BoxedStrategy<String>;

/// A passage of the plain notice, and the other ways to write it.
type Passage = (&'static str, Text);

const SPACES: &[&str] = &[" ", " ", " ", "  ", "\t", "\u{a0}", "\u{202f}"];
/// An XML parser turns a literal CRLF into LF, so only `&#13;` brings a CR to the rules.
const BREAKS: &[&str] = &["\n", "\n        ", "\n\t", "\r\n    ", "&#13;\n    "];
const SEPARATORS: &[&str] = &[
    " ; ", ";", ", ", " , ", ". ", " : ", " ---- ", " / ", " | ", " et ", " ou ", " + ", " • ", " ",
];
const LABELS: &[&str] = &[
    "",
    "N° de l'établissement",
    "M. ou Mme",
    "Identifiant non nominatif",
    "Ce champ n'est pas conservé.",
    "Jamais transmis. Sauf accord",
    "SANS OBJET",
    "aucun usage commercial",
    "(facultatif)",
    "Classe(s) de l’élève (ex. : 5e B)",
    "Remarque : voir le contrat",
    "selon le GAR : requis",
    "durée = un an",
    "Nom &amp; prénom, etc.",
    "à retirer l'an prochain ?",
    "« ancien » libellé…",
];
const PLATFORM_TALK: &[&str] = &[
    "NOTE:Notre plateforme ferme la nuit",
    "NOTE:Plateforme 42",
    "NOTE:Identifiant de la plateforme : voir le contrat",
    "TITLE:Responsable de la PLATEFORME",
    "ROLE:plateforme",
    "URL:https://manuels.example/plateforme/identifiant?page=12",
    "ADR:;;3 quai de la Plateforme;Brest;;29200;France",
];

fn fixed(text: &str) -> Text {
    Just(text.to_owned()).boxed()
}

fn one_of(texts: &'static [&'static str]) -> Text {
    select(texts).prop_map(String::from).boxed()
}

fn maybe(text: Text) -> Text {
    prop_oneof![fixed(""), text].boxed()
}

fn sequence(parts: impl IntoIterator<Item = Text>) -> Text {
    let parts = Vec::from_iter(parts);
    parts.prop_map(|parts| parts.concat()).boxed()
}

fn space() -> Text {
    one_of(SPACES)
}

fn space_or_break() -> Text {
    prop_oneof![3 => space(), 1 => one_of(BREAKS)].boxed()
}

/// The text, with other white space or a line break at any of its spaces.
fn wrapped(text: Text) -> Text {
    let wrap = |text: String| {
        let words = text.split(' ').map(fixed);
        sequence(Itertools::intersperse_with(words, space_or_break))
    };
    text.prop_flat_map(wrap).boxed()
}

/// Any text without brackets.
fn label() -> Text {
    let word = "[A-Za-z0-9éèçÉ'.,:;()!?°/-]{1,8}";
    let words = prop::collection::vec(word, 1..5).prop_map(|words| words.join(" "));
    wrapped(prop_oneof![3 => one_of(LABELS), 1 => words].boxed())
}

/// The word in any case, with its accent composed, decomposed or left out.
fn spelt(word: &str) -> Text {
    let accents = ["é", "e\u{301}", "e"].map(|accent| word.replace('é', accent));
    let cases = |word: String| [word.to_lowercase(), word.to_uppercase(), word];
    select(accents.into_iter().flat_map(cases).collect_vec()).boxed()
}

/// A marker in any spelling, with `gap` for its spaces. Those around a sign may be left out.
fn marker(plain: &str, gap: fn() -> Text) -> Text {
    let pieces = regex::Regex::new("( ?)([:=])( ?)| |[^ :=]+").unwrap();
    let around = |plain: &str| maybe(if plain.is_empty() { space() } else { gap() });
    sequence(pieces.captures_iter(plain).map(|piece| match &piece[0] {
        " " => gap(),
        word if piece.get(2).is_none() => spelt(word),
        _ => sequence([around(&piece[1]), fixed(&piece[2]), around(&piece[3])]),
    }))
}

/// Bracketed codes, each with any label before or after it, and any separator between them.
fn list(codes: &[&str]) -> Text {
    let item = |code: &&str| {
        sequence([
            maybe(sequence([label(), space_or_break()])),
            spelt(&format!("[{code}]")),
            maybe(sequence([space_or_break(), label()])),
        ])
    };
    let separator = || wrapped(one_of(SEPARATORS));
    sequence(Itertools::intersperse_with(
        codes.iter().map(item),
        separator,
    ))
}

fn text_before() -> Text {
    maybe(sequence([label(), wrapped(one_of(SEPARATORS))]))
}

fn text_after() -> Text {
    maybe(sequence([wrapped(one_of(SEPARATORS)), label()]))
}

fn contributor(plain: &'static str) -> Passage {
    let marker = marker(plain, space_or_break);
    (plain, sequence([text_before(), marker, text_after()]))
}

/// A marker of a block that is read line by line.
fn property(plain: &'static str) -> Passage {
    (plain, marker(plain, space))
}

fn vcard_line(plain: &'static str) -> Passage {
    let talk = one_of(PLATFORM_TALK);
    (plain, sequence([fixed(plain), fixed("\n"), talk]))
}

fn attributes(plain: &'static str, codes: &[&str]) -> Passage {
    let marker = marker("Attributs GAR : ", space_or_break);
    (
        plain,
        sequence([maybe(one_of(BREAKS)), marker, list(codes)]),
    )
}

fn common_passages() -> Vec<Passage> {
    vec![
        contributor("GAR : distributeur technique"),
        contributor("GAR : distributeur commercial"),
        contributor("GAR : validation technique"),
        vcard_line("EMAIL:dtr@example.org"),
        vcard_line("NOTE:SIREN=222222222"),
        vcard_line("NOTE:SIREN=333333333"),
        (
            "GAR_Présentation : [MAN] manuels numériques",
            sequence([
                text_before(),
                marker("GAR_Présentation : ", space_or_break),
                maybe(label()),
                fixed("[MAN]"),
                text_after(),
            ]),
        ),
    ]
}

/// Every value that the rules take from free text.
const STORED: &str = "notice_attributs_dcp, notice_categorie_gar_calcule, notice_type_presentation_code_gar,
    notice_date_validation_gar, notice_rtc, notice_mere_famille, notice_affichable, notice_attributs_famille,
    (SELECT GROUP_CONCAT(contact, ' ') FROM (
        SELECT noticevcard_role_contact || ':' || noticevcard_id_contact || ':' || noticevcard_courriel_contact
            || COALESCE(':' || noticevcard_plateforme_id, '') AS contact
        FROM notice_vcard WHERE noticevcard_id_notice = notice_id_interne ORDER BY 1)),
    (SELECT GROUP_CONCAT(link, ' ') FROM (
        SELECT notice_liaison_type || ':' || notice_liaison_id_lie AS link
        FROM notice_liaison WHERE notice_liaison_id_notice = notice_id_interne ORDER BY 1)),
    (SELECT GROUP_CONCAT(notice_oidc_client_id || ' ' || notice_oidc_redirect_uri || ' ' || notice_oidc_client_name)
        FROM notice_oidc WHERE notice_oidc_id_notice = notice_id_interne)";

fn contacts(platform: &str) -> String {
    format!(
        "DCO:333333333_0000000000000000:dco@example.org DTR:222222222_0000000000000000:dtr@example.org:{platform} \
         EDI:111111111_000000012345678X:editeur@example.org VAT:444444444_0000000000000000:vat@example.org"
    )
}

/// Harvests the plain notice and its wordings together. `plain` and `expected` take a notice's number.
fn every_wording_is_stored_alike(
    passages: Vec<Passage>,
    plain: impl Fn(usize) -> Notice,
    expected: impl Fn(usize) -> String,
) {
    let reworded = |(plain, text): Passage| prop::option::of(text).prop_map(move |t| (plain, t));
    let strategy = passages.into_iter().map(reworded).collect_vec();
    let mut runner = TestRunner::deterministic();
    let mut wordings = vec![Vec::new()];
    for number in 0..WORDINGS {
        let drawn = strategy.new_tree(&mut runner).unwrap().current();
        let edits = drawn.into_iter().filter_map(|(old, new)| Some((old, new?)));
        let edits = edits.collect_vec();
        // One wording in three changes a single passage, so that a failure names its cause.
        wordings.push(match number % 3 {
            0 => Vec::from_iter(edits.iter().cycle().nth(number / 3).cloned()),
            _ => edits,
        });
    }

    let site = Site::sqlite();
    site.oai.state().page_size = 100;
    site.oai
        .serve(wordings.iter().enumerate().map(|(number, edits)| {
            let notice = plain(number).without("relation", "");
            edits
                .iter()
                .fold(notice, |notice, (old, new)| notice.edit(old, new))
        }));
    let result = site.run(&["--harvest", "pub", "--json"]).exits(0).json();
    let rows = site.notices(STORED);

    let failure = |(number, edits): (usize, &Vec<(&str, String)>)| {
        let (name, expected) = (format!("n{number}"), expected(number));
        let stored = rows
            .iter()
            .find_map(|row| row.strip_prefix(&format!("{name}|")))
            .unwrap_or("nothing");
        (stored != expected).then(|| {
            let mut records = result["records"].as_array().unwrap().iter();
            let record = records.find(|record| record["oai_id"] == format!("oai:{name}"));
            let said = record.map(|record| record["diagnostics"].to_string());
            let wording = edits.iter().map(|(_, new)| format!("{new:?}")).join("\n");
            let said = said.unwrap_or_default();
            let report = format!("{wording}\n  stored {stored}\nexpected {expected}\n{said}");
            (wording.len(), report)
        })
    };
    let failures = wordings.iter().enumerate().filter_map(failure);
    let failures = failures.sorted().map(|(_, report)| report).collect_vec();
    assert!(
        failures.is_empty(),
        "{} wordings were misread. The shortest:\n\n{}",
        failures.len(),
        failures.iter().take(8).join("\n\n")
    );
}

const FAMILY: &str = "GAR:RessourceAffichable = true
GAR:MembresFamille = un ; deux
GAR:AttributsFamille = [IDC] ; [LRA]
GAR:IdRessourcesAppelantes = un
GAR:IdRessourcesAppelees = deux";

/// The properties of [`FAMILY`], in any order.
fn family() -> Text {
    let line = |plain, gap, value| sequence([marker(plain, gap), value, one_of(BREAKS)]);
    let lines = vec![
        line("GAR:RessourceAffichable = ", space, fixed("true")),
        line("GAR:MembresFamille = ", space, fixed("un ; deux")),
        line(
            "GAR:AttributsFamille = ",
            space_or_break,
            list(&["IDC", "LRA"]),
        ),
        line("GAR:IdRessourcesAppelantes = ", space, fixed("un")),
        line("GAR:IdRessourcesAppelées = ", space, fixed("deux")),
    ];
    let lines = lines.prop_shuffle();
    lines.prop_map(|lines| lines.concat()).boxed()
}

#[test]
fn a_mother_with_a_native_variant_is_stored_alike_however_it_is_worded() {
    let client_id = |number| format!("00000000-0000-4000-8000-{number:012}");
    let mut passages = common_passages();
    passages.extend([
        attributes(
            "Attributs GAR : [UAI] ; [IDO] ; [CIV] ; [E_MS3] ; [idENT]",
            &["UAI", "IDO", "CIV", "E_MS3", "idENT"],
        ),
        (FAMILY, family()),
        property("GAR:Famille"),
        property("X-PLATEFORME-ID="),
        property("GAR:OIDC_Native"),
        property("GAR:RedirectUri = "),
        property("GAR:ClientId = "),
        property("GAR:ClientName = "),
    ]);
    let plain = |number| {
        let (uri, name) = (format!("app{number}://retour"), format!("Appli {number}"));
        notice(&format!("n{number}"))
            .title("Collection, mère de famille")
            .attributes("UAI IDO CIV E_MS3 idENT")
            .family(FAMILY)
            .native(&client_id(number), &uri, &name)
    };
    every_wording_is_stored_alike(passages, plain, |number| {
        format!(
            "UAI|IDO|CIV|E_MS3|idENT|4|MAN|2026-09-01|0|1|1|IDC|LRA|{}|\
             appelante:un appelee:deux membre:deux membre:un|{} app{number}://retour Appli {number}",
            contacts("01"),
            client_id(number)
        )
    });
}

#[test]
fn an_rtc_without_a_platform_is_stored_alike_however_it_is_worded() {
    let mut passages = common_passages();
    passages.extend([
        attributes(
            "Attributs GAR : [IDO] ; [PRO] ; [UAI]",
            &["IDO", "PRO", "UAI"],
        ),
        (
            "GAR:IdRessourcesAppelantes  = ark:/99999/un ; ark:/99999/deux",
            sequence([
                text_before(),
                marker("GAR:IdRessourcesAppelantes = ", space_or_break),
                fixed("ark:/99999/un ; ark:/99999/deux"),
                maybe(sequence([one_of(BREAKS), label()])),
            ]),
        ),
    ]);
    let plain = |number| {
        notice(&format!("n{number}"))
            .edit("NOTE:X-PLATEFORME-ID=01\n", "")
            .attributes("IDO PRO UAI")
            .rtc("@un ; @deux")
    };
    every_wording_is_stored_alike(passages, plain, |_| {
        format!(
            "IDO|UAI|1|MAN|2026-09-01|1|0|0||{}|rtc:ark:/99999/deux rtc:ark:/99999/un|~",
            contacts("00")
        )
    });
}
