//! HTTP and the page.
