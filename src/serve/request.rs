//! Reads a request's parameters or body, and refuses in JSON what it cannot read exactly.

use std::error::Error;

use axum::Json;
use axum::body::{HttpBody, to_bytes};
use axum::extract::{FromRequest, FromRequestParts, Query, Request};
use axum::http::StatusCode;
use axum::http::request::Parts;
use percent_encoding::percent_decode_str;
use serde::de::DeserializeOwned;

use super::limits::MAX_BODY_BYTES;
use super::refusal::Refusal;

pub(super) struct Parameters<T>(pub(super) T);

impl<T: DeserializeOwned, S: Sync> FromRequestParts<S> for Parameters<T> {
    type Rejection = Refusal;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self, Refusal> {
        // The parser would put U+FFFD in their place, and the answer would be to another question.
        if percent_decode_str(parts.uri.query().unwrap_or_default()).decode_utf8().is_err() {
            return Err(Refusal::bad_request(
                "a parameter is not UTF-8; give such a pattern in hexadecimal, with hex=true",
            ));
        }
        match Query::try_from_uri(&parts.uri) {
            Ok(Query(parameters)) => Ok(Self(parameters)),
            Err(rejection) => Err(Refusal::bad_request(cause(&rejection))),
        }
    }
}

/// JSON, whatever its `Content-Type` says.
pub(super) struct Body<T>(pub(super) T);

impl<T: DeserializeOwned, S: Sync> FromRequest<S> for Body<T> {
    type Rejection = Refusal;

    async fn from_request(request: Request, _: &S) -> Result<Self, Refusal> {
        if request.uri().query().is_some_and(|query| !query.is_empty()) {
            return Err(Refusal::bad_request(
                "a POST takes its options in the JSON body, not in the address",
            ));
        }
        let too_large = || {
            let message =
                format!("the body may have at most {MAX_BODY_BYTES} bytes; send it in parts");
            Refusal::new(StatusCode::PAYLOAD_TOO_LARGE, message)
        };
        if request.body().size_hint().lower() > MAX_BODY_BYTES as u64 {
            return Err(too_large());
        }
        let bytes = to_bytes(request.into_body(), MAX_BODY_BYTES).await.map_err(|error| {
            if error.into_inner().source().is_some_and(|source| source.is::<hyper::Error>()) {
                Refusal::bad_request("the body is cut short, or its chunks are malformed")
            } else {
                too_large()
            }
        })?;
        // Serde would take an array for the members in their order, which is no promise of ours.
        if !bytes.trim_ascii_start().starts_with(b"{") {
            return Err(Refusal::bad_request("the body must be a JSON object"));
        }
        match Json::from_bytes(&bytes) {
            Ok(Json(body)) => Ok(Self(body)),
            Err(rejection) => Err(Refusal::bad_request(cause(&rejection)).about("body")),
        }
    }
}

/// The parser's own words, which name the parameter.
fn cause(rejection: &dyn Error) -> String {
    rejection.source().unwrap_or(rejection).to_string()
}
