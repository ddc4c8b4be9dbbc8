//! The plan for one notice, by a table of cases.

use std::collections::{HashMap, HashSet};
use std::io;

use itertools::Itertools;

use super::{RegistryPlan, decide};
use crate::registry::{
    Content, FileRecord, Folder, Lookup, Object, Platform, PlatformKey, Protocol, RegistryNotice,
    RegistryTables, Rights, ServiceKind, Snapshot, Templates, Variant,
};
use crate::settings::RegistrySettings;
use crate::support::NoticeId;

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
const CASES: [[&str; 4]; 26] = [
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
    // Its platform is unknown, and another of its DTR has a shared file.
    ["SAML global lost", "sp", "", "record sp, presume 00, write sp, use 00, unserved"],
    ["SAML global lost unwritable", "sp", "", "record sp, presume 00, write sp, use 00, unserved"],
    ["SAML global lost moved", "sp", "", "record sp, presume 00, write sp, use 00, unserved"],
    ["SAML global lost", "sp", "sp", "remove sp, unserved"],
    ["SAML global lost", "sp cas", "", "record cas, record sp, remove sp, unserved"],
];

fn file_names(aliases: &str) -> impl Iterator<Item = String> {
    let name = |alias| FILES.iter().find(|file| file.0 == alias).unwrap().1.into();
    aliases.split_whitespace().map(name)
}

/// A folder in memory.
#[derive(Clone, Default)]
struct Files(HashMap<String, Vec<u8>>);

impl Folder for Files {
    fn read(&self, name: &str) -> io::Result<Content> {
        Ok(Content {
            bytes: self.0[name].clone(),
            rights: Rights::OF_NEW_FILE,
        })
    }

    fn parse(&self, bytes: &[u8]) -> Option<Object> {
        serde_json::from_slice(bytes).ok()
    }

    fn has_metadata(&self, _: &str) -> bool {
        true
    }
}

fn plan(given: &str, files: &Files, recorded: &str, templates: &Templates) -> RegistryPlan {
    let settings = RegistrySettings {
        enforce: false,
        dir: "/registry".into(),
        metadata_dir: "/metadata".into(),
        templates_dir: None,
        is_metadata_dir_set: true,
        cas_class: None,
        oidc_scopes: None,
    };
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
    let variants = [1, 2].into_iter().filter(|_| is("app")).map(variant);
    let tables = RegistryTables {
        platforms: Vec::from_iter((is("CAS") || is("SAML")).then_some(platform)),
        records: file_names(recorded)
            .map(|name| (name, FileRecord::default()))
            .collect(),
        uses: is("moved")
            .then(|| (NoticeId(7), key("01")))
            .into_iter()
            .collect(),
    };
    let mut page = Some(vec![RegistryNotice {
        id: NoticeId(7),
        title: "Atlas".into(),
        description: String::new(),
        url: "https://example.org/atlas".into(),
        rtc: is("rtc"),
        deleted: is("deleted"),
        platform: key(if is("lost") { "09" } else { "00" }),
    }]);
    let next_page = || Ok(page.take());
    let snapshot = Snapshot::new(files.clone(), files.0.keys().cloned().collect());
    let lookup = Lookup::new(&settings, snapshot, tables);
    let mut plan = decide(&lookup, templates, None, variants.collect(), next_page).unwrap();
    if is("unwritable") {
        plan.spare_unreplaced(&HashSet::from_iter(file_names("app saml sp")));
    }
    plan
}

fn steps(plan: &RegistryPlan, recorded: &str) -> String {
    let step = |verb: &str, name: &str| {
        let (alias, _) = FILES.iter().find(|file| file.1 == name).unwrap();
        format!("{verb} {alias}")
    };
    let removal = |present| if present { "remove" } else { "forget" };
    let new = plan
        .records
        .keys()
        .filter(|name| !file_names(recorded).contains(*name));
    let mut steps = Vec::from_iter(new.map(|name| step("record", name)));
    let presumed = plan.presumed_uses.values();
    steps.extend(presumed.map(|key| format!("presume {}", key.number)));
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
        let files = Files(
            file_names(present)
                .map(|name| (name, "{}".into()))
                .collect(),
        );
        let plan = plan(given, &files, recorded, &Templates::default());
        assert_eq!(
            steps(&plan, recorded),
            expected,
            "{given} / {present} / {recorded}"
        );
    }
}

#[test]
fn a_file_is_written_again_only_if_a_template_orders_its_keys_otherwise() {
    let mut files = Files::default();
    for (template, writes) in [
        (r#"{"a": {"x": 1, "y": 2}}"#, 1),
        (r#"{"a": {"x": 1, "y": 2}}"#, 0),
        (r#"{"a": {"y": 2, "x": 1}}"#, 1),
    ] {
        let mut templates = Templates::default();
        templates.add(
            ServiceKind::Cas,
            serde_json::from_str(template).unwrap(),
            "",
        );
        let plan = plan("CAS", &files, "cas", &templates);
        assert_eq!(plan.writes.len(), writes, "{template}");
        for (name, change) in plan.writes {
            files.0.insert(name, change.unwrap().json);
        }
    }
}
