//! The routes under `/api`, a file for each, and their description.

mod count;
mod description;
mod docs;
mod extract;
mod fields;
mod grep;
mod hits;
mod info;
mod list;
mod locate;
mod next;
mod overlap;
mod pattern;

use std::sync::Arc;

use axum::Router;
use axum::extract::State;
use axum::routing::{get, post};

use super::engine::Engine;

type Shared = State<Arc<Engine>>;

pub(super) fn routes() -> Router<Arc<Engine>> {
    Router::new()
        .route("/api/count", get(count::count).post(count::count_many))
        .route("/api/locate", get(locate::locate))
        .route("/api/grep", get(grep::grep))
        .route("/api/overlap", post(overlap::overlap))
        .route("/api/docs", post(docs::docs))
        .route("/api/next", get(next::next))
        .route("/api/extract", get(extract::extract))
        .route("/api/list", get(list::list))
        .route("/api/info", get(info::info))
        .route("/openapi.json", get(description::description))
}
