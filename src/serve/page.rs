//! The search page's files, built into the binary.

use axum::Router;
use axum::http::header::CONTENT_TYPE;
use axum::routing::get;

macro_rules! files {
    ($($name:literal),* $(,)?) => { [$(($name, include_str!(concat!("page/", $name)))),*] };
}

const FILES: &[(&str, &str)] = &files![
    "icon.svg",
    "theme.css",
    "layout.css",
    "views.css",
    "reader.css",
    "address.js",
    "api.js",
    "compare.js",
    "documents.js",
    "dom.js",
    "format.js",
    "hits.js",
    "main.js",
    "neighbours.js",
    "overlap.js",
    "overview.js",
    "reader.js",
    "rows.js",
    "search.js",
    "task.js",
    "text.js",
    "token.js",
];

pub(super) fn routes() -> Router {
    let file =
        |kind: &'static str, text: &'static str| get(async move || ([(CONTENT_TYPE, kind)], text));
    let page =
        Router::new().route("/", file("text/html; charset=utf-8", include_str!("page/index.html")));
    FILES.iter().fold(page, |router, (name, text)| {
        let kind = match name.rsplit('.').next() {
            Some("css") => "text/css; charset=utf-8",
            Some("js") => "text/javascript; charset=utf-8",
            _ => "image/svg+xml",
        };
        router.route(&format!("/page/{name}"), file(kind, text))
    })
}
