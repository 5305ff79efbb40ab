//! What every request passes through: the checks of access, the time limit, and the headers of
//! every answer.

use std::sync::Arc;
use std::time::Duration;

use axum::extract::{Request, State};
use axum::http::{HeaderName, HeaderValue, Method, StatusCode, Version, header};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};

use super::access::Access;
use super::refusal::Refusal;

/// The page may load its own files and ask its own server, and nothing else.
const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; \
                      connect-src 'self'; base-uri 'none'; form-action 'none'; \
                      frame-ancestors 'none'; require-trusted-types-for 'script'";

pub(super) struct Gate {
    pub(super) access: Access,
    pub(super) timeout: Duration,
}

pub(super) async fn pass(State(gate): State<Arc<Gate>>, request: Request, next: Next) -> Response {
    let origin = request
        .headers()
        .get(header::ORIGIN)
        .filter(|origin| gate.access.shares_with(origin))
        .cloned();
    let mut response = gate
        .answer(request, next, origin.is_some())
        .await
        .unwrap_or_else(IntoResponse::into_response);
    let mut set = |name: HeaderName, value| {
        response.headers_mut().insert(name, HeaderValue::from_static(value))
    };
    set(header::CONTENT_SECURITY_POLICY, POLICY);
    set(header::X_CONTENT_TYPE_OPTIONS, "nosniff");
    set(HeaderName::from_static("cross-origin-resource-policy"), "same-origin");
    set(header::CACHE_CONTROL, "no-store");
    if !gate.access.origins.is_empty() {
        set(header::VARY, "Origin");
    }
    if let Some(origin) = origin {
        set(header::ACCESS_CONTROL_EXPOSE_HEADERS, "Server-Timing, Retry-After");
        response.headers_mut().insert(header::ACCESS_CONTROL_ALLOW_ORIGIN, origin);
    }
    response
}

impl Gate {
    fn check_host(&self, request: &Request) -> Result<(), Refusal> {
        let hosts = request.headers().get_all(header::HOST);
        if !hosts.iter().all(|host| self.access.knows_host(host.as_bytes())) {
            let message = "the Host header names another host; to answer to it, start the server \
                           with --allow-host";
            return Err(Refusal::new(StatusCode::FORBIDDEN, message));
        }
        // As RFC 9112 demands. HTTP/1.0, which health checks still speak, has no such rule.
        match hosts.iter().count() {
            1 => Ok(()),
            0 if request.version() == Version::HTTP_10 => Ok(()),
            _ => Err(Refusal::bad_request("a request must have exactly one Host header")),
        }
    }

    /// `is_shared` says that the request comes from a page whose origin may read the answer.
    async fn answer(
        &self,
        request: Request,
        next: Next,
        is_shared: bool,
    ) -> Result<Response, Refusal> {
        self.check_host(&request)?;
        // A browser asks this before it sends a token.
        if is_shared && request.method() == Method::OPTIONS {
            let allowed = [
                (header::ACCESS_CONTROL_ALLOW_METHODS, "GET, POST"),
                (header::ACCESS_CONTROL_ALLOW_HEADERS, "Authorization, Content-Type"),
                (header::ACCESS_CONTROL_MAX_AGE, "3600"),
            ];
            return Ok((StatusCode::NO_CONTENT, allowed).into_response());
        }
        // The page holds nothing of the index, and has to load in order to ask for the token.
        if request.uri().path().starts_with("/api/")
            && !self.access.accepts(request.headers().get(header::AUTHORIZATION))
        {
            let message =
                "the token is missing or wrong; send the header `Authorization: Bearer TOKEN`";
            return Err(Refusal::new(StatusCode::UNAUTHORIZED, message));
        }
        // Dropping the handler stops its search.
        tokio::time::timeout(self.timeout, next.run(request)).await.map_err(|_| {
            let seconds = self.timeout.as_secs_f64();
            let message = format!(
                "no answer within the time limit of {seconds} s; ask for less, or raise --timeout"
            );
            Refusal::new(StatusCode::SERVICE_UNAVAILABLE, message)
        })
    }
}

pub(super) async fn no_such_route() -> Refusal {
    Refusal::not_found("no such route; /openapi.json lists them")
}

pub(super) async fn no_such_method(method: Method) -> Refusal {
    Refusal::new(
        StatusCode::METHOD_NOT_ALLOWED,
        format!("this route takes no {method}; /openapi.json lists its methods"),
    )
}
