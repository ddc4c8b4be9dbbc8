//! The cookies of one run, in memory, each within the scope that RFC 6265 gives it.

use std::sync::{Mutex, MutexGuard, PoisonError};

use cookie_store::{CookieStore, RawCookie};
use itertools::Itertools;
use reqwest::Response;
use reqwest::header::{HeaderValue, SET_COOKIE};
use url::Url;

use crate::support::limits;

#[derive(Default)]
pub struct Cookies(Mutex<CookieStore>);

impl Cookies {
    fn store(&self) -> MutexGuard<'_, CookieStore> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn keep(&self, response: &Response) {
        let (url, mut store) = (response.url(), self.store());
        let lines = response
            .headers()
            .get_all(SET_COOKIE)
            .iter()
            .filter(|line| line.len() <= limits::COOKIE_BYTES);
        for cookie in lines.flat_map(|line| {
            RawCookie::parse(String::from_utf8_lossy(line.as_bytes()).into_owned())
        }) {
            // No list of public suffixes is at hand, but a top-level domain is surely one.
            let is_for_everyone = cookie
                .domain()
                .is_some_and(|domain| !domain.contains('.') && url.host_str() != Some(domain));
            let replaces = || {
                store
                    .matches(url)
                    .iter()
                    .any(|kept| kept.name() == cookie.name())
            };
            if !is_for_everyone && (store.iter_any().count() < limits::COOKIES || replaces()) {
                // A cookie that is outside its scope is dropped.
                let _ = store.insert_raw(&cookie, url);
            }
        }
    }

    pub fn header(&self, url: &Url) -> Option<HeaderValue> {
        let store = self.store();
        let cookies = store
            .matches(url)
            .into_iter()
            .sorted_by_key(|cookie| std::cmp::Reverse(cookie.path.len()));
        let line = cookies
            .map(|cookie| format!("{}={}", cookie.name(), cookie.value()))
            .join("; ");
        HeaderValue::from_bytes(line.as_bytes())
            .ok()
            .filter(|line| !line.is_empty())
    }

    pub fn values(&self) -> Vec<String> {
        self.store()
            .iter_any()
            .map(|cookie| cookie.value().to_owned())
            .collect()
    }
}
