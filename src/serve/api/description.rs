//! `/openapi.json`, generated from the routes and their types.

use axum::Json;
use utoipa::openapi::security::{Http, HttpAuthScheme, SecurityScheme};
use utoipa::openapi::{Content, OpenApi as Description, Ref, ResponseBuilder};
use utoipa::{Modify, OpenApi};

use super::{count, docs, extract, grep, info, list, locate, next, overlap};
use crate::serve::refusal::Refusal;

#[derive(OpenApi)]
#[openapi(
    info(description = "Read-only searches of one index. Offsets and lengths count bytes. Where a \
        string's bytes are not UTF-8 it shows U+FFFD for them, and a second member such as \
        `text_base64` holds the exact value. A page that was cut has a `next`: repeat the request \
        with that as `cursor` for the rest."),
    paths(
        count::count, count::count_many, locate::locate, grep::grep, overlap::overlap,
        docs::docs, next::next, extract::extract, list::list, info::info,
    ),
    components(schemas(Refusal)),
    security((), ("token" = [])),
    modifiers(&Common),
)]
struct Api;

const REFUSALS: [(&str, &str); 9] = [
    ("400", "A parameter is missing, unknown, malformed or past its limit"),
    ("401", "The token is missing or wrong"),
    ("403", "The Host header names another host"),
    ("404", "There is no such document"),
    ("410", "The cursor is from an index that has been replaced"),
    ("413", "The body is too large"),
    ("429", "Too many requests are waiting"),
    ("500", "The index is damaged"),
    ("503", "The time limit was reached"),
];

/// What all operations share.
struct Common;

impl Modify for Common {
    fn modify(&self, description: &mut Description) {
        let token = SecurityScheme::Http(Http::new(HttpAuthScheme::Bearer));
        description.components.get_or_insert_default().add_security_scheme("token", token);
        let paths = description.paths.paths.values_mut();
        for operation in paths.flat_map(|path| [&mut path.get, &mut path.post]).flatten() {
            operation.tags = None;
            for (status, meaning) in REFUSALS {
                let content = Content::new(Some(Ref::from_schema_name("Error")));
                let response = ResponseBuilder::new()
                    .description(meaning)
                    .content("application/json", content);
                operation.responses.responses.insert(status.to_owned(), response.into());
            }
        }
    }
}

pub(super) async fn description() -> Json<Description> {
    Json(Api::openapi())
}
