//! `/api/info`.

use axum::Json;
use axum::extract::State;

use super::Shared;
use crate::Info;

/// Describe the index
#[utoipa::path(get, path = "/api/info", responses((status = 200, description = "The index's figures", body = Info)))]
pub(super) async fn info(State(engine): Shared) -> Json<Info> {
    Json(engine.current().index.info())
}
