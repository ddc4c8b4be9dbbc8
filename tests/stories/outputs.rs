//! What `show`, `list`, `report`, `status` and the metrics tell, which must be the model's answers.

use anyhow::{Context, Result, ensure};
use itertools::Itertools;
use serde_json::Value;

use super::draft::ark;
use super::history;
use super::model::{Answer, Model};
use super::publishers::code;
use super::seen::Codes;
use super::world::World;

/// One run of `show` is needed for each resource, so it is asked about those that `is_shown` takes.
pub fn check(world: &World, model: &Model, mut is_shown: impl FnMut() -> bool) -> Result<()> {
    let seen = world.look()?;
    let list: Vec<Value> = serde_json::from_str(&world.ask(&["list", "--json"]))?;
    let mut answers = Vec::new();
    for (&id, row) in &seen.rows {
        let (identifier, answer) = (ark(row.identifier), model.answer(id, &seen));
        let line = list.iter().find(|line| line["identifier"] == identifier);
        let line = line.with_context(|| format!("`list` lacks {identifier}"))?;
        agrees(&line["served"], &line["attributes"], &answer)
            .with_context(|| format!("`list` says {line:#}\n{seen}"))?;
        if is_shown() {
            let story: Value = serde_json::from_str(&world.ask(&["show", &identifier, "--json"]))?;
            let received = &story["resource"]["attributes"]["received"];
            agrees(&story["served"], received, &answer)
                .and_then(|()| history::explains(&story, id, &answer, &seen))
                .with_context(|| format!("`show` says {story:#}\n{seen}"))?;
        }
        answers.push((row.repository, identifier, answer, row.away));
    }
    ensure!(
        list.len() == answers.len(),
        "`list` has other resources: {list:?}"
    );

    let statuses: Vec<Value> = serde_json::from_str(&world.ask(&["status", "--json"]))?;
    let metrics = world.ask(&["status", "--metrics"]);
    for (repository, status) in statuses.iter().enumerate() {
        let own = answers.iter().filter(|it| it.0 == repository);
        let (served, unserved): (Vec<_>, Vec<_>) = own.partition(|it| it.2.served);
        let code = code(repository);
        let report = world.ask(&["report", &code]);
        for (name, count) in [("served", served.len()), ("unserved", unserved.len())] {
            let gauge = format!("garharvest_{name}_resources{{repository=\"{code}\"}} {count}\n");
            ensure!(
                status[name] == count,
                "{count} are {name}, and `status` says {status}"
            );
            ensure!(metrics.contains(&gauge), "no {gauge} in {metrics}");
        }
        ensure!(
            report.contains(&format!("<b>{}</b> servie", served.len())),
            "the report of {code} should count {} served",
            served.len()
        );
        for (words, withdrawn) in [("non servie", false), ("retirée", true)] {
            let expected = unserved.iter().filter(|it| it.3 == withdrawn);
            let expected = expected.map(|it| it.1.as_str()).sorted().collect_vec();
            let title = format!(">Ressources {words}s");
            let reasons = report.split("<h2").find(|part| part.starts_with(&title));
            let named = reasons.unwrap_or_default().split("<code>").skip(1);
            let named = named.filter_map(|rest| rest.split('<').next());
            let named = named.sorted().collect_vec();
            ensure!(
                named == expected
                    && (named.is_empty()
                        || report.contains(&format!("<b>{}</b> {words}", named.len()))),
                "the report of {code} has {named:?} under {words}, and should count {expected:?}"
            );
        }
    }
    audits(world, model, is_shown)
}

/// `list --at`, on the days of the waits that `is_asked` takes. A removed resource is kept for 3 years.
fn audits(world: &World, model: &Model, mut is_asked: impl FnMut() -> bool) -> Result<()> {
    let past = model.past.iter().filter(|(ago, _)| *ago < 1000);
    for ((ago, received), code) in past.zip(["IDC", "PRO", "LRA", "NOM"].into_iter().cycle()) {
        if !is_asked() {
            continue;
        }
        let day = (chrono::Utc::now().date_naive() - chrono::Days::new((*ago).into())).to_string();
        let list = world.ask(&["list", "--json", "--attribute", code, "--at", &day]);
        let list: Vec<Value> = serde_json::from_str(&list)?;
        let found = list
            .iter()
            .filter_map(|line| line["identifier"].as_str())
            .collect_vec();
        let due = received
            .iter()
            .filter(|it| it.1 == code)
            .map(|it| ark(it.0))
            .collect_vec();
        ensure!(
            found == due,
            "{ago} days ago, {due:?} received {code}, and not {found:?}"
        );
    }
    Ok(())
}

fn agrees(served: &Value, attributes: &Value, answer: &Answer) -> Result<()> {
    let attributes: Codes = serde_json::from_value(attributes.clone())?;
    ensure!(
        *served == answer.served && attributes == answer.attributes,
        "the model's answer is {answer:?}"
    );
    Ok(())
}
