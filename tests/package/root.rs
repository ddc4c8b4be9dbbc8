//! Root runs the jobs in the service's folders, and the service runs the next night.
//!
//! Only root can act as two accounts. For another tester, both are the tester's own.

use std::os::unix::fs::{MetadataExt, symlink};

use super::*;

const SERVICE: &str = "4321";
const SECRET: &str = "data/registry/rpglobal-222222222_0000000000000000-01.json";
/// With root's strictest umask.
const AS_ROOT: &[&str] = &["sh", "-c", "umask 077 && exec \"$@\"", "sh"];

fn is_root(site: &Site) -> bool {
    site.path("").metadata().unwrap().uid() == 0
}

fn shell(site: &Site, script: &str) -> String {
    run(&site.path(""), &["sh", "-ec", script]).exits(0).stdout
}

/// A site that keeps everything, its database included, in the empty folder `data`.
fn site(owner: &str, mode: &str) -> Site {
    let site = Site::unmigrated(Engine::Sqlite);
    site.set(
        "db.jdbc.connection.url=jdbc:sqlite:data/gar.sqlite\nlog.dir=data/var/logs\n\
         img.root.dir=data/img\nregistry.dir=data/registry\nscolomfr.vocab.dir=data/vocab\n\
         mail.dir=data/mail",
    );
    site.write("editeurs.csv", "editeur_siren\n111111111\n");
    site.write(
        "plateformes.csv",
        "id_distributeur_tech;id_plateforme;protocole;client_id;secret;redirect_uri\n\
         222222222_0000000000000000;01;OIDC;client;s3cret;https://rp.example/retour\n",
    );
    shell(
        &site,
        &format!("cp '{VOCABULARY}' skos.rdf; chmod -R a+rX .; mkdir -m {mode} data"),
    );
    if is_root(&site) {
        shell(&site, &format!("chown {owner}:{SERVICE} data"));
    }
    site
}

fn as_root(site: &Site, command: &str) -> Run {
    Run::of(&mut site.wrapped(AS_ROOT, &Vec::from_iter(command.split(' ')))).exits(0)
}

fn as_service(site: &Site, command: &str) -> Run {
    let ids = [
        "setpriv",
        "--reuid",
        SERVICE,
        "--regid",
        SERVICE,
        "--clear-groups",
    ];
    let wrapper = if is_root(site) { &ids[..] } else { &[] };
    let mut command = site.wrapped(wrapper, &Vec::from_iter(command.split(' ')));
    Run::of(command.env("TMPDIR", site.path("data"))).exits(0)
}

fn root_then_service(site: &Site) {
    site.oai
        .serve([notice("a").app(1), notice("b").mother("@a", "")]);
    for command in [
        "migrate",
        "vocab import skos.rdf",
        "import editeur editeurs.csv",
        "import plateforme plateformes.csv",
        &format!("repository add pub {}", site.oai.url()),
        "night",
        "standardise --all",
        "post-harvest",
        "status",
    ] {
        as_root(site, command);
    }
    let mode = |name| site.path(name).metadata().unwrap().mode() & 0o777;
    assert_eq!([SECRET, "data/img/pub/gar/1.png"].map(mode), [0o640, 0o644]);
    assert_eq!(
        ["data/registry", "data/img/pub/gar"].map(|dir| mode(dir) & 0o5),
        [0o5; 2]
    );
    assert_eq!(mode("data/gar.sqlite") & 0o7, 0);

    let mails = site.files("data/mail").len();
    site.oai.serve([
        notice("a").app(1).title("Neuf"),
        notice("b").mother("@a", ""),
        notice("c"),
        notice("d").mother("@c", ""),
    ]);
    as_service(site, "test");
    as_service(site, "vocab import skos.rdf");
    assert_eq!(as_service(site, "night").stderr, "");
    site.read("data/registry/ressourceOIDC-1-1.json")
        .has("Neuf");
    assert!(site.files("data/mail").len() > mails);
    assert_eq!(
        site.files("data/img/pub/gar"),
        ["1.png", "3.png", "mere/2.png", "mere/4.png"]
    );
}

#[test]
fn what_root_makes_belongs_to_the_owner_of_the_folder() {
    let site = site(SERVICE, "755");
    root_then_service(&site);
    let owners = shell(&site, "find data -printf '%U:%G\\n' | sort -u");
    assert_eq!(owners.lines().count(), 1, "{owners}");
    assert_eq!(
        shell(
            &site,
            "find data -perm /022 ! -name '*.log' ! -name '*.lock'"
        ),
        ""
    );
}

#[test]
fn a_folder_that_the_service_writes_through_its_group_stays_writable() {
    root_then_service(&site("0", "775"));
}

#[test]
fn a_linked_folder_gives_its_own_owner_and_a_linked_file_is_left_alone() {
    let site = site(SERVICE, "755");
    site.write("other/kept", "kept");
    symlink(
        "../other/kept",
        site.path("data/gar.sqlite-post-harvest.lock"),
    )
    .unwrap();
    symlink("data", site.path("link")).unwrap();
    site.set("log.dir=link");
    as_root(&site, "post-harvest");
    let owner = |name: &str| site.path(name).metadata().unwrap().uid();
    let log = site
        .files("data")
        .into_iter()
        .find(|name| name.ends_with(".log"));
    assert_eq!(owner(&format!("data/{}", log.unwrap())), owner("data"));
    assert_eq!(owner("other/kept"), owner("other"));
    assert_eq!(site.read("other/kept"), "kept");
}
