//! The plan for one notice, by a table of cases.

use std::collections::HashSet;

use itertools::Itertools;

use super::plan::{RegistryFacts, RegistryPlan, decide};
use crate::admission::variants::Variant;
use crate::cas::{Templates, folder};
use crate::registry::PlatformKey;
use crate::registry::RegistryNotice;
use crate::registry::{Platform, Protocol};
use crate::settings::RegistrySettings;
use crate::store::NoticeId;

const FILES: [(&str, &str); 7] = [
    ("cas", "ressourceCAS-7.json"),
    ("saml", "ressourceSAML-7.json"),
    ("app", "ressourceOIDC-7-1.json"),
    ("old-app", "ressourceOIDC-7-2.json"),
    ("sp", "spglobal-D-00.json"),
    ("former-sp", "spglobal-D-01.json"),
    ("other", "ressourceCAS-8.json"),
];

/// What is true of notice 7, the files in the folder, the recorded files, and the plan.
#[rustfmt::skip]
const CASES: [[&str; 4]; 21] = [
    ["CAS", "", "", "record cas, write cas"],
    ["CAS", "cas", "", "record cas, write cas"],
    ["CAS", "", "cas", "write cas"],
    ["CAS", "cas other", "cas", "write cas"],
    ["CAS", "cas other", "cas other", "write cas, remove other"],
    ["CAS", "cas", "cas other", "write cas, forget other"],
    ["CAS rtc", "cas", "", "record cas, remove cas"],
    ["CAS deleted app", "", "", ""],
    ["CAS deleted app", "", "cas", "write cas"],
    ["CAS deleted app", "app", "app", "record cas, write app, write cas"],
    ["CAS app", "old-app", "app old-app cas", "write app, write cas, remove old-app"],
    ["CAS app unwritable", "old-app", "app old-app cas", "write app, write cas"],
    ["SAML", "cas", "cas", "record saml, write saml, remove cas"],
    ["SAML unwritable", "cas", "cas", "record saml, write saml"],
    ["SAML global", "cas", "cas", "record sp, write sp, remove cas, use 00"],
    ["SAML global moved", "former-sp", "sp former-sp", "write sp, remove former-sp, use 00"],
    ["SAML global moved unwritable", "former-sp", "sp former-sp", "write sp, use 01"],
    ["", "", "cas", "forget cas, unserved"],
    ["", "cas", "", "record cas, unserved"],
    ["deleted", "cas", "cas", ""],
    ["moved", "former-sp", "former-sp", "use 01, unserved"],
];

fn file_names(aliases: &str) -> impl Iterator<Item = String> {
    let name = |alias| FILES.iter().find(|file| file.0 == alias).unwrap().1.into();
    aliases.split_whitespace().map(name)
}

fn settings(dir: &tempfile::TempDir) -> RegistrySettings {
    RegistrySettings {
        dir: dir.path().into(),
        metadata_dir: "/metadata".into(),
        templates_dir: None,
        is_metadata_dir_set: true,
        cas_class: None,
        oidc_scopes: Vec::new(),
    }
}

fn plan(settings: &RegistrySettings, given: &str, present: &str, recorded: &str) -> RegistryPlan {
    let is = |word| given.split(' ').contains(&word);
    let key = |number: &str| PlatformKey {
        dtr: "D".into(),
        number: number.into(),
    };
    let platform = Platform {
        id: 1,
        dtr: "D".into(),
        number: "00".into(),
        protocol: Some(if is("CAS") {
            Protocol::Cas
        } else {
            Protocol::Saml
        }),
        global_sp: is("global").then(|| "urn:sp".into()),
        ..Platform::default()
    };
    let variant = |id| Variant {
        id,
        notice: NoticeId(7),
        client_id: format!("client{id}"),
        redirect_uri: format!("app{id}://in"),
        client_name: "App".into(),
        updated: false,
        deleted: id == 2,
    };
    let facts = RegistryFacts {
        variants: [1, 2]
            .into_iter()
            .filter(|_| is("app"))
            .map(variant)
            .collect(),
        platforms: Vec::from_iter((is("CAS") || is("SAML")).then_some(platform)),
        present: file_names(present).collect(),
        recorded: file_names(recorded).map(|name| (name, None)).collect(),
        uses: is("moved")
            .then(|| (NoticeId(7), key("01")))
            .into_iter()
            .collect(),
    };
    let mut page = Some(vec![RegistryNotice {
        notice: NoticeId(7),
        title: "Atlas".into(),
        description: String::new(),
        url: "https://example.org/atlas".into(),
        rtc: is("rtc"),
        deleted: is("deleted"),
        platform: key("00"),
    }]);
    let next_page = || Ok(page.take());
    let templates = Templates::load(settings.templates_dir.as_deref()).unwrap();
    let mut plan = decide(settings, &templates, facts, next_page).unwrap();
    if is("unwritable") {
        plan.spare_unreplaced(&HashSet::from_iter(file_names("app saml sp")));
    }
    plan
}

fn steps(plan: &RegistryPlan) -> String {
    let step = |verb: &str, name: &str| {
        let (alias, _) = FILES.iter().find(|file| file.1 == name).unwrap();
        format!("{verb} {alias}")
    };
    let removal = |present| if present { "remove" } else { "forget" };
    let mut steps = Vec::from_iter(plan.new_names.iter().map(|name| step("record", name)));
    steps.extend(plan.writes.iter().map(|(name, _)| step("write", name)));
    steps.extend(
        plan.obsolete
            .iter()
            .map(|(name, present)| step(removal(*present), name)),
    );
    steps.extend(plan.uses.values().map(|key| format!("use {}", key.number)));
    steps.extend(plan.unserved.iter().map(|_| "unserved".into()));
    steps.join(", ")
}

#[test]
fn each_state_of_the_registry_has_its_plan() {
    for [given, present, recorded, expected] in CASES {
        let dir = tempfile::tempdir().unwrap();
        for name in file_names(present) {
            std::fs::write(dir.path().join(name), "{}").unwrap();
        }
        let plan = plan(&settings(&dir), given, present, recorded);
        assert_eq!(steps(&plan), expected, "{given} / {present} / {recorded}");
        assert_eq!(
            dir.path().read_dir().unwrap().count(),
            file_names(present).count()
        );
    }
}

#[test]
fn a_file_is_written_again_only_if_a_template_orders_its_keys_otherwise() {
    let (dir, templates) = (tempfile::tempdir().unwrap(), tempfile::tempdir().unwrap());
    let settings = RegistrySettings {
        templates_dir: Some(templates.path().into()),
        ..settings(&dir)
    };
    for (template, expected) in [
        ("a: {x: 1, y: 2}", "write cas"),
        ("a: {x: 1, y: 2}", ""),
        ("a: {y: 2, x: 1}", "write cas"),
    ] {
        std::fs::write(templates.path().join("ressourceCAS.json"), template).unwrap();
        let plan = plan(&settings, "CAS", "", "cas");
        assert_eq!(steps(&plan), expected, "{template}");
        for (_, change) in plan.writes {
            folder::write(&settings, &change.unwrap()).unwrap();
        }
    }
}
