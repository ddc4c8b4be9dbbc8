//! The released fields of `--json`. These shapes may grow, and nothing leaves them.

use serde_json::{Value, json};

use super::{private, run};
use crate::support::*;

/// `value` has all that `shape` has. An array's one shape is that of each item, and there must be
/// some. A string names types, or gives `=VALUE`, with `|` between the alternatives.
#[track_caller]
fn conforms(value: &Value, shape: &Value, path: &str) {
    match shape {
        Value::Object(fields) => {
            for (name, shape) in fields {
                let path = format!("{path}.{name}");
                let field = value.get(name);
                conforms(field.unwrap_or_else(|| panic!("no {path}")), shape, &path);
            }
        }
        Value::Array(shapes) => {
            let items = value.as_array().filter(|items| !items.is_empty());
            for item in items.unwrap_or_else(|| panic!("{path} is {value}")) {
                conforms(item, &shapes[0], &format!("{path}[]"));
            }
        }
        Value::String(kinds) => {
            let is = |kind: &str| match kind {
                "null" => value.is_null(),
                "boolean" => value.is_boolean(),
                "integer" => value.is_u64(),
                "string" => value.is_string(),
                "array" => value.is_array(),
                "time" => value.as_str().is_some_and(|time| {
                    time.ends_with('Z') && chrono::DateTime::parse_from_rfc3339(time).is_ok()
                }),
                _ => value == kind.strip_prefix('=').unwrap(),
            };
            assert!(kinds.split('|').any(is), "{path} is {value}, not {kinds}");
        }
        _ => assert_eq!(value, shape, "{path}"),
    }
}

#[track_caller]
fn prints(site: &Site, line: &str, shape: Value) -> Value {
    let value = run(site, line).json();
    conforms(&value, &shape, line);
    value
}

fn diagnostics() -> Value {
    json!([{"code": "string", "line": "integer|null", "message": "string"}])
}

fn run_shape() -> Value {
    json!({
        "repository": "=pub", "started": "time", "ended": "time", "full": "boolean",
        "outcome": "=complete|=failed",
        "counts": {
            "collected": "integer", "created": "integer", "updated": "integer", "unchanged": "integer",
            "deleted": "integer", "rejected": "integer", "missing": "integer",
        },
        "thumbnails": {"downloaded": "integer", "unchanged": "integer", "failed": "integer"},
        "errors": "array",
    })
}

#[test]
fn a_harvests_json_keeps_its_fields() {
    const HARVEST: &str = "--harvest pub --json";
    let site = Site::sqlite();
    site.serve_and_harvest(["updated", "deleted", "missing"].map(notice));
    site.oai.serve([
        notice("created"),
        notice("updated").title("Autre"),
        notice("deleted").deleted(),
        notice("rejected").url("x"),
    ]);
    let result = prints(&site, HARVEST, run_shape());
    let more = json!({
        "outcome": "=complete", "full": true, "dry_run": false, "unsent_mails": "array",
        "records": [{
            "oai_id": "string", "identifier": "string|null", "title": "string|null",
            "outcome": "string|null", "diagnostics": "array",
        }],
    });
    conforms(&result, &more, HARVEST);
    let records = result["records"].as_array().unwrap();
    let record = |outcome: &str| {
        let found = records.iter().find(|record| record["outcome"] == outcome);
        found.unwrap_or_else(|| panic!("no record is {outcome}"))
    };
    for outcome in ["created", "updated", "deleted", "missing", "rejected"] {
        assert_eq!(record(outcome)["oai_id"], format!("oai:{outcome}"));
    }
    let rejected = json!({"identifier": "string", "title": "string", "diagnostics": diagnostics()});
    conforms(record("rejected"), &rejected, HARVEST);

    site.oai.spoil(0, 1, |_| Reply::empty(500));
    site.smtp.state().down = true;
    prints(
        &site,
        HARVEST,
        json!({"outcome": "=failed", "errors": diagnostics(), "unsent_mails": diagnostics()}),
    );
}

#[test]
fn the_json_of_compare_and_of_a_dry_run_keeps_its_fields() {
    let site = Site::sqlite();
    site.serve_and_harvest([notice("a"), notice("b")]);
    site.db.execute(
        "UPDATE notice SET notice_contenu = '<lom' WHERE notice_id_interne = 2;
         UPDATE notice_vcard SET noticevcard_id_contact = '222222222_0' WHERE noticevcard_role_contact = 'DTR'",
    );
    let departure = json!({"subject": "string", "reason": "string"});
    let example = json!({
        "identifier": "string", "stored": "string", "expected": "string", "departure": departure,
    });
    let comparison = json!({
        "compared": 2, "not_compared": 0,
        "rejected": [{"identifier": "string", "diagnostics": diagnostics()}],
        "differences": [{
            "field": "string", "count": 1, "explained": 1, "departures": [departure], "examples": [example],
        }],
    });
    prints(&site, "compare --json", comparison);

    site.oai
        .serve([notice("a").title("Autre"), notice("b").title("Encore")]);
    let change = json!({"field": "string", "stored": "string", "expected": "string"});
    let dry_run = json!({"records": [{"changes": [change]}]});
    prints(&site, "--harvest pub --dry-run --json", dry_run);
}

#[test]
fn the_json_of_status_keeps_its_fields() {
    let site = Site::sqlite();
    prints(
        &site,
        "status --json",
        json!([{"lock": null, "last_run": null}]),
    );
    site.serve_and_harvest([notice("a"), notice("b").url("x")]);
    site.configure("entrepot_statut_moissonnage = 'PENDING'");
    let mut status = json!({
        "code": "=pub", "name": "string", "lock": {"since": "time", "expired": false},
        "live": 1, "rejected": 1, "last_run": run_shape(),
    });
    prints(&site, "status --json", json!([status]));
    status["runs"] = json!([run_shape()]);
    status["rejections"] =
        json!([{"oai_id": "=oai:b", "title": "string", "diagnostics": diagnostics()}]);
    prints(&site, "status pub --json", status);
}

#[test]
fn the_json_of_check_keeps_its_fields() {
    let site = Site::sqlite();
    site.serve_and_harvest([notice("a")]);
    site.write("a.xml", notice("a").attributes("UAI").xml);
    site.write("b.xml", notice("a").xml);
    prints(
        &site,
        "check a.xml absent.xml --json",
        json!({
            "checked": 1, "rejected": 1, "errors": "integer", "warnings": "integer",
            "failures": ["string"], "not_applied": "array",
            "notices": [{
                "source": "=a.xml", "identifier": "string", "accepted": false, "replaces": "string|null",
                "diagnostics": [{
                    "code": "string", "line": "integer", "message": "string",
                    "severity": "string", "source_line": "string", "remedy": "string",
                }],
            }],
        }),
    );
    prints(
        &site,
        "check b.xml --json",
        json!({"notices": [{"accepted": true, "replaces": "string"}]}),
    );
    let alone = ["check", "a.xml", "--json"];
    let alone = Run::of(site.command(&alone).env_remove("GARHARVEST_CONF")).json();
    conforms(&alone["not_applied"], &json!(["string"]), "not_applied");
    let faults = alone["notices"][0]["diagnostics"].as_array().unwrap();
    let fault = faults.iter().find(|fault| fault["code"] == "MM-44");
    assert_eq!(fault.unwrap()["severity"], "error");
}

#[test]
fn the_json_of_the_lists_keeps_its_fields() {
    let site = Site::sqlite();
    site.harvest_and_post_harvest([
        private("a"),
        notice("m").mother("@a", "GAR:AttributsFamille = [IDC]"),
    ]);
    let grant = json!({"attributes": "array", "members": "array"});
    let requests = prints(
        &site,
        "dcp list --json",
        json!([{
            "id": "integer", "kind": "=resource|=family", "identifier": "string", "title": "string",
            "publisher": "string", "type": "=AJOUT", "added": grant, "removed": grant,
            "category": "integer", "requested": "time", "waiting": false, "withdrawn": false,
        }]),
    );
    let mut requests = requests.as_array().unwrap().iter();
    conforms(
        requests
            .find(|request| request["kind"] == "family")
            .unwrap(),
        &json!({"added": {"attributes": ["=IDC"], "members": ["=ark:/99999/a"]}}),
        "a family's request",
    );

    prints(&site, "repository list --json", json!([{"set": null}]));
    site.configure("entrepot_set_oai = 's'");
    prints(
        &site,
        "repository list --json",
        json!([{
            "code": "=pub", "name": "string", "url": "string", "prefix": "=lom", "set": "=s",
            "mode": "=FULL", "granularity": "=DATE", "email": "string",
        }]),
    );
}
