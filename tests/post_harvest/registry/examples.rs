//! The file names that the specification gives as examples (§9.2 and §10.2).

use super::*;

#[test]
fn files_are_named_after_the_internal_ids_on_mariadb() {
    let site = Site::new(Engine::MariaDb);
    site.add_platform();
    declare(&site, "02", "protocole = 'SAML'");
    site.db.execute(
        "ALTER TABLE notice AUTO_INCREMENT = 541; ALTER TABLE notice_oidc AUTO_INCREMENT = 387",
    );
    site.harvest_and_post_harvest([notice("a").app(1)]);
    site.db.execute("ALTER TABLE notice AUTO_INCREMENT = 1435");
    site.harvest_and_post_harvest([notice("a").app(1), on("02", notice("b"))]);
    let (cas, native, saml) = (
        "ressourceCAS-541.json",
        "ressourceOIDC-541-387.json",
        "ressourceSAML-1435.json",
    );
    assert_eq!(site.files("registry"), [cas, native, saml]);
    for (name, id) in [(cas, 541), (native, 100_000_387), (saml, 1435)] {
        assert_eq!(service(&site, name)["id"], id, "{name}");
    }
}
