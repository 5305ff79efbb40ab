//! `/api/info`.

use axum::Json;
use axum::extract::State;
use serde::Deserialize;

use super::Shared;
use crate::Info;
use crate::serve::request::Parameters;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct InfoRequest {}

/// Describe the index
#[utoipa::path(
    get,
    path = "/api/info",
    responses((status = 200, description = "The index's figures", body = Info)),
)]
pub(super) async fn info(State(engine): Shared, _: Parameters<InfoRequest>) -> Json<Info> {
    Json(engine.current().index.info())
}
